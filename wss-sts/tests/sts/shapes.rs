//! The shapes that deployed services send and expect.

use wss_sts::profile::c14n::Canonicalizer;
use wss_sts::profile::dsig::base64;
use wss_sts::profile::xml::{Node, NodeKind};

use crate::support::*;

const TRUST: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
const OLD: &str = "http://schemas.xmlsoap.org/ws/2005/02/trust";
const WSS: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss";

/// One line for each element: its depth, namespace, name, attributes and text.
fn outline(xml: &str) -> Vec<String> {
    let line = |node: Node<'_>| {
        let attributes: Vec<_> = node.attributes().map(|each| (each.local_name(), each.value())).collect();
        let (depth, text) = (node.ancestors().count(), node.text());
        format!("{depth} {} {} {attributes:?} {}", node.namespace(), node.local_name(), text.trim())
    };
    let document = Document::parse(xml.as_bytes()).unwrap();
    document.root().descendants().filter(|node| node.kind() == NodeKind::Element).map(line).collect()
}

fn message(name: &str, trust: &str, content: &str) -> String {
    format!(
        "<t:{name} xmlns:t='{trust}' xmlns:u='{WSS}-wssecurity-utility-1.0.xsd' xmlns:o='{WSS}-wssecurity-secext-1.0.xsd' \
         xmlns:p='http://schemas.xmlsoap.org/ws/2004/09/policy' xmlns:a='http://www.w3.org/2005/08/addressing'>{content}</t:{name}>"
    )
}

#[track_caller]
fn assert_shape(request: &TokenRequest, content: &str) {
    let expected = message("RequestSecurityToken", request.version().namespace(), content);
    assert_eq!(outline(&request.to_xml().unwrap()), outline(&expected));
    let read = TokenRequest::parse(expected.as_bytes()).unwrap();
    assert_eq!(outline(&read.to_xml().unwrap()), outline(&expected));
}

#[test]
fn vmware_names_the_signature_of_the_key() {
    let request = TokenRequest::issue()
        .with_lifetime(Lifetime::new(at(0), at(60)))
        .with_renewing(Renewing::new(true, false))
        .with_key_type(KeyType::Public)
        .with_element(Element::with_text(TRUST, "SignatureAlgorithm", "urn:rsa").unwrap())
        .with_use_key(UseKey::signature("_s", test_keys::holder().public_key()));
    let content = format!(
        "<t:RequestType>{TRUST}/Issue</t:RequestType><t:Lifetime><u:Created>2027-01-15T08:00:00Z</u:Created>\
         <u:Expires>2027-01-15T08:01:00Z</u:Expires></t:Lifetime><t:Renewing Allow='true' OK='false'/>\
         <t:KeyType>{TRUST}/PublicKey</t:KeyType><t:SignatureAlgorithm>urn:rsa</t:SignatureAlgorithm><t:UseKey Sig='_s'/>"
    );
    assert_shape(&request, &content);
}

#[test]
fn health_networks_send_claims_and_another_token() {
    let request = TokenRequest::issue()
        .with_act_as(element("<first/>"))
        .with_on_behalf_of(element("<second/>"))
        .with_claims(Claims::new([element("<c:Role xmlns:c='urn:c'>HCP</c:Role>")]).with_dialect("urn:d"))
        .with_applies_to("urn:service");
    let content = format!(
        "<t:RequestType>{TRUST}/Issue</t:RequestType>\
         <n:ActAs xmlns:n='http://docs.oasis-open.org/ws-sx/ws-trust/200802'><first/></n:ActAs>\
         <t:OnBehalfOf><second/></t:OnBehalfOf><t:Claims Dialect='urn:d'><Role xmlns='urn:c'>HCP</Role></t:Claims>\
         <p:AppliesTo><a:EndpointReference><a:Address> urn:service </a:Address></a:EndpointReference></p:AppliesTo>"
    );
    assert_shape(&request, &content);
}

#[test]
fn february_2005_has_its_own_uris() {
    let request = TokenRequest::issue().with_version(TrustVersion::February2005);
    let start = format!("<t:RequestType>{OLD}/Issue</t:RequestType>");
    let bearer = "<t:KeyType>http://schemas.xmlsoap.org/ws/2005/05/identity/NoProofKey</t:KeyType>";
    assert_shape(&request.clone().with_key_type(KeyType::Bearer), &format!("{start}{bearer}"));
    let entropy = format!(
        "{start}<t:Entropy><t:BinarySecret Type='{OLD}/Nonce'>YWJj</t:BinarySecret></t:Entropy>\
         <t:ComputedKeyAlgorithm>{OLD}/CK/PSHA1</t:ComputedKeyAlgorithm>"
    );
    assert_shape(&request.clone().with_entropy(SecretKey::new("abc").unwrap()), &entropy);
    let response = TokenResponse::answering(&request);
    assert_eq!(
        [request.action(), response.action()],
        [format!("{OLD}/RST/Issue"), format!("{OLD}/RSTR/Issue")]
    );
    assert!(!response.to_body_xml().unwrap().contains("Collection"));
}

