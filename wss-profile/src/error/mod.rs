mod classify;
pub(crate) mod kind;

use std::fmt;

pub(crate) use wss_xml::excerpt;
use wss_xml::{Document, Node, Position};

use self::classify::classify;
use self::kind::ErrorKind;
use crate::{Dialect, Fault, FaultCode, ReplayError, SoapFault, SoapVersion};

/// Why a message was refused or could not be secured.
///
/// The text is for the operator. Send the peer only [`Error::fault`].
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    position: Option<Position>,
    soap_version: Option<SoapVersion>,
    dialect: Dialect,
    masked: bool,
    /// A setting that fits better than the one for its kind.
    option: Option<&'static str>,
    unverified_fault: Option<SoapFault>,
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Where in the message (after decryption) or fetched assertion, if the cause has a place.
    pub fn position(&self) -> Option<Position> {
        match self.kind() {
            ErrorKind::Xml(error) => error.position(),
            ErrorKind::Signature(error) => error.position(),
            ErrorKind::Assertion(error) => error.position(),
            ErrorKind::Encryption(error) => error.position(),
            _ => self.0.position,
        }
    }

    /// The cause and its place, without the [`option`](Self::option) that `Display` appends.
    pub fn reason(&self) -> String {
        let position = self.0.position.map(|position| format!(" ({position})")).unwrap_or_default();
        let fault = self
            .unverified_fault()
            .map(|fault| format!("; the message holds a SOAP Fault, unverified: {fault}"));
        format!("{}{position}{}", self.kind(), fault.unwrap_or_default())
    }

    /// The Fault in the Body of the refused message. Services seldom sign their faults, and one usually says why
    /// they refused a request. Anyone on the path could have written it.
    pub fn unverified_fault(&self) -> Option<&SoapFault> {
        self.0.unverified_fault.as_ref()
    }

    /// The setting that bears on the refusal, by its path in this crate, such as `Trust::issuer`.
    pub fn option(&self) -> Option<&'static str> {
        self.0.option.or(classify(self.kind()).1)
    }

    /// After a digest mismatch, the bytes that were digested; see [`wss_dsig::Error::digested_bytes`].
    pub fn digested_bytes(&self) -> Option<&[u8]> {
        match self.kind() {
            ErrorKind::Signature(error) => error.digested_bytes(),
            ErrorKind::Assertion(error) => match error.kind() {
                wss_saml::ErrorKind::Signature(error) => error.digested_bytes(),
                _ => None,
            },
            _ => None,
        }
    }

    /// The SOAP version of the message, if it was read that far.
    pub fn soap_version(&self) -> Option<SoapVersion> {
        self.0.soap_version
    }

    /// What to tell the peer (SAML Token Profile, section 3.5).
    pub fn fault(&self) -> Fault {
        let code = match classify(self.kind()).0 {
            code if self.0.masked && code != FaultCode::Server => FaultCode::FailedCheck,
            code => code,
        };
        Fault::new(code).in_dialect(self.0.dialect)
    }

    pub(crate) fn at(node: Node<'_>, kind: ErrorKind) -> Self {
        Self::from(kind).placed_at(node)
    }

    /// Gives it a position, unless it has one.
    pub(crate) fn placed_at(mut self, node: Node<'_>) -> Self {
        self.0.position.get_or_insert_with(|| node.position());
        self
    }

    pub(crate) fn with_fault_in(mut self, message: &Document<'_>) -> Self {
        self.0.unverified_fault = SoapFault::read_unverified(message);
        self
    }

    pub(crate) fn with_option(mut self, option: &'static str) -> Self {
        self.0.option = Some(option);
        self
    }

    pub(crate) fn malformed(element: Node<'_>, problem: impl Into<String>) -> Self {
        let name = excerpt(element.qualified_name());
        Self::at(element, ErrorKind::Malformed { element: name, problem: problem.into() })
    }

    pub(crate) fn unsupported(element: Node<'_>, what: impl Into<String>) -> Self {
        Self::at(element, ErrorKind::UnsupportedToken { what: what.into() })
    }

    /// The ID is the place.
    pub(crate) fn unavailable(id: &str) -> Self {
        ErrorKind::TokenUnavailable { id: excerpt(id) }.into()
    }

    pub(crate) fn cannot_secure(problem: impl Into<String>) -> Self {
        ErrorKind::CannotSecure { problem: problem.into() }.into()
    }

    pub(crate) fn addressed_to(mut self, peer: Peer) -> Self {
        self.0.soap_version = peer.soap_version;
        self.0.dialect = peer.dialect;
        self.0.masked = peer.sent_unauthenticated_ciphertext;
        self
    }
}

/// What is known of the sender that shapes the fault it gets.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Peer {
    pub(crate) soap_version: Option<SoapVersion>,
    pub(crate) dialect: Dialect,
    /// Any difference between faults after CBC decryption is a plaintext oracle (CVE-2011-1096).
    pub(crate) sent_unauthenticated_ciphertext: bool,
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details {
            kind,
            position: None,
            soap_version: None,
            dialect: Dialect::Final,
            masked: false,
            option: None,
            unverified_fault: None,
        }))
    }
}

macro_rules! from_layer {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                ErrorKind::$variant(error).into()
            }
        }
    )*};
}

from_layer!(
    wss_xml::Error => Xml,
    wss_dsig::Error => Signature,
    wss_saml::Error => Assertion,
    wss_xenc::Error => Encryption,
    ReplayError => ReplayStore
);

impl From<wss_mtom::Error> for Error {
    fn from(error: wss_mtom::Error) -> Self {
        ErrorKind::Package(error.into()).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason())?;
        self.option().map_or(Ok(()), |option| write!(f, "; see `{option}`"))
    }
}

impl std::error::Error for Error {}
