//! What single policies become: algorithms, references, needs, token requests and refusals.

use wss_policy::strategies::policy;
use wss_policy::*;
use wss_profile::dsig::{DigestAlgorithm, test_keys};

use crate::generated::{flags, template, token};
use crate::parties::{client, holding, nobody, send, serve, service};
use crate::reading::{nest, one};

const BODY: &str =
    "<sp:SignedParts><sp:Body/></sp:SignedParts><sp:EncryptedParts><sp:Body/></sp:EncryptedParts>";

fn binding(name: &str, tokens: &str) -> String {
    nest(
        name,
        &(tokens.to_owned() + &nest("AlgorithmSuite", &flags("Basic256Sha256")) + &flags("IncludeTimestamp")),
    )
}

fn asymmetric(initiator: &str) -> String {
    let recipient = token("X509Token", "Never", &flags("RequireThumbprintReference"));
    binding("AsymmetricBinding", &(nest("InitiatorToken", initiator) + &nest("RecipientToken", &recipient)))
}

fn symmetric() -> String {
    binding(
        "SymmetricBinding",
        &nest("ProtectionToken", &token("X509Token", "Never", &flags("RequireDerivedKeys"))),
    )
}

fn request(policy: &Alternative, client: &Party) -> String {
    send(&policy.protect_request(client).unwrap(), None).unwrap().into_xml()
}

#[track_caller]
fn assert_has(xml: &str, present: &[&str], absent: &[&str]) {
    present.iter().for_each(|text| assert!(xml.contains(text), "no {text} in {xml}"));
    absent.iter().for_each(|text| assert!(!xml.contains(text), "{text} in {xml}"));
}

#[test]
fn a_message_has_exactly_the_suites_algorithms_and_the_policys_references() {
    let signed = one(&(asymmetric(&flags("X509Token")) + BODY));
    let expected =
        ["#rsa-sha1", "xmlenc#sha256", "#aes256-cbc", "#rsa-oaep-mgf1p", "#ThumbprintSHA1", "#X509v3"];
    assert_has(&request(&signed, &client(&signed)), &expected, &["tea"]);
    let longer = client(&signed).signature_digest(DigestAlgorithm::Sha512);
    assert_has(&request(&signed, &longer), &["#rsa-sha512", "xmlenc#sha256"], &["#rsa-sha1"]);

    let shared = one(&(symmetric() + BODY));
    let expected = ["#hmac-sha1", "Length>24<", "Length>32<", "X509IssuerSerial", "TokenType"];
    assert_has(&request(&shared, &client(&shared)), &expected, &["2005/02/sc", "BinarySecurityToken"]);
    let old = policy(&(symmetric() + BODY + &flags("Wss10"))).replace(
        "docs.oasis-open.org/ws-sx/ws-securitypolicy/200702",
        "schemas.xmlsoap.org/ws/2005/07/securitypolicy",
    );
    let old = Description::read(old.as_bytes()).unwrap().bindings.remove(0).alternatives.remove(0);
    assert_has(&request(&old, &client(&old)), &["2005/02/sc"], &["TokenType"]);
}

#[test]
fn a_response_signs_no_certificate_that_it_leaves_out() {
    let references = |inclusion, option: &str| {
        let tokens = nest("InitiatorToken", &flags("X509Token"))
            + &nest("RecipientToken", &token("X509Token", inclusion, ""));
        let policy = one(&binding("AsymmetricBinding", &(tokens + option)));
        let request = send(&policy.protect_request(&client(&policy)).unwrap(), None).unwrap();
        let verified = serve(&request, &policy, policy.request_requirements().unwrap()).unwrap();
        let protection = policy.protect_response(&service(), &verified).unwrap();
        send(&protection, Some(verified.exchange())).unwrap().xml().matches("<ds:Reference ").count()
    };
    assert_eq!(references("Never", &flags("ProtectTokens")), references("Never", ""));
    assert_eq!(references("Always", &flags("ProtectTokens")), references("Always", "") + 1);
}

