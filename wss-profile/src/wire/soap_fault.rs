//! A SOAP Fault that a peer sent (SOAP 1.1, section 4.4; SOAP 1.2 part 1, section 5.4).

use std::fmt;

use wss_saml::QName;
use wss_xml::{Document, Subtree, trim_whitespace};

use crate::SoapVersion;

/// Longer text is cut, so that a stranger cannot flood a log.
const MAX_CHARACTERS: usize = 500;
const MAX_SUBCODES: usize = 8;
const MAX_DETAIL_BYTES: usize = 64 * 1024;

/// What a SOAP 1.1 or 1.2 Fault says. The text is the peer's: escape it before it goes to a log or a terminal, as
/// `Display` does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SoapFault {
    code: String,
    subcodes: Vec<String>,
    code_name: Option<QName>,
    subcode_names: Vec<Option<QName>>,
    reason: String,
    detail: Vec<String>,
}

impl SoapFault {
    /// The Fault in the Body of `message`, if there is one. No signature is checked.
    pub fn read_unverified(message: &Document<'_>) -> Option<Self> {
        let soap = SoapVersion::of(message)?.namespace();
        Self::from_body(message.root_element().child(soap, "Body")?.into())
    }

    /// The Fault in `body`, a SOAP Body such as that of a verified response, if there is one.
    pub fn from_body(body: Subtree<'_>) -> Option<Self> {
        let versions = [SoapVersion::V1_1, SoapVersion::V1_2];
        let version = versions.into_iter().find(|version| body.is(version.namespace(), "Body"))?;
        let soap = version.namespace();
        let fault = body.child(soap, "Fault")?;
        let (code, subcodes, reason, detail) = if version == SoapVersion::V1_1 {
            // Some stacks put the children into the default namespace.
            let child = |name| fault.elements().find(|child| child.local_name() == name);
            (child("faultcode"), Vec::new(), child("faultstring"), child("detail"))
        } else {
            let codes = std::iter::successors(fault.child(soap, "Code"), |code| code.child(soap, "Subcode"));
            let mut values = codes.map(|code| code.child(soap, "Value"));
            let reason = fault.child(soap, "Reason").and_then(|reason| reason.child(soap, "Text"));
            (
                values.next().flatten(),
                values.take(MAX_SUBCODES).collect(),
                reason,
                fault.child(soap, "Detail"),
            )
        };
        Some(Self {
            code: text(code),
            code_name: name(code),
            subcodes: subcodes.iter().copied().map(text).collect(),
            subcode_names: subcodes.into_iter().map(name).collect(),
            reason: text(reason),
            detail: detail.map(entries).unwrap_or_default(),
        })
    }

    /// The code as written, such as `wsse:FailedCheck` in SOAP 1.1 or `soap:Sender` in SOAP 1.2.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// The subcodes of SOAP 1.2 as written, outermost first.
    pub fn subcodes(&self) -> &[String] {
        &self.subcodes
    }

    /// The first 500 characters of its text for people.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// The code with its prefix resolved, unless that is unbound. A signature by exclusive canonicalization covers
    /// the binding only if its prefix list names it.
    pub fn code_name(&self) -> Option<&QName> {
        self.code_name.as_ref()
    }

    /// The subcodes with their prefixes resolved, in the order of [`subcodes`](Self::subcodes).
    pub fn subcode_names(&self) -> &[Option<QName>] {
        &self.subcode_names
    }

    /// Whether the code or a subcode has this name. SOAP 1.2 puts into a subcode what SOAP 1.1 has as its code.
    pub fn has_code(&self, namespace: &str, local_name: &str) -> bool {
        let mut names = self.code_name.iter().chain(self.subcode_names.iter().flatten());
        names.any(|name| name.namespace() == namespace && name.local_name() == local_name)
    }

    /// The child elements of its detail, each as standalone XML, as far as they fit into 64 KiB.
    pub fn detail(&self) -> &[String] {
        &self.detail
    }
}

fn name(element: Option<Subtree<'_>>) -> Option<QName> {
    let value = element?.text();
    let (namespace, local_name) = element?.unverified_node().resolve_qname(&value)?;
    (namespace.len().max(local_name.len()) <= MAX_CHARACTERS)
        .then(|| QName::new(namespace.to_owned(), local_name.to_owned()))
}

fn entries(detail: Subtree<'_>) -> Vec<String> {
    let mut left = MAX_DETAIL_BYTES;
    let copy = |entry: Subtree<'_>| {
        let node = entry.unverified_node();
        // A copy would bring back what the subtree omits.
        let omitted = entry.omitted_id().and_then(|id| node.document().node(id));
        if node.source().len() > left || omitted.is_some_and(|omitted| node.contains(omitted)) {
            return None;
        }
        let xml = node.to_standalone_xml();
        left = left.checked_sub(xml.len())?;
        Some(xml)
    };
    detail.elements().map_while(copy).collect()
}

fn text(element: Option<Subtree<'_>>) -> String {
    element
        .map(|element| trim_whitespace(&element.text()).chars().take(MAX_CHARACTERS).collect())
        .unwrap_or_default()
}

impl fmt::Display for SoapFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.code.escape_debug())?;
        self.subcodes.iter().try_for_each(|subcode| write!(f, " / {}", subcode.escape_debug()))?;
        write!(f, ": {:?}", self.reason)
    }
}

impl std::error::Error for SoapFault {}
