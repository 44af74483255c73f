//! PKCS#12 (RFC 7292). `p12-keystore` decrypts, but takes only DER and one password for all, and gives up at
//! the first bag that it cannot open. So the outer layers are read here, and it gets one part at a time.

use ::pkcs12::cms::encrypted_data::EncryptedData;
use ::pkcs12::kdf::{self, Pkcs12KeyType};
use ::pkcs12::pbe_params::{EncryptedPrivateKeyInfo, Pkcs12PbeParams};
use ::pkcs12::{MacData, PKCS_12_CERT_BAG_OID, PKCS_12_KEY_BAG_OID, PKCS_12_PKCS8_KEY_BAG_OID};
use der::asn1::{Any, BmpString, ObjectIdentifier, OctetString, SetOfVec};
use der::oid::AssociatedOid;
use der::oid::db::rfc5911::ID_DATA;
use der::referenced::OwnedToRef;
use der::{Decode, Encode, EncodingRules, Sequence, Tag};
use digest::block_api::BlockSizeUser;
use digest::{Digest, FixedOutputReset};
use hmac::{KeyInit, Mac, SimpleHmac};
use p12_keystore::Pkcs12Archive;
use p12_keystore::error::Error as Cause;
use pkcs8::pkcs5::pbes2::PBES2_OID;
use x509_cert::attr::Attribute;
use x509_cert::spki::AlgorithmIdentifierOwned;
use zeroize::Zeroizing;

use super::contents::{Contents, StoredCertificate, StoredKey, with_any_password};
use crate::algorithm::with_hash;
use crate::keys::encrypted_key::{self, MAX_ITERATIONS, check_iterations};
use crate::keys::{file, oids};
use crate::{Certificate, DigestAlgorithm, Error, ErrorKind, PrivateKey};

/// What `p12-keystore` allows for one derivation.
const MAX_ITERATIONS_AT_ONCE: u64 = 1_000_000;
const FRIENDLY_NAME: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.20");
const CONVERT: &str = "if it is whole, convert it with `openssl pkcs12 -legacy -in OLD -out NEW.pem`";

#[derive(Sequence)]
struct Pfx {
    version: u8,
    safes: Data,
    mac: Option<MacData>,
}

/// `ContentInfo` with its content typed, so that the pieces of a BER string are joined.
#[derive(Sequence)]
struct Data {
    content_type: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    content: OctetString,
}

#[derive(Sequence)]
struct Encrypted {
    content_type: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    content: EncryptedData,
}

#[derive(Sequence)]
struct Bag {
    kind: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    value: Any,
    attributes: Option<SetOfVec<Attribute>>,
}

pub(super) fn read(file: &[u8], passwords: &[&str]) -> Result<Contents, Error> {
    let Some(&[ber]) = file::objects(file).as_deref() else {
        return Err(unreadable("it is cut short, or was changed by a transfer as text"));
    };
    let Pfx { safes, mac, .. } = Pfx::from_ber(ber).map_err(unreadable)?;
    let mut opener = Opener { passwords: passwords.to_vec(), iterations: 0, contents: Contents::default() };
    if let Some(mac) = mac {
        let right = with_any_password(passwords, |password| {
            opener.spend(mac.iterations.unsigned_abs().into())?;
            verify_mac(&mac, safes.content.as_bytes(), password).map(|()| Zeroizing::new(password.to_owned()))
        })?;
        opener.passwords.sort_by_key(|password| *password != *right);
    }
    let safes = Vec::<Any>::from_ber(safes.content.as_bytes()).map_err(unreadable)?;
    file::check_count(safes.len())?;
    safes.iter().try_for_each(|safe| opener.read_safe(safe))?;
    Ok(opener.contents)
}

struct Opener<'a> {
    passwords: Vec<&'a str>,
    iterations: u64,
    contents: Contents,
}

