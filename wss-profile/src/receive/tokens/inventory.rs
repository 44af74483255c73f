//! The tokens of a message, found by where they stand. A reference resolves to one of these or to nothing: an
//! element does not become a token because something points at it.

use wss_xml::Node;

use crate::Error;
use crate::error::excerpt;
use crate::limits::within;
use crate::receive::open::header::Header;
use crate::receive::open::message::Message;
use crate::receive::open::referent::Referent;
use crate::receive::open::wrapper::is_ciphertext;
use crate::wire::derived_key::is_derived_key;
use crate::wire::dialect::Dialects;

/// Where a token stands in the decrypted message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A child of the Security header, or embedded in a reference that is one or that names a key there.
    SecurityHeader,
    /// Elsewhere in the SOAP Header, such as another node's Security header.
    OtherHeader,
    /// Inside an assertion whose subject confirmation refers to it. It can only lend that one its key.
    Assertion,
    /// From an authority.
    Fetched,
}

#[derive(Debug)]
struct Token<'d> {
    element: Node<'d>,
    origin: Origin,
}

/// Nothing in the Body is a token, and nothing inside an assertion, a Timestamp or a signature's `Object`.
#[derive(Debug)]
pub(crate) struct Inventory<'d> {
    message: Message<'d>,
    tokens: Vec<Token<'d>>,
}

impl<'d> Inventory<'d> {
    pub(super) fn of(message: Message<'d>, header: &Header<'d>) -> Result<Self, Error> {
        let (mut tokens, mut nested) = (Vec::new(), 0);
        let mut unvisited: Vec<_> = header.envelope.header.iter().map(Node::elements).collect();
        while let Some(siblings) = unvisited.last_mut() {
            let Some(element) = siblings.next() else {
                unvisited.pop();
                continue;
            };
            if is_token(element) {
                nested += usize::from(element.parent() != header.node);
                within!(nested, message.limits, max_tokens)?;
                tokens.push(Token { element, origin: origin_of(element, header.node) });
            }
            if may_hold_tokens(element) {
                unvisited.push(element.elements());
            }
        }
        let fetched = message.fetched.iter().map(|document| document.root_element());
        tokens.extend(fetched.map(|element| Token { element, origin: Origin::Fetched }));
        Ok(Self { message, tokens })
    }

    /// `None` if `element` is no token.
    pub(super) fn origin_of(&self, element: Node<'_>) -> Option<Origin> {
        self.tokens.iter().find(|token| token.element == element).map(|token| token.origin)
    }

    /// Follows a `wsse:SecurityTokenReference`.
    pub(crate) fn follow(&self, reference: Node<'d>) -> Result<Referent<'d>, Error> {
        let referent = self.message.referent(reference)?;
        match (&referent, referent.element()) {
            // Ciphertext that is left is of no use to anyone, and each user says why.
            (Referent::Encrypted(_), _) | (_, None) => Ok(referent),
            (_, Some(element)) if self.origin_of(element).is_some() => Ok(referent),
            (_, Some(element)) => Err(not_a_token(reference, element)),
        }
    }
}

pub(super) fn not_a_token(reference: Node<'_>, element: Node<'_>) -> Error {
    let name = excerpt(element.qualified_name());
    Error::malformed(
        reference,
        format!("it points at a <{name}> that is content, and no token of the SOAP Header"),
    )
}

fn is_token(element: Node<'_>) -> bool {
    match element.local_name() {
        "Assertion" => wss_saml::is_assertion(element),
        "BinarySecurityToken" => Dialects::ALL.of(element).is_some(),
        "EncryptedKey" => element.namespace() == wss_xenc::NAMESPACE,
        _ => is_derived_key(element),
    }
}

fn may_hold_tokens(element: Node<'_>) -> bool {
    match element.local_name() {
        "Assertion" => !wss_saml::is_assertion(element),
        "Timestamp" => !Dialects::ALL.is_wsu(element, "Timestamp"),
        "SignedInfo" | "Object" => element.namespace() != wss_dsig::NAMESPACE,
        _ => !is_ciphertext(element),
    }
}

fn origin_of(token: Node<'_>, security: Option<Node<'_>>) -> Origin {
    let only_refers = |element: Node<'_>| {
        Dialects::ALL.is_wsse(element, "Embedded")
            || Dialects::ALL.is_token_reference(element)
            || is_derived_key(element)
            || element.is(wss_dsig::NAMESPACE, "KeyInfo")
            || element.is(wss_dsig::NAMESPACE, "Signature")
    };
    match token.ancestors().find(|ancestor| !only_refers(*ancestor)) == security {
        true => Origin::SecurityHeader,
        false => Origin::OtherHeader,
    }
}
