//! The small structured elements of a message.

use wss_profile::Timestamp;
use wss_profile::saml::time;
use wss_profile::xml::{Subtree, Writer, trim_whitespace};

use crate::names::{WSU, path_of};
use crate::reader::{Reader, name_of, set_once, text};
use crate::{Element, Error, TrustVersion};

/// When a token is valid, or is wished to be (WS-Trust 1.3, section 4.1). It is written to the millisecond.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lifetime {
    created: Option<Timestamp>,
    expires: Option<Timestamp>,
}

impl Lifetime {
    /// From `created` until `expires`; either may be `None`.
    pub fn new(created: impl Into<Option<Timestamp>>, expires: impl Into<Option<Timestamp>>) -> Self {
        Self { created: created.into(), expires: expires.into() }
    }

    /// Its start.
    pub fn created(&self) -> Option<Timestamp> {
        self.created
    }

    /// Its end.
    pub fn expires(&self) -> Option<Timestamp> {
        self.expires
    }

    pub(crate) fn read(element: Subtree<'_>) -> Result<Self, Error> {
        let mut lifetime = Self::default();
        for child in element.elements() {
            let slot = match (child.namespace(), child.local_name()) {
                (WSU, "Created") => &mut lifetime.created,
                (WSU, "Expires") => &mut lifetime.expires,
                _ => return Err(Error::malformed(child, "expected wsu:Created or wsu:Expires")),
            };
            let instant = time::parse(&child.text());
            set_once(
                slot,
                child,
                instant.ok_or_else(|| Error::malformed(child, "it is not an xs:dateTime"))?,
            )?;
        }
        Ok(lifetime)
    }

    pub(crate) fn write(&self, xml: &mut Writer) {
        xml.start("Lifetime").namespace("wsu", WSU);
        for (name, instant) in [("wsu:Created", self.created), ("wsu:Expires", self.expires)] {
            if let Some(instant) = instant {
                xml.element(name, &time::format(instant));
            }
        }
        xml.end();
    }
}

/// Whether a token can be renewed (WS-Trust 1.3, section 5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Renewing {
    allow: bool,
    after_expiry: bool,
}

impl Renewing {
    /// Sets the attributes `Allow` and `OK`.
    pub fn new(allow: bool, after_expiry: bool) -> Self {
        Self { allow, after_expiry }
    }

    /// `Allow`: whether it can be renewed at all.
    pub fn allow(&self) -> bool {
        self.allow
    }

    /// `OK`: whether it can be renewed once it has expired.
    pub fn after_expiry(&self) -> bool {
        self.after_expiry
    }

    pub(crate) fn read(element: Subtree<'_>) -> Result<Self, Error> {
        let flag = |name, default| match element.attribute(name).map(trim_whitespace) {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(_) => Err(Error::malformed(element, format!("its {name} is neither true nor false"))),
        };
        Ok(Self::new(flag("Allow", true)?, flag("OK", false)?))
    }

    pub(crate) fn write(&self, xml: &mut Writer) {
        xml.start("Renewing").attribute("Allow", &self.allow.to_string());
        xml.attribute("OK", &self.after_expiry.to_string()).end();
    }
}

/// What the token should say, in a dialect that the STS defines (WS-Trust 1.3, section 4.1).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Claims {
    dialect: Option<String>,
    elements: Vec<Element>,
}

impl Claims {
    /// The claims `elements`, with no dialect.
    pub fn new(elements: impl IntoIterator<Item = Element>) -> Self {
        Self { dialect: None, elements: elements.into_iter().collect() }
    }

    accessors! {
        /// The URI of the dialect.
        dialect, with_dialect(impl Into<String>): dialect => as_deref -> &str;
    }

    /// The claims.
    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    pub(crate) fn read(element: Subtree<'_>, reader: &mut Reader) -> Result<Self, Error> {
        let dialect = element.attribute("Dialect").map(|uri| trim_whitespace(uri).to_owned());
        Ok(Self { dialect, elements: reader.copy_children(element)? })
    }

    pub(crate) fn write(&self, xml: &mut Writer) {
        xml.start("Claims");
        if let Some(dialect) = &self.dialect {
            xml.attribute("Dialect", dialect);
        }
        self.elements.iter().fold(xml, |xml, claim| claim.write(xml)).end();
    }
}

/// The outcome of a validation (WS-Trust 1.3, section 7).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Status {
    code: Code,
    reason: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Code {
    Valid,
    Invalid,
    Other(String),
}

impl Status {
    /// The token is valid.
    pub fn valid() -> Self {
        Self { code: Code::Valid, reason: None }
    }

    /// The token is not valid.
    pub fn invalid() -> Self {
        Self { code: Code::Invalid, reason: None }
    }

    /// Whether the code is WS-Trust's `valid`.
    pub fn is_valid(&self) -> bool {
        self.code == Code::Valid
    }

    /// The URI of its code in `version`.
    pub fn code(&self, version: TrustVersion) -> String {
        match &self.code {
            Code::Valid => version.uri("status/valid"),
            Code::Invalid => version.uri("status/invalid"),
            Code::Other(uri) => uri.clone(),
        }
    }

    accessors! {
        /// The STS's text for people. Escape it before it goes to a log or a terminal.
        reason, with_reason(impl Into<String>): reason => as_deref -> &str;
    }

    pub(crate) fn read(element: Subtree<'_>) -> Result<Self, Error> {
        let (mut code, mut reason) = (None, None);
        for child in element.elements() {
            match name_of(child) {
                "Code" => set_once(&mut code, child, text(child))?,
                "Reason" => set_once(&mut reason, child, child.text().into_owned())?,
                _ => {}
            }
        }
        let uri = code.ok_or_else(|| Error::malformed(element, "it has no Code"))?;
        let code = match path_of(&uri) {
            Some("status/valid") => Code::Valid,
            Some("status/invalid") => Code::Invalid,
            _ => Code::Other(uri),
        };
        Ok(Self { code, reason })
    }

    pub(crate) fn write(&self, version: TrustVersion, xml: &mut Writer) {
        xml.start("Status").element("Code", &self.code(version));
        if let Some(reason) = &self.reason {
            xml.element("Reason", reason);
        }
        xml.end();
    }
}
