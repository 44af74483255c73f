//! `wsc:DerivedKeyToken` (WS-SecureConversation 1.3, section 7).

use hmac::{Hmac, KeyInit, Mac};
use wss_dsig::{Random, SecretKey, base64};
use wss_xml::{Node, Writer, trim_whitespace};
use zeroize::Zeroizing;

use super::dialect::Dialects;
use super::read::at_most_one;
use super::reference_writer::ReferenceTag;
use crate::error::excerpt;
use crate::limits::within;
use crate::{Error, Limits};

const NAMESPACE: &str = "http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512";
const NAMESPACE_2005: &str = "http://schemas.xmlsoap.org/ws/2005/02/sc";
const DEFAULT_LABEL: &str = "WS-SecureConversationWS-SecureConversation";
/// The token is not signed, so a short Length would let anyone pick a key that they can guess.
const MIN_LENGTH: usize = 16;

pub(crate) fn is_derived_key(element: Node<'_>) -> bool {
    element.is(NAMESPACE, "DerivedKeyToken") || element.is(NAMESPACE_2005, "DerivedKeyToken")
}

/// The reference to the token whose secret the key is derived from.
pub(crate) fn base_reference(token: Node<'_>, dialects: Dialects) -> Result<Node<'_>, Error> {
    at_most_one(token.elements().filter(|child| dialects.is_token_reference(*child)))?
        .ok_or_else(|| Error::malformed(token, "it has no SecurityTokenReference"))
}

pub(crate) fn derive(token: Node<'_>, secret: &SecretKey, limits: &Limits) -> Result<SecretKey, Error> {
    let algorithm = token.attribute("Algorithm");
    if let Some(other) = algorithm.filter(|uri| uri.strip_prefix(token.namespace()) != Some("/dk/p_sha1")) {
        return Err(Error::unsupported(token, format!("key derivation by {:?}", excerpt(other))));
    }
    let child = |name| at_most_one(token.children_named(token.namespace(), name));
    let number = |name| {
        let parse = |node: Node<'_>| {
            trim_whitespace(&node.text())
                .parse::<usize>()
                .map_err(|_| Error::malformed(node, "it is not a number"))
        };
        child(name)?.map(parse).transpose()
    };
    let length = number("Length")?.unwrap_or(32);
    if length < MIN_LENGTH {
        return Err(Error::malformed(
            token,
            format!("its key has {length} bytes; the least is {MIN_LENGTH}"),
        ));
    }
    let offset = match (number("Offset")?, number("Generation")?) {
        (Some(_), Some(_)) => return Err(Error::malformed(token, "it has both Offset and Generation")),
        (offset, generation) => offset.or(generation.map(|count| count.saturating_mul(length))).unwrap_or(0),
    };
    let label = child("Label")?.map_or(DEFAULT_LABEL.into(), |label| label.text());
    let nonce =
        base64::decode_element(child("Nonce")?.ok_or_else(|| Error::malformed(token, "it has no Nonce"))?)?;
    within!(offset.saturating_add(length).max(label.len()).max(nonce.len()), limits, max_derived_key_bytes)?;
    p_sha1(secret, &[label.as_bytes(), &nonce].concat(), offset, length)
}

/// The `P_hash` expansion of RFC 2246, section 5, over HMAC-SHA1.
fn p_sha1(secret: &SecretKey, seed: &[u8], offset: usize, length: usize) -> Result<SecretKey, Error> {
    let keyed = Hmac::<sha1::Sha1>::new_from_slice(secret.expose())
        .map_err(|_| Error::cannot_secure("the secret cannot key an HMAC"))?;
    let mut stream = Zeroizing::new(Vec::with_capacity(offset + length + 20));
    let mut chain = Zeroizing::new(seed.to_vec());
    while stream.len() < offset + length {
        chain = Zeroizing::new(keyed.clone().chain_update(&*chain).finalize().as_bytes().to_vec());
        stream
            .extend_from_slice(keyed.clone().chain_update(&*chain).chain_update(seed).finalize().as_bytes());
    }
    Ok(SecretKey::new(&stream[offset..offset + length])?)
}

/// A fresh derived key with its token.
pub(crate) struct DerivedKey {
    pub(crate) key: SecretKey,
    pub(crate) token: String,
    /// A reference to the token.
    pub(crate) reference: String,
}

impl DerivedKey {
    /// `base` is the reference to the token that holds `secret`; `tag` starts the reference to the new one.
    pub(crate) fn new(
        secret: &SecretKey,
        base: &str,
        length: usize,
        tag: ReferenceTag<'_>,
        random: &Random,
    ) -> Result<Self, Error> {
        let (id, mut nonce) = (random.id("DK-")?, [0; 16]);
        random.fill(&mut nonce)?;
        let mut xml = Writer::new();
        tag.dialect.write_id(xml.start("wsc:DerivedKeyToken").namespace("wsc", NAMESPACE), &id);
        xml.raw(base).element("wsc:Offset", "0").element("wsc:Length", &length.to_string());
        Ok(Self {
            key: p_sha1(secret, &[DEFAULT_LABEL.as_bytes(), &nonce].concat(), 0, length)?,
            token: xml.element("wsc:Nonce", &base64::encode(&nonce)).end().finish()?,
            reference: tag.to_fragment(&id, &format!("{NAMESPACE}/dk"), None)?,
        })
    }
}
