//! Java's JKS format. It has no specification but OpenJDK's `JavaKeyStore` and `KeyProtector`.

use der::Decode;
use der::oid::ObjectIdentifier;
use digest::Digest;
use sha1::Sha1;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::contents::{Contents, StoredCertificate, StoredKey, with_any_password};
use crate::keys::encrypted_key::EncryptedKey;
use crate::keys::file;
use crate::{Certificate, Error, ErrorKind, PrivateKey};

const KEY_ENTRY: u32 = 1;
const CERTIFICATE_ENTRY: u32 = 2;
const KEY_PROTECTOR: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.4.1.42.2.17.1.1");
/// Hashed between the password and the store.
const WHITENER: &[u8] = b"Mighty Aphrodite";
const HASH_LEN: usize = 20;

pub(super) fn read(file: &[u8], passwords: &[&str]) -> Result<Contents, Error> {
    let mut input = Input(file);
    let (_magic, version, count) = (input.u32()?, input.u32()?, input.u32()?);
    if !matches!(version, 1 | 2) {
        return Err(malformed("its version is neither 1 nor 2"));
    }
    let (mut protected, mut certificates) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let (kind, alias, _created) = (input.u32()?, input.text()?, input.take(8)?);
        let chain_length = match kind {
            KEY_ENTRY => {
                protected.push((alias.clone(), input.bytes()?));
                input.u32()?
            }
            CERTIFICATE_ENTRY => 1,
            _ => return Err(malformed("an entry is neither a key nor a certificate")),
        };
        for index in 0..chain_length {
            let _type = if version == 2 { input.text()? } else { String::new() };
            let certificate = Certificate::from_der(input.bytes()?)?;
            let alias = (index == 0).then(|| alias.clone());
            certificates.push(StoredCertificate { alias, certificate, is_entry: kind == CERTIFICATE_ENTRY });
            file::check_count(certificates.len())?;
        }
        file::check_count(protected.len() + certificates.len())?;
    }
    let (content, check) = (&file[..file.len() - input.0.len()], input.take(HASH_LEN)?);
    if !file::is_padding(input.0) {
        return Err(malformed("data follows its end"));
    }
    with_any_password(passwords, |password| verify(&[&utf16(password), WHITENER, content], check))?;
    let keys = protected.into_iter().map(|(alias, protected)| StoredKey {
        alias: Some(alias),
        key: with_any_password(passwords, |password| recover(protected, &utf16(password))),
    });
    Ok(Contents { keys: keys.collect(), certificates })
}

/// A salt, the key under a stream of chained hashes, and a hash of the key.
fn recover(protected: &[u8], password: &[u8]) -> Result<PrivateKey, Error> {
    let protected = EncryptedKey::from_der(protected).ok().filter(|key| key.scheme.oid == KEY_PROTECTOR);
    let parts = protected.and_then(|key| {
        let (salt, rest) = key.data.as_bytes().split_first_chunk::<HASH_LEN>()?;
        Some((salt, rest.split_last_chunk::<HASH_LEN>()?))
    });
    let (salt, (masked, check)) = parts.ok_or_else(|| malformed("a key is not protected as Java does it"))?;
    let (mut key, mut mask) = (Zeroizing::new(masked.to_vec()), Zeroizing::new(*salt));
    for block in key.chunks_mut(HASH_LEN) {
        *mask = hash(&[password, &*mask]);
        block.iter_mut().zip(*mask).for_each(|(byte, mask)| *byte ^= mask);
    }
    verify(&[password, &key], check)?;
    PrivateKey::from_der(&key)
}

fn hash(parts: &[&[u8]]) -> [u8; HASH_LEN] {
    parts.iter().fold(Sha1::new(), |hash, part| hash.chain_update(part)).finalize().into()
}

fn verify(parts: &[&[u8]], expected: &[u8]) -> Result<(), Error> {
    if hash(parts).ct_eq(expected).into() { Ok(()) } else { Err(ErrorKind::Password.into()) }
}

fn utf16(password: &str) -> Zeroizing<Vec<u8>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(password.len() * 2));
    bytes.extend(password.encode_utf16().flat_map(u16::to_be_bytes));
    bytes
}

fn malformed(problem: &str) -> Error {
    Error::key(format!("the JKS file cannot be read: {problem}"))
}

/// The fields of Java's `DataInput`. No length is believed before its bytes are seen.
struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..length).ok_or_else(|| malformed("it is cut short"))
    }

    fn number(&mut self, width: usize) -> Result<u32, Error> {
        Ok(self.take(width)?.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    fn u32(&mut self) -> Result<u32, Error> {
        self.number(4)
    }

    fn bytes(&mut self) -> Result<&'a [u8], Error> {
        let length = self.u32()?;
        self.take(length as usize)
    }

    fn text(&mut self) -> Result<String, Error> {
        let length = self.number(2)?;
        Ok(String::from_utf8_lossy(self.take(length as usize)?).into_owned())
    }
}
