//! Fetching the assertions that a message refers to (SAML Token Profile, section 3.3).

mod builder;
mod cache;
mod error;
mod location;

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use http::header::{ACCEPT, CACHE_CONTROL, CONTENT_TYPE};
use http::{Request, StatusCode};
use http_body_util::Full;
use hyper_rustls::HttpsConnector;
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use wss_profile::saml::{self, protocol};
use wss_profile::xml::{Document, ParseOptions};
use wss_profile::{Binding, Incoming, IssuedAssertion, Random, RemoteAssertion, Timestamp};

pub use self::builder::AuthorityClientBuilder;
use self::cache::Cache;
pub use self::error::AuthorityError;
use self::error::excerpt;
use self::location::Location;
use crate::body::{self, BodyError, Content};

/// An ID comes from a stranger, and goes into a request and the cache.
const MAX_ID_BYTES: usize = 1024;

/// Fetches remote assertions from the authorities that the operator lists. Clones share one cache.
///
/// A message's Location only picks among them. No proxy is used and no redirect is followed.
#[derive(Clone)]
pub struct AuthorityClient(Arc<Shared>);

struct Shared {
    authorities: Vec<Location>,
    http: Client<HttpsConnector<HttpConnector>, Full<Bytes>>,
    timeout: Duration,
    max_response_bytes: usize,
    recipient: Option<String>,
    cache: Mutex<Cache>,
}

impl AuthorityClient {
    /// Fetches and supplies the assertions that `incoming` lacks, and those that they refer to in turn.
    /// [`Incoming::check`] then judges them like any other. It needs a Tokio runtime.
    ///
    /// # Errors
    /// At the first that cannot be fetched, or if the receiver refuses the references.
    pub async fn supply(&self, incoming: &mut Incoming<'_>, now: Timestamp) -> Result<(), AuthorityError> {
        let mut supplied = Vec::new();
        while let Some(wanted) = next_missing(incoming, &mut supplied)? {
            incoming.supply_assertion(&self.fetch(&wanted, now).await?)?;
        }
        Ok(())
    }

    /// [`supply`](Self::supply), blocking the calling thread. It works with and without a runtime.
    ///
    /// # Errors
    /// As [`supply`](Self::supply).
    pub fn supply_blocking(&self, incoming: &mut Incoming<'_>, now: Timestamp) -> Result<(), AuthorityError> {
        let mut supplied = Vec::new();
        while let Some(wanted) = next_missing(incoming, &mut supplied)? {
            incoming.supply_assertion(&self.fetch_blocking(&wanted, now)?)?;
        }
        Ok(())
    }

    /// Gets one assertion, unverified, from the cache or its authority. It needs a Tokio runtime.
    ///
    /// # Errors
    /// If its authority is not listed, fails, or does not send the assertion with the wanted ID.
    pub async fn fetch(
        &self,
        wanted: &RemoteAssertion,
        now: Timestamp,
    ) -> Result<IssuedAssertion, AuthorityError> {
        let (key, authority) = self.locate(wanted)?;
        if let Some(cached) = self.cache().get(&key, now) {
            return Ok(cached);
        }
        let timeout = self.0.timeout;
        let assertion = tokio::time::timeout(timeout, self.ask(authority, wanted, now))
            .await
            .map_err(|_| AuthorityError::Timeout { authority: authority.to_string(), timeout })??;
        self.cache().insert(key, &assertion, now);
        Ok(assertion)
    }

