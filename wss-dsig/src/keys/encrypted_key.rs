//! Private keys under a password: PBES2 is read, and older schemes are named.

use der::asn1::OctetStringRef;
use der::{Decode, Encode, SecretDocument, Sequence};
use pkcs8::EncryptedPrivateKeyInfoRef;
use pkcs8::pkcs5::pbes2::{self, Kdf, PBES2_OID};
use x509_cert::spki::AlgorithmIdentifierRef;

use super::file::{self, Block};
use crate::{Error, ErrorKind};

/// Key derivation for one file: seconds of work, and far above any tool's default.
pub(super) const MAX_ITERATIONS: u64 = 10_000_000;
/// scrypt's memory times its parallelism. OpenSSL's default is 16 MiB.
const MAX_SCRYPT_BYTES: u64 = 256 << 20;

const CONVERT: &str = "convert it with `openssl pkcs8 -topk8 -v2 aes256 -in OLD -out NEW`";
const DES_AND_RC: &str = "OpenSSL 3 reads DES, RC2 and RC4 only with `-provider legacy -provider default`";

/// `EncryptedPrivateKeyInfo` under any scheme (RFC 5958, section 3).
#[derive(Sequence)]
pub(super) struct EncryptedKey<'a> {
    pub(super) scheme: AlgorithmIdentifierRef<'a>,
    pub(super) data: &'a OctetStringRef,
}

/// `None` if the key is not encrypted.
pub(super) fn decrypt(block: &Block, password: Option<&str>) -> Result<Option<SecretDocument>, Error> {
    if block.label == file::TRADITIONALLY_ENCRYPTED {
        return Err(Error::key(format!(
            "the key uses OpenSSL's traditional MD5-based encryption (DEK-Info); {CONVERT}"
        )));
    }
    let Ok(EncryptedKey { scheme, .. }) = EncryptedKey::from_der(&block.der) else { return Ok(None) };
    if scheme.oid != PBES2_OID {
        let oid = scheme.oid;
        return Err(Error::key(format!(
            "the key's encryption scheme is not PBES2 but PBES1 or the like ({oid}); {CONVERT}. {DES_AND_RC}"
        )));
    }
    check_iterations(pbes2_iterations(scheme)?, MAX_ITERATIONS)?;
    let encrypted = EncryptedPrivateKeyInfoRef::from_der(&block.der).map_err(unsupported)?;
    Ok(Some(password.and_then(|password| encrypted.decrypt(password).ok()).ok_or(ErrorKind::Password)?))
}

pub(super) fn check_iterations(count: u64, max: u64) -> Result<(), Error> {
    if count > max {
        return Err(Error::key(format!(
            "deriving keys from the password takes {count} iterations, and the limit is {max}; export the file with fewer"
        )));
    }
    Ok(())
}

/// What deriving the key costs; for scrypt, the blocks that it mixes.
pub(super) fn pbes2_iterations(scheme: AlgorithmIdentifierRef<'_>) -> Result<u64, Error> {
    let parameters = scheme.parameters.to_der().and_then(|der| pbes2::Parameters::from_der(&der));
    match parameters.map_err(unsupported)?.kdf {
        Kdf::Pbkdf2(parameters) => Ok(parameters.iteration_count.into()),
        Kdf::Scrypt(parameters) => {
            let width = u64::from(parameters.block_size) * u64::from(parameters.parallelization);
            let blocks = parameters.cost_parameter.saturating_mul(width);
            if blocks > MAX_SCRYPT_BYTES / 128 {
                Err(Error::key(format!("the scrypt parameters pass the limit of {MAX_SCRYPT_BYTES} bytes")))
            } else {
                Ok(blocks)
            }
        }
        _ => Err(Error::key("the key derivation function is neither PBKDF2 nor scrypt")),
    }
}

fn unsupported(cause: der::Error) -> Error {
    Error::key(format!("the PBES2 parameters are not supported ({cause}); {CONVERT}. {DES_AND_RC}"))
}
