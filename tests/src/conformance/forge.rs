//! Fills the digests, signature values and ciphertext into XML that a template spells out. It uses only the
//! layers below `wss-profile`, and follows no reference: each blank says what belongs in it.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use signature::Signer;
use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{self, DigestAlgorithm, SignatureAlgorithm, base64, test_keys};
use wss_profile::xenc::{self, DataAlgorithm, EncryptedDataBuilder, EncryptedKeyBuilder, Oaep};
use wss_profile::xml::{Document, Node, Splice, Subtree};

use super::{Problem, keys};

/// Remembers results, since most cases share their assertions and many their `SignedInfo`.
#[derive(Default)]
pub(super) struct Forge(Mutex<HashMap<String, String>>);

impl Forge {
    fn remembered(
        &self,
        key: String,
        make: impl FnOnce() -> Result<String, Problem>,
    ) -> Result<String, Problem> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = known().get(&key) {
            return Ok(value.clone());
        }
        let value = make()?;
        known().insert(key, value.clone());
        Ok(value)
    }

    /// Signs outside any envelope, as an issuer does.
    pub(super) fn sign_alone(&self, xml: &str) -> Result<String, Problem> {
        self.remembered(xml.to_owned(), || self.sign(xml.to_owned(), None))
    }

    /// Completes each signature whose value is `?KEY`. A digest is `?ID` for that element, or `?token ID`
    /// for that assertion, here or in `remote`, as the STR Dereference transform gives it.
    pub(super) fn sign(&self, mut xml: String, remote: Option<&Document<'_>>) -> Result<String, Problem> {
        loop {
            let document = Document::parse(xml.as_bytes())?;
            let blanks = |name| {
                let elements =
                    document.root().descendants().filter(move |node| node.is(dsig::NAMESPACE, name));
                elements.filter_map(|node| Some((node, node.text().strip_prefix('?')?.to_owned())))
            };
            let mut splice = Splice::new(&document);
            let mut has_digests = false;
            for (blank, wanted) in blanks("DigestValue") {
                let reference = blank.parent().ok_or("a digest has no Reference")?;
                let (id, is_token) = wanted.strip_prefix("token ").map_or((&*wanted, false), |id| (id, true));
                let mut places = std::iter::once(&document).chain(remote);
                let target = places.find_map(|place| place.element_by_id(id).ok()?);
                let target = target.ok_or_else(|| format!("there is no {id:?} to digest"))?;
                splice.replace_content(blank, digest(reference, target, is_token)?);
                has_digests = true;
            }
            if !has_digests {
                for (blank, key) in blanks("SignatureValue") {
                    splice.replace_content(blank, self.signature_value(blank, &key)?);
                }
                return Ok(splice.finish()?);
            }
            xml = splice.finish()?;
        }
    }

    fn signature_value(&self, blank: Node<'_>, key: &str) -> Result<String, Problem> {
        let signed_info = blank.parent().and_then(|signature| signature.child(dsig::NAMESPACE, "SignedInfo"));
        let signed_info = signed_info.ok_or("a signature has no SignedInfo")?;
        let canonicalizer = algorithm(signed_info, "CanonicalizationMethod", Canonicalizer::from_uri)?;
        let digest = algorithm(signed_info, "SignatureMethod", SignatureAlgorithm::from_uri)?.digest();
        let text = canonicalizer.to_string(signed_info)?;
        self.remembered(format!("{key} {text}"), || {
            let value = keys::signing(key)?.with_digest(digest).try_sign(text.as_bytes());
            Ok(base64::encode(&value.map_err(|error| error.to_string())?))
        })
    }

    /// The cipher value of `secret` under RSA-OAEP with SHA-1, or under AES key wrap.
    pub(super) fn wrap(&self, secret: &str, recipient: &str) -> Result<String, Problem> {
        self.remembered(format!("{secret} for {recipient}"), || {
            let (secret, random) = (keys::secret(secret)?, test_keys::random(1));
            cipher_value(&if keys::is_secret(recipient) {
                EncryptedKeyBuilder::aes_wrap(&keys::secret(recipient)?).wrap(&secret, &random)?
            } else {
                let oaep = Oaep::new(DigestAlgorithm::Sha1, DigestAlgorithm::Sha1);
                EncryptedKeyBuilder::rsa_oaep(&keys::pair(recipient)?.public_key(), oaep)
                    .wrap(&secret, &random)?
            })
        })
    }
}

/// Encrypts the element `id`, and puts what `spell` makes of the cipher value in its place.
pub(super) fn encrypt(
    xml: &str,
    id: &str,
    key: &str,
    spell: impl FnOnce(&str) -> Result<String, Problem>,
) -> Result<String, Problem> {
    let document = Document::parse(xml.as_bytes())?;
    let target = document.element_by_id(id)?.ok_or_else(|| format!("there is no {id:?} to encrypt"))?;
    let key = keys::secret(key)?;
    let data = EncryptedDataBuilder::new(DataAlgorithm::Aes256Gcm, &key)
        .encrypt_octets(target.source().as_bytes(), &test_keys::random(2))?;
    let data = spell(&cipher_value(&data)?)?;
    Ok(Splice::new(&document).replace(target, data).finish()?)
}

fn cipher_value(xml: &str) -> Result<String, Problem> {
    let document = Document::parse(xml.as_bytes())?;
    let value = document.root().descendants().find(|node| node.is(xenc::NAMESPACE, "CipherValue"));
    Ok(value.ok_or("there is no CipherValue")?.text().into_owned())
}

fn algorithm<T>(parent: Node<'_>, name: &str, parse: fn(&str) -> Option<T>) -> Result<T, Problem> {
    let uri = parent.child(dsig::NAMESPACE, name).and_then(|element| element.attribute("Algorithm"));
    Ok(uri.and_then(parse).ok_or_else(|| format!("the {name} {uri:?} is not known"))?)
}

/// The digest value that `reference` has if it stands for `target`.
pub(super) fn digest(reference: Node<'_>, target: Node<'_>, is_token: bool) -> Result<String, Problem> {
    let mut named = reference.descendants().filter_map(|node| node.attribute("Algorithm"));
    // Without a transform, XML Signature applies inclusive canonicalization.
    let mut canonicalizer = named.find_map(Canonicalizer::from_uri).unwrap_or_else(Canonicalizer::inclusive);
    if let Some(list) = reference.descendants().find_map(|node| node.attribute("PrefixList")) {
        canonicalizer = canonicalizer.with_prefix_list(list);
    }
    let signature = reference.ancestors().find(|node| node.is(dsig::NAMESPACE, "Signature"));
    let whole = Subtree::new(target);
    let content = signature.filter(|own| target.contains(*own)).map_or(whole, |own| whole.without(own));
    let mut text = canonicalizer.to_string(content)?;
    if is_token && !target.prefix().is_empty() {
        // SOAP Message Security, section 8.3.
        text.insert_str(1 + target.qualified_name().len(), r#" xmlns="""#);
    }
    let hash = algorithm(reference, "DigestMethod", DigestAlgorithm::from_uri)?;
    Ok(base64::encode(&hash.digest(text.as_bytes())))
}
