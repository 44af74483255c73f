use std::collections::HashSet;

use wss_xml::{Document, Node};

use super::{Status, soap};
use crate::output::{Kind, Output};
use crate::read::{self, Budget};
use crate::{Error, IssuedAssertion, NAMESPACE, PROTOCOL_NAMESPACE, Result, Timestamp, Version, time};

/// A `samlp:Response`. [`Request::check_response`](super::Request::check_response) says whether it is ours.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Response {
    id: String,
    version: Version,
    issue_instant: Timestamp,
    in_response_to: Option<String>,
    recipient: Option<String>,
    status: Status,
    assertions: Vec<IssuedAssertion>,
}

impl Response {
    /// A SAML 1.1 response without assertions. Take `id` from [`Random::id`](wss_dsig::Random::id).
    pub fn new(id: impl Into<String>, issue_instant: Timestamp, status: Status) -> Self {
        Self {
            id: id.into(),
            version: Version::V1_1,
            issue_instant: time::to_milliseconds(issue_instant),
            in_response_to: None,
            recipient: None,
            status,
            assertions: Vec::new(),
        }
    }

    properties! {
        /// The `ResponseID`.
        id: Text;
        /// SAML 1.0 or 1.1.
        version: Copied<Version>;
        /// When it was made.
        issue_instant: Copied<Timestamp>;
        /// The ID of the request that it answers.
        in_response_to: OptionalText => with_in_response_to;
        /// The URI of the requester that it is meant for.
        recipient: OptionalText => with_recipient;
        /// How the request fared.
        status: Required<Status>;
        /// The assertions, unverified.
        assertions: List<IssuedAssertion> => with_assertion;
    }

    /// Chooses SAML 1.0 or 1.1.
    #[must_use]
    pub fn with_version(mut self, version: Version) -> Self {
        self.version = version;
        self
    }

    /// The `samlp:Response` element.
    ///
    /// # Errors
    /// If it holds a SAML 2.0 assertion, an ID twice, or a value that the schema cannot carry.
    pub fn to_xml(&self) -> Result<String> {
        let out = &mut Output::new(self.version);
        out.start("samlp:Response").namespace("samlp", PROTOCOL_NAMESPACE);
        out.optional("InResponseTo", Kind::Id, self.in_response_to())
            .instant("IssueInstant", self.issue_instant);
        out.saml1_version().optional("Recipient", Kind::Uri, self.recipient());
        out.attribute("ResponseID", Kind::Id, &self.id);
        self.status.write(out);
        let mut ids = HashSet::from([self.id()]);
        for assertion in &self.assertions {
            out.require(assertion.version() != Version::V2_0, "it cannot carry a SAML 2.0 assertion");
            out.require(ids.insert(assertion.id()), "an ID occurs twice").xml.raw(assertion.xml());
        }
        out.end().finish()
    }

    /// The response in a SOAP 1.1 envelope.
    ///
    /// # Errors
    /// As [`to_xml`](Self::to_xml).
    pub fn to_envelope(&self) -> Result<String> {
        soap::envelope(&self.to_xml()?)
    }

    /// Reads the response in a SOAP 1.1 envelope.
    ///
    /// # Errors
    /// If the envelope is malformed or holds a fault ([`ErrorKind::SoapFault`](crate::ErrorKind::SoapFault)),
    /// or as [`read`](Self::read).
    pub fn from_envelope(envelope: &[u8]) -> Result<Self> {
        Self::read(soap::payload(&Document::parse(envelope)?)?)
    }

    /// Reads a `samlp:Response` element, lifting its assertions out with their signatures intact.
    ///
    /// # Errors
    /// If it or one of its assertions is malformed or of an unknown version.
    pub fn read(element: Node<'_>) -> Result<Self> {
        if !element.is(PROTOCOL_NAMESPACE, "Response") {
            return Err(Error::malformed(element, "expected a SAML 1.x Response"));
        }
        let version = Version::read(element)?;
        let budget = &mut Budget::for_element(element.document().root_element());
        let status = soap::only(element, element.children_named(PROTOCOL_NAMESPACE, "Status"), "Status")?;
        let mut assertions = Vec::new();
        for child in element.elements().filter(|&child| child != status) {
            if child.is(NAMESPACE, "Assertion") {
                let assertion = IssuedAssertion::from_node(child)?;
                budget.spend(assertion.xml().len(), child)?;
                assertions.push(assertion);
            } else if !child.is(wss_dsig::NAMESPACE, "Signature") {
                return Err(Error::malformed(child, "SAML 1.x does not allow it in a Response"));
            }
        }
        Ok(Self {
            id: read::trimmed(element, "ResponseID")?.to_owned(),
            version,
            issue_instant: time::to_milliseconds(read::instant(element, "IssueInstant")?),
            in_response_to: read::optional_trimmed(element, "InResponseTo"),
            recipient: read::optional_trimmed(element, "Recipient"),
            status: Status::read(status, budget)?,
            assertions,
        })
    }
}
