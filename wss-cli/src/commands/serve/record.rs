//! The one log line, and the counts, of each request.

use std::net::SocketAddr;
use std::sync::OnceLock;
use std::time::Instant;

use http::StatusCode;
use wss_profile::{FaultCode, Verified};

use super::metrics::Metrics;

/// Longer text is cut, so that a caller cannot flood the log.
const MAX_CHARACTERS: usize = 400;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    /// The upstream's answer went back, be it a fault.
    Forwarded,
    Refused,
    /// The gateway, its replay store or the upstream is to blame.
    Failed,
    Wsdl,
}

/// Written when dropped, so that a request whose caller hangs up has its line too.
pub(super) struct Record {
    metrics: Metrics,
    client: SocketAddr,
    began: Instant,
    verified: OnceLock<(Option<String>, Option<String>)>,
    cause: OnceLock<String>,
    end: OnceLock<(Outcome, StatusCode, Option<FaultCode>)>,
}

impl Record {
    pub(super) fn begin(metrics: Metrics, client: SocketAddr) -> Self {
        metrics.active.inc();
        let (verified, cause, end) = Default::default();
        Self { metrics, client, began: Instant::now(), verified, cause, end }
    }

    /// Only the caller's name and the payload's are kept: no attribute and no content.
    pub(super) fn verified(&self, message: &Verified<'_>) {
        let subject = message.subjects().first().and_then(|subject| subject.name());
        let caller = subject.or(message.users().first().map(|user| user.name())).map(cut);
        let signer = || Some(cut(&message.signers().first()?.certificate()?.to_string()));
        let payload = message.protected_body().and_then(|body| body.content().elements().next());
        self.verified.get_or_init(|| (caller.or_else(signer), payload.map(|it| cut(it.local_name()))));
    }

    pub(super) fn cause(&self, cause: &str) {
        self.cause.get_or_init(|| cut(cause));
    }

    pub(super) fn has_cause(&self) -> bool {
        self.cause.get().is_some()
    }

    pub(super) fn end(&self, outcome: Outcome, status: StatusCode, fault: Option<FaultCode>) {
        self.end.get_or_init(|| (outcome, status, fault));
    }
}

fn cut(text: &str) -> String {
    text.chars().take(MAX_CHARACTERS).collect()
}

impl Drop for Record {
    fn drop(&mut self) {
        let (end, took) = (self.end.take(), self.began.elapsed());
        let (caller, payload) = self.verified.take().unwrap_or_default();
        let outcome = end.map(|(outcome, ..)| outcome);
        let name = match outcome {
            Some(Outcome::Forwarded) => "forwarded",
            Some(Outcome::Refused) => "refused",
            Some(Outcome::Failed) => "failed",
            Some(Outcome::Wsdl) => "wsdl",
            None => "abandoned",
        };
        self.metrics.active.dec();
        self.metrics.count_request(name, took);
        // Strings are written quoted and escaped.
        macro_rules! line {
            ($level:ident) => {
                tracing::$level!(
                    client = %self.client,
                    outcome = %name,
                    status = end.map(|(_, status, _)| status.as_u16()),
                    ms = %format_args!("{:.1}", took.as_secs_f64() * 1e3),
                    caller,
                    payload,
                    fault = end.and_then(|(.., fault)| fault).map(tracing::field::display),
                    cause = self.cause.get(),
                    "request"
                )
            };
        }
        match outcome {
            Some(Outcome::Failed) => line!(error),
            Some(Outcome::Refused) | None => line!(warn),
            Some(_) => line!(info),
        }
    }
}
