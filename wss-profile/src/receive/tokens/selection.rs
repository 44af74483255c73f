//! Selects the signatures and assertions to process (SAML Token Profile, section 3.1).

use wss_dsig::{Signature, Target};
use wss_xml::Node;

use super::assertion::{Assertion, AssertionId, Link};
use super::inventory::{Inventory, Origin, not_a_token};
use crate::limits::within;
use crate::receive::open::header::Header;
use crate::receive::open::message::Message;
use crate::receive::open::referent::Referent;
use crate::table::Table;
use crate::wire::reference::{TokenReference, has_usage};
use crate::{Error, ErrorKind, RemoteAssertion};

pub(super) struct Selection<'i, 'd> {
    pub(super) signatures: Vec<Signature<'d>>,
    pub(super) assertions: Table<AssertionId, Assertion<'d>>,
    pub(super) missing: Vec<RemoteAssertion>,
    /// The failure of the first reference that the message cannot do without.
    pub(super) unresolved: Option<Error>,
    message: Message<'d>,
    inventory: &'i Inventory<'d>,
    followed: usize,
}

impl<'i, 'd> Selection<'i, 'd> {
    /// Without `usage` labels that is everything in the header, so nothing there passes unchecked.
    pub(super) fn of(
        message: Message<'d>,
        header: &Header<'d>,
        inventory: &'i Inventory<'d>,
        usage: &[String],
    ) -> Result<Self, Error> {
        let (signatures, assertions, missing) = Default::default();
        let mut selection =
            Self { signatures, assertions, missing, unresolved: None, message, inventory, followed: 0 };
        for &element in &header.signatures {
            if usage.is_empty() || selection.is_labelled(element, usage)? {
                selection.add_signature(Signature::read(element, &message.limits.signature)?)?;
            }
        }
        let selects_all = usage.is_empty() || header.node.map_or(Ok(false), |node| selection.covers(node))?;
        if selects_all {
            header.references.iter().try_for_each(|reference| selection.follow(*reference))?;
        }
        let first_unreferenced = selection.assertions.next_id();
        if selects_all {
            for &element in &header.assertions {
                selection.add(element, Origin::SecurityHeader, true)?;
            }
        }
        selection.follow_links(first_unreferenced)?;
        Ok(selection)
    }

