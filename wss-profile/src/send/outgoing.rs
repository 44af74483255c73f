//! One message to secure, and the run of its steps.

use std::fmt;

use wss_dsig::Random;
use wss_mtom::{Expansion, Parts};
use wss_saml::Timestamp;
use wss_xml::{Document, Encoding, ParseOptions};

use super::addressing::with_headers;
use super::envelope::prepare;
use super::package::{inline_for_encryption, pack};
use super::plan::{Occasion, Step, compile};
use super::surroundings::check_assertions_survived;
use crate::wire::addressing;
use crate::{Addressing, Credentials, Error, Exchange, Limits, Part, Sender};

impl Sender {
    /// Secures `envelope` as of `now`. If it has a Security header for the same role, the new elements are
    /// prepended there. What that header holds already is not signed, and its Timestamp is replaced. Only a
    /// Timestamp that an earlier signature covers is kept, provided that it is current and lasts no longer than ours.
    ///
    /// The result is UTF-8. Of a UTF-8 envelope, every other byte that is not encrypted stays as it was, except that
    /// a namespace declaration that would break an assertion's signature moves down to the elements that need it.
    ///
    /// # Errors
    /// If `envelope` is not a SOAP message or lacks a part to sign or encrypt, or the options do not fit
    /// the credentials.
    pub fn secure(
        &self,
        envelope: &[u8],
        credentials: &Credentials,
        now: Timestamp,
    ) -> Result<String, Error> {
        self.secure_with_charset(envelope, None, credentials, now)
    }

    /// As [`secure`](Self::secure), for an envelope whose `charset` the transport states.
    ///
    /// # Errors
    /// As [`secure`](Self::secure).
    pub fn secure_with_charset(
        &self,
        envelope: &[u8],
        charset: Option<Encoding>,
        credentials: &Credentials,
        now: Timestamp,
    ) -> Result<String, Error> {
        Ok(self.outgoing(envelope).charset(charset).secure(credentials, now)?.xml)
    }

    /// Starts on `envelope`, for a message that needs more than [`secure`](Self::secure) takes, or that is a request
    /// whose response will be checked.
    pub fn outgoing<'a>(&'a self, envelope: &'a [u8]) -> Outgoing<'a> {
        Outgoing {
            sender: self,
            envelope,
            charset: None,
            addressing: None,
            request: None,
            is_over_tls: false,
            attached: Vec::new(),
        }
    }
}

/// An envelope on its way out, with what sets this message apart from the sender's others.
#[must_use]
pub struct Outgoing<'a> {
    sender: &'a Sender,
    envelope: &'a [u8],
    charset: Option<Encoding>,
    addressing: Option<Addressing>,
    request: Option<&'a Exchange>,
    is_over_tls: bool,
    attached: Vec<wss_mtom::Part>,
}

impl<'a> Outgoing<'a> {
    /// The envelope's charset, if a transport states it.
    pub fn charset(mut self, charset: Option<Encoding>) -> Self {
        self.charset = charset;
        self
    }

    /// Writes WS-Addressing headers. They are signed, unless [`Sender::sign`] lists the parts without them.
    pub fn addressing(mut self, addressing: Addressing) -> Self {
        self.addressing = Some(addressing);
        self
    }

    /// Makes it the response to `request`. If that has a message ID, a `wsa:RelatesTo` is written, and signed unless
    /// nothing protected the ID. See also [`Sender::confirm_signatures`] and [`Credentials::session_key`].
    pub fn answering(mut self, request: &'a Exchange) -> Self {
        self.request = Some(request);
        self
    }

    /// Says that it will travel over TLS, which a password in text needs unless it is encrypted.
    pub fn over_tls(mut self, is_tls: bool) -> Self {
        self.is_over_tls = is_tls;
        self
    }

    /// Adds an attachment, which the envelope names by its [`include_xml`](wss_mtom::Part::include_xml). It is signed
    /// as base64 in that place and never held in memory, unless it is to be encrypted. Send the result
    /// [as a package](Secured::into_package).
    pub fn attach(mut self, part: wss_mtom::Part) -> Self {
        self.attached.push(part);
        self
    }

