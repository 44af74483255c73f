//! Pieces of messages.

use wss_profile::xenc::EncryptedKeyBuilder;

use super::*;

pub(crate) const SOAP_11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
pub(crate) const SOAP_12: &str = "http://www.w3.org/2003/05/soap-envelope";
pub(crate) const WSSE: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
pub(crate) const WSU: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
pub(crate) const DRAFT_WSSE: &str =
    "http://www.docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-01.xsd";
pub(crate) const WSC: &str = "http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512";
pub(crate) const X509: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0";
pub(crate) const WSS_10: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0";
pub(crate) const WSS_11: &str = "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1";
pub(crate) const PROFILE_11: &str = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1";
pub(crate) const ASSERTION_ID: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.0#SAMLAssertionID";
pub(crate) const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
pub(crate) const APP: &str = "urn:example:app";
pub(crate) const ORDER: &str = r#"<app:Order xmlns:app="urn:example:app">7 crates</app:Order>"#;

fn declarations() -> String {
    format!(
        r#"xmlns:wsse="{WSSE}" xmlns:wsu="{WSU}" xmlns:wsc="{WSC}" xmlns:ds="{}" xmlns:xenc="{}" xmlns:saml="{}" xmlns:saml2="{}" xmlns:wsse11="http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd""#,
        dsig::NAMESPACE,
        xenc::NAMESPACE,
        saml::NAMESPACE,
        saml::saml2::NAMESPACE,
    )
}

/// An unsigned message with the IDs `ts` and `body`, and `tokens` in its Security header.
pub(crate) fn message(tokens: &str) -> String {
    let (declarations, timestamp) = (declarations(), timestamp(Some(0), Some(300)));
    format!(
        r#"<soap:Envelope xmlns:soap="{SOAP_11}" xmlns:app="{APP}" {declarations}><soap:Header><wsse:Security>{timestamp}{tokens}</wsse:Security></soap:Header><soap:Body wsu:Id="body">{ORDER}</soap:Body></soap:Envelope>"#
    )
}

