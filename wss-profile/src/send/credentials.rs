use wss_dsig::{SecretKey, SigningKey};
use wss_saml::{Method, Timestamp};

use crate::exchange::KeyName;
use crate::{Attachment, Encryption, Error, Exchange, Part, UsernameToken, X509Signer};

/// What a message is secured with: its assertions and the key that signs it. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Credentials {
    /// Keys come before their users.
    pub(super) tokens: Vec<Token>,
    pub(super) signer: Option<MessageKey>,
    pub(super) endorsers: Vec<Endorser>,
    pub(super) username: Option<UsernameToken>,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) attachment: Attachment,
    /// Whether the message signature must cover it.
    pub(super) must_sign: bool,
    pub(super) must_encrypt: bool,
    /// Whether it may go out although neither its issuer nor a key of ours signs it.
    pub(super) may_be_unsigned: bool,
}

impl Token {
    fn new(attachment: Attachment, must_sign: bool) -> Self {
        Self { attachment, must_sign, must_encrypt: false, may_be_unsigned: false }
    }
}

/// What the message does for a token that it carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TokenProtection {
    /// The message signature, if there is one, covers the token.
    pub signed: bool,
    /// The sender's [`Encryption`] hides the token.
    pub encrypted: bool,
}

/// A second key, which signs the message signature, or the Timestamp if there is none (WS-SecurityPolicy 1.2,
/// section 8.3).
#[derive(Clone, Debug)]
#[must_use]
pub struct Endorsement {
    credentials: Credentials,
    parts: Vec<Part>,
    derive_keys: bool,
    protection: TokenProtection,
}

impl Endorsement {
    /// By the key of `credentials`, whose tokens the message then carries too.
    pub fn by(credentials: Credentials) -> Self {
        Self { credentials, parts: Vec::new(), derive_keys: false, protection: TokenProtection::default() }
    }

    /// Has it sign `part` as well.
    pub fn also_sign(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }

    /// Has it sign with a key derived from its symmetric one.
    pub fn derive_keys(mut self, derive: bool) -> Self {
        self.derive_keys = derive;
        self
    }

    /// Sets what the message does for its token.
    pub fn protection(mut self, protection: TokenProtection) -> Self {
        self.protection = protection;
        self
    }
}

#[derive(Clone, Debug)]
pub(super) struct Endorser {
    pub(super) key: MessageKey,
    pub(super) parts: Vec<Part>,
    pub(super) derive_keys: bool,
    pub(super) protection: TokenProtection,
}

impl Endorser {
    /// Whether its signature covers `attachment`, as the token of its key.
    pub(super) fn signs_own(&self, attachment: &Attachment) -> bool {
        self.parts.contains(&Part::SigningToken)
            && matches!(&self.key, MessageKey::OfAssertion(_, id) if id == attachment.id())
    }
}

