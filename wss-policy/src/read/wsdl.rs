//! WSDL 1.1 bindings, and the policies that apply to their messages (WS-PolicyAttachment, section 4).

use std::collections::{HashMap, HashSet};

use wss_profile::SoapVersion;
use wss_profile::xml::{Node, trim_whitespace};

use super::documents::{Documents, policy_id, policy_uris, target_namespace};
use super::normal::{Normal, Normaliser};
use super::ns::{self, POLICY, WSDL, name_in};
use super::security;
use crate::error::Result;
use crate::model::alternative::Alternative;
use crate::model::description::{Binding, Message, Name, Operation, Port};

pub(super) fn bindings<'d>(documents: &'d Documents<'d>) -> Result<Vec<Binding>> {
    let mut wsdl = Wsdl { documents, policies: Normaliser::new(documents) };
    let definitions = documents.sections.iter().filter(|section| section.is(WSDL, "definitions"));
    let components = definitions.flat_map(|definitions| definitions.elements());
    // Without a binding, the first document's own policies are all that there is to describe.
    if !components.clone().any(|node| matches!(name_in(node, &[WSDL]), "binding" | "service")) {
        let first = documents.sections.first().map(|section| section.document().root());
        let bare =
            |it: &Node<'_>| name_in(*it, POLICY) == "Policy" && first.is_some_and(|root| root.contains(*it));
        return documents
            .sections
            .iter()
            .copied()
            .chain(components)
            .filter(bare)
            .map(|policy| wsdl.bare(policy))
            .collect();
    }
    #[allow(clippy::mutable_key_type, reason = "a node is hashed by its place, not by its document's caches")]
    let mut ports = HashMap::<_, Vec<_>>::new();
    for service in components.clone().filter(|node| node.is(WSDL, "service")) {
        for port in service.children_named(WSDL, "port") {
            ports.entry(documents.component("binding", port, "binding")?).or_default().push(port);
        }
    }
    // An external attachment may apply to any binding, so it makes all of them unsupported.
    let mut everywhere = components.clone().chain(documents.sections.iter().copied());
    let external = match everywhere.find(|node| node.local_name() == "PolicyAttachment") {
        Some(attachment) => wsdl.policies.expression(attachment)?,
        None => vec![Vec::new()],
    };
    let mut bindings = Vec::new();
    for binding in components.filter(|node| node.is(WSDL, "binding")) {
        for ports in wsdl.group(ports.remove(&Some(binding)).unwrap_or_default())? {
            bindings.push(wsdl.binding(binding, &ports, &external)?);
        }
    }
    Ok(bindings)
}

fn name(node: Node<'_>) -> &str {
    node.attribute("name").unwrap_or_default()
}

fn soap<'d>(node: Node<'d>, local_name: &str) -> Option<Node<'d>> {
    node.child(ns::SOAP_1_1, local_name).or_else(|| node.child(ns::SOAP_1_2, local_name))
}

/// An extension element that acts as an assertion: WS-Addressing's, or any that is marked as required.
fn is_demand(node: Node<'_>) -> bool {
    let understood =
        [ns::SOAP_1_1, ns::SOAP_1_2].contains(&node.namespace()) || POLICY.contains(&node.namespace());
    node.is(ns::WSAW, "UsingAddressing") || !understood && ns::is_true(node.attribute_ns(WSDL, "required"))
}

/// What the messages of one operation share.
struct Scope<'d> {
    port_type: Option<Node<'d>>,
    name: &'d str,
    is_rpc: bool,
    soap_action: Option<&'d str>,
    policy: Normal,
}

struct Wsdl<'d> {
    documents: &'d Documents<'d>,
    policies: Normaliser<'d>,
}

impl<'d> Wsdl<'d> {
    fn bare(&mut self, policy: Node<'d>) -> Result<Binding> {
        let name = policy_id(policy).or(policy.attribute("Name")).unwrap_or_default().to_owned();
        let normal = self.policies.expression(policy)?;
        Ok(Binding {
            name,
            alternatives: self.alternatives(&normal, &vec![Vec::new()])?,
            ..Binding::default()
        })
    }

    /// Ports that add nothing to their binding's policy form one group, and each other port its own.
    fn group(&self, ports: Vec<Node<'d>>) -> Result<Vec<Vec<Node<'d>>>> {
        let adds = |node: Node<'_>| {
            policy_uris(node).next().is_some()
                || ns::has_unknown_policy_uris(node)
                || node.elements().any(|child| ns::is_attached_policy(child) || is_demand(child))
        };
        let (mut plain, mut groups) = (Vec::new(), Vec::new());
        for port in ports {
            self.documents.budget.spend(port.parent().map_or(0, |service| service.children().count() * 8))?;
            if adds(port) || port.parent().is_some_and(adds) {
                groups.push(vec![port])
            } else {
                plain.push(port)
            }
        }
        if !plain.is_empty() || groups.is_empty() {
            groups.insert(0, plain);
        }
        Ok(groups)
    }

