//! Assertions that the issuer encrypted, which the sender carries unread.

use crate::support::*;

fn encrypted(xml: &str) -> EncryptedAssertion {
    let assertion = IssuedAssertion::extract(xml.as_bytes()).unwrap();
    EncryptedAssertion::encrypt(&assertion, &test_keys::service().certificate(), &random()).unwrap()
}

fn verify(credentials: &Credentials, sender: Sender) -> Result<Vec<String>, Error> {
    let secured = sender.secure(message("").without("soap:Header").as_bytes(), credentials, at(0))?;
    assert!(!secured.contains(">alice<"));
    let receiver = receiver().decryption_key(test_keys::service().private_key(), random()).build();
    receiver.verify(secured.as_bytes(), at(0)).map(|verified| names(&verified))
}

#[test]
fn the_holder_proves_a_key_that_only_the_receiver_can_read() {
    let token = encrypted(&held("A", "alice", &key_value(&ALICE)));
    let holding = |key: &SigningKey| Credentials::holder_of_key(token.clone(), key.clone()).unwrap();
    assert_eq!(holding(&ALICE).expires(), Some(at(3600)));
    for sender in [Sender::new(random()), Sender::new(random()).sign_assertions(true)] {
        assert_eq!(verify(&holding(&ALICE), sender.clone()).unwrap().len(), 1);
        refused(verify(&holding(&BOB), sender), FailedCheck, "Signature(BadSignature)");
    }
    let remote =
        Credentials::holder_of_key(Attachment::from(token).remote("urn:sts"), ALICE.clone()).unwrap();
    refused(verify(&remote, Sender::new(random())), Server, "CannotSecure: neither remote nor embedded");
}

#[test]
fn a_bare_ciphertext_is_referenced_as_the_version_that_the_response_names() {
    let saml2 = encrypted(&assertion2("A", &confirmation2("holder-of-key", "", &key_value(&ALICE))).issued());
    let wrapped = saml2.to_token_response().unwrap();
    let bare = wrapped.replacing("saml2:EncryptedAssertion", &wrapped.element("xenc:EncryptedData"));
    let unnamed = bare.without("wst:RequestedAttachedReference");
    let typed = |uri: &str| {
        unnamed
            .appending("wst:RequestSecurityTokenResponse", &format!("<wst:TokenType> {uri} </wst:TokenType>"))
    };
    let confirmed = |response: &str| {
        let token = EncryptedAssertion::extract(response.as_bytes()).unwrap();
        verify(&Credentials::holder_of_key(token, ALICE.clone()).unwrap(), Sender::new(random()))
    };
    for response in [
        bare.clone(),
        bare.replace("wsse11:TokenType", "Other"),
        typed(&format!("{PROFILE_11}#SAMLV2.0")),
        typed(saml::saml2::NAMESPACE),
    ] {
        assert_eq!(confirmed(&response).unwrap(), ["alice"]);
    }
    refused(confirmed(&typed(&format!("{PROFILE_11}#SAMLV1.1"))), InvalidSecurity, "Malformed: does not fit");
}

#[test]
fn a_token_response_gives_the_reference_and_the_end() {
    let issued = encrypted(&held("A", "alice", &key_value(&ALICE)));
    let (token, response) = (issued.xml(), issued.to_token_response().unwrap());
    let extracted = EncryptedAssertion::extract(response.as_bytes()).unwrap();
    assert_eq!((extracted.id(), extracted.expires()), ("A", Some(at(3600))));
    let credentials = Credentials::holder_of_key(extracted, ALICE.clone()).unwrap();
    assert_eq!(verify(&credentials, Sender::new(random())).unwrap().len(), 1);

    let extract = |xml: String| EncryptedAssertion::extract(xml.as_bytes());
    // As WCF does, a bare token is named by the ID of its ciphertext.
    let bare = Credentials::holder_of_key(extract(token.into()).unwrap(), ALICE.clone()).unwrap();
    assert_eq!((verify(&bare, Sender::new(random())).unwrap().len(), bare.expires()), (1, None));
    refused(extract(token.replace(" Id=", " Other=")), InvalidSecurity, "Malformed: it has no ID");
    let answer = |status: &str| {
        let status = format!(
            r#"<p:Status><p:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:{status}"/></p:Status>"#
        );
        extract(format!(
            r#"<p:Response xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol">{status}{response}</p:Response>"#
        ))
    };
    answer("Success").unwrap();
    refused(answer("Responder"), InvalidSecurityToken, "Assertion(Status)");
    refused(extract(response.replace(token, "")), InvalidSecurity, "Malformed: no encrypted assertion");
    refused(extract(response.replace(token, &token.repeat(2))), InvalidSecurity, "Malformed: only one");
}
