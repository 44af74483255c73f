//! Verifies a request that has arrived whole, under each alternative of its operation in turn.

use std::sync::{Arc, OnceLock};

use http::HeaderValue;
use wss_profile::xml::excerpt;
use wss_profile::{
    Error, Fault, FaultCode, Incoming, PendingReplayCheck, Receiver, SoapVersion, Timestamp, Verified,
};

use super::Peer;
use super::contract::{Choice, Claims, Contract, Route, is_quotable};
use super::cosigning::signed_by_only_some;
use super::payload::{Loaded, Payload};
use super::refusal::Refusal;
use super::turn::Turn;

pub(super) struct Arrival {
    pub(super) receiver: Receiver,
    #[cfg(feature = "authority")]
    pub(super) authorities: Option<crate::AuthorityClient>,
    pub(super) contract: Option<Arc<Contract>>,
    /// The `SOAPAction` headers, if the layer is strict.
    pub(super) soap_actions: Option<Vec<HeaderValue>>,
    pub(super) peer: Peer,
    pub(super) payload: Payload,
    pub(super) loaded: OnceLock<Loaded>,
    /// The version for a fault while the envelope is unread.
    pub(super) assumed: SoapVersion,
    pub(super) now: Timestamp,
}

pub(super) struct Checked {
    pub(super) verified: Verified<'static>,
    pub(super) route: Option<Arc<Route>>,
    /// For the handler's HTTP headers, in which it is safe to quote.
    pub(super) action: Option<String>,
}

struct Attempt {
    outcome: Result<PendingReplayCheck<'static>, Error>,
    version: SoapVersion,
    choice: Choice,
}

impl Arrival {
    pub(super) async fn check(self, turn: &Turn) -> Result<Checked, Refusal> {
        let (this, mut first_error, mut alternative) = (Arc::new(self), None, 0);
        let (pending, version, choice) = loop {
            let Attempt { outcome, version, choice } = this.attempt(alternative, turn).await?;
            match outcome {
                Ok(pending) => break (pending, version, choice),
                Err(error) => {
                    let error = first_error.get_or_insert(error);
                    alternative += 1;
                    if route_of(&choice, alternative).is_none() {
                        return Err(Refusal::of_message(error, this.assumed));
                    }
                }
            }
        };
        let refuse = |cause: &str| Refusal::new(Fault::new(FaultCode::InvalidSecurity), version, cause);
        if let Some(objection) = &choice.objection {
            return Err(refuse(objection));
        }
        let verified = pending.finish_async().await.map_err(|error| Refusal::of_message(&error, version))?;
        let is_strict = this.soap_actions.is_some();
        if is_strict && verified.protected_body().is_none() {
            return Err(refuse("neither a signature nor TLS protects the Body"));
        }
        let route = route_of(&choice, alternative);
        let requirements = route.as_ref().map_or(this.receiver.requirements(), |route| &route.requirements);
        if is_strict && let Some(part) = signed_by_only_some(&verified, requirements) {
            return Err(refuse(&format!("not every signer has signed {}", excerpt(&part.to_string()))));
        }
        if choice.rests_on_action && verified.action().is_none() {
            return Err(refuse(
                "several operations take this payload, and no protected wsa:Action names one",
            ));
        }
        let action = match &choice.operation {
            Some(operation) => operation.http_action(),
            None if is_strict => verified.action().filter(|action| is_quotable(action)),
            None => this.loaded.get().and_then(Loaded::action),
        };
        Ok(Checked { action: action.map(str::to_owned), route, verified })
    }

    async fn attempt(self: &Arc<Self>, alternative: usize, turn: &Turn) -> Result<Attempt, Refusal> {
        let (this, size) = (self.clone(), self.payload.content.len());
        let interrupted = |error| Refusal::server(self.assumed, error);
        let check = |(incoming, choice): (Incoming<'static>, _)| Attempt {
            version: incoming.soap_version(),
            outcome: incoming.check(),
            choice,
        };
        #[cfg(feature = "authority")]
        if let Some(authorities) = &self.authorities {
            let look = move || {
                let (incoming, choice) = this.open(alternative)?;
                let missing = incoming.missing_assertions();
                Ok((missing.map_err(|error| Refusal::of_message(&error, this.assumed))?, incoming, choice))
            };
            let (missing, mut incoming, choice) = turn.run(size, look).await.map_err(interrupted)??;
            if !missing.is_empty()
                && let Err(error) = authorities.supply(&mut incoming, self.now).await
            {
                // The fault comes from `check`, which knows the peer's dialect and what to mask.
                tracing::warn!(cause = error.to_string(), "could not fetch an assertion");
            }
            return turn.run(size, move || check((incoming, choice))).await.map_err(interrupted);
        }
        turn.run(size, move || this.open(alternative).map(check)).await.map_err(interrupted)?
    }

    /// It blocks.
    fn open(&self, alternative: usize) -> Result<(Incoming<'static>, Choice), Refusal> {
        let loaded = match self.loaded.get() {
            Some(loaded) => loaded,
            None => {
                let loaded = self.payload.clone().load(&self.receiver.limits().mtom);
                let loaded = loaded.map_err(|error| Refusal::of_body(&error, self.assumed))?;
                self.loaded.get_or_init(|| loaded)
            }
        };
        let incoming = match loaded {
            Loaded::Envelope(xml, content) => {
                self.receiver.open_bytes(xml.clone(), content.charset, self.now)
            }
            Loaded::Package(package) => self.receiver.open_package(package, self.now),
        };
        let mut incoming = incoming.map_err(|error| Refusal::of_message(&error, self.assumed))?;
        self.peer.describe_to(&mut incoming);
        let Some(soap_actions) = &self.soap_actions else { return Ok((incoming, Choice::default())) };

        let unquoted =
            |value: &HeaderValue| String::from_utf8_lossy(value.as_bytes()).trim_matches('"').to_owned();
        let http_actions = soap_actions.iter().map(unquoted).chain(loaded.action().map(str::to_owned));
        let http_actions: Vec<_> = http_actions.filter(|action| !action.is_empty()).collect();
        let choice = Claims::of(incoming.unverified_document(), incoming.soap_version(), &http_actions)
            .choose(self.contract.as_deref());
        if let Some(route) = route_of(&choice, alternative) {
            incoming.requirements(route.requirements.clone());
        }
        Ok((incoming, choice))
    }
}

fn route_of(choice: &Choice, alternative: usize) -> Option<Arc<Route>> {
    choice.operation.as_ref()?.routes.get(alternative).cloned()
}
