//! Gets the tokens that a policy asks for, each under the policy of its STS.

use std::pin::Pin;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::OnceCell;
use wss_policy::{Binding, Description, MissingKind, Operation, Reader, Token};
use wss_profile::{SoapVersion, Timestamp};
use wss_sts::{IssuedToken, KeyType, RequestType, TrustVersion};

use super::caller::{Caller, Side, shortened};
use super::fitness::plain_http;
use super::route::{Route, first_fit, operation_of};
use crate::client::address::Address;
use crate::client::metadata::{Sources, allowed, unreadable};
use crate::layers::answer::compute;
use crate::layers::token_cache::{Cache, Expiring, Timing};
use crate::{Client, ClientError, StsClient, WsdlError};

/// Federations chain two STSs, and seldom three.
const MAX_DEPTH: usize = 4;

type Fetching<'a> = Pin<Box<dyn Future<Output = Result<Vec<IssuedToken>, ClientError>> + Send + 'a>>;

pub(super) struct Issuers {
    pub(super) client: Client,
    pub(super) caller: Caller,
    side: Side,
    sources: Sources,
    wishes: Mutex<Vec<Arc<Wish>>>,
    /// For each address, whether it has turned out to demand SHA-256.
    wants_sha256: Mutex<Vec<(String, Arc<AtomicBool>)>>,
}

/// One token for one address.
struct Wish {
    token: Token,
    applies_to: String,
    /// Part of its identity, so that an STS which asks for its own token never waits for itself.
    depth: usize,
    cache: Cache<IssuedToken>,
    sts_description: OnceCell<Description>,
}

impl Expiring for IssuedToken {
    fn end(&self) -> Option<Timestamp> {
        self.expires()
    }

    fn may_be_kept(&self) -> bool {
        self.assertion().is_none_or(|assertion| !assertion.do_not_cache())
    }
}

impl Issuers {
    pub(super) fn new(client: Client, caller: Caller, side: Side, sources: Sources) -> Self {
        Self { client, caller, side, sources, wishes: Mutex::default(), wants_sha256: Mutex::default() }
    }

    /// The tokens that `route` needs and the caller lacks. `depth` STSs are waiting for them.
    pub(super) fn tokens_for<'a>(&'a self, route: &'a Route, depth: usize) -> Fetching<'a> {
        Box::pin(async move {
            let settings = &self.client.settings;
            let timing =
                Timing { timeout: settings.timeout, clock: settings.clock.clone(), ..Timing::default() };
            let mut tokens = Vec::new();
            for token in self.caller.tokens_to_fetch(&route.input).collect::<Vec<_>>() {
                if depth == MAX_DEPTH {
                    return Err(WsdlError::TooManyIssuers(MAX_DEPTH).into());
                }
                let wish = self.wish(token, &route.address.text, depth);
                let fetch = || async { self.issue(&wish, route).await.map_err(Into::into) };
                tokens.push(wish.cache.get(&timing, fetch).await?);
            }
            Ok(tokens)
        })
    }

    pub(super) fn wants_sha256(&self, address: &Address) -> Arc<AtomicBool> {
        let mut all = self.wants_sha256.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.iter().find(|(text, _)| *text == address.text).map(|(_, flag)| flag.clone());
        known.unwrap_or_else(|| {
            let flag = Arc::<AtomicBool>::default();
            all.push((address.text.clone(), flag.clone()));
            flag
        })
    }

    fn wish(&self, token: &Token, applies_to: &str, depth: usize) -> Arc<Wish> {
        let mut all = self.wishes.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all
            .iter()
            .find(|it| (&it.token, &*it.applies_to, it.depth) == (token, applies_to, depth))
            .cloned();
        known.unwrap_or_else(|| {
            let (token, applies_to) = (token.clone(), applies_to.to_owned());
            let wish = Arc::new(Wish {
                token,
                applies_to,
                depth,
                cache: Cache::default(),
                sts_description: OnceCell::new(),
            });
            all.push(wish.clone());
            wish
        })
    }

