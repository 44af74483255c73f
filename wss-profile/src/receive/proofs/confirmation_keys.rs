//! The keys that issuers have bound to subject confirmations.

use wss_dsig::VerifyingKey;
use wss_saml::{Confirmation, Method};
use wss_xml::Node;

use super::issuers::issuer_not_proven;
use super::key::{Key, SentCertificates};
use crate::error::excerpt;
use crate::limits::within;
use crate::receive::open::referent::Referent;
use crate::receive::open::secrets::Secrets;
use crate::receive::settings::Settings;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::assertion::{AssertionId, ConfirmationId, Link};
use crate::table::Table;
use crate::wire::x509;
use crate::{Error, ErrorKind, Trust};

/// The setting for a certificate that is only pointed at.
pub(super) const KNOWN_CERTIFICATE: &str = "Trust::known_certificate";

#[derive(Clone, Debug)]
pub(crate) struct BoundKey {
    pub(crate) key: Key,
    /// The assertion whose holder-of-key confirmation it is borrowed from.
    pub(crate) lender: Option<AssertionId>,
}

/// The keys of a confirmation, or why it cannot be used. That matters only if no other confirmation of the
/// subject holds. A confirmation that binds no key has none.
pub(crate) type Bound = Result<Vec<BoundKey>, Error>;

#[derive(Debug, Default)]
pub(crate) struct ConfirmationKeys {
    /// Sorted.
    bound: Vec<(ConfirmationId, Bound)>,
    /// Every assertion, after those that lend it a key.
    pub(crate) lenders_first: Vec<AssertionId>,
}

impl ConfirmationKeys {
    pub(crate) fn binds(&self, assertion: AssertionId, key: &VerifyingKey) -> bool {
        self.of_assertion(assertion).flatten().flatten().any(|bound| bound.key.value == *key)
    }

    pub(crate) fn of(&self, confirmation: ConfirmationId) -> Result<&[BoundKey], &Error> {
        match self.bound.binary_search_by_key(&confirmation, |(id, _)| *id) {
            Ok(found) => self.bound[found].1.as_deref(),
            Err(_) => Ok(&[]),
        }
    }

    pub(super) fn of_assertion(&self, assertion: AssertionId) -> impl Iterator<Item = &Bound> {
        self.bound.iter().filter(move |(id, _)| id.assertion == assertion).map(|(_, bound)| bound)
    }

    pub(super) fn lacks_a_certificate(&self) -> bool {
        self.bound
            .iter()
            .any(|(_, bound)| bound.as_ref().is_err_and(|error| error.option() == Some(KNOWN_CERTIFICATE)))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Key> + Clone {
        self.bound.iter().flat_map(|(_, bound)| bound).flatten().map(|bound| &bound.key)
    }
}

pub(super) struct Resolver<'a> {
    pub(super) tokens: &'a Tokens<'a>,
    pub(super) settings: &'a Settings,
    pub(super) trust: &'a Trust,
    pub(super) sent: &'a SentCertificates<'a>,
    pub(super) signed_by_issuer: &'a Table<AssertionId, bool>,
    pub(super) secrets: &'a mut Secrets,
}

impl<'a> Resolver<'a> {
    /// Resolves in passes, each of which takes the assertions whose lenders are finished. Whatever is left is a
    /// loop or too long a chain (SAML Token Profile, section 3.3.4).
    pub(super) fn resolve(mut self) -> Result<ConfirmationKeys, Error> {
        let (mut keys, tokens) = (ConfirmationKeys::default(), self.tokens);
        let mut waiting: Vec<_> = tokens.assertions.ids().collect();
        for links in 0.. {
            let Some(&first) = waiting.first() else { break };
            let is_ready = |id: &mut AssertionId| {
                let mut lenders =
                    tokens.assertions[*id].lenders().filter(|lender| self.may_lend(*lender, *id).is_ok());
                !self.signed_by_issuer[*id] || lenders.all(|lender| keys.lenders_first.contains(&lender))
            };
            let ready: Vec<_> = waiting.extract_if(.., is_ready).collect();
            if ready.is_empty() {
                let error = unusable(tokens, first, "the references between assertions form a loop");
                return Err(error.placed_at(tokens.assertions[first].token.node()));
            }
            within!(links, self.settings.limits, max_chain_length)?;
            for &assertion in &ready {
                for (id, confirmation) in
                    tokens.statements_of(assertion).flat_map(|each| each.confirmations())
                {
                    let bound = self.bound_to(assertion, confirmation, &keys);
                    keys.bound.insert(keys.bound.partition_point(|(other, _)| *other < id), (id, bound));
                }
            }
            keys.lenders_first.extend(ready);
        }
        Ok(keys)
    }

