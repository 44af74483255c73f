use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use wss_xml::{Document, Node, NodeKind, Splice, Writer};

use crate::wire::dialect::WSSE11;
use crate::{Dialect, SoapVersion};

/// A few changes that someone without a key can make to a message.
#[derive(Clone, Debug)]
pub struct Tampering(Vec<(Pick, Edit)>);

/// An element by its depth and then its rank, so that the few near the root are often chosen.
#[derive(Clone, Copy, Debug)]
struct Pick {
    depth: usize,
    rank: Index,
}

#[derive(Clone, Copy, Debug)]
enum Side {
    Before,
    After,
    FirstChild,
    LastChild,
}

#[derive(Clone, Debug)]
enum Edit {
    Delete,
    Move(Pick, Side),
    Copy {
        to: Pick,
        side: Side,
        keeps_id: bool,
    },
    Wrap(&'static str),
    /// Signature wrapping: the element goes into a wrapper elsewhere, and a forgery takes its place.
    Displace {
        wrapper: &'static str,
        to: Pick,
        side: Side,
        keeps_id: bool,
    },
    Unwrap,
    Reprefix(&'static str),
    /// Declares one of the prefixes in scope, or the default namespace, anew.
    Rebind(Index, &'static str),
    /// Takes a new ID or another element's, with or without the references to it following.
    Reidentify {
        like: Option<Pick>,
        everywhere: bool,
    },
    DeleteAttribute(Index),
    SetAttribute(&'static str, &'static str),
    Insert(&'static str, Side),
    InsertInText(&'static str, Index),
}

const WRAPPERS: &[&str] = &[
    "x:Wrapper",
    "ds:Object",
    "ds:KeyInfo",
    "soap:Header",
    "soap:Body",
    "wsse:Security",
    "wsse:Embedded",
    "wsse11:SignatureConfirmation",
];
const ATTRIBUTES: &[&str] = &[
    "x:note",
    "Id",
    "wsu:Id",
    "xml:id",
    "xml:lang",
    "URI",
    "soap:actor",
    "soap:role",
    "soap:mustUnderstand",
];
const IN_TEXT: &[&str] = &["<!---->", "<!-- a comment -->", "<![CDATA[]]>", "<?target?>", " ", "A"];

/// Moves, copies, wraps, re-prefixes, re-identifies, deletes and inserts elements, attributes, text and
/// comments, in any message.
pub fn tampering() -> impl Strategy<Value = Tampering> {
    let pick = || {
        (select(&[0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8][..]), any::<Index>())
            .prop_map(|(depth, rank)| Pick { depth, rank })
    };
    let side = || select(&[Side::Before, Side::After, Side::FirstChild, Side::LastChild][..]);
    let structural = prop_oneof![
        3 => Just(Edit::Delete),
        3 => (pick(), side()).prop_map(|(to, side)| Edit::Move(to, side)),
        2 => (pick(), side(), any::<bool>()).prop_map(|(to, side, keeps_id)| Edit::Copy { to, side, keeps_id }),
        1 => select(WRAPPERS).prop_map(Edit::Wrap),
        3 => (select(WRAPPERS), pick(), side(), any::<bool>())
            .prop_map(|(wrapper, to, side, keeps_id)| Edit::Displace { wrapper, to, side, keeps_id }),
        1 => Just(Edit::Unwrap),
        2 => (select(WRAPPERS), side()).prop_map(|(name, side)| Edit::Insert(name, side)),
    ];
    let lexical = prop_oneof![
        select(&["", "p", "a", "wsu", "ds"][..]).prop_map(Edit::Reprefix),
        (any::<Index>(), select(&["urn:rebound", ""][..])).prop_map(|(which, uri)| Edit::Rebind(which, uri)),
        (proptest::option::of(pick()), any::<bool>())
            .prop_map(|(like, everywhere)| Edit::Reidentify { like, everywhere }),
        any::<Index>().prop_map(Edit::DeleteAttribute),
        (select(ATTRIBUTES), select(&["", "1", "forged"][..]))
            .prop_map(|(name, value)| Edit::SetAttribute(name, value)),
        (select(IN_TEXT), any::<Index>()).prop_map(|(xml, at)| Edit::InsertInText(xml, at)),
    ];
    vec((pick(), prop_oneof![structural, lexical]), 1..4).prop_map(Tampering).boxed()
}

impl Tampering {
    /// `message` with the changes. One that does not apply, or would leave XML that is not well-formed, is
    /// skipped, so the result may equal `message`.
    pub fn apply(&self, message: &str) -> String {
        self.0.iter().fold(message.to_owned(), |xml, (pick, edit)| {
            let changed =
                Document::parse(xml.as_bytes()).ok().and_then(|document| edit.apply(pick.of(&document)));
            changed.filter(|changed| Document::parse(changed.as_bytes()).is_ok()).unwrap_or(xml)
        })
    }
}

impl Pick {
    fn of<'d>(self, document: &'d Document<'d>) -> Node<'d> {
        let mut level = vec![document.root_element()];
        for _ in 0..self.depth {
            let next: Vec<_> = level.iter().flat_map(Node::elements).collect();
            if !next.is_empty() {
                level = next;
            }
        }
        *self.rank.get(&level)
    }
}

impl Side {
    fn insert<'s, 'd>(self, splice: &'s mut Splice<'d>, at: Node<'_>, xml: String) -> &'s mut Splice<'d> {
        match self {
            Self::Before => splice.insert_before(at, xml),
            Self::After => splice.insert_after(at, xml),
            Self::FirstChild => splice.prepend_child(at, xml),
            Self::LastChild => splice.append_child(at, xml),
        }
    }
}

impl Edit {
    fn apply(&self, element: Node<'_>) -> Option<String> {
        let document = element.document();
        let (mut splice, mut tag) = (Splice::new(document), Tag::of(element));
        match *self {
            Self::Delete => splice.replace(element, ""),
            Self::Move(to, side) => {
                side.insert(splice.replace(element, ""), to.of(document), element.to_standalone_xml())
            }
            Self::Copy { to, side, keeps_id } => {
                tag.attributes.retain(|(name, _)| keeps_id || !is_id(name));
                side.insert(&mut splice, to.of(document), tag.standalone(element).xml()?)
            }
            Self::Wrap(name) => splice.replace(element, wrapped(name, element.source(), document)?),
            Self::Displace { wrapper, to, side, keeps_id } => {
                tag.attributes.retain(|(name, _)| keeps_id || !is_id(name));
                tag.content.push_str("<Forged/>");
                let original = wrapped(wrapper, &element.to_standalone_xml(), document)?;
                let to = to.of(document);
                if element.contains(to) {
                    tag.content.push_str(&original);
                    splice.replace(element, tag.xml()?)
                } else {
                    side.insert(splice.replace(element, tag.xml()?), to, original)
                }
            }
            Self::Unwrap => splice.replace(element, tag.content),
            Self::Reprefix(prefix) => {
                tag.name = format!("{prefix}:{}", element.local_name()).trim_start_matches(':').to_owned();
                splice.replace(element, tag.declaring(prefix, element.namespace()).xml()?)
            }
            Self::Rebind(which, uri) => {
                let mut prefixes = element.namespaces_in_scope();
                prefixes.push(("", ""));
                splice.replace(element, tag.declaring(which.get(&prefixes).0, uri).xml()?)
            }
            Self::Reidentify { like, everywhere } => {
                let new = like.and_then(|like| id_of(like.of(document))).unwrap_or("renamed");
                if everywhere {
                    return Some(document.source().replace(id_of(element).filter(|id| !id.is_empty())?, new));
                }
                tag.attributes.iter_mut().find(|(name, _)| is_id(name))?.1 = new;
                splice.replace(element, tag.xml()?)
            }
            Self::DeleteAttribute(which) => {
                let count = Some(tag.attributes.len()).filter(|count| *count > 0)?;
                tag.attributes.remove(which.index(count));
                splice.replace(element, tag.xml()?)
            }
            Self::SetAttribute(name, value) => {
                tag.attributes.retain(|(other, _)| *other != name);
                tag.attributes.push((name, value));
                let binding = name.split_once(':').and_then(|(prefix, _)| binding(prefix, document));
                let tag = binding.into_iter().fold(tag, |tag, (prefix, uri)| tag.declaring(prefix, uri));
                splice.replace(element, tag.xml()?)
            }
            Self::Insert(name, side) => side.insert(&mut splice, element, wrapped(name, "", document)?),
            Self::InsertInText(xml, at) => {
                let leaves =
                    element.descendants().filter(|node| node.kind() == NodeKind::Element && node.has_text());
                let leaves: Vec<_> = leaves.chain([element]).collect();
                let Range { start, end } = at.get(&leaves).content_range();
                let (before, after) =
                    document.source().split_at_checked(start + at.index(end - start + 1))?;
                return Some([before, xml, after].concat());
            }
        };
        splice.finish().ok()
    }
}

/// An element taken apart.
struct Tag<'d> {
    name: String,
    declarations: Vec<(&'d str, &'d str)>,
    attributes: Vec<(&'d str, &'d str)>,
    content: String,
}

impl<'d> Tag<'d> {
    fn of(element: Node<'d>) -> Self {
        Self {
            name: element.qualified_name().to_owned(),
            declarations: element.namespace_declarations().collect(),
            attributes: element.attributes().map(|each| (each.qualified_name(), each.value())).collect(),
            content: element.document().source()[element.content_range()].to_owned(),
        }
    }

    fn standalone(mut self, element: Node<'d>) -> Self {
        self.declarations = element.namespaces_in_scope();
        self
    }

    fn declaring(mut self, prefix: &'d str, uri: &'d str) -> Self {
        self.declarations.retain(|(other, _)| *other != prefix);
        self.declarations.push((prefix, uri));
        self
    }

    fn xml(&self) -> Option<String> {
        let mut xml = Writer::new();
        xml.start(&self.name);
        for (prefix, uri) in self.declarations.iter().filter(|(prefix, _)| *prefix != "xml") {
            xml.namespace(prefix, uri);
        }
        for (name, value) in &self.attributes {
            xml.attribute(name, value);
        }
        xml.raw(&self.content).end().finish().ok()
    }
}

fn is_id(attribute: &str) -> bool {
    matches!(attribute.rsplit(':').next(), Some("Id" | "id" | "ID" | "AssertionID"))
}

fn id_of(element: Node<'_>) -> Option<&str> {
    element.attributes().find(|attribute| is_id(attribute.qualified_name())).map(|id| id.value())
}

/// The declaration that a prefix of [`WRAPPERS`] or [`ATTRIBUTES`] needs.
fn binding(prefix: &'static str, document: &Document<'_>) -> Option<(&'static str, &'static str)> {
    let uri = match prefix {
        "x" => "urn:example:forged",
        "ds" => wss_dsig::NAMESPACE,
        "soap" => SoapVersion::of(document)?.namespace(),
        "wsse" => Dialect::Final.names().wsse,
        "wsu" => Dialect::Final.names().wsu,
        "wsse11" => WSSE11,
        _ => return None,
    };
    Some((prefix, uri))
}

fn wrapped(name: &'static str, content: &str, document: &Document<'_>) -> Option<String> {
    let (prefix, uri) = binding(name.split_once(':')?.0, document)?;
    Writer::new().start(name).namespace(prefix, uri).raw(content).end().finish().ok()
}
