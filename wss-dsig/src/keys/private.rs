use std::fmt;
use std::sync::Arc;

use pkcs8::{DecodePrivateKey, EncodePrivateKey, EncryptedPrivateKeyInfoRef, PrivateKeyInfoRef};
use rsa::pkcs1::{DecodeRsaPrivateKey, EncodeRsaPublicKey};
use signature::hazmat::PrehashSigner;
use x509_cert::der::Decode;
use zeroize::Zeroizing;

use super::file;
use super::public::widen;
use crate::algorithm::with_hash;
use crate::{DigestAlgorithm, Error, ErrorKind, PublicKey, Random};

/// An RSA, P-256 or P-384 private key. Clones share it, and the last one zeroizes it.
#[derive(Clone)]
pub struct PrivateKey(Arc<Inner>);

struct Inner {
    material: Material,
    public: PublicKey,
    #[cfg(feature = "aws-lc")]
    fast: Option<super::aws_lc::RsaSigner>,
}

enum Material {
    Rsa(rsa::PrivateKey),
    P256(p256::ecdsa::SigningKey),
    P384(p384::ecdsa::SigningKey),
}

impl PrivateKey {
    /// Reads a PKCS#8, PKCS#1 or SEC 1 key from PEM, DER or bare base64.
    ///
    /// # Errors
    /// If the file holds no usable private key; [`ErrorKind::Password`] if the key is encrypted.
    pub fn load(file: &[u8]) -> Result<Self, Error> {
        Self::find(file, None)
    }

    /// As [`load`](Self::load), and also reads encrypted PKCS#8.
    ///
    /// # Errors
    /// If the file holds no usable private key; [`ErrorKind::Password`] if the password is wrong.
    pub fn load_with_password(file: &[u8], password: &str) -> Result<Self, Error> {
        Self::find(file, Some(password))
    }

    /// Makes a P-256 key.
    ///
    /// # Errors
    /// If the random source fails.
    pub fn generate_p256(random: &Random) -> Result<Self, Error> {
        use p256::elliptic_curve::Generate;
        Self::new(Material::P256(p256::ecdsa::SigningKey::try_generate_from_rng(&mut random.clone())?))
    }

    fn find(file: &[u8], password: Option<&str>) -> Result<Self, Error> {
        let blocks = file::blocks(file)?;
        let Some(block) = blocks.iter().find(|block| block.may_be("PRIVATE KEY")) else {
            return Err(file::lacks("private key", &blocks));
        };
        match EncryptedPrivateKeyInfoRef::from_der(&block.der) {
            Ok(encrypted) => {
                let plain = password.and_then(|password| encrypted.decrypt(password).ok());
                Self::from_der(plain.ok_or(ErrorKind::Password)?.as_bytes())
            }
            Err(_) if block.label == file::TRADITIONALLY_ENCRYPTED => Err(Error::key(
                "the key uses OpenSSL's traditional MD5-based encryption; convert it with `openssl pkcs8 -topk8`",
            )),
            Err(_) if block.label.starts_with("ENCRYPTED") => Err(Error::key(
                "the key's encryption scheme is not PBES2; convert it with `openssl pkcs8 -topk8 -v2 aes256`",
            )),
            Err(_) => Self::from_der(&block.der),
        }
    }

    pub(super) fn from_der(der: &[u8]) -> Result<Self, Error> {
        let material = if PrivateKeyInfoRef::from_der(der).is_ok() {
            (rsa::PrivateKey::from_pkcs8_der(der).ok().map(Material::Rsa))
                .or_else(|| p256::ecdsa::SigningKey::from_pkcs8_der(der).ok().map(Material::P256))
                .or_else(|| p384::ecdsa::SigningKey::from_pkcs8_der(der).ok().map(Material::P384))
        } else {
            (rsa::PrivateKey::from_pkcs1_der(der).ok().map(Material::Rsa))
                .or_else(|| p256::SecretKey::from_sec1_der(der).ok().map(|key| Material::P256(key.into())))
                .or_else(|| p384::SecretKey::from_sec1_der(der).ok().map(|key| Material::P384(key.into())))
        };
        Self::new(
            material.ok_or_else(|| Error::key("the file holds no valid RSA, P-256 or P-384 private key"))?,
        )
    }

    fn new(material: Material) -> Result<Self, Error> {
        let public = match &material {
            Material::Rsa(key) => PublicKey::from_pkcs1_der(
                key.as_public_key().to_pkcs1_der().map_err(unencodable)?.as_bytes(),
            )?,
            Material::P256(key) => PublicKey::p256(*key.verifying_key()),
            Material::P384(key) => PublicKey::p384(*key.verifying_key()),
        };
        Ok(Self(Arc::new(Inner {
            #[cfg(feature = "aws-lc")]
            fast: match &material {
                Material::Rsa(key) => rsa::pkcs1::EncodeRsaPrivateKey::to_pkcs1_der(key)
                    .ok()
                    .and_then(|der| super::aws_lc::RsaSigner::new(der.as_bytes())),
                _ => None,
            },
            material,
            public,
        })))
    }

    /// The public half.
    pub fn public_key(&self) -> &PublicKey {
        &self.0.public
    }

    /// The key for use with the `rsa` crate, if it is an RSA key.
    pub fn as_rsa(&self) -> Option<&rsa::PrivateKey> {
        match &self.0.material {
            Material::Rsa(key) => Some(key),
            _ => None,
        }
    }

    /// The key as unencrypted PKCS#8.
    ///
    /// # Errors
    /// If the key cannot be encoded.
    pub fn to_pkcs8_der(&self) -> Result<Zeroizing<Vec<u8>>, Error> {
        let document = match &self.0.material {
            Material::Rsa(key) => key.to_pkcs8_der(),
            Material::P256(key) => key.to_pkcs8_der(),
            Material::P384(key) => key.to_pkcs8_der(),
        };
        Ok(document.map_err(unencodable)?.to_bytes())
    }

    pub(super) fn sign(&self, digest: DigestAlgorithm, message: &[u8]) -> signature::Result<Vec<u8>> {
        #[cfg(feature = "aws-lc")]
        if let Some(signature) = self.0.fast.as_ref().and_then(|fast| fast.sign(digest, message)) {
            return Ok(signature);
        }
        let hash = digest.digest(message);
        match &self.0.material {
            Material::Rsa(key) => Ok(with_hash!(digest, Hash => key.pkcs1v15_sign_prehash::<Hash>(&hash))?),
            Material::P256(key) => {
                key.sign_prehash(&widen(hash, 32)).map(|s: p256::ecdsa::Signature| s.to_vec())
            }
            Material::P384(key) => {
                key.sign_prehash(&widen(hash, 48)).map(|s: p384::ecdsa::Signature| s.to_vec())
            }
        }
    }
}

fn unencodable(cause: impl fmt::Display) -> Error {
    Error::key(format!("the key cannot be encoded: {cause}"))
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").field("public", &self.0.public).finish_non_exhaustive()
    }
}
