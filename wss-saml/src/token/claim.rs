use wss_xml::{Node, trim_whitespace};

use crate::read;
use crate::reader::Reader;
use crate::schema::KEY_INFO;
use crate::{Attribute, Method, NameId, Result, Timestamp, Version};

/// A subject with what is said about it: one SAML 1.x subject statement, or the `Subject` of a SAML 2.0
/// assertion with the attributes of all its statements.
#[derive(Clone, Debug)]
pub struct Claim<'d> {
    name: Option<NameId>,
    pub(super) attributes: Vec<Attribute>,
    confirmations: Vec<Confirmation<'d>>,
}

impl<'d> Claim<'d> {
    properties! {
        /// The subject's name.
        name: Optional<NameId>;
        /// The subject's attributes.
        attributes: List<Attribute>;
        /// The ways to confirm the subject, any one of which suffices.
        confirmations: List<Confirmation<'d>>;
    }

    pub(super) fn read(subject: Node<'d>, attributes: Vec<Attribute>, reader: &mut Reader) -> Result<Self> {
        let version = reader.version;
        let mut confirmations = Vec::new();
        for element in reader.children(subject, "SubjectConfirmation") {
            if version == Version::V2_0 {
                confirmations.push(Confirmation::read_saml2(element, reader)?);
                continue;
            }
            let key_info = reader.child(element, KEY_INFO);
            confirmations.extend(reader.children(element, "ConfirmationMethod").map(|method| {
                Confirmation::new(Method::from_uri(&method.text(), version), Vec::from_iter(key_info))
            }));
        }
        let name = reader.optional(subject, version.pick("NameIdentifier", "NameID"), NameId::read)?;
        Ok(Self { name, attributes, confirmations })
    }
}

/// One way to confirm a subject. Only SAML 2.0 has the constraints, which whoever confirms must check.
#[derive(Clone, Debug)]
pub struct Confirmation<'d> {
    method: Method,
    key_infos: Vec<Node<'d>>,
    not_before: Option<Timestamp>,
    not_on_or_after: Option<Timestamp>,
    recipient: Option<&'d str>,
    in_response_to: Option<&'d str>,
    address: Option<&'d str>,
}

impl<'d> Confirmation<'d> {
    properties! {
        /// The method.
        method: Required<Method>;
        /// The `ds:KeyInfo` elements.
        key_infos: List<Node<'d>>;
        /// The first instant at which the subject can be confirmed.
        not_before: Copied<Option<Timestamp>>;
        /// The first instant at which it no longer can.
        not_on_or_after: Copied<Option<Timestamp>>;
        /// The URI at which the assertion may be presented.
        recipient: Copied<Option<&'d str>>;
        /// The ID of the request in answer to which it may be presented.
        in_response_to: Copied<Option<&'d str>>;
        /// The network address from which it may be presented.
        address: Copied<Option<&'d str>>;
    }

    fn new(method: Method, key_infos: Vec<Node<'d>>) -> Self {
        Self {
            method,
            key_infos,
            not_before: None,
            not_on_or_after: None,
            recipient: None,
            in_response_to: None,
            address: None,
        }
    }

    fn read_saml2(element: Node<'d>, reader: &Reader) -> Result<Self> {
        let method = Method::from_uri(read::required(element, "Method")?, Version::V2_0);
        let Some(data) = reader.child(element, "SubjectConfirmationData") else {
            return Ok(Self::new(method, Vec::new()));
        };
        Ok(Self {
            method,
            key_infos: reader.children(data, KEY_INFO).collect(),
            not_before: read::optional_instant(data, "NotBefore")?,
            not_on_or_after: read::optional_instant(data, "NotOnOrAfter")?,
            recipient: data.attribute("Recipient").map(trim_whitespace),
            in_response_to: data.attribute("InResponseTo").map(trim_whitespace),
            address: data.attribute("Address"),
        })
    }
}
