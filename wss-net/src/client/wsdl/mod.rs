//! The client that lets a WSDL's policy decide.

mod builder;
mod caller;
mod fitness;
mod issuers;
mod route;
mod service;

pub use builder::WsdlClientBuilder;
pub use service::WsdlClient;