#[test]
fn legacy_algorithms_need_leave() {
    let policy = one(&(asymmetric(&flags("X509Token")) + BODY));
    let modern = client(&policy).allow_legacy(false);
    assert!(matches!(policy.protect_request(&modern), Err(Unmet::Legacy("AES-CBC"))));
    let policy = one(&asymmetric(&flags("X509Token")));
    assert!(matches!(policy.protect_request(&modern), Err(Unmet::Legacy("SHA-1"))));

    let request =
        send(&policy.protect_request(&modern.signature_digest(DigestAlgorithm::Sha256)).unwrap(), None)
            .unwrap();
    let verified = serve(&request, &policy, policy.request_requirements().unwrap()).unwrap();
    let protection = policy.protect_response(&service().allow_legacy(false), &verified).unwrap();
    assert_has(send(&protection, Some(verified.exchange())).unwrap().xml(), &["#rsa-sha256"], &["#rsa-sha1"]);
}

#[test]
fn what_is_missing_is_named() {
    let policy = one(&(asymmetric(&flags("X509Token")) + &nest("SupportingTokens", &flags("UsernameToken"))));
    assert_eq!(
        policy.client_needs(),
        [Need::Password, Need::Key, Need::Certificate, Need::ServiceCertificate]
    );
    let missing = |policy: &Alternative, client: Party| match policy.protect_request(&client) {
        Err(Unmet::Missing(need)) => need,
        other => panic!("{other:?}"),
    };
    assert_eq!(missing(&policy, nobody()), Need::Key);
    assert_eq!(missing(&policy, nobody().key(test_keys::holder().private_key())), Need::Certificate);
    assert_eq!(missing(&policy, holding(test_keys::holder())), Need::Password);
    assert_eq!(missing(&policy, holding(test_keys::holder()).user("a", "b")), Need::ServiceCertificate);
    assert_eq!(missing(&one(&asymmetric(&flags("SamlToken"))), nobody()), Need::Assertion);
    assert_eq!(missing(&one(&asymmetric(&flags("IssuedToken"))), nobody()), Need::IssuedToken);
    assert_has(&request(&policy, &client(&policy)), &[], &["wonderland"]);
    assert!(!format!("{:?}", policy.protect_request(&client(&policy))).contains("wonderland"));
}

#[test]
fn an_answer_that_cannot_be_encrypted_is_refused_before_it_is_written() {
    let (input, output) =
        (one(&asymmetric(&flags("X509Token"))), one(&(asymmetric(&flags("X509Token")) + BODY)));
    let transport = one(&binding("TransportBinding", ""));
    for (policy, is_answerable) in [(&input, true), (&transport, false)] {
        let request = send(&policy.protect_request(&client(policy)).unwrap(), None).unwrap();
        let verified = serve(&request, policy, policy.request_requirements().unwrap()).unwrap();
        let answer = output.protect_response(&service(), &verified);
        assert_eq!(matches!(answer, Err(Unmet::NoRequesterKey)), !is_answerable);
    }
}

#[test]
fn a_request_whose_key_does_not_fit_the_responses_cipher_is_refused_early() {
    let long = binding("SymmetricBinding", &nest("ProtectionToken", &token("X509Token", "Never", "")));
    let (output, short) = (one(&(long.clone() + BODY)), long.replace("Basic256", "Basic128"));
    for (input, fits) in [(one(&long), true), (one(&short), false)] {
        let request = send(&input.protect_request(&client(&input)).unwrap(), None).unwrap();
        let verified = serve(&request, &input, one(&long).request_requirements().unwrap()).unwrap();
        assert_eq!(output.protect_response(&service(), &verified).is_ok(), fits);
    }
}

