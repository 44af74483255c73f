use std::fmt;
use std::sync::Arc;

use wss_dsig::{Certificate, Random, SecretKey};
use wss_saml::{IssuedAssertion, Timestamp, Version, saml2};
use wss_xenc::{DataAlgorithm, EncryptedData, EncryptedDataBuilder};
use wss_xml::{Document, Node, Writer, trim_whitespace};

use super::tokens::existing_id;
use crate::wire::at_most_one;
use crate::wire::dialect::{Dialects, WS_TRUST};
use crate::wire::reference::ReferenceTag;
use crate::{Attachment, Dialect, Error, encrypted_proof_key};

/// An assertion that its issuer has encrypted for the service, so that the sender carries it unread: a
/// `saml2:EncryptedAssertion`, or for SAML 1.x a bare `xenc:EncryptedData`.
///
/// Convert it into an [`Attachment`](crate::Attachment). A signature that covers it digests the encrypted
/// element, as WCF does; WSS4J digests the plaintext, so it reads such a token only if no signature covers it.
#[derive(Clone)]
pub struct EncryptedAssertion {
    xml: Arc<str>,
    id: String,
    version: Version,
    expires: Option<Timestamp>,
}

impl EncryptedAssertion {
    /// Encrypts `assertion` for the holder of `recipient`'s RSA key, with AES-256-GCM.
    ///
    /// # Errors
    /// If the certificate has no RSA key, or the random source fails.
    pub fn encrypt(
        assertion: &IssuedAssertion,
        recipient: &Certificate,
        random: &Random,
    ) -> Result<Self, Error> {
        let algorithm = DataAlgorithm::default();
        let key = SecretKey::generate(algorithm.key_len(), random)?;
        let data = EncryptedDataBuilder::new(algorithm, &key)
            .id(random.id("ED-")?)
            .key_info_xml(encrypted_proof_key(&key, recipient, random)?);
        let mut xml =
            data.encrypt_element(Document::parse(assertion.xml().as_bytes())?.root_element(), random)?;
        if assertion.version() == Version::V2_0 {
            xml = Writer::new()
                .start("saml2:EncryptedAssertion")
                .namespace("saml2", saml2::NAMESPACE)
                .raw(&xml)
                .end()
                .finish()?;
        }
        let (id, version, expires) =
            (assertion.id().to_owned(), assertion.version(), assertion.not_on_or_after());
        Ok(Self { xml: xml.into(), id, version, expires })
    }

    /// Lifts the one encrypted token out of a document: bare, or inside a WS-Trust or SAML response.
    ///
    /// References to it use the key identifier of the response's `RequestedAttachedReference`, or else the
    /// ID of its `EncryptedData`. Its end is that of the response's `Lifetime`.
    ///
    /// # Errors
    /// If the document is not well-formed, has no such token or several, or gives it no ID.
    pub fn extract(document: &[u8]) -> Result<Self, Error> {
        let document = Document::parse(document)?;
        let root = document.root_element();
        let is_issued = |node: Node<'_>| {
            node.parent().is_none_or(|parent| node == root || parent.local_name() == "RequestedSecurityToken")
        };
        let is_token = |node: &Node<'_>| {
            node.is(saml2::NAMESPACE, "EncryptedAssertion")
                || (node.is(wss_xenc::NAMESPACE, "EncryptedData") && is_issued(*node))
        };
        let token = at_most_one(root.descendants().filter(is_token))?;
        let token = token.ok_or_else(|| Error::malformed(root, "it holds no encrypted assertion"))?;
        let data =
            EncryptedData::read(token.child(wss_xenc::NAMESPACE, "EncryptedData").unwrap_or(token))?.node();

        let response =
            token.ancestors().find(|ancestor| ancestor.local_name() == "RequestSecurityTokenResponse");
        let in_response = |outer: &str, is_wanted: fn(Node<'_>) -> bool| {
            let outer = response?.elements().find(|child| child.local_name() == outer)?;
            outer.descendants().find(|node| is_wanted(*node)).map(|node| node.text())
        };
        let named =
            in_response("RequestedAttachedReference", |node| Dialects::ALL.is_wsse(node, "KeyIdentifier"));
        let id = named.as_deref().or_else(|| data.attribute("Id")).or_else(|| existing_id(data));
        let id = id.ok_or_else(|| {
            Error::malformed(data, "it has no ID, and no RequestedAttachedReference names the token")
        })?;
        Ok(Self {
            xml: token.to_standalone_xml().into(),
            id: trim_whitespace(id).to_owned(),
            version: if token == data { Version::V1_1 } else { Version::V2_0 },
            expires: in_response("Lifetime", |node| Dialects::ALL.is_wsu(node, "Expires"))
                .and_then(|text| wss_saml::time::parse(&text)),
        })
    }

    /// A WS-Trust 1.3 `RequestSecurityTokenResponse` that hands the token to a sender, with the ID and the
    /// end that the ciphertext hides. [`extract`](Self::extract) reads it.
    ///
    /// # Errors
    /// If the ID cannot be written as XML.
    pub fn to_token_response(&self) -> Result<String, Error> {
        let reference =
            Attachment::from(self.clone()).reference_xml(ReferenceTag::plain(Dialect::Final), false)?;
        let mut xml = Writer::new();
        xml.start("wst:RequestSecurityTokenResponse").namespace("wst", WS_TRUST[0]);
        if let Some(expires) = self.expires {
            xml.start("wst:Lifetime").namespace("wsu", Dialect::Final.names().wsu);
            xml.element("wsu:Expires", &wss_saml::time::format(expires)).end();
        }
        xml.start("wst:RequestedSecurityToken").raw(&self.xml).end();
        Ok(xml.start("wst:RequestedAttachedReference").raw(&reference).end().end().finish()?)
    }

    /// The element, which declares its own namespaces.
    pub fn xml(&self) -> &str {
        &self.xml
    }

    /// The ID by which references name it.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// When it ends, if that is known.
    pub fn expires(&self) -> Option<Timestamp> {
        self.expires
    }

    pub(super) fn version(&self) -> Version {
        self.version
    }
}

impl fmt::Debug for EncryptedAssertion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncryptedAssertion").field("id", &self.id).finish_non_exhaustive()
    }
}
