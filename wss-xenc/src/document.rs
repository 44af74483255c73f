//! Decrypting a whole document, with the keys found by the means of XML Encryption alone.

use std::collections::{BTreeMap, BTreeSet};

use wss_dsig::{Random, SecretKey};
use wss_xml::{Document, Encoding, Node, NodeId, ParseOptions, Splice};
use zeroize::Zeroizing;

use crate::decrypt::is_limit;
use crate::read::fragment;
use crate::{
    DataAlgorithm, DataType, DecryptionKey, Decryptor, EncryptedData, EncryptedKey, Error, ErrorKind,
};
use crate::{NAMESPACE, Policy, data_references, plaintext};

/// Replaces every `EncryptedData` of `input` by its plaintext, nested ones too, and returns the document
/// in UTF-8. If the root element is `EncryptedData`, the result is the bare plaintext.
///
/// The key of each is an `EncryptedKey` in its `KeyInfo`, one that a `RetrievalMethod` there points at,
/// one whose `ReferenceList` names it, or a secret among `keys`. The position of an error in an inner
/// layer counts in the document as decrypted so far.
///
/// # Errors
/// If `input` is not XML or holds no `EncryptedData`, the result passes the XML limits, or as
/// [`Decryptor::unwrap_key`] and [`Decryptor::decrypt_xml`].
pub fn decrypt_document(
    input: &[u8],
    keys: &[DecryptionKey],
    policy: &Policy,
    random: &Random,
) -> Result<Vec<u8>, Error> {
    decrypt_document_with(input, keys, policy, random, &ParseOptions::new())
}

/// [`decrypt_document`] with the given XML limits and transport charset.
///
/// # Errors
/// As [`decrypt_document`].
pub fn decrypt_document_with(
    input: &[u8],
    keys: &[DecryptionKey],
    policy: &Policy,
    random: &Random,
    options: &ParseOptions,
) -> Result<Vec<u8>, Error> {
    let mut document = Document::parse_with(input, options)?;
    let options = options.clone().charset(Encoding::Utf8);
    let mut decryptor = Decryptor::new(policy, keys, random);
    let mut rounds = 0;
    loop {
        let items = admit_all(&document, &mut decryptor)?;
        let Some(&(first, algorithm)) = items.first() else {
            return match rounds {
                0 => Err(Error::malformed(document.root_element(), "it holds no xenc:EncryptedData")),
                _ => Ok(document.source().into()),
            };
        };
        rounds += 1;
        Error::check_limit(rounds, "max_rounds", policy.limits().max_rounds)?;
        let mut round = Round::new(&document, &mut decryptor, policy)?;
        let authenticated = items.iter().all(|(_, algorithm)| algorithm.is_authenticated());
        // Under AES-CBC not even the position may tell which check failed.
        let blur = |error: Error| match error.kind() {
            ErrorKind::DecryptionFailed if !authenticated => Error::failed(first.node()),
            _ => error,
        };
        let decrypted = if first.node() != document.root_element() {
            let mut splice = Splice::new(&document);
            for (data, algorithm) in &items {
                splice.replace(data.node(), round.decrypt_xml(data, *algorithm).map_err(blur)?);
            }
            splice.finish()?
        } else if first.data_type() == DataType::Element {
            round.decrypt_xml(&first, algorithm)?
        } else {
            return round.decrypt(&first, algorithm, |bytes| Some(std::mem::take(&mut **bytes)));
        };
        // One parse checks all the plaintext, and holds the whole result to the limits.
        document = Document::from_bytes_with(decrypted.into(), &options).map_err(|cause| {
            if authenticated && is_limit(&cause) { cause.into() } else { Error::failed(first.node()) }
        })?;
    }
}

