//! Whether the message is meant for this service, and answers the request that it should.

use wss_dsig::base64;
use wss_xml::Node;

use crate::error::excerpt;
use crate::receive::circumstances::Circumstances;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::parts::PartId;
use crate::wire::addressing::{UNSPECIFIED, uri_in};
use crate::{AddressingVersion, Error, ErrorKind, Exchange, Part};

/// Returns the parts that say so. They prove nothing unless a signature or TLS protects them.
pub(super) fn check(tokens: &Tokens<'_>, circumstances: Circumstances<'_>) -> Result<Vec<PartId>, Error> {
    let mut relied_on = Vec::from_iter(check_destination(tokens, &circumstances.settings.destinations)?);
    if let Some(request) = circumstances.request {
        // A symmetric key signs in both directions, so the request itself would verify.
        // Anyone can give an ECDSA signature another second half.
        let is_ours = |value: &[u8]| {
            request.signature_values.iter().any(|own| value.starts_with(&own[..own.len() / 2]))
        };
        if let Some(reflected) = tokens.signatures.iter().find(|signature| is_ours(signature.value())) {
            return Err(wrong_response("it bears the request's own signature").placed_at(reflected.node()));
        }
        let is_optional = circumstances.requirements.allow_unprotected_relation;
        let relation = check_relation(tokens, request, is_optional || circumstances.is_under_tls())?;
        relied_on.extend(relation.filter(|_| !is_optional));
        relied_on.extend(check_confirmations(tokens, request)?);
    }
    Ok(relied_on.into_iter().filter_map(|element| tokens.part_at(element)).collect())
}

fn wrong_response(problem: impl Into<String>) -> Error {
    ErrorKind::WrongResponse { problem: problem.into() }.into()
}

fn check_destination<'d>(tokens: &Tokens<'d>, ours: &[String]) -> Result<Option<Node<'d>>, Error> {
    if ours.is_empty() {
        return Ok(None);
    }
    let missing = || ErrorKind::PartMissing { part: Part::header(AddressingVersion::V1_0.namespace(), "To") };
    let to = tokens.addressing.to.ok_or_else(missing)?;
    match uri_in(to) {
        found if ours.contains(&found) => Ok(Some(to)),
        found => Err(Error::at(
            to,
            ErrorKind::WrongDestination { found: excerpt(&found), expected: ours.to_vec() },
        )),
    }
}

/// WS-Addressing 1.0 Core, section 3.4.
fn check_relation<'d>(
    tokens: &Tokens<'d>,
    request: &Exchange,
    may_be_absent: bool,
) -> Result<Option<Node<'d>>, Error> {
    let relates_to = tokens.addressing.relates_to;
    match (request.message_id(), relates_to.map(uri_in).as_deref()) {
        (None, None) => Ok(None),
        (None, Some(found)) if UNSPECIFIED.contains(&found) => Ok(None),
        (Some(_), None) if may_be_absent => Ok(None),
        (Some(id), Some(found)) if id == found => Ok(relates_to),
        (Some(id), None) => {
            Err(wrong_response(format!("it has no wsa:RelatesTo, and the request is {id:?}")))
        }
        (id, Some(found)) => {
            let ours = id.map_or("has no wsa:MessageID".into(), |id| format!("is {id:?}"));
            Err(wrong_response(format!("it relates to {:?}, and the request {ours}", excerpt(found))))
        }
    }
}

/// SOAP Message Security 1.1, section 8.5.2. Whether there must be any is for the requirements to say.
fn check_confirmations<'d>(tokens: &Tokens<'d>, request: &Exchange) -> Result<Vec<Node<'d>>, Error> {
    let confirmations: Vec<_> = tokens
        .header
        .children()
        .filter(|child| Part::SignatureConfirmation.names_security_child(*child))
        .collect();
    let mut unconfirmed: Vec<_> = request.signature_values.iter().collect();
    for &confirmation in &confirmations {
        tokens.message.check_size(confirmation)?;
        let value = confirmation.attribute("Value").map(base64::decode);
        let is_right = match &value {
            None => request.signature_values.is_empty(),
            Some(value) => value.as_ref().is_some_and(|value| request.signature_values.contains(value)),
        };
        if !is_right {
            return Err(wrong_response("its SignatureConfirmation is not of a signature of the request")
                .placed_at(confirmation));
        }
        unconfirmed.retain(|own| Some(*own) != value.as_ref().and_then(Option::as_ref));
    }
    if !confirmations.is_empty() && !unconfirmed.is_empty() {
        return Err(wrong_response("it confirms only some of the request's signatures"));
    }
    Ok(confirmations)
}
