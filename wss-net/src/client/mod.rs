//! The ready client: of a service, of an STS, and of whatever a WSDL describes.

mod address;
mod call;
mod endpoint;
mod event;
mod mask;
mod metadata;
mod reply;
mod sha256;
mod sts;
mod transport;
mod wsdl;
mod wsdl_error;

pub use call::Call;
pub use endpoint::Endpoint;
pub use event::{Event, Traffic};
pub use reply::Reply;
pub use sts::StsClient;
pub use transport::{Client, ClientBuilder};
pub use wsdl::{WsdlClient, WsdlClientBuilder};
pub use wsdl_error::WsdlError;
