//! Assertions that are each understood, and cannot be carried out as they are combined.

use crate::model::alternative::{Alternative, Security};
use crate::model::duties::Direction::{Request, Response};
use crate::model::token::{KeyType, Reference, Role, Token, TokenKind};

/// Their local names. `is_whole` says that no token was refused already, which would explain a missing one.
pub(super) fn unsupported(read: &Alternative, is_whole: bool) -> Vec<&'static str> {
    let mut names = Vec::new();
    let mut refuse = |name, applies: bool| names.extend(applies.then_some(name));
    let (signing, answering) = (read.signing_token(Request), read.encryption_token(Response));
    if read.security == Security::Asymmetric {
        refuse("AsymmetricBinding", is_whole && signing.is_none());
        // A response is encrypted for the key that signed the request.
        refuse("InitiatorEncryptionToken", signing.zip(answering).is_some_and(|(a, b)| a.kind != b.kind));
        let of_service = [read.signing_token(Response), read.encryption_token(Request)];
        for token in of_service.into_iter().flatten() {
            refuse(assertion_name(token), token.kind != TokenKind::X509);
        }
    }
    if read.security == Security::Symmetric {
        refuse("SymmetricBinding", is_whole && signing.is_none());
        let differ = |(a, b): (&Token, &Token)| *a != Token { role: a.role, ..b.clone() };
        refuse("EncryptionToken", signing.zip(answering).is_some_and(differ));
        refuse("KeyType", signing.is_some_and(|token| token.key_type() != Some(KeyType::Symmetric)));
    }
    refuse("UsernameToken", read.tokens.iter().filter(|token| token.kind == TokenKind::Username).count() > 1);
    refuse("RequiredParts", read.required_parts.headers.iter().any(|header| header.name.is_none()));
    let (algorithms, in_message) = (read.algorithms(), read.protects_in_message());
    let has_carrier = read.carrier().is_some();
    for token in &read.tokens {
        let uses_key = token.endorses() || !token.role.is_supporting();
        refuse("KeyType", uses_key && token.key_type() == Some(KeyType::Bearer));
        refuse("RequireDerivedKeys", !token.role.is_supporting() && token.derived_keys && !token.derives());
        refuse("RequireEmbeddedTokenReference", token.references.contains(&Reference::Embedded));
        // Only a certificate can be known beforehand, and then the message signature cannot cover it.
        let is_carried = has_carrier && !token.role.is_supporting();
        let must_travel =
            token.kind != TokenKind::X509 && !is_carried || in_message && token.role.is_signed();
        refuse(
            "IncludeToken",
            must_travel && !token.is_in(Request) && token.role != Role::InitiatorEncryption,
        );
        // A signature over the Body is a message signature, and endorses none.
        refuse("SignedParts", in_message && token.role.is_endorsing() && token.signed_parts.body);
        let uses_suite = token.endorses() || in_message && !token.encrypted_parts.is_empty();
        let own = token.suite.as_ref().and_then(|suite| suite.algorithms.as_ref());
        refuse("AlgorithmSuite", uses_suite && own.is_some() && own != algorithms);
    }
    names
}

fn assertion_name(token: &Token) -> &'static str {
    match token.kind {
        TokenKind::Issued => "IssuedToken",
        TokenKind::Saml => "SamlToken",
        TokenKind::X509 => "X509Token",
        TokenKind::Username => "UsernameToken",
    }
}
