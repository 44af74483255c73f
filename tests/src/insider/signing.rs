//! Signs any elements in any way, as Mallory and other stacks can and our sender does not.

use wss_profile::SecretKey;
use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{self, Input, SignatureBuilder, ToSign};
use wss_profile::xml::{Node, Splice};

use super::ledger::{Ledger, Signing};
use super::parties::Party;
use super::shape::Shape;
use super::xml::{Tag, WSSE, elements, id_of, parse, security, signature_values, token_reference, wsu_id};

const STR_TRANSFORM: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#STR-Transform";

/// An element to sign.
pub(super) struct Reference {
    /// Its place among the message's elements, which giving IDs does not change.
    position: usize,
    method: Canonicalizer,
    /// Whether it is reached through a token reference and the STR Dereference transform.
    is_dereferenced: bool,
}

impl Reference {
    pub(super) fn direct(element: Node<'_>, method: Canonicalizer) -> Self {
        let position = elements(element.document()).take_while(|each| *each != element).count();
        Self { position, method, is_dereferenced: false }
    }

    pub(super) fn dereferenced(token: Node<'_>) -> Self {
        Self { is_dereferenced: true, ..Self::direct(token, Canonicalizer::exclusive()) }
    }
}

pub(super) struct Signature {
    pub(super) signer: Party,
    pub(super) key_info: String,
    pub(super) references: Vec<Reference>,
    /// Starts the IDs that this adds.
    pub(super) id: String,
    pub(super) goes_first: bool,
    /// It signs in place of the signer's own key.
    pub(super) made_up_key: Option<SecretKey>,
}

impl Signature {
    /// The message with the signature in its Security header, and the entry for the ledger.
    pub(super) fn add_to(&self, message: &str, ledger: &Ledger) -> Option<(String, Signing)> {
        let (message, ids) = self.identify_targets(message)?;
        let document = parse(&message)?;
        let (security, key) =
            (security(&document)?, self.made_up_key.clone().map_or_else(|| self.signer.key(), Into::into));
        let mut signature = SignatureBuilder::new(&key).id(&self.id).key_info_xml(&self.key_info);
        let (mut parts, mut token_references) = (Vec::new(), String::new());
        for (reference, id) in self.references.iter().zip(ids) {
            let (element, method) = (document.element_by_id(&id).ok()??, &reference.method);
            parts.extend(Shape::all_signed_in(&method.to_string(element).ok()?, &ledger.keyring));
            if element.is(dsig::NAMESPACE, "Signature") {
                parts.extend(ledger.endorsed_through(&Shape::of(element, &ledger.keyring)));
            }
            let input = Input::subtree(element, method.clone());
            let to_sign = if reference.is_dereferenced {
                let own_id = format!("{}-to-{}", self.id, reference.position);
                token_references += &token_reference(&id, &wsu_id(&own_id));
                ToSign::transformed(format!("#{own_id}"), str_transform(method), input)
            } else {
                ToSign::transformed(format!("#{id}"), transform(method), input)
            };
            signature =
                signature.reference(if element.contains(security) { to_sign.enveloped() } else { to_sign });
        }
        let (mut splice, xml) = (Splice::new(&document), token_references + &signature.sign().ok()?);
        let values = signature_values(&xml);
        match self.goes_first {
            true => splice.prepend_child(security, xml),
            false => splice.append_child(security, xml),
        };
        let signing = Signing {
            signer: self.signer,
            parts,
            named_assertions: Vec::new(),
            ciphertexts: Vec::new(),
            values,
            answers: None,
        };
        Some((splice.finish().ok()?, signing))
    }

    fn identify_targets(&self, message: &str) -> Option<(String, Vec<String>)> {
        let (mut message, mut ids) = (message.to_owned(), Vec::new());
        for Reference { position, .. } in &self.references {
            let document = parse(&message)?;
            let element = elements(&document).nth(*position)?;
            let id = id_of(element).map_or_else(|| format!("{}-{position}", self.id), String::from);
            if id_of(element).is_none() {
                message = Tag::of(element).identify(element, &id).put_on(element)?;
            }
            ids.push(id);
        }
        Some((message, ids))
    }
}

fn transform(method: &Canonicalizer) -> String {
    let (uri, prefixes) = (method.uri(), Vec::from_iter(method.prefix_list()).join(" "));
    let list = match prefixes.is_empty() {
        true => String::new(),
        false => format!(r#"<ec:InclusiveNamespaces xmlns:ec="{uri}" PrefixList="{prefixes}"/>"#),
    };
    format!(r#"<ds:Transform Algorithm="{uri}">{list}</ds:Transform>"#)
}

fn str_transform(method: &Canonicalizer) -> String {
    format!(
        r#"<ds:Transform Algorithm="{STR_TRANSFORM}"><wsse:TransformationParameters xmlns:wsse="{WSSE}"><ds:CanonicalizationMethod Algorithm="{}"/></wsse:TransformationParameters></ds:Transform>"#,
        method.uri()
    )
}
