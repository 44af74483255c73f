use std::fmt;
use std::net::IpAddr;

use wss_dsig::Certificate;
use wss_saml::{IssuedAssertion, Timestamp};
use wss_xml::Document;

use super::decrypt::Opened;
use super::header::{Header, is_encryption};
use super::judge::{Remembered, Transport, judge};
use super::secrets::Secrets;
use super::selection::Selection;
use crate::error::Peer;
use crate::wire::dialect::Dialects;
use crate::wire::soap::refuse_duplicate_ids;
use crate::{Error, ErrorKind, Receiver, RemoteAssertion, ReplayError, SoapVersion, Verified};

/// A message that is parsed and decrypted, and not yet trusted.
///
/// The steps that may need I/O are the caller's: fetch what [`missing_assertions`](Self::missing_assertions)
/// lists until it lists nothing, then [`verify`](Self::verify), or [`check`](Self::check) and await the
/// replay store.
pub struct Incoming<'m> {
    receiver: Receiver,
    opened: Opened<'m>,
    secrets: Secrets,
    transport: Transport,
    peer: Peer,
    version: SoapVersion,
    now: Timestamp,
}

impl<'m> Incoming<'m> {
    pub(super) fn new(receiver: Receiver, document: Document<'m>, now: Timestamp) -> Result<Self, Error> {
        let settings = receiver.settings();
        let mut peer = Peer { soap_version: SoapVersion::of(&document), ..Peer::default() };
        let (envelope, header) =
            Header::find(&document, settings).map_err(|error| error.addressed_to(peer))?;
        peer.dialect = Dialects::ALL.of(header).unwrap_or_default();
        let (version, mut secrets) = (envelope.version, Secrets::default());
        let is_encrypted = header.elements().any(is_encryption);
        let opened = match is_encrypted {
            true => Opened::decrypt(document, settings, &mut secrets, now, &mut peer),
            false => Ok(Opened::clear(document)),
        };
        let opened = opened.map_err(|error| error.addressed_to(peer))?;
        Ok(Self { receiver, opened, secrets, transport: Transport::default(), peer, version, now })
    }

    /// The message's SOAP version.
    pub fn soap_version(&self) -> SoapVersion {
        self.version
    }

    /// The decrypted message, of which nothing is checked yet.
    pub fn unverified_document(&self) -> &Document<'m> {
        &self.opened.document
    }

    /// The assertions that the message refers to and that are not at hand. A supplied assertion may refer
    /// to another, so ask again after supplying.
    ///
    /// # Errors
    /// If a reference or assertion is malformed, or there are more than the limits allow.
    pub fn missing_assertions(&self) -> Result<Vec<RemoteAssertion>, Error> {
        let settings = self.receiver.settings();
        let message = self.opened.message(settings);
        let selection = Header::read(message.document, settings)
            .and_then(|header| Selection::of(message, &header, settings));
        Ok(selection.map_err(|error| error.addressed_to(self.peer))?.missing)
    }

    /// Hands over a fetched assertion. It gets every check that one in the message gets, and is ignored if
    /// nothing refers to it.
    ///
    /// # Errors
    /// If it passes the receiver's XML limits or repeats an ID.
    pub fn supply_assertion(&mut self, assertion: &IssuedAssertion) -> Result<(), Error> {
        let options = self.receiver.settings().parse_options();
        let parse = || {
            let document = Document::from_bytes_with(assertion.xml().to_owned().into(), &options)?;
            refuse_duplicate_ids(&document).map(|()| document)
        };
        self.opened.fetched.push(parse().map_err(|error| error.addressed_to(self.peer))?);
        Ok(())
    }

    /// The chain (end entity first) whose key the peer proved in the TLS handshake of the very connection
    /// that carried this message. It counts only under
    /// [`allow_tls_proof`](crate::ReceiverBuilder::allow_tls_proof).
    pub fn tls_client_certificate(&mut self, chain: impl IntoIterator<Item = Certificate>) -> &mut Self {
        self.transport.client_chain = chain.into_iter().collect();
        self
    }

    /// The peer's network address, for the `Address` of a SAML 2.0 confirmation.
    pub fn peer_address(&mut self, address: IpAddr) -> &mut Self {
        self.transport.peer_address = Some(address);
        self
    }

    /// The ID of a request of ours that the assertion answers. If it is given, the `InResponseTo` of a
    /// SAML 2.0 confirmation must equal it.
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
    pub fn check(self) -> Result<PendingReplayCheck<'m>, Error> {
        let Self { receiver, opened, mut secrets, transport, peer, now, .. } = self;
        let settings = receiver.settings();
        let verdict =
            judge(opened.message(settings), settings, &receiver.trust(), &transport, &mut secrets, now);
        let (findings, remembered) = verdict.map_err(|error| error.addressed_to(peer))?;
        Ok(PendingReplayCheck {
            verified: Verified::new(opened.document, opened.fetched, findings),
            receiver,
            remembered,
            peer,
        })
    }
}

/// A message that has passed every check but the one for replay.
#[must_use]
pub struct PendingReplayCheck<'m> {
    verified: Verified<'m>,
    receiver: Receiver,
    remembered: Vec<Remembered>,
    peer: Peer,
}

impl<'m> PendingReplayCheck<'m> {
    /// Asks the replay store, blocking if that store does.
    ///
    /// # Errors
    /// If the message is a replay, or the store cannot tell.
    pub fn finish(self) -> Result<Verified<'m>, Error> {
        if let Some(store) = &self.receiver.settings().replay_store {
            for (what, entry) in &self.remembered {
                self.admit(what, store.insert(entry))?;
            }
        }
        Ok(self.verified)
    }

    /// Asks the replay store without blocking.
    ///
    /// # Errors
    /// If the message is a replay, or the store cannot tell.
    pub async fn finish_async(self) -> Result<Verified<'m>, Error> {
        if let Some(store) = &self.receiver.settings().replay_store {
            for (what, entry) in &self.remembered {
                self.admit(what, store.insert_async(entry).await)?;
            }
        }
        Ok(self.verified)
    }

    fn admit(&self, what: &'static str, is_new: Result<bool, ReplayError>) -> Result<(), Error> {
        let kind = match is_new {
            Ok(true) => return Ok(()),
            Ok(false) => ErrorKind::Replayed { what },
            Err(error) => ErrorKind::ReplayStore(error),
        };
        Err(Error::from(kind).addressed_to(self.peer))
    }
}

impl fmt::Debug for Incoming<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Incoming").field("version", &self.version).finish_non_exhaustive()
    }
}

impl fmt::Debug for PendingReplayCheck<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PendingReplayCheck").finish_non_exhaustive()
    }
}
