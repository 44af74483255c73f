//! Decrypts a message in rounds. Each round splices plaintext into the source and parses the result, so
//! that plaintext is read in its parent's namespace scope and under every limit and rule.

use std::collections::HashSet;

use wss_saml::Timestamp;
use wss_xenc::{EncryptedData, EncryptedKey, data_references};
use wss_xml::{Document, Node, Splice};

use super::Settings;
use super::header::Header;
use super::message::{Decrypted, Layer, Message};
use super::secrets::{Secrets, decryptor};
use super::wrapper::{data_in, is_wrapper, take_out, with_wrapper};
use crate::error::Peer;
use crate::limits::within;
use crate::wire::timestamp::Lifetime;
use crate::{Error, ErrorKind};

/// A message with what it looked like before each round.
#[derive(Debug)]
pub(super) struct Opened<'m> {
    pub(super) document: Document<'m>,
    layers: Vec<Layer<'m>>,
    decrypted: Vec<Decrypted>,
    pub(super) fetched: Vec<Document<'static>>,
}

/// An `EncryptedData`, with the `EncryptedKey` that lists it or stands beside it.
struct Job<'d> {
    data: Node<'d>,
    key: Option<Node<'d>>,
    listed_as: Option<&'d str>,
}

/// The outcome of one round.
struct Round {
    source: String,
    changes: Vec<(std::ops::Range<usize>, std::ops::Range<usize>)>,
    decrypted: Vec<Decrypted>,
}

impl<'m> Opened<'m> {
    pub(super) fn clear(document: Document<'m>) -> Self {
        Self { document, layers: Vec::new(), decrypted: Vec::new(), fetched: Vec::new() }
    }

    pub(super) fn decrypt(
        document: Document<'m>,
        settings: &Settings,
        secrets: &mut Secrets,
        now: Timestamp,
        peer: &mut Peer,
    ) -> Result<Self, Error> {
        let mut opened = Self::clear(document);
        let mut done = HashSet::new();
        while let Some(round) = opened.round(settings, secrets, &mut done, now, peer)? {
            let next = Document::from_bytes_with(
                round.source.into(),
                &settings.parse_options().charset(wss_xml::Encoding::Utf8),
            )?;
            let layer =
                Layer { document: std::mem::replace(&mut opened.document, next), changes: round.changes };
            opened.decrypted.extend(round.decrypted);
            for item in &mut opened.decrypted {
                item.range = layer.forward(item.range.clone());
            }
            opened.layers.push(layer);
        }
        Ok(opened)
    }

    pub(super) fn message<'d>(&'d self, settings: &'d Settings) -> Message<'d> {
        let Self { document, layers, decrypted, fetched } = self;
        Message {
            document,
            layers,
            decrypted,
            fetched,
            dialects: settings.dialects,
            limits: &settings.limits,
        }
    }

