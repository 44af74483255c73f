//! Asking for SAML 1.x assertions by ID over the SOAP 1.1 binding, and answering. There is no I/O here.
//!
//! Signatures on requests and responses are neither made nor checked. Authenticate the peer in the
//! transport, and verify each assertion that comes back.
//!
//! ```
//! use wss_saml::protocol::{Request, answer};
//! use wss_saml::{Assertion, AuthenticationStatement, Subject};
//!
//! let now = "2030-01-31T12:00:00Z".parse()?;
//! let statement = AuthenticationStatement::new(Subject::named("alice"), "urn:example:password", now);
//! let stored = Assertion::new("_a1", "urn:example:sts", now).with_statement(statement).unsigned()?;
//!
//! let request = Request::new("_request1", now, "_a1");
//! let reply = answer(request.to_envelope()?.as_bytes(), "_response1", now, |id| {
//!     (id == stored.id()).then(|| stored.clone())
//! })?;
//! let assertions = request.read_response(reply.envelope().as_bytes(), None)?;
//! assert_eq!(assertions[0].issuer(), "urn:example:sts");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod authority;
mod request;
mod response;
mod soap;
pub(crate) mod status;

pub use authority::{Reply, answer};
pub use request::Request;
pub use response::Response;
pub use status::{Status, StatusCode};

/// The value of the `SOAPAction` header of a request, to be sent in quotation marks.
pub const SOAP_ACTION: &str = "http://www.oasis-open.org/committees/security";
