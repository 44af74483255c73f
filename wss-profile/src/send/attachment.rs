use std::sync::{Arc, OnceLock};

use wss_saml::{IssuedAssertion, Timestamp, Version};

use super::given_reference::GivenReference;
use super::opaque_token::OpaqueToken;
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

/// An assertion or another token, with how it is attached to a message. By default it goes into the Security header and
/// is referred to by key identifier.
#[derive(Clone, Debug)]
pub struct Attachment {
    token: Carried,
    form: Option<ReferenceForm>,
    authority: Option<String>,
    remote: bool,
    attached: Option<GivenReference>,
    unattached: Option<GivenReference>,
    expires: Option<Timestamp>,
    /// Read at the first use, and shared by clones.
    signed_form: Arc<OnceLock<SignedForm>>,
}

#[derive(Clone, Debug)]
enum Carried {
    Readable(IssuedAssertion),
    Encrypted(EncryptedAssertion),
    Opaque(OpaqueToken),
}

impl Attachment {
    /// Attaches `assertion` in the default way.
    pub fn new(assertion: IssuedAssertion) -> Self {
        Self::carrying(Carried::Readable(assertion))
    }

    /// Attaches any one element byte for byte, unread: a custom token, or an assertion that breaks the SAML
    /// schema, as the Danish DGWS ID card does. The element must declare the prefixes that it uses.
    ///
    /// A reference to it is the [one given](Self::attached_reference), or else names its `wsu:Id`, `Id`, `ID` or
    /// `id`. It needs neither unless it is signed or its key signs.
    ///
    /// # Errors
    /// If `xml` is not one well-formed element.
    pub fn opaque(xml: &str) -> Result<Self, Error> {
        Ok(Self::carrying(Carried::Opaque(OpaqueToken::parse(xml)?)))
    }

    fn carrying(token: Carried) -> Self {
        Self {
            token,
            form: None,
            authority: None,
            remote: false,
            attached: None,
            unattached: None,
            expires: None,
            signed_form: Arc::default(),
        }
    }

    /// Sets the form of references to it.
    #[must_use]
    pub fn reference(mut self, form: ReferenceForm) -> Self {
        self.form = Some(form);
        self
    }

    /// Sets the `wsse:SecurityTokenReference` to write while the token is in the message: an STS's
    /// `RequestedAttachedReference`. Only its own ID and usage are replaced. [`reference`](Self::reference)
    /// overrides it.
    ///
    /// # Errors
    /// If `xml` is not such an element.
    pub fn attached_reference(self, xml: &str) -> Result<Self, Error> {
        Ok(Self { attached: Some(GivenReference::parse(xml)?), ..self })
    }

    /// As [`attached_reference`](Self::attached_reference), for a token that is [left out](Self::left_out) or
    /// [remote](Self::remote): an STS's `RequestedUnattachedReference`. It also serves a token in the message
    /// that cannot be read and has no attached reference.
    ///
    /// # Errors
    /// If `xml` is not such an element.
    pub fn unattached_reference(self, xml: &str) -> Result<Self, Error> {
        Ok(Self { unattached: Some(GivenReference::parse(xml)?), ..self })
    }

    /// Says when a token that cannot be read ends. If the token's own end is known, the earlier one counts.
    #[must_use]
    pub fn expires_at(self, end: Timestamp) -> Self {
        Self { expires: Some(end), ..self }
    }

