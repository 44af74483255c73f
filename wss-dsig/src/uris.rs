//! Namespaces and identifiers.

/// The XML Signature namespace.
pub const NAMESPACE: &str = "http://www.w3.org/2000/09/xmldsig#";

pub(crate) const NAMESPACE_11: &str = "http://www.w3.org/2009/xmldsig11#";
pub(crate) const EXC_C14N_NAMESPACE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
pub(crate) const ENVELOPED_SIGNATURE: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";