#[test]
fn an_assertion_that_is_left_out_as_initiator_and_sent_as_a_signed_token_is_one() {
    let carrier = |role| nest(role, &token("IssuedToken", "AlwaysToRecipient", ""));
    let under = |role| one(&(asymmetric(&token("IssuedToken", "Never", "")) + &carrier(role)));
    let (signed, unsigned) = (under("SignedSupportingTokens"), under("SupportingTokens"));
    assert_eq!(signed.issued_tokens().count(), 1);
    for (policy, passes) in [(&signed, true), (&unsigned, false)] {
        let request = send(&policy.protect_request(&client(policy)).unwrap(), None).unwrap();
        assert!(serve(&request, policy, unsigned.request_requirements().unwrap()).is_ok());
        assert_eq!(serve(&request, policy, signed.request_requirements().unwrap()).is_ok(), passes);
    }
}

#[test]
fn an_endorsing_public_key_signs_as_it_is_where_derived_keys_are_asked_for() {
    let issued = token("IssuedToken", "Always", &(template("PublicKey") + &flags("RequireDerivedKeys")));
    let policy = one(&(symmetric() + &nest("EndorsingSupportingTokens", &issued)));
    let request = send(&policy.protect_request(&client(&policy)).unwrap(), None).unwrap();
    assert_has(request.xml(), &["#rsa-sha1"], &[]);
    assert!(serve(&request, &policy, policy.request_requirements().unwrap()).is_ok());
}

#[test]
fn a_service_needs_some_security_and_tls_where_the_policy_says() {
    assert!(matches!(one("").request_requirements(), Err(Unmet::NoSecurity)));
    assert!(matches!(one(BODY).request_requirements(), Err(Unmet::NoSecurity)));
    assert!(one(BODY).needs_tls() && one(&symmetric()).is_anonymous());
    let user = nest("SupportingTokens", &nest("UsernameToken", &flags("HashPassword")));
    let (plain, tls) = (one(&user), one(&(nest("TransportBinding", "") + &user)));
    let request = send(&plain.protect_request(&client(&plain)).unwrap(), None).unwrap();
    assert!(serve(&request, &tls, tls.request_requirements().unwrap()).is_ok());
    let error = serve(&request, &plain, tls.request_requirements().unwrap()).unwrap_err();
    assert_has(&error.to_string(), &["TLS"], &[]);
}

#[test]
fn a_token_request_follows_the_template_and_the_trust_assertion() {
    let ask = |properties: &str, trust: &str, client: Party| {
        let policy =
            one(&(nest("EndorsingSupportingTokens", &token("IssuedToken", "Always", properties)) + trust));
        let token = policy.issued_tokens().next().unwrap();
        policy.token_request(token, "urn:shop", &client).map(|request| request.to_xml().unwrap())
    };
    let claims = "<t:Claims xmlns:t='http://docs.oasis-open.org/ws-sx/ws-trust/200512' Dialect='urn:d'/>";
    let public = template("PublicKey") + claims + &flags("WssSamlV20Token11");
    let xml = ask(&public, "", holding(test_keys::holder())).unwrap();
    assert_has(&xml, &["/PublicKey", "X509Certificate", "urn:d", "#SAMLV2.0", "urn:shop"], &["Entropy"]);
    assert!(matches!(ask(&public, "", nobody()), Err(Unmet::Missing(Need::Key))));
    assert_has(
        &ask("", &flags("Trust10"), nobody()).unwrap(),
        &["2005/02/trust/SymmetricKey", "Entropy"],
        &[],
    );
    let xml = ask("", &nest("Trust13", &flags("RequireServerEntropy ScopePolicy15")), nobody()).unwrap();
    assert_has(&xml, &["200512/SymmetricKey", "www.w3.org/ns/ws-policy", "urn:shop"], &["Entropy"]);
}