    fn attached(&mut self, base: &Normal, points: &[Option<Node<'d>>]) -> Result<Normal> {
        let points = points.iter().flatten().copied();
        let mut policy = self.policies.attached(points.clone())?;
        for extension in points.flat_map(|point| point.elements()).filter(|child| is_demand(*child)) {
            let mut demand = self.policies.expression(extension)?;
            if !ns::is_true(extension.attribute_ns(WSDL, "required")) {
                demand.push(Vec::new());
            }
            policy = self.policies.merge(&policy, &demand)?;
        }
        self.policies.merge(base, &policy)
    }

    fn alternatives(&self, shared: &Normal, own: &Normal) -> Result<Vec<Alternative>> {
        let merged = self.policies.merge(shared, own)?;
        let read = merged.iter().enumerate().map(|(index, ids)| {
            Ok(Alternative {
                shared_choice: index / own.len(),
                ..security::alternative(&self.policies, ids)?
            })
        });
        read.collect()
    }

    fn binding(&mut self, node: Node<'d>, ports: &[Node<'d>], external: &Normal) -> Result<Binding> {
        self.documents.budget.spend(node.range().len())?;
        let (port_type, port) = (self.documents.component("portType", node, "type")?, ports.first().copied());
        let policy =
            self.attached(external, &[port.and_then(|port| port.parent()), port, Some(node), port_type])?;
        let soap_binding = soap(node, "binding");
        let style = soap_binding.and_then(|soap| soap.attribute("style"));
        let mut declared = HashMap::<_, Vec<_>>::new();
        for operation in port_type.iter().flat_map(|it| it.children_named(WSDL, "operation")) {
            declared.entry(name(operation)).or_default().push(operation);
        }
        let mut operations = Vec::new();
        for bound in node.children_named(WSDL, "operation") {
            // Overloaded operations differ in the names of their inputs (WSDL 1.1, section 2.5).
            let candidates = declared.get(name(bound)).map(Vec::as_slice).unwrap_or_default();
            self.documents.budget.spend(candidates.iter().map(|it| it.range().len()).sum())?;
            let input = |operation: Node<'d>| operation.child(WSDL, "input").map(name);
            let wanted = input(bound);
            let declared = candidates.iter().find(|it| input(**it) == wanted).or(candidates.first()).copied();
            let soap = soap(bound, "operation");
            let scope = Scope {
                port_type,
                name: name(bound),
                is_rpc: soap.and_then(|soap| soap.attribute("style")).or(style) == Some("rpc"),
                soap_action: soap.and_then(|soap| soap.attribute("soapAction")),
                policy: self.attached(&policy, &[Some(bound), declared])?,
            };
            operations.push(self.operation(&scope, bound, declared)?);
        }
        let port = |port: &Node<'_>| {
            let address = soap(*port, "address").and_then(|address| address.attribute("location"));
            Port { name: name(*port).to_owned(), address: address.map(|it| trim_whitespace(it).to_owned()) }
        };
        Ok(Binding {
            name: name(node).to_owned(),
            soap_version: soap_binding.map(|soap| {
                if soap.namespace() == ns::SOAP_1_1 { SoapVersion::V1_1 } else { SoapVersion::V1_2 }
            }),
            transport: soap_binding.and_then(|soap| soap.attribute("transport")).map(str::to_owned),
            ports: ports.iter().map(port).collect(),
            alternatives: self.alternatives(&policy, &vec![Vec::new()])?,
            operations,
        })
    }

    fn operation(
        &mut self,
        scope: &Scope<'d>,
        bound: Node<'d>,
        declared: Option<Node<'d>>,
    ) -> Result<Operation> {
        let pair = |kind| [bound.child(WSDL, kind), declared.and_then(|it| it.child(WSDL, kind))];
        let one_way = pair("output") == [None, None];
        let input = self.message(scope, "input", pair("input"), if one_way { "" } else { "Request" })?;
        let output =
            (!one_way).then(|| self.message(scope, "output", pair("output"), "Response")).transpose()?;
        let (mut pairs, mut places) = (Vec::new(), HashMap::new());
        for (side, operation) in [Some(bound), declared].into_iter().enumerate() {
            for fault in operation.iter().flat_map(|it| it.children_named(WSDL, "fault")) {
                let place = *places.entry(name(fault)).or_insert_with(|| {
                    pairs.push([None, None]);
                    pairs.len() - 1
                });
                pairs[place][side] = Some(fault);
            }
        }
        let faults =
            pairs.into_iter().map(|pair| self.message(scope, "fault", pair, "")).collect::<Result<_>>()?;
        Ok(Operation {
            name: scope.name.to_owned(),
            soap_action: scope.soap_action.map(str::to_owned),
            input,
            output,
            faults,
        })
    }

    fn message(
        &mut self,
        scope: &Scope<'d>,
        kind: &str,
        [bound, declared]: [Option<Node<'d>>; 2],
        suffix: &str,
    ) -> Result<Message> {
        let message =
            declared.map(|it| self.documents.component("message", it, "message")).transpose()?.flatten();
        let stated = declared.or(bound).and_then(|it| it.attribute("name"));
        let name = stated.map_or_else(|| format!("{}{suffix}", scope.name), str::to_owned);
        let action = action(scope, kind, declared, &name);
        self.documents.budget.spend(action.as_ref().map_or(0, String::len))?;
        self.documents.budget.spend(message.map_or(0, |message| message.range().len()))?;
        let (payload, body_elements) = body(scope, kind, bound, message);
        let payload = match payload {
            Some((namespace, local_name)) => {
                Some(Name { namespace: self.documents.budget.copy(namespace)?, local_name })
            }
            None => None,
        };
        let own = self.attached(&vec![Vec::new()], &[bound, declared, message])?;
        Ok(Message {
            name,
            action,
            payload,
            body_elements,
            alternatives: self.alternatives(&scope.policy, &own)?,
        })
    }
}

