//! A WSDL's policy, as the server layer applies it.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use wss_policy::{Alternative, Binding, Message, Parts, Party, Security, Unmet};
use wss_profile::{Addressing, AddressingVersion, Fault, FaultCode, SoapVersion, Verified};

use super::contract::{Contract, Operation, Route};
use super::refusal::Refusal;
use super::respond::{Plan, Protection};
use crate::ConfigError;

/// Anyone can have a request decrypted and verified once for each.
const MAX_ALTERNATIVES: usize = 16;

/// The operations of a WSDL with their policies, for [`ServerLayer::policy`](crate::ServerLayer::policy).
///
/// The first element of the decrypted Body names the operation, and the request must meet one of its alternatives.
#[derive(Clone)]
pub struct ServicePolicy {
    pub(super) contract: Arc<Contract>,
}

impl ServicePolicy {
    /// Serves `bindings`, at most one for each SOAP version. `service` has the key that signs responses; give the
    /// receiver that key too, for decrypting.
    ///
    /// # Errors
    /// If an operation has no alternative that can be met. The error names the assertions, or what `service` lacks.
    /// Also if a caller could choose between two policies for one payload: by the SOAP version, or because no
    /// `soapAction` tells the handler which of two operations was checked.
    pub fn new<'a>(
        bindings: impl IntoIterator<Item = &'a Binding>,
        service: &Party,
    ) -> Result<Self, ConfigError> {
        let unusable = |problem: String| ConfigError::new("WSDL", problem);
        let (mut operations, mut versions) = (Vec::new(), Vec::new());
        for binding in bindings {
            let name = &binding.name;
            let version =
                binding.soap_version.ok_or_else(|| unusable(format!("{name:?} is no SOAP binding")))?;
            // A caller would pick the weaker.
            if versions.contains(&version) {
                return Err(unusable(format!(
                    "{name:?} is a second binding for its SOAP version; choose one"
                )));
            }
            versions.push(version);
            for operation in &binding.operations {
                let routes = routes(operation, service).map_err(|problem| {
                    unusable(format!("operation {:?} of {name:?}: {problem}", operation.name))
                })?;
                operations.push(Arc::new(Operation {
                    name: operation.name.clone(),
                    version,
                    payload: payload_of(&operation.input),
                    body_elements: operation.input.body_elements,
                    action: operation.input.action.clone(),
                    soap_action: operation.soap_action.clone(),
                    routes,
                }));
            }
        }
        if operations.is_empty() {
            return Err(unusable("it has no SOAP binding with an operation".into()));
        }
        check_no_choice(&operations).map_err(unusable)?;
        Ok(Self { contract: Contract { operations }.into() })
    }
}

impl fmt::Debug for ServicePolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.contract.operations.iter().map(|operation| &operation.name).collect();
        f.debug_struct("ServicePolicy").field("operations", &names).finish()
    }
}

/// A caller would meet the weaker of two policies, and the handler run the operation that has the stronger.
fn check_no_choice(operations: &[Arc<Operation>]) -> Result<(), String> {
    let mut by_payload = BTreeMap::<_, Vec<&Operation>>::new();
    for operation in operations {
        by_payload.entry(operation.payload()).or_default().push(operation);
    }
    for rivals in by_payload.values() {
        for one in rivals {
            let is_in_both = rivals.iter().any(|it| it.version != one.version && it.name == one.name);
            for other in rivals.iter().filter(|other| !demands_all_of(one, other)) {
                let names = format!("operations {:?} and {:?}", one.name, other.name);
                if one.version != other.version {
                    // Where each version has both operations, their actions are compared within it.
                    if one.name == other.name || !is_in_both {
                        return Err(format!(
                            "in SOAP 1.1 and 1.2, {names} take one payload under different policies; choose one binding"
                        ));
                    }
                } else if !differ_in_action(one, other) {
                    return Err(format!(
                        "{names} take one payload under different policies; give each a soapAction and wsa:Action of its own"
                    ));
                }
            }
        }
    }
    Ok(())
}

/// Whether each way to call `one` is also a way to call `other`.
fn demands_all_of(one: &Operation, other: &Operation) -> bool {
    one.routes.iter().all(|own| other.routes.iter().any(|it| it.requirements == own.requirements))
}

fn differ_in_action(one: &Operation, other: &Operation) -> bool {
    let mut actions = one.action.iter().chain(&one.soap_action);
    one.http_action().and(other.http_action()).is_some() && !actions.any(|action| other.has_action(action))
}

fn payload_of(message: &Message) -> Option<(String, String)> {
    message.payload.as_ref().map(|name| (name.namespace.clone(), name.local_name.clone()))
}

