//! Writes the header blocks of WS-Addressing 1.0 (Core, section 3).

use wss_dsig::Random;
use wss_xml::{Document, Node, Splice, Writer};

use crate::wire::addressing::AddressingHeaders;
use crate::wire::soap::Envelope;
use crate::{AddressingVersion, Error, Exchange, Limits};

/// The WS-Addressing headers of one message. A To or Action that is set here replaces the envelope's own.
///
/// A request also gets a fresh MessageID and an anonymous ReplyTo, unless the envelope has them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Addressing {
    version: AddressingVersion,
    to: Option<String>,
    action: Option<String>,
    message_id: Option<String>,
}

impl Addressing {
    /// WS-Addressing 1.0, with neither To nor Action yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the address of the service.
    pub fn to(mut self, uri: impl Into<String>) -> Self {
        self.to = Some(uri.into());
        self
    }

    /// Sets the URI of the operation.
    pub fn action(mut self, uri: impl Into<String>) -> Self {
        self.action = Some(uri.into());
        self
    }

    /// Sets a request's MessageID, as for sending it again. The envelope's own goes first.
    pub fn message_id(mut self, uri: impl Into<String>) -> Self {
        self.message_id = Some(uri.into());
        self
    }

    /// Sets the edition. A response is in that of its request.
    pub fn version(mut self, version: AddressingVersion) -> Self {
        self.version = version;
        self
    }
}

/// `document` with the headers of `addressing`, and with a RelatesTo if it answers a `request` that has an ID. `None`
/// if there is nothing to write.
pub(super) fn with_headers(
    document: &Document<'_>,
    addressing: Option<&Addressing>,
    request: Option<&Exchange>,
    limits: &Limits,
    random: &Random,
) -> Result<Option<String>, Error> {
    let relation = request.and_then(|request| request.message_id.as_ref());
    let Some(version) = relation.map(|(version, _)| *version).or(addressing.map(|own| own.version)) else {
        return Ok(None);
    };
    let envelope = Envelope::read(document, limits)?;
    let found = AddressingHeaders::among(envelope.blocks())?;
    let (mut splice, mut xml) = (Splice::new(document), Writer::new());
    let mut write = |name: &str, old: Option<Node<'_>>, uri: Option<&str>| {
        let Some(uri) = uri else { return };
        old.map(|old| splice.replace(old, ""));
        xml.start(name).namespace("wsa", version.namespace());
        if name == "wsa:ReplyTo" { xml.element("wsa:Address", uri) } else { xml.text(uri) }.end();
    };
    write("wsa:To", found.to, addressing.and_then(|own| own.to.as_deref()));
    write("wsa:Action", found.action, addressing.and_then(|own| own.action.as_deref()));
    write("wsa:RelatesTo", found.relates_to, relation.map(|(_, id)| id.as_str()));
    if request.is_none() {
        let id = addressing.and_then(|own| own.message_id.clone()).map_or_else(|| message_id(random), Ok)?;
        write("wsa:MessageID", None, Some(&*id).filter(|_| found.message_id.is_none()));
        write("wsa:ReplyTo", None, Some(version.anonymous()).filter(|_| found.reply_to.is_none()));
    }
    let blocks = xml.finish()?;
    match envelope.header {
        Some(header) => splice.append_child(header, blocks),
        None => {
            splice.insert_before(envelope.body, format!("<{0}>{blocks}</{0}>", envelope.name_of_header()))
        }
    };
    Ok(Some(splice.finish()?))
}

/// A random UUID (RFC 9562, section 5.4).
fn message_id(random: &Random) -> Result<String, Error> {
    let hex = random.id("")?;
    let digits = |range: std::ops::Range<usize>| &hex[range];
    Ok(format!(
        "urn:uuid:{}-{}-4{}-8{}-{}",
        digits(0..8),
        digits(8..12),
        digits(12..15),
        digits(15..18),
        digits(18..30)
    ))
}
