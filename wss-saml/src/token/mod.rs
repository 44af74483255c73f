//! A view of an assertion in its document.

pub(crate) mod claim;
pub(crate) mod find;

use std::borrow::Cow;

use wss_xml::{Node, trim_whitespace};

use crate::common::delegation::{delegate_name, is_delegation};
use crate::read::{self, Budget};
use crate::reader::Reader;
use crate::schema::{self, EXTENSION, SIGNATURE, name_of};
use crate::{Attribute, Claim, Error, NameId, Result, Timestamp, Version, is_assertion};

/// What an assertion of any version claims. None of it is known to be true until
/// [`verify_issuer`](Self::verify_issuer) and [`Validator::check`](crate::Validator::check) have passed.
#[derive(Clone, Debug)]
pub struct Token<'d> {
    node: Node<'d>,
    id: &'d str,
    version: Version,
    issuer: Cow<'d, str>,
    issue_instant: Timestamp,
    not_before: Option<Timestamp>,
    not_on_or_after: Option<Timestamp>,
    do_not_cache: bool,
    one_time_use: bool,
    signature: Option<Node<'d>>,
    claims: Vec<Claim<'d>>,
    delegates: Vec<NameId>,
    pub(crate) conditions: Option<Node<'d>>,
    pub(crate) extension_statements: Vec<Node<'d>>,
    /// The first standard element that an `xsi:type` extends.
    pub(crate) extended: Option<Node<'d>>,
    max_expansion: u64,
}

impl<'d> Token<'d> {
    /// Reads the assertion `node`, checking its structure and nothing else.
    ///
    /// # Errors
    /// If its version is unknown, a required part is missing or malformed, an element is repeated or out
    /// of place, or it has encrypted parts.
    pub fn read_unverified(node: Node<'d>) -> Result<Self> {
        Self::read_unverified_with(node, &wss_dsig::Limits::default())
    }

    /// As [`read_unverified`](Self::read_unverified), with `max_canonical_expansion` of `limits` as the
    /// bound on XML that is copied out of the assertion.
    ///
    /// # Errors
    /// As [`read_unverified`](Self::read_unverified).
    pub fn read_unverified_with(node: Node<'d>, limits: &wss_dsig::Limits) -> Result<Self> {
        if !is_assertion(node) {
            return Err(Error::malformed(node, "expected a SAML 1.x or 2.0 Assertion"));
        }
        let version = Version::read(node)?;
        let mut token = Self {
            node,
            version,
            extended: schema::check(node, version)?,
            id: read::trimmed(node, version.pick("AssertionID", "ID"))?,
            issuer: Cow::Borrowed(if version == Version::V2_0 {
                ""
            } else {
                read::required(node, "Issuer")?
            }),
            issue_instant: read::instant(node, "IssueInstant")?,
            not_before: None,
            not_on_or_after: None,
            do_not_cache: false,
            one_time_use: false,
            signature: None,
            claims: Vec::new(),
            delegates: Vec::new(),
            conditions: None,
            extension_statements: Vec::new(),
            max_expansion: limits.max_canonical_expansion,
        };
        token.read_children()?;
        if token.id.is_empty() || trim_whitespace(&token.issuer).is_empty() {
            return Err(Error::malformed(node, "its ID and its issuer must not be blank"));
        }
        if version != Version::V2_0 && token.claims.is_empty() && token.extension_statements.is_empty() {
            return Err(Error::malformed(node, "it needs at least one statement"));
        }
        Ok(token)
    }

    pub(crate) fn reader(&self) -> Reader {
        Reader { version: self.version, budget: Budget::with_expansion(self.node, self.max_expansion) }
    }

    fn read_children(&mut self) -> Result<()> {
        let reader = &mut self.reader();
        let saml2 = self.version == Version::V2_0;
        let mut attributes = Vec::new();
        for child in self.node.elements() {
            let name = name_of(child, self.version);
            match name {
                SIGNATURE => self.signature = Some(child),
                "Conditions" => self.read_conditions(child)?,
                "Issuer" if saml2 => self.issuer = child.text(),
                "Subject" if saml2 => self.claims.push(Claim::read(child, Vec::new(), reader)?),
                "AttributeStatement" => {
                    for attribute in reader.children(child, "Attribute") {
                        attributes.push(Attribute::read(attribute, reader)?);
                    }
                }
                EXTENSION => self.extension_statements.push(child),
                _ => {}
            }
            if !saml2
                && (name == EXTENSION || name.ends_with("Statement"))
                && let Some(subject) = reader.child(child, "Subject")
            {
                self.claims.push(Claim::read(subject, std::mem::take(&mut attributes), reader)?);
            }
        }
        if let (true, [claim]) = (saml2, &mut self.claims[..]) {
            claim.attributes = attributes;
        }
        Ok(())
    }

    fn read_conditions(&mut self, conditions: Node<'d>) -> Result<()> {
        self.conditions = Some(conditions);
        self.not_before = read::optional_instant(conditions, "NotBefore")?;
        self.not_on_or_after = read::optional_instant(conditions, "NotOnOrAfter")?;
        for condition in conditions.elements() {
            match name_of(condition, self.version) {
                "DoNotCacheCondition" => self.do_not_cache = true,
                "OneTimeUse" => (self.one_time_use, self.do_not_cache) = (true, true),
                EXTENSION if is_delegation(condition) => {
                    self.delegates.extend(condition.elements().filter_map(delegate_name));
                }
                _ => {}
            }
        }
        Ok(())
    }

    properties! {
        /// The `Assertion` element.
        node: Copied<Node<'d>>;
        /// The `AssertionID` or `ID`, without whitespace around it.
        id: Copied<&'d str>;
        /// The version.
        version: Copied<Version>;
        /// The name of the issuer, exactly as written.
        issuer: Text;
        /// When it was issued.
        issue_instant: Copied<Timestamp>;
        /// The first instant of validity.
        not_before: Copied<Option<Timestamp>>;
        /// The first instant after validity.
        not_on_or_after: Copied<Option<Timestamp>>;
        /// Whether it must not be retained: it has `DoNotCacheCondition` or `OneTimeUse`.
        do_not_cache: Copied<bool>;
        /// Whether it has `OneTimeUse`, which the caller must enforce by remembering its ID.
        one_time_use: Copied<bool>;
        /// Its own `ds:Signature` element.
        signature: Copied<Option<Node<'d>>>;
        /// Its subjects, in document order.
        claims: List<Claim<'d>>;
        /// The `NameID`s in its delegation condition: who acts for the subject, the earliest first.
        delegates: List<NameId>;
    }
}