fn routes(operation: &wss_policy::Operation, service: &Party) -> Result<Vec<Arc<Route>>, String> {
    let (mut routes, mut problems) = (Vec::<Arc<Route>>::new(), Vec::new());
    for input in strongest_first(&operation.input.alternatives) {
        match route(operation, input, service).map_err(|problem| problem.to_string()) {
            Ok(route) if routes.iter().any(|other| other.requirements == route.requirements) => {}
            Ok(route) => routes.push(route.into()),
            Err(problem) if problems.contains(&problem) => {}
            Err(problem) => problems.push(problem),
        }
    }
    match routes.len() {
        0 if problems.is_empty() => Err("its policy has no alternative".into()),
        0 => Err(problems.join("; ")),
        1..=MAX_ALTERNATIVES => Ok(routes),
        _ => Err(format!("its policy has more than {MAX_ALTERNATIVES} alternatives that differ")),
    }
}

/// The first that a request meets decides how the answer is protected, and a caller expects the one that it chose.
fn strongest_first(alternatives: &[Alternative]) -> Vec<&Alternative> {
    let (mut sorted, mut rest) = (Vec::new(), Vec::from_iter(alternatives));
    while let Some(best) = Alternative::choose(rest.iter().copied()) {
        rest.retain(|other| !std::ptr::eq(*other, best));
        sorted.push(best);
    }
    // A request that protects itself may meet a transport binding too, but its sender expects a signed answer.
    sorted.sort_by_key(|each| !matches!(each.security, Security::Asymmetric | Security::Symmetric));
    [sorted, rest].concat()
}

fn route(operation: &wss_policy::Operation, input: &Alternative, service: &Party) -> Result<Route, Unmet> {
    let requirements = input.request_requirements()?.into();
    let chosen = |message: &Message| {
        let fitting = message.alternatives.iter().filter(|each| each.shared_choice == input.shared_choice);
        let unsupported = || Unmet::Unsupported(fitting.flat_map(|each| each.unsupported.clone()).collect());
        message.choose_with(input).cloned().ok_or_else(unsupported)
    };
    let output = operation.output.as_ref().map_or_else(|| Ok(input.clone()), chosen)?;
    // Any fault gets what the output gets, and what the declared faults ask beyond that.
    let mut fault = output.clone();
    for declared in &operation.faults {
        let declared = chosen(declared)?;
        widen(&mut fault.signed_parts, declared.signed_parts);
        widen(&mut fault.encrypted_parts, declared.encrypted_parts);
    }
    let mut needs = input.service_needs().into_iter().chain(output.service_needs());
    needs.find(|need| !service.has(*need)).map_or(Ok(()), |need| Err(Unmet::Missing(need)))?;
    let with_action = |fault: &Message| payload_of(fault).zip(fault.action.clone());
    let answers = Answers {
        service: service.clone(),
        fault: Some(fault).filter(|fault| *fault != output),
        output,
        action: operation.output.as_ref().and_then(|output| output.action.clone()),
        fault_actions: operation.faults.iter().filter_map(with_action).collect(),
        has_output: operation.output.is_some(),
    };
    let plan = move |request: &Verified<'_>| {
        answers.plan(request).map_err(|unmet| refusal(&unmet, request.soap_version()))
    };
    Ok(Route { requirements, plan: Box::new(plan) })
}

fn widen(parts: &mut Parts, more: Parts) {
    parts.body |= more.body;
    parts.all_headers |= more.all_headers;
    parts.headers.extend(more.headers);
    parts.headers.sort();
    parts.headers.dedup();
}

struct Answers {
    service: Party,
    output: Alternative,
    /// If it differs.
    fault: Option<Alternative>,
    action: Option<String>,
    fault_actions: Vec<((String, String), String)>,
    has_output: bool,
}

impl Answers {
    fn plan(&self, request: &Verified<'_>) -> Result<Plan, Unmet> {
        let output = self.output.protect_response(&self.service, request)?;
        let fault = match &self.fault {
            Some(fault) => fault.protect_response(&self.service, request)?,
            None => output.clone(),
        };
        // A request may use WS-Addressing where the policy does not ask for it.
        let is_used = |version: &AddressingVersion| {
            request.protected_parts().any(|part| part.content().is(version.namespace(), "MessageID"))
        };
        let version = AddressingVersion::all().find(is_used);
        let version = version.or(output.addressing);
        let protection = |of_policy: wss_policy::Protection, action: Option<&str>| Protection {
            sender: of_policy.sender,
            credentials: of_policy.credentials,
            addressing: version.map(|version| {
                action.into_iter().fold(Addressing::new().version(version), Addressing::action)
            }),
        };
        // WS-Addressing 1.0 SOAP Binding, section 6; the submission's section 4.
        let fault_action = match version {
            Some(AddressingVersion::August2004) => "http://schemas.xmlsoap.org/ws/2004/08/addressing/fault",
            _ => "http://www.w3.org/2005/08/addressing/soap/fault",
        };
        Ok(Plan {
            output: Some(protection(output, self.action.as_deref())),
            fault: Some(protection(fault, Some(fault_action))),
            fault_actions: self.fault_actions.clone(),
            has_output: Some(self.has_output),
        })
    }
}

fn refusal(unmet: &Unmet, version: SoapVersion) -> Refusal {
    let code = match unmet {
        Unmet::NoRequesterKey => FaultCode::UnsupportedSecurityToken,
        _ => FaultCode::Server,
    };
    Refusal::new(Fault::new(code), version, format_args!("the answer could not be secured: {unmet}"))
}
