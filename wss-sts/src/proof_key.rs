//! The symmetric key of a token, as the STS makes it and the requestor recovers it (WS-Trust 1.3, section 4.4.3).

use wss_profile::xenc::Decryptor;
use wss_profile::xml::excerpt;
use wss_profile::{Certificate, Random, SecretKey};

use crate::key_material::P_SHA1;
use crate::names::path_of;
use crate::{Error, KeyMaterial, KeyType, ProofToken, TokenRequest, TokenResponse};

const DEFAULT_BITS: u32 = 256;
/// The peer names the size: a short key could be guessed, and a long one costs time.
const BITS: std::ops::RangeInclusive<u32> = 128..=4096;

/// A fresh symmetric key for a token that an STS is about to issue, with what tells the requestor about it.
#[derive(Clone, Debug)]
pub struct ProofKey {
    key: SecretKey,
    bits: u32,
    /// The STS's entropy if the key is computed, else the key.
    sent: KeyMaterial,
    is_computed: bool,
}

impl ProofKey {
    /// A key of the request's `KeySize`, or of 256 bits: computed if the request has entropy, else random.
    ///
    /// `decryptor` opens encrypted entropy. Entropy that does not decrypt is replaced by random bytes, so that the
    /// answer tells a stranger nothing about the STS's private key.
    ///
    /// # Errors
    /// If the size is not 128 to 4096 bits in whole bytes, the request asks for another algorithm than `P_SHA1`, or
    /// its entropy is encrypted and there is no decryptor.
    pub fn for_request(
        request: &TokenRequest,
        decryptor: Option<&mut Decryptor<'_>>,
        random: &Random,
    ) -> Result<Self, Error> {
        let request = request.merged()?;
        let bits = request.key_size().unwrap_or(DEFAULT_BITS);
        let length = length_of(bits)?;
        let own = SecretKey::generate(length, random)?;
        let Some(entropy) = request.entropy() else {
            return Ok(Self { key: own.clone(), bits, sent: own.into(), is_computed: false });
        };
        if let Some(other) = request.computed_key_algorithm().filter(|uri| path_of(uri) != Some(P_SHA1)) {
            return Err(Error::no_proof_key(format!("the algorithm {:?} is not supported", excerpt(other))));
        }
        let substitute = SecretKey::generate(32, random)?;
        let key = entropy.reveal(decryptor)?.unwrap_or(substitute).p_sha1(own.expose(), 0, length)?;
        Ok(Self { key, bits, sent: own.into(), is_computed: true })
    }

    /// Sends the key, or the STS's entropy, as an `EncryptedKey` for `requestor` instead of a `BinarySecret`.
    ///
    /// # Errors
    /// If the certificate has no RSA key, the secret is too long for it, or the random source fails.
    pub fn encrypted_for(mut self, requestor: &Certificate, random: &Random) -> Result<Self, Error> {
        if let Some(secret) = self.sent.secret() {
            self.sent = KeyMaterial::encrypted(secret.clone(), requestor, random)?;
        }
        Ok(self)
    }

    /// The key, which goes into the token encrypted for the service; see [`wss_profile::encrypted_proof_key`].
    pub fn key(&self) -> &SecretKey {
        &self.key
    }
}

impl TokenResponse {
    /// Sets `KeyType`, `KeySize`, `RequestedProofToken` and, for a computed key, `Entropy`.
    #[must_use]
    pub fn with_proof_key(self, key: &ProofKey) -> Self {
        let response = self.with_key_type(KeyType::Symmetric).with_key_size(key.bits);
        if key.is_computed {
            response.with_proof_token(ProofToken::Computed).with_entropy(key.sent.clone())
        } else {
            response.with_proof_token(ProofToken::Key(key.sent.clone()))
        }
    }
}

fn length_of(bits: u32) -> Result<usize, Error> {
    if !BITS.contains(&bits) || !bits.is_multiple_of(8) {
        return Err(Error::no_proof_key(format!(
            "its size is {bits} bits; expected {BITS:?}, in whole bytes"
        )));
    }
    Ok(bits as usize / 8)
}

/// The key that `response` gives the sender of `request`, if it has a proof token.
pub(crate) fn recover(
    request: &TokenRequest,
    response: &TokenResponse,
    mut decryptor: Option<&mut Decryptor<'_>>,
) -> Result<Option<SecretKey>, Error> {
    let mut reveal = |material: Option<&KeyMaterial>, side: &str| {
        let missing = || Error::no_proof_key(format!("it is to be computed, and the {side} has no Entropy"));
        let secret = material.ok_or_else(missing)?.reveal(decryptor.as_deref_mut())?;
        secret.ok_or_else(|| {
            Error::no_proof_key(format!("the {side}'s EncryptedKey is for another key than ours"))
        })
    };
    match response.proof_token() {
        None => Ok(None),
        Some(ProofToken::Key(material)) => {
            let key = reveal(Some(material), "response")?;
            length_of(u32::try_from(key.expose().len().saturating_mul(8)).unwrap_or(u32::MAX))?;
            Ok(Some(key))
        }
        Some(ProofToken::Computed) => {
            let length = length_of(response.key_size().or(request.key_size()).unwrap_or(DEFAULT_BITS))?;
            let (ours, theirs) =
                (reveal(request.entropy(), "request")?, reveal(response.entropy(), "response")?);
            Ok(Some(ours.p_sha1(theirs.expose(), 0, length)?))
        }
        // It may point at the requestor's own key.
        Some(ProofToken::Other(_)) if request.key_type() == Some(&KeyType::Public) => Ok(None),
        Some(ProofToken::Other(element)) => Err(Error::no_proof_key(format!(
            "this <{}> in RequestedProofToken is not supported",
            excerpt(element.local_name())
        ))),
    }
}
