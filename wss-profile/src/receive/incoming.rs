use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use wss_dsig::Certificate;
use wss_saml::{IssuedAssertion, Timestamp};
use wss_xml::Document;

use super::circumstances::Circumstances;
use super::confirm::confirm;
use super::confirm::outcome::{About, Refusal};
use super::open::header::no_security_header;
use super::open::package::Attachments;
use super::open::{Arrival, Opened, open};
use super::proofs::Proofs;
use super::result::replay_entries::{Remembered, to_remember};
use super::result::verified::Findings;
use super::settings::Shared;
use super::tokens::{Tokens, missing_assertions};
use super::transport::Transport;
use crate::wire::soap::refuse_duplicate_ids;
use crate::wire::timestamp::Lifetime;
use crate::{Error, Exchange, PendingReplayCheck, RemoteAssertion, Requirements, SoapVersion, Verified};

/// A message that is parsed and decrypted, and not yet trusted.
///
/// The steps that may need I/O are the caller's: fetch what [`missing_assertions`](Self::missing_assertions)
/// lists until it lists nothing, then [`verify`](Self::verify), or [`check`](Self::check) and await the
/// replay store.
pub struct Incoming<'m> {
    receiver: Arc<Shared>,
    requirements: Arc<Requirements>,
    request: Option<Arc<Exchange>>,
    opened: Opened<'m>,
    transport: Transport,
    now: Timestamp,
}

impl<'m> Incoming<'m> {
    /// `received` is the size of the message as it arrived.
    pub(super) fn new(
        receiver: Arc<Shared>,
        requirements: Arc<Requirements>,
        request: Option<Arc<Exchange>>,
        document: Document<'m>,
        received: usize,
        attachments: Option<Attachments>,
        now: Timestamp,
    ) -> Result<Self, Error> {
        let session_key =
            request.as_ref().and_then(|request| Some(request.session_key.as_ref()?.secret.clone()));
        let arrival =
            Arrival { received, session_key, attachments, needs_header: !requirements.allow_tls_only, now };
        let opened = open(document, arrival, &receiver.settings)?;
        Ok(Self { receiver, requirements, request, opened, transport: Transport::default(), now })
    }

    /// The message's SOAP version.
    pub fn soap_version(&self) -> SoapVersion {
        self.opened.version
    }

