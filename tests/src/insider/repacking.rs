//! The moves on the parts of an MTOM package. Any message can become one.

use std::sync::Arc;

use wss_profile::dsig::base64;
use wss_profile::xml::{Document, Node, Splice};

use super::forger::{Forger, describe};
use super::message::MimePart;
use super::xml::{content_of, elements, parse, replace};

/// Turns any text that reads as base64 into a part.
pub(super) fn make_part(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let bytes_of = |leaf: Node<'_>| {
        let text =
            Some(content_of(leaf)).filter(|text| !text.is_empty() && leaf.elements().next().is_none())?;
        base64::decode(text).filter(|bytes| base64::encode(bytes) == text)
    };
    let (leaf, bytes) =
        forger.choices.pick(elements(document).filter_map(|leaf| Some((leaf, bytes_of(leaf)?))))?;
    let part = MimePart { id: new_id(forger), bytes: bytes.into() };
    forger.note(format!("{} as {part:?}", describe(leaf)));
    let xml = Splice::new(document).replace_content(leaf, part.include_xml()).finish().ok();
    forger.parts.get_or_insert_default().push(part);
    xml
}

/// Turns an include back into text.
pub(super) fn inline_part(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let (xml, index) = choose_part(forger, document)?;
    let (document, part) = (parse(&xml)?, &forger.parts.as_ref()?[index]);
    let include = forger.choices.pick(elements(&document).filter(|each| part.is_named_by(*each)))?;
    replace(include, base64::encode(&part.bytes))
}

/// Exchanges the contents of two parts, or gives one other bytes.
pub(super) fn swap_parts(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let (xml, index) = choose_part(forger, document)?;
    let mut bytes = any_bytes(forger)?;
    let parts = forger.parts.as_mut()?;
    if forger.choices.one_in(2) {
        let other = forger.choices.below(parts.len());
        bytes = parts[index].bytes.clone();
        std::mem::swap(&mut bytes, &mut parts[other].bytes);
    }
    parts[index].bytes = bytes;
    Some(xml)
}

/// Adds a part under a new or a used ID, and may include it anywhere.
pub(super) fn add_part(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let part = MimePart { id: any_id(forger), bytes: any_bytes(forger)? };
    forger.note(format!("{part:?}"));
    let mut splice = Splice::new(document);
    if forger.choices.one_in(2) {
        forger.insert(
            document,
            &mut splice,
            &format!(r#"<o:Note xmlns:o="urn:example:other">{}</o:Note>"#, part.include_xml()),
        )?;
    }
    let parts = forger.parts.get_or_insert_default();
    parts.insert(forger.choices.below(parts.len() + 1), part);
    splice.finish().ok()
}

/// Without its last part, a package may go on as XML alone.
pub(super) fn drop_part(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let (xml, index) = choose_part(forger, document)?;
    forger.parts.as_mut()?.remove(index);
    forger.parts.take_if(|parts| parts.is_empty() && forger.choices.one_in(2));
    Some(xml)
}

/// Gives a part a new or a used ID. Its includes may follow.
pub(super) fn rename_part(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let (xml, index) = choose_part(forger, document)?;
    let new = any_id(forger);
    forger.note(format!("to {new}"));
    let old = std::mem::replace(&mut forger.parts.as_mut()?[index].id, new.clone());
    Some(if forger.choices.one_in(3) {
        xml
    } else {
        xml.replace(&format!("cid:{old}"), &format!("cid:{new}"))
    })
}

/// The XML and the place of one of its parts. A message without any gets one or two first.
fn choose_part(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<(String, usize)> {
    let mut xml = document.source().to_owned();
    if forger.parts.as_ref().is_none_or(Vec::is_empty) {
        xml = make_part(forger, document)?;
        if forger.choices.one_in(2) {
            xml = add_part(forger, &parse(&xml)?)?;
        }
    }
    let (index, part) = forger.choices.pick(forger.parts.iter().flatten().cloned().enumerate())?;
    forger.note(format!("then {part:?}"));
    Some((xml, index))
}

fn new_id(forger: &mut Forger<'_>) -> String {
    forger.new_id("part") + "@example.org"
}

fn any_id(forger: &mut Forger<'_>) -> String {
    let used = forger.choices.pick(forger.parts.iter().flatten().map(|part| part.id.clone()));
    used.filter(|_| forger.choices.one_in(4)).unwrap_or_else(|| new_id(forger))
}

/// Those of a part of this message or of any other.
fn any_bytes(forger: &mut Forger<'_>) -> Option<Arc<[u8]>> {
    let seen = forger.world.messages.iter().flat_map(|each| &each.message.parts);
    forger.choices.pick(seen.chain(&forger.parts).flatten().map(|part| part.bytes.clone()))
}
