use std::io::Write;

use wss_mtom::{Content, Include, Part, Parts};
use wss_xml::{Document, Encoding, NodeId, ParseOptions, Splice, Subtree};

use super::bindings::unlimited;
use crate::Error;
use crate::receive::tokens::Tokens;

/// What a result keeps of a package.
#[derive(Debug)]
pub(super) struct StoredAttachments {
    parts: Parts,
    /// Each part with the element that holds it, whether or not that is protected.
    pub(super) held: Vec<(NodeId, Part)>,
}

impl StoredAttachments {
    pub(super) fn of(tokens: &Tokens<'_>) -> Option<Self> {
        let (attachments, document) = (tokens.message.attachments?, tokens.message.document);
        let held = attachments.held.iter().filter_map(|(range, part)| {
            Some((document.elements_in(range.clone()).next()?.id(), part.clone()))
        });
        Some(Self { parts: attachments.expansion.parts().clone(), held: held.collect() })
    }

    /// Calls `work` with the parsed canonical form `xml` and its includes.
    fn with_includes<T>(
        &self,
        xml: &str,
        work: impl FnOnce(&Document<'_>, &[Include<'_>]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let document = Document::parse_with(
            xml.as_bytes(),
            &ParseOptions::new().limits(unlimited()).charset(Encoding::Utf8),
        )?;
        let mut limits = wss_mtom::Limits::default();
        limits.max_includes_per_part = usize::MAX;
        work(&document, &self.parts.includes(&document, &limits)?)
    }

    pub(super) fn inline(&self, xml: &str, max_bytes: u64) -> Result<String, Error> {
        let room = max_bytes.saturating_sub(xml.len() as u64);
        self.with_includes(xml, |document, includes| Ok(wss_mtom::inline(document, includes, room)?.0))
    }

    pub(super) fn expand(&self, xml: &str, out: impl Write) -> Result<(), Error> {
        self.with_includes(xml, |document, includes| Ok(wss_mtom::expand(document, includes, out)?))
    }

    /// Writes each `xop:Include` anew, since nothing about the sender's is signed.
    pub(super) fn rewrite_includes(&self, xml: &str) -> Result<String, Error> {
        self.with_includes(xml, |document, includes| {
            let mut splice = Splice::new(document);
            includes
                .iter()
                .for_each(|include| _ = splice.replace(include.node(), include.part().include_xml()));
            Ok(splice.finish()?)
        })
    }
}

/// A part of an MTOM package that is the content of a protected element.
///
/// Its bytes are protected. That they came as a part and not as base64 text is not, nor are its ID and content type.
#[derive(Clone, Copy, Debug)]
pub struct ProtectedAttachment<'v> {
    pub(super) element: Subtree<'v>,
    pub(super) part: &'v Part,
    pub(super) is_signed: bool,
}

impl<'v> ProtectedAttachment<'v> {
    /// The element whose content it is.
    pub fn element(&self) -> Subtree<'v> {
        self.element
    }

    /// Its bytes, to take whole or to read. They are read from the package's source again, so a file must not have
    /// changed since it was verified.
    pub fn content(&self) -> &'v Content {
        self.part.content()
    }

    /// Whether a signature covers it. If none does, only TLS protects it.
    pub fn is_signed(&self) -> bool {
        self.is_signed
    }

    /// The part with its Content-ID and Content-Type, which anyone on the path may have chosen.
    pub fn unverified_part(&self) -> &'v Part {
        self.part
    }
}