/// WS-Addressing 1.0 Metadata, sections 4.4.1 and 4.4.4.
fn action(scope: &Scope<'_>, kind: &str, declared: Option<Node<'_>>, message: &str) -> Option<String> {
    let stated = ns::attribute_in(declared?, &[ns::WSAM, ns::WSAW, ns::WSA_2004], "Action");
    if let Some(action) = stated.or(scope.soap_action.filter(|action| kind == "input" && !action.is_empty()))
    {
        return Some(action.to_owned());
    }
    let port_type = scope.port_type?;
    let namespace = target_namespace(port_type.parent()?);
    let is_urn = namespace.get(..4).is_some_and(|scheme| scheme.eq_ignore_ascii_case("urn:"));
    let (namespace, delimiter) =
        if is_urn { (namespace, ":") } else { (namespace.strip_suffix('/').unwrap_or(namespace), "/") };
    Some(match kind {
        "fault" => [namespace, name(port_type), scope.name, "Fault", message].join(delimiter),
        _ => [namespace, name(port_type), message].join(delimiter),
    })
}

/// What a Body holds (WSDL 1.1, section 3.5): the name of its first element, and the number of elements.
fn body<'d>(
    scope: &Scope<'d>,
    kind: &str,
    bound: Option<Node<'d>>,
    message: Option<Node<'d>>,
) -> (Option<(&'d str, String)>, Option<usize>) {
    // Under the MIME binding, soap:body lies deeper.
    let mut extensions = bound.iter().flat_map(|bound| bound.descendants());
    let body = extensions.find(|node| name_in(*node, &[ns::SOAP_1_1, ns::SOAP_1_2]) == "body");
    let stated = |attribute| body.and_then(|body| body.attribute(attribute));
    let is_literal = stated("use").map(trim_whitespace) != Some("encoded");
    if scope.is_rpc && kind != "fault" {
        let namespace = stated("namespace").or_else(|| Some(target_namespace(scope.port_type?.parent()?)));
        let wrapper = format!("{}{}", scope.name, if kind == "output" { "Response" } else { "" });
        return (namespace.map(|namespace| (namespace, wrapper)), is_literal.then_some(1));
    }
    let parts = message.map(|message| body_parts(message, bound, stated("parts"))).unwrap_or_default();
    let element = |part: &Node<'d>| part.resolve_qname(trim_whitespace(part.attribute("element")?));
    let is_counted = is_literal && parts.iter().all(|part| part.attribute("element").is_some());
    let first = parts.first().and_then(element).map(|(namespace, name)| (namespace, name.to_owned()));
    (first, is_counted.then_some(parts.len()))
}

/// The parts that are `listed`, or else all that are not bound to a header.
fn body_parts<'d>(message: Node<'d>, bound: Option<Node<'d>>, listed: Option<&'d str>) -> Vec<Node<'d>> {
    let parts = message.children_named(WSDL, "part");
    if let Some(listed) = listed {
        let mut by_name: HashMap<_, _> = parts.map(|part| (name(part), part)).collect();
        return listed.split_ascii_whitespace().map_while(|name| by_name.remove(name)).collect();
    }
    let headers = bound.iter().flat_map(|bound| bound.elements()).filter(|it| it.local_name() == "header");
    let own =
        |it: &Node<'_>| it.attribute("message").and_then(|it| it.rsplit(':').next()) == Some(name(message));
    let headers: HashSet<_> = headers.filter(own).filter_map(|it| it.attribute("part")).collect();
    parts.filter(|part| !headers.contains(name(*part))).collect()
}