#[test]
fn renew_validate_and_cancel_have_a_target() {
    let status = format!("<t:TokenType>{TRUST}/RSTR/Status</t:TokenType>");
    for (request, name, start) in [
        (TokenRequest::renew(element("<x/>")), "Renew", ""),
        (TokenRequest::validate(element("<x/>")), "Validate", &status),
        (TokenRequest::cancel(element("<x/>")), "Cancel", ""),
    ] {
        let content = format!(
            "{start}<t:RequestType>{TRUST}/{name}</t:RequestType><t:{name}Target><x/></t:{name}Target>"
        );
        assert_shape(&request, &content);
        assert_eq!(request.action(), format!("{TRUST}/RST/{name}"));
        assert_eq!(TokenResponse::answering(&request).action(), format!("{TRUST}/RSTR/{name}Final"));
        let issue = request.to_xml().unwrap().replace(&format!("/{name}<"), "/Issue<");
        refused(TokenRequest::parse(issue.as_bytes()), "Malformed", "the RequestType is Issue");
    }
    let read = |content: &str| {
        TokenResponse::parse(message("RequestSecurityTokenResponse", TRUST, content).as_bytes()).unwrap()
    };
    assert!(read("<t:RequestedTokenCancelled/>").is_cancelled() && !read("").is_cancelled());
    for code in ["valid", "invalid", "other"] {
        let response = read(&format!("<t:Status><t:Code>{TRUST}/status/{code}</t:Code></t:Status>"));
        assert_eq!(response.status().unwrap().is_valid(), code == "valid");
    }
}

#[test]
fn a_template_fills_what_is_not_set() {
    let template =
        [("KeyType", format!("{OLD}/PublicKey")), ("KeySize", "128".into()), ("SignWith", "urn:a".into())];
    let template = template.map(|(name, text)| Element::with_text(OLD, name, &text).unwrap());
    let own = TokenRequest::issue().with_key_size(256);
    let secondary = received(&own.clone().with_secondary_parameters(template.to_vec()));
    assert_eq!(secondary.key_type(), None);
    for request in [own.clone().with_template(template.clone()).unwrap(), secondary.merged().unwrap()] {
        assert_eq!((request.key_type(), request.key_size()), (Some(&KeyType::Public), Some(256)));
        assert!(matches!(request.elements(), [only] if only.is(OLD, "SignWith")));
    }
    refused(own.with_element(template[1].clone()).to_xml(), "Malformed", "repeated");
}

#[test]
fn a_certificate_may_come_as_a_binary_token() {
    let certificate = test_keys::holder().certificate();
    let content = format!(
        "<t:RequestType>{TRUST}/Issue</t:RequestType><t:UseKey><o:BinarySecurityToken \
         ValueType='{WSS}-x509-token-profile-1.0#X509v3'>{}</o:BinarySecurityToken></t:UseKey>",
        base64::encode(certificate.der())
    );
    let request = TokenRequest::parse(message("RequestSecurityToken", TRUST, &content).as_bytes()).unwrap();
    assert_eq!(request.use_key().unwrap().key_info().certificates(), [certificate]);
}

#[test]
fn ad_fs_gives_a_nameless_ciphertext_with_its_key_and_reference() {
    let reference = "<o:KeyIdentifier ValueType='urn:as-given'>_hidden</o:KeyIdentifier>";
    let content = format!(
        "<t:Lifetime><u:Expires>2027-01-15T09:00:00.000Z</u:Expires></t:Lifetime><t:RequestedSecurityToken>\
         <e:EncryptedData xmlns:e='http://www.w3.org/2001/04/xmlenc#'><e:CipherData><e:CipherValue>AAAA</e:CipherValue>\
         </e:CipherData></e:EncryptedData></t:RequestedSecurityToken><t:RequestedProofToken><t:BinarySecret>{}\
         </t:BinarySecret></t:RequestedProofToken><t:RequestedAttachedReference><o:SecurityTokenReference>{reference}\
         </o:SecurityTokenReference></t:RequestedAttachedReference>",
        base64::encode(&[5; 32])
    );
    let token =
        IssuedToken::load(message("RequestSecurityTokenResponse", TRUST, &content).as_bytes()).unwrap();
    assert_eq!((token.key_type(), token.expires()), (Some(&KeyType::Symmetric), Some(at(3600))));
    assert!(secure(&token.credentials(None).unwrap()).contains(reference));
}

#[test]
fn an_id_card_is_carried_unread_and_a_broken_assertion_is_not() {
    let card = "<s:Assertion xmlns:s='urn:oasis:names:tc:SAML:2.0:assertion' Version='2.0' id='IDCard'>\
                <s:Conditions NotOnOrAfter='2027-01-15T09:00:00Z'/></s:Assertion>";
    let token = IssuedToken::load(card.as_bytes()).unwrap();
    assert_eq!((token.assertion(), token.expires()), (None, Some(at(3600))));
    assert!(secure(&token.credentials(None).unwrap()).contains(card));
    refused(IssuedToken::load(card.replace(" id=", " ID=").as_bytes()), "Saml", "malformed");
}

#[test]
fn no_declaration_of_ours_reaches_a_token() {
    let inclusive = |xml: &str| {
        let document = Document::parse(xml.as_bytes()).unwrap();
        let token = document.root().descendants().find(|node| node.local_name() == "token").unwrap();
        Canonicalizer::inclusive().to_string(token).unwrap()
    };
    for xml in
        ["<p:token xmlns:p='urn:p'><a/></p:token>", "<token xmlns='urn:p'/>", "<token a='1' xmlns=''/>"]
    {
        assert_eq!(
            inclusive(&TokenResponse::new().with_token(element(xml)).to_body_xml().unwrap()),
            inclusive(xml)
        );
        assert_eq!(
            inclusive(&TokenRequest::issue().with_act_as(element(xml)).to_xml().unwrap()),
            inclusive(xml)
        );
    }
}
