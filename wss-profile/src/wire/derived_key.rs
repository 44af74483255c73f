//! `wsc:DerivedKeyToken` (WS-SecureConversation 1.3, section 7).

use wss_dsig::{Random, SecretKey, base64};
use wss_xml::{Node, Writer, trim_whitespace};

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

/// The edition of WS-SecureConversation in which a `DerivedKeyToken` is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DerivedKeyVersion {
    /// OASIS 1.3, which goes with WS-SecurityPolicy 1.2 and later.
    #[default]
    V1_3,
    /// February 2005, which goes with WS-SecurityPolicy 1.1.
    February2005,
}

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
    Ok(secret.p_sha1(&[label.as_bytes(), &nonce].concat(), offset, length)?)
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
        version: DerivedKeyVersion,
        tag: ReferenceTag<'_>,
        random: &Random,
    ) -> Result<Self, Error> {
        let (id, mut nonce) = (random.id("DK-")?, [0; 16]);
        random.fill(&mut nonce)?;
        let (mut xml, namespace) =
            (Writer::new(), if version == DerivedKeyVersion::V1_3 { NAMESPACE } else { NAMESPACE_2005 });
        tag.dialect.write_id(xml.start("wsc:DerivedKeyToken").namespace("wsc", namespace), &id);
        xml.raw(base).element("wsc:Offset", "0").element("wsc:Length", &length.to_string());
        Ok(Self {
            key: secret.p_sha1(&[DEFAULT_LABEL.as_bytes(), &nonce].concat(), 0, length)?,
            token: xml.element("wsc:Nonce", &base64::encode(&nonce)).end().finish()?,
            reference: tag.to_fragment(&id, &format!("{namespace}/dk"), None)?,
        })
    }
}
