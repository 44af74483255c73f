//! Finds the secrets of a message, and hides them where it is to be shown.

use wss_profile::xml::{Document, Node, ParseOptions, Splice};

use crate::ClientError;
use crate::layers::answer::compute;
use crate::layers::payload::Loaded;

impl ClientError {
    /// The [`fault`](Self::fault) and the start of its detail, for people. A peer may quote the request there, so secrets
    /// are masked as by [`Traffic::masked_xml`](crate::Traffic::masked_xml). Escape it for a terminal.
    pub fn masked_fault(&self) -> Option<String> {
        let fault = self.fault()?;
        let text = match quotes_a_secret(fault.reason()) {
            true => format!("{}: ***", fault.code().escape_debug()),
            false => fault.to_string(),
        };
        let detail = fault.detail().first().and_then(|xml| masked(&Document::parse(xml.as_bytes()).ok()?));
        Some(text + &detail.map(|xml| format!("; detail: {xml:.2000}")).unwrap_or_default())
    }
}

/// Whether a secured token request holds a `BinarySecret` in clear, or cannot be searched for one.
pub(super) fn shows_key_material(envelope: &[u8]) -> bool {
    let Ok(document) = Document::parse(envelope) else { return true };
    document.root_element().descendants().any(|node| node.local_name() == "BinarySecret")
}

/// Whether a token response holds the proof key in clear. The STS's entropy for a computed key gives nothing away.
pub(super) async fn shows_proof_key(response: &Loaded) -> Result<bool, ClientError> {
    let (xml, charset) = response.xml().map_err(ClientError::ResponseBody)?;
    let (xml, options) = (xml.clone(), charset.into_iter().fold(ParseOptions::new(), ParseOptions::charset));
    compute(move || {
        let Ok(document) = Document::parse_with(&xml, &options) else { return Ok(true) };
        let named =
            |name| document.root_element().descendants().filter(move |node| node.local_name() == name);
        let is_computed = named("ComputedKey").next().is_some();
        let is_entropy =
            |secret: Node<'_>| secret.parent().is_some_and(|parent| parent.local_name() == "Entropy");
        Ok(named("BinarySecret").any(|secret| !(is_computed && is_entropy(secret))))
    })
    .await
}

/// `document` with `***` for the content of each element that would let a reader act as the user.
pub(super) fn masked(document: &Document<'_>) -> Option<String> {
    let (mut splice, mut hidden) = (Splice::new(document), None::<Node<'_>>);
    for node in document.root_element().descendants() {
        if hidden.is_none_or(|outer| !outer.contains(node)) && is_secret(node) {
            splice.replace_content(node, "***");
            hidden = Some(node);
        }
    }
    splice.finish().ok()
}

/// Goes by local names, which every edition of the standards shares: it is better to hide too much.
fn is_secret(node: Node<'_>) -> bool {
    let parent = node.parent().map(|parent| parent.local_name()).unwrap_or_default();
    let is_in_header = matches!(parent, "Security" | "Embedded");
    let is_a_token = is_in_header
        || matches!(
            parent,
            "RequestedSecurityToken"
                | "ActAs"
                | "OnBehalfOf"
                | "RenewTarget"
                | "ValidateTarget"
                | "CancelTarget"
        );
    match node.local_name() {
        "" => false,
        _ if quotes_a_secret(&node.text()) => true,
        "Password" | "BinarySecret" | "EncryptedAssertion" => true,
        // In these two, any assertion is as good as a bearer's.
        "Assertion" => matches!(parent, "ActAs" | "OnBehalfOf") || !needs_a_key(node),
        "BinarySecurityToken" => !node.attribute("ValueType").is_some_and(|kind| kind.contains("#X509")),
        "Timestamp"
        | "Signature"
        | "SignatureConfirmation"
        | "SecurityTokenReference"
        | "UsernameToken"
        | "EncryptedKey"
        | "DerivedKeyToken"
        | "ReferenceList" => false,
        // An encrypted or unknown token may be a bearer's.
        _ => is_a_token,
    }
}

/// Whether `text` quotes XML that may hold a secret. It may be cut short, so it is not parsed.
fn quotes_a_secret(text: &str) -> bool {
    let names = text.split('<').skip(1).filter_map(|tag| tag.split([' ', '\t', '\r', '\n', '>']).next());
    names.filter_map(|name| name.rsplit(':').next()).any(|name| {
        matches!(name, "Security" | "Password" | "BinarySecret" | "Assertion" | "EncryptedAssertion")
    })
}

/// Whether it has confirmation methods, and each asks its presenter for a signature.
fn needs_a_key(assertion: Node<'_>) -> bool {
    let subjects = assertion.elements().flat_map(|child| child.elements().chain([child]));
    let confirmations =
        subjects.filter(|node| node.local_name() == "Subject").flat_map(|subject| subject.elements());
    let mut methods = Vec::new();
    for confirmation in confirmations.filter(|node| node.local_name() == "SubjectConfirmation") {
        methods.extend(confirmation.attribute("Method").map(str::to_owned));
        let named = confirmation.elements().filter(|node| node.local_name() == "ConfirmationMethod");
        methods.extend(named.map(|node| node.text().into_owned()));
    }
    let is_keyed = |method: &String| {
        [":holder-of-key", ":sender-vouches"].iter().any(|end| method.trim().ends_with(end))
    };
    !methods.is_empty() && methods.iter().all(is_keyed)
}
