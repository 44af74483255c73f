//! Reads a `ds:SignatureMethod` with its parameters.

use wss_xml::{Node, trim_whitespace};

use crate::algorithm::Scheme;
use crate::{DigestAlgorithm, Error, ErrorKind, KeyType, NAMESPACE, SignatureAlgorithm, Transform};

const PSS_NAMESPACE: &str = "http://www.w3.org/2007/05/xmldsig-more#";
const RSA_PSS: &str = "http://www.w3.org/2007/05/xmldsig-more#rsa-pss";
const MGF1: &str = "http://www.w3.org/2007/05/xmldsig-more#MGF1";

pub(crate) fn read(method: Transform<'_>) -> Result<(KeyType, Scheme), Error> {
    if method.algorithm() == RSA_PSS {
        return Ok((KeyType::Rsa, pss_parameters(method.node())?));
    }
    let algorithm = SignatureAlgorithm::from_uri(method.algorithm()).ok_or_else(|| method.unsupported())?;
    let full_length = Ok(algorithm.digest().output_len() * 8);
    for length in method.node().children_named(NAMESPACE, "HMACOutputLength") {
        if trim_whitespace(&length.text()).parse() != full_length {
            return Err(Error::at(length, ErrorKind::TruncatedMac));
        }
    }
    Ok((algorithm.key_type(), algorithm.scheme()))
}

/// RFC 6931, section 2.3.9.
fn pss_parameters(method: Node<'_>) -> Result<Scheme, Error> {
    let parameters = method.child(PSS_NAMESPACE, "RSAPSSParams");
    let parameter = |name| parameters?.child(PSS_NAMESPACE, name);
    let number = |element: Node<'_>| {
        trim_whitespace(&element.text())
            .parse::<u16>()
            .map_err(|_| Error::malformed(element, "expected a small number"))
    };
    let digest = digest_in(parameters)?.unwrap_or(DigestAlgorithm::Sha256);
    if let Some(mask) = parameter("MaskGenerationFunction")
        && (mask.attribute("Algorithm").is_some_and(|uri| uri != MGF1)
            || digest_in(Some(mask))?.is_some_and(|own| own != digest))
    {
        return Err(Error::malformed(mask, "only MGF1 with the signature's own hash function is supported"));
    }
    if let Some(trailer) = parameter("TrailerField")
        && number(trailer)? != 1
    {
        return Err(Error::malformed(trailer, "it must be 1"));
    }
    let salt = parameter("SaltLength").map(number).transpose()?;
    Ok(Scheme { digest, pss_salt: Some(salt.map_or(digest.output_len(), usize::from)) })
}

fn digest_in(parent: Option<Node<'_>>) -> Result<Option<DigestAlgorithm>, Error> {
    let Some(method) = parent.and_then(|parent| parent.child(NAMESPACE, "DigestMethod")) else {
        return Ok(None);
    };
    let uri = method.attribute("Algorithm").unwrap_or_default();
    DigestAlgorithm::from_uri(uri).map(Some).ok_or_else(|| Error::unsupported(method, uri))
}
