use wss_c14n::Canonicalizer;
use wss_xml::{Document, Node, Subtree};

use crate::error::excerpt;
use crate::sequence::sequence;
use crate::uris::{ENVELOPED_SIGNATURE, EXC_C14N_NAMESPACE};
use crate::{Error, ErrorKind, Input, Limits, NAMESPACE, base64};

/// An element with an `Algorithm`: a `ds:Transform` or a `ds:CanonicalizationMethod`.
#[derive(Clone, Copy, Debug)]
pub struct Transform<'d> {
    node: Node<'d>,
    algorithm: &'d str,
    prefix_list: Option<&'d str>,
}

impl<'d> Transform<'d> {
    /// Reads `element`.
    ///
    /// # Errors
    /// If it has no `Algorithm`, or its `PrefixList` is repeated or too long.
    pub fn read(element: Node<'d>, limits: &Limits) -> Result<Self, Error> {
        let algorithm =
            element.attribute("Algorithm").ok_or_else(|| Error::malformed(element, "it has no Algorithm"))?;
        let mut lists = element.children_named(EXC_C14N_NAMESPACE, "InclusiveNamespaces");
        let prefix_list = lists.next().and_then(|list| list.attribute("PrefixList"));
        if lists.next().is_some() {
            return Err(Error::malformed(element, "it has two InclusiveNamespaces"));
        }
        let prefixes = prefix_list.unwrap_or_default().split_ascii_whitespace().count();
        Error::check_limit(prefixes, "max_prefix_list", limits.max_prefix_list)?;
        Ok(Self { node: element, algorithm, prefix_list })
    }

    /// The element, whose children are the parameters.
    pub fn node(&self) -> Node<'d> {
        self.node
    }

    /// The `Algorithm` URI.
    pub fn algorithm(&self) -> &'d str {
        self.algorithm
    }

    /// Whether it is the enveloped-signature transform.
    pub fn is_enveloped_signature(&self) -> bool {
        self.algorithm == ENVELOPED_SIGNATURE
    }

    /// The canonicalization that it names, with its `PrefixList`.
    ///
    /// # Errors
    /// If it names anything else.
    pub fn canonicalizer(&self) -> Result<Canonicalizer, Error> {
        let method = Canonicalizer::from_uri(self.algorithm).ok_or_else(|| self.unsupported())?;
        Ok(match self.prefix_list {
            Some(list) if method.is_exclusive() => method.with_prefix_list(list),
            _ => method,
        })
    }

    pub(crate) fn unsupported(&self) -> Error {
        Error::unsupported(self.node, self.algorithm)
    }
}

/// What a same-document `URI` points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target<'d> {
    /// The whole document: `""` or `#xpointer(/)`.
    Document,
    /// The element with this ID: `#id` or `#xpointer(id('id'))`.
    Id(&'d str),
}

impl Target<'_> {
    /// Finds it in `document`.
    ///
    /// # Errors
    /// If no element or more than one has the ID.
    pub fn find<'d>(self, document: &'d Document<'d>) -> Result<Node<'d>, Error> {
        match self {
            Self::Document => Ok(document.root()),
            Self::Id(id) => {
                document.element_by_id(id)?.ok_or_else(|| ErrorKind::MissingTarget { id: excerpt(id) }.into())
            }
        }
    }
}

/// A `ds:Reference`.
#[derive(Clone, Debug)]
pub struct Reference<'d> {
    node: Node<'d>,
    signature: Node<'d>,
    transforms: Vec<Transform<'d>>,
    /// Where the transforms depart from the schema, which only a caller's own transform may accept.
    irregularity: Option<Node<'d>>,
    pub(crate) digest_method: Transform<'d>,
    pub(crate) digest: Vec<u8>,
}

impl<'d> Reference<'d> {
    pub(crate) fn read(node: Node<'d>, signature: Node<'d>, limits: &Limits) -> Result<Self, Error> {
        let mut children = sequence(node)?;
        let mut irregularity = children.optional_in("", "Transforms");
        let list = irregularity.or_else(|| children.optional("Transforms"));
        let mut transforms = Vec::new();
        for child in list.iter().flat_map(Node::elements) {
            if child.is(NAMESPACE, "Transform") {
                transforms.push(Transform::read(child, limits)?);
                Error::check_limit(transforms.len(), "max_transforms", limits.max_transforms)?;
            } else {
                irregularity = Some(child);
            }
        }
        let digest_method = Transform::read(children.required("DigestMethod")?, limits)?;
        let digest = base64::decode_element(children.required("DigestValue")?)?;
        children.end()?;
        Ok(Self { node, signature, transforms, irregularity, digest_method, digest })
    }

