//! `wss inspect`: what a message shows without keys.

mod comparison;
mod departures;
mod findings;
mod likeness;
mod names;
mod operation;
mod outline;
mod token_departures;

use std::path::PathBuf;

use serde_json::{Value, json};
use wss_profile::dsig::{self, KeyInfo, Reference, Signature, base64};
use wss_profile::xml::{Document, Node, NodeKind, trim_whitespace};
use wss_profile::{Certificate, Inspector, Limits, SoapVersion, saml, xenc};

use crate::failure::{Failure, Result};
use crate::keys::KeyFiles;
use crate::limits::{self, LimitArgs};
use crate::network::NetworkArgs;
use crate::output::{self, Report};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A SOAP message, or any XML document
    file: PathBuf,
    /// Print the exact bytes that a reference digests, by the number in the report (such as 2.1) or its URI
    #[arg(long, value_name = "REFERENCE", conflicts_with = "json")]
    digested: Option<String>,
    /// Print the exact bytes that a signature signs, by its number in the report
    #[arg(long, value_name = "NUMBER", conflicts_with_all = ["json", "digested"])]
    signed_info: Option<usize>,
    /// List each way in which the message departs from this WSDL's policy; exit 1 if there is one
    #[arg(long, value_name = "FILE|URL", conflicts_with_all = ["digested", "signed_info"])]
    wsdl: Option<PathBuf>,
    /// List how its security differs from that of a message which works; exit 1 if it does
    #[arg(long, value_name = "FILE", conflicts_with_all = ["digested", "signed_info", "wsdl"])]
    like: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

/// A token or signature, with labelled facts about it.
struct Item {
    title: String,
    line: usize,
    rows: Vec<(String, String)>,
}

impl Item {
    fn new(title: impl Into<String>, element: Node<'_>) -> Self {
        Self { title: title.into(), line: element.position().line(), rows: Vec::new() }
    }

    fn add(&mut self, label: &str, values: impl IntoIterator<Item = impl ToString>) {
        self.rows.extend(values.into_iter().map(|value| (label.to_owned(), value.to_string())));
    }

    fn to_json(&self) -> Value {
        let facts = self.rows.iter().map(|(label, value)| json!({"label": label, "value": value}));
        json!({"title": self.title, "line": self.line, "facts": Value::from_iter(facts)})
    }
}

pub(crate) fn run(args: &Args) -> Result {
    let limits = args.limits.get()?;
    if let Some(good) = &args.like {
        return comparison::with_message(&args.file, good, &limits, args.json);
    }
    if let Some(wsdl) = &args.wsdl {
        let description =
            super::policy::load::from_file_or_url(wsdl, &args.network, &args.keys.open()?)?.finish();
        let description =
            description.map_err(|error| Failure::usage(format!("{}: {error}", wsdl.display())))?;
        return comparison::with_policy(&args.file, &description, &limits, args.json);
    }
    let (document, policy) =
        (crate::message_file::read_document(&args.file, &limits)?, limits::signature_policy(true, &limits));
    let mut inspector = Inspector::new(&document, &policy, &limits);
    let signatures = inspector.signatures()?;

    if let Some(number) = args.signed_info {
        let signature = number.checked_sub(1).and_then(|index| signatures.get(index));
        let signature = signature.ok_or_else(|| {
            Failure::usage(format!("there is no signature {number}; the file has {}", signatures.len()))
        })?;
        return output::print_bytes(&signature.signed_info()?.to_bytes(&limits.signature)?);
    }
    if let Some(wanted) = &args.digested {
        let mut references =
            signatures.iter().enumerate().flat_map(|(index, signature)| numbered(index, signature));
        let found =
            references.find(|(number, reference)| number == wanted || reference.uri() == Some(wanted));
        let (_, reference) = found.ok_or_else(|| {
            Failure::usage(format!("there is no reference {wanted:?}; the report lists them"))
        })?;
        return output::print_bytes(&inspector.digested(reference)?.0.to_bytes(&limits.signature)?);
    }

    let tokens: Vec<_> =
        token_elements(&document, &limits).map(|element| describe_token(element, &limits)).collect();
    let signatures = signatures
        .iter()
        .enumerate()
        .map(|(index, signature)| describe_signature(index, signature, &mut inspector, &limits));
    let signatures: Vec<_> = signatures.collect();
    if args.json {
        let list = |items: &[Item]| Value::from_iter(items.iter().map(Item::to_json));
        return output::print_json(
            &json!({"accepted": true, "trusted": false, "tokens": list(&tokens), "signatures": list(&signatures)}),
        );
    }
    let mut report = Report::default();
    report.heading(
        "Nothing here is trusted: no signature was checked against a key. Use `wss verify` for that.",
    );
    for item in tokens.iter().chain(&signatures) {
        report.heading(format!("{} (line {})", item.title, item.line));
        item.rows.iter().for_each(|(label, value)| _ = report.row(label, value));
    }
    report.print()
}

fn numbered<'s, 'd>(
    index: usize,
    signature: &'s Signature<'d>,
) -> impl Iterator<Item = (String, &'s Reference<'d>)> {
    let references = signature.unverified_references().iter().zip(1..);
    references.map(move |(reference, number)| (format!("{}.{number}", index + 1), reference))
}

/// Security headers and what they hold, and assertions and encrypted data anywhere.
fn token_elements<'d>(document: &'d Document<'d>, limits: &Limits) -> impl Iterator<Item = Node<'d>> {
    let is_soap = SoapVersion::of(document).is_some();
    let is_security =
        move |node: Node<'_>| is_soap && node.local_name() == "Security" && node.ancestors().count() == 3;
    let is_token = move |node: &Node<'_>| {
        let in_header = node.parent().is_some_and(is_security) && !node.is(dsig::NAMESPACE, "Signature");
        node.kind() == NodeKind::Element
            && (in_header
                || is_security(*node)
                || saml::is_assertion(*node)
                || node.is(xenc::NAMESPACE, "EncryptedData"))
    };
    document.root().descendants().filter(is_token).take(limits.max_tokens)
}

