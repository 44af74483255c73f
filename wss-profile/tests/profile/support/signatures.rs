//! Signatures that another can endorse, and requirements.

use wss_profile::dsig::{SignatureBuilder, ToSign};

use super::*;

/// Adds a signature with the ID `id`.
pub(crate) fn with_signature(xml: &str, id: &str, key: &SigningKey, key_info: &str, ids: &str) -> String {
    let document = parse(xml);
    let references = ids.split(' ').map(|id| ToSign::element(&document, id).unwrap());
    let signature = references.fold(SignatureBuilder::new(key), SignatureBuilder::reference);
    xml.to_owned().with_token(&signature.id(id).key_info_xml(key_info).sign().unwrap())
}

pub(crate) fn needs(edit: impl FnOnce(&mut Requirements)) -> Requirements {
    let mut requirements = Requirements::default();
    edit(&mut requirements);
    requirements
}