    /// The `ds:Reference` element.
    pub fn node(&self) -> Node<'d> {
        self.node
    }

    /// The `URI` attribute.
    pub fn uri(&self) -> Option<&'d str> {
        self.node.attribute("URI")
    }

    /// The transforms, in order.
    pub fn transforms(&self) -> &[Transform<'d>] {
        &self.transforms
    }

    /// Whether `ds:Transforms` follows the schema. [`input`](Self::input) demands it; a caller that
    /// implements a transform of its own may be more lenient.
    pub fn has_regular_transforms(&self) -> bool {
        self.irregularity.is_none()
    }

    /// The `DigestMethod` URI.
    pub fn digest_algorithm_uri(&self) -> &'d str {
        self.digest_method.algorithm()
    }

    /// The `DigestValue`.
    pub fn digest_value(&self) -> &[u8] {
        &self.digest
    }

    /// What the URI points at (XML Signature 1.1, section 4.4.3.3).
    ///
    /// # Errors
    /// If it is missing, external, or an XPointer other than the two that the standard recommends.
    pub fn target(&self) -> Result<Target<'d>, Error> {
        let Some(uri) = self.uri() else {
            // Microsoft.IdentityModel names what an enveloped signature covers by the reference's `Id`.
            let is_enveloped = self.transforms.iter().any(Transform::is_enveloped_signature);
            let id = self.node.attribute("Id").filter(|_| is_enveloped);
            return id.map(Target::Id).ok_or_else(|| Error::malformed(self.node, "it has no URI"));
        };
        let between = |before, after| uri.strip_prefix(before)?.strip_suffix(after);
        let id = between("#xpointer(id('", "'))").or_else(|| between("#xpointer(id(\"", "\"))"));
        match id.or_else(|| uri.strip_prefix('#')) {
            _ if uri.is_empty() || uri == "#xpointer(/)" => Ok(Target::Document),
            Some(id) if !id.contains('(') => Ok(Target::Id(id)),
            _ => Err(Error::at(self.node, ErrorKind::ExternalReference { uri: excerpt(uri) })),
        }
    }

    /// What the reference digests, found in its own document.
    ///
    /// # Errors
    /// If the target is missing or ambiguous, or a transform is not supported.
    pub fn input(&self) -> Result<Input<'d>, Error> {
        self.input_for(self.target()?.find(self.node.document())?)
    }

    /// Applies the reference's transforms to `target`: enveloped-signature, then one canonicalization.
    /// Without one, inclusive C14N applies (XML Signature 1.1, section 4.4.3.2).
    ///
    /// # Errors
    /// If a transform is not supported or leaves nothing to digest.
    pub fn input_for(&self, target: Node<'d>) -> Result<Input<'d>, Error> {
        if let Some(element) = self.irregularity {
            return Err(Error::malformed(element, "expected ds:Transforms holding only ds:Transform"));
        }
        let mut content = Subtree::new(target);
        let mut transforms = self.transforms.iter().peekable();
        if transforms.next_if(|transform| transform.is_enveloped_signature()).is_some() {
            if self.signature.contains(target) {
                return Err(Error::malformed(
                    self.node,
                    "the enveloped-signature transform removes all of its target",
                ));
            }
            if target.contains(self.signature) {
                content = content.without(self.signature);
            }
        }
        let method =
            transforms.next().map_or_else(|| Ok(Canonicalizer::inclusive()), Transform::canonicalizer)?;
        if let Some(extra) = transforms.next() {
            extra.canonicalizer()?;
            return Err(Error::malformed(extra.node, "no transform may follow canonicalization"));
        }
        // Only an XPointer keeps comments (section 4.4.3.3).
        let comments = method.keeps_comments() && self.uri().is_some_and(|uri| uri.starts_with("#xpointer("));
        Ok(Input::subtree(content, method.with_comments(comments)))
    }
}
