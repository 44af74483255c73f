use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use der::asn1::{ObjectIdentifier, UintRef};
use der::{Decode, Encode};
use pkcs8::SubjectPublicKeyInfoRef;
use rsa::BoxedUint;
use signature::hazmat::PrehashVerifier;

use super::oids::{self, EC, P256, P384, P521, RSA, RSA_PSS};
use crate::algorithm::{Scheme, with_hash};
use crate::{DigestAlgorithm, Error, KeyType};

/// An RSA, P-256, P-384 or P-521 public key. Clones share it; keys compare by value.
#[derive(Clone)]
pub struct PublicKey(Arc<Inner>);

struct Inner {
    material: Material,
    /// PKCS#1 `RSAPublicKey`, or the uncompressed point: one spelling per key.
    encoded: Vec<u8>,
    #[cfg(feature = "aws-lc")]
    fast: super::aws_lc::Verifier,
}

pub(crate) enum Material {
    /// Preparing the key costs as much as a verification, so it waits for first use.
    Rsa {
        modulus: Vec<u8>,
        exponent: Vec<u8>,
        prepared: OnceLock<Option<rsa::PublicKey>>,
    },
    P256(p256::ecdsa::VerifyingKey),
    P384(p384::ecdsa::VerifyingKey),
    P521(p521::ecdsa::VerifyingKey),
}

impl PublicKey {
    /// `None` if `der` is neither SPKI nor PKCS#1.
    pub(super) fn from_der(der: &[u8]) -> Option<Result<Self, Error>> {
        if SubjectPublicKeyInfoRef::from_der(der).is_ok() {
            return Some(Self::from_spki_der(der));
        }
        rsa_integers(der).map(|(modulus, exponent)| Self::from_rsa_parts(modulus, exponent))
    }

    /// Reads a DER `SubjectPublicKeyInfo`.
    ///
    /// # Errors
    /// If it is malformed or not RSA, P-256, P-384 or P-521.
    pub fn from_spki_der(der: &[u8]) -> Result<Self, Error> {
        let malformed = || Error::key("the public key is malformed");
        let spki = SubjectPublicKeyInfoRef::from_der(der).map_err(|_| malformed())?;
        let bytes = spki.subject_public_key.as_bytes().ok_or_else(malformed)?;
        match spki.algorithm.oid {
            RSA | RSA_PSS => Self::from_pkcs1_der(bytes),
            EC => Self::from_ec_point(
                spki.algorithm.parameters_oid().map_err(|_| oids::unsupported_curve(None))?,
                bytes,
            ),
            other => Err(oids::unsupported_algorithm(other)),
        }
    }

    fn from_pkcs1_der(der: &[u8]) -> Result<Self, Error> {
        let (modulus, exponent) = rsa_integers(der).ok_or_else(|| Error::key("the RSA key is malformed"))?;
        Self::from_rsa_parts(modulus, exponent)
    }

    /// Checks the parts here, so that both back ends see the same set of keys.
    pub(crate) fn from_rsa_parts(modulus: &[u8], exponent: &[u8]) -> Result<Self, Error> {
        let malformed = |_| Error::key("the RSA key is malformed");
        let integers =
            [UintRef::new(modulus).map_err(malformed)?, UintRef::new(exponent).map_err(malformed)?];
        let [modulus, exponent] = integers.map(|integer| integer.as_bytes());
        let bits = bit_length(modulus);
        Error::check_limit(bits, "max_rsa_bits", 8192)?;
        if bits < 1024 {
            return Err(Error::key(format!("the RSA key has {bits} bits; 1024 to 8192 are supported")));
        }
        let odd = |integer: &[u8]| integer.last().is_some_and(|byte| byte & 1 == 1);
        if !odd(modulus) || !odd(exponent) || !(2..=33).contains(&bit_length(exponent)) {
            return Err(Error::key("the RSA key's modulus or exponent is invalid"));
        }
        let material = Material::Rsa {
            modulus: modulus.to_vec(),
            exponent: exponent.to_vec(),
            prepared: OnceLock::new(),
        };
        Ok(Self::new(material, integers.to_der().map_err(malformed)?))
    }

    pub(crate) fn from_ec_point(curve: ObjectIdentifier, point: &[u8]) -> Result<Self, Error> {
        let invalid = |_| Error::key("the EC public key is not a point on its curve");
        match curve {
            P256 => p256::ecdsa::VerifyingKey::from_sec1_bytes(point).map(Self::p256).map_err(invalid),
            P384 => p384::ecdsa::VerifyingKey::from_sec1_bytes(point).map(Self::p384).map_err(invalid),
            P521 => p521::ecdsa::VerifyingKey::from_sec1_bytes(point).map(Self::p521).map_err(invalid),
            other => Err(oids::unsupported_curve(Some(other))),
        }
    }

