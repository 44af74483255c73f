//! The moves that need no credentials. Each returns the changed message, or `None` if it does not apply.

use wss_profile::xml::{Document, Node, Splice};
use wss_profile::{dsig, saml};

use super::forger::{Forger, describe, target_of};
use super::xml::{
    HEADERS, SOAP, Tag, WSSE, WSSE11, content_of, elements, id_of, parse, replace, token_reference,
};

/// Names that mean something to the receiver or the application, and one that does not.
const NAMES: [(&str, &str); 9] = [
    ("urn:example:other", "Wrapper"),
    (HEADERS, "Route"),
    (WSSE11, "EncryptedHeader"),
    (saml::saml2::NAMESPACE, "EncryptedAssertion"),
    (saml::NAMESPACE, "Advice"),
    (dsig::NAMESPACE, "Object"),
    (WSSE, "Security"),
    (WSSE, "Embedded"),
    (SOAP, "Body"),
];

pub(super) fn cut(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    replace(forger.element(document)?, "")
}

pub(super) fn copy(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let xml = match forger.choices.one_in(6) {
        true => forger.element(document)?.to_standalone_xml(),
        false => forger.loot()?,
    };
    let mut splice = Splice::new(document);
    forger.insert(document, &mut splice, &xml)?;
    splice.finish().ok()
}

pub(super) fn relocate(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let element = forger.element(document)?;
    let xml = if forger.choices.one_in(2) { element.to_standalone_xml() } else { element.source().into() };
    // What stays behind may be a decoy, as in signature wrapping.
    let decoy = forger.choices.one_in(4).then(|| forger.loot_named(element.local_name())).flatten();
    let mut splice = Splice::new(document);
    splice.replace(element, decoy.unwrap_or_default());
    forger.insert(document, &mut splice, &xml)?;
    splice.finish().ok()
}

/// Puts another element of the same name in an element's place.
pub(super) fn substitute(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let old = forger.element(document)?;
    let new = forger.loot_named(old.local_name())?;
    put_in_place(forger, old, &new)
}

/// The new element may answer to the old one's ID, either itself or by way of its ciphertext.
pub(super) fn put_in_place(forger: &mut Forger<'_>, old: Node<'_>, new: &str) -> Option<String> {
    let changed = replace(old, new)?;
    let Some(id) = id_of(old).filter(|_| !forger.choices.one_in(3)) else { return Some(changed) };
    let document = parse(&changed)?;
    let new = elements(&document).find(|element| element.range().start == old.range().start)?;
    forger.note("under the old ID");
    match forger.choices.one_in(2) {
        true => forger.encrypt(new, id.into()),
        false => Tag::of(new).identify(new, id).put_on(new),
    }
}

pub(super) fn wrap(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let element = forger.element(document)?;
    let (namespace, name) = forger.choices.among(NAMES);
    forger.note(format!("in {name}"));
    let mut xml = Tag::named(&format!("w:{name}")).declare("w", Some(namespace)).around(element.source());
    if name == "Embedded" {
        xml = Tag::named("w:SecurityTokenReference").declare("w", Some(WSSE)).around(&xml);
    }
    replace(element, xml)
}

pub(super) fn unwrap(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let element = forger.element(document)?;
    replace(element, element.elements().map(|child| child.to_standalone_xml()).collect::<String>())
}

pub(super) fn rename(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let element = forger.element(document)?;
    let own = (element.namespace(), element.local_name());
    let (namespace, name) = if forger.choices.one_in(4) { own } else { forger.choices.among(NAMES) };
    forger.note(format!("to {name}"));
    let prefix = forger.choices.among(["w", "x", ""]);
    let mut tag = Tag::of(element).declare(prefix, Some(namespace));
    tag.name = format!("{prefix}:{name}").trim_start_matches(':').into();
    tag.put_on(element)
}

pub(super) fn reidentify(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let element = forger.element(document)?;
    let id = if forger.choices.one_in(3) { forger.new_id("id") } else { forger.known_id(document)? };
    Tag::of(element).identify(element, &id).put_on(element)
}

/// Adds, changes or removes a declaration. The children may get the old binding back, so that they
/// canonicalize as before.
pub(super) fn redeclare(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let inner = forger.element(document)?;
    let element = forger
        .choices
        .pick([inner].into_iter().chain(inner.ancestors()).filter(|each| each.parent().is_some()))?;
    let in_scope = forger.choices.pick(inner.namespaces_in_scope())?.0;
    let prefix = forger.choices.among(["x", "x", "", "", in_scope]);
    let old = element.lookup_namespace(prefix);
    let uri = forger.choices.among([Some("urn:example:mallory"), Some("urn:example:mallory"), old, None]);
    forger.note(format!("on {}: {prefix:?} as {uri:?}", describe(element)));
    let tag = Tag::of(element).declare(prefix, uri);
    if forger.choices.one_in(2) {
        return tag.put_on(element);
    }
    forger.note("but not for its children");
    let mut content = String::new();
    for child in element.children() {
        let inherits = child.namespace_declarations().all(|(own, _)| own != prefix);
        content += &match element.elements().any(|each| each == child) && inherits {
            true => Tag::of(child)
                .declare(prefix, old.or(prefix.is_empty().then_some("")))
                .around(content_of(child)),
            false => child.source().into(),
        };
    }
    replace(element, tag.around(&content))
}

pub(super) fn repoint(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    // A reference in a SignedInfo is signed, so changing it teaches little.
    let is_open = |each: &Node<'_>| !each.is(dsig::NAMESPACE, "Reference") && target_of(*each).is_some();
    let reference = forger.choices.pick(elements(document).filter(is_open))?;
    forger.note(format!("{} to #{}", reference.local_name(), target_of(reference)?));
    let id = forger.known_id(document)?;
    match reference.attribute("URI") {
        Some(_) => Tag::of(reference).set("URI", Some(&format!("#{id}"))).put_on(reference),
        None => replace(reference, Tag::of(reference).around(&id)),
    }
}

/// Adds a token reference.
pub(super) fn refer(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let reference = token_reference(&forger.known_id(document)?, "");
    let mut splice = Splice::new(document);
    forger.insert(document, &mut splice, &reference)?;
    splice.finish().ok()
}

/// Changes one character of a text, or splits the text with a comment.
pub(super) fn retype(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let within = forger.element(document)?;
    let leaves = elements(document).filter(|each| within.contains(*each) && each.has_text());
    let leaf = forger.choices.pick(leaves)?;
    forger.note(format!("in its {}", leaf.local_name()));
    let mut text = content_of(leaf).to_owned();
    let at = forger.choices.below(text.len().min(48));
    let old = text.get(at..=at)?;
    let new = match forger.choices.one_in(4) {
        true => format!("<!---->{old}"),
        false => forger.choices.among(["0", "1", "A", "z"]).into(),
    };
    text.replace_range(at..=at, &new);
    Splice::new(document).replace_content(leaf, text).finish().ok()
}

/// Addresses an element to another node, or removes one of its attributes.
pub(super) fn reattribute(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let element = forger.element(document)?;
    let tag = match forger.choices.pick(element.attributes()).filter(|_| forger.choices.one_in(2)) {
        Some(attribute) => {
            forger.note(format!("without {}", attribute.qualified_name()));
            Tag::of(element).set(attribute.qualified_name(), None)
        }
        None => {
            forger.note("for another actor");
            Tag::of(element).declare("s", Some(SOAP)).set("s:actor", Some("urn:example:elsewhere"))
        }
    };
    tag.put_on(element)
}
