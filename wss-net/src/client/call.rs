//! One request, as the caller gives it.

use std::fmt;

use bytes::Bytes;
use wss_mtom::Part;
use wss_profile::xml::{self, Document, Encoding, ParseOptions, Writer, trim_whitespace};
use wss_profile::{AddressingVersion, SoapVersion};

use crate::layers::request::Plain;
use crate::{ClientError, ConfigError};

/// A request to send: a SOAP envelope, or a bare payload for the Body of one.
#[derive(Clone)]
#[must_use]
pub struct Call {
    xml: Bytes,
    charset: Option<Encoding>,
    pub(super) action: Option<String>,
    pub(super) version: Option<SoapVersion>,
    parts: Vec<Part>,
    limits: xml::Limits,
    mtom: bool,
    pub(super) is_one_way: bool,
    /// Where a WSDL gives one that differs from the `wsa:Action`.
    pub(super) soap_action: Option<String>,
}

/// What a call's XML says of itself.
pub(super) struct Outline {
    /// Of an envelope.
    pub(super) version: Option<SoapVersion>,
    pub(super) action: Option<String>,
    pub(super) has_message_id: bool,
    /// The namespace and name of the first element of the Body.
    pub(super) payload: Option<(String, String)>,
}

impl Call {
    /// `xml` is an envelope or a payload.
    pub fn new(xml: impl Into<Bytes>) -> Self {
        Self {
            xml: xml.into(),
            charset: None,
            action: None,
            version: None,
            parts: Vec::new(),
            limits: xml::Limits::default(),
            mtom: false,
            is_one_way: false,
            soap_action: None,
        }
    }

    /// Sets the operation's URI, for `SOAPAction` or the `action` parameter, and for `wsa:Action`. The default is the
    /// envelope's own `wsa:Action`, or what a WSDL says.
    pub fn action(mut self, uri: impl Into<String>) -> Self {
        self.action = Some(uri.into());
        self
    }

    /// Sets the version of the envelope around a bare payload. The default is 1.1, or what a WSDL says.
    pub fn soap_version(mut self, version: SoapVersion) -> Self {
        self.version = Some(version);
        self
    }

    /// The XML's charset, if something outside it states one.
    pub fn charset(mut self, charset: Option<Encoding>) -> Self {
        self.charset = charset;
        self
    }

    /// Replaces the limits under which the XML is first read. The `Sender` has its own.
    pub fn xml_limits(mut self, limits: xml::Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Adds the part that an `xop:Include` in the XML names, and sends an MTOM package. A part in a file is never held
    /// in memory, unless it is encrypted.
    pub fn attach(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }

    /// Sends an MTOM package even without an attachment.
    pub fn mtom(mut self) -> Self {
        self.mtom = true;
        self
    }

    /// Lets an empty response with status 200, 202 or 204 be a success. A WSDL decides this itself.
    pub fn one_way(mut self) -> Self {
        self.is_one_way = true;
        self
    }

    /// It blocks.
    pub(super) fn outline(&self) -> Result<Outline, ClientError> {
        Ok(Outline::of(&self.parse()?))
    }

    /// The request, and its outline with the `wsa:Action` to send. It blocks.
    pub(super) fn to_plain(&self) -> Result<(Plain, Outline), ClientError> {
        let document = self.parse()?;
        let outline = Outline::of(&document);
        let version = outline.version.or(self.version).unwrap_or(SoapVersion::V1_1);
        let (envelope, charset) = match outline.version {
            Some(_) => (self.xml.clone(), self.charset),
            None => {
                let mut xml = Writer::new();
                xml.start("soap:Envelope").namespace("soap", version.namespace());
                xml.start("soap:Body").raw(document.root_element().source()).end().end();
                (xml.finish().map_err(malformed)?.into(), None)
            }
        };
        let action = self.action.clone().or(outline.action);
        let in_http = self.soap_action.clone().or(action.clone()).filter(|action| !action.is_empty());
        if in_http
            .as_ref()
            .is_some_and(|uri| uri.contains(|c: char| c.is_control() || matches!(c, '"' | '\\')))
        {
            return Err(ConfigError::new(
                "action",
                "it holds a quotation mark, a backslash or a control character",
            )
            .into());
        }
        let is_package = self.mtom || !self.parts.is_empty();
        Ok((
            Plain { envelope, charset, version, action: in_http, parts: self.parts.clone(), is_package },
            Outline { action, ..outline },
        ))
    }

    fn parse(&self) -> Result<Document<'_>, ClientError> {
        let options = ParseOptions::new().limits(self.limits.clone());
        let options = self.charset.into_iter().fold(options, ParseOptions::charset);
        Document::parse_with(&self.xml, &options).map_err(malformed)
    }
}

impl Outline {
    fn of(document: &Document<'_>) -> Self {
        let (root, version) = (document.root_element(), SoapVersion::of(document));
        let child = |name| root.child(version?.namespace(), name);
        let payload = if version.is_some() {
            child("Body").and_then(|body| body.elements().next())
        } else {
            Some(root)
        };
        let header =
            |name| AddressingVersion::all().find_map(|wsa| child("Header")?.child(wsa.namespace(), name));
        Self {
            version,
            action: header("Action").map(|action| trim_whitespace(&action.text()).to_owned()),
            has_message_id: header("MessageID").is_some(),
            payload: payload.map(|element| (element.namespace().to_owned(), element.local_name().to_owned())),
        }
    }
}

fn malformed(error: xml::Error) -> ClientError {
    ClientError::Secure(error.into())
}

/// Shows no content, which may be confidential.
impl fmt::Debug for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call")
            .field("action", &self.action)
            .field("bytes", &self.xml.len())
            .finish_non_exhaustive()
    }
}
