//! Paths as enterprise and national PKIs make them. `test-keys/make-paths.sh` made the files.

use std::time::{Duration, UNIX_EPOCH};

use wss_dsig::CertificateAuthority;

use super::*;

fn certificates(names: &str) -> Vec<Certificate> {
    names.split_whitespace().map(|name| certificate(&format!("paths/{name}"))).collect()
}

fn authority(trusted: &str, crls: &str) -> Result<CertificateAuthority, Error> {
    let mut crls = crls.split_whitespace().map(|name| file(&format!("paths/{name}.crl.pem")));
    crls.try_fold(CertificateAuthority::new(&certificates(trusted))?, |authority, crl| {
        authority.with_crls(&crl)
    })
}

fn validate_under(authority: &CertificateAuthority, chain: &[Certificate]) -> Result<(), Error> {
    let start_of_2030 = UNIX_EPOCH + Duration::from_secs(1_893_456_000);
    authority.validate(&chain[0], &chain[1..], start_of_2030)
}

/// Each argument is names separated by spaces. No order but the end entity's place may matter.
fn validate(chain: &str, trusted: &str, crls: &str) -> Result<(), Error> {
    let reversed = |names: &str| Vec::from_iter(names.split(' ').rev()).join(" ");
    let mut chain = certificates(chain);
    let verdict = validate_under(&authority(trusted, crls)?, &chain);
    chain[1..].reverse();
    assert_eq!(
        validate_under(&authority(&reversed(trusted), &reversed(crls))?, &chain).is_ok(),
        verdict.is_ok()
    );
    verdict
}

#[test]
fn critical_policies_are_processed() {
    validate("other-policy issuing", "root", "").unwrap();
    validate("policy issuing-policy", "root", "").unwrap();
    assert_refused(validate("other-policy issuing-policy", "root", ""), "certificate policy rules");
    assert_refused(
        validate("unknown-critical issuing", "root", ""),
        "not understood, among 2.5.29.15, 1.3.6.1.4.1.32473.9",
    );
}

#[test]
fn identifiers_and_dates_beyond_the_validator_lift_no_restriction() {
    validate("uuid-policy issuing", "root", "").unwrap();
    validate("since-1950", "root", "").unwrap();
    assert_refused(validate("uuid-policy issuing-policy", "root", ""), "certificate policy rules");
    assert!(validate("uuid-critical issuing", "root", "").is_err());
}

#[test]
fn name_constraints_hold_from_an_intermediate_and_from_an_anchor() {
    for (sent, trusted) in [("issuing-permits", "root"), ("", "issuing-permits")] {
        let validate = |leaf| validate(&format!("{leaf} {sent}"), trusted, "");
        validate("signer").unwrap();
        assert_refused(validate("outsider"), "name constraints of a CA above it");
        assert_refused(validate("other-domain"), "name constraints of a CA above it");
        assert_refused(validate("registered-id"), "form of name constraint that is not supported");
    }
}

#[test]
fn another_string_type_does_not_escape_an_excluded_name() {
    validate("outsider issuing-excludes", "root", "").unwrap();
    validate("teletex issuing", "root", "").unwrap();
    validate("teletex-ca issuing", "root", "").unwrap();
    for leaf in ["signer", "teletex", "teletex-ca"] {
        assert_refused(validate(&format!("{leaf} issuing-excludes"), "root", ""), "name constraints");
    }
}

#[test]
fn a_ca_can_narrow_its_constraints_and_never_widen_them() {
    validate("under-widened widened emptied issuing", "root", "").unwrap();
    for (sent, trusted) in [("issuing-permits", "root"), ("", "issuing-permits")] {
        validate(&format!("inside-narrowed narrowed {sent}"), trusted, "").unwrap();
        let widened = validate(&format!("under-widened widened emptied {sent}"), trusted, "");
        assert_refused(widened, "name constraints of a CA above it");
    }
}

