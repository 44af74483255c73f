//! Descriptions: reading ends within its limits, and what is chosen can be carried out.

use wss_policy::{Alternative, Limits, Need, Party, Reader, Unmet};
use wss_profile::Timestamp;
use wss_profile::dsig::test_keys;

use super::common::accepted;

const SHOP: &str = include_str!("../../../wss-policy/tests/shop.wsdl");

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let mut limits = Limits::default();
    (limits.max_alternatives, limits.max_expanded_bytes) = (32, 4 << 20);
    let Some(mut reader) = accepted(Reader::new("https://shop.example/a/b?wsdl", bytes, limits)) else {
        return false;
    };
    // Every import is answered, with the input itself or with a sound description.
    while let Some(missing) = reader.missing().first().cloned() {
        assert!(reader.finish().is_err(), "finished without {missing:?}");
        let answer = if selector & 1 == 0 { bytes } else { SHOP.as_bytes() };
        if accepted(reader.supply(&missing.location, answer)).is_none() {
            return false;
        }
    }
    let Some(description) = accepted(reader.finish()) else { return false };
    for operation in description.bindings.iter().flat_map(|binding| &binding.operations) {
        assert!(operation.input.alternatives.len() <= 32);
        if let Some(choice) = operation.choose() {
            assert_eq!(choice.output.is_some(), operation.output.is_some());
            for alternative in [choice.input].into_iter().chain(choice.output) {
                assert!(alternative.unsupported.is_empty());
                assert_eq!(alternative.shared_choice, choice.input.shared_choice);
                assert!(alternative.suite.as_ref().is_none_or(|suite| suite.algorithms.is_some()));
            }
        }
    }
    let of_bindings = description.bindings.iter().flat_map(|binding| {
        binding
            .operations
            .iter()
            .flat_map(|operation| &operation.input.alternatives)
            .chain(&binding.alternatives)
    });
    of_bindings.take(4).for_each(translate);
    true
}

/// The client has all but assertions. Its password is never in clear without TLS, and legacy algorithms need leave.
fn translate(policy: &Alternative) {
    const ENVELOPE: &[u8] = b"<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Body/></Envelope>";
    let client = Party::new(test_keys::random(0))
        .key(test_keys::p256().private_key())
        .certificate(test_keys::p256().certificate())
        .user("alice", "the password")
        .service_certificate(test_keys::service().certificate());
    assert_eq!(policy.response_requirements().is_ok(), policy.is_supported());
    if let Ok(required) = policy.request_requirements() {
        assert!(policy.is_anonymous() || !required.allow_tls_only);
        assert!(required.tls || !required.allow_tls_only);
    }
    for token in policy.issued_tokens() {
        _ = policy.token_request(token, "urn:shop", &client).map(|request| request.to_xml());
    }
    assert!(!policy.needs_legacy() || policy.protect_request(&client).is_err());
    match policy.protect_request(&client.allow_legacy(true)) {
        Ok(protection) => {
            let outgoing = protection.sender.outgoing(ENVELOPE).over_tls(protection.tls);
            if let Ok(secured) = outgoing.secure(&protection.credentials, Timestamp::UNIX_EPOCH) {
                assert!(protection.tls || !secured.xml().contains("the password"));
            }
        }
        Err(Unmet::Missing(need @ (Need::Assertion | Need::IssuedToken))) => {
            assert!(policy.client_needs().contains(&need));
        }
        Err(error) => assert!(!policy.is_supported(), "{error}"),
    }
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let mex = format!(
        "<Metadata xmlns='http://schemas.xmlsoap.org/ws/2004/09/mex'><MetadataSection>{SHOP}</MetadataSection></Metadata>"
    );
    let import =
        "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/'><import location='../c.wsdl'/></definitions>";
    let asymmetric =
        SHOP.replace("SymmetricBinding", "AsymmetricBinding").replace("ProtectionToken", "InitiatorToken");
    let password = wss_policy::strategies::policy(
        "<sp:SymmetricBinding><sp:ProtectionToken><sp:X509Token/></sp:ProtectionToken></sp:SymmetricBinding>\
         <sp:SupportingTokens><sp:UsernameToken/></sp:SupportingTokens>",
    );
    [SHOP, &mex, import, &asymmetric, &password].map(|xml| [&[1], xml.as_bytes()].concat()).into()
}