    async fn issue(&self, wish: &Wish, asker: &Route) -> Result<IssuedToken, ClientError> {
        let address = self.caller.sts_for(&wish.token)?;
        let request = asker.input.token_request(&wish.token, &wish.applies_to, &self.side.party);
        let request = request.map_err(WsdlError::from)?;
        let description =
            wish.sts_description.get_or_try_init(|| self.describe(address, &wish.token)).await?;
        let (route, version) = self.route_to(address, description, &wish.token, request.version())?;
        let is_hidden =
            address.is_tls() || route.output.as_ref().is_some_and(|output| output.encrypted_parts.body);
        match request.key_type() {
            Some(KeyType::Bearer) if !is_hidden => return Err(plain_http("a bearer token", address).into()),
            Some(KeyType::Symmetric) if !is_hidden => return Err(plain_http("the proof key", address).into()),
            _ => {}
        }
        let issued = self.tokens_for(&route, wish.depth + 1).await?;
        let mut endpoint = route.endpoint(&self.client, &self.caller, &self.side, issued)?;
        endpoint.wants_sha256 = self.wants_sha256(address);
        let has_addressing = endpoint.addressing.is_some();
        let sts = StsClient::new(endpoint).soap_version(route.soap.unwrap_or(SoapVersion::V1_2));
        let sts = if has_addressing { sts } else { sts.without_addressing() };
        let sts = self.caller.decryption_key.iter().cloned().fold(sts, StsClient::decryption_key);
        sts.obtain(request.with_version(version), None).await
    }

    /// From the first place that answers: the issuer's own metadata, or else `?wsdl`.
    async fn describe(&self, sts: &Address, token: &Token) -> Result<Description, ClientError> {
        let issuer = token.issuer.clone().unwrap_or_default();
        let mut conventional = sts.url.clone();
        conventional.set_query(Some("wsdl"));
        let places = [
            (issuer.wsdl, MissingKind::Import),
            (issuer.mex, MissingKind::Mex),
            (Some(conventional.into()), MissingKind::Import),
        ];
        let (mut failure, mut tried) = (None, Vec::new());
        for (place, kind) in places {
            let Some(address) = place.and_then(|place| allowed(&place, &self.sources.origins)) else {
                continue;
            };
            if tried.contains(&address.url) {
                continue;
            }
            tried.push(address.url.clone());
            let reader = self.client.describe(&address, kind, &self.sources).await;
            match async { finish(reader?, address.text).await }.await {
                Ok(description) => return Ok(description),
                Err(ClientError::Wsdl(WsdlError::HttpWsdl(url))) => {
                    failure = failure.or(Some(WsdlError::HttpStsMetadata(url).into()));
                }
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        Err(failure.unwrap_or_else(|| WsdlError::ImportNotAllowed(shortened(&sts.text)).into()))
    }

    /// The description chooses the policy and the edition of WS-Trust, and never the address.
    fn route_to(
        &self,
        address: &Address,
        description: &Description,
        token: &Token,
        preferred: TrustVersion,
    ) -> Result<(Route, TrustVersion), WsdlError> {
        let name = token.issuer.as_ref().and_then(|issuer| issuer.port.as_deref());
        let is_at = |port: &wss_policy::Port, same: fn(&Address, &Address) -> bool| {
            port.address
                .as_deref()
                .and_then(|text| Address::parse(text).ok())
                .is_some_and(|it| same(&it, address))
        };
        // An STS behind a proxy may publish another host than the one that it is reached at.
        let matchers: [&dyn Fn(&Binding) -> bool; 4] = [
            &|binding| binding.ports.iter().any(|port| is_at(port, |a, b| a.url == b.url)),
            &|binding| binding.ports.iter().any(|port| Some(&*port.name) == name),
            &|binding| binding.ports.iter().any(|port| is_at(port, |a, b| a.url.path() == b.url.path())),
            &|_| description.bindings.len() == 1,
        ];
        let matcher = matchers.into_iter().find(|matches| description.bindings.iter().any(matches));
        let bindings = Vec::from_iter(
            description.bindings.iter().filter(|it| matcher.is_some_and(|matches| matches(it))),
        );
        let mut failure = None;
        for version in [preferred, TrustVersion::V1_3, TrustVersion::February2005] {
            let routes = bindings.iter().filter_map(|binding| {
                let operation = operation_of(binding, || issue_operation(binding, version))?;
                Some(Route::choose(&self.caller, &self.side, binding, &operation, address))
            });
            match first_fit(routes) {
                Some(Ok(route)) => return Ok((route, version)),
                Some(Err(error)) => failure = failure.or(Some(error)),
                None => {}
            }
        }
        Err(failure
            .unwrap_or_else(|| WsdlError::NoOperation(format!("WS-Trust Issue at {:?}", address.text))))
    }
}

fn issue_operation(binding: &Binding, version: TrustVersion) -> Option<&Operation> {
    let by_action = binding.operation_by_action(&RequestType::Issue.request_action(version));
    by_action.or_else(|| binding.operation_by_payload(version.namespace(), "RequestSecurityToken"))
}

/// The description, unless a document is missing.
pub(super) async fn finish(reader: Reader, location: String) -> Result<Description, ClientError> {
    if let Some(missing) = reader.missing().first() {
        return Err(WsdlError::ImportNotAllowed(shortened(&missing.location)).into());
    }
    compute(move || reader.finish().map_err(unreadable(&location))).await
}
