//! Requests that wait for an answer, and how the service answers.

use wss_profile::{Credentials, Encryption, Exchange, Part, Random, Timestamp};

use super::choices::Choices;
use super::ledger::{Ledger, Request};
use super::parties::Party;
use super::sending::{Sending, route};
use super::service::{Binding, Settings, now};
use super::xml::envelope;

/// What a client keeps of its request.
#[derive(Clone, Debug)]
pub(super) struct Call {
    pub(super) request: Request,
    pub(super) xml: String,
    pub(super) exchange: Exchange,
    pub(super) style: Style,
}

/// How client and service have agreed to bind the answer, beside any `wsa:RelatesTo`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    pub(super) confirms: bool,
    /// If the request's symmetric key signs the answer, who else signs with that key.
    pub(super) shares_key_with: Option<Party>,
}

impl Style {
    /// The service's answer to `request`, which `label` sets apart. `None` if it refuses.
    pub(super) fn answer(
        self,
        label: &'static str,
        request: &str,
        created: Timestamp,
        ledger: &mut Ledger,
        random: &Random,
    ) -> Option<String> {
        let mut settings = Settings::choose(&mut Choices::new(&[]), Binding::Asymmetric, false);
        settings.allow_anonymous_key = true;
        let exchange =
            settings.service(random).build().verify(request.as_bytes(), now()).ok()?.exchange().clone();
        let session_key = self.shares_key_with.and_then(|_| Credentials::session_key(&exchange).ok());
        let sharer = session_key.as_ref().and(self.shares_key_with);
        let credentials = session_key.unwrap_or_else(|| Credentials::x509(Party::Service.x509_signer()));
        let request = Request { label, message_id: exchange.message_id().map(String::from) };
        let sending = Sending {
            sharer,
            encryption: (sharer == Some(Party::Anyone)).then(under_signing_key),
            answering: Some((request, exchange)),
            confirm_signatures: self.confirms,
            ..Sending::new(Party::Service, credentials, &[])
        };
        Some(sending.secure(&envelope(&format!("for {label}"), ""), created, ledger, random)?.into_xml())
    }
}

/// Encrypts the Body and the Route as the symmetric binding does.
pub(super) fn under_signing_key() -> Encryption {
    Encryption::with_proof_key().derive_key(false).parts([Part::Body, route()])
}
