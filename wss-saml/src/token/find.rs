use wss_xml::{Document, Node, trim_whitespace};

use crate::protocol::status;
use crate::read::Budget;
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

/// Checks that every SAML 1.x or 2.0 response in `document` reports success, whatever it is wrapped in.
/// A document without one passes. One inside an assertion is that assertion's content, and is not looked at.
///
/// [`find_assertion`] calls this. Call it before taking a token out of a document in any other way.
///
/// # Errors
/// [`ErrorKind::Status`](crate::ErrorKind::Status) if a response reports a failure.
/// [`ErrorKind::Malformed`](crate::ErrorKind::Malformed) unless it has one `Status` with one top-level code.
pub fn check_response_status(document: &Document<'_>) -> Result<()> {
    let root = document.root_element();
    let budget = &mut Budget::for_element(root);
    let mut assertion: Option<Node<'_>> = None;
    for node in root.descendants() {
        if assertion.is_some_and(|assertion| assertion.contains(node)) {
            continue;
        } else if is_assertion(node) {
            assertion = Some(node);
        } else if status::is_response(node) {
            status::require_success(node, budget)?;
        }
    }
    Ok(())
}

/// The one outermost assertion of a document: bare, or inside an STS or SAML response.
///
/// # Errors
/// If there is none or more than one, or as [`check_response_status`].
pub fn find_assertion<'d>(document: &'d Document<'d>) -> Result<Node<'d>> {
    check_response_status(document)?;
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
