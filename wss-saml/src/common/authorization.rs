use std::fmt;

use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::schema::name_of;
use crate::{Fragment, Result, Version};

/// What an authority decided about access to a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decision {
    /// The actions are permitted.
    Permit,
    /// The actions are denied.
    Deny,
    /// The authority cannot tell.
    Indeterminate,
}

impl Decision {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Permit => "Permit",
            Self::Deny => "Deny",
            Self::Indeterminate => "Indeterminate",
        }
    }

    pub(crate) fn read(statement: Node<'_>) -> Result<Self> {
        let value = read::required(statement, "Decision")?;
        let known = [Self::Permit, Self::Deny, Self::Indeterminate].into_iter().find(|d| d.as_str() == value);
        known.ok_or_else(|| read::bad_value(statement, "Decision", value, "Permit, Deny or Indeterminate"))
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// Something that can be done to a resource.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    name: String,
    namespace: Option<String>,
}

impl Action {
    /// An action such as `Read`. SAML 2.0 needs a namespace for it.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), namespace: None }
    }

    properties! {
        /// The action.
        name: Text;
        /// The set of actions that it belongs to.
        namespace: OptionalText => with_namespace;
    }

    pub(crate) fn read(element: Node<'_>, _: &mut Reader) -> Result<Self> {
        Ok(Self {
            name: element.text().into_owned(),
            namespace: read::optional_trimmed(element, "Namespace"),
        })
    }

    pub(crate) fn write(&self, out: &mut Output) {
        let complete = self.namespace.is_some() || out.version != Version::V2_0;
        out.start("saml:Action").require(complete, "SAML 2.0 needs a namespace for each action");
        out.optional("Namespace", Kind::Uri, self.namespace()).text(Kind::String, &self.name).end();
    }
}

/// One item of `Advice` or `Evidence`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Citation {
    /// The ID of an assertion.
    Id(String),
    /// The URI of an assertion, in SAML 2.0 only.
    Uri(String),
    /// An assertion, unread and unverified; or, in `Advice`, an element of another namespace.
    Xml(Fragment),
}

impl Citation {
    /// Reads the items of the child `list` of `parent`.
    pub(crate) fn read_list(parent: Node<'_>, list: &'static str, reader: &mut Reader) -> Result<Vec<Self>> {
        let items = reader.child(parent, list).into_iter().flat_map(|list| list.elements());
        items
            .map(|item| match name_of(item, reader.version) {
                "AssertionIDReference" | "AssertionIDRef" => Ok(Self::Id(read::trimmed_text(item))),
                "AssertionURIRef" => Ok(Self::Uri(read::trimmed_text(item))),
                _ => Fragment::read(item, reader).map(Self::Xml),
            })
            .collect()
    }

    pub(crate) fn write_list(items: &[Self], list: &'static str, out: &mut Output) {
        if items.is_empty() {
            return;
        }
        let by_id = out.version.pick("saml:AssertionIDReference", "saml:AssertionIDRef");
        out.start(list);
        for item in items {
            match item {
                Self::Id(id) => out.elements(by_id, Kind::Id, [id]),
                Self::Uri(uri) => out.elements("saml:AssertionURIRef", Kind::Uri, [uri]),
                Self::Xml(xml) => out.fragments([xml]),
            };
        }
        out.end();
    }
}
