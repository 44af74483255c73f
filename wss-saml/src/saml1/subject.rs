use wss_dsig::KeyInfo;
use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::reader::Reader;
use crate::schema::KEY_INFO;
use crate::{AttributeValue, Fragment, Method, NameId, Result};

/// Whom a statement is about. It needs a name, a confirmation or both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Subject {
    name: Option<NameId>,
    confirmation: Option<SubjectConfirmation>,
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
        /// The `NameIdentifier`.
        name: Optional<NameId> => with_name;
        /// How to confirm it. A [`Method`] converts into one.
        confirmation: Optional<SubjectConfirmation> => with_confirmation;
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        Ok(Self {
            name: reader.optional(element, "NameIdentifier", NameId::read)?,
            confirmation: reader.optional(element, "SubjectConfirmation", SubjectConfirmation::read)?,
        })
    }

    pub(crate) fn write(&self, out: &mut Output) {
        out.start("saml:Subject").require(*self != Self::default(), "it needs a name or a confirmation");
        out.each(&self.name, NameId::write).each(&self.confirmation, SubjectConfirmation::write).end();
    }
}

/// How a subject is confirmed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SubjectConfirmation {
    methods: Vec<Method>,
    data: Option<AttributeValue>,
    key_info: Option<Fragment>,
}

impl SubjectConfirmation {
    /// Confirmation by `method`, without a key.
    pub fn new(method: Method) -> Self {
        Self { methods: vec![method], data: None, key_info: None }
    }

    /// Confirmation by holding the key that `key_info` names. For an `EncryptedKey` or a token reference,
    /// give the `ds:KeyInfo` as XML to [`with_key_info`](Self::with_key_info).
    ///
    /// # Errors
    /// If `key_info` is empty, or has a name that XML cannot carry.
    pub fn holder_of_key(key_info: &KeyInfo) -> Result<Self> {
        Ok(Self::new(Method::HolderOfKey).with_key_info(Fragment::try_from(key_info)?))
    }

    properties! {
        /// The methods, any one of which suffices.
        methods: List<Method> => with_method;
        /// The content of `SubjectConfirmationData`.
        data: Optional<AttributeValue> => with_data;
        /// The `ds:KeyInfo` element.
        key_info: Optional<Fragment> => with_key_info;
    }

    fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        let methods = reader.children(element, "ConfirmationMethod");
        Ok(Self {
            methods: methods.map(|method| Method::from_uri(&method.text(), reader.version)).collect(),
            data: reader.optional(element, "SubjectConfirmationData", AttributeValue::read)?,
            key_info: reader.optional(element, KEY_INFO, Fragment::read)?,
        })
    }

    fn write(&self, out: &mut Output) {
        let version = out.version;
        out.start("saml:SubjectConfirmation");
        out.elements(
            "saml:ConfirmationMethod",
            Kind::Uri,
            self.methods.iter().map(|method| method.uri(version)),
        );
        out.each(&self.data, |data, out| data.write("saml:SubjectConfirmationData", out));
        out.fragments(&self.key_info).end();
    }
}

impl From<Method> for SubjectConfirmation {
    fn from(method: Method) -> Self {
        Self::new(method)
    }
}
