//! The parameters of RSA-PSS in keys, certificates and CRLs (RFC 4055, section 3.1).

use der::Sequence;
use der::asn1::AnyRef;
use der::oid::db::rfc5912::ID_MGF_1;
use x509_cert::spki::{AlgorithmIdentifier, AlgorithmIdentifierRef};

use crate::DigestAlgorithm;
use crate::algorithm::Scheme;

/// `pkcs1` has this type too, with a salt of at most 255 bytes. OpenSSL's is longer from RSA-3072 on.
#[derive(Sequence)]
struct Parameters<'a> {
    #[asn1(context_specific = "0", optional = "true")]
    hash: Option<AlgorithmIdentifierRef<'a>>,
    #[asn1(context_specific = "1", optional = "true")]
    mask: Option<AlgorithmIdentifier<AlgorithmIdentifierRef<'a>>>,
    #[asn1(context_specific = "2", optional = "true")]
    salt: Option<u16>,
    #[asn1(context_specific = "3", optional = "true")]
    trailer: Option<u8>,
}

/// `None` unless the mask is MGF1 with the signature's own hash function.
pub(crate) fn scheme(parameters: AnyRef<'_>) -> Option<Scheme> {
    let Parameters { hash, mask, salt, trailer } = parameters.decode_as().ok()?;
    let digest_of = |hash: AlgorithmIdentifierRef<'_>| DigestAlgorithm::from_oid(hash.oid);
    let digest = hash.map_or(Some(DigestAlgorithm::Sha1), digest_of)?;
    let mask_digest = match mask {
        Some(mask) => digest_of(mask.parameters.filter(|_| mask.oid == ID_MGF_1)?)?,
        None => DigestAlgorithm::Sha1,
    };
    let pss_salt = Some(salt.unwrap_or(20).into());
    (mask_digest == digest && trailer.unwrap_or(1) == 1).then_some(Scheme { digest, pss_salt })
}
