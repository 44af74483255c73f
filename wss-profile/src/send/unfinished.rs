//! A message on its way through the sender's steps.

use std::cmp::Reverse;
use std::ops::Range;

use wss_xml::{Document, Encoding, Node};

use crate::ranges::{Change, forward};
use crate::wire::soap::Envelope;
use crate::{Error, Exchange, Part, Sender};

/// Where an entry goes in the Security header, from first to last. A receiver reads from the top, so whatever an
/// element needs comes before it (SOAP Message Security, section 5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    /// The Timestamp, if the layout puts it here.
    First,
    /// A key that may decrypt tokens.
    OutermostKey,
    /// A Timestamp, token or token reference.
    Token,
    /// What decrypts under the key of one of those tokens.
    SharedKey,
    /// A token that this decrypts.
    HiddenToken,
    /// A signature or a key. The last to be added comes first, since it is undone first. In every other slot, entries
    /// stay in the order in which they were added.
    Operation,
    /// A signature over another.
    Endorsement,
    /// The Timestamp, if the layout puts it here.
    Last,
}

/// Elements that a step added to the Security header.
struct Entry {
    slot: Slot,
    range: Range<usize>,
}

pub(super) struct Unfinished<'a> {
    pub(super) sender: &'a Sender,
    xml: String,
    /// Adjacent, at the start of the Security header, in the order in which they were added.
    entries: Vec<Entry>,
    /// Where the next entry goes.
    end: usize,
    /// The ID of each element that a signature may cover, by the part that it is.
    pub(super) ids: Vec<(Part, String)>,
    /// The names of header blocks among the parts that could also be children of the Security header.
    pub(super) named_blocks: Vec<Part>,
    pub(super) exchange: Exchange,
    /// `None` unless it has attachments.
    pub(super) expansion: Option<wss_mtom::Expansion>,
}

impl<'a> Unfinished<'a> {
    /// The content of the Security header starts at `start` of `xml`.
    pub(super) fn new(sender: &'a Sender, xml: String, start: usize, ids: Vec<(Part, String)>) -> Self {
        Self {
            sender,
            xml,
            entries: Vec::new(),
            end: start,
            ids,
            named_blocks: Vec::new(),
            exchange: Exchange::default(),
            expansion: None,
        }
    }

    pub(super) fn add(&mut self, slot: Slot, elements: &str) {
        self.xml.insert_str(self.end, elements);
        self.entries.push(Entry { slot, range: self.end..self.end + elements.len() });
        self.end += elements.len();
    }

    /// Takes an edited copy of the message, in which elements were replaced and none was inserted.
    pub(super) fn replace_with(&mut self, xml: String, changes: &[Change]) {
        self.xml = xml;
        self.end = forward(changes, &(self.end..self.end)).end;
        for entry in &mut self.entries {
            entry.range = forward(changes, &entry.range);
        }
    }

    pub(super) fn parse(&self) -> Result<Document<'_>, Error> {
        // A transport's charset may have overridden the declaration, which the first splice leaves alone.
        Ok(Document::parse_with(self.xml.as_bytes(), &self.sender.parse_options().charset(Encoding::Utf8))?)
    }

    /// The envelope and the Security header of `document`, which [`parse`](Self::parse) gave.
    pub(super) fn header_in<'d>(
        &self,
        document: &'d Document<'d>,
    ) -> Result<(Envelope<'d>, Node<'d>), Error> {
        let envelope = Envelope::read(document, &self.sender.limits)?;
        let header = envelope.security_for(self.sender.role.as_deref())?;
        Ok((envelope, header.ok_or_else(|| Error::cannot_secure("the Security header is gone"))?))
    }

    /// The tokens that steps have added, in `document`.
    pub(super) fn tokens_in<'d>(&self, document: &'d Document<'d>) -> impl Iterator<Item = Node<'d>> {
        let tokens =
            self.entries.iter().filter(|entry| matches!(entry.slot, Slot::Token | Slot::HiddenToken));
        tokens.flat_map(|entry| document.elements_in(entry.range.clone()))
    }

    /// The finished message.
    pub(super) fn laid_out(mut self) -> String {
        let start = self.entries.first().map_or(self.end, |entry| entry.range.start);
        // The sort is stable.
        self.entries.sort_by_key(|entry| {
            (entry.slot, Reverse((entry.slot == Slot::Operation).then_some(entry.range.start)))
        });
        let header: String = self.entries.iter().map(|entry| &self.xml[entry.range.clone()]).collect();
        self.xml.replace_range(start..self.end, &header);
        self.xml
    }
}