pub(crate) fn timestamp(created: Option<i64>, expires: Option<i64>) -> String {
    let child = |name, time: Option<i64>| time.map(|time| format!("<wsu:{name}>{}</wsu:{name}>", at(time)));
    let children = [child("Created", created), child("Expires", expires)].map(Option::unwrap_or_default);
    format!(r#"<wsu:Timestamp wsu:Id="ts">{}</wsu:Timestamp>"#, children.concat())
}

/// Alice's holder-of-key message, whose assertion has the ID `A`.
pub(crate) fn from_alice() -> String {
    message(&held("A", "alice", &key_value(&ALICE))).signed_over(&ALICE, &by_assertion("A"), "ts body")
}

/// An unsigned SAML 1.1 assertion that is valid for an hour.
pub(crate) fn assertion(id: &str, statements: &str) -> String {
    let (declarations, now, end) = (declarations(), at(0), at(3600));
    format!(
        r#"<saml:Assertion {declarations} AssertionID="{id}" IssueInstant="{now}" Issuer="{STS}" MajorVersion="1" MinorVersion="1"><saml:Conditions NotOnOrAfter="{end}"></saml:Conditions>{statements}</saml:Assertion>"#
    )
}

pub(crate) fn statement(name: &str, method: &str, key_info: &str) -> String {
    format!(
        r#"<saml:AttributeStatement><saml:Subject><saml:NameIdentifier>{name}</saml:NameIdentifier><saml:SubjectConfirmation><saml:ConfirmationMethod>urn:oasis:names:tc:SAML:1.0:cm:{method}</saml:ConfirmationMethod>{key_info}</saml:SubjectConfirmation></saml:Subject><saml:Attribute AttributeName="role" AttributeNamespace="{APP}"><saml:AttributeValue>buyer</saml:AttributeValue></saml:Attribute></saml:AttributeStatement>"#
    )
}

/// A signed holder-of-key assertion.
pub(crate) fn held(id: &str, name: &str, key_info: &str) -> String {
    assertion(id, &statement(name, "holder-of-key", key_info)).issued()
}

/// An unsigned sender-vouches assertion.
pub(crate) fn vouched(id: &str, name: &str) -> String {
    assertion(id, &statement(name, "sender-vouches", ""))
}

/// An unsigned SAML 2.0 assertion about Alice that is valid for an hour.
pub(crate) fn assertion2(id: &str, confirmations: &str) -> String {
    let (declarations, now, end) = (declarations(), at(0), at(3600));
    format!(
        r#"<saml2:Assertion {declarations} ID="{id}" IssueInstant="{now}" Version="2.0"><saml2:Issuer>{STS}</saml2:Issuer><saml2:Subject><saml2:NameID>alice</saml2:NameID>{confirmations}</saml2:Subject><saml2:Conditions NotOnOrAfter="{end}"></saml2:Conditions></saml2:Assertion>"#
    )
}

pub(crate) fn confirmation2(method: &str, attributes: &str, key_info: &str) -> String {
    format!(
        r#"<saml2:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:{method}"><saml2:SubjectConfirmationData {attributes}>{key_info}</saml2:SubjectConfirmationData></saml2:SubjectConfirmation>"#
    )
}

pub(crate) fn key_value(key: &SigningKey) -> String {
    KeyInfo::from(public(key)).to_xml().unwrap()
}

pub(crate) fn key_info(content: &str) -> String {
    format!("<ds:KeyInfo>{content}</ds:KeyInfo>")
}

pub(crate) fn reference(content: &str) -> String {
    format!("<wsse:SecurityTokenReference>{content}</wsse:SecurityTokenReference>")
}

/// A token reference with the ID `str`.
pub(crate) fn named_reference(content: &str) -> String {
    reference(content).swap(">", r#" wsu:Id="str">"#)
}

pub(crate) fn identifier(value_type: &str, value: &str) -> String {
    format!(r#"<wsse:KeyIdentifier ValueType="{value_type}">{value}</wsse:KeyIdentifier>"#)
}

pub(crate) fn direct(uri: &str) -> String {
    format!(r#"<wsse:Reference URI="{uri}"/>"#)
}

pub(crate) fn by_reference(content: &str) -> String {
    key_info(&reference(content))
}

pub(crate) fn by_assertion(id: &str) -> String {
    by_reference(&identifier(ASSERTION_ID, id))
}

pub(crate) fn by_id(id: &str) -> String {
    by_reference(&direct(&format!("#{id}")))
}

pub(crate) fn thumbprint(certificate: &Certificate) -> String {
    identifier(&format!("{WSS_11}#ThumbprintSHA1"), &base64::encode(&certificate.thumbprint()))
}

pub(crate) fn subject_key_id(certificate: &Certificate) -> String {
    identifier(
        &format!("{X509}#X509SubjectKeyIdentifier"),
        &base64::encode(&certificate.subject_key_id().unwrap()),
    )
}

/// A `BinarySecurityToken` with the ID `cert`.
pub(crate) fn binary_token(kind: &str, der: &[u8]) -> String {
    format!(
        r#"<wsse:BinarySecurityToken wsu:Id="cert" EncodingType="{WSS_10}#Base64Binary" ValueType="{X509}#{kind}">{}</wsse:BinarySecurityToken>"#,
        base64::encode(der)
    )
}

/// `key` wrapped for the receiver, with a list of the data that `ids` names.
pub(crate) fn encrypted_key(key: &[u8], id: &str, ids: &str) -> String {
    let wrapping_key = secret(WRAPPING_KEY);
    let builder = EncryptedKeyBuilder::aes_wrap(&wrapping_key).id(id);
    let builder = ids.split_whitespace().fold(builder, |builder, id| builder.data_reference(id));
    builder.wrap(&secret(key), &random()).unwrap()
}

/// The content key, with the ID `key`.
pub(crate) fn key_for(ids: &str) -> String {
    encrypted_key(CONTENT_KEY, "key", ids)
}

pub(crate) fn reference_list(ids: &str) -> String {
    xenc::reference_list_xml(ids.split(' ')).unwrap()
}

/// Alice's assertion `A`, with a symmetric proof key.
pub(crate) fn symmetric_assertion() -> String {
    held("A", "alice", &key_info(&encrypted_key(PROOF_KEY, "proof", "")))
}

/// A `DerivedKeyToken` with the ID `derived`, whose base is the assertion `A`.
pub(crate) fn derived_key(children: &str) -> String {
    let (base, nonce) = (reference(&identifier(ASSERTION_ID, "A")), base64::encode(b"0123456789abcdef"));
    format!(
        r#"<wsc:DerivedKeyToken wsu:Id="derived">{base}{children}<wsc:Nonce>{nonce}</wsc:Nonce></wsc:DerivedKeyToken>"#
    )
}

/// The first 64 bytes that [`derived_key`] yields, computed with Python's `hmac` from RFC 2246, section 5.
pub(crate) fn derived_bytes() -> Vec<u8> {
    from_hex(
        "b9fe877b84d6563aa5674bb2885596e2e427cf4c7934034882853a28df6d6da4\
         18f6986f952a39b08c3bf45b8dcd9650138e5550d34fcf26d3fdc65fd566ce64",
    )
}

pub(crate) fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

pub(crate) fn str_transform() -> String {
    format!(
        r#"<ds:Transform Algorithm="{WSS_10}#STR-Transform"><wsse:TransformationParameters xmlns:wsse="{WSSE}"><ds:CanonicalizationMethod Algorithm="{EXCLUSIVE}"/></wsse:TransformationParameters></ds:Transform>"#
    )
}

/// A reference through `transform` to the element `str`, whose signer digested `bytes`.
pub(crate) fn dereferenced(transform: &str, bytes: &str) -> dsig::ToSign<'static> {
    dsig::ToSign::transformed("#str", transform, dsig::Input::octets(bytes))
}

pub(crate) fn canonical(xml: &str, selector: &str) -> String {
    c14n::Canonicalizer::exclusive().to_string(select(&parse(xml), selector)).unwrap()
}
