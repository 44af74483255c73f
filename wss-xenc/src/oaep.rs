//! RSA-OAEP (XML Encryption 1.1, section 5.5.2).

use wss_dsig::DigestAlgorithm::{self, Sha1, Sha224, Sha256, Sha384, Sha512};
use wss_dsig::{Random, base64};
use wss_xml::{Node, Writer};

use crate::read::{algorithm_of, binary, only_child};
use crate::{Error, NAMESPACE, NAMESPACE_11};

const RSA_OAEP_MGF1P: &str = "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p";
const RSA_OAEP: &str = "http://www.w3.org/2009/xmlenc11#rsa-oaep";
/// XML Encryption has a name of its own for SHA-384 (section 5.8.3).
const XENC_SHA384: &str = "http://www.w3.org/2001/04/xmlenc#sha384";

const MASK_FUNCTIONS: [(DigestAlgorithm, &str); 5] = [
    (Sha1, "http://www.w3.org/2009/xmlenc11#mgf1sha1"),
    (Sha224, "http://www.w3.org/2009/xmlenc11#mgf1sha224"),
    (Sha256, "http://www.w3.org/2009/xmlenc11#mgf1sha256"),
    (Sha384, "http://www.w3.org/2009/xmlenc11#mgf1sha384"),
    (Sha512, "http://www.w3.org/2009/xmlenc11#mgf1sha512"),
];

/// Evaluates `$body`, an `Option`, with `$hash` naming the type that implements `$algorithm`.
macro_rules! with_hash {
    ($algorithm:expr, $hash:ident => $body:expr) => {
        match $algorithm {
            Sha1 => with_hash!(@as sha1::Sha1, $hash => $body),
            Sha224 => with_hash!(@as sha2::Sha224, $hash => $body),
            Sha256 => with_hash!(@as sha2::Sha256, $hash => $body),
            Sha384 => with_hash!(@as sha2::Sha384, $hash => $body),
            Sha512 => with_hash!(@as sha2::Sha512, $hash => $body),
            _ => None,
        }
    };
    (@as $type:ty, $hash:ident => $body:expr) => {{
        type $hash = $type;
        $body
    }};
}

/// The parameters of RSA-OAEP.
///
/// The default is `rsa-oaep-mgf1p` with SHA-1, which every stack reads. OAEP does not rely on collision
/// resistance, so SHA-1 is accepted here under every policy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Oaep {
    pub(crate) digest: DigestAlgorithm,
    pub(crate) mgf_digest: DigestAlgorithm,
    pub(crate) label: Vec<u8>,
}

impl Default for Oaep {
    fn default() -> Self {
        Self::new(Sha1, Sha1)
    }
}

impl Oaep {
    /// With SHA-1 as `mgf_digest` it is written as `rsa-oaep-mgf1p`, otherwise as `rsa-oaep` of
    /// XML Encryption 1.1.
    pub fn new(digest: DigestAlgorithm, mgf_digest: DigestAlgorithm) -> Self {
        Self { digest, mgf_digest, label: Vec::new() }
    }

    /// Sets the label, which travels as `OAEPparams`.
    #[must_use]
    pub fn with_label(mut self, label: impl Into<Vec<u8>>) -> Self {
        self.label = label.into();
        self
    }

    /// Reads an `EncryptionMethod`.
    pub(crate) fn read(method: Node<'_>) -> Result<Self, Error> {
        let mask_function = match algorithm_of(method)? {
            RSA_OAEP_MGF1P => None,
            RSA_OAEP => only_child(method, NAMESPACE_11, "MGF")?,
            other => return Err(Error::unsupported(other)),
        };
        let mut oaep = Self::default();
        if let Some(uri) = mask_function.map(algorithm_of).transpose()? {
            let known = MASK_FUNCTIONS.into_iter().find(|(_, known)| *known == uri);
            oaep.mgf_digest = known.ok_or_else(|| Error::unsupported(uri))?.0;
        }
        if let Some(digest) = only_child(method, wss_dsig::NAMESPACE, "DigestMethod")? {
            oaep.digest = match algorithm_of(digest)? {
                XENC_SHA384 => Sha384,
                uri => DigestAlgorithm::from_uri(uri).ok_or_else(|| Error::unsupported(uri))?,
            };
        }
        if let Some(label) = only_child(method, NAMESPACE, "OAEPparams")? {
            oaep.label = binary(label)?;
        }
        Ok(oaep)
    }

    /// Writes an `EncryptionMethod` where the prefix `xenc` is bound.
    pub(crate) fn write(&self, xml: &mut Writer) {
        let mask_function =
            MASK_FUNCTIONS.into_iter().find(|(digest, _)| *digest == self.mgf_digest && *digest != Sha1);
        let algorithm = if mask_function.is_some() { RSA_OAEP } else { RSA_OAEP_MGF1P };
        xml.start("xenc:EncryptionMethod").attribute("Algorithm", algorithm);
        if !self.label.is_empty() {
            xml.element("xenc:OAEPparams", &base64::encode(&self.label));
        }
        xml.start("ds:DigestMethod").namespace("ds", wss_dsig::NAMESPACE);
        xml.attribute("Algorithm", self.digest.uri()).end();
        if let Some((_, uri)) = mask_function {
            xml.start("xenc11:MGF").namespace("xenc11", NAMESPACE_11).attribute("Algorithm", uri).end();
        }
        xml.end();
    }

    pub(crate) fn encrypt(
        &self,
        key: &rsa::PublicKey,
        secret: &[u8],
        random: &Random,
    ) -> Result<Vec<u8>, Error> {
        let wrapped = with_hash!(self.digest, Hash => with_hash!(self.mgf_digest, Mask => {
            let padding = rsa::Oaep::<Hash, Mask>::new_with_mgf_hash_and_label(&self.label[..]);
            Some(key.encrypt(&mut random.clone(), padding, secret))
        }));
        wrapped.ok_or_else(|| Error::unsupported(self.digest.uri()))?.or_else(|_| {
            // `rsa` hides why its random source failed; asking again gives the cause.
            random.fill(&mut [0])?;
            Err(Error::no_key(format!(
                "an RSA key long enough for {} bytes under {:?}",
                secret.len(),
                self.digest
            )))
        })
    }

    pub(crate) fn decrypt(&self, key: &rsa::PrivateKey, wrapped: &[u8], random: &Random) -> Option<Vec<u8>> {
        with_hash!(self.digest, Hash => with_hash!(self.mgf_digest, Mask => {
            let padding = rsa::Oaep::<Hash, Mask>::new_with_mgf_hash_and_label(&self.label[..]);
            key.decrypt_blinded(&mut random.clone(), padding, wrapped).ok()
        }))
    }
}
