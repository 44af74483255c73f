use wss_profile::xenc::Decryptor;
use wss_profile::xml::Document;
use wss_profile::{
    Attachment, Credentials, EncryptedAssertion, IssuedAssertion, Method, SecretKey, SigningKey, Timestamp,
    saml,
};

use crate::reader::name_of;
use crate::token::{Examined, is_encrypted};
use crate::{
    Element, Error, ErrorKind, KeyType, Lifetime, ProofToken, TokenRequest, TokenResponse, expectations,
    message, proof_key, response,
};

/// A token that an STS has issued, with its proof key and references: all that a client needs to use it.
///
/// The issuer's signature is not checked; that is the service's task. Get the response over TLS, or verify it.
#[derive(Clone, Debug)]
pub struct IssuedToken {
    /// Completed from the request, so that it stands alone.
    response: TokenResponse,
    token: Examined,
}

impl IssuedToken {
    /// Takes the token of `response`, if it is what `request` asked for and has not expired at `now`.
    ///
    /// # Errors
    /// Each way of being the wrong token has its [`ErrorKind`]: `TokenCount`, `Status`, `WrongContext`,
    /// `WrongAppliesTo`, `WrongTokenType`, `WrongKeyType`, `WrongKey`, `Expired` and `NoProofKey`. Of an encrypted
    /// or opaque token, only what the response says about it can be checked.
    pub fn new(request: &TokenRequest, response: &TokenResponse, now: Timestamp) -> Result<Self, Error> {
        Self::accept(request, response, now, None, None)
    }

