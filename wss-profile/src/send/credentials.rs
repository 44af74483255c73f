use wss_dsig::{Certificate, SigningKey};
use wss_saml::{Method, Timestamp};

use crate::{Attachment, Error, X509Reference};

/// A signing key with the certificate by which receivers know it.
#[derive(Clone, Debug)]
pub struct X509Signer {
    pub(super) key: SigningKey,
    pub(super) chain: Vec<Certificate>,
    pub(super) reference: X509Reference,
}

impl X509Signer {
    /// Sends `certificate` in a `BinarySecurityToken`.
    ///
    /// # Errors
    /// If the certificate is not that of `key`.
    pub fn new(key: impl Into<SigningKey>, certificate: Certificate) -> Result<Self, Error> {
        let key = key.into();
        if key.verifying_key().as_public() != Some(certificate.public_key()?) {
            return Err(Error::cannot_secure(format!("the signing key is not the key of {certificate:?}")));
        }
        Ok(Self { key, chain: vec![certificate], reference: X509Reference::Token })
    }

    /// Also sends the certificate's issuers, nearest first, as a PKIPath.
    #[must_use]
    pub fn with_issuers(mut self, issuers: impl IntoIterator<Item = Certificate>) -> Self {
        self.chain.extend(issuers);
        if self.chain.len() > 1 { self.reference(X509Reference::PkiPath) } else { self }
    }

    /// Sets how the message points at the certificate.
    #[must_use]
    pub fn reference(mut self, reference: X509Reference) -> Self {
        self.reference = reference;
        self
    }
}

/// What a message is secured with: its assertions and the key that signs it. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Credentials {
    /// Each with whether the signature must cover it. Keys come before their users.
    pub(super) attachments: Vec<(Attachment, bool)>,
    pub(super) signer: Option<MessageKey>,
}

#[derive(Clone, Debug)]
pub(super) enum MessageKey {
    /// The confirmation key of the attachment with this ID.
    OfAssertion(SigningKey, String),
    X509(X509Signer),
}

impl Credentials {
    /// Acts as the subject of `assertion`, whose confirmation key is `key` (section 3.4.1).
    ///
    /// # Errors
    /// If the assertion is unsigned, has no holder-of-key confirmation, or names another key.
    pub fn holder_of_key(
        assertion: impl Into<Attachment>,
        key: impl Into<SigningKey>,
    ) -> Result<Self, Error> {
        Self::with_bound_key(assertion.into(), key.into(), &Method::HolderOfKey)
    }

    /// Vouches for the subject of `assertion`, signing it together with the message (section 3.4.2).
    ///
    /// # Errors
    /// If the assertion has no sender-vouches confirmation.
    pub fn sender_vouches(assertion: impl Into<Attachment>, attester: X509Signer) -> Result<Self, Error> {
        Self::x509(attester).vouching_for(assertion)
    }

    /// Vouches for the subject of `assertion` with the key that its issuer has bound to the sender-vouches
    /// confirmation (section 3.4.2.1).
    ///
    /// # Errors
    /// If the assertion is unsigned, has no sender-vouches confirmation, or names another key.
    pub fn sender_vouches_with_bound_key(
        assertion: impl Into<Attachment>,
        key: impl Into<SigningKey>,
    ) -> Result<Self, Error> {
        Self::with_bound_key(assertion.into(), key.into(), &Method::SenderVouches)
    }

    /// Attaches a bearer assertion and signs nothing.
    ///
    /// # Errors
    /// If the assertion is unsigned or has no bearer confirmation.
    pub fn bearer(assertion: impl Into<Attachment>) -> Result<Self, Error> {
        let attachment = assertion.into();
        require(&attachment, &Method::Bearer, true)?;
        Ok(Self { attachments: vec![(attachment, false)], signer: None })
    }

    /// Signs in the signer's own name, as a response usually is.
    pub fn x509(signer: X509Signer) -> Self {
        Self { attachments: Vec::new(), signer: Some(MessageKey::X509(signer)) }
    }

    /// Also vouches for the subject of `assertion`. After [`holder_of_key`](Self::holder_of_key), the
    /// attester is that confirmed subject (section 3.4.2.3).
    ///
    /// # Errors
    /// If the assertion has no sender-vouches confirmation, or these credentials have no key.
    pub fn vouching_for(mut self, assertion: impl Into<Attachment>) -> Result<Self, Error> {
        let attachment = assertion.into();
        require(&attachment, &Method::SenderVouches, false)?;
        if self.signer.is_none() {
            return Err(Error::cannot_secure(
                "vouching needs a signing key, and bearer credentials have none",
            ));
        }
        self.attachments.push((attachment, true));
        Ok(self)
    }

    /// Also carries `assertion`: one whose key another borrows (section 3.3.4), or a bearer assertion beside
    /// an X.509 signature.
    #[must_use]
    pub fn with_assertion(mut self, assertion: impl Into<Attachment>) -> Self {
        // Else anyone could drop the key's own assertion, and have the lender confirmed in its place.
        if let Some(MessageKey::OfAssertion(_, id)) = &self.signer {
            for (attachment, must_sign) in &mut self.attachments {
                *must_sign |= attachment.id() == id;
            }
        }
        self.attachments.insert(0, (assertion.into(), false));
        self
    }

    /// When the first of its assertions ends.
    pub fn expires(&self) -> Option<Timestamp> {
        self.attachments.iter().filter_map(|(attachment, _)| attachment.expires()).min()
    }

    /// Whether it may secure more than one message: no assertion has DoNotCache or OneTimeUse.
    pub fn is_reusable(&self) -> bool {
        self.attachments
            .iter()
            .all(|(attachment, _)| attachment.readable().is_none_or(|assertion| !assertion.do_not_cache()))
    }

    pub(super) fn attachment(&self, id: &str) -> Result<&Attachment, Error> {
        let mut attachments = self.attachments.iter().map(|(attachment, _)| attachment);
        attachments
            .find(|each| each.id() == id)
            .ok_or_else(|| Error::cannot_secure(format!("the assertion {id:?} is not attached")))
    }

    fn with_bound_key(attachment: Attachment, key: SigningKey, method: &Method) -> Result<Self, Error> {
        require(&attachment, method, true)?;
        let id = attachment.id().to_owned();
        if let Some(assertion) = attachment.readable() {
            if !assertion.binds_key(method) {
                return Err(Error::cannot_secure(format!(
                    "the {method} confirmation of the assertion {id:?} has no KeyInfo"
                )));
            }
            let named = assertion.confirmation_keys();
            if !named.is_empty() && key.verifying_key().as_public().is_none_or(|own| !named.contains(own)) {
                return Err(Error::cannot_secure(format!(
                    "the signing key is not the confirmation key of the assertion {id:?}"
                )));
            }
        }
        Ok(Self { attachments: vec![(attachment, false)], signer: Some(MessageKey::OfAssertion(key, id)) })
    }
}

fn require(attachment: &Attachment, method: &Method, signed: bool) -> Result<(), Error> {
    let (Some(assertion), id) = (attachment.readable(), attachment.id()) else { return Ok(()) };
    if !assertion.methods().contains(method) {
        return Err(Error::cannot_secure(format!("the assertion {id:?} has no {method} confirmation")));
    }
    if signed && !assertion.is_signed() {
        return Err(Error::cannot_secure(format!(
            "the assertion {id:?} is not signed by its issuer, which {method} needs here"
        )));
    }
    Ok(())
}
