//! What the sender of a refused message may learn.
//!
//! AES-CBC has no integrity, so anyone can alter a captured ciphertext and have it decrypted. Whoever can then
//! tell good plaintext from bad can read it (CVE-2011-1096). From the first such decryption on, nothing that
//! the sender can observe may depend on the plaintext: neither the fault, nor whether an authority is asked.

use wss_xml::{Document, Node};

use super::header::Header;
use super::message::Message;
use super::wrapper::is_ciphertext;
use crate::error::Peer;
use crate::wire::reference::{Pointer, TokenReference};
use crate::{Error, RemoteAssertion};

#[derive(Debug)]
pub(crate) struct Disclosure {
    pub(super) peer: Peer,
    /// The assertions that the message lacked before the first AES-CBC decryption.
    wanted: Vec<RemoteAssertion>,
}

impl Disclosure {
    pub(super) fn new(peer: Peer) -> Self {
        Self { peer, wanted: Vec::new() }
    }

    /// Gives `error` the fault that this sender may see.
    pub(crate) fn refuse(&self, error: Error) -> Error {
        error.addressed_to(self.peer)
    }

    pub(crate) fn peer(&self) -> Peer {
        self.peer
    }

    pub(super) fn before_unauthenticated_decryption<'d>(
        &mut self,
        message: Message<'d>,
        header: &Header<'d>,
    ) {
        if self.peer.sent_unauthenticated_ciphertext {
            return;
        }
        self.peer.sent_unauthenticated_ciphertext = true;
        // A reference that names no authority may mean an assertion that is still encrypted.
        let may_be_hidden = header.encryption.iter().any(|element| is_ciphertext(*element));
        let references =
            header.node.iter().flat_map(Node::descendants).chain(header.references.iter().copied());
        self.wanted = named_by(references, message)
            .filter(|wanted| !may_be_hidden || wanted.binding().is_some())
            .filter(|wanted| matches!(message.element(wanted.id()), Ok(None)))
            .collect();
    }

    /// Whether a failure must wait until the caller has fetched what it would have fetched for a success.
    pub(super) fn must_defer_failure(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// After AES-CBC decryption, the assertions to fetch, which the plaintext has no say in.
    pub(crate) fn missing_assertions(&self, message: Message<'_>) -> Option<Vec<RemoteAssertion>> {
        let fetched = message.fetched.iter().map(Document::root_element);
        let of_fetched = named_by(fetched.clone().flat_map(|root| root.descendants()), message);
        let candidates =
            self.wanted.iter().cloned().chain(of_fetched.filter(|wanted| wanted.binding().is_some()));
        self.peer.sent_unauthenticated_ciphertext.then(|| {
            let mut missing: Vec<RemoteAssertion> = Vec::new();
            for wanted in candidates {
                let known = fetched.clone().filter_map(wss_saml::assertion_id);
                if known.chain(missing.iter().map(RemoteAssertion::id)).all(|id| id != wanted.id()) {
                    missing.push(wanted);
                }
            }
            missing.truncate(message.limits.max_remote_assertions.saturating_sub(message.fetched.len()));
            missing
        })
    }
}

/// The assertions that the token references among `nodes` name. A malformed one is refused later.
fn named_by<'d>(
    nodes: impl Iterator<Item = Node<'d>>,
    message: Message<'d>,
) -> impl Iterator<Item = RemoteAssertion> {
    let references = nodes.filter(move |node| message.dialects.is_token_reference(*node));
    references.take(message.limits.max_tokens).filter_map(move |reference| {
        match TokenReference::read(reference, message.dialects, message.limits).ok()?.pointer {
            Pointer::Assertion(wanted) => Some(wanted),
            _ => None,
        }
    })
}
