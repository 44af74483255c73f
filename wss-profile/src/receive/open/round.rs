//! One round of decryption, which takes whatever can be decrypted now. Data or a key inside other ciphertext
//! waits for the next.

use std::collections::HashSet;

use wss_dsig::Random;
use wss_saml::Timestamp;
use wss_xenc::EncryptedData;
use wss_xml::footprint::Footprint;
use wss_xml::{Node, Splice};

use super::agenda::{Agenda, Item};
use super::budget::Budget;
use super::disclosure::Disclosure;
use super::forms::Decrypted;
use super::header::Header;
use super::message::Message;
use super::secrets::{Secret, Secrets, decryptor, encrypted_keys_in};
use super::wrapper::{Plaintext, take_out, with_wrapper};
use crate::limits::within;
use crate::ranges::Change;
use crate::receive::settings::Settings;
use crate::wire::timestamp::Lifetime;
use crate::{Error, ErrorKind};

/// A Body and header blocks that the round leaves alone are not kept in the earlier form if they are larger.
const WORTH_LEAVING_OUT: usize = 64 << 10;

/// An edited copy of a source.
pub(super) struct Edited {
    pub(super) source: String,
    pub(super) changes: Vec<Change>,
}

pub(super) struct Round {
    /// The message with the plaintext in place.
    pub(super) next: Edited,
    /// The message as it was, less the large parts that are the same in `next`.
    pub(super) worth_keeping: Option<Edited>,
    /// Their `plaintext` is still the range of the ciphertext.
    pub(super) decrypted: Vec<Decrypted>,
}

/// What all rounds share.
pub(super) struct Driver<'a> {
    pub(super) settings: &'a Settings,
    pub(super) now: Timestamp,
    pub(super) secrets: &'a mut Secrets,
    pub(super) disclosure: &'a mut Disclosure,
    pub(super) budget: Budget,
    /// The listed IDs that are decrypted. Plaintext may reuse one.
    pub(super) done: HashSet<String>,
}

