//! What each key really signed, and which assertions issuers and the attester really stood behind.

use std::sync::Arc;

use wss_profile::Method;
use wss_profile::saml::{Attribute, NameId};

use super::keyring::Keyring;
use super::parties::Party;
use super::shape::Shape;

/// The truth. It is written when something is issued or signed, and never from what a receiver says.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    /// The genuine assertions.
    pub statements: Vec<Arc<Statement>>,
    /// The message signatures, Mallory's among them.
    pub signings: Vec<Arc<Signing>>,
    pub(super) keyring: Keyring,
}

/// What an assertion says.
#[derive(Clone, Debug)]
pub struct Statement {
    /// The assertion's ID.
    pub id: String,
    /// The issuer that it names.
    pub issuer: Party,
    /// If not, the attester wrote it.
    pub is_signed_by_issuer: bool,
    /// Its subject.
    pub name: NameId,
    /// Its one confirmation method.
    pub method: Method,
    /// Whose key the issuer meant to bind, however the confirmation points at it.
    pub bound_key: Option<Party>,
    /// The subject's attributes.
    pub attributes: Vec<Attribute>,
}

/// One message signature.
#[derive(Clone, Debug)]
pub struct Signing {
    /// Who made it.
    pub signer: Party,
    /// The parts that it covers.
    pub parts: Vec<Shape>,
    /// The IDs of the assertions that it names. Mallory's names none, as she may present hers in any way.
    pub named_assertions: Vec<String>,
    /// The CipherValues of what the signer encrypted for the service.
    pub ciphertexts: Vec<String>,
}

impl Ledger {
    pub(super) fn signings_by(&self, signer: Party) -> impl Iterator<Item = &Signing> + Clone {
        self.signings.iter().map(Arc::as_ref).filter(move |signing| signing.signer == signer)
    }
}

impl Signing {
    /// The parts with the content of `returned`, whatever their bindings.
    pub(super) fn parts_like<'s>(&'s self, returned: &'s Shape) -> impl Iterator<Item = &'s Shape> + Clone {
        self.parts.iter().filter(|part| part.content == returned.content)
    }

    pub(super) fn covers(&self, returned: &Shape) -> bool {
        self.parts_like(returned).next().is_some()
    }
}