    /// As [`new`](Self::new), where the proof key or the STS's entropy may be encrypted for a key of `decryptor`.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn decrypting(
        request: &TokenRequest,
        response: &TokenResponse,
        now: Timestamp,
        decryptor: &mut Decryptor<'_>,
    ) -> Result<Self, Error> {
        Self::accept(request, response, now, Some(decryptor), None)
    }

    /// As [`new`](Self::new), for the answer to a renewal of this token, which keeps its key unless it gets another.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn renewed(
        &self,
        request: &TokenRequest,
        response: &TokenResponse,
        now: Timestamp,
        decryptor: Option<&mut Decryptor<'_>>,
    ) -> Result<Self, Error> {
        let mut request = request.merged()?;
        request.shared.key_type = request.shared.key_type.or(self.key_type().cloned());
        request.shared.token_type = request.shared.token_type.or(self.response.shared.token_type.clone());
        Self::accept(&request, response, now, decryptor, self.proof_key())
    }

    fn accept(
        request: &TokenRequest,
        response: &TokenResponse,
        now: Timestamp,
        decryptor: Option<&mut Decryptor<'_>>,
        earlier_key: Option<&SecretKey>,
    ) -> Result<Self, Error> {
        let request = request.merged()?;
        let mut completed = response.clone();
        let (shared, asked) = (&mut completed.shared, request.shared.clone());
        shared.token_type = shared.token_type.take().or(asked.token_type);
        shared.key_type = shared.key_type.take().or(asked.key_type);
        shared.applies_to = shared.applies_to.take().or(asked.applies_to);
        shared.entropy = None;

        let token = Examined::of(&completed)?;
        expectations::check(&request, response, &token)?;
        if let Some(expires) = token.expires.filter(|expires| *expires <= now) {
            return Err(ErrorKind::Expired { expires, now }.into());
        }
        let earlier_key = earlier_key.filter(|_| completed.key_type() == Some(&KeyType::Symmetric));
        match proof_key::recover(&request, response, decryptor)?.or(earlier_key.cloned()) {
            Some(key) => completed = completed.with_proof_token(ProofToken::Key(key.into())),
            None if completed.key_type() == Some(&KeyType::Symmetric) => {
                return Err(Error::no_proof_key(
                    "the key type is symmetric, and there is no RequestedProofToken",
                ));
            }
            None => {}
        }
        Ok(Self { response: completed, token })
    }

    /// Reads a token file: what [`to_xml`](Self::to_xml) wrote, any other WS-Trust response, or a document that
    /// holds one assertion, encrypted or not. With no request and no time to compare, nothing is checked against
    /// them, and a computed or encrypted proof key stays unknown.
    ///
    /// # Errors
    /// If the file is malformed, reports a failure, or does not hold exactly one token.
    pub fn load(file: &[u8]) -> Result<Self, Error> {
        let document = Document::parse(file)?;
        let root = document.root_element();
        let body = message::body(root.into())?;
        let response = if body.elements().chain([body]).any(|each| name_of(each).starts_with(response::NAME))
        {
            TokenResponse::read(body)?
        } else if is_encrypted(&Element::copy(root)) {
            TokenResponse::new().with_token(Element::copy(root))
        } else {
            match (saml::find_assertion(&document), EncryptedAssertion::extract(file)) {
                (Ok(assertion), _) => TokenResponse::new().with_token(Element::copy(assertion)),
                (Err(_), Ok(encrypted)) if !root.descendants().any(saml::is_assertion) => {
                    let response =
                        TokenResponse::new().with_lifetime(Lifetime::new(None, encrypted.expires()));
                    response.with_token(Element::parse(encrypted.xml())?)
                }
                (Err(error), _) => return Err(error.into()),
            }
        };
        Ok(Self { token: Examined::of(&response)?, response })
    }

    /// A `RequestSecurityTokenResponse` that [`load`](Self::load) reads. It holds the proof key as a
    /// `BinarySecret`, so keep it as you would a private key.
    ///
    /// # Errors
    /// If XML cannot carry a text that the request gave.
    pub fn to_xml(&self) -> Result<String, Error> {
        self.response.to_xml()
    }

    /// The response, with the types and the address of the request where it had none.
    pub fn response(&self) -> &TokenResponse {
        &self.response
    }

    /// The token, as the target of a renewal or the content of `ActAs`.
    pub fn element(&self) -> &Element {
        &self.token.element
    }

    /// The assertion, unless the token is encrypted or opaque.
    pub fn assertion(&self) -> Option<&IssuedAssertion> {
        self.token.assertion.as_ref()
    }

    /// The token for a message, with the STS's references and its end.
    pub fn attachment(&self) -> Attachment {
        self.token.attachment.clone()
    }

    /// The symmetric proof key.
    pub fn proof_key(&self) -> Option<&SecretKey> {
        match self.response.proof_token()? {
            ProofToken::Key(material) => material.secret(),
            _ => None,
        }
    }

    /// The kind of key that it is bound to, if the response, the request or the token says.
    pub fn key_type(&self) -> Option<&KeyType> {
        let has_secret =
            matches!(self.response.proof_token(), Some(ProofToken::Key(_) | ProofToken::Computed));
        let evident = self.token.key_types.first().filter(|_| self.token.key_types.len() == 1);
        self.response.key_type().or(has_secret.then_some(&KeyType::Symmetric)).or(evident)
    }

    /// The earlier of the token's own end and that of the response's `Lifetime`.
    pub fn expires(&self) -> Option<Timestamp> {
        self.token.expires
    }

    /// Credentials that present the token as its subject.
    ///
    /// A public-key token needs `key`, and a bearer token ignores it. A symmetric token signs with its proof key,
    /// unless `key` is a secret key, which lets the caller choose the digest. A token of unknown key type is
    /// holder-of-key if there is a `key`, and is only carried if there is none.
    ///
    /// # Errors
    /// If a key is needed and missing, or as the constructors of [`Credentials`]. A sender-vouches token that binds
    /// no key needs [`Credentials::sender_vouches`] with the [`attachment`](Self::attachment).
    pub fn credentials(&self, key: Option<SigningKey>) -> Result<Credentials, Error> {
        let key =
            match self.key_type() {
                Some(KeyType::Bearer) => None,
                Some(KeyType::Symmetric) => {
                    let given = key.filter(|key| key.verifying_key().as_public().is_none());
                    let key = given.or_else(|| self.proof_key().cloned().map(SigningKey::from));
                    Some(key.ok_or_else(|| {
                        Error::no_proof_key("the token's symmetric key is not in the response")
                    })?)
                }
                Some(KeyType::Public) => Some(key.ok_or_else(|| {
                    Error::no_proof_key("the token is bound to a public key; give its private key")
                })?),
                _ => key,
            };
        let only_vouches =
            self.assertion().is_some_and(|assertion| assertion.methods() == [Method::SenderVouches]);
        Ok(match key {
            None => Credentials::bearer(self.attachment()),
            Some(key) if only_vouches => Credentials::sender_vouches_with_bound_key(self.attachment(), key),
            Some(key) => Credentials::holder_of_key(self.attachment(), key),
        }?)
    }
}
