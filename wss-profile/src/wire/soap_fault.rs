//! A SOAP Fault that a peer sent (SOAP 1.1, section 4.4; SOAP 1.2 part 1, section 5.4).

use std::fmt;

use wss_xml::{Document, Node, trim_whitespace};

use crate::SoapVersion;

/// Longer text is cut, so that a stranger cannot flood a log.
const MAX_CHARACTERS: usize = 500;
const MAX_SUBCODES: usize = 8;

/// What a SOAP 1.1 or 1.2 Fault says. The text is the peer's: escape it before it goes to a log or a terminal, as
/// `Display` does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SoapFault {
    code: String,
    subcodes: Vec<String>,
    reason: String,
}

impl SoapFault {
    /// The Fault in the Body of `message`, if there is one. No signature is checked.
    pub fn read_unverified(message: &Document<'_>) -> Option<Self> {
        let version = SoapVersion::of(message)?;
        let soap = version.namespace();
        let fault = message.root_element().child(soap, "Body")?.child(soap, "Fault")?;
        if version == SoapVersion::V1_1 {
            // Some stacks put the children into the default namespace.
            let child = |name| fault.elements().find(|child| child.local_name() == name);
            return Some(Self {
                code: text(child("faultcode")),
                subcodes: Vec::new(),
                reason: text(child("faultstring")),
            });
        }
        let codes = std::iter::successors(fault.child(soap, "Code"), |code| code.child(soap, "Subcode"));
        let mut values = codes.map(|code| text(code.child(soap, "Value")));
        let reason = text(fault.child(soap, "Reason").and_then(|reason| reason.child(soap, "Text")));
        Some(Self {
            code: values.next().unwrap_or_default(),
            subcodes: values.take(MAX_SUBCODES).collect(),
            reason,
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
}

fn text(element: Option<Node<'_>>) -> String {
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