    pub(super) fn p256(key: p256::ecdsa::VerifyingKey) -> Self {
        Self::new(Material::P256(key), key.to_sec1_point(false).as_bytes().to_vec())
    }

    pub(super) fn p384(key: p384::ecdsa::VerifyingKey) -> Self {
        Self::new(Material::P384(key), key.to_sec1_point(false).as_bytes().to_vec())
    }

    pub(super) fn p521(key: p521::ecdsa::VerifyingKey) -> Self {
        Self::new(Material::P521(key), key.to_sec1_point(false).as_bytes().to_vec())
    }

    fn new(material: Material, encoded: Vec<u8>) -> Self {
        Self(Arc::new(Inner {
            material,
            encoded,
            #[cfg(feature = "aws-lc")]
            fast: Default::default(),
        }))
    }

    /// RSA or ECDSA.
    pub fn key_type(&self) -> KeyType {
        match self.0.material {
            Material::Rsa { .. } => KeyType::Rsa,
            Material::P256(_) | Material::P384(_) | Material::P521(_) => KeyType::Ecdsa,
        }
    }

    /// The size of the modulus or curve.
    pub fn bits(&self) -> usize {
        match &self.0.material {
            Material::Rsa { modulus, .. } => bit_length(modulus),
            Material::P256(_) => 256,
            Material::P384(_) => 384,
            Material::P521(_) => 521,
        }
    }

    /// The key for use with the `rsa` crate, if it is an RSA key.
    pub fn as_rsa(&self) -> Option<&rsa::PublicKey> {
        let Material::Rsa { modulus, exponent, prepared } = &self.0.material else { return None };
        let integer = BoxedUint::from_be_slice_vartime;
        prepared.get_or_init(|| rsa::PublicKey::new(integer(modulus), integer(exponent)).ok()).as_ref()
    }

    pub(crate) fn material(&self) -> &Material {
        &self.0.material
    }

    pub(crate) fn encoded(&self) -> &[u8] {
        &self.0.encoded
    }

    /// ECDSA signatures are `r` and `s` at fixed width (XML Signature 1.1, section 6.4.3).
    pub(crate) fn verifies(&self, scheme: Scheme, message: &[u8], signature: &[u8]) -> bool {
        #[cfg(feature = "aws-lc")]
        if let Some(verdict) =
            self.0.fast.verifies(self.key_type(), self.bits(), self.encoded(), scheme, message, signature)
        {
            return verdict;
        }
        self.verifies_in_rust(scheme, message, signature)
    }

    pub(super) fn verifies_in_rust(&self, scheme: Scheme, message: &[u8], signature: &[u8]) -> bool {
        let hash = scheme.digest.digest(message);
        match &self.0.material {
            // RFC 8017, section 8: as long as the modulus, and less than it.
            Material::Rsa { modulus, .. }
                if signature.len() != modulus.len() || signature >= &modulus[..] =>
            {
                false
            }
            Material::Rsa { .. } => self.as_rsa().is_some_and(|key| {
                with_hash!(scheme.digest, Hash => match scheme.pss_salt {
                    Some(salt) => key.verify(rsa::Pss::<Hash>::new_with_salt(salt), &hash, signature).is_ok(),
                    None => key.pkcs1v15_verify_prehash::<Hash>(&hash, signature).is_ok(),
                })
            }),
            Material::P256(key) => p256::ecdsa::Signature::from_slice(signature)
                .is_ok_and(|signature| key.verify_prehash(&widen(hash, 32), &signature).is_ok()),
            Material::P384(key) => p384::ecdsa::Signature::from_slice(signature)
                .is_ok_and(|signature| key.verify_prehash(&widen(hash, 48), &signature).is_ok()),
            Material::P521(key) => p521::ecdsa::Signature::from_slice(signature)
                .is_ok_and(|signature| key.verify_prehash(&widen(hash, 64), &signature).is_ok()),
        }
    }
}

/// The same integer in `width` bytes; `ecdsa` refuses a short hash such as SHA-1 on P-384.
pub(super) fn widen(hash: Vec<u8>, width: usize) -> Vec<u8> {
    [vec![0; width.saturating_sub(hash.len())], hash].concat()
}

fn rsa_integers(der: &[u8]) -> Option<(&[u8], &[u8])> {
    let key = pkcs1::RsaPublicKeyRef::from_der(der).ok()?;
    Some((key.modulus.as_bytes(), key.public_exponent.as_bytes()))
}

fn bit_length(integer: &[u8]) -> usize {
    integer.first().map_or(0, |top| integer.len() * 8 - top.leading_zeros() as usize)
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.0.encoded == other.0.encoded
    }
}

impl Eq for PublicKey {}

impl Hash for PublicKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.encoded.hash(state);
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fingerprint = crate::random::hex(&DigestAlgorithm::Sha256.digest(&self.0.encoded)[..8]);
        write!(f, "PublicKey({}-{} {fingerprint})", self.key_type(), self.bits())
    }
}
