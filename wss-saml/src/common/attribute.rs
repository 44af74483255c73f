use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::{Fragment, QName, Result, Version, XSI};

/// A named property of a subject.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    name: String,
    namespace: Option<String>,
    friendly_name: Option<String>,
    values: Vec<AttributeValue>,
}

impl Attribute {
    /// An attribute without values. SAML 1.x needs a namespace and at least one value.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), namespace: None, friendly_name: None, values: Vec::new() }
    }

    properties! {
        /// `AttributeName`, or in SAML 2.0 `Name`.
        name: Text;
        /// `AttributeNamespace`, or in SAML 2.0 `NameFormat`.
        namespace: OptionalText => with_namespace;
        /// `FriendlyName`, which only SAML 2.0 has.
        friendly_name: OptionalText => with_friendly_name;
        /// The values.
        values: List<AttributeValue> => with_value;
    }

    fn names(version: Version) -> (&'static str, &'static str) {
        version.pick(("AttributeName", "AttributeNamespace"), ("Name", "NameFormat"))
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        let (name, namespace) = Self::names(reader.version);
        Ok(Self {
            name: read::required(element, name)?.to_owned(),
            namespace: read::optional_trimmed(element, namespace),
            friendly_name: read::optional(element, "FriendlyName"),
            values: reader.all(element, "AttributeValue", AttributeValue::read)?,
        })
    }

    pub(crate) fn write(&self, out: &mut Output) {
        let (name, namespace) = Self::names(out.version);
        out.start("saml:Attribute");
        if out.version != Version::V2_0 {
            out.require(self.namespace.is_some(), "SAML 1.x needs a namespace for each attribute");
            out.require(self.friendly_name.is_none(), "SAML 1.x has no FriendlyName");
        }
        out.attribute(name, Kind::String, &self.name).optional(namespace, Kind::Uri, self.namespace());
        out.optional("FriendlyName", Kind::String, self.friendly_name());
        out.each(&self.values, |value, out| value.write("saml:AttributeValue", out)).end();
    }
}

/// Content of any type: text, elements or both. Strings and [`Fragment`]s convert into it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AttributeValue {
    text: String,
    elements: Vec<Fragment>,
    xsi_type: Option<QName>,
}

impl AttributeValue {
    /// A value of plain text.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    properties! {
        /// All the text that is not inside a child element, joined across comments.
        text: Text;
        /// The child elements, as XML.
        elements: List<Fragment> => with_element;
        /// The `xsi:type`, if there is one and its prefix is bound. The value is not checked against it.
        xsi_type: Optional<QName> => with_xsi_type;
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        Ok(Self {
            text: element.text().into_owned(),
            elements: element.elements().map(|child| Fragment::read(child, reader)).collect::<Result<_>>()?,
            xsi_type: match element.attribute_ns(XSI, "type") {
                Some(name) => QName::read(element, name, &mut reader.budget)?,
                None => None,
            },
        })
    }

    pub(crate) fn write(&self, name: &'static str, out: &mut Output) {
        out.start(name);
        if let Some(xsi_type) = &self.xsi_type {
            out.namespace("xsi", XSI).qname("xsi:type", xsi_type);
        }
        out.xml.text(&self.text);
        out.fragments(&self.elements).end();
    }
}

impl From<&str> for AttributeValue {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<String> for AttributeValue {
    fn from(text: String) -> Self {
        Self::new(text)
    }
}

impl From<Fragment> for AttributeValue {
    fn from(element: Fragment) -> Self {
        Self::default().with_element(element)
    }
}