    /// Whether a selected signature claims to cover the whole of `security`, and so every token in it.
    fn covers(&self, security: Node<'d>) -> Result<bool, Error> {
        for reference in self.signatures.iter().flat_map(Signature::unverified_references) {
            if reference.target()?.find(self.message.document).is_ok_and(|target| target.contains(security)) {
                return Ok(true);
            }
        }
        Ok(false)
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
            self.follow(reference)?;
        }
        // A missing target fails once the signature is authentic.
        for reference in signature.unverified_references() {
            let Target::Id(id) = reference.target()? else { continue };
            let of_ciphertext =
                message.decrypted_from(id).into_iter().flat_map(|item| message.plaintext_of(item));
            for element in message.document.element_by_id(id)?.into_iter().chain(of_ciphertext.take(1)) {
                match self.inventory.origin_of(element) {
                    Some(origin) if wss_saml::is_assertion(element) => _ = self.add(element, origin, true)?,
                    _ if message.dialects.is_token_reference(element) => self.follow(element)?,
                    _ => {}
                }
            }
        }
        self.signatures.push(signature);
        Ok(())
    }

    /// Selects the assertion behind `reference`, through a derived key too.
    fn follow(&mut self, reference: Node<'d>) -> Result<(), Error> {
        self.count_reference()?;
        let inventory = self.inventory;
        match self.message.split_derivation(inventory.follow(reference)?, |base| inventory.follow(base))?.base
        {
            Referent::Assertion(element) => {
                let origin = inventory.origin_of(element).ok_or_else(|| not_a_token(reference, element))?;
                self.add(element, origin, true).map(drop)
            }
            Referent::Missing(wanted) => {
                self.unresolved.get_or_insert_with(|| Error::unavailable(wanted.id()));
                self.add_missing(wanted)
            }
            _ => Ok(()),
        }
    }

    fn count_reference(&mut self) -> Result<(), Error> {
        self.followed += 1;
        within!(self.followed, self.message.limits, max_tokens)
    }

    fn add(
        &mut self,
        element: Node<'d>,
        origin: Origin,
        presents_subjects: bool,
    ) -> Result<AssertionId, Error> {
        if let Some(known) = self.assertions.ids_where(|known| known.token.node() == element).next() {
            return Ok(known);
        }
        let limits = self.message.limits;
        within!(self.assertions.len() + 1, limits, max_assertions)?;
        let elements = self.assertions.rows().map(|known| known.token.node()).chain([element]);
        within!(elements.map(|each| each.range().len()).sum(), limits, max_assertion_bytes)?;
        let token = wss_saml::Token::read_unverified_with(element, &limits.signature)?;
        let confirmations = token.claims().iter().map(|claim| claim.confirmations().len().max(1));
        within!(confirmations.sum(), limits, max_subject_statements)?;
        Ok(self.assertions.push(Assertion { token, origin, presents_subjects, links: Vec::new() }))
    }

    fn add_missing(&mut self, wanted: RemoteAssertion) -> Result<(), Error> {
        if self.missing.iter().all(|known| known.id() != wanted.id()) {
            let count = self.message.fetched.len() + self.missing.len() + 1;
            within!(count, self.message.limits, max_remote_assertions)?;
            self.missing.push(wanted);
        }
        Ok(())
    }

    /// Adds the assertions that subject confirmations refer to (section 3.3.4). One that was selected only for
    /// standing in the header then presents no subject.
    fn follow_links(&mut self, first_unreferenced: AssertionId) -> Result<(), Error> {
        let mut borrower = self.assertions.ids().next();
        while let Some(id) = borrower {
            let confirmations =
                self.assertions[id].token.claims().iter().flat_map(|claim| claim.confirmations());
            let mut key_infos: Vec<_> = confirmations.flat_map(|each| each.key_infos()).copied().collect();
            key_infos.dedup();
            for key_info in key_infos {
                let Some(reference) = self.message.reference_in(key_info).transpose() else { continue };
                self.count_reference()?;
                let link = match reference.and_then(|reference| self.referent_of_link(id, reference)) {
                    Err(error) if matches!(error.kind(), ErrorKind::LimitExceeded { .. }) => {
                        return Err(error);
                    }
                    Err(error) => Err(error),
                    Ok(Referent::Assertion(element)) => {
                        let origin = self.inventory.origin_of(element).unwrap_or(Origin::Assertion);
                        let lender = self.add(element, origin, false)?;
                        if lender >= first_unreferenced && lender != id {
                            self.assertions[lender].presents_subjects = false;
                        }
                        Ok(Link::Lender(lender))
                    }
                    Ok(Referent::Missing(wanted)) => {
                        let error = Error::unavailable(wanted.id());
                        self.add_missing(wanted)?;
                        Err(error)
                    }
                    Ok(other) => Ok(Link::Other(other)),
                };
                self.assertions[id].links.push((key_info, link));
            }
            self.note_dead_end(id);
            borrower = self.assertions.ids().find(|next| *next > id);
        }
        Ok(())
    }

    /// The issuer signed the ID that it wrote, so only an assertion whose own ID that is can lend its key: the
    /// ID of a ciphertext is anyone's to choose.
    fn referent_of_link(&self, borrower: AssertionId, reference: Node<'d>) -> Result<Referent<'d>, Error> {
        let referent = self.message.referent(reference)?;
        let Referent::Assertion(element) = referent else { return Ok(referent) };
        let pointer = TokenReference::read(reference, self.message.dialects, self.message.limits)?.pointer;
        if let Some(id) = pointer.id().filter(|id| wss_saml::assertion_id(element) != Some(id)) {
            return Err(Error::unavailable(id));
        }
        let is_own = self.assertions[borrower].token.node().contains(element);
        match is_own || self.inventory.origin_of(element).is_some() {
            true => Ok(referent),
            false => Err(not_a_token(reference, element)),
        }
    }

    /// A link that fails may be meant for another party, unless a subject has no other way to be confirmed.
    fn note_dead_end(&mut self, id: AssertionId) {
        let assertion = &self.assertions[id];
        let failure = |key_info: &Node<'_>| assertion.link_in(*key_info)?.as_ref().err();
        for claim in assertion.token.claims() {
            let key_infos = || claim.confirmations().iter().map(|confirmation| confirmation.key_infos());
            if key_infos().all(|each| !each.is_empty() && each.iter().all(|info| failure(info).is_some())) {
                let first = key_infos().flatten().find_map(failure);
                self.unresolved = self.unresolved.take().or(first.cloned());
            }
        }
    }
}