impl Driver<'_> {
    /// `None` once nothing is left to decrypt.
    pub(super) fn round(&mut self, message: Message<'_>) -> Result<Option<Round>, Error> {
        let (settings, limits) = (self.settings, message.limits);
        let header = Header::read(message.document, self.settings)?;
        let Agenda { items, mut waiting } = Agenda::of(&header, &self.done, limits)?;
        if let (Some(timestamp), false) = (header.timestamp, items.is_empty()) {
            // Spares the private key, and lets the peer learn of expiry before faults are masked.
            Lifetime::read(timestamp)?.check(timestamp, self.now, settings.skew, settings.max_age)?;
        }
        let (mut splice, mut decrypted, mut plaintext_bytes) = (Splice::new(message.document), Vec::new(), 0);
        let mut key_unavailable = None;
        for item in items {
            let data = EncryptedData::read(item.data)?;
            let algorithm = data.algorithm()?;
            settings.encryption_policy.check_algorithm(algorithm)?;
            within!(message.earlier.len() + 1, limits.encryption, max_rounds)?;
            within!(message.decrypted.len() + decrypted.len() + 1, limits.encryption, max_encrypted_items)?;
            let secret = match self.key_for(&item, &data, message) {
                Ok(Some(secret)) => secret,
                Ok(None) => {
                    let problem = "it names no key, and no EncryptedKey lists it";
                    waiting.get_or_insert_with(|| Error::malformed(item.data, problem));
                    continue;
                }
                Err(error) if matches!(error.kind(), ErrorKind::TokenUnavailable { .. }) => {
                    key_unavailable.get_or_insert(error);
                    continue;
                }
                Err(error) => return Err(error),
            };
            if !algorithm.is_authenticated() {
                self.disclosure.before_unauthenticated_decryption(message, &header);
            }
            let replaced = with_wrapper(item.data);
            let Plaintext { xml, moved_prefixes } = self.decrypt(&data, &secret, replaced, message)?;
            self.budget.hold(xml.len())?;
            plaintext_bytes += xml.len();
            splice.replace(replaced, xml);
            self.done.extend(item.listed_as.iter().copied().map(str::to_owned));
            decrypted.push(Decrypted {
                round: message.earlier.next_id(),
                data: item.data.range(),
                replaced: replaced.range(),
                plaintext: replaced.range(),
                moved_prefixes,
                algorithm,
                base_key: secret.base.unwrap_or(secret.key),
            });
        }
        if decrypted.is_empty() {
            return waiting.or(key_unavailable).map_or(Ok(None), Err);
        }
        let ciphertext_bytes: usize = decrypted.iter().map(|item| item.replaced.len()).sum();
        let clear_bytes = message.document.source().len().saturating_sub(ciphertext_bytes);
        self.budget.hold(clear_bytes + plaintext_bytes)?;
        let next = finish(splice)?;
        self.budget.release(plaintext_bytes);
        Ok(Some(Round { next, worth_keeping: self.worth_keeping(&header, &decrypted)?, decrypted }))
    }

    /// A key inside the data comes first, since a signature over the data covers that one and no other.
    fn key_for<'d>(
        &mut self,
        item: &Item<'d>,
        data: &EncryptedData<'d>,
        message: Message<'d>,
    ) -> Result<Option<Secret>, Error> {
        let holders = data.key_info().into_iter().chain([with_wrapper(item.data)]);
        let keys = holders.flat_map(encrypted_keys_in).chain(item.listed_by.iter().copied());
        match (self.secrets.unwrap_any(keys, self.settings)?, data.key_info()) {
            (None, Some(key_info)) => self.secrets.named_by(key_info, message, self.settings).map(Some),
            // Those keys may all be other recipients'. If ours is not named either, the stand-in hides why.
            (Some(secret), Some(key_info)) if secret.is_substitute => {
                Ok(Some(self.secrets.named_by(key_info, message, self.settings).unwrap_or(secret)))
            }
            (secret, _) => Ok(secret),
        }
    }

    fn decrypt(
        &mut self,
        data: &EncryptedData<'_>,
        secret: &Secret,
        replaced: Node<'_>,
        message: Message<'_>,
    ) -> Result<Plaintext, Error> {
        let (limits, range) = (message.limits, replaced.range());
        let is_inside =
            |item: &Decrypted| range.start < item.plaintext.start && item.plaintext.end < range.end;
        if message.decrypted.iter().any(is_inside) {
            return Err(Error::malformed(replaced, "a piece of it was itself encrypted"));
        }
        // Each plaintext is checked against these declarations anew.
        let context = data.node().parent().unwrap_or(data.node());
        let scope = context.namespaces_in_scope().into_iter().map(|(prefix, uri)| prefix.len() + uri.len());
        within!(scope.sum(), limits, max_token_bytes)?;

        // Base64 with line breaks is copied twice before it is decoded.
        self.budget.afford(range.len().saturating_mul(3))?;
        let affordable = |text: &str| self.budget.pay_for_parsing(Footprint::at_most(text), text.len());
        let xml = decryptor(self.settings, &Random::none()).decrypt_xml_if(
            data,
            &secret.key,
            context,
            &limits.xml,
            affordable,
        )?;
        if secret.is_substitute {
            return Err(wss_xenc::Error::from(wss_xenc::ErrorKind::DecryptionFailed).into());
        }
        if replaced == data.node() {
            return Ok(Plaintext { xml, moved_prefixes: Vec::new() });
        }
        self.budget.pay_for_parsing(Footprint::at_most(&xml), 2 * xml.len())?;
        take_out(xml, replaced, limits)
    }

    fn worth_keeping(
        &mut self,
        header: &Header<'_>,
        decrypted: &[Decrypted],
    ) -> Result<Option<Edited>, Error> {
        let is_unchanged = |part: &Node<'_>| {
            Some(*part) != header.node
                && decrypted.iter().all(|item| !part.range().contains(&item.replaced.start))
        };
        let unchanged: Vec<_> =
            header.envelope.blocks().chain([header.envelope.body]).filter(is_unchanged).collect();
        let (document, left_out) =
            (header.envelope.body.document(), unchanged.iter().map(|part| part.range().len()).sum());
        let kept = document.source().len().saturating_sub(left_out);
        if left_out < WORTH_LEAVING_OUT.max(kept) {
            return Ok(None);
        }
        self.budget.hold(kept)?;
        let mut splice = Splice::new(document);
        for part in unchanged {
            splice.replace(part, "");
        }
        finish(splice).map(Some)
    }
}

fn finish(splice: Splice<'_>) -> Result<Edited, Error> {
    let (source, changes) = splice.finish_with_ranges()?;
    Ok(Edited { source, changes })
}