impl Opener<'_> {
    fn spend(&mut self, iterations: u64) -> Result<(), Error> {
        check_iterations(iterations, MAX_ITERATIONS_AT_ONCE)?;
        self.iterations += iterations;
        check_iterations(self.iterations, MAX_ITERATIONS)
    }

    fn read_safe(&mut self, safe: &Any) -> Result<(), Error> {
        let Ok(Data { content_type: ID_DATA, content }) = safe.decode_as_encoding(EncodingRules::Ber) else {
            let safe: Encrypted = safe.decode_as_encoding(EncodingRules::Ber).map_err(unreadable)?;
            let archive = self.open(&safe, Some(&safe.content.enc_content_info.content_enc_alg))?;
            return self.keep(archive);
        };
        let bags = Vec::<Bag>::from_ber(content.as_bytes()).map_err(unreadable)?;
        file::check_count(bags.len())?;
        bags.into_iter().try_for_each(|bag| self.read_bag(bag))
    }

    fn read_bag(&mut self, bag: Bag) -> Result<(), Error> {
        let scheme = match bag.kind {
            PKCS_12_PKCS8_KEY_BAG_OID => Some(
                bag.value.decode_as::<EncryptedPrivateKeyInfo>().map_err(unreadable)?.encryption_algorithm,
            ),
            PKCS_12_KEY_BAG_OID | PKCS_12_CERT_BAG_OID => None,
            // Secret keys and CRLs.
            _ => return Ok(()),
        };
        let (is_key, alias) = (bag.kind != PKCS_12_CERT_BAG_OID, alias_of(&bag));
        let safe = data(&bag).map_err(unreadable)?;
        match self.open(&safe, scheme.as_ref()) {
            Ok(archive) => self.keep(archive),
            Err(error) if is_key && self.iterations <= MAX_ITERATIONS => {
                self.contents.keys.push(StoredKey { alias, key: Err(error) });
                file::check_count(self.contents.keys.len())
            }
            Err(error) => Err(error),
        }
    }

    /// Gives `p12-keystore` a store of this one safe.
    fn open(
        &mut self,
        safe: &impl Encode,
        scheme: Option<&AlgorithmIdentifierOwned>,
    ) -> Result<Pkcs12Archive, Error> {
        let store =
            data(safe).and_then(|safes| Pfx { version: 3, safes, mac: None }.to_der()).map_err(unreadable)?;
        let iterations = scheme.map_or(Ok(0), iterations_of)?;
        with_any_password(&self.passwords.clone(), |password| {
            self.spend(iterations)?;
            Pkcs12Archive::from_pkcs12(&store, password).map_err(|cause| match (cause, scheme) {
                (Cause::UnsupportedEncryptionScheme, Some(scheme)) => unsupported("encryption", scheme.oid),
                // A wrong password mostly breaks the padding, and else the key.
                (Cause::UnpadError | Cause::Pkcs5Error(_) | Cause::InvalidPrivateKey, Some(_)) => {
                    ErrorKind::Password.into()
                }
                (other, _) => unreadable(other),
            })
        })
    }

    fn keep(&mut self, archive: Pkcs12Archive) -> Result<(), Error> {
        let Contents { keys, certificates } = &mut self.contents;
        file::check_count(keys.len() + certificates.len() + archive.keys.len() + archive.certs.len())?;
        for bag in archive.keys {
            keys.push(StoredKey { key: PrivateKey::from_der(bag.key.as_der()), alias: bag.friendly_name });
        }
        for bag in archive.certs {
            let certificate = Certificate::from_der(bag.cert.as_der())?;
            certificates.push(StoredCertificate {
                alias: bag.friendly_name,
                certificate,
                is_entry: bag.trusted,
            });
        }
        Ok(())
    }
}

/// Data that holds a sequence of `member` alone.
fn data(member: &impl Encode) -> der::Result<Data> {
    let sequence = Any::new(Tag::Sequence, member.to_der()?)?;
    Ok(Data { content_type: ID_DATA, content: OctetString::new(sequence.to_der()?)? })
}

fn alias_of(bag: &Bag) -> Option<String> {
    let name = bag.attributes.as_ref()?.iter().find(|attribute| attribute.oid == FRIENDLY_NAME)?;
    Some(name.values.iter().next()?.decode_as::<BmpString>().ok()?.to_string())
}

fn iterations_of(scheme: &AlgorithmIdentifierOwned) -> Result<u64, Error> {
    if scheme.oid == PBES2_OID {
        return encrypted_key::pbes2_iterations(scheme.owned_to_ref());
    }
    let parameters = scheme.parameters.as_ref().and_then(|any| any.decode_as::<Pkcs12PbeParams>().ok());
    Ok(parameters.ok_or_else(|| unsupported("encryption", scheme.oid))?.iterations.unsigned_abs().into())
}

/// RFC 7292, appendix B.4.
fn verify_mac(mac: &MacData, content: &[u8], password: &str) -> Result<(), Error> {
    let holds = match mac.mac.algorithm.oid {
        sha2::Sha512_224::OID => mac_holds::<sha2::Sha512_224>,
        sha2::Sha512_256::OID => mac_holds::<sha2::Sha512_256>,
        other => {
            let digest = DigestAlgorithm::from_oid(other).ok_or_else(|| unsupported("MAC", other))?;
            with_hash!(digest, Hash => mac_holds::<Hash> as fn(&MacData, &[u8], &str) -> bool)
        }
    };
    if holds(mac, content, password) { Ok(()) } else { Err(ErrorKind::Password.into()) }
}

fn mac_holds<Hash: Digest + FixedOutputReset + BlockSizeUser>(
    mac: &MacData,
    content: &[u8],
    password: &str,
) -> bool {
    let (salt, rounds, length) = (mac.mac_salt.as_bytes(), mac.iterations, <Hash as Digest>::output_size());
    let holds = |key: der::Result<Vec<u8>>| {
        let hmac = key.ok().and_then(|key| SimpleHmac::<Hash>::new_from_slice(&Zeroizing::new(key)).ok());
        hmac.is_some_and(|hmac| hmac.chain_update(content).verify_slice(mac.mac.digest.as_bytes()).is_ok())
    };
    // Tools differ on whether an empty password has its final NUL.
    holds(kdf::derive_key_utf8::<Hash>(password, salt, Pkcs12KeyType::Mac, rounds, length))
        || (password.is_empty()
            && holds(kdf::derive_key::<Hash>(&[], salt, Pkcs12KeyType::Mac, rounds, length)))
}

fn unsupported(what: &str, algorithm: ObjectIdentifier) -> Error {
    unreadable(format!("its {what} {} is not supported", oids::describe(algorithm)))
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::key(format!("the PKCS#12 file cannot be read: {cause}; {CONVERT}"))
}
