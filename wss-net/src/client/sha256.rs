//! Peers that demand SHA-256 signatures although their policy's algorithm suite says SHA-1.
//!
//! Every suite of WS-SecurityPolicy signs with SHA-1, so an operator who wants SHA-256 sets it outside the policy.

use wss_profile::SoapFault;

/// Whether `fault` may be the refusal of a signature algorithm. Apache CXF gives a bare `wsse:InvalidSecurity` for
/// that, and names the algorithm only in its log.
pub(super) fn may_refuse_algorithm(fault: &SoapFault) -> bool {
    let reason = fault.reason().to_ascii_lowercase().replace(' ', "");
    ["signaturemethod", "signaturealgorithm", "rsa-sha", "hmac-sha"].iter().any(|word| reason.contains(word))
        || ["UnsupportedAlgorithm", "InvalidSecurity"].iter().any(|code| fault.has_code(WSSE, code))
}

const WSSE: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