#[test]
fn a_template_chooses_types_algorithms_and_claims_and_nothing_else() {
    let ask = |children: &str| {
        let template = format!(
            "<sp:RequestSecurityTokenTemplate xmlns:t='http://docs.oasis-open.org/ws-sx/ws-trust/200512'>\
             {children}</sp:RequestSecurityTokenTemplate>"
        );
        let policy = one(&nest("EndorsingSupportingTokens", &token("IssuedToken", "Always", &template)));
        policy.token_request(policy.issued_tokens().next().unwrap(), "urn:shop", &nobody())
    };
    let secondary = |xml: &str| format!("<t:SecondaryParameters>{xml}</t:SecondaryParameters>");
    let harmless = "<t:KeySize>192</t:KeySize><t:SignWith>urn:s</t:SignWith><t:Claims Dialect='urn:d'><role/></t:Claims>";
    for xml in [harmless.to_owned(), secondary(harmless)] {
        assert_has(&ask(&xml).unwrap().to_xml().unwrap(), &[">192<", "urn:s<", "urn:d", "role"], &[]);
    }
    for (xml, name) in [
        ("<t:OnBehalfOf><admin/></t:OnBehalfOf>", "OnBehalfOf"),
        ("<t:DelegateTo><mallory/></t:DelegateTo>", "DelegateTo"),
        ("<t:Lifetime/>", "Lifetime"),
        ("<t:Entropy><t:BinarySecret>AAAA</t:BinarySecret></t:Entropy>", "Entropy"),
        ("<AppliesTo xmlns='http://www.w3.org/ns/ws-policy'/>", "AppliesTo"),
        ("<SignWith xmlns='urn:other'/>", "SignWith"),
        ("<t:SignWith><t:Renewing/></t:SignWith>", "Renewing"),
    ] {
        for xml in [xml.to_owned(), secondary(xml)] {
            assert!(matches!(ask(&xml), Err(Unmet::TemplateElement(found)) if found == name), "{xml}");
        }
    }
}

#[test]
fn what_cannot_be_carried_out_is_refused_by_name() {
    let (x509, saml) = (flags("X509Token"), flags("SamlToken"));
    let endorsing = |inner: String| symmetric() + &nest("EndorsingSupportingTokens", &inner);
    let split = |name, [a, b]: [&str; 2]| nest(name, &(nest(a, &x509) + &nest(b, &saml)));
    for (assertions, name) in [
        (nest("AsymmetricBinding", ""), "AsymmetricBinding"),
        (nest("SymmetricBinding", ""), "SymmetricBinding"),
        (split("SymmetricBinding", ["SignatureToken", "EncryptionToken"]), "EncryptionToken"),
        (
            split("AsymmetricBinding", ["InitiatorSignatureToken", "InitiatorEncryptionToken"]),
            "InitiatorEncryptionToken",
        ),
        (split("AsymmetricBinding", ["InitiatorToken", "RecipientToken"]), "SamlToken"),
        (asymmetric(&nest("X509Token", &flags("RequireDerivedKeys"))), "RequireDerivedKeys"),
        (
            asymmetric(&nest("X509Token", &flags("RequireEmbeddedTokenReference"))),
            "RequireEmbeddedTokenReference",
        ),
        (asymmetric(&token("SamlToken", "Never", "")), "IncludeToken"),
        (endorsing(token("IssuedToken", "Always", &template("Bearer"))), "KeyType"),
        (endorsing(x509.clone() + &nest("AlgorithmSuite", &flags("Basic128"))), "AlgorithmSuite"),
        (endorsing(x509.clone() + "<sp:SignedParts><sp:Body/></sp:SignedParts>"), "SignedParts"),
        (nest("SupportingTokens", &flags("UsernameToken UsernameToken")), "UsernameToken"),
        ("<sp:RequiredParts><sp:Header Namespace='urn:a'/></sp:RequiredParts>".into(), "RequiredParts"),
    ] {
        let policy = one(&assertions);
        assert_eq!(policy.unsupported, [name]);
        assert!(matches!(policy.protect_request(&nobody()), Err(Unmet::Unsupported(_))));
        assert!(matches!(policy.request_requirements(), Err(Unmet::Unsupported(_))));
    }
}
