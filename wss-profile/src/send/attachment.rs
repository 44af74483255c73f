use std::sync::{Arc, OnceLock};

use wss_saml::{IssuedAssertion, Timestamp, Version};

use super::signed_form::SignedForm;
use crate::wire::dialect::{SAML_1_TOKEN, SAML_2_ID, SAML_2_TOKEN};
use crate::wire::reference_writer::{
    ReferenceTag, key_info_xml, write_binding, write_direct, write_key_identifier,
};
use crate::{Dialect, EncryptedAssertion, Error};

/// How a message points at an assertion (SAML Token Profile, section 3.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReferenceForm {
    /// `wsse:KeyIdentifier` with the assertion's ID, which every stack reads.
    KeyIdentifier,
    /// `wsse:Reference` with a URI.
    Direct,
    /// `wsse:Embedded` around the assertion, which WSS4J and WCF do not read.
    Embedded,
}

/// An assertion, with how it is attached to a message. By default it goes into the Security header and
/// is referred to by key identifier.
#[derive(Clone, Debug)]
pub struct Attachment {
    token: Carried,
    form: Option<ReferenceForm>,
    authority: Option<String>,
    remote: bool,
    /// Read at the first use, and shared by clones.
    signed_form: Arc<OnceLock<SignedForm>>,
}

#[derive(Clone, Debug)]
enum Carried {
    Readable(IssuedAssertion),
    Encrypted(EncryptedAssertion),
}

impl Attachment {
    /// Attaches `assertion` in the default way.
    pub fn new(assertion: IssuedAssertion) -> Self {
        Self::carrying(Carried::Readable(assertion))
    }

    fn carrying(token: Carried) -> Self {
        Self { token, form: None, authority: None, remote: false, signed_form: Arc::default() }
    }

    /// Sets the form of references to it.
    #[must_use]
    pub fn reference(mut self, form: ReferenceForm) -> Self {
        self.form = Some(form);
        self
    }

    /// Leaves the assertion out of the message; the receiver fetches it from the authority at `location`.
    #[must_use]
    pub fn remote(self, location: impl Into<String>) -> Self {
        Self { remote: true, ..self.authority(location) }
    }

    /// Names the authority of an assertion that is in the message. Draft 09 wants that with every key
    /// identifier, so without it that dialect defaults to direct references. The final profile bans it.
    #[must_use]
    pub fn authority(mut self, location: impl Into<String>) -> Self {
        self.authority = Some(location.into());
        self
    }

    /// A `ds:KeyInfo` that refers to this assertion, for the subject confirmation of another one that
    /// borrows its key (section 3.3.4).
    ///
    /// # Errors
    /// If the form of reference does not exist for this assertion in `dialect`.
    pub fn key_info_xml(&self, dialect: Dialect) -> Result<String, Error> {
        key_info_xml(&self.reference_xml(ReferenceTag::plain(dialect), true)?)
    }

    /// The assertion, unless it is encrypted. What the sender cannot read it cannot check.
    pub(super) fn readable(&self) -> Option<&IssuedAssertion> {
        match &self.token {
            Carried::Readable(assertion) => Some(assertion),
            Carried::Encrypted(_) => None,
        }
    }

    pub(super) fn signed_form(&self) -> &SignedForm {
        self.signed_form.get_or_init(|| self.readable().map(SignedForm::of).unwrap_or_default())
    }

    pub(super) fn id(&self) -> &str {
        self.either(IssuedAssertion::id, EncryptedAssertion::id)
    }

    pub(super) fn xml(&self) -> &str {
        self.either(IssuedAssertion::xml, EncryptedAssertion::xml)
    }

    pub(super) fn expires(&self) -> Option<Timestamp> {
        self.either(IssuedAssertion::not_on_or_after, EncryptedAssertion::expires)
    }

    fn either<'a, T>(
        &'a self,
        readable: fn(&'a IssuedAssertion) -> T,
        encrypted: fn(&'a EncryptedAssertion) -> T,
    ) -> T {
        match &self.token {
            Carried::Readable(assertion) => readable(assertion),
            Carried::Encrypted(assertion) => encrypted(assertion),
        }
    }

    pub(super) fn is_remote(&self) -> bool {
        self.remote
    }

    pub(super) fn is_embedded(&self) -> bool {
        self.form == Some(ReferenceForm::Embedded)
    }

    /// A `wsse:SecurityTokenReference`. An embedded assertion is written once, where `may_embed`; other
    /// references to it take the default form.
    pub(super) fn reference_xml(&self, tag: ReferenceTag<'_>, may_embed: bool) -> Result<String, Error> {
        let (dialect, names, id) = (tag.dialect, tag.dialect.names(), self.id());
        let version = self.either(IssuedAssertion::version, EncryptedAssertion::version);
        let is_saml2 = version == Version::V2_0;
        let is_draft = dialect == Dialect::Draft09;
        let authority = self.authority.as_deref().filter(|_| self.remote || is_draft);
        let needs_direct = (is_saml2 && self.remote) || (is_draft && authority.is_none());
        let default = if needs_direct { ReferenceForm::Direct } else { ReferenceForm::KeyIdentifier };
        let refuse = |problem: &str| {
            Err(Error::cannot_secure(format!("the assertion {id:?} cannot be referenced: {problem}")))
        };
        let mut xml = tag.start(Some(if is_saml2 { SAML_2_TOKEN } else { SAML_1_TOKEN }));
        match self.form.filter(|_| may_embed || !self.is_embedded()).unwrap_or(default) {
            _ if is_saml2 && !dialect.has_wss11() => return refuse("SAML 2.0 needs the final dialect"),
            _ if self.readable().is_none() && (self.remote || self.is_embedded()) => {
                return refuse("an encrypted assertion can be neither remote nor embedded");
            }
            ReferenceForm::Embedded if self.remote => return refuse("it cannot be both remote and embedded"),
            ReferenceForm::KeyIdentifier if needs_direct && is_draft => {
                return refuse("a Draft 09 key identifier needs an authority");
            }
            ReferenceForm::KeyIdentifier if needs_direct => {
                return refuse("a remote SAML 2.0 assertion takes a direct reference");
            }
            ReferenceForm::Embedded => {
                xml.start("wsse:Embedded").raw(self.xml()).end();
            }
            ReferenceForm::KeyIdentifier => {
                if let Some(location) = authority {
                    write_binding(&mut xml, dialect, location);
                }
                write_key_identifier(
                    &mut xml,
                    dialect,
                    if is_saml2 { SAML_2_ID } else { names.assertion_id },
                    None,
                    id,
                );
            }
            ReferenceForm::Direct => {
                let uri = match authority.filter(|_| self.remote) {
                    Some(location) => format!("{location}?ID={id}"),
                    None => format!("#{id}"),
                };
                let value_type = names.direct[usize::from(version != Version::V1_0)];
                write_direct(&mut xml, dialect, &uri, Some(value_type).filter(|_| !is_saml2));
            }
        }
        Ok(xml.end().finish()?)
    }
}

impl From<IssuedAssertion> for Attachment {
    fn from(assertion: IssuedAssertion) -> Self {
        Self::new(assertion)
    }
}

impl From<EncryptedAssertion> for Attachment {
    fn from(assertion: EncryptedAssertion) -> Self {
        Self::carrying(Carried::Encrypted(assertion))
    }
}
