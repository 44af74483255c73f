use std::time::SystemTime;

use super::file;
use crate::{Certificate, Error, PublicKey};
#[cfg(feature = "pki")]
use crate::{CertificateAuthority, DistinguishedName};

/// A reason to trust a key: it is pinned, or a CA certifies it for a required name.
///
/// A pinned certificate stands for its key; its dates and its own signature are not judged.
#[derive(Clone, Debug)]
pub struct TrustedKey(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Key(PublicKey),
    Certificate(Certificate),
    #[cfg(feature = "pki")]
    Certified(CertificateAuthority, DistinguishedName),
}

impl TrustedKey {
    /// Pins the certificates and public keys of a PEM, DER, PKCS#7 or base64 file.
    ///
    /// A bundle may hold several keys, for rollover. A certificate that issued another one of the
    /// bundle is left out, and so is every CA beside a certificate that a CA issued, so saving a chain
    /// does not make its CA a signer.
    ///
    /// # Errors
    /// If the file holds no certificate or public key, or one that cannot be used.
    pub fn load(file: &[u8]) -> Result<Vec<Self>, Error> {
        let blocks = file::blocks(file)?;
        let (mut pinned, mut certificates) = (Vec::new(), Vec::new());
        for block in &blocks {
            // DH PARAMETERS are two integers too, and as an RSA key they would be one that anyone can use.
            match block.may_be("PUBLIC KEY").then(|| PublicKey::from_der(&block.der)).flatten() {
                Some(key) => pinned.push(key?.into()),
                None if block.may_be("CERTIFICATE") => {
                    certificates.push(Certificate::from_der(&block.der[..])?)
                }
                None => {}
            }
        }
        // The CA of a rejected certificate is still there as a CA.
        let rejected = blocks.iter().filter(|block| block.label == file::REJECTED);
        let rejected = rejected.filter_map(|block| Certificate::from_der(&block.der[..]).ok());
        let bundle: Vec<_> = certificates.iter().cloned().chain(rejected).collect();
        for certificate in signers_among(&certificates, &bundle) {
            certificate.public_key()?;
            pinned.push(certificate.clone().into());
        }
        if pinned.is_empty() { Err(file::lacks("certificate or public key", &blocks)) } else { Ok(pinned) }
    }

    /// Trusts whichever key `authority` certifies for `subject`.
    #[cfg(feature = "pki")]
    pub fn certified_by(authority: CertificateAuthority, subject: DistinguishedName) -> Self {
        Self(Kind::Certified(authority, subject))
    }

    /// The key, if it is pinned.
    pub fn pinned_key(&self) -> Option<&PublicKey> {
        match &self.0 {
            Kind::Key(key) => Some(key),
            _ => self.pinned_certificate()?.public_key().ok(),
        }
    }

    /// The certificate, if one is pinned.
    pub fn pinned_certificate(&self) -> Option<&Certificate> {
        match &self.0 {
            Kind::Certificate(certificate) => Some(certificate),
            _ => None,
        }
    }

    /// The key that this entry trusts, given the `chain` (end entity first) that a signer presents:
    /// the pinned key whatever the chain, or the chain's key if it has the required name.
    ///
    /// # Errors
    /// If the chain has the required name but fails path validation at `now`.
    #[cfg_attr(not(feature = "pki"), allow(unused_variables))]
    pub fn resolve(&self, chain: &[Certificate], now: SystemTime) -> Result<Option<PublicKey>, Error> {
        #[cfg(feature = "pki")]
        if let (Kind::Certified(authority, subject), [end_entity, intermediates @ ..]) = (&self.0, chain)
            && end_entity.subject().as_ref() == Some(subject)
        {
            authority.validate(end_entity, intermediates, now)?;
            return Ok(Some(end_entity.public_key()?.clone()));
        }
        Ok(self.pinned_key().cloned())
    }
}

// Here, since a certificate holds a key and so cannot be known to it.
impl PublicKey {
    /// Reads a certificate, SPKI or PKCS#1 key from PEM, DER or bare base64. From a bundle it takes
    /// the end entity.
    ///
    /// # Errors
    /// If the file holds no usable public key.
    pub fn load(file: &[u8]) -> Result<Self, Error> {
        let blocks = file::blocks(file)?;
        let mut keys = blocks.iter().filter(|block| block.may_be("PUBLIC KEY"));
        keys.find_map(|block| Self::from_der(&block.der))
            .unwrap_or_else(|| Certificate::load(file)?.public_key().cloned())
    }
}

/// Leaves out the certificates that are in `bundle` as the CAs of others.
fn signers_among<'a>(candidates: &'a [Certificate], bundle: &[Certificate]) -> Vec<&'a Certificate> {
    let is_chain = bundle.iter().any(|each| !each.is_ca() && each.subject() != each.issuer());
    candidates.iter().filter(|each| each.is_end_entity_among(bundle) && !(is_chain && each.is_ca())).collect()
}

impl From<PublicKey> for TrustedKey {
    fn from(key: PublicKey) -> Self {
        Self(Kind::Key(key))
    }
}

impl From<Certificate> for TrustedKey {
    fn from(certificate: Certificate) -> Self {
        Self(Kind::Certificate(certificate))
    }
}
