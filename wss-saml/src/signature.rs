//! The SAML signature profile (SAML 1.1 core, section 5.4; SAML 2.0 core, section 5.4).

use wss_dsig::{
    Certificate, KeyInfo, Signature, SignatureBuilder, SigningKey, Target, ToSign, TrustedKey, Verifier,
    VerifyingKey,
};
use wss_xml::{Document, Node, Splice};

use crate::error::excerpt;
use crate::fragment::prefixes_in_values;
use crate::{Error, ErrorKind, Result, Timestamp, Token, saml2, time};

impl<'d> Token<'d> {
    /// Checks that one of `keys` signed this very element, wherever it is in its document.
    ///
    /// # Errors
    /// [`ErrorKind::Unsigned`]; [`ErrorKind::SignatureProfile`] unless the signature is enveloped, has one
    /// reference, to the assertion's ID, and no `ds:Object`; [`ErrorKind::Signature`] if it is not valid.
    pub fn verify_signature(&self, verifier: &mut Verifier<'_>, keys: &[VerifyingKey]) -> Result<()> {
        Ok(verify(&self.read_signature(verifier)?, self.node(), verifier, keys)?)
    }

    /// Checks the signature under the keys that the caller trusts for this token's issuer.
    ///
    /// # Errors
    /// [`ErrorKind::UntrustedIssuer`] if no trusted key is usable, path validation fails, or the signature
    /// presents another key. Otherwise as [`verify_signature`](Self::verify_signature).
    pub fn verify_issuer(
        &self,
        verifier: &mut Verifier<'_>,
        trusted: &[TrustedKey],
        now: Timestamp,
    ) -> Result<()> {
        let signature = self.read_signature(verifier)?;
        let limits = verifier.policy().limits();
        let read_key_info =
            || signature.key_info().map_or(Ok(KeyInfo::new()), |node| KeyInfo::read(node, limits));
        let all_pinned = trusted.iter().all(|key| key.pinned_key().is_some());
        let key_info = if all_pinned { KeyInfo::new() } else { read_key_info()? };

        let (mut keys, mut path_error) = (Vec::with_capacity(trusted.len()), None);
        for key in trusted {
            match key.resolve(key_info.certificates(), time::to_system_time(now)) {
                Ok(key) => keys.extend(key.map(VerifyingKey::from)),
                Err(error) => path_error = Some(error),
            }
        }
        let Err(error) = verify(&signature, self.node(), verifier, &keys) else { return Ok(()) };

        let key_info = if all_pinned { read_key_info().unwrap_or_default() } else { key_info };
        let presented = key_info.key().ok().flatten();
        let presents_trusted = presented.map(|key| keys.iter().any(|ours| ours.as_public() == Some(key)));
        // A digest is compared only after a trusted key has verified the signature value.
        let altered = matches!(error.kind(), wss_dsig::ErrorKind::DigestMismatch { .. });
        let problem = match (path_error, presents_trusted) {
            _ if altered => return Err(error.into()),
            (_, Some(true)) => return Err(error.into()),
            (Some(path_error), _) => path_error.to_string(),
            _ if trusted.is_empty() => "no key is configured for that name".to_owned(),
            _ if keys.is_empty() => "there is no certificate with the required subject name".to_owned(),
            (None, Some(false)) => "its key is none of those configured for that name".to_owned(),
            (None, None) => return Err(error.into()),
        };
        let certificate = key_info.certificates().first().map(Certificate::to_string);
        let presented = certificate.or_else(|| presented.map(|key| format!("a bare {} key", key.key_type())));
        let (issuer, presented) = (excerpt(self.issuer()), presented.as_deref().map(excerpt));
        Err(Error::at(signature.node(), ErrorKind::UntrustedIssuer { issuer, problem, presented }))
    }

    fn read_signature(&self, verifier: &Verifier<'_>) -> Result<Signature<'d>> {
        let unsigned = || Error::at(self.node(), ErrorKind::Unsigned { id: excerpt(self.id()) });
        read(self.signature().ok_or_else(unsigned)?, &[Target::Id(self.id())], verifier)
    }
}

/// Reads an enveloped signature whose one reference must be among `targets`, the names of its parent.
pub(crate) fn read<'d>(
    element: Node<'d>,
    targets: &[Target<'_>],
    verifier: &Verifier<'_>,
) -> Result<Signature<'d>> {
    let signature = Signature::read(element, verifier.policy().limits())?;
    let problem = match signature.unverified_references() {
        _ if element.child(wss_dsig::NAMESPACE, "Object").is_some() => "it has a ds:Object".to_owned(),
        [reference] if !reference.target().is_ok_and(|target| targets.contains(&target)) => {
            let uri = excerpt(reference.uri().unwrap_or_default());
            format!("its reference is to {uri:?}, not to the ID of the element that it is in")
        }
        [reference] if !reference.transforms().iter().any(|transform| transform.is_enveloped_signature()) => {
            "it lacks the enveloped-signature transform".to_owned()
        }
        [_] => return Ok(signature),
        references => format!("it has {} references, expected one", references.len()),
    };
    Err(Error::at(element, ErrorKind::SignatureProfile { problem }))
}

/// Digests `signed` itself and looks up no ID, so no other element can stand in for it.
pub(crate) fn verify<'d>(
    signature: &Signature<'d>,
    signed: Node<'d>,
    verifier: &mut Verifier<'_>,
    keys: &[VerifyingKey],
) -> Result<(), wss_dsig::Error> {
    let authentic = verifier.authenticate(signature, keys)?;
    verifier.check_references(authentic, |reference| Ok(vec![reference.input_for(signed)?])).map(drop)
}

/// Signs the assertion `xml`, which we wrote.
pub(crate) fn sign(xml: &str, id: &str, key: &SigningKey, key_info: &KeyInfo) -> Result<String> {
    let document = Document::parse(xml.as_bytes())?;
    let root = document.root_element();
    let prefixes = prefixes_in_values(root);
    // A prefix of the PrefixList that the root left undeclared could be inherited from a SOAP envelope,
    // which would change the digest.
    let mut splice = Splice::new(&document);
    for (prefix, uri) in prefixes.iter().filter(|(prefix, _)| root.lookup_namespace(prefix).is_none()) {
        splice.add_attribute(root, &format!("xmlns:{prefix}"), uri);
    }
    let xml = splice.finish()?;

    let document = Document::parse(xml.as_bytes())?;
    let prefix_list = Vec::from_iter(prefixes.into_keys()).join(" ");
    let content = ToSign::element(&document, id)?.enveloped().with_prefix_list(&prefix_list);
    let key_info = if *key_info == KeyInfo::new() { String::new() } else { key_info.to_xml()? };
    let signature = SignatureBuilder::new(key).reference(content).key_info_xml(key_info).sign()?;
    let (root, mut splice) = (document.root_element(), Splice::new(&document));
    match root.child(saml2::NAMESPACE, "Issuer").filter(|_| root.namespace() == saml2::NAMESPACE) {
        Some(issuer) => splice.insert_after(issuer, signature),
        None => splice.append_child(root, signature),
    };
    Ok(splice.finish()?)
}
