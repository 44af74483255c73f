//! The two timed operations.

use std::borrow::Cow;

use bergshamra::dsig::sign::sign_document_node;
use bergshamra::keys::loader::{load_pem_auto, load_x509_cert_pem};
use bergshamra::xml::{Document, NodeId, uppsala};
use bergshamra::{DsigContext, KeysManager, VerifyResult};

use crate::Failure;

const WSS: &str = "http://docs.oasis-open.org/wss";
const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";

pub struct Job {
    message: Vec<u8>,
    context: DsigContext,
    signs: bool,
}

impl Job {
    pub fn verify(message: Vec<u8>, issuer: &[u8], holder: &[u8]) -> Result<Self, Failure> {
        // The assertion's KeyInfo moves the issuer's key to the front. A token reference moves
        // nothing, so with the holder's key first each signature costs one RSA operation.
        let mut keys = KeysManager::new();
        keys.add_key(load_x509_cert_pem(holder)?.with_name("holder"));
        keys.add_key(load_x509_cert_pem(issuer)?.with_name("issuer"));
        // Strict mode refuses any reference from a SOAP header to the Body.
        let context = DsigContext::new(keys).with_strict_verification(false);
        Ok(Self { message, context, signs: false })
    }

    pub fn secure(message: &[u8], key: &[u8]) -> Result<Self, Failure> {
        let mut keys = KeysManager::new();
        keys.add_key(load_pem_auto(key, None)?);
        let message = with_template(std::str::from_utf8(message)?)?.into_bytes();
        Ok(Self { message, context: DsigContext::new(keys), signs: true })
    }

    /// Returns the message that was made or accepted.
    pub fn run(&self) -> Result<Cow<'_, [u8]>, Failure> {
        let text = std::str::from_utf8(&self.message).map_err(by_peer)?;
        if self.signs {
            let mut document = uppsala::parse(text).map_err(by_peer)?;
            let signature = find(&document, &["Header", "Security", "Signature"])?;
            sign_document_node(&self.context, &mut document, signature)?;
            return Ok(document.to_xml().into_bytes().into());
        }
        let mut signers = Vec::new();
        for result in bergshamra::verify_all(&self.context, text).map_err(by_peer)? {
            match result {
                VerifyResult::Valid { key_info, .. } => signers.extend(key_info.key_name),
                VerifyResult::Invalid { reason } => return Err(by_peer(reason)),
            }
        }
        if signers != ["issuer", "holder"] {
            return Err(by_driver(format!("expected issuer then holder to sign, found {signers:?}")));
        }
        Ok(Cow::Borrowed(&self.message))
    }
}

fn by_peer(reason: impl ToString) -> Failure {
    Failure::Refused { by: "peer", reason: reason.to_string() }
}

fn by_driver(reason: String) -> Failure {
    Failure::Refused { by: "driver", reason }
}

/// Follows a path of local names from the Envelope.
fn find(document: &Document, path: &[&str]) -> Result<NodeId, Failure> {
    let envelope = document.document_element().ok_or("no root element")?;
    path.iter().try_fold(envelope, |parent, name| {
        document
            .children(parent)
            .into_iter()
            .find(|&node| document.element(node).is_some_and(|e| e.name.local_name == *name))
            .ok_or_else(|| by_driver(format!("no {name} in the message")))
    })
}

fn id(document: &Document, path: &[&str], name: &str) -> Result<String, Failure> {
    document
        .element(find(document, path)?)
        .and_then(|element| element.get_attribute(name))
        .filter(|id| !id.contains(['<', '&', '"']))
        .map(str::to_owned)
        .ok_or_else(|| by_driver(format!("no usable {name} on {}", path.join("/"))))
}

/// Splices an empty Signature in at the end of the Security header.
fn with_template(text: &str) -> Result<String, Failure> {
    let document = uppsala::parse(text).map_err(by_peer)?;
    let assertion = id(&document, &["Header", "Security", "Assertion"], "AssertionID")?;
    let timestamp = reference(&id(&document, &["Header", "Security", "Timestamp"], "Id")?);
    let body = reference(&id(&document, &["Body"], "Id")?);
    let end_tag = document
        .node_range(find(&document, &["Header", "Security"])?)
        .and_then(|range| text[..range.end].rfind("</"))
        .ok_or("cannot find the end of the Security header")?;
    let (before, after) = text.split_at(end_tag);
    Ok(format!(
        "{before}<ds:Signature xmlns:ds='http://www.w3.org/2000/09/xmldsig#'><ds:SignedInfo>\
         <ds:CanonicalizationMethod Algorithm='{EXCLUSIVE}'/>\
         <ds:SignatureMethod Algorithm='http://www.w3.org/2001/04/xmldsig-more#rsa-sha256'/>\
         {timestamp}{body}</ds:SignedInfo><ds:SignatureValue/><ds:KeyInfo>\
         <wsse:SecurityTokenReference \
         xmlns:wsse='{WSS}/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd' \
         xmlns:wsse11='{WSS}/oasis-wss-wssecurity-secext-1.1.xsd' \
         wsse11:TokenType='{WSS}/oasis-wss-saml-token-profile-1.1#SAMLV1.1'>\
         <wsse:KeyIdentifier ValueType='{WSS}/oasis-wss-saml-token-profile-1.0#SAMLAssertionID'>\
         {assertion}</wsse:KeyIdentifier></wsse:SecurityTokenReference></ds:KeyInfo>\
         </ds:Signature>{after}"
    ))
}

fn reference(id: &str) -> String {
    format!(
        "<ds:Reference URI=\"#{id}\"><ds:Transforms><ds:Transform Algorithm='{EXCLUSIVE}'/>\
         </ds:Transforms><ds:DigestMethod Algorithm='http://www.w3.org/2001/04/xmlenc#sha256'/>\
         <ds:DigestValue/></ds:Reference>"
    )
}
