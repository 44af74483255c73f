//! Trust by CA. `test-keys/make.sh` says how each certificate and CRL was made.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use wss_dsig::{CertificateAuthority, TrustedKey};

use super::*;

const START_OF_2020: u64 = 1_577_836_800;
const START_OF_2030: u64 = 1_893_456_000;
const START_OF_2120: u64 = 4_733_510_400;

fn at(seconds: u64) -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(seconds)
}

fn anchored(name: &str) -> CertificateAuthority {
    CertificateAuthority::new(&[certificate(name)]).unwrap()
}

fn authority(crls: &[&str]) -> CertificateAuthority {
    let authority = anchored("ca").with_intermediates([certificate("intermediate")]);
    crls.iter()
        .fold(authority, |authority, name| authority.with_crls(&file(&format!("{name}.crl.pem"))).unwrap())
}

fn validate(authority: &CertificateAuthority, leaf: &str, sent: &[&str]) -> Result<(), Error> {
    let sent: Vec<_> = sent.iter().copied().map(certificate).collect();
    authority.validate(&certificate(leaf), &sent, at(START_OF_2030))
}

#[test]
fn a_path_must_lead_to_an_anchor() {
    validate(&anchored("ca"), "certified", &["stranger", "intermediate", "ca"]).unwrap();
    validate(&anchored("intermediate"), "certified", &[]).unwrap();
    validate(&authority(&[]), "certified", &[]).unwrap();
    assert_refused(validate(&anchored("ca"), "certified", &[]), "an intermediate may be missing");
    assert_refused(validate(&anchored("stranger"), "certified", &["intermediate", "ca"]), "no path leads");
    assert_refused(
        validate(&anchored("stranger").with_intermediates([certificate("intermediate")]), "certified", &[]),
        "no path leads",
    );
    assert_refused(validate(&authority(&[]), "forged", &[]), "signature does not verify");
    assert_refused(CertificateAuthority::new(&[]), "at least one certificate");
}

#[test]
fn issuers_must_be_allowed_to_certify() {
    assert_refused(validate(&authority(&[]), "under-leaf", &["certified"]), "may not sign certificates");
    assert_refused(
        validate(&authority(&[]), "under-powerless-ca", &["powerless-ca"]),
        "may not sign certificates",
    );
}

#[test]
fn dates_are_inclusive() {
    let validate = |seconds| authority(&[]).validate(&certificate("certified"), &[], at(seconds));
    validate(START_OF_2020).unwrap();
    validate(START_OF_2120).unwrap();
    assert_refused(validate(START_OF_2020 - 1), "not yet valid");
    assert_refused(validate(START_OF_2120 + 1), "has expired");
}

#[test]
fn key_usage_must_allow_signing_if_it_is_stated() {
    validate(&authority(&[]), "non-repudiation", &[]).unwrap();
    validate(&authority(&[]), "tls", &[]).unwrap();
    assert_refused(validate(&authority(&[]), "encipherer", &[]), "key usage does not allow signing");
}

#[test]
fn certificates_must_be_signed_strongly() {
    validate(&authority(&[]), "pss", &[]).unwrap();
    validate(&anchored("p256"), "under-p256", &[]).unwrap();
    validate(&anchored("p384"), "under-p384", &[]).unwrap();
    assert_refused(validate(&authority(&[]), "sha1", &[]), "an algorithm that is not accepted");
    assert_refused(validate(&anchored("rsa1024"), "under-rsa1024", &[]), "under 2048 bits");
}

#[test]
fn revocation_covers_the_whole_path() {
    validate(&authority(&[]), "revoked", &[]).unwrap();
    validate(&authority(&["ca", "intermediate"]), "certified", &[]).unwrap();
    assert_refused(validate(&authority(&["ca", "intermediate"]), "revoked", &[]), "is revoked");
    for (crls, reason) in [
        (&["revoked-intermediate", "intermediate"][..], "is revoked"),
        (&["ca"], "has no CRL"),
        (&["intermediate"], "has no CRL"),
        (&["ca", "stale"], "out of date"),
        (&["ca", "forged"], "is not signed by its issuer"),
    ] {
        assert_refused(validate(&authority(crls), "certified", &[]), reason);
    }
    assert_refused(anchored("ca").with_crls(&file("ca.cert.pem")), "holds no CRL");
}

#[test]
fn an_older_crl_does_not_hide_a_revocation() {
    validate(&authority(&["ca", "before-revocation"]), "revoked", &[]).unwrap();
    for crls in [["ca", "before-revocation", "intermediate"], ["intermediate", "before-revocation", "ca"]] {
        assert_refused(validate(&authority(&crls), "revoked", &[]), "is revoked");
    }
}

#[test]
fn a_ca_is_trusted_for_one_subject() {
    let resolve = |subject: &str, chain: &[&str]| {
        let subject = format!("CN={subject}.example.org, O=wss test keys").parse().unwrap();
        let chain: Vec<_> = chain.iter().copied().map(certificate).collect();
        TrustedKey::certified_by(anchored("ca"), subject).resolve(&chain, at(START_OF_2030))
    };
    let key = certificate("certified").public_key().unwrap().clone();
    assert_eq!(resolve("certified", &["certified", "intermediate"]).unwrap(), Some(key));
    assert_eq!(resolve("certified", &["revoked", "certified", "intermediate"]).unwrap(), None);
    assert_eq!(resolve("certified", &[]).unwrap(), None);
    assert_refused(
        resolve("holder", &["holder"]),
        "\"CN=holder.example.org,O=wss test keys\" is not trusted",
    );
}

#[test]
fn a_ca_certificate_can_only_be_pinned() {
    validate(&authority(&[]), "version-1", &[]).unwrap();
    for name in ["ca", "intermediate"] {
        assert_refused(validate(&authority(&[]), name, &[]), "can only be pinned");
        let pinned = TrustedKey::load(certificate(name).der()).unwrap();
        let key = pinned[0].resolve(&[certificate("stranger")], UNIX_EPOCH).unwrap();
        assert_eq!(key.as_ref(), certificate(name).public_key().ok());
    }
}
