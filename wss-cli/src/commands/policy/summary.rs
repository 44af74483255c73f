//! What a binding asks over all its operations, and the flags that meet it.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use wss_policy::{Alternative, Binding, KeyType, Message, Operation, Role, Security, Token, TokenKind};

pub(super) struct Summary<'a> {
    pub(super) binding: &'a Binding,
    /// Stands for the binding's security. `None` if no alternative exists.
    pub(super) main: Option<&'a Alternative>,
    /// One of each kind and role.
    pub(super) tokens: Vec<&'a Token>,
    pub(super) unsupported: BTreeSet<&'a str>,
    pub(super) flags: Vec<&'static str>,
}

/// The best alternative, or else the one that lacks least.
fn nearest<'a>(alternatives: impl Iterator<Item = &'a Alternative> + Clone) -> Option<&'a Alternative> {
    Alternative::choose(alternatives.clone())
        .or_else(|| alternatives.min_by_key(|each| each.unsupported.len()))
}

/// The alternatives to show for the request and, unless it is one-way, the response.
pub(super) fn shown(operation: &Operation) -> Vec<Option<&Alternative>> {
    let input = operation
        .choose()
        .map(|choice| choice.input)
        .or_else(|| nearest(operation.input.alternatives.iter()));
    let goes_with = |each: &&Alternative| input.is_none_or(|input| input.shared_choice == each.shared_choice);
    let output = operation
        .output
        .as_ref()
        .map(|output: &Message| nearest(output.alternatives.iter().filter(goes_with)));
    [input].into_iter().chain(output).collect()
}

impl<'a> Summary<'a> {
    pub(super) fn of(binding: &'a Binding) -> Self {
        let mut all: Vec<_> = binding.operations.iter().flat_map(shown).collect();
        if all.is_empty() {
            all.push(nearest(binding.alternatives.iter()));
        }
        let found = all.iter().flatten().copied();
        let main = found.clone().find(|each| each.security != Security::None).or(found.clone().next());
        let mut unsupported: BTreeSet<_> =
            found.clone().flat_map(|each| &each.unsupported).map(String::as_str).collect();
        // Only an empty choice leaves a policy without alternatives.
        unsupported.extend(all.iter().any(Option::is_none).then_some("ExactlyOne"));
        let mut seen = BTreeSet::new();
        let tokens = found
            .clone()
            .flat_map(|each| &each.tokens)
            .filter(|it| seen.insert((it.kind, it.role)))
            .collect();
        let needed: BTreeSet<_> = found.flat_map(flags).collect();
        let flags =
            FLAGS.into_iter().filter(|flag| needed.contains(flag) && unsupported.is_empty()).collect();
        Self { binding, main, tokens, unsupported, flags }
    }

    pub(super) fn to_json(&self) -> Value {
        let none = Alternative::default();
        let main = self.main.unwrap_or(&none);
        let token = |token: &&Token| {
            let issuer = token.issuer.as_ref().and_then(|issuer| issuer.address.as_deref());
            json!({"kind": token.kind.as_str(), "role": token.role.as_str(), "issuer": issuer})
        };
        let operation = |it: &Operation| json!({"name": it.name, "action": it.input.action, "one_way": it.output.is_none()});
        json!({
            "name": self.binding.name,
            "security": main.security.as_str(),
            "algorithm_suite": main.suite.as_ref().map(|suite| &suite.name),
            "timestamp": main.timestamp,
            "protect_tokens": main.protect_tokens,
            "signature_confirmation": main.signature_confirmation,
            "tokens": Value::from_iter(self.tokens.iter().map(token)),
            "unsupported": Value::from_iter(self.unsupported.iter().copied()),
            "addresses": Value::from_iter(self.binding.ports.iter().filter_map(|port| port.address.as_deref())),
            "operations": Value::from_iter(self.binding.operations.iter().map(operation)),
            "flags": self.flags,
        })
    }
}

const FLAGS: [&str; 9] = [
    "--user",
    "--key",
    "--cert",
    "--assertion",
    "--sts",
    "--sts-cert",
    "--service-cert",
    "--tls-identity",
    "--legacy",
];

fn flags(alternative: &Alternative) -> Vec<&'static str> {
    let mut flags = Vec::new();
    for token in &alternative.tokens {
        let initiates =
            matches!(token.role, Role::Initiator | Role::InitiatorSignature | Role::InitiatorEncryption);
        let is_recipients =
            matches!(token.role, Role::Recipient | Role::RecipientSignature | Role::RecipientEncryption);
        let key_type = token.template.as_ref().and_then(|template| template.key_type);
        let address = token.issuer.as_ref().and_then(|issuer| issuer.address.as_deref());
        flags.extend_from_slice(match token.kind {
            _ if is_recipients => &["--service-cert"],
            TokenKind::Username => &["--user"],
            TokenKind::X509 if initiates || token.role.is_supporting() => &["--key", "--cert"],
            TokenKind::X509 => &["--service-cert"],
            TokenKind::Saml if initiates || token.role.is_endorsing() => &["--assertion", "--key", "--cert"],
            TokenKind::Saml => &["--assertion"],
            _ if address.is_some_and(|address| !address.starts_with("https:")) => &["--sts", "--sts-cert"],
            _ => &["--sts"],
        });
        if key_type == Some(KeyType::Public) || initiates && key_type.is_none() {
            flags.extend(["--key", "--cert"]);
        }
    }
    flags.extend(alternative.client_certificate.then_some("--tls-identity"));
    flags.extend(alternative.needs_legacy().then_some("--legacy"));
    flags
}
