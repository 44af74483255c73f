//! A token that the sender carries without understanding it.

use std::fmt;
use std::sync::Arc;

use wss_dsig::{DigestAlgorithm, base64};
use wss_saml::{Version, assertion_id, saml2};
use wss_xml::{Document, Encoding, ParseOptions, trim_whitespace};

use super::ids::existing_id;
use crate::Error;

#[derive(Clone)]
pub(super) struct OpaqueToken {
    pub(super) xml: Arc<str>,
    /// Its ID or, lacking one, a label that tells it from the message's other tokens.
    pub(super) id: String,
    pub(super) has_id: bool,
    /// Set if it has the name and the ID attribute of an assertion, and so can be referenced as one.
    pub(super) version: Option<Version>,
}

impl OpaqueToken {
    pub(super) fn parse(xml: &str) -> Result<Self, Error> {
        let document = Document::parse_with(xml.as_bytes(), &ParseOptions::new().charset(Encoding::Utf8))?;
        let root = document.root_element();
        let other_id = || ["Id", "ID", "id"].into_iter().find_map(|name| root.attribute(name));
        let id = assertion_id(root).or_else(|| existing_id(root)).or_else(other_id);
        let id = id.map(trim_whitespace).filter(|id| !id.is_empty());
        let label =
            || format!("no ID, {}", base64::encode(&DigestAlgorithm::Sha256.digest(xml.as_bytes())[..12]));
        let version = if root.namespace() == saml2::NAMESPACE { Version::V2_0 } else { Version::V1_1 };
        Ok(Self {
            xml: root.source().into(),
            id: id.map_or_else(label, str::to_owned),
            has_id: id.is_some(),
            version: assertion_id(root).map(|_| version),
        })
    }
}

/// Shows no content, which may be a credential.
impl fmt::Debug for OpaqueToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpaqueToken").field("id", &self.id).finish_non_exhaustive()
    }
}
