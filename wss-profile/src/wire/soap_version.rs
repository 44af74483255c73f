use wss_xml::{Document, Writer};

/// A version of SOAP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SoapVersion {
    /// SOAP 1.1.
    V1_1,
    /// SOAP 1.2.
    V1_2,
}

impl SoapVersion {
    /// The envelope's namespace.
    pub fn namespace(self) -> &'static str {
        match self {
            Self::V1_1 => "http://schemas.xmlsoap.org/soap/envelope/",
            Self::V1_2 => "http://www.w3.org/2003/05/soap-envelope",
        }
    }

    /// The media type of its messages over HTTP.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::V1_1 => "text/xml",
            Self::V1_2 => "application/soap+xml",
        }
    }

    /// The version of `document`, if its root is an Envelope.
    pub fn of(document: &Document<'_>) -> Option<Self> {
        [Self::V1_1, Self::V1_2]
            .into_iter()
            .find(|version| document.root_element().is(version.namespace(), "Envelope"))
    }

    /// An envelope whose Body holds `payload`: an XML document, in any encoding that the parser reads.
    ///
    /// # Errors
    /// If `payload` is not well-formed.
    pub fn envelope(self, payload: impl AsRef<[u8]>) -> Result<String, wss_xml::Error> {
        let payload = Document::parse(payload.as_ref())?;
        let mut xml = Writer::new();
        xml.start("soap:Envelope").namespace("soap", self.namespace());
        xml.start("soap:Body").raw(payload.root_element().source()).end().end().finish()
    }

    pub(crate) fn role_attribute(self) -> &'static str {
        match self {
            Self::V1_1 => "actor",
            Self::V1_2 => "role",
        }
    }

    /// The role in which every node acts.
    pub(super) fn next_role(self) -> &'static str {
        match self {
            Self::V1_1 => "http://schemas.xmlsoap.org/soap/actor/next",
            Self::V1_2 => "http://www.w3.org/2003/05/soap-envelope/role/next",
        }
    }
}