/// The outermost `EncryptedData` elements, each checked against the policy.
fn admit_all<'d>(
    document: &'d Document<'d>,
    decryptor: &mut Decryptor<'_>,
) -> Result<Vec<(EncryptedData<'d>, DataAlgorithm)>, Error> {
    let mut items: Vec<(EncryptedData<'d>, _)> = Vec::new();
    for node in document.root().descendants().filter(|node| node.is(NAMESPACE, "EncryptedData")) {
        if !items.last().is_some_and(|(outer, _)| outer.node().contains(node)) {
            let data = EncryptedData::read(node)?;
            items.push((data, decryptor.admit(&data)?));
        }
    }
    Ok(items)
}

/// The decryption of one layer.
struct Round<'r, 'a, 'd> {
    document: &'d Document<'d>,
    decryptor: &'r mut Decryptor<'a>,
    policy: &'a Policy,
    /// Each `EncryptedKey`, with the elements that its `ReferenceList` names.
    listed: Vec<(Node<'d>, BTreeSet<NodeId>)>,
    unwrapped: BTreeMap<NodeId, Result<Option<SecretKey>, Error>>,
}

impl<'r, 'a, 'd> Round<'r, 'a, 'd> {
    fn new(
        document: &'d Document<'d>,
        decryptor: &'r mut Decryptor<'a>,
        policy: &'a Policy,
    ) -> Result<Self, Error> {
        let mut listed = Vec::new();
        for key in document.root().descendants().filter(|node| node.is(NAMESPACE, "EncryptedKey")) {
            let ids =
                key.child(NAMESPACE, "ReferenceList").map(data_references).transpose()?.unwrap_or_default();
            policy.check_items(ids.len().max(listed.len() + 1)).map_err(|error| error.at(key))?;
            let mut targets = BTreeSet::new();
            for id in ids {
                // A missing element may belong to another layer.
                targets.extend(document.element_by_id(id)?.map(|target| target.id()));
            }
            listed.push((key, targets));
        }
        Ok(Self { document, decryptor, policy, listed, unwrapped: BTreeMap::new() })
    }

    fn decrypt_xml(&mut self, data: &EncryptedData<'d>, algorithm: DataAlgorithm) -> Result<String, Error> {
        self.decrypt(data, algorithm, |bytes| {
            plaintext::as_text(bytes)
                .filter(|xml| plaintext::has_shape(xml, data.data_type()))
                .map(String::from)
        })
    }

    /// What `accept` makes of the plaintext, under the first key for which it makes anything.
    fn decrypt<T>(
        &mut self,
        data: &EncryptedData<'d>,
        algorithm: DataAlgorithm,
        accept: impl Fn(&mut Zeroizing<Vec<u8>>) -> Option<T>,
    ) -> Result<T, Error> {
        for key in self.keys_for(data, algorithm)? {
            let mut opened = self.decryptor.open(algorithm, data, &key)?;
            if let Some(accepted) = accept(&mut opened.plaintext).filter(|_| opened.valid.into()) {
                return Ok(accepted);
            }
        }
        Err(Error::failed(data.node()))
    }

    /// An `EncryptedKey` that cannot be used may be meant for another recipient, so the next is tried.
    fn keys_for(
        &mut self,
        data: &EncryptedData<'d>,
        algorithm: DataAlgorithm,
    ) -> Result<Vec<SecretKey>, Error> {
        let substitute = self.decryptor.substitute()?;
        let (mut tried, mut refusal) = (false, None);
        for node in self.encrypted_keys_for(data)? {
            let unwrap = || self.decryptor.try_unwrap(&EncryptedKey::read(node)?);
            match self.unwrapped.entry(node.id()).or_insert_with(unwrap).clone() {
                Ok(Some(key)) => return Ok(vec![key]),
                Ok(None) => tried = true,
                Err(error) if may_be_for_another(&error) => refusal = refusal.or(Some((error, node))),
                Err(error) => return Err(error.at(node)),
            }
        }
        let secrets: Vec<_> = self.decryptor.secrets(algorithm.key_len()).cloned().collect();
        match refusal {
            _ if tried => Ok(vec![substitute]),
            Some((error, node)) if secrets.is_empty() || !matches!(error.kind(), ErrorKind::NoKey { .. }) => {
                Err(error.at(node))
            }
            _ if secrets.is_empty() => {
                Err(Error::no_key(format!("a secret key of {} bytes", algorithm.key_len())).at(data.node()))
            }
            _ => Ok(secrets),
        }
    }

    fn encrypted_keys_for(&self, data: &EncryptedData<'d>) -> Result<Vec<Node<'d>>, Error> {
        let mut keys = Vec::new();
        for child in data.key_info().iter().flat_map(Node::elements) {
            if child.is(NAMESPACE, "EncryptedKey") {
                keys.push(child);
            } else if child.is(wss_dsig::NAMESPACE, "RetrievalMethod") {
                let target = self.document.element_by_id(fragment(child)?)?;
                keys.push(target.ok_or_else(|| Error::malformed(child, "no element has the ID in its URI"))?);
            }
            self.policy.check_items(keys.len()).map_err(|error| error.at(child))?;
        }
        let naming = self.listed.iter().filter(|(_, targets)| targets.contains(&data.node().id()));
        keys.extend(naming.map(|(key, _)| *key));
        Ok(keys)
    }
}

fn may_be_for_another(error: &Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::NoKey { .. } | ErrorKind::UnsupportedAlgorithm { .. } | ErrorKind::Legacy { .. }
    )
}
