//! Trust by CA, rollover, weak keys and TLS client certificates.

use wss_profile::dsig::{CertificateAuthority, DigestAlgorithm};

use crate::support::*;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../wss-dsig/test-keys/{name}.pem", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn certified(name: &str) -> (SigningKey, Vec<Certificate>) {
    let key = PrivateKey::load(&file(&format!("{name}.key"))).unwrap();
    (key.into(), Certificate::load_chain(&file(&format!("{name}.chain"))).unwrap())
}

fn by_ca(name: &str) -> TrustedKey {
    let authority = CertificateAuthority::new(&[Certificate::load(&file("ca.cert")).unwrap()]).unwrap();
    let authority = authority.with_crls(&[file("ca.crl"), file("intermediate.crl")].concat()).unwrap();
    TrustedKey::certified_by(authority, format!("CN={name}.example.org,O=wss test keys").parse().unwrap())
}

#[test]
fn an_attester_is_trusted_by_ca_for_one_name_on_a_valid_path() {
    let path =
        |chain: &[Certificate]| binary_token("X509PKIPathv1", &Certificate::to_pki_path(chain).unwrap());
    let sent = |(key, chain): &(SigningKey, Vec<_>)| {
        message(&(path(chain) + &vouched("A", "alice"))).signed_over(key, &by_id("cert"), "ts body A")
    };
    let naming = |name| trusting(trust().attester(STS, by_ca(name)));
    let signer = certified("certified");
    let xml = sent(&signer);
    assert_eq!(naming("certified").accepts(&xml).signers()[0].certificate(), signer.1.first());
    naming("other").refuses(&xml, FailedAuthentication, "UntrustedSigner: certified.example.org");
    let alone = xml.replacing("#cert", &path(&signer.1[..1]));
    naming("certified").refuses(&alone, FailedAuthentication, "Signature(UntrustedCertificate): no path");
    naming("revoked").refuses(
        &sent(&certified("revoked")),
        FailedAuthentication,
        "Signature(UntrustedCertificate): is revoked",
    );
    let in_2125 = naming("certified").build().verify(xml.as_bytes(), at(3_000_000_000));
    refused(in_2125, FailedAuthentication, "Signature(UntrustedCertificate): expired");
}

#[test]
fn an_issuer_is_trusted_by_ca_for_one_name() {
    let (key, chain) = certified("certified");
    let presented = chain.into_iter().fold(KeyInfo::new(), KeyInfo::with_certificate).to_xml().unwrap();
    let assertion = assertion("A", &statement("alice", "holder-of-key", &key_value(&ALICE)));
    let xml = message(&assertion.issued_by(&key, &presented)).signed_by(&ALICE);
    trusting(Trust::new().issuer(STS, by_ca("certified"))).accepts(&xml);
    trusting(Trust::new().issuer(STS, by_ca("other"))).refuses(
        &xml,
        InvalidSecurityToken,
        "Assertion(UntrustedIssuer)",
    );
}

#[test]
fn an_issuers_keys_roll_over_in_a_running_receiver() {
    let assertion = assertion("A", &statement("alice", "holder-of-key", &key_value(&ALICE)));
    let [old, new] =
        [&ISSUER, &BOB].map(|key| message(&assertion.issued_by(key, &key_value(key))).signed_by(&ALICE));
    let receiver = trusting(trust()).without_replay_detection().build();
    receiver.refuses(&new, InvalidSecurityToken, "Assertion(UntrustedIssuer)");
    receiver.clone().replace_trust(trust().issuer(STS, public(&BOB)));
    receiver.accepts(&old);
    receiver.accepts(&new);
    receiver.replace_trust(Trust::new().issuer(STS, public(&BOB)));
    receiver.refuses(&old, InvalidSecurityToken, "Assertion(UntrustedIssuer)");
}

#[test]
fn a_signature_that_names_no_key_has_only_the_standing_of_the_key_that_made_it() {
    let both = || trusting(trust().attester(STS, public(&BOB)).signer(certificate())).allow_x509_only(true);
    let verified = both().accepts(&message("").signed_over(&GATEWAY, "", "ts body"));
    assert_eq!(verified.signers()[0].public_key(), Some(&public(&GATEWAY)));
    both().refuses(&message("").signed_over(&BOB, "", "ts body"), InvalidSecurity, "NoAssertion");
    both().refuses(
        &message("").signed_over(&STRANGER, "", "ts body"),
        FailedCheck,
        "Signature(BadSignature)",
    );
}

#[test]
fn sha1_and_short_rsa_keys_need_the_legacy_policy() {
    let weak = test_keys::rsa1024();
    let signers =
        || trusting(Trust::new().signer(weak.certificate()).signer(certificate())).allow_x509_only(true);
    for key in [weak.signing_key(), GATEWAY.clone().with_digest(DigestAlgorithm::Sha1)] {
        let xml = message("").signed_by(&key);
        signers().legacy().accepts(&xml);
        signers().refuses(&xml, UnsupportedAlgorithm, "Signature(Legacy)");
    }
}

#[test]
fn a_tls_client_proves_its_key_only_by_policy() {
    let over_tls = |receiver: ReceiverBuilder, key_info: &str, client: Certificate| {
        let xml = message(&held("A", "alice", key_info));
        let mut incoming = open(receiver, &xml);
        incoming.tls_client_certificate([client]);
        incoming.verify().map(|verified| verified.subjects()[0].signed_parts().to_vec())
    };
    let (tls, own) = (|| trusting(trust()).allow_tls_proof(true), key_value(&GATEWAY));
    assert_eq!(over_tls(tls(), &own, certificate()).unwrap(), [Part::Body, Part::Timestamp]);
    over_tls(tls(), &by_reference(&thumbprint(&certificate())), certificate()).unwrap();
    refused(over_tls(trusting(trust()), &own, certificate()), InvalidSecurity, "NoProofOfKey");
    refused(over_tls(tls(), &own, test_keys::stranger().certificate()), InvalidSecurity, "NoProofOfKey");
    tls().refuses(&message(&held("A", "alice", &own)), InvalidSecurity, "NoProofOfKey");
    let weak = test_keys::rsa1024();
    over_tls(tls().legacy(), &key_value(&weak.signing_key()), weak.certificate()).unwrap();
    refused(
        over_tls(tls(), &key_value(&weak.signing_key()), weak.certificate()),
        InvalidSecurity,
        "NoProofOfKey",
    );
}
