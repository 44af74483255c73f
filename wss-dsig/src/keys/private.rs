use std::fmt;
use std::sync::Arc;

use der::asn1::{AnyRef, ObjectIdentifier, OctetStringRef, UintRef};
use der::{Decode, SecretDocument, Sequence};
use pkcs8::{EncodePrivateKey, PrivateKeyInfoRef};
use rsa::BoxedUint;
use signature::hazmat::PrehashSigner;
use zeroize::Zeroizing;

use super::oids::{self, EC, P256, P384, P521, RSA, RSA_PSS};
use super::public::widen;
use super::{encrypted_key, file, pss};
use crate::algorithm::{Scheme, with_hash};
use crate::{DigestAlgorithm, Error, PublicKey, Random};

/// An RSA, P-256, P-384 or P-521 private key. Clones share it, and the last one zeroizes it.
#[derive(Clone)]
pub struct PrivateKey(Arc<Inner>);

struct Inner {
    material: Material,
    public: PublicKey,
    /// The hash function of a key that is for RSA-PSS alone (RFC 4055, section 1.2).
    pss_digest: Option<DigestAlgorithm>,
    #[cfg(feature = "aws-lc")]
    fast: Option<super::aws_lc::RsaSigner>,
}

enum Material {
    Rsa { key: rsa::PrivateKey, pkcs1: Zeroizing<Vec<u8>> },
    P256(p256::ecdsa::SigningKey),
    P384(p384::ecdsa::SigningKey),
    P521(p521::ecdsa::SigningKey),
}

/// `ECPrivateKey` (RFC 5915, section 3), read only for the name of its curve.
#[derive(Sequence)]
struct EcKey<'a> {
    version: u8,
    scalar: &'a OctetStringRef,
    #[asn1(context_specific = "0", optional = "true")]
    curve: Option<AnyRef<'a>>,
    #[asn1(context_specific = "1", optional = "true")]
    point: Option<AnyRef<'a>>,
}

impl PrivateKey {
    /// Reads a PKCS#8, PKCS#1 or SEC 1 key from PEM, DER or bare base64.
    ///
    /// # Errors
    /// If the file holds no usable private key; [`ErrorKind::Password`](crate::ErrorKind::Password) if the
    /// key is encrypted.
    pub fn load(file: &[u8]) -> Result<Self, Error> {
        Self::find(file, None)
    }

    /// As [`load`](Self::load), and also reads encrypted PKCS#8.
    ///
    /// # Errors
    /// If the file holds no usable private key; [`ErrorKind::Password`](crate::ErrorKind::Password) if the
    /// password is wrong.
    pub fn load_with_password(file: &[u8], password: &str) -> Result<Self, Error> {
        Self::find(file, Some(password))
    }

    /// Makes a P-256 key.
    ///
    /// # Errors
    /// If the random source fails.
    pub fn generate_p256(random: &Random) -> Result<Self, Error> {
        use p256::elliptic_curve::Generate;
        let key = p256::ecdsa::SigningKey::try_generate_from_rng(&mut random.clone())?;
        Ok(Self::new(PublicKey::p256(*key.verifying_key()), Material::P256(key), None))
    }

    fn find(file: &[u8], password: Option<&str>) -> Result<Self, Error> {
        let blocks = file::blocks(file)?;
        let Some(block) = blocks.iter().find(|block| block.may_be("PRIVATE KEY")) else {
            return Err(file::lacks("private key", &blocks));
        };
        match encrypted_key::decrypt(block, password)? {
            Some(plain) => Self::from_der(plain.as_bytes()),
            None => Self::from_der(&block.der),
        }
    }

    pub(super) fn from_der(der: &[u8]) -> Result<Self, Error> {
        if let Ok(PrivateKeyInfoRef { algorithm, private_key, .. }) = PrivateKeyInfoRef::from_der(der) {
            let der = private_key.as_bytes();
            let restriction = algorithm.parameters.and_then(pss::scheme);
            return match algorithm.oid {
                RSA => Self::from_pkcs1(der, None),
                RSA_PSS => {
                    Self::from_pkcs1(der, Some(restriction.map_or(DigestAlgorithm::Sha256, |to| to.digest)))
                }
                EC => Self::from_sec1(der, algorithm.parameters_oid().ok()),
                other => Err(oids::unsupported_algorithm(other)),
            };
        }
        match EcKey::from_der(der) {
            Ok(EcKey { curve: Some(curve), .. }) => Self::from_sec1(der, curve.decode_as().ok()),
            Ok(_) => [P256, P384, P521]
                .into_iter()
                .find_map(|curve| Self::from_sec1(der, Some(curve)).ok())
                .ok_or_else(invalid),
            Err(_) => Self::from_pkcs1(der, None),
        }
    }

