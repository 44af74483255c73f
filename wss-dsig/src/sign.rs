use wss_c14n::{Canonicalizer, Replacements};
use wss_xml::{Document, Writer};

use crate::error::excerpt;
use crate::input::Budget;
use crate::uris::{ENVELOPED_SIGNATURE, EXC_C14N_NAMESPACE, NAMESPACE};
use crate::{DigestAlgorithm, Error, ErrorKind, Input, SigningKey, Target, base64};

/// Content for a new signature to cover.
#[derive(Clone, Debug)]
pub struct ToSign<'d> {
    uri: String,
    input: Input<'d>,
    enveloped: bool,
    custom_transform: Option<String>,
}

impl<'d> ToSign<'d> {
    /// The element with the ID `id`, under exclusive C14N.
    ///
    /// # Errors
    /// If no element or more than one has that ID, or a verifier would take it for an XPointer.
    pub fn element(document: &'d Document<'d>, id: &str) -> Result<Self, Error> {
        if id.contains('(') {
            return Err(ErrorKind::ExternalReference { uri: excerpt(&format!("#{id}")) }.into());
        }
        let input = Input::subtree(Target::Id(id).find(document)?, Canonicalizer::exclusive());
        Ok(Self { uri: format!("#{id}"), input, enveloped: false, custom_transform: None })
    }

    /// The whole document, into which the signature will be put.
    pub fn document(document: &'d Document<'d>) -> Self {
        let input = Input::subtree(document.root(), Canonicalizer::exclusive());
        Self { uri: String::new(), input, enveloped: true, custom_transform: None }
    }

    /// The result `input` of a transform that the caller implements. `transform` is its `ds:Transform`
    /// element, as XML that may use the prefix `ds` and declares any other.
    pub fn transformed(uri: impl Into<String>, transform: impl Into<String>, input: Input<'d>) -> Self {
        Self { uri: uri.into(), input, enveloped: false, custom_transform: Some(transform.into()) }
    }

    /// Says that the signature will be put inside this content.
    #[must_use]
    pub fn enveloped(mut self) -> Self {
        self.enveloped = true;
        self
    }

    /// Signs the text that `replacements` supplies in place of the elements that it names; see
    /// [`Input::with_replacements`].
    #[must_use]
    pub fn with_replacements(mut self, replacements: &'d dyn Replacements) -> Self {
        self.input = self.input.with_replacements(replacements);
        self
    }

    /// Also signs the bindings of prefixes that only values use, as in `xsi:type="xsd:int"`, which
    /// exclusive C14N would leave out (WS-I Basic Security Profile 1.1, R5405).
    ///
    /// Content that will be moved to another document must declare those prefixes on its top element:
    /// otherwise a new ancestor that declares one changes the canonical form.
    #[must_use]
    pub fn protecting_qname_values(self) -> Self {
        let Some((content, _)) = self.input.content() else { return self };
        let mut prefixes = std::collections::BTreeSet::new();
        for element in elements_with_colons(content.unverified_node()) {
            let mut note = |value: &str| {
                if let Some((prefix, local)) = wss_xml::trim_whitespace(value).split_once(':')
                    && !prefixes.contains(prefix)
                    && wss_xml::is_ncname(prefix)
                    && wss_xml::is_ncname(local)
                    && prefix != "xml"
                    && element.lookup_namespace(prefix).is_some()
                {
                    prefixes.insert(prefix.to_owned());
                }
            };
            element.attributes().for_each(|attribute| note(attribute.value()));
            note(&element.text());
        }
        self.with_prefix_list(&Vec::from_iter(prefixes).join(" "))
    }

    /// Adds to the `PrefixList`, ahead of what it names already: prefixes, or `#default`, separated by spaces.
    #[must_use]
    pub fn also_listing(self, prefixes: &str) -> Self {
        let Some((_, method)) = self.input.content().filter(|_| !prefixes.is_empty()) else { return self };
        let mut seen = std::collections::HashSet::new();
        let listed = prefixes
            .split_ascii_whitespace()
            .chain(method.prefix_list())
            .filter(|prefix| seen.insert(*prefix));
        let list = listed.collect::<Vec<_>>().join(" ");
        self.with_prefix_list(&list)
    }

    /// Whether a `PrefixList` will be written.
    pub fn has_prefix_list(&self) -> bool {
        self.input.content().is_some_and(|(_, method)| method.prefix_list().next().is_some())
    }

    /// Sets the `PrefixList`: prefixes, or `#default`, separated by spaces.
    #[must_use]
    pub fn with_prefix_list(mut self, prefixes: &str) -> Self {
        if self.custom_transform.is_none() {
            self.input.set_canonicalizer(Canonicalizer::exclusive().with_prefix_list(prefixes));
        }
        self
    }

    fn write(&self, xml: &mut Writer, algorithm: DigestAlgorithm) -> Result<(), Error> {
        xml.start("ds:Reference").attribute("URI", &self.uri).start("ds:Transforms");
        if self.enveloped {
            xml.start("ds:Transform").attribute("Algorithm", ENVELOPED_SIGNATURE).end();
        }
        if let Some(transform) = &self.custom_transform {
            xml.raw(transform);
        } else if let Some((_, method)) = self.input.content() {
            xml.start("ds:Transform").attribute("Algorithm", method.uri());
            let prefixes = method.prefix_list().collect::<Vec<_>>().join(" ");
            if !prefixes.is_empty() {
                xml.start("ec:InclusiveNamespaces").namespace("ec", EXC_C14N_NAMESPACE);
                xml.attribute("PrefixList", &prefixes).end();
            }
            xml.end();
        }
        let digest = self.input.digest(algorithm, &mut Budget::of(u64::MAX))?;
        xml.end().start("ds:DigestMethod").attribute("Algorithm", algorithm.uri()).end();
        xml.element("ds:DigestValue", &base64::encode(&digest)).end();
        Ok(())
    }
}