    /// [`fetch`](Self::fetch), blocking the calling thread. It works with and without a runtime.
    ///
    /// # Errors
    /// As [`fetch`](Self::fetch).
    pub fn fetch_blocking(
        &self,
        wanted: &RemoteAssertion,
        now: Timestamp,
    ) -> Result<IssuedAssertion, AuthorityError> {
        let (key, authority) = self.locate(wanted)?;
        if let Some(cached) = self.cache().get(&key, now) {
            return Ok(cached);
        }
        let run = || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            let fetched = runtime.block_on(self.fetch(wanted, now));
            // Dropping it would wait for a name lookup that has timed out.
            runtime.shutdown_background();
            Ok(fetched)
        };
        // On a thread of its own, since Tokio panics when one runtime is entered inside another.
        let outcome: std::io::Result<_> = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, run)?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        outcome.map_err(|error| AuthorityError::transport(authority, &error))?
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.0.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn locate(&self, wanted: &RemoteAssertion) -> Result<(cache::Key, &Location), AuthorityError> {
        let id = excerpt(wanted.id());
        let Some(claimed) = wanted.unverified_location() else {
            return Err(AuthorityError::NoLocation { id });
        };
        let normal = Location::parse(claimed).ok();
        match self.0.authorities.iter().enumerate().find(|(_, listed)| Some(*listed) == normal.as_ref()) {
            None => Err(AuthorityError::NotListed { id, location: excerpt(claimed) }),
            Some(_) if wanted.id().len() > MAX_ID_BYTES => {
                Err(AuthorityError::BadRequest { id, cause: format!("its ID is over {MAX_ID_BYTES} bytes") })
            }
            Some((index, listed)) => Ok(((index, wanted.id().to_owned()), listed)),
        }
    }

    async fn ask(
        &self,
        authority: &Location,
        wanted: &RemoteAssertion,
        now: Timestamp,
    ) -> Result<IssuedAssertion, AuthorityError> {
        let id = wanted.id();
        let bad_request = |cause: &dyn fmt::Display| AuthorityError::BadRequest {
            id: excerpt(id),
            cause: cause.to_string(),
        };
        let bad_answer = |cause| AuthorityError::BadAnswer { authority: authority.to_string(), cause };
        let sent = match wanted.binding() {
            Some(Binding::Soap) => {
                let request_id = Random::os().id("_").map_err(|error| bad_request(&error))?;
                let request = protocol::Request::new(request_id, now, id);
                let post = Request::post(authority.to_string())
                    .header(CONTENT_TYPE, "text/xml; charset=utf-8")
                    .header("soapaction", format!("\"{}\"", protocol::SOAP_ACTION))
                    .body(request.to_envelope().map_err(|error| bad_request(&error))?.into());
                let answer = self.exchange(authority, post.map_err(|error| bad_request(&error))?).await?;
                let envelope = answer.root_element().source().as_bytes();
                request.read_response(envelope, self.0.recipient.as_deref()).map_err(bad_answer)?
            }
            Some(Binding::Uri) => {
                let get = Request::get(authority.with_id(id))
                    .header(ACCEPT, "application/samlassertion+xml, */*;q=0.5")
                    .header(CACHE_CONTROL, "no-cache, no-store")
                    .body(Full::default());
                let answer = self.exchange(authority, get.map_err(|error| bad_request(&error))?).await?;
                vec![saml::find_assertion(&answer).and_then(IssuedAssertion::from_node).map_err(bad_answer)?]
            }
            other => {
                let binding =
                    if let Some(Binding::Other(uri)) = other { excerpt(uri) } else { String::new() };
                return Err(AuthorityError::UnsupportedBinding { id: excerpt(id), binding });
            }
        };
        let found = sent.into_iter().find(|assertion| assertion.id() == id);
        found.ok_or_else(|| AuthorityError::NotFound { authority: authority.to_string(), id: excerpt(id) })
    }

    async fn exchange(
        &self,
        authority: &Location,
        request: Request<Full<Bytes>>,
    ) -> Result<Document<'static>, AuthorityError> {
        let response = self
            .0
            .http
            .request(request)
            .await
            .map_err(|error| AuthorityError::transport(authority, &error))?;
        if response.status() != StatusCode::OK {
            let status = response.status().as_u16();
            return Err(AuthorityError::HttpStatus { authority: authority.to_string(), status });
        }
        let refuse = |cause| match cause {
            BodyError::Broken(error) => AuthorityError::transport(authority, &*error),
            cause => AuthorityError::Body { authority: authority.to_string(), cause },
        };
        let charset = Content::of(response.headers()).map_err(refuse)?.charset;
        let bytes = body::read(response.into_body(), self.0.max_response_bytes).await.map_err(refuse)?;
        Document::from_bytes_with(
            bytes,
            &charset.into_iter().fold(ParseOptions::new(), ParseOptions::charset),
        )
        .map_err(|error| AuthorityError::BadAnswer { authority: authority.to_string(), cause: error.into() })
    }
}

/// Each ID is asked for once, so the loop ends even if the receiver cannot use what was supplied.
fn next_missing(
    incoming: &Incoming<'_>,
    supplied: &mut Vec<String>,
) -> Result<Option<RemoteAssertion>, wss_profile::Error> {
    let mut missing = incoming.missing_assertions()?.into_iter();
    let next = missing.find(|wanted| !supplied.iter().any(|id| id == wanted.id()));
    supplied.extend(next.iter().map(|wanted| wanted.id().to_owned()));
    Ok(next)
}

impl fmt::Debug for AuthorityClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AuthorityClient").field("authorities", &self.0.authorities).finish_non_exhaustive()
    }
}
