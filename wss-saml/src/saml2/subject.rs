use wss_dsig::KeyInfo;
use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::schema::{KEY_INFO, name_of};
use crate::{Fragment, Method, NameId, Result, Timestamp, Version, XSI};

/// Whom an assertion is about. It needs a name, a confirmation or both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Subject {
    name: Option<NameId>,
    confirmations: Vec<SubjectConfirmation>,
}

impl Subject {
    /// A subject with a name.
    pub fn named(name: impl Into<NameId>) -> Self {
        Self::default().with_name(name)
    }

    /// A subject that only its confirmation identifies.
    pub fn anonymous(confirmation: impl Into<SubjectConfirmation>) -> Self {
        Self::default().with_confirmation(confirmation)
    }

    properties! {
        /// The `NameID`.
        name: Optional<NameId> => with_name;
        /// The ways to confirm it, any one of which suffices. A [`Method`] converts into one.
        confirmations: List<SubjectConfirmation> => with_confirmation;
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        Ok(Self {
            name: reader.optional(element, "NameID", NameId::read)?,
            confirmations: reader.all(element, "SubjectConfirmation", SubjectConfirmation::read)?,
        })
    }

    pub(crate) fn write(&self, out: &mut Output) {
        out.start("saml:Subject").require(*self != Self::default(), "it needs a name or a confirmation");
        out.each(&self.name, NameId::write).each(&self.confirmations, SubjectConfirmation::write).end();
    }
}

/// One way to confirm a subject.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SubjectConfirmation {
    method: Method,
    name: Option<NameId>,
    data: Option<SubjectConfirmationData>,
}

impl SubjectConfirmation {
    /// Confirmation by `method`, without data.
    pub fn new(method: Method) -> Self {
        Self { method, name: None, data: None }
    }

    /// Confirmation by holding the key that `key_info` names. For an `EncryptedKey` or a token reference,
    /// give the `ds:KeyInfo` as XML to [`SubjectConfirmationData::with_key_info`].
    ///
    /// # Errors
    /// If `key_info` is empty, or has a name that XML cannot carry.
    pub fn holder_of_key(key_info: &KeyInfo) -> Result<Self> {
        let data = SubjectConfirmationData::new().with_key_info(Fragment::try_from(key_info)?);
        Ok(Self::new(Method::HolderOfKey).with_data(data))
    }

    properties! {
        /// The method.
        method: Required<Method>;
        /// Who is expected to satisfy it, if that is not the subject.
        name: Optional<NameId> => with_name;
        /// Its keys and constraints.
        data: Optional<SubjectConfirmationData> => with_data;
    }

    fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        Ok(Self {
            method: Method::from_uri(read::required(element, "Method")?, Version::V2_0),
            name: reader.optional(element, "NameID", NameId::read)?,
            data: reader.optional(element, "SubjectConfirmationData", SubjectConfirmationData::read)?,
        })
    }

    fn write(&self, out: &mut Output) {
        out.start("saml:SubjectConfirmation").attribute("Method", Kind::Uri, self.method.uri(Version::V2_0));
        out.each(&self.name, NameId::write).each(&self.data, SubjectConfirmationData::write).end();
    }
}

impl From<Method> for SubjectConfirmation {
    fn from(method: Method) -> Self {
        Self::new(method)
    }
}

/// The keys of a confirmation, and the circumstances in which it counts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SubjectConfirmationData {
    not_before: Option<Timestamp>,
    not_on_or_after: Option<Timestamp>,
    recipient: Option<String>,
    in_response_to: Option<String>,
    address: Option<String>,
    key_infos: Vec<Fragment>,
    elements: Vec<Fragment>,
}

impl SubjectConfirmationData {
    /// No keys and no constraints.
    pub fn new() -> Self {
        Self::default()
    }

    properties! {
        /// The first instant at which the subject can be confirmed.
        not_before: OptionalTime => with_not_before;
        /// The first instant at which it no longer can.
        not_on_or_after: OptionalTime => with_not_on_or_after;
        /// The URI at which the assertion may be presented.
        recipient: OptionalText => with_recipient;
        /// The ID of the request in answer to which it may be presented.
        in_response_to: OptionalText => with_in_response_to;
        /// The network address from which it may be presented.
        address: OptionalText => with_address;
        /// The `ds:KeyInfo` elements, one for each key.
        key_infos: List<Fragment> => with_key_info;
        /// Any other child elements.
        elements: List<Fragment> => with_element;
    }

    fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        let others = element.elements().filter(|&child| name_of(child, Version::V2_0) != KEY_INFO);
        Ok(Self {
            not_before: read::optional_milliseconds(element, "NotBefore")?,
            not_on_or_after: read::optional_milliseconds(element, "NotOnOrAfter")?,
            recipient: read::optional_trimmed(element, "Recipient"),
            in_response_to: read::optional_trimmed(element, "InResponseTo"),
            address: read::optional(element, "Address"),
            key_infos: reader.all(element, KEY_INFO, Fragment::read)?,
            elements: others.map(|child| Fragment::read(child, reader)).collect::<Result<_>>()?,
        })
    }

    fn write(&self, out: &mut Output) {
        out.start("saml:SubjectConfirmationData").period(self.not_before, self.not_on_or_after);
        out.optional("Recipient", Kind::Uri, self.recipient());
        out.optional("InResponseTo", Kind::Id, self.in_response_to());
        out.optional("Address", Kind::String, self.address());
        if !self.key_infos.is_empty() && self.elements.is_empty() {
            out.namespace("xsi", XSI).attribute("xsi:type", Kind::String, "saml:KeyInfoConfirmationDataType");
        }
        out.fragments(&self.key_infos).fragments(&self.elements).end();
    }
}
