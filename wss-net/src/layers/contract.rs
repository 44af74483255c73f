//! A service's operations, and which of them a request asks for.

use std::collections::HashMap;
use std::sync::Arc;

use wss_profile::xml::{Document, Node, NodeKind, excerpt, trim_whitespace};
use wss_profile::{Requirements, SoapVersion, Verified};

use super::refusal::Refusal;
use super::respond::Plan;

/// It has at least one operation.
pub(super) struct Contract {
    pub(super) operations: Vec<Arc<Operation>>,
}

pub(super) struct Operation {
    pub(super) name: String,
    pub(super) version: SoapVersion,
    /// The namespace and local name of the Body's first element; `None` for an empty Body.
    pub(super) payload: Option<(String, String)>,
    /// How many elements the Body may hold, if the WSDL says.
    pub(super) body_elements: Option<usize>,
    pub(super) action: Option<String>,
    pub(super) soap_action: Option<String>,
    /// One for each alternative that can be met, and at least one.
    pub(super) routes: Vec<Arc<Route>>,
}

type Planner = dyn Fn(&Verified<'_>) -> Result<Plan, Refusal> + Send + Sync;

pub(super) struct Route {
    pub(super) requirements: Arc<Requirements>,
    pub(super) plan: Box<Planner>,
}

/// What a request says of itself, before anything is checked.
pub(super) struct Claims<'a> {
    version: SoapVersion,
    body: Option<Node<'a>>,
    actions: Vec<String>,
    http_actions: &'a [String],
}

/// The operation by which to judge a request.
#[derive(Clone, Default)]
pub(super) struct Choice {
    pub(super) operation: Option<Arc<Operation>>,
    /// Only its `wsa:Action` tells the operation from others.
    pub(super) rests_on_action: bool,
    /// Why it is refused even if it verifies. To say so earlier would tell a stranger what AES-CBC ciphertext holds.
    pub(super) objection: Option<String>,
}

impl<'a> Claims<'a> {
    /// `http_actions` are the values of `SOAPAction` and the `action` parameter that are not empty.
    pub(super) fn of(message: &'a Document<'_>, version: SoapVersion, http_actions: &'a [String]) -> Self {
        let child = |name| message.root_element().child(version.namespace(), name);
        let blocks = child("Header").into_iter().flat_map(|header| header.elements());
        let actions =
            blocks.filter(|block| block.local_name() == "Action" && is_addressing(block.namespace()));
        Self { version, body: child("Body"), actions: actions.map(action_in).collect(), http_actions }
    }

    /// Without a contract, the actions can only be held against each other.
    pub(super) fn choose(&self, contract: Option<&Contract>) -> Choice {
        let Some(contract) = contract else {
            let objection = self.actions.first().and_then(|action| {
                let other = self.http_actions.iter().find(|other| *other != action)?;
                Some(format!(
                    "the SOAPAction {:?} is not the wsa:Action {:?}",
                    excerpt(other),
                    excerpt(action)
                ))
            });
            return Choice { objection, ..Choice::default() };
        };
        let payload = self.payloads().next();
        let takes_payload =
            |operation: &&Arc<Operation>| operation.version == self.version && operation.payload() == payload;
        let candidates: Vec<_> = contract.operations.iter().filter(takes_payload).collect();
        let named =
            candidates.iter().find(|operation| self.actions.iter().all(|it| operation.has_action(it)));
        let Some(&operation) = named.or(candidates.first()) else {
            let found = payload.map_or("an empty Body".into(), |(namespace, name)| {
                format!("the payload {:?} of {:?}", excerpt(name), excerpt(namespace))
            });
            let objection = Some(format!("no operation takes {found} as {}", self.version.media_type()));
            return Choice {
                operation: contract.operations.first().cloned(),
                rests_on_action: false,
                objection,
            };
        };
        let foreign =
            self.actions.iter().chain(self.http_actions).find(|action| !operation.has_action(action));
        let objection = foreign.map(|action| {
            format!(
                "the action {:?} is not that of the payload's operation {:?}",
                excerpt(action),
                operation.name
            )
        });
        Choice {
            operation: Some(operation.clone()),
            rests_on_action: candidates.len() > 1,
            objection: objection.or_else(|| self.surplus(operation, contract)),
        }
    }

    /// The namespace and local name of each element of the Body.
    fn payloads(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let elements = self.body.into_iter().flat_map(|body| body.elements());
        elements.map(|element| (element.namespace(), element.local_name()))
    }

    /// A handler might act on a further element, which `operation`'s policy does not answer for.
    fn surplus(&self, operation: &Operation, contract: &Contract) -> Option<String> {
        let name = &operation.name;
        if operation.body_elements.is_some_and(|max| self.payloads().count() > max) {
            return Some(format!("the Body has more elements than operation {name:?} takes"));
        }
        let mut further = self.payloads().skip(1).peekable();
        further.peek()?;
        let others = contract.operations.iter().filter(|other| other.name != *name);
        let others: HashMap<_, _> =
            others.filter_map(|other| Some((other.payload()?, &other.name))).collect();
        let other = further.find_map(|payload| others.get(&payload))?;
        Some(format!("a further element of the Body is the payload of operation {other:?}"))
    }
}

/// Its drafts count too, since some stacks still read them. They differ in a date.
fn is_addressing(namespace: &str) -> bool {
    let publishers = ["http://www.w3.org/", "http://schemas.xmlsoap.org/ws/"];
    namespace.ends_with("/addressing") && publishers.iter().any(|start| namespace.starts_with(start))
}

/// With markup inside, readers disagree on the URI, so it is taken as written and names no operation.
fn action_in(header: Node<'_>) -> String {
    let is_markup =
        |node: Node<'_>| matches!(node.kind(), NodeKind::Element | NodeKind::ProcessingInstruction);
    match header.children().any(is_markup) {
        true => header.source().to_owned(),
        false => trim_whitespace(&header.text()).to_owned(),
    }
}

/// Whether it says something, and can stand between quotation marks in an HTTP header.
pub(super) fn is_quotable(action: &str) -> bool {
    !action.is_empty() && action.bytes().all(|byte| matches!(byte, b' '..=b'~') && !b"\"\\".contains(&byte))
}

impl Operation {
    pub(super) fn payload(&self) -> Option<(&str, &str)> {
        self.payload.as_ref().map(|(namespace, name)| (namespace.as_str(), name.as_str()))
    }

    /// Its `soapAction`, if the handler gets that.
    pub(super) fn http_action(&self) -> Option<&str> {
        self.soap_action.as_deref().filter(|action| is_quotable(action))
    }

    pub(super) fn has_action(&self, action: &str) -> bool {
        [&self.action, &self.soap_action].iter().any(|own| own.as_deref() == Some(action))
    }
}
