//! Fetches WSDLs, their imports and MEX documents, from allowed origins only.

use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue};
use wss_policy::{Limits, MissingKind, Reader};
use wss_profile::{Random, SoapVersion};

use super::address::Address;
use super::event::{Event, Traffic};
use super::transport::Client;
use super::wsdl_error::WsdlError;
use crate::layers::answer::compute;
use crate::{ClientError, body};

const GET: &str = "http://schemas.xmlsoap.org/ws/2004/09/transfer/Get";

/// Where documents may come from.
pub(super) struct Sources {
    pub(super) origins: Vec<Address>,
    /// Also over a connection that is not private.
    pub(super) allows_http: bool,
}

impl Client {
    /// Reads the WSDL, MEX document or policy at `url`, with what it imports from the same scheme, host and port. Other
    /// imports stay [missing](Reader::missing). The default [`Limits`] apply: 32 documents of 8 MiB.
    ///
    /// It sends no credentials, and so reads over plain `http` too. Do not call a service by what it has read that way.
    ///
    /// # Errors
    /// If a document cannot be fetched or read, or passes a limit.
    pub async fn read_description(&self, url: &str) -> Result<Reader, ClientError> {
        let address = Address::parse(url)?;
        let sources = Sources { origins: vec![address.clone()], allows_http: true };
        self.describe(&address, MissingKind::Import, &sources).await
    }

    pub(super) async fn describe(
        &self,
        address: &Address,
        kind: MissingKind,
        sources: &Sources,
    ) -> Result<Reader, ClientError> {
        let (location, xml) = (address.text.clone(), self.fetch(address, kind, sources).await?);
        let reader =
            compute(move || Reader::new(&location, &xml, Limits::default()).map_err(unreadable(&location)));
        self.complete(reader.await?, sources).await
    }

    /// Supplies what is missing and is at one of the `sources`. The reader limits how many documents that is.
    pub(super) async fn complete(
        &self,
        mut reader: Reader,
        sources: &Sources,
    ) -> Result<Reader, ClientError> {
        let imports = async {
            while let Some((address, missing)) = reader
                .missing()
                .iter()
                .find_map(|missing| Some((allowed(&missing.location, &sources.origins)?, missing.clone())))
            {
                let (location, xml) = (missing.location, self.fetch(&address, missing.kind, sources).await?);
                reader = compute(move || {
                    reader.supply(&location, &xml).map(|()| reader).map_err(unreadable(&location))
                })
                .await?;
            }
            Ok(reader)
        };
        let limit = self.settings.timeout;
        tokio::time::timeout(limit, imports).await.unwrap_or(Err(ClientError::Timeout(limit)))
    }

    async fn fetch(
        &self,
        address: &Address,
        kind: MissingKind,
        sources: &Sources,
    ) -> Result<Bytes, ClientError> {
        if !(sources.allows_http || self.is_private(address)) {
            return Err(WsdlError::HttpWsdl(address.text.clone()).into());
        }
        let mut headers = HeaderMap::new();
        let request = (kind == MissingKind::Mex).then(|| transfer_get(address)).transpose()?;
        if request.is_some() {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/soap+xml; charset=utf-8"));
        }
        let xml = request.as_ref().map(|xml| (xml, None));
        self.report(&Event::Sending(Traffic { xml, ..Traffic::of(address, &headers) }));
        let fetched = self.send(address, headers, request.map(Into::into), |response| async {
            let (head, content) = response.into_parts();
            self.report(&Event::Received(Traffic {
                status: Some(head.status),
                ..Traffic::of(address, &head.headers)
            }));
            if !head.status.is_success() {
                return Err(ClientError::UnverifiedStatus(head.status));
            }
            body::read(content, Limits::default().xml.max_bytes).await.map_err(ClientError::ResponseBody)
        });
        fetched
            .await
            .map_err(|error| ClientError::Metadata { url: address.text.clone(), source: error.into() })
    }
}

/// The address of `location`, if it has one of the `origins`.
pub(super) fn allowed(location: &str, origins: &[Address]) -> Option<Address> {
    Address::parse(location)
        .ok()
        .filter(|address| origins.iter().any(|it| it.url.origin() == address.url.origin()))
}

pub(super) fn unreadable(location: &str) -> impl Fn(wss_policy::Error) -> ClientError {
    move |source| WsdlError::Unreadable { location: location.to_owned(), source }.into()
}

/// WS-MetadataExchange 1.1, section 5.1.
fn transfer_get(address: &Address) -> Result<Bytes, ClientError> {
    let write = || {
        let version = wss_profile::AddressingVersion::V1_0;
        let mut xml = wss_profile::xml::Writer::new();
        xml.start("s:Envelope")
            .namespace("s", SoapVersion::V1_2.namespace())
            .namespace("a", version.namespace());
        xml.start("s:Header").element("a:Action", GET).element("a:To", &address.text);
        xml.element("a:MessageID", &Random::os().id("urn:id:")?).end();
        Ok::<_, wss_profile::Error>(xml.start("s:Body").end().end().finish()?)
    };
    write().map(Bytes::from).map_err(ClientError::Secure)
}
