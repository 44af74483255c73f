//! `--wsdl`: finds the policy that a message falls under.

use wss_policy::{Alternative, Binding, Description, Message, Name, Operation, Security};
use wss_profile::xml::{Node, trim_whitespace};

use super::departures::departures;
use super::findings::Findings;
use super::names::is_addressing;
use super::outline::Outline;
use crate::failure::{Failure, Result};

struct Candidate<'p> {
    title: String,
    binding: &'p Binding,
    alternatives: &'p [Alternative],
    is_response: bool,
    /// The message has its payload or its action.
    is_named: bool,
}

/// Of the policies that may apply, the one from which the message departs least, with its name.
pub(super) fn closest(message: &Outline<'_>, description: &Description) -> Result<(String, Findings)> {
    let mut candidates: Vec<_> = description.bindings.iter().flat_map(|it| candidates(message, it)).collect();
    prefer(&mut candidates, |it| it.binding.soap_version.is_some());
    let is_named = prefer(&mut candidates, |it| it.is_named);
    let header = |name| message.blocks.iter().any(|it| is_addressing(*it) && it.local_name() == name);
    let is_response =
        header("RelatesTo") || message.named("SignatureConfirmation").next().is_some() || is_fault(message);
    prefer(&mut candidates, |it| it.is_response == is_response);
    prefer(&mut candidates, |it| it.binding.soap_version == Some(message.version));

    let all = || candidates.iter().flat_map(|it| it.alternatives.iter().map(move |policy| (it, policy)));
    let mut supported: Vec<_> = all().filter(|(_, policy)| policy.is_supported()).collect();
    // Any message meets an alternative that asks for nothing, but a secured one is meant for another.
    let asks = |policy: &Alternative| policy.security != Security::None || !policy.tokens.is_empty();
    prefer(&mut supported, |(_, policy)| message.security.is_none() || asks(policy));
    let judged =
        supported.into_iter().map(|(it, policy)| Ok((it, departures(message, policy, it.is_response)?)));
    let best = judged.collect::<Result<Vec<_>>>()?.into_iter().min_by_key(|(_, findings)| findings.count());
    let (best, mut findings) = best.ok_or_else(|| match all().next() {
        Some((_, policy)) => Failure::usage(wss_policy::Unmet::Unsupported(policy.unsupported.clone())),
        None => Failure::usage("the description has no policy that a message could meet"),
    })?;
    if let Some(version) = best.binding.soap_version.filter(|version| *version != message.version) {
        findings
            .differs(format!("the binding wants an envelope in the namespace {}", version.namespace()), None);
    }
    if !is_named && !best.binding.operations.is_empty() && !is_fault(message) {
        findings.note(
            "no wsa:Action or payload in clear names an operation of the WSDL, so the closest was taken",
        );
    } else if candidates.len() > 1 {
        findings.note(format!("{} policies may apply, and the closest was taken", candidates.len()));
    }
    message.note_broken_digests(&mut findings);
    Ok((best.title.clone(), findings))
}

/// Keeps those that are `preferred`, if there is any.
fn prefer<T>(candidates: &mut Vec<T>, preferred: impl Fn(&T) -> bool) -> bool {
    let has_any = candidates.iter().any(&preferred);
    candidates.retain(|candidate| !has_any || preferred(candidate));
    has_any
}

fn is_fault(message: &Outline<'_>) -> bool {
    message.body.child(message.version.namespace(), "Fault").is_some()
}

fn candidates<'p>(message: &Outline<'_>, binding: &'p Binding) -> Vec<Candidate<'p>> {
    let action = message.blocks.iter().find(|block| is_addressing(**block) && block.local_name() == "Action");
    let action = action.map(Node::text);
    let first = message.body.elements().next();
    let detail = |fault: Node<'_>| fault.elements().any(|it| it.local_name().eq_ignore_ascii_case("detail"));
    let has_payload = |name: &Name| {
        let is_it = |element: Node<'_>| element.is(&name.namespace, &name.local_name);
        first.is_some_and(|first| {
            is_it(first) || is_fault(message) && detail(first) && first.descendants().any(is_it)
        })
    };
    let of = |operation: &Operation, kind: &str, described: &'p Message| Candidate {
        title: format!("the policy of the {kind} of {} in {}", operation.name, binding.name),
        binding,
        alternatives: &described.alternatives,
        is_response: kind != "request",
        is_named: described.payload.as_ref().is_some_and(has_payload)
            || action
                .as_deref()
                .is_some_and(|action| Some(trim_whitespace(action)) == described.action.as_deref()),
    };
    let mut all = Vec::new();
    for operation in &binding.operations {
        all.extend(
            operation.faults.iter().map(|fault| of(operation, "fault", fault)).filter(|it| it.is_named),
        );
        if !is_fault(message) {
            all.push(of(operation, "request", &operation.input));
            all.extend(operation.output.as_ref().map(|output| of(operation, "response", output)));
        }
    }
    if all.is_empty() {
        all.extend([false, true].map(|is_response| Candidate {
            title: format!("the policy {}", binding.name).trim_end().into(),
            binding,
            alternatives: &binding.alternatives,
            is_response,
            is_named: false,
        }));
    }
    all
}
