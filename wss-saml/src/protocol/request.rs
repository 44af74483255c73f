use wss_xml::{Document, Node};

use super::{Response, soap};
use crate::error::excerpt;
use crate::output::{Kind, Output};
use crate::{
    Error, ErrorKind, IssuedAssertion, NAMESPACE, PROTOCOL_NAMESPACE, Result, Timestamp, Version, read, time,
};

/// A `samlp:Request` for assertions by their IDs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    id: String,
    version: Version,
    issue_instant: Timestamp,
    assertion_ids: Vec<String>,
}

impl Request {
    /// A SAML 1.1 request. Take `id` from [`Random::id`](wss_dsig::Random::id).
    pub fn new(id: impl Into<String>, issue_instant: Timestamp, assertion_id: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            version: Version::V1_1,
            issue_instant: time::to_milliseconds(issue_instant),
            assertion_ids: vec![assertion_id.into()],
        }
    }

    properties! {
        /// The `RequestID`.
        id: Text;
        /// SAML 1.0 or 1.1.
        version: Copied<Version>;
        /// When it was made.
        issue_instant: Copied<Timestamp>;
        /// The IDs of the assertions that it asks for.
        assertion_ids: List<String> => with_assertion_id;
    }

    /// Chooses SAML 1.0 or 1.1.
    #[must_use]
    pub fn with_version(mut self, version: Version) -> Self {
        self.version = version;
        self
    }

    /// The `samlp:Request` element.
    ///
    /// # Errors
    /// If an ID is not an XML name, or the version is 2.0.
    pub fn to_xml(&self) -> Result<String> {
        let out = &mut Output::new(self.version);
        out.start("samlp:Request").namespace("saml", NAMESPACE).namespace("samlp", PROTOCOL_NAMESPACE);
        out.instant("IssueInstant", self.issue_instant).saml1_version().attribute(
            "RequestID",
            Kind::Id,
            &self.id,
        );
        out.elements("saml:AssertionIDReference", Kind::Id, &self.assertion_ids).end().finish()
    }

    /// The request in a SOAP 1.1 envelope, to be posted as `text/xml; charset=utf-8`.
    ///
    /// # Errors
    /// As [`to_xml`](Self::to_xml).
    pub fn to_envelope(&self) -> Result<String> {
        soap::envelope(&self.to_xml()?)
    }

    /// Reads the request in a SOAP 1.1 envelope.
    ///
    /// # Errors
    /// If the envelope is malformed or has a header that must be understood, or as [`read`](Self::read).
    pub fn from_envelope(envelope: &[u8]) -> Result<Self> {
        Self::read(soap::payload(&Document::parse(envelope)?)?)
    }

    /// Reads a `samlp:Request` element. `RespondWith`, which SAML 1.1 deprecates, is ignored.
    ///
    /// # Errors
    /// If it is malformed, of another version, or a query or artifact request.
    pub fn read(element: Node<'_>) -> Result<Self> {
        if !element.is(PROTOCOL_NAMESPACE, "Request") {
            return Err(Error::malformed(element, "expected a SAML 1.x Request"));
        }
        let version = Version::read(element)?;
        let mut assertion_ids = Vec::new();
        for child in element.elements() {
            match (child.namespace(), child.local_name()) {
                (NAMESPACE, "AssertionIDReference") => assertion_ids.push(read::trimmed_text(child)),
                (PROTOCOL_NAMESPACE, "RespondWith") | (wss_dsig::NAMESPACE, "Signature") => {}
                _ => return Err(crate::schema::unsupported(child, "only AssertionIDReference is answered")),
            }
        }
        if assertion_ids.is_empty() {
            return Err(read::missing_child(element, "AssertionIDReference"));
        }
        let id = read::trimmed(element, "RequestID")?;
        if !wss_xml::is_ncname(id) {
            return Err(read::bad_value(element, "RequestID", id, "an XML name without a colon"));
        }
        let issue_instant = time::to_milliseconds(read::instant(element, "IssueInstant")?);
        Ok(Self { id: id.to_owned(), version, issue_instant, assertion_ids })
    }

    /// Reads the envelope that answers this request, and returns its assertions, unverified. Those that the
    /// authority does not have are missing from the result.
    ///
    /// `recipient` is the URI that we go by, if any; a response that names another is refused.
    ///
    /// # Errors
    /// As [`Response::from_envelope`] and [`check_response`](Self::check_response).
    pub fn read_response(&self, envelope: &[u8], recipient: Option<&str>) -> Result<Vec<IssuedAssertion>> {
        let response = Response::from_envelope(envelope)?;
        self.check_response(&response, recipient)?;
        Ok(response.assertions().to_vec())
    }

    /// Checks that `response` is a successful answer to this request (SAML 1.1 core, sections 3.4.1 and 4.1.3).
    ///
    /// # Errors
    /// [`ErrorKind::Status`] if the authority reports a failure. [`ErrorKind::WrongResponse`] if it answers
    /// another request or recipient, has a higher version, or holds an assertion unasked or twice.
    pub fn check_response(&self, response: &Response, recipient: Option<&str>) -> Result<()> {
        let wrong = |field, expected: &str, found: &str| {
            Err(ErrorKind::WrongResponse { field, expected: excerpt(expected), found: excerpt(found) }.into())
        };
        let succeeded = response.status().is_success();
        match response.in_response_to() {
            Some(id) if id == self.id => {}
            // An authority that could not read the request cannot name it.
            None if !succeeded => {}
            other => return wrong("InResponseTo", &self.id, other.unwrap_or_default()),
        }
        if let Some(named) = response.recipient().filter(|&named| Some(named) != recipient) {
            return wrong("Recipient", recipient.unwrap_or_default(), named);
        }
        if !succeeded {
            return Err(response.status().to_error());
        }
        if response.version() > self.version {
            return wrong("version", &self.version.to_string(), &response.version().to_string());
        }
        let mut open: std::collections::HashSet<&str> =
            self.assertion_ids.iter().map(String::as_str).collect();
        match response.assertions().iter().find(|assertion| !open.remove(assertion.id())) {
            Some(unasked) => wrong("AssertionID", &self.assertion_ids.join(" "), unasked.id()),
            None => Ok(()),
        }
    }
}