    /// Decrypts whatever can be now. Data or a key inside other ciphertext waits for the next round.
    fn round(
        &self,
        settings: &Settings,
        secrets: &mut Secrets,
        done: &mut HashSet<String>,
        now: Timestamp,
        peer: &mut Peer,
    ) -> Result<Option<Round>, Error> {
        let (message, limits) = (self.message(settings), &settings.limits);
        let header = Header::read(&self.document, settings)?;
        let (jobs, mut waiting) = jobs(&header, done, settings)?;
        if let (Some(timestamp), false) = (header.timestamp, jobs.is_empty()) {
            // Spares the private key, and lets the peer learn of expiry before faults are masked.
            Lifetime::read(timestamp)?.check(timestamp, now, settings.skew, settings.max_age)?;
        }
        let (mut splice, mut decrypted) = (Splice::new(&self.document), Vec::new());
        for job in jobs {
            within!(self.layers.len() + 1, limits.encryption, max_rounds)?;
            within!(self.decrypted.len() + decrypted.len() + 1, limits.encryption, max_encrypted_items)?;
            let data = EncryptedData::read(job.data)?;
            let algorithm = data.algorithm()?;
            settings.encryption_policy.check_algorithm(algorithm)?;
            let key = match (job.key, data.key_info()) {
                (Some(key), _) => secrets.unwrap(key, settings),
                (None, Some(info)) => {
                    message.token_in(info).and_then(|token| secrets.data_key(token, info, message, settings))
                }
                (None, None) => {
                    Err(Error::malformed(job.data, "it names no key, and no EncryptedKey lists it"))
                }
            };
            let key = match key {
                Err(error) if matches!(error.kind(), ErrorKind::TokenUnavailable { .. }) => {
                    waiting.get_or_insert(error);
                    continue;
                }
                other => other?,
            };
            peer.sent_unauthenticated_ciphertext |= !algorithm.is_authenticated();
            let replaced = with_wrapper(job.data);
            let context = job.data.parent().unwrap_or(job.data);
            // Each plaintext is checked against these declarations anew.
            let scope =
                context.namespaces_in_scope().into_iter().map(|(prefix, uri)| prefix.len() + uri.len());
            within!(scope.sum(), limits, max_token_bytes)?;
            let plaintext = decryptor(settings)?.decrypt_xml(&data, &key, context, &limits.xml)?;
            let (plaintext, borrowed) = if replaced == job.data {
                (plaintext, Vec::new())
            } else {
                take_out(plaintext, replaced, limits)?
            };
            splice.replace(replaced, plaintext);
            done.extend(job.listed_as.map(str::to_owned));
            let (layer, range) = (self.layers.len(), replaced.range());
            decrypted.push(Decrypted {
                layer,
                data: job.data.id(),
                replaced: replaced.id(),
                range,
                borrowed,
            });
        }
        if decrypted.is_empty() {
            return waiting.map_or(Ok(None), Err);
        }
        let (source, changes) = splice.finish_with_ranges()?;
        Ok(Some(Round { source, changes, decrypted }))
    }
}

/// What the header asks to have decrypted, and the error for a listed ID that is not there yet.
fn jobs<'d>(
    header: &Header<'d>,
    done: &HashSet<String>,
    settings: &Settings,
) -> Result<(Vec<Job<'d>>, Option<Error>), Error> {
    let (mut jobs, mut waiting) = (Vec::<Job<'d>>::new(), None);
    let mut listed = HashSet::new();
    for &element in &header.encryption {
        let (list, key) = match element.local_name() {
            "ReferenceList" => (Some(element), None),
            "EncryptedKey" => (EncryptedKey::read(element)?.reference_list(), Some(element)),
            _ => continue,
        };
        for id in list.map(data_references).transpose()?.unwrap_or_default() {
            within!(listed.len() + 1, settings.limits.encryption, max_encrypted_items)?;
            if !listed.insert(id) || done.contains(id) {
                continue;
            }
            match header.node.document().element_by_id(id)? {
                Some(target) => jobs.push(Job { data: data_in(target)?, key, listed_as: Some(id) }),
                None => {
                    waiting = waiting.or_else(|| {
                        Some(Error::malformed(
                            element,
                            format!("it lists the ID {:?}, which no element has", crate::error::excerpt(id)),
                        ))
                    })
                }
            }
        }
    }
    // An issued token arrives encrypted with its own key, and no list names it.
    for &element in header
        .encryption
        .iter()
        .filter(|element| is_wrapper(**element) || element.local_name() == "EncryptedData")
    {
        let data = data_in(element)?;
        if jobs.iter().all(|job| job.data != data) {
            let key = element.child(wss_xenc::NAMESPACE, "EncryptedKey");
            if key.is_none() && EncryptedData::read(data)?.key_info().is_none() {
                waiting = waiting.or_else(|| {
                    Some(Error::malformed(data, "it names no key, and no EncryptedKey lists it"))
                });
            } else {
                jobs.push(Job { data, key, listed_as: None });
            }
        }
    }
    Ok((jobs, waiting))
}
