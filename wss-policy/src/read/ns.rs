//! Namespaces. Where a standard has several versions, any is read.

use wss_profile::xml::{Node, trim_whitespace};

pub(super) const WSDL: &str = "http://schemas.xmlsoap.org/wsdl/";
pub(super) const SOAP_1_1: &str = "http://schemas.xmlsoap.org/wsdl/soap/";
pub(super) const SOAP_1_2: &str = "http://schemas.xmlsoap.org/wsdl/soap12/";
pub(super) const WSU: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
pub(super) const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub(super) const WSAM: &str = "http://www.w3.org/2007/05/addressing/metadata";
pub(super) const WSAW: &str = "http://www.w3.org/2006/05/addressing/wsdl";
pub(super) const WSA_2004: &str = "http://schemas.xmlsoap.org/ws/2004/08/addressing";
pub(super) const CXF: &str = "http://cxf.apache.org/custom/security-policy";

pub(super) const POLICY: &[&str] = &[
    "http://www.w3.org/ns/ws-policy",
    "http://schemas.xmlsoap.org/ws/2004/09/policy",
    "http://www.w3.org/2006/07/ws-policy",
];
pub(super) const SECURITY_POLICY: &[&str] = &[
    "http://schemas.xmlsoap.org/ws/2005/07/securitypolicy",
    "http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702",
    "http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200802",
];
pub(super) const TRUST: &[&str] =
    &["http://schemas.xmlsoap.org/ws/2005/02/trust", "http://docs.oasis-open.org/ws-sx/ws-trust/200512"];
pub(super) const MEX: &[&str] =
    &["http://schemas.xmlsoap.org/ws/2004/09/mex", "http://www.w3.org/2011/03/ws-mex"];
pub(super) const ADDRESSING: &[&str] = &["http://www.w3.org/2005/08/addressing", WSA_2004];
pub(super) const ADDRESSING_POLICY_2004: &[&str] = &[
    "http://schemas.xmlsoap.org/ws/2004/08/addressing/policy",
    "http://schemas.xmlsoap.org/ws/2004/09/policy/addressing",
];

/// Settings of Metro, Rampart and WSO2 for their own side, which demand nothing of messages.
pub(super) const VENDOR_CONFIGURATION: &[&str] = &[
    "http://schemas.sun.com/2006/03/wss/server",
    "http://schemas.sun.com/2006/03/wss/client",
    "http://schemas.sun.com/ws/2006/05/trust/server",
    "http://schemas.sun.com/ws/2006/05/trust/client",
    "http://schemas.sun.com/ws/2006/05/sc/server",
    "http://schemas.sun.com/ws/2006/05/sc/client",
    "http://ws.apache.org/rampart/policy",
    "http://www.wso2.org/products/carbon/security",
];

/// The element's local name if it is in one of the namespaces, and otherwise `""`.
pub(super) fn name_in<'d>(node: Node<'d>, namespaces: &[&str]) -> &'d str {
    if namespaces.contains(&node.namespace()) { node.local_name() } else { "" }
}

pub(super) fn attribute_in<'d>(node: Node<'d>, namespaces: &[&str], name: &str) -> Option<&'d str> {
    namespaces.iter().find_map(|namespace| node.attribute_ns(namespace, name)).map(trim_whitespace)
}

pub(super) fn is_true(value: Option<&str>) -> bool {
    matches!(value.map(trim_whitespace), Some("true" | "1"))
}

pub(super) fn is_policy_or_reference(node: Node<'_>) -> bool {
    matches!(name_in(node, POLICY), "Policy" | "PolicyReference")
}

/// In any namespace: one of an unknown version of WS-Policy is then read as an assertion, which is unsupported.
pub(super) fn is_attached_policy(node: Node<'_>) -> bool {
    matches!(node.local_name(), "Policy" | "PolicyReference")
}

pub(super) fn has_unknown_policy_uris(node: Node<'_>) -> bool {
    node.attributes().any(|it| it.local_name() == "PolicyURIs" && !POLICY.contains(&it.namespace()))
}

pub(super) fn text(node: Node<'_>) -> String {
    trim_whitespace(&node.text()).to_owned()
}

/// The `wsa:Address` of an endpoint reference.
pub(super) fn address(reference: Node<'_>) -> Option<String> {
    reference.elements().find(|child| name_in(*child, ADDRESSING) == "Address").map(text)
}