    /// Secures it as [`Sender::secure`] does.
    ///
    /// # Errors
    /// As [`Sender::secure`].
    pub fn secure(self, credentials: &Credentials, now: Timestamp) -> Result<Secured, Error> {
        let Self { sender, request, is_over_tls, .. } = self;
        let options = self.charset.into_iter().fold(sender.parse_options(), ParseOptions::charset);
        let mut document = Document::parse_with(self.envelope, &options)?;
        if let Some(xml) =
            with_headers(&document, self.addressing.as_ref(), request, &sender.limits, &sender.random)?
        {
            document = Document::from_bytes_with(xml.into(), &options.clone().charset(Encoding::Utf8))?;
        }
        let mut attached = Parts::new();
        self.attached.iter().try_for_each(|part| attached.insert(part.clone()))?;
        if !attached.is_empty()
            && let Some(xml) = inline_for_encryption(&document, &attached, sender)?
        {
            document = Document::from_bytes_with(xml.into(), &options.charset(Encoding::Utf8))?;
        }
        let parts = self.signed_parts();
        let mut message = prepare(&document, sender, credentials, &parts, now)?;
        drop(document);
        message.expansion =
            (!attached.is_empty()).then(|| Expansion::new(attached.clone(), &sender.limits.mtom));
        let occasion =
            Occasion { parts: &parts, named_blocks: &message.named_blocks, request, is_over_tls, now };
        let (steps, session_key) = compile(sender, credentials, occasion)?;
        message.exchange.session_key = session_key;
        message.exchange.is_id_unprotected &= !is_over_tls;
        for step in steps {
            match step {
                Step::AddToken(slot, xml) => message.add(slot, &xml),
                Step::AddConfirmation { slot, id, xml } => {
                    message.add(slot, &xml);
                    message.ids.push((Part::SignatureConfirmation, id));
                }
                Step::CheckAssertions(attachments) => check_assertions_survived(&attachments, &message)?,
                Step::Sign(signing) => signing.apply(&mut message)?,
                Step::Encrypt(encrypting) => encrypting.apply(&mut message)?,
            }
        }
        let exchange = std::mem::take(&mut message.exchange);
        Ok(Secured {
            xml: message.laid_out(),
            exchange,
            attached,
            limits: sender.limits.clone(),
            random: sender.random.clone(),
        })
    }

    /// What the message signature covers.
    fn signed_parts(&self) -> Vec<Part> {
        let mut parts = self.sender.parts.clone();
        let signs_addressing = self.addressing.is_some() && !self.sender.lists_all_parts;
        match self
            .request
            .and_then(|request| Some((request.message_id.as_ref()?.0, request.is_id_unprotected)))
        {
            // A stranger may have put another's ID into the request, to pass this off as the answer to that one.
            Some((version, true)) => {
                let others =
                    addressing::HEADERS.into_iter().filter(|name| signs_addressing && *name != "RelatesTo");
                parts.extend(others.map(|name| Part::header_if_present(version.namespace(), name)));
            }
            relation => {
                parts.extend(signs_addressing.then_some(Part::Addressing));
                parts.extend(relation.map(|(version, _)| Part::header(version.namespace(), "RelatesTo")));
            }
        }
        let confirms = self.request.is_some() && self.sender.confirm_signatures;
        parts.extend(confirms.then_some(Part::SignatureConfirmation));
        parts
    }
}

impl fmt::Debug for Outgoing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outgoing").field("addressing", &self.addressing).finish_non_exhaustive()
    }
}

/// A message that is ready to send.
#[derive(Clone)]
pub struct Secured {
    xml: String,
    exchange: Exchange,
    attached: Parts,
    limits: Limits,
    random: Random,
}

impl Secured {
    /// The message, in UTF-8. It lacks the bytes of any attachment.
    pub fn xml(&self) -> &str {
        &self.xml
    }

    /// Takes the message.
    pub fn into_xml(self) -> String {
        self.xml
    }

    /// The message as an MTOM package, with its attachments. Outside tokens, each base64 text of 1,024 characters or more
    /// becomes a part too, which leaves signatures intact. `action` goes into the content type of SOAP 1.2.
    ///
    /// # Errors
    /// If an `xop:Include` names no attachment, or `action` cannot go into a header.
    pub fn into_package(self, action: Option<&str>) -> Result<wss_mtom::Outgoing, Error> {
        let options = ParseOptions::new().limits(self.limits.xml).charset(Encoding::Utf8);
        pack(
            &Document::parse_with(self.xml.as_bytes(), &options)?,
            &self.attached,
            action,
            &self.limits.mtom,
            &self.random,
        )
    }

    /// What its response must match; see [`Receiver::for_response_to`](crate::Receiver::for_response_to).
    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }
}

/// Shows no content, which may hold a password.
impl fmt::Debug for Secured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Secured").field("bytes", &self.xml.len()).finish_non_exhaustive()
    }
}
