//! A service's bindings and operations, each with its effective policy.

use wss_profile::SoapVersion;

use super::alternative::Alternative;

/// What a WSDL, a MEX document or a bare policy says. [`Reader`](crate::Reader) makes one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// In document order. A binding whose ports have different policies is listed once for each policy.
    pub bindings: Vec<Binding>,
    /// The documents that it was read without. They may hold more requirements.
    pub missing: Vec<Missing>,
}

/// A document that a description refers to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Missing {
    /// Its location, resolved against that of the document that refers to it, without a fragment.
    pub location: String,
    /// What refers to it.
    pub kind: MissingKind,
}

/// What refers to a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MissingKind {
    /// A `wsdl:import`, or a MEX `Location`.
    Import,
    /// A `PolicyReference` or `PolicyURIs`.
    Policy,
    /// A MEX `MetadataReference`, whose address answers a WS-Transfer Get.
    Mex,
}

/// The name of an element.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// Its namespace, or `""`.
    pub namespace: String,
    /// Its local name.
    pub local_name: String,
}

/// A `wsdl:binding`, or a bare policy, which has no ports or operations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// Its local name, or a bare policy's ID or Name.
    pub name: String,
    /// `None` if it is no SOAP binding.
    pub soap_version: Option<SoapVersion>,
    /// The URI of its SOAP transport.
    pub transport: Option<String>,
    /// The ports that offer it.
    pub ports: Vec<Port>,
    /// The policy of the service and endpoint alone. Those of messages include it.
    pub alternatives: Vec<Alternative>,
    /// Its operations.
    pub operations: Vec<Operation>,
}

/// A `wsdl:port`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// Its name.
    pub name: String,
    /// Its SOAP address.
    pub address: Option<String>,
}

/// An operation of a binding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation {
    /// Its name.
    pub name: String,
    /// Its `soapAction`, which may be empty.
    pub soap_action: Option<String>,
    /// The request.
    pub input: Message,
    /// The response; `None` if the operation is one-way.
    pub output: Option<Message>,
    /// The declared faults.
    pub faults: Vec<Message>,
}

/// An input, output or fault.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// Its name, or the default of WSDL 1.1, section 2.4.5.
    pub name: String,
    /// Its `wsa:Action`, stated or by default; `None` if that depends on a missing portType.
    pub action: Option<String>,
    /// The first element in its Body, or in a fault's detail, if the WSDL names one.
    pub payload: Option<Name>,
    /// How many elements its Body holds. `None` if the WSDL leaves that open, by SOAP encoding or a part with a type.
    pub body_elements: Option<usize>,
    /// Its effective policy. No policy is one empty alternative; a policy that nothing satisfies is none.
    pub alternatives: Vec<Alternative>,
}

/// Alternatives for a request and its response that belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice<'a> {
    /// For the request.
    pub input: &'a Alternative,
    /// For the response, unless the operation is one-way.
    pub output: Option<&'a Alternative>,
}

impl Description {
    /// The first binding with this name.
    pub fn binding(&self, name: &str) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.name == name)
    }
}

impl Binding {
    /// The operation whose request has this payload, if exactly one has.
    pub fn operation_by_payload(&self, namespace: &str, local_name: &str) -> Option<&Operation> {
        let is_it = |name: &Name| name.namespace == namespace && name.local_name == local_name;
        self.only(|operation| operation.input.payload.as_ref().is_some_and(is_it))
    }

    /// The operation whose request has this `wsa:Action` or `soapAction`, if exactly one has.
    pub fn operation_by_action(&self, action: &str) -> Option<&Operation> {
        self.only(|each| {
            [&each.input.action, &each.soap_action].iter().any(|it| it.as_deref() == Some(action))
        })
    }

    /// See [`Alternative::choose`]. An operation may ask for more.
    pub fn choose(&self) -> Option<&Alternative> {
        Alternative::choose(&self.alternatives)
    }

    fn only(&self, matches: impl Fn(&Operation) -> bool) -> Option<&Operation> {
        let mut found = self.operations.iter().filter(|operation| matches(operation));
        found.next().filter(|_| found.next().is_none())
    }
}

impl Operation {
    /// The best alternative for the request whose response can be met too; see [`Alternative::choose`].
    pub fn choose(&self) -> Option<Choice<'_>> {
        let answerable = |input: &&Alternative| {
            self.output.as_ref().is_none_or(|output| output.choose_with(input).is_some())
        };
        let input = Alternative::choose(self.input.alternatives.iter().filter(answerable))?;
        Some(Choice { input, output: self.output.as_ref().and_then(|output| output.choose_with(input)) })
    }
}

impl Message {
    /// See [`Alternative::choose`].
    pub fn choose(&self) -> Option<&Alternative> {
        Alternative::choose(&self.alternatives)
    }

    /// The best alternative that goes with `other`, which is of another message of the same operation.
    pub fn choose_with(&self, other: &Alternative) -> Option<&Alternative> {
        Alternative::choose(self.alternatives.iter().filter(|each| each.shared_choice == other.shared_choice))
    }
}