#[derive(Clone, Debug)]
pub(super) enum MessageKey {
    /// The confirmation key of the attachment with this ID.
    OfAssertion(SigningKey, String),
    X509(X509Signer),
    /// A fresh key for each message, wrapped as this says.
    Ephemeral(Box<Encryption>),
    OfRequest(SecretKey, KeyName),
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
        Ok(Self { tokens: vec![Token::new(attachment, false)], ..Self::none() })
    }

    /// Signs in the signer's own name, as a response usually is.
    pub fn x509(signer: X509Signer) -> Self {
        Self { signer: Some(MessageKey::X509(signer)), ..Self::none() }
    }

    /// No token and no key: the message gets a Timestamp, and whatever the `with_` methods add.
    pub fn none() -> Self {
        Self { tokens: Vec::new(), signer: None, endorsers: Vec::new(), username: None }
    }

    /// A UsernameToken alone.
    pub fn username(token: UsernameToken) -> Self {
        Self::none().with_username(token)
    }

    /// Carries `token` and signs nothing, whatever its confirmation method. That serves where a TLS client certificate
    /// is the proof, or the service asks for none.
    pub fn carrying(token: impl Into<Attachment>) -> Self {
        Self::none().with_token(token, TokenProtection::default())
    }

    /// Signs each message with a fresh symmetric key, as the symmetric binding does. `wrapping` gives the recipient, the
    /// key transport and, by its algorithm, the key's length. Such a key proves nothing until it is
    /// [endorsed](Self::endorsed_by) or hides a password. [`Encryption::with_proof_key`] encrypts under it.
    pub fn ephemeral_key(wrapping: Encryption) -> Self {
        Self { signer: Some(MessageKey::Ephemeral(wrapping.into())), ..Self::none() }
    }

    /// Signs a response with the symmetric key that signed its request. [`Encryption::with_proof_key`] encrypts under it.
    ///
    /// # Errors
    /// Unless `request` is that of a verified message which one symmetric key signed.
    pub fn session_key(request: &Exchange) -> Result<Self, Error> {
        let key =
            request.session_key.clone().and_then(|key| Some(MessageKey::OfRequest(key.secret, key.name?)));
        let key = key.ok_or_else(|| {
            Error::cannot_secure("the request is not signed by one symmetric key that it names")
        })?;
        Ok(Self { signer: Some(key), ..Self::none() })
    }

    /// Also sends a UsernameToken, in place of any earlier one.
    #[must_use]
    pub fn with_username(mut self, token: UsernameToken) -> Self {
        self.username = Some(token);
        self
    }

    /// Also carries `token`, as a supporting token. A message signature covers an assertion that its issuer did not sign
    /// in any case, and so vouches for it.
    #[must_use]
    pub fn with_token(mut self, token: impl Into<Attachment>, protection: TokenProtection) -> Self {
        let TokenProtection { signed: must_sign, encrypted: must_encrypt } = protection;
        self.tokens.push(Token { attachment: token.into(), must_sign, must_encrypt, may_be_unsigned: true });
        self
    }

    /// Adds an endorsing signature.
    ///
    /// # Errors
    /// Unless its credentials have one key, which is a certificate's or an assertion's.
    pub fn endorsed_by(mut self, endorsement: Endorsement) -> Result<Self, Error> {
        let Endorsement { credentials, parts, derive_keys, protection } = endorsement;
        let key = credentials.signer.filter(|key| {
            matches!(key, MessageKey::X509(_) | MessageKey::OfAssertion(..))
                && credentials.endorsers.is_empty()
        });
        let key = key
            .ok_or_else(|| Error::cannot_secure("endorsing needs the key of one certificate or assertion"))?;
        for mut token in credentials.tokens {
            token.must_sign |= protection.signed;
            token.must_encrypt |= protection.encrypted;
            if self.attachment(token.attachment.id()).is_err() {
                self.tokens.push(token);
            }
        }
        self.username = self.username.or(credentials.username);
        self.endorsers.push(Endorser { key, parts, derive_keys, protection });
        Ok(self)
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
        self.tokens.push(Token::new(attachment, true));
        Ok(self)
    }

    /// Also carries `assertion`: one whose key another borrows (section 3.3.4), or a bearer assertion beside
    /// an X.509 signature.
    #[must_use]
    pub fn with_assertion(mut self, assertion: impl Into<Attachment>) -> Self {
        // Else anyone could drop the key's own assertion, and have the lender confirmed in its place.
        if let Some(MessageKey::OfAssertion(_, id)) = &self.signer {
            for token in &mut self.tokens {
                token.must_sign |= token.attachment.id() == id;
            }
        }
        self.tokens.insert(0, Token::new(assertion.into(), false));
        self
    }

    /// When the first of its assertions ends.
    pub fn expires(&self) -> Option<Timestamp> {
        self.attachments().filter_map(Attachment::expires).min()
    }

    /// Whether it may secure more than one message: no assertion has DoNotCache or OneTimeUse.
    pub fn is_reusable(&self) -> bool {
        self.attachments()
            .all(|attachment| attachment.readable().is_none_or(|assertion| !assertion.do_not_cache()))
    }

    pub(super) fn attachments(&self) -> impl Iterator<Item = &Attachment> + Clone {
        self.tokens.iter().map(|token| &token.attachment)
    }

    /// What any of its keys signs, if the message signature covers `of_message`.
    pub(super) fn parts_to_sign<'p>(
        &'p self,
        of_message: &'p [Part],
    ) -> impl Iterator<Item = &'p Part> + Clone {
        let of_endorsers = self.endorsers.iter().flat_map(|endorser| &endorser.parts);
        of_message.iter().filter(|_| self.signer.is_some()).chain(of_endorsers)
    }

    pub(super) fn attachment(&self, id: &str) -> Result<&Attachment, Error> {
        self.attachments()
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
        Ok(Self {
            tokens: vec![Token::new(attachment, false)],
            signer: Some(MessageKey::OfAssertion(key, id)),
            ..Self::none()
        })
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
