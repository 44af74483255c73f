//! The WS-Trust response in which an encrypted assertion reaches its sender.

use wss_saml::{Version, saml2};
use wss_xenc::EncryptedData;
use wss_xml::{Document, Node, Writer, trim_whitespace};

use super::ids::existing_id;
use crate::wire::dialect::{Dialects, SAML_2_ID, SAML_2_TOKEN, WS_TRUST, WSSE11};
use crate::wire::read::at_most_one;
use crate::wire::reference_writer::ReferenceTag;
use crate::{Attachment, Dialect, EncryptedAssertion, Error};

impl EncryptedAssertion {
    /// Lifts the one encrypted token out of a document: bare, or inside a WS-Trust or SAML response.
    ///
    /// References to it use the key identifier of the response's `RequestedAttachedReference`, or else the
    /// ID of its `EncryptedData`. Its end is that of the response's `Lifetime`. A bare `EncryptedData` is taken
    /// for SAML 1.1 unless the response names SAML 2.0 as its type.
    ///
    /// # Errors
    /// If the document is not well-formed, reports a failure, has no such token or several, or gives it no ID.
    pub fn extract(document: &[u8]) -> Result<Self, Error> {
        let document = Document::parse(document)?;
        wss_saml::check_response_status(&document)?;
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
            version: if token != data || response.is_some_and(announces_saml2) {
                Version::V2_0
            } else {
                Version::V1_1
            },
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
}

/// Whether the `TokenType` of `response`, or its reference to the token, is that of SAML 2.0.
fn announces_saml2(response: Node<'_>) -> bool {
    let is_saml2 = |uri: &str| [SAML_2_TOKEN, SAML_2_ID, saml2::NAMESPACE].contains(&trim_whitespace(uri));
    response.elements().any(|child| match child.local_name() {
        "TokenType" => is_saml2(&child.text()),
        "RequestedAttachedReference" => child.descendants().any(|node| {
            node.attribute_ns(WSSE11, "TokenType")
                .into_iter()
                .chain(node.attribute("ValueType"))
                .any(is_saml2)
        }),
        _ => false,
    })
}