    /// The decrypted message, of which nothing is checked yet.
    pub fn unverified_document(&self) -> &Document<'m> {
        &self.opened.forms.document
    }

    /// The assertions that the message refers to and that are not at hand. A supplied assertion may refer
    /// to another, so ask again after supplying.
    ///
    /// A reference inside AES-CBC ciphertext is never listed, since a request to an authority would show that
    /// the ciphertext decrypted well.
    ///
    /// # Errors
    /// If a reference or assertion is malformed, or there are more than the limits allow.
    pub fn missing_assertions(&self) -> Result<Vec<RemoteAssertion>, Error> {
        let (settings, disclosure) = (&self.receiver.settings, &self.opened.disclosure);
        let message = self.opened.forms.message(settings);
        match disclosure.missing_assertions(message) {
            Some(missing) => Ok(missing),
            None => missing_assertions(message, settings).map_err(|error| disclosure.refuse(error)),
        }
    }

    /// Hands over a fetched assertion. It gets every check that one in the message gets, and is ignored if
    /// nothing refers to it.
    ///
    /// # Errors
    /// If it passes the receiver's XML limits or repeats an ID.
    pub fn supply_assertion(&mut self, assertion: &IssuedAssertion) -> Result<(), Error> {
        let options = self.receiver.settings.parse_options();
        let parse = || {
            let document = Document::from_bytes_with(assertion.xml().to_owned().into(), &options)?;
            refuse_duplicate_ids(&document).map(|()| document)
        };
        self.opened.forms.fetched.push(parse().map_err(|error| self.opened.disclosure.refuse(error))?);
        Ok(())
    }

    /// The peer's chain from the TLS handshake of the very connection that carried this message. Keep the
    /// order of the handshake, which proves the key of the first certificate and of no other. It counts only under
    /// [`allow_tls_proof`](crate::ReceiverBuilder::allow_tls_proof).
    pub fn tls_client_certificate(&mut self, chain: impl IntoIterator<Item = Certificate>) -> &mut Self {
        self.transport.client_chain = chain.into_iter().collect();
        self
    }

    /// Says that the message came over TLS that ended here, or at a proxy that is trusted as much. It counts only
    /// under [`allow_tls_protection`](crate::ReceiverBuilder::allow_tls_protection).
    pub fn over_tls(&mut self, is_tls: bool) -> &mut Self {
        self.transport.is_tls = is_tls;
        self
    }

    /// Judges this message by `requirements`, in place of the receiver's. A service with a policy for each operation
    /// chooses by the [`unverified_document`](Self::unverified_document), and must then carry out that very operation.
    pub fn requirements(&mut self, requirements: impl Into<Arc<Requirements>>) -> &mut Self {
        self.requirements = requirements.into();
        self
    }

    /// The peer's network address, for the `Address` of a SAML 2.0 confirmation.
    pub fn peer_address(&mut self, address: IpAddr) -> &mut Self {
        self.transport.peer_address = Some(address);
        self
    }

    /// The ID of a request of ours that the assertion answers. If it is given, each subject's confirmation must
    /// have it as its `InResponseTo`, which only SAML 2.0 has. An attester's own assertion need not.
    pub fn in_response_to(&mut self, request_id: impl Into<String>) -> &mut Self {
        self.transport.in_response_to = Some(request_id.into());
        self
    }

    /// Runs every check.
    ///
    /// # Errors
    /// If the message is refused.
    pub fn verify(self) -> Result<Verified<'m>, Error> {
        self.check()?.finish()
    }

    /// Runs every check but the one for replay. This is all of the computing, and it does no I/O.
    ///
    /// # Errors
    /// If the message is refused.
    pub fn check(mut self) -> Result<PendingReplayCheck<'m>, Error> {
        let outcome = self.run_stages();
        let Opened { forms, disclosure, .. } = self.opened;
        let (findings, remembered) =
            outcome.map_err(|error| disclosure.refuse(error).with_fault_in(&forms.document))?;
        let verified = Verified::new(forms.document, forms.fetched, findings);
        Ok(PendingReplayCheck { verified, receiver: self.receiver, remembered, peer: disclosure.peer() })
    }

    /// Signatures are checked before times and conditions, so that an altered one is reported as altered.
    fn run_stages(&mut self) -> Result<(Findings, Vec<Remembered>), Error> {
        let Self { receiver, requirements, request, opened, transport, now } = self;
        let (settings, trust, now) = (&receiver.settings, &receiver.trust(), *now);
        let circumstances =
            Circumstances { settings, requirements, transport, request: request.as_deref(), now };
        opened.deferred_failure.take().map_or(Ok(()), Err)?;

        let tokens = Tokens::of(opened.forms.message(settings), settings)?;
        if tokens.header.node.is_none() && !circumstances.tls_suffices() {
            return Err(no_security_header(settings));
        }
        let proofs = Proofs::of(&tokens, trust, circumstances, &mut opened.secrets)?;

        let check = |element| Lifetime::read(element)?.check(element, now, settings.skew, settings.max_age);
        let acceptable_until = tokens.header.timestamp.map(check).transpose()?;
        tokens.assertions.rows().try_for_each(|assertion| settings.validator.check(&assertion.token, now))?;

        let accepted = confirm(&tokens, &proofs, trust, circumstances);
        let accepted = accepted.map_err(|Refusal { error, about }| match about {
            Some(About::Assertion(id)) => error.placed_at(tokens.assertions[id].token.node()),
            Some(About::Part(id)) => error.placed_at(tokens.parts[id].element),
            None => error,
        })?;
        let remembered = to_remember(&tokens, &proofs, &accepted, settings, acceptable_until, now)?;
        Ok((Findings::new(&tokens, &proofs, &accepted, circumstances.is_under_tls())?, remembered))
    }
}

impl fmt::Debug for Incoming<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Incoming").field("version", &self.opened.version).finish_non_exhaustive()
    }
}