    /// Any `ds:KeyInfo` may be meant for another party, so one that gives a key is enough.
    fn bound_to(
        &mut self,
        assertion: AssertionId,
        confirmation: &Confirmation<'a>,
        known: &ConfirmationKeys,
    ) -> Bound {
        let (method, key_infos) = (confirmation.method(), confirmation.key_infos());
        match (method, self.signed_by_issuer[assertion]) {
            (Method::SenderVouches, false) => return Ok(Vec::new()),
            (_, false) => return Err(issuer_not_proven(&self.tokens.assertions[assertion].token, method)),
            (Method::HolderOfKey, true) => {}
            (Method::SenderVouches, true) if !key_infos.is_empty() => {}
            _ => return Ok(Vec::new()),
        }
        let (mut keys, mut failure) = (Vec::new(), None);
        for &key_info in key_infos {
            match self.keys_in(assertion, key_info, known) {
                Ok(found) => keys.extend(found),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        if !keys.is_empty() {
            return Ok(keys);
        }
        Err(failure.unwrap_or_else(|| {
            let problem = "it has no KeyInfo that holds a key or points at a known certificate";
            unusable(self.tokens, assertion, problem).with_option(KNOWN_CERTIFICATE)
        }))
    }

    fn keys_in(&mut self, assertion: AssertionId, key_info: Node<'a>, known: &ConfirmationKeys) -> Bound {
        let (message, settings) = (self.tokens.message, self.settings);
        let own = |key| Ok(vec![BoundKey { key, lender: None }]);
        if let Some(secret) = self.secrets.proof_key(key_info, message, settings)? {
            return own(Key::bare(secret.key));
        }
        let inline;
        let referent = match self.tokens.assertions[assertion].link_in(key_info) {
            Some(Ok(Link::Lender(lender))) => return self.borrowed_from(*lender, assertion, known),
            Some(Ok(Link::Other(referent))) => referent,
            Some(Err(error)) => return Err(error.clone()),
            None => {
                inline = message.referent_in(key_info)?;
                &inline
            }
        };
        let in_token;
        let info = match referent {
            Referent::X509(info) => info,
            Referent::Binary(token) if key_info.contains(*token) => {
                in_token = self.sent.in_token(*token)?;
                &in_token
            }
            Referent::EncryptedKey(token) if key_info.contains(*token) => {
                return own(Key::bare(self.secrets.unwrap(*token, settings)?.key));
            }
            _ => {
                let problem = "it points at a token that the issuer's signature does not cover";
                return Err(unusable(self.tokens, assertion, problem));
            }
        };
        // Anyone can make a certificate with a given name or key identifier, but not with a given hash.
        let sent = self.sent.end_entities().filter(|_| x509::points_by_hash(info));
        let mut keys = Key::named_by(info, self.trust.certificates().chain(sent))?;
        let Some(mut key) = keys.pop() else { return Ok(Vec::new()) };
        if !keys.is_empty() {
            return Err(unusable(
                self.tokens,
                assertion,
                "its pointer fits two known certificates with different keys",
            ));
        }
        if let VerifyingKey::Public(public) = &mut key.value {
            *public = settings.recent_keys.prepared(public);
        }
        own(key)
    }

    fn may_lend(&self, lender: AssertionId, borrower: AssertionId) -> Result<(), Error> {
        let token = &self.tokens.assertions[lender].token;
        if !self.signed_by_issuer[lender] {
            return Err(issuer_not_proven(token, &Method::HolderOfKey));
        }
        // An ID names no issuer, so any other issuer could make an assertion with that ID.
        if token.issuer() != self.tokens.assertions[borrower].token.issuer() {
            return Err(unusable(self.tokens, borrower, "it refers to an assertion of another issuer"));
        }
        Ok(())
    }

    fn borrowed_from(&self, lender: AssertionId, borrower: AssertionId, known: &ConfirmationKeys) -> Bound {
        self.may_lend(lender, borrower)?;
        let confirmations = self.tokens.statements_of(lender).flat_map(|statement| statement.confirmations());
        let held = confirmations.filter(|(_, confirmation)| *confirmation.method() == Method::HolderOfKey);
        let mut keys: Vec<BoundKey> = Vec::new();
        for bound in held.flat_map(|(id, _)| known.of(id)).flatten() {
            if keys.iter().all(|earlier| earlier.key.value != bound.key.value) {
                keys.push(BoundKey { key: bound.key.clone(), lender: Some(lender) });
            }
        }
        if keys.is_empty() { Err(lends_no_key(self.tokens, borrower)) } else { Ok(keys) }
    }
}

pub(crate) fn lends_no_key(tokens: &Tokens<'_>, borrower: AssertionId) -> Error {
    unusable(tokens, borrower, "the assertion that it refers to has no usable holder-of-key statement")
}

pub(super) fn unusable(tokens: &Tokens<'_>, assertion: AssertionId, problem: &str) -> Error {
    let id = excerpt(tokens.assertions[assertion].token.id());
    ErrorKind::ConfirmationKey { id, problem: problem.into() }.into()
}
