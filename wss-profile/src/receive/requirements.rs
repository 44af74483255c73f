use std::time::Duration;

use wss_saml::Validator;

use crate::Part;

/// What a message must show to be accepted.
pub(crate) struct Requirements {
    /// One proof must cover all of these.
    pub(crate) signed_parts: Vec<Part>,
    pub(crate) allow_bearer: bool,
    pub(crate) allow_x509_only: bool,
    pub(crate) allow_tls_proof: bool,
    pub(crate) allow_encrypted_parts: bool,
    pub(crate) signature_policy: wss_dsig::Policy,
    pub(crate) encryption_policy: wss_xenc::Policy,
    /// The conditions and statements of assertions.
    pub(crate) validator: Validator,
    /// Our addresses, for the `Recipient` of a SAML 2.0 confirmation.
    pub(crate) recipients: Vec<String>,
    pub(crate) check_address: bool,
    pub(crate) skew: Duration,
    pub(crate) max_age: Duration,
}

impl Default for Requirements {
    fn default() -> Self {
        Self {
            signed_parts: vec![Part::Body, Part::Timestamp],
            allow_bearer: false,
            allow_x509_only: false,
            allow_tls_proof: false,
            allow_encrypted_parts: false,
            signature_policy: wss_dsig::Policy::default(),
            encryption_policy: wss_xenc::Policy::default(),
            validator: Validator::default(),
            recipients: Vec::new(),
            check_address: true,
            skew: Duration::from_secs(60),
            max_age: Duration::from_secs(300),
        }
    }
}
