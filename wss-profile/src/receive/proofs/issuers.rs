//! The signatures of issuers.

use wss_dsig::Verifier;
use wss_saml::{Method, Timestamp, Token};

use crate::error::excerpt;
use crate::{Error, ErrorKind, Trust};

/// Whether a key that is trusted for its issuer signed `token`.
///
/// An attester may vouch for an issuer whose keys the receiver lacks; the assertion then counts as unsigned.
pub(super) fn is_signed_by_issuer(
    token: &Token<'_>,
    trust: &Trust,
    verifier: &mut Verifier<'_>,
    now: Timestamp,
) -> Result<bool, Error> {
    match trust.issuer_keys(token.issuer()) {
        Some(keys) if token.signature().is_some() => {
            Ok(token.verify_issuer(verifier, keys, now).map(|()| true)?)
        }
        None if trust.attesters().rows().all(|rule| rule.issuer != token.issuer()) => {
            Err(Error::at(token.node(), ErrorKind::UnknownIssuer { issuer: excerpt(token.issuer()) }))
        }
        _ => Ok(false),
    }
}

pub(crate) fn issuer_not_proven(token: &Token<'_>, method: &Method) -> Error {
    let (id, issuer) = (excerpt(token.id()), excerpt(token.issuer()));
    ErrorKind::IssuerNotProven { id, issuer, method: method.clone() }.into()
}
