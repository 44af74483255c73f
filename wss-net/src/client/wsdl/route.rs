//! Chooses a binding, port, operation and policy alternative, and makes the endpoint for them.

use std::borrow::Cow;

use wss_policy::{Alternative, Binding, Operation, Party, Security, TokenKind, Unmet};
use wss_profile::{Part, SoapVersion};
use wss_sts::IssuedToken;

use super::caller::{Caller, Side, shortened};
use super::fitness;
use crate::client::address::Address;
use crate::{Client, ClientError, Endpoint, WsdlError};

/// A way to send one request.
pub(super) struct Route {
    pub(super) address: Address,
    pub(super) soap: Option<SoapVersion>,
    pub(super) action: Option<String>,
    pub(super) soap_action: Option<String>,
    pub(super) input: Alternative,
    /// `None` if the operation is one-way.
    pub(super) output: Option<Alternative>,
}

/// The operation that `find` picks. A bare policy serves every request, and its response too.
pub(super) fn operation_of<'b>(
    binding: &'b Binding,
    find: impl FnOnce() -> Option<&'b Operation>,
) -> Option<Cow<'b, Operation>> {
    if binding.soap_version.is_some() || !binding.operations.is_empty() {
        let is_http = binding
            .transport
            .as_ref()
            .is_none_or(|uri| uri.trim_end_matches('/').to_ascii_lowercase().ends_with("/http"));
        return find().filter(|_| binding.soap_version.is_some() && is_http).map(Cow::Borrowed);
    }
    let mut operation = Operation::default();
    operation.input.alternatives = binding.alternatives.clone();
    operation.output = Some(operation.input.clone());
    Some(Cow::Owned(operation))
}

/// The first success. Of the failures, one that the caller can mend says more than an unsupported policy.
pub(super) fn first_fit(
    routes: impl Iterator<Item = Result<Route, WsdlError>>,
) -> Option<Result<Route, WsdlError>> {
    let mut failure: Option<WsdlError> = None;
    for route in routes {
        match route {
            Ok(route) => return Some(Ok(route)),
            Err(error)
                if failure
                    .as_ref()
                    .is_none_or(|first| first.option().is_none() && error.option().is_some()) =>
            {
                failure = Some(error);
            }
            Err(_) => {}
        }
    }
    failure.map(Err)
}

impl Route {
    /// By the best alternative that the caller can meet at `address`.
    pub(super) fn choose(
        caller: &Caller,
        side: &Side,
        binding: &Binding,
        operation: &Operation,
        address: &Address,
    ) -> Result<Self, WsdlError> {
        let output_for = |input| operation.output.as_ref().and_then(|output| output.choose_with(input));
        let check = |input| fitness::check(caller, &side.party, address, input, output_for(input));
        let best = operation.choose().ok_or_else(|| why_unsupported(operation))?.input;
        let is_answerable = |input| operation.output.is_none() || output_for(input).is_some();
        let fitting =
            operation.input.alternatives.iter().filter(|&input| is_answerable(input) && check(input).is_ok());
        let input = Alternative::choose(fitting).unwrap_or(best);
        check(input)?;
        Ok(Self {
            address: address.clone(),
            soap: binding.soap_version,
            action: operation.input.action.clone(),
            soap_action: operation.soap_action.clone(),
            input: input.clone(),
            output: output_for(input).cloned(),
        })
    }

    /// `issued` are the tokens that were fetched for it.
    pub(super) fn endpoint(
        &self,
        client: &Client,
        caller: &Caller,
        side: &Side,
        issued: Vec<IssuedToken>,
    ) -> Result<Endpoint, ClientError> {
        fitness::check_bearer_tokens(caller, &self.address, &self.input, &issued)?;
        let party = issued.into_iter().fold(side.party.clone(), Party::issued_token);
        let protection = self.input.protect_request(&party).map_err(WsdlError::from)?;
        // A one-way operation can still answer with a fault.
        let answer = self.output.as_ref().unwrap_or(&self.input);
        let mut requirements = answer.response_requirements().map_err(WsdlError::from)?;
        // TLS vouches for a Body that the policy leaves unsigned.
        requirements.allow_tls_protection |= !requirements.signed_parts.contains(&Part::Body);
        // WS-Addressing 1.0 Core, section 3.4, asks for it whether or not the policy signs it.
        let addressing = protection.addressing.filter(|_| !self.address.is_tls());
        requirements.present_parts.extend(addressing.map(|it| Part::header(it.namespace(), "RelatesTo")));
        let mut endpoint = client
            .endpoint(&self.address.text, protection.credentials)?
            .sender(protection.sender.limits(caller.limits.clone()))
            .receiver(side.receiver.with_requirements(requirements))
            .mtom(protection.mtom);
        endpoint.addressing = protection.addressing;
        endpoint.has_key_for_each_request = self.input.security == Security::Symmetric
            && self.input.requesters_tokens().next().is_some_and(|token| token.kind == TokenKind::X509);
        Ok(endpoint)
    }
}

fn why_unsupported(operation: &Operation) -> WsdlError {
    let fewest = |alternatives: &[Alternative]| {
        alternatives.iter().map(|each| each.unsupported.clone()).min_by_key(Vec::len).unwrap_or_default()
    };
    let mut names = fewest(&operation.input.alternatives);
    if names.is_empty() {
        let outputs = operation.output.iter().flat_map(|output| &output.alternatives);
        names = outputs.flat_map(|each| each.unsupported.clone()).collect();
        names.sort();
        names.dedup();
    }
    match names.is_empty() {
        true => WsdlError::Unsatisfiable(shortened(&operation.name)),
        false => Unmet::Unsupported(names).into(),
    }
}
