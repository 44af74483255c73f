//! What each key really signed, and which assertions issuers and the attester really stood behind.

use std::sync::Arc;

use wss_profile::saml::{Attribute, NameId};
use wss_profile::{Method, SecretKey};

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
    /// The UsernameTokens that were made.
    pub logins: Vec<Login>,
    /// The symmetric keys that Mallory does not know.
    pub honest_keys: Vec<SecretKey>,
    /// Text that others sent only in ciphertext.
    pub secrets: Vec<String>,
    pub(super) keyring: Keyring,
}

/// One UsernameToken.
#[derive(Clone, Debug)]
pub struct Login {
    /// Who made it.
    pub user: Party,
    /// The text of its Password, which may be a digest.
    pub password: String,
    /// Whether it was sent unencrypted, so that Mallory can do with it what its user can.
    pub is_exposed: bool,
}

/// A request that the service answered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// What sets it apart.
    pub label: &'static str,
    /// Its `wsa:MessageID`.
    pub message_id: Option<String>,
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
    /// The SignatureValues by which an endorser can name it.
    pub values: Vec<String>,
    /// The request, if it signs a response.
    pub answers: Option<Request>,
}

impl Ledger {
    /// Enters `signing`, and enters it again for `sharer`, who has the same symmetric key.
    pub(super) fn enter(&mut self, signing: Signing, sharer: Option<Party>) {
        let shared = sharer.map(|signer| Signing { signer, named_assertions: Vec::new(), ..signing.clone() });
        self.signings.extend([signing].into_iter().chain(shared).map(Arc::new));
    }

    /// The parts that whoever signs the `ds:Signature` of this shape endorses.
    pub(super) fn endorsed_through(&self, signature: &Shape) -> Vec<Shape> {
        let is_it =
            |signing: &&Arc<Signing>| signing.values.iter().any(|value| signature.content.contains(value));
        self.signings.iter().filter(is_it).flat_map(|signing| signing.parts.clone()).collect()
    }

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