    fn from_pkcs1(der: &[u8], pss_digest: Option<DigestAlgorithm>) -> Result<Self, Error> {
        let parts = pkcs1::RsaPrivateKeyRef::from_der(der).map_err(|_| invalid())?;
        // First, since it bounds the size of the arithmetic.
        let public = PublicKey::from_rsa_parts(parts.modulus.as_bytes(), parts.public_exponent.as_bytes())?;
        let precision = u32::try_from(parts.modulus.as_bytes().len() * 8).map_err(|_| invalid())?;
        let integer =
            |part: UintRef<'_>| BoxedUint::from_be_slice(part.as_bytes(), precision).map_err(|_| invalid());
        let key = rsa::PrivateKey::from_components(
            integer(parts.modulus)?,
            BoxedUint::from_be_slice_vartime(parts.public_exponent.as_bytes()),
            integer(parts.private_exponent)?,
            vec![integer(parts.prime1)?, integer(parts.prime2)?],
        );
        let material =
            Material::Rsa { key: key.map_err(|_| invalid())?, pkcs1: Zeroizing::new(der.to_vec()) };
        Ok(Self::new(public, material, pss_digest))
    }

    fn from_sec1(der: &[u8], curve: Option<ObjectIdentifier>) -> Result<Self, Error> {
        macro_rules! on {
            ($curve:ident, $variant:ident) => {{
                let key = $curve::SecretKey::from_sec1_der(der).map_err(|_| invalid())?;
                let key = $curve::ecdsa::SigningKey::from(key);
                Ok(Self::new(PublicKey::$curve(*key.verifying_key()), Material::$variant(key), None))
            }};
        }
        match curve {
            Some(P256) => on!(p256, P256),
            Some(P384) => on!(p384, P384),
            Some(P521) => on!(p521, P521),
            other => Err(oids::unsupported_curve(other)),
        }
    }

    fn new(public: PublicKey, material: Material, pss_digest: Option<DigestAlgorithm>) -> Self {
        Self(Arc::new(Inner {
            #[cfg(feature = "aws-lc")]
            fast: match &material {
                Material::Rsa { pkcs1, .. } => super::aws_lc::RsaSigner::new(pkcs1),
                _ => None,
            },
            material,
            public,
            pss_digest,
        }))
    }

    /// The public half.
    pub fn public_key(&self) -> &PublicKey {
        &self.0.public
    }

    /// The key for use with the `rsa` crate, if it is an RSA key.
    pub fn as_rsa(&self) -> Option<&rsa::PrivateKey> {
        match &self.0.material {
            Material::Rsa { key, .. } => Some(key),
            _ => None,
        }
    }

    /// The key as unencrypted PKCS#8.
    ///
    /// # Errors
    /// If the key cannot be encoded.
    pub fn to_pkcs8_der(&self) -> Result<Zeroizing<Vec<u8>>, Error> {
        let document = match &self.0.material {
            Material::Rsa { pkcs1, .. } => OctetStringRef::new(pkcs1)
                .and_then(|key| SecretDocument::encode_msg(&PrivateKeyInfoRef::new(pkcs1::ALGORITHM_ID, key)))
                .map_err(Into::into),
            Material::P256(key) => key.to_pkcs8_der(),
            Material::P384(key) => key.to_pkcs8_der(),
            Material::P521(key) => key.to_pkcs8_der(),
        };
        Ok(document.map_err(|cause| Error::key(format!("the key cannot be encoded: {cause}")))?.to_bytes())
    }

    pub(super) fn pss_digest(&self) -> Option<DigestAlgorithm> {
        self.0.pss_digest
    }

    /// Only RSA-PSS needs `random`.
    pub(super) fn sign(
        &self,
        scheme: Scheme,
        random: Option<&Random>,
        message: &[u8],
    ) -> signature::Result<Vec<u8>> {
        let unsalted = || {
            signature::Error::from_source(
                "the key is for RSA-PSS; give it a random source with `with_rsa_pss`",
            )
        };
        let salted_by = scheme.pss_salt.map(|_| random.ok_or_else(unsalted)).transpose()?;
        #[cfg(feature = "aws-lc")]
        if let Some(signature) = self.0.fast.as_ref().and_then(|fast| fast.sign(scheme, message)) {
            return Ok(signature);
        }
        let hash = scheme.digest.digest(message);
        match &self.0.material {
            Material::Rsa { key, .. } => Ok(with_hash!(scheme.digest, Hash => match salted_by {
                Some(random) => key.pss_sign_prehash_with_rng::<Hash, _>(&mut random.clone(), &hash),
                None => key.pkcs1v15_sign_prehash::<Hash>(&hash),
            })?),
            Material::P256(key) => {
                key.sign_prehash(&widen(hash, 32)).map(|s: p256::ecdsa::Signature| s.to_vec())
            }
            Material::P384(key) => {
                key.sign_prehash(&widen(hash, 48)).map(|s: p384::ecdsa::Signature| s.to_vec())
            }
            Material::P521(key) => {
                key.sign_prehash(&widen(hash, 64)).map(|s: p521::ecdsa::Signature| s.to_vec())
            }
        }
    }
}

fn invalid() -> Error {
    Error::key("the file holds no valid RSA, P-256, P-384 or P-521 private key")
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").field("public", &self.0.public).finish_non_exhaustive()
    }
}