#[test]
fn an_address_in_the_subject_is_constrained_in_any_string_type() {
    validate("mail-inside issuing-mail", "root", "").unwrap();
    assert_refused(validate("mail-outside issuing-mail", "root", ""), "name constraints of a CA above it");
}

#[test]
fn malformed_name_constraints_allow_nothing() {
    for issuing in ["issuing-maximum", "issuing-malformed"] {
        assert_refused(validate(&format!("signer {issuing}"), "root", ""), "malformed name constraints");
        assert_refused(validate("signer", issuing, ""), "malformed name constraints");
    }
}

#[test]
fn the_empty_dns_name_excludes_every_one() {
    validate("signer issuing-mail", "root", "").unwrap();
    assert_refused(validate("other-domain issuing-mail", "root", ""), "name constraints of a CA above it");
}

#[test]
fn a_refusal_names_the_certificate_and_the_rule() {
    for (chain, rule) in [
        ("signer issuing-expired", "has expired; it ended at 2021-01-01T00:00:00Z"),
        ("signer issuing-sha1", "is signed with an algorithm that is not accepted, SHA-1"),
        ("under-sub sub issuing-last", "has more CAs below it than its path length constraint allows"),
    ] {
        assert_refused(validate(chain, "root", ""), &format!("\"CN=issuing,O=Inside\" on its path {rule}"));
    }
}

#[test]
fn one_valid_path_is_enough() {
    validate("signer issuing-expired issuing-sha1 issuing-plain", "root", "").unwrap();
}

#[test]
fn issuers_may_use_p521_and_rsa_pss() {
    validate("under-sub sub issuing", "root", "").unwrap();
    validate("under-pss", "pss-root", "").unwrap();
    assert_refused(validate("under-pss", "pss-impostor", ""), "signature does not verify");
}

#[test]
fn a_ca_may_renew_its_key() {
    for leaf in ["direct", "renewed"] {
        validate(leaf, "root new-root", "root new-root").unwrap();
    }
    validate("renewed new-with-old", "root", "root new-root").unwrap();
    assert_refused(validate("renewed new-root", "root", ""), "signature does not verify");
    assert_refused(validate("direct", "root new-root", "new-root"), "is not signed by its issuer");
    // The new key's CRL is the newer, and need not repeat the old key's.
    assert_refused(
        validate("direct new-with-old", "root new-root", "revokes-direct new-root"),
        "it is revoked",
    );
}

#[test]
fn leaving_out_the_key_of_a_crl_does_not_silence_it() {
    assert_refused(validate("direct new-with-old", "root", "root new-root-revokes"), "it is revoked");
    for trusted in ["root", "root new-root"] {
        validate("since-1950", trusted, "root new-root-revokes").unwrap();
        assert_refused(
            validate("direct", trusted, "root new-root-revokes"),
            "lists it, and is not signed by",
        );
    }
}

#[test]
fn a_trusted_ca_is_still_judged_by_the_trusted_ca_above_it() {
    validate("signer", "root issuing", "root issuing").unwrap();
    validate("signer", "root issuing", "issuing").unwrap();
    validate("signer", "root issuing-sha1", "root issuing").unwrap();
    validate("signer", "issuing-expired", "").unwrap();
    for (chain, trusted, crls) in [
        ("signer", "root issuing", "revokes-issuing issuing"),
        ("signer issuing root", "root issuing", "revokes-issuing issuing"),
        ("signer", "root issuing-sha1", "revokes-issuing-sha1 issuing"),
        ("under-sub issuing", "root sub", "revokes-issuing issuing"),
    ] {
        assert_refused(validate(chain, trusted, crls), "\"CN=issuing,O=Inside\" on its path is revoked");
    }
    assert_refused(validate("signer", "root issuing-expired", ""), "has expired");
}

#[test]
fn version_1_crls_are_read() {
    validate("direct", "root", "root").unwrap();
    assert_refused(validate("direct", "root", "root-2040"), "is not yet valid");
}

