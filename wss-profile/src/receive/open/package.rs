//! The attachments of an MTOM package.
//!
//! A signature cannot tell base64 text from an `xop:Include` of the same bytes, so anyone can turn a signed name or
//! amount into an attachment, and a reader of the tree would then find no text. Every part is therefore put inline,
//! but for the large ones in the Body.

use std::ops::Range;

use wss_mtom::{Expansion, Include, Package, Part};
use wss_xml::{Document, Encoding, Node};

use super::forms::EarlierForm;
use crate::Error;
use crate::error::excerpt;
use crate::ranges::{encloses, forward};
use crate::receive::settings::Settings;
use crate::wire::soap::Envelope;

const MAX_ALWAYS_INLINE: u64 = 64 << 10;

#[derive(Debug)]
pub(crate) struct Attachments {
    pub(crate) expansion: Expansion,
    /// Each part with the range of the element that holds it, inline or not.
    pub(crate) held: Vec<(Range<usize>, Part)>,
}

pub(crate) fn unpack(
    package: &Package,
    settings: &Settings,
) -> Result<(Document<'static>, Attachments), Error> {
    let (limits, options) = (&settings.limits, settings.parse_options());
    let unknown = |label: &str| wss_mtom::Error::UnsupportedEncoding(excerpt(label));
    let charset = package
        .charset()
        .map(|label| Encoding::from_label(label).ok_or_else(|| unknown(label)))
        .transpose()?;
    let root = Document::from_bytes_with(
        package.root().clone(),
        &charset.into_iter().fold(options.clone(), wss_xml::ParseOptions::charset),
    )?;
    let includes = package.parts().includes(&root, &limits.mtom)?;
    let body = Envelope::read(&root, limits)?.body;
    let stays_out = |include: &Include<'_>| {
        include.part().content().len() > MAX_ALWAYS_INLINE
            && body.contains(include.node())
            && include.node().parent().is_some_and(|holder| holder.namespace() != wss_xenc::NAMESPACE)
    };
    let inlined: Vec<_> = includes.iter().copied().filter(|include| !stays_out(include)).collect();
    let room = limits.xml.max_bytes.saturating_sub(root.source().len()) as u64;
    let edited = (!inlined.is_empty()).then(|| wss_mtom::inline(&root, &inlined, room)).transpose()?;
    let changes = edited.as_ref().map_or(&[][..], |(_, changes)| changes);
    let held = includes.iter().filter_map(|include| {
        Some((forward(changes, &include.node().parent()?.range()), include.part().clone()))
    });
    let attachments = Attachments {
        held: held.collect(),
        expansion: Expansion::new(package.parts().clone(), &limits.mtom),
    };
    let document = match edited {
        Some((xml, _)) => Document::from_bytes_with(xml.into(), &options.charset(Encoding::Utf8))?,
        None => root,
    };
    Ok((document, attachments))
}

impl Attachments {
    /// Follows the holders through a round of decryption, which takes those inside ciphertext away.
    pub(super) fn follow(&mut self, form: &EarlierForm<'_>) {
        self.held.retain(|(range, _)| form.changes.iter().all(|(replaced, _)| !encloses(replaced, range)));
        self.held.iter_mut().for_each(|(range, _)| *range = form.forward(range));
    }
}

/// The part would have travelled in clear, and a signature over the ciphertext would not cover it.
pub(super) fn refuse_includes_in<'d>(plaintext: impl Iterator<Item = Node<'d>>) -> Result<(), Error> {
    let mut nodes = plaintext
        .take_while(|root| root.document().declares_namespace(wss_mtom::NAMESPACE))
        .flat_map(|root| root.descendants());
    match nodes.find(|node| wss_mtom::is_include(*node)) {
        Some(include) => Err(Error::malformed(
            include,
            "it was encrypted and its part was not; content must be put inline before it is encrypted",
        )),
        None => Ok(()),
    }
}
