//! Diagnosis without trust.

use wss_profile::dsig::Policy;

use crate::support::*;

#[test]
fn it_lists_signatures_and_shows_what_each_reference_digests() {
    let xml = from_alice().swap("7 crates", "8 crates");
    let (document, policy, limits) = (parse(&xml), Policy::default(), Limits::default());
    let mut inspector = Inspector::new(&document, &policy, &limits);
    let [of_issuer, of_message] = &inspector.signatures().unwrap()[..] else { panic!("two signatures") };
    assert_eq!(inspector.key_token(of_message), Some(select(&document, "#A")));
    assert_eq!(inspector.key_token(of_issuer), None);
    inspector.verify(of_issuer, &[public(&ISSUER).into()]).unwrap();
    refused(inspector.verify(of_issuer, &[public(&ALICE).into()]), FailedCheck, "Signature(BadSignature)");
    refused(inspector.verify(of_message, &[public(&ALICE).into()]), FailedCheck, "Signature(DigestMismatch)");
    for (reference, (id, intact)) in
        of_message.unverified_references().iter().zip([("#ts", true), ("#body", false)])
    {
        let (input, matches) = inspector.digested(reference).unwrap();
        assert_eq!(
            (input.to_bytes(&limits.signature).unwrap(), matches),
            (canonical(&xml, id).into(), intact)
        );
    }
}

#[test]
fn it_derives_keys_and_dereferences_known_certificates() {
    let verify = |xml: &str, key: dsig::VerifyingKey, known: Option<Certificate>| {
        let (document, policy, limits) = (parse(xml), Policy::default(), Limits::default());
        let mut inspector = Inspector::new(&document, &policy, &limits).with_certificates(known);
        let signature = inspector.signatures()?.remove(0);
        inspector.verify(&signature, &[key]).map(drop)
    };
    let derived = message(&derived_key("")).signed_over(
        &secret(&derived_bytes()[..32]).into(),
        &by_id("derived"),
        "body",
    );
    verify(&derived, secret(PROOF_KEY).into(), None).unwrap();
    refused(verify(&derived, secret(CONTENT_KEY).into(), None), FailedCheck, "Signature(BadSignature)");
    let token = format!(
        r#"<wsse:BinarySecurityToken xmlns:wsse="{WSSE}" ValueType="{X509}#X509v3">{}</wsse:BinarySecurityToken>"#,
        base64::encode(certificate().der())
    );
    let xml = message(&named_reference(&thumbprint(&certificate())))
        .signed_with(dereferenced(&str_transform(), &token));
    verify(&xml, public(&GATEWAY).into(), Some(certificate())).unwrap();
    refused(verify(&xml, public(&GATEWAY).into(), None), SecurityTokenUnavailable, "TokenUnavailable");
    refused(
        verify(&xml.with_block(r#"<a wsu:Id="ts"/>"#), public(&GATEWAY).into(), None),
        InvalidSecurity,
        "DuplicateId",
    );
}
