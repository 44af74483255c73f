//! How a message points at its tokens (sections 5.1 and 5.4).

use wss_profile::{Attachment, ReferenceForm, X509Reference};
use wss_sts::IssuedToken;

use crate::model::alternative::Alternative;
use crate::model::duties::Direction;
use crate::model::token::{Reference, Token, TokenKind, X509Format};

/// A certificate that travels is pointed at directly. For any other, the token's own form counts, and then one that
/// both sides must read.
pub(super) fn to_certificate(
    policy: &Alternative,
    token: Option<&Token>,
    direction: Direction,
) -> X509Reference {
    const FORMS: [(Reference, X509Reference); 3] = [
        (Reference::IssuerSerial, X509Reference::IssuerSerial),
        (Reference::Thumbprint, X509Reference::Thumbprint),
        (Reference::KeyIdentifier, X509Reference::SubjectKeyId),
    ];
    let among =
        |named: &[Reference]| FORMS.iter().find(|(name, _)| named.contains(name)).map(|(_, form)| *form);
    match token.filter(|token| token.kind == TokenKind::X509) {
        Some(token) if token.is_in(direction) => match token.x509_format {
            Some(X509Format::PkiPath) => X509Reference::PkiPath,
            _ => X509Reference::Token,
        },
        token => token
            .and_then(|token| among(&token.references))
            .or_else(|| among(&policy.must_support_references))
            .unwrap_or(X509Reference::IssuerSerial),
    }
}

/// Unless a key identifier is asked for, the references that the STS gave are written.
pub(super) fn attachment(token: &Token, held: &IssuedToken) -> Attachment {
    match token.references.contains(&Reference::KeyIdentifier) && held.assertion().is_some() {
        true => held.attachment().reference(ReferenceForm::KeyIdentifier),
        false => held.attachment(),
    }
}
