//! Elements, references and algorithms in the words of the command's flags, without IDs, times or keys.

use wss_profile::xml::Node;
use wss_profile::{AddressingVersion, dsig, saml, xenc};

pub(super) const BODY: &str = "body";
/// The forms that `--cert-reference` and `--recipient-reference` take.
pub(super) const CERTIFICATE_FORMS: [&str; 6] =
    ["token", "pki-path", "issuer-serial", "ski", "thumbprint", "x509-data"];

/// The end of a URI, such as `rsa-sha256`.
pub(super) fn short(uri: &str) -> &str {
    uri.trim_end_matches('#').rsplit(['#', '/']).next().unwrap_or(uri)
}

pub(super) fn child<'d>(parent: Node<'d>, name: &str) -> Option<Node<'d>> {
    parent.elements().find(|child| child.local_name() == name)
}

/// In any namespace, since the draft qualifies its attributes.
pub(super) fn attribute<'d>(element: Node<'d>, name: &str) -> Option<&'d str> {
    element.attributes().find(|each| each.local_name() == name).map(|each| each.value())
}

pub(super) fn method_of<'d>(element: Node<'d>, name: &str) -> &'d str {
    child(element, name).and_then(|method| method.attribute("Algorithm")).map_or("none", short)
}

pub(super) fn is_ciphertext(element: Node<'_>) -> bool {
    element.is(xenc::NAMESPACE, "EncryptedData")
        || matches!(element.local_name(), "EncryptedHeader" | "EncryptedAssertion")
}

pub(super) fn is_addressing(block: Node<'_>) -> bool {
    AddressingVersion::all().any(|it| it.namespace() == block.namespace())
}

pub(super) fn expanded(element: Node<'_>) -> String {
    format!("{{{}}}{}", element.namespace(), element.local_name())
}

/// The confirmation methods of an assertion, with the kind of key that each binds.
pub(super) fn confirmations(assertion: Node<'_>) -> Vec<(saml::Method, Option<&'static str>)> {
    let Ok(token) = saml::Token::read_unverified(assertion) else { return Vec::new() };
    let is_secret = |node: Node<'_>| matches!(node.local_name(), "EncryptedKey" | "BinarySecret");
    let all = token.claims().iter().flat_map(|claim| claim.confirmations()).take(16).map(|confirmation| {
        let key = confirmation.key_infos().first();
        let kind = key.map(|info| if info.descendants().any(is_secret) { "symmetric" } else { "public" });
        (confirmation.method().clone(), kind)
    });
    let mut all: Vec<_> = all.collect();
    all.dedup();
    all
}

pub(super) fn saml_version(assertion: Node<'_>) -> Option<saml::Version> {
    saml::Token::read_unverified(assertion).ok().map(|token| token.version())
}

pub(super) fn has_password_digest(user: Node<'_>) -> bool {
    child(user, "Password").and_then(|it| attribute(it, "Type")).map(short) == Some("PasswordDigest")
}

/// How the `ds:KeyInfo` or token reference inside `user` names its key. `target` is the token that it leads to.
pub(super) fn key_form(user: Node<'_>, target: Option<Node<'_>>) -> String {
    let holder = user.child(dsig::NAMESPACE, "KeyInfo").unwrap_or(user);
    let Some(pointer) = child(holder, "SecurityTokenReference")
        .unwrap_or(holder)
        .elements()
        .find(|it| holder != user || it.parent() != Some(user))
    else {
        return "nothing".into();
    };
    let value_type = |element| attribute(element, "ValueType").map(short).unwrap_or_default();
    match (pointer.local_name(), target.map(|token| token.local_name())) {
        ("Reference", Some("BinarySecurityToken")) if target.map(value_type) == Some("X509PKIPathv1") => {
            "pki-path"
        }
        ("Reference", Some("BinarySecurityToken")) => "token",
        ("Reference", _) => "direct",
        ("Embedded", _) => "embedded",
        ("KeyIdentifier", _) => match value_type(pointer) {
            "X509SubjectKeyIdentifier" => "ski",
            "ThumbprintSHA1" => "thumbprint",
            "SAMLAssertionID" | "SAMLID" | "Assertion" | "" => "key-identifier",
            other => other,
        },
        ("X509Data", _) if child(pointer, "X509Certificate").is_some() => "x509-data",
        ("X509Data", _) if child(pointer, "X509IssuerSerial").is_some() => "issuer-serial",
        (other, _) => other,
    }
    .into()
}
