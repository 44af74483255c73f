//! Who receives a message, and over which connection.

use wss_profile::{Certificate, Random, Receiver, ReceiverBuilder, Trust};

use super::calls::Call;
use super::choices::Choices;
use super::parties::Party;
use super::service::{Binding, Settings};

/// All that decides a verdict, beside the message.
#[derive(Clone, Debug)]
pub struct Scene {
    /// How the receiver is set up.
    pub settings: Settings,
    /// Whether the message comes over TLS.
    pub is_tls: bool,
    /// The size up to which every part of a package must be text in the tree.
    pub max_inline_bytes: u64,
    /// Empty, or a certificate for Mallory's key and then any others.
    pub(super) tls_chain: Vec<Certificate>,
    /// If there is one, the receiver is the client that made it.
    pub(super) call: Option<Call>,
}

impl Scene {
    pub(super) fn at_service(choices: &mut Choices<'_>, binding: Binding, is_addressed: bool) -> Self {
        let is_tls = matches!(binding, Binding::Transport | Binding::TransportAlone) != choices.one_in(8);
        Self { is_tls, ..Self::under(Settings::choose(choices, binding, is_addressed)) }
    }

    pub(super) fn at_client(call: &Call) -> Self {
        Self { call: Some(call.clone()), ..Self::under(Settings::of_client(call.style.confirms)) }
    }

    fn under(settings: Settings) -> Self {
        Self { settings, is_tls: false, max_inline_bytes: 64 << 10, tls_chain: Vec::new(), call: None }
    }

    pub(super) fn receiver(&self, random: &Random) -> Receiver {
        self.receiver_with(random, |service| service)
    }

    /// As [`receiver`](Self::receiver), with a change to the service. A client takes no tokens, and stays as it is.
    pub(super) fn receiver_with(
        &self,
        random: &Random,
        change: fn(ReceiverBuilder) -> ReceiverBuilder,
    ) -> Receiver {
        let Some(call) = &self.call else { return change(self.settings.service(random)).build() };
        let trust = match call.style.shares_key_with {
            Some(_) => Trust::new(),
            None => Trust::new().signer(Party::Service.certificate()),
        };
        let client = Receiver::builder(trust).requirements(self.settings.requirements());
        client.without_replay_detection().build().for_response_to(call.exchange.clone())
    }
}