/// The element's name and ID.
fn name_of(element: Node<'_>) -> String {
    let id = saml::assertion_id(element).or_else(|| {
        element.attributes().find(|each| each.local_name().eq_ignore_ascii_case("id")).map(|id| id.value())
    });
    match (element.kind(), id) {
        (NodeKind::Document, _) => "the whole document".into(),
        (_, Some(id)) => format!("{} {id}", element.qualified_name()),
        (_, None) => element.qualified_name().into(),
    }
}

fn describe_token(element: Node<'_>, limits: &Limits) -> Item {
    let mut item = Item::new(name_of(element), element);
    let texts =
        |name| element.elements().filter(move |child| child.local_name() == name).map(|child| child.text());
    let attributes = |of: Node<'_>, names: &[&str]| -> Vec<String> {
        of.attributes()
            .filter(|each| names.contains(&each.local_name()))
            .map(|each| each.value().to_owned())
            .collect()
    };
    match element.local_name() {
        _ if saml::is_assertion(element) => describe_assertion(element, &mut item, limits),
        "Security" => {
            item.add("namespace", [element.namespace()]);
            item.add("for role", attributes(element, &["actor", "role"]));
        }
        "Timestamp" => {
            item.add("created", texts("Created"));
            item.add("expires", texts("Expires"));
        }
        "BinarySecurityToken" => {
            let der = base64::decode_element(element).unwrap_or_default();
            let chain = Certificate::from_der(der.clone())
                .map(|one| vec![one])
                .or_else(|_| Certificate::from_pki_path(&der, &limits.signature));
            item.add("certificate", chain.unwrap_or_default());
        }
        "SecurityTokenReference" => item.add("refers to", [describe_reference(element)]),
        _ => {
            item.add(
                "algorithm",
                element
                    .child(xenc::NAMESPACE, "EncryptionMethod")
                    .and_then(|method| method.attribute("Algorithm")),
            );
            let listed = element.descendants().filter(|node| node.is(xenc::NAMESPACE, "DataReference"));
            item.add("encrypts", listed.flat_map(|reference| attributes(reference, &["URI"])));
        }
    }
    item
}

fn describe_assertion(element: Node<'_>, item: &mut Item, limits: &Limits) {
    let token = match saml::Token::read_unverified(element) {
        Ok(token) => token,
        Err(error) => return item.add("unreadable", [error]),
    };
    item.add("version", [token.version()]);
    item.add("issuer", [token.issuer()]);
    item.add("valid from", token.not_before());
    item.add("valid until", token.not_on_or_after());
    let conditions = element
        .child(element.namespace(), "Conditions")
        .into_iter()
        .flat_map(|conditions| conditions.descendants());
    item.add(
        "audience",
        conditions.filter(|node| node.is(element.namespace(), "Audience")).map(|node| node.text()),
    );
    for claim in token.claims().iter().take(limits.max_subject_statements) {
        item.add("subject", [claim.name().map_or("(no name)", |name| name.value())]);
        for confirmation in claim.confirmations().iter().take(limits.max_subject_statements) {
            let keys: String = confirmation
                .key_infos()
                .iter()
                .map(|info| format!(", with {}", describe_key(*info, limits)))
                .collect();
            item.add("confirm by", [format!("{}{keys}", confirmation.method())]);
        }
    }
}

fn describe_key(key_info: Node<'_>, limits: &Limits) -> String {
    let info = KeyInfo::read(key_info, &limits.signature).unwrap_or_default();
    match (info.certificates().first(), key_info.elements().next()) {
        (Some(certificate), _) => format!("the certificate of {certificate}"),
        (_, Some(child)) if child.local_name() == "SecurityTokenReference" => describe_reference(child),
        (_, child) => child.map_or("an empty KeyInfo".into(), name_of),
    }
}

fn describe_reference(reference: Node<'_>) -> String {
    let child = |child: Node<'_>| {
        let pointer = child
            .attributes()
            .find(|each| matches!(each.local_name(), "URI" | "Location"))
            .map(|each| each.value().to_owned());
        let text = || trim_whitespace(&child.text()).chars().take(80).collect();
        format!("{} {}", child.local_name(), pointer.unwrap_or_else(text)).trim_end().to_owned()
    };
    reference.elements().take(2).map(child).collect::<Vec<_>>().join(", ")
}

fn describe_signature<'d>(
    index: usize,
    signature: &Signature<'d>,
    inspector: &mut Inspector<'d>,
    limits: &Limits,
) -> Item {
    let mut item = Item::new(format!("signature {}", index + 1), signature.node());
    item.add("inside", signature.node().parent().map(name_of));
    item.add("algorithm", [signature.algorithm_uri()]);
    item.add(
        "key",
        inspector
            .key_token(signature)
            .map(name_of)
            .or_else(|| Some(describe_key(signature.key_info()?, limits))),
    );
    for (number, reference) in numbered(index, signature) {
        let uri = reference.uri().unwrap_or_default();
        let text = match inspector.digested(reference) {
            Ok((input, matches)) => {
                let content = input.content().map_or(format!("the token behind {uri}"), |(content, _)| {
                    name_of(content.unverified_node())
                });
                format!("{content}: the digest {}", if matches { "matches" } else { "DOES NOT match" })
            }
            Err(error) => format!("{uri}: {}", error.reason()),
        };
        item.add(&format!("covers {number}"), [text]);
    }
    item
}