    /// Leaves the token out of the message, for a receiver that has it already.
    #[must_use]
    pub fn left_out(self) -> Self {
        Self { remote: true, ..self }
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

    /// The assertion, unless it is encrypted or opaque. What the sender cannot read it cannot check.
    pub(super) fn readable(&self) -> Option<&IssuedAssertion> {
        match &self.token {
            Carried::Readable(assertion) => Some(assertion),
            Carried::Encrypted(_) | Carried::Opaque(_) => None,
        }
    }

    pub(super) fn signed_form(&self) -> &SignedForm {
        self.signed_form.get_or_init(|| self.readable().map(SignedForm::of).unwrap_or_default())
    }

    pub(super) fn id(&self) -> &str {
        match &self.token {
            Carried::Readable(assertion) => assertion.id(),
            Carried::Encrypted(assertion) => assertion.id(),
            Carried::Opaque(token) => &token.id,
        }
    }

    pub(super) fn xml(&self) -> &str {
        match &self.token {
            Carried::Readable(assertion) => assertion.xml(),
            Carried::Encrypted(assertion) => assertion.xml(),
            Carried::Opaque(token) => &token.xml,
        }
    }

    pub(super) fn expires(&self) -> Option<Timestamp> {
        let own = match &self.token {
            Carried::Readable(assertion) => assertion.not_on_or_after(),
            Carried::Encrypted(assertion) => assertion.expires(),
            Carried::Opaque(_) => None,
        };
        own.into_iter().chain(self.expires).min()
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
        if let Some(given) = self.given_reference() {
            return given.to_xml(tag);
        }
        let version = match &self.token {
            Carried::Readable(assertion) => assertion.version(),
            Carried::Encrypted(assertion) => assertion.version(),
            Carried::Opaque(token) => match token.version.filter(|_| token.has_id) {
                Some(version) => version,
                None => return self.opaque_reference(token, tag),
            },
        };
        self.assertion_reference(version, tag, may_embed)
    }

    fn given_reference(&self) -> Option<&GivenReference> {
        let unattached = self.unattached.as_ref();
        match (self.form, self.remote) {
            (Some(_), _) => None,
            (None, true) => unattached,
            (None, false) => self.attached.as_ref().or(unattached.filter(|_| self.readable().is_none())),
        }
    }

    fn opaque_reference(&self, token: &OpaqueToken, tag: ReferenceTag<'_>) -> Result<String, Error> {
        let problem = if self.form.is_some_and(|form| form != ReferenceForm::Direct) {
            "it takes only a direct reference, or one that is given"
        } else if self.remote {
            "it is left out, so it needs Attachment::unattached_reference"
        } else if !token.has_id {
            "it has no ID, so it needs Attachment::attached_reference"
        } else {
            let mut xml = tag.start(None);
            write_direct(&mut xml, tag.dialect, &format!("#{}", token.id), None);
            return Ok(xml.end().finish()?);
        };
        Err(Error::cannot_secure(format!("the opaque token cannot be referenced: {problem}")))
    }

    fn assertion_reference(
        &self,
        version: Version,
        tag: ReferenceTag<'_>,
        may_embed: bool,
    ) -> Result<String, Error> {
        let (dialect, names, id) = (tag.dialect, tag.dialect.names(), self.id());
        let is_fetched = self.remote && self.authority.is_some();
        let is_saml2 = version == Version::V2_0;
        let is_draft = dialect == Dialect::Draft09;
        let authority = self.authority.as_deref().filter(|_| self.remote || is_draft);
        let needs_direct = (is_saml2 && is_fetched) || (is_draft && authority.is_none());
        let default = if needs_direct { ReferenceForm::Direct } else { ReferenceForm::KeyIdentifier };
        let refuse = |problem: &str| {
            Err(Error::cannot_secure(format!("the assertion {id:?} cannot be referenced: {problem}")))
        };
        let mut xml = tag.start(Some(if is_saml2 { SAML_2_TOKEN } else { SAML_1_TOKEN }));
        match self.form.filter(|_| may_embed || !self.is_embedded()).unwrap_or(default) {
            _ if is_saml2 && !dialect.has_wss11() => return refuse("SAML 2.0 needs the final dialect"),
            _ if self.readable().is_none() && (is_fetched || self.is_embedded()) => {
                return refuse("an encrypted or opaque assertion can be neither remote nor embedded");
            }
            ReferenceForm::Embedded if self.remote => return refuse("it cannot be both remote and embedded"),
            ReferenceForm::KeyIdentifier if needs_direct && is_draft => {
                return refuse("a Draft 09 key identifier needs an authority");
            }
            ReferenceForm::KeyIdentifier if needs_direct => {
                return refuse("a remote SAML 2.0 assertion takes a direct reference");
            }
            ReferenceForm::Direct if self.remote && !is_fetched => {
                return refuse("a direct reference to one that is left out needs its location");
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
