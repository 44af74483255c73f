use p12_keystore::Pkcs12Archive;
use x509_cert::der::asn1::AnyRef;
use x509_cert::der::{Decode, Reader, SliceReader};

use crate::{Certificate, Error, ErrorKind, PrivateKey};

/// A PKCS#12 file (`.p12`, `.pfx`), as Java's `keytool` and Windows export them.
#[derive(Clone, Debug)]
pub struct KeyStore {
    entries: Vec<KeyStoreEntry>,
    certificates: Vec<Certificate>,
}

/// A private key of a [`KeyStore`], with its certificates.
#[derive(Clone, Debug)]
pub struct KeyStoreEntry {
    alias: Option<String>,
    key: PrivateKey,
    chain: Vec<Certificate>,
}

impl KeyStore {
    /// Whether `file` starts as a PKCS#12 file does (RFC 7292, section 4).
    pub fn recognizes(file: &[u8]) -> bool {
        let version = |content| SliceReader::new(content)?.decode::<u8>();
        let indefinite_length = file.strip_prefix(&[0x30, 0x80]);
        let content = indefinite_length.or_else(|| AnyRef::from_der(file).ok().map(|outer| outer.value()));
        content.is_some_and(|content| version(content) == Ok(3))
    }

    /// Opens the file.
    ///
    /// # Errors
    /// [`ErrorKind::Password`] if the password is wrong; otherwise if the file or a key is unusable.
    pub fn load(file: &[u8], password: &str) -> Result<Self, Error> {
        let archive = Pkcs12Archive::from_pkcs12(file, password).map_err(|cause| match cause {
            p12_keystore::error::Error::MacError(_) => ErrorKind::Password.into(),
            other => Error::key(format!("the PKCS#12 file cannot be read: {other}")),
        })?;
        let certificates = archive.certs.iter().map(|bag| Certificate::from_der(bag.cert.as_der()));
        let certificates = certificates.collect::<Result<Vec<_>, _>>()?;
        let entries = archive.keys.iter().map(|bag| {
            let key = PrivateKey::from_der(bag.key.as_der())?;
            Ok(KeyStoreEntry { alias: bag.friendly_name.clone(), chain: chain_of(&key, &certificates), key })
        });
        Ok(Self { entries: entries.collect::<Result<_, Error>>()?, certificates })
    }

    /// The private keys.
    pub fn entries(&self) -> &[KeyStoreEntry] {
        &self.entries
    }

    /// Every certificate, those of a trust store too.
    pub fn certificates(&self) -> &[Certificate] {
        &self.certificates
    }
}

fn chain_of(key: &PrivateKey, certificates: &[Certificate]) -> Vec<Certificate> {
    let mut chain = Vec::new();
    let mut next =
        certificates.iter().find(|each| each.public_key().is_ok_and(|own| own == key.public_key()));
    while let Some(certificate) = next {
        chain.push(certificate.clone());
        let issuer = certificate.issuer().filter(|issuer| Some(issuer) != certificate.subject().as_ref());
        next = certificates
            .iter()
            .find(|each| issuer.is_some() && each.subject() == issuer && !chain.contains(each));
    }
    chain
}

impl KeyStoreEntry {
    /// Its friendly name, which Java calls the alias.
    pub fn alias(&self) -> Option<&str> {
        self.alias.as_deref()
    }

    /// The key.
    pub fn private_key(&self) -> &PrivateKey {
        &self.key
    }

    /// The key's certificate, then its issuers.
    pub fn chain(&self) -> &[Certificate] {
        &self.chain
    }
}
