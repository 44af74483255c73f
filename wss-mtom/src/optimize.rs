//! Moving base64 content into parts (XOP 1.0, section 3.1).

use base64::{Engine, engine::general_purpose::STANDARD};
use wss_xml::{Document, Node, NodeKind, Splice};

use crate::media_type::{OCTET_STREAM, check_writable};
use crate::{Error, Part, Parts};

/// The namespaces of `xmime:contentType`, final and draft.
const XMIME: [&str; 2] = ["http://www.w3.org/2005/05/xmlmime", "http://www.w3.org/2004/11/xmlmime"];

/// `document` as UTF-8, with an `xop:Include` in each element whose whole content is canonical base64 of at
/// least `min_characters`, if `wanted` agrees. The bytes join `parts`, under Content-IDs made from `random`
/// and with the element's `xmime:contentType` if it has one.
///
/// Expanding the result gives the same infoset, so signatures hold. Existing includes are left as they are.
///
/// # Errors
/// If the document cannot be edited.
pub fn optimize(
    document: &Document<'_>,
    min_characters: usize,
    random: [u8; 16],
    parts: &mut Parts,
    mut wanted: impl FnMut(Node<'_>) -> bool,
) -> Result<String, Error> {
    let (mut splice, mut number, unique) = (Splice::new(document), 0, u128::from_be_bytes(random));
    for element in document.root().descendants().filter(|node| node.kind() == NodeKind::Element) {
        let mut children = element.children();
        let (Some(child), None) = (children.next(), children.next()) else { continue };
        if child.kind() != NodeKind::Text {
            continue;
        }
        let text = child.text();
        if text.len() < min_characters.max(1) || !wanted(element) {
            continue;
        }
        // The decoder refuses whitespace, missing padding and stray bits: what it takes encodes identically.
        let Ok(bytes) = STANDARD.decode(&*text) else { continue };
        let id = loop {
            number += 1;
            let id = format!("{number}.{unique:032x}@wss.invalid");
            if !parts.is_taken(&id) {
                break id;
            }
        };
        let declared = XMIME.iter().find_map(|namespace| element.attribute_ns(namespace, "contentType"));
        let content_type = declared.filter(|text| check_writable(text).is_ok()).unwrap_or(OCTET_STREAM);
        let part = Part::new(&id, content_type, bytes)?;
        splice.replace_content(element, part.include_xml());
        parts.insert(part)?;
    }
    Ok(splice.finish()?)
}
