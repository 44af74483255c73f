use wss_xml::{Document, Node, trim_whitespace};

use crate::{Error, NAMESPACE, Result, saml2};

/// Whether `node` is a SAML 1.x or 2.0 `Assertion` element.
pub fn is_assertion(node: Node<'_>) -> bool {
    node.is(NAMESPACE, "Assertion") || node.is(saml2::NAMESPACE, "Assertion")
}

/// The `AssertionID` or `ID` of an assertion, without whitespace around it.
pub fn assertion_id(node: Node<'_>) -> Option<&str> {
    let name = if node.namespace() == NAMESPACE { "AssertionID" } else { "ID" };
    is_assertion(node).then(|| node.attribute(name))?.map(trim_whitespace)
}

/// The one outermost assertion of a document: bare, or inside an STS or SAML response.
///
/// # Errors
/// If there is none, or more than one.
pub fn find_assertion<'d>(document: &'d Document<'d>) -> Result<Node<'d>> {
    let root = document.root_element();
    let mut assertions = root.descendants().filter(|&node| is_assertion(node));
    let Some(first) = assertions.next() else {
        let encrypted = root.descendants().any(|node| node.local_name() == "EncryptedData");
        let hint = if encrypted { " in the clear; decrypt it first" } else { "" };
        return Err(Error::malformed(root, format!("it holds no SAML assertion{hint}")));
    };
    match assertions.find(|&other| !first.contains(other)) {
        Some(second) => {
            Err(Error::malformed(second, "it is a second assertion, and exactly one is expected"))
        }
        None => Ok(first),
    }
}