#[test]
fn a_crl_covers_only_its_partition() {
    validate("in-part-1", "root", "part-1 part-2").unwrap();
    validate("in-named-part", "root", "named-part").unwrap();
    for (leaf, crls) in [
        ("in-part-1", "part-2"),
        ("in-named-part", "part-1"),
        ("delegated", "part-1"),
        ("direct", "part-1 only-cas"),
    ] {
        assert_refused(validate(leaf, "root", crls), "another distribution point or kind");
    }
    assert_refused(validate("in-part-1", "root", "part-1 part-1-revokes part-2"), "it is revoked");
    assert_refused(validate("in-part-1", "root", "part-1-revokes root-2022"), "it is revoked");
    assert_refused(
        validate("direct", "root", "revokes-direct part-2 only-cas"),
        "it is revoked (KeyCompromise)",
    );
}

#[test]
fn crls_must_cover_every_reason_together() {
    validate("direct", "root", "compromises other-reasons").unwrap();
    assert_refused(validate("direct", "root", "compromises"), "only some reasons");
    for crls in ["part-1 part-2", "part-2", "root"] {
        validate("split-reasons", "root", crls).unwrap();
    }
    assert_refused(validate("split-reasons", "root", "part-1"), "only some reasons");
}

#[test]
fn a_delta_adds_to_its_base_and_lifts_only_a_hold() {
    validate("direct", "root", "holds-direct delta-removes").unwrap();
    assert_refused(validate("direct", "root", "holds-direct delta-removes delta-empty"), "it is revoked");
    assert_refused(validate("direct", "root", "root delta-revokes"), "it is revoked");
    assert_refused(validate("direct", "root", "revokes-direct delta-removes"), "it is revoked");
    assert_refused(validate("direct", "root", "delta-removes"), "only a delta");
}

#[test]
fn only_a_newer_crl_that_is_in_force_replaces_one() {
    validate("direct", "root", "holds-direct root-2022").unwrap();
    assert_refused(validate("direct", "root", "holds-direct root-2040 root"), "it is revoked");
}

#[test]
fn a_crl_that_cannot_be_relied_on_is_named() {
    assert_refused(validate("since-1950", "root", "root-sha1"), "not accepted, SHA-1");
    assert_refused(validate("direct", "root", "root root-sha1"), "lists it, and is signed with");
    assert_refused(authority("root", "root-critical"), "critical extension 1.3.6.1.4.1.32473.9");
}

#[test]
fn another_key_may_sign_crls_if_it_is_certified_for_that() {
    validate("signer issuing crl-signer", "root", "root by-crl-signer").unwrap();
    for (sent, crl) in [("", "root"), ("namesake", "root"), ("crl-signer", "revokes-crl-signer")] {
        let verdict = validate(&format!("signer issuing {sent}"), "root", &format!("{crl} by-crl-signer"));
        assert_refused(verdict, "is not signed by its issuer");
    }
}

#[test]
fn work_is_bounded() {
    let within = |max| authority("root", "").unwrap().with_max_signatures(max);
    validate_under(&within(2), &certificates("signer issuing")).unwrap();
    assert_refused(validate_under(&within(1), &certificates("signer issuing")), "budget of 1 signatures");
    // A search that was cut short must not settle for the trusted CA that it had reached.
    let revoking = authority("root issuing", "revokes-issuing issuing").unwrap().with_max_signatures(1);
    assert_refused(validate_under(&revoking, &certificates("signer")), "budget");
    assert_refused(validate("policy issuing-mappings", "root", ""), "2048 policy nodes");
}

#[test]
fn large_paths_use_up_the_budget() {
    let within = |max| authority("root", "").unwrap().with_max_signatures(max);
    validate("many-names issuing", "root", "").unwrap();
    validate_under(&within(4), &certificates("signer issuing")).unwrap();
    assert_refused(validate_under(&within(4), &certificates("many-names issuing")), "too large");
}

#[test]
fn an_rdn_has_few_attributes() {
    validate("rdn-of-16", "root", "").unwrap();
    for leaf in ["rdn-of-17", "alt-rdn-of-17"] {
        assert_refused(validate(leaf, "root", ""), "over 16 attributes");
    }
}
