//! Responses that do not give what was asked for.

use wss_sts::profile::dsig::CertificateId;

use crate::support::*;

fn holding(assertion: &IssuedAssertion) -> TokenResponse {
    TokenResponse::new().with_assertion(assertion).unwrap()
}

fn accept(request: &TokenRequest, response: TokenResponse) -> Result<IssuedToken, Error> {
    IssuedToken::new(request, &delivered(&response), at(0))
}

#[test]
fn what_the_response_repeats_must_match() {
    let (request, good) = (issue(KeyType::Bearer).with_context("urn:1"), holding(&assertion(None)));
    let with = |change: fn(TokenResponse) -> TokenResponse| accept(&request, change(good.clone()));
    with(|good| good).unwrap();
    with(|good| good.with_context("urn:1").with_applies_to("https://Orders.example.org/")).unwrap();
    with(|good| good.with_token_type(profile::saml::saml2::NAMESPACE).with_status(Status::valid())).unwrap();
    refused(with(|good| good.with_context("urn:2")), "WrongContext", "urn:2");
    refused(with(|good| good.with_applies_to("https://orders.example.org/x")), "WrongAppliesTo", "/x");
    refused(with(|good| good.with_token_type(SAML_1_1_TOKEN)), "WrongTokenType", "SAMLV1.1");
    refused(with(|good| good.with_token(element("<Ticket/>"))), "WrongTokenType", "Ticket");
    refused(with(|good| good.with_key_type(KeyType::Public)), "WrongKeyType", "PublicKey");
    refused(with(|good| good.with_proof_token(ProofToken::Computed)), "WrongKeyType", "SymmetricKey");
    refused(with(|good| good.with_status(Status::invalid().with_reason("no"))), "Status", "\"no\"");
    refused(with(|good| good.with_lifetime(Lifetime::new(None, at(0)))), "Expired", "expired");
    refused(with(|_| TokenResponse::new()), "TokenCount", "0 tokens");
}

#[test]
fn the_token_itself_is_believed_over_the_response() {
    let lying = |request: &TokenRequest, assertion| {
        accept(request, TokenResponse::answering(request).with_assertion(&assertion).unwrap())
    };
    let public = || assertion(KeyInfo::from(test_keys::holder().public_key()).to_xml().ok());
    let secret = || symmetric(&SecretKey::new([1; 32]).unwrap());
    let saml1 = issue(KeyType::Bearer).with_token_type(SAML_1_1_TOKEN);
    refused(lying(&saml1, assertion(None)), "WrongTokenType", "SAML:2.0");
    refused(
        lying(&issue(KeyType::Public), assertion(None)),
        "WrongKeyType",
        "is \"http://docs.oasis-open.org/ws-sx/ws-trust/200512/Bearer\", and",
    );
    refused(lying(&issue(KeyType::Public), secret()), "WrongKeyType", "SymmetricKey");
    refused(lying(&issue(KeyType::Bearer), public()), "WrongKeyType", "PublicKey");
    refused(lying(&issue(KeyType::Symmetric), public()), "WrongKeyType", "PublicKey");
    refused(lying(&issue(KeyType::Symmetric), secret()), "NoProofKey", "RequestedProofToken");
    let long = holding(&assertion(None)).with_lifetime(Lifetime::new(None, at(9999)));
    assert_eq!(IssuedToken::new(&issue(KeyType::Bearer), &long, at(3599)).unwrap().expires(), Some(at(3600)));
    refused(IssuedToken::new(&issue(KeyType::Bearer), &long, at(3600)), "Expired", "expired");
}

#[test]
fn the_token_must_be_bound_to_our_key() {
    let (ours, other) = (test_keys::holder(), test_keys::stranger());
    let bound = |key_info: KeyInfo| holding(&assertion(key_info.to_xml().ok()));
    for key in [
        UseKey::certificate(ours.certificate()).unwrap(),
        UseKey::key_value(ours.public_key()).unwrap(),
        UseKey::signature("_s", ours.public_key()),
    ] {
        let request = TokenRequest::issue().with_use_key(key);
        accept(&request, bound(ours.certificate().into())).unwrap();
        accept(&request, bound(ours.public_key().into())).unwrap();
        refused(accept(&request, bound(other.certificate().into())), "WrongKey", "another key");
    }
    let request = issue(KeyType::Public).with_use_key(UseKey::certificate(ours.certificate()).unwrap());
    let named = |certificate| {
        bound(KeyInfo::new().with_certificate_id(CertificateId::issuer_serial(&certificate).unwrap()))
    };
    accept(&request, named(ours.certificate())).unwrap();
    refused(accept(&request, named(other.certificate())), "WrongKey", "another key");
}

#[test]
fn anything_but_one_response_with_one_token_is_named() {
    let parse = |xml: &str| TokenResponse::parse(xml.as_bytes());
    let response = TokenResponse::new().with_token(element("<t xmlns='urn:t'/>")).with_key_size(256);
    let (one, collection) = (response.to_xml().unwrap(), response.to_body_xml().unwrap());
    assert_eq!(parse(&collection).unwrap(), response);
    refused(parse(&collection.replace(&one, &one.repeat(2))), "TokenCount", "2 tokens");
    refused(parse(&one.replace("<t ", "<u/><t ")), "TokenCount", "2 tokens");
    refused(parse(&one.replace("<KeySize>", "<KeySize>1</KeySize><KeySize>")), "Malformed", "repeated");
    refused(parse("<html><body>Sign in</body></html>"), "Malformed", "<html>");
    let in_header = ENVELOPE.replace("<s:Body/>", &format!("<s:Header>{one}</s:Header><s:Body/>"));
    refused(parse(&in_header), "Malformed", "one element");
    let fault = "<s:Body><s:Fault><s:Reason><s:Text>Who?</s:Text></s:Reason></s:Fault></s:Body>";
    refused(parse(&ENVELOPE.replace("<s:Body/>", fault)), "Fault", "Who?");
    let wide = format!("<RequestSecurityTokenResponse xmlns:p='{}'", "u".repeat(4000));
    let wide = one
        .replace("<RequestSecurityTokenResponse", &wide)
        .replace("<KeySize>", &("<a/>".repeat(400) + "<KeySize>"));
    refused(parse(&wide), "TooLarge", "namespaces");
}

#[test]
fn what_a_subtree_omits_is_never_copied() {
    let xml = TokenResponse::new().with_token(element("<t><unsigned/></t>")).to_xml().unwrap();
    let document = Document::parse(xml.as_bytes()).unwrap();
    let whole = profile::xml::Subtree::new(document.root_element());
    TokenResponse::read(whole).unwrap();
    let omitted = document.root().descendants().last().unwrap();
    refused(TokenResponse::read(whole.without(omitted)), "Malformed", "outside the verified content");
}