/// Makes a `ds:Signature` element, which the caller splices into the document.
///
/// It uses exclusive C14N throughout, so the signature holds wherever it is put.
#[derive(Debug)]
pub struct SignatureBuilder<'a> {
    key: &'a SigningKey,
    reference_digest: DigestAlgorithm,
    id: Option<String>,
    references: Vec<ToSign<'a>>,
    objects: Vec<(String, String)>,
    key_info: String,
}

impl<'a> SignatureBuilder<'a> {
    /// Starts a signature under `key`.
    pub fn new(key: &'a SigningKey) -> Self {
        Self {
            key,
            reference_digest: key.algorithm().digest(),
            id: None,
            references: Vec::new(),
            objects: Vec::new(),
            key_info: String::new(),
        }
    }

    /// Sets the `Id` attribute.
    #[must_use]
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.id = Some(id.into());
        self
    }

    /// Digests every reference with `digest`. The default is the signature's own hash function.
    #[must_use]
    pub fn reference_digest(mut self, digest: DigestAlgorithm) -> Self {
        self.reference_digest = digest;
        self
    }

    /// Covers `content`.
    #[must_use]
    pub fn reference(mut self, content: ToSign<'a>) -> Self {
        self.references.push(content);
        self
    }

    /// Envelops the XML `content` in a `ds:Object` with the ID `id`, and covers that.
    #[must_use]
    pub fn object(mut self, id: impl Into<String>, content: impl Into<String>) -> Self {
        self.objects.push((id.into(), content.into()));
        self
    }

    /// Sets the `ds:KeyInfo` element, as [`KeyInfo::to_xml`](crate::KeyInfo::to_xml) makes it.
    #[must_use]
    pub fn key_info_xml(mut self, xml: impl Into<String>) -> Self {
        self.key_info = xml.into();
        self
    }

    /// Signs, and returns the element.
    ///
    /// # Errors
    /// If nothing is covered, an object or transform is not well-formed, or the signer fails.
    pub fn sign(self) -> Result<String, Error> {
        if self.references.is_empty() && self.objects.is_empty() {
            return Err(Error::provider("a signature must cover at least one reference or object"));
        }
        let mut signed_info = Writer::new();
        signed_info.start("ds:SignedInfo").namespace("ds", NAMESPACE);
        signed_info.start("ds:CanonicalizationMethod").attribute("Algorithm", EXC_C14N_NAMESPACE).end();
        signed_info.start("ds:SignatureMethod").attribute("Algorithm", self.key.algorithm().uri()).end();
        for reference in &self.references {
            reference.write(&mut signed_info, self.reference_digest)?;
        }
        let mut objects = String::new();
        for (id, content) in &self.objects {
            let mut object = Writer::new();
            // Names without a prefix must not fall into a default namespace around the signature.
            object.start("ds:Object").namespace("", "").namespace("ds", NAMESPACE);
            object.attribute("Id", id).raw(content).end();
            let object = object.finish()?;
            ToSign::element(&Document::parse(object.as_bytes())?, id)?
                .write(&mut signed_info, self.reference_digest)?;
            objects.push_str(&object);
        }
        signed_info.end();
        let signed_info = signed_info.finish()?;
        let parsed = Document::parse(signed_info.as_bytes())?;
        let canonical = Input::subtree(parsed.root_element(), Canonicalizer::exclusive());
        let value = self.key.sign_checked(&canonical.collect(&mut Budget::of(u64::MAX))?)?;

        let mut xml = Writer::new();
        xml.start("ds:Signature").namespace("ds", NAMESPACE).optional_attribute("Id", self.id.as_deref());
        xml.start("ds:SignedInfo").raw(&signed_info[parsed.root_element().content_range()]).end();
        xml.element("ds:SignatureValue", &base64::encode(&value)).raw(&self.key_info).raw(&objects).end();
        Ok(xml.finish()?)
    }
}

/// The elements from `top` down, less those whose source has no colon, nor a reference that could stand for one.
fn elements_with_colons(top: wss_xml::Node<'_>) -> impl Iterator<Item = wss_xml::Node<'_>> {
    let source = &top.document().source().as_bytes()[..top.range().end];
    let from =
        move |at: usize| memchr::memchr2(b':', b'&', &source[at..]).map_or(source.len(), |found| at + found);
    let (mut colon, mut open) = (from(top.range().start), vec![top.elements()]);
    let below = std::iter::from_fn(move || {
        loop {
            let Some(element) = open.last_mut()?.next() else {
                open.pop();
                continue;
            };
            let range = element.range();
            if colon < range.start {
                colon = from(range.start);
            }
            if colon < range.end {
                open.push(element.elements());
                return Some(element);
            }
        }
    });
    Some(top).filter(|top| top.kind() == wss_xml::NodeKind::Element).into_iter().chain(below)
}
