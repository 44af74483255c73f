//! A service's operations, and which of them a request asks for.

use std::sync::Arc;

use wss_profile::xml::{Document, Node, excerpt, trim_whitespace};
use wss_profile::{AddressingVersion, Requirements, SoapVersion, Verified};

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
    payload: Option<Node<'a>>,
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
        let editions = [AddressingVersion::V1_0, AddressingVersion::August2004];
        let blocks = child("Header").into_iter().flat_map(|header| header.elements());
        let actions = blocks.filter(|block| editions.iter().any(|wsa| block.is(wsa.namespace(), "Action")));
        Self {
            version,
            payload: child("Body").and_then(|body| body.elements().next()),
            actions: actions.map(|action| trim_whitespace(&action.text()).to_owned()).collect(),
            http_actions,
        }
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
        let payload = self.payload.map(|element| (element.namespace(), element.local_name()));
        let takes_payload = |operation: &&Arc<Operation>| {
            let own = operation.payload.as_ref().map(|(namespace, name)| (namespace.as_str(), name.as_str()));
            operation.version == self.version && own == payload
        };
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
        Choice {
            operation: Some(operation.clone()),
            rests_on_action: candidates.len() > 1,
            objection: foreign.map(|action| {
                format!(
                    "the action {:?} is not that of the payload's operation {:?}",
                    excerpt(action),
                    operation.name
                )
            }),
        }
    }
}

impl Operation {
    fn has_action(&self, action: &str) -> bool {
        [&self.action, &self.soap_action].iter().any(|own| own.as_deref() == Some(action))
    }
}
