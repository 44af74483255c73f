//! Calls the operations of a WSDL.

use std::fmt;
use std::sync::Arc;

use wss_policy::{Binding, Description, Operation};
use wss_profile::xml::excerpt;

use super::caller::{Side, shortened};
use super::issuers::Issuers;
use super::route::{Route, first_fit, operation_of};
use crate::client::address::Address;
use crate::client::call::Outline;
use crate::layers::answer::compute;
use crate::{Call, ClientError, Reply, WsdlError};

/// Calls a service as its WSDL's policy says. Clones are cheap, and share their tokens.
#[derive(Clone)]
pub struct WsdlClient(pub(super) Arc<Service>);

pub(super) struct Service {
    pub(super) description: Description,
    /// Where the description came from, if that is a URL.
    pub(super) home: Option<Address>,
    pub(super) address: Option<Address>,
    pub(super) port: Option<String>,
    pub(super) may_retry: bool,
    pub(super) side: Side,
    pub(super) issuers: Issuers,
}

impl WsdlClient {
    /// Chooses the operation by the call's action or payload, and the first port whose policy the caller can meet. Then
    /// gets any token from its STS or the cache, secures, sends, and checks the response under the policy.
    ///
    /// # Errors
    /// [`ClientError::Wsdl`] if the policy cannot be met safely, [`ClientError::Credentials`] if no token can be had, or as
    /// [`Endpoint::call`](crate::Endpoint::call).
    pub async fn call(&self, mut call: Call) -> Result<Reply, ClientError> {
        let (service, asked) = (self.0.clone(), call.clone());
        let route = compute(move || Ok(service.route(&asked, &asked.outline()?)?)).await?;
        let Service { issuers, side, may_retry, .. } = &*self.0;
        let issued = issuers.tokens_for(&route, 0).await?;
        let mut endpoint =
            route.endpoint(&issuers.client, &issuers.caller, side, issued)?.retry_with_sha256(*may_retry);
        endpoint.wants_sha256 = issuers.wants_sha256(&route.address);
        // With WS-Addressing, a SOAPAction that is not empty must equal the wsa:Action (SOAP Binding, section 4.2).
        call.soap_action = route.soap_action.filter(|uri| uri.is_empty() || endpoint.addressing.is_none());
        (call.action, call.version) = (route.action.or(call.action), route.soap.or(call.version));
        call.is_one_way = route.output.is_none();
        endpoint.call(call).await
    }
}

impl Service {
    fn route(&self, call: &Call, outline: &Outline) -> Result<Route, WsdlError> {
        let is_named = |name: &str| self.port.as_ref().is_none_or(|wanted| wanted == name);
        let is_chosen = |binding: &&Binding| {
            is_named(&binding.name) || binding.ports.iter().any(|port| is_named(&port.name))
        };
        let bindings = Vec::from_iter(self.description.bindings.iter().filter(is_chosen));
        if let (Some(name), []) = (&self.port, &bindings[..]) {
            return Err(WsdlError::NoPort(name.clone()));
        }
        let version = outline.version.or(call.version);
        let in_version = |binding: &&Binding| {
            version.zip(binding.soap_version).is_none_or(|(ours, theirs)| ours == theirs)
        };
        let routes = bindings.into_iter().filter(in_version).flat_map(|binding| {
            let Some(operation) = operation_of(binding, || find(binding, call, outline)) else {
                return Vec::new();
            };
            let ports = binding.ports.iter().filter(|port| is_named(&binding.name) || is_named(&port.name));
            let addresses: Vec<_> = match &self.address {
                Some(address) => vec![address.clone()],
                None => ports.filter_map(|port| Address::parse(port.address.as_deref()?).ok()).collect(),
            };
            if addresses.is_empty() {
                return vec![Err(WsdlError::NoAddress(shortened(&binding.name)))];
            }
            let to = |address| {
                self.confirmed(Route::choose(&self.issuers.caller, &self.side, binding, &operation, address)?)
            };
            addresses.iter().map(to).collect()
        });
        first_fit(routes).unwrap_or_else(|| Err(WsdlError::NoOperation(describe(call, outline))))
    }

    /// Whoever serves a WSDL may have credentials sent to that same host, and to no other.
    fn confirmed(&self, route: Route) -> Result<Route, WsdlError> {
        let is_elsewhere = self.home.as_ref().is_some_and(|home| home.url.host() != route.address.url.host());
        // TLS shows the client's certificate to any server that asks, whatever the policy says.
        let shows_identity = self.issuers.caller.has_tls_identity && route.address.is_tls();
        let has_credentials = shows_identity || !route.input.is_anonymous();
        match self.address.is_none() && is_elsewhere && has_credentials {
            true => Err(WsdlError::OtherHost(shortened(&route.address.text))),
            false => Ok(route),
        }
    }
}

fn find<'b>(binding: &'b Binding, call: &Call, outline: &Outline) -> Option<&'b Operation> {
    let by_payload = || match (&outline.payload, &binding.operations[..]) {
        (_, [only]) if only.input.payload.is_none() => Some(only),
        (payload, _) => {
            payload.as_ref().and_then(|(namespace, name)| binding.operation_by_payload(namespace, name))
        }
    };
    match call.action.as_deref().filter(|action| !action.is_empty()) {
        Some(action) => binding.operation_by_action(action),
        None => outline
            .action
            .as_deref()
            .and_then(|action| binding.operation_by_action(action))
            .or_else(by_payload),
    }
}

fn describe(call: &Call, outline: &Outline) -> String {
    let what = match (&call.action, &outline.payload) {
        (Some(action), _) => format!("the action {:?}", shortened(action)),
        (None, Some((namespace, name))) => {
            format!("the payload {:?}", format!("{{{}}}{}", excerpt(namespace), excerpt(name)))
        }
        (None, None) => "an empty Body".to_owned(),
    };
    match outline.version.or(call.version) {
        Some(wss_profile::SoapVersion::V1_1) => what + " in SOAP 1.1",
        Some(_) => what + " in SOAP 1.2",
        None => what,
    }
}

impl fmt::Debug for WsdlClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WsdlClient").field("port", &self.0.port).finish_non_exhaustive()
    }
}
