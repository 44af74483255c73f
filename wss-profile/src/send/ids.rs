//! The `wsu:Id` of elements that are to be signed.

use wss_dsig::Random;
use wss_xml::{Node, Splice};

use crate::wire::dialect::Dialects;
use crate::{Dialect, Error};

/// The ID of `element`, which gets one if it has none. An existing one may be signed already, so it stays.
pub(super) fn ensure_id(
    element: Node<'_>,
    dialect: Dialect,
    random: &Random,
    splice: &mut Splice<'_>,
) -> Result<String, Error> {
    if let Some(id) = id_of(element) {
        return Ok(id.to_owned());
    }
    let (names, id) = (dialect.names(), random.id("id-")?);
    let mut prefix = "wsu".to_owned();
    while element.lookup_namespace(&prefix).is_some_and(|uri| uri != names.wsu) {
        prefix.push('_');
    }
    if element.lookup_namespace(&prefix).is_none() {
        splice.add_attribute(element, &format!("xmlns:{prefix}"), names.wsu);
    }
    splice.add_attribute(element, &format!("{prefix}:{}", names.id), &id);
    Ok(id)
}

pub(super) fn existing_id(element: Node<'_>) -> Option<&str> {
    Dialects::ALL.names().find_map(|names| {
        element.attribute_ns(names.wsu, "Id").or_else(|| element.attribute_ns(names.wsu, names.id))
    })
}

/// The ID by which a reference names `element`. A `wsu:Id` would break the signature of an assertion.
pub(super) fn id_of(element: Node<'_>) -> Option<&str> {
    let has_own = [wss_dsig::NAMESPACE, wss_xenc::NAMESPACE].contains(&element.namespace());
    existing_id(element)
        .or_else(|| wss_saml::assertion_id(element))
        .or_else(|| element.attribute("Id").filter(|_| has_own))
}
