//! Selects the signatures and assertions to process (SAML Token Profile, section 3.1).

use wss_dsig::{Signature, Target};
use wss_xml::Node;

use super::Settings;
use super::header::Header;
use super::message::{Message, Token};
use super::secrets::split_derivation;
use crate::limits::within;
use crate::wire::reference::has_usage;
use crate::{Error, RemoteAssertion};

#[derive(Debug)]
pub(super) struct Selected<'d> {
    pub(super) token: wss_saml::Token<'d>,
    /// False if the assertion is there only to lend its key to another (section 3.3.4).
    pub(super) has_subjects_to_confirm: bool,
}

#[derive(Debug)]
pub(super) struct Selection<'d> {
    pub(super) signatures: Vec<Signature<'d>>,
    pub(super) assertions: Vec<Selected<'d>>,
    pub(super) missing: Vec<RemoteAssertion>,
    message: Message<'d>,
    followed: usize,
}

impl<'d> Selection<'d> {
    /// Without a usage policy that is everything in the header, so nothing there passes unchecked.
    pub(super) fn of(message: Message<'d>, header: &Header<'d>, settings: &Settings) -> Result<Self, Error> {
        let mut selection = Self {
            signatures: Vec::new(),
            assertions: Vec::new(),
            missing: Vec::new(),
            message,
            followed: 0,
        };
        for &element in &header.signatures {
            if settings.usage.is_empty() || selection.is_labelled(element, &settings.usage)? {
                selection.add_signature(Signature::read(element, &settings.limits.signature)?)?;
            }
        }
        if settings.usage.is_empty() {
            for &reference in &header.references {
                selection.follow(reference, true)?;
            }
        }
        let referenced = selection.assertions.len();
        if settings.usage.is_empty() {
            for &assertion in &header.assertions {
                selection.add(Token::Assertion(assertion), true)?;
            }
        }
        selection.follow_links(referenced)?;
        Ok(selection)
    }

    pub(super) fn index_of(&self, assertion: Node<'_>) -> Option<usize> {
        self.assertions.iter().position(|selected| selected.token.node() == assertion)
    }

    fn is_labelled(&self, signature: Node<'d>, labels: &[String]) -> Result<bool, Error> {
        let key_info = signature.child(wss_dsig::NAMESPACE, "KeyInfo");
        let reference = key_info.map(|info| self.message.reference_in(info)).transpose()?.flatten();
        Ok(reference.is_some_and(|reference| labels.iter().any(|label| has_usage(reference, label))))
    }

    fn add_signature(&mut self, signature: Signature<'d>) -> Result<(), Error> {
        let message = self.message;
        if let Some(reference) =
            signature.key_info().map(|info| message.reference_in(info)).transpose()?.flatten()
        {
            self.follow(reference, true)?;
        }
        // Only the index of IDs is consulted here. A missing target fails once the signature is authentic.
        for reference in signature.unverified_references() {
            let Target::Id(id) = reference.target()? else { continue };
            let Some(element) = message.document.element_by_id(id)? else { continue };
            if wss_saml::is_assertion(element) {
                self.add(Token::Assertion(element), true)?;
            } else if message.dialects.is_token_reference(element) {
                self.follow(element, true)?;
            }
        }
        self.signatures.push(signature);
        Ok(())
    }

    /// Returns the index of the assertion, if `token` is one that is at hand.
    fn add(&mut self, token: Token<'d>, has_subjects_to_confirm: bool) -> Result<Option<usize>, Error> {
        let limits = self.message.limits;
        match token {
            Token::Assertion(element) if self.index_of(element).is_none() => {
                within!(self.assertions.len() + 1, limits, max_assertions)?;
                let others = self.assertions.iter().map(|selected| selected.token.node());
                within!(
                    others.chain([element]).map(|each| each.range().len()).sum(),
                    limits,
                    max_assertion_bytes
                )?;
                let token = wss_saml::Token::read_unverified_with(element, &limits.signature)?;
                let confirmations = token.claims().iter().map(|claim| claim.confirmations().len().max(1));
                within!(confirmations.sum(), limits, max_subject_statements)?;
                self.assertions.push(Selected { token, has_subjects_to_confirm });
                Ok(self.index_of(element))
            }
            Token::Assertion(element) => Ok(self.index_of(element)),
            Token::Missing(wanted) if self.missing.iter().all(|known| known.id() != wanted.id()) => {
                within!(self.message.fetched.len() + self.missing.len() + 1, limits, max_remote_assertions)?;
                self.missing.push(wanted);
                Ok(None)
            }
            _ => Ok(None),
        }
    }

    /// Adds the assertions that subject confirmations refer to. Those from `referenced` on were selected
    /// only for standing in the header.
    fn follow_links(&mut self, referenced: usize) -> Result<(), Error> {
        let mut next = 0;
        while let Some(selected) = self.assertions.get(next) {
            let confirmations = selected.token.claims().iter().flat_map(|claim| claim.confirmations());
            let mut key_infos: Vec<_> =
                confirmations.flat_map(|confirmation| confirmation.key_infos()).copied().collect();
            key_infos.dedup();
            for key_info in key_infos {
                let Some(reference) = self.message.reference_in(key_info)? else { continue };
                let linked =
                    self.follow(reference, false)?.filter(|index| *index >= referenced && *index != next);
                if let Some(linked) = linked.and_then(|index| self.assertions.get_mut(index)) {
                    linked.has_subjects_to_confirm = false;
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// Selects the assertion behind `reference`, through a derived key too.
    fn follow(&mut self, reference: Node<'d>, has_subjects_to_confirm: bool) -> Result<Option<usize>, Error> {
        self.followed += 1;
        within!(self.followed, self.message.limits, max_tokens)?;
        let (_, token) = split_derivation(self.message.token(reference)?, self.message)?;
        self.add(token, has_subjects_to_confirm)
    }
}
