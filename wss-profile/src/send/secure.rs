//! Runs the steps.

use wss_saml::Timestamp;
use wss_xml::{Document, Encoding, ParseOptions};

use super::envelope::prepare;
use super::outgoing::Slot;
use super::plan::{Step, compile};
use super::surroundings::check_assertions_survived;
use crate::{Credentials, Error, Sender};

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
        let options = charset.into_iter().fold(self.parse_options(), ParseOptions::charset);
        let mut outgoing = prepare(&Document::parse_with(envelope, &options)?, self, credentials, now)?;
        for step in compile(self, credentials)? {
            match step {
                Step::AddToken(xml) => outgoing.add(Slot::Token, &xml),
                Step::CheckAssertions(attachments) => check_assertions_survived(&attachments, &outgoing)?,
                Step::Sign(signing) => signing.apply(&mut outgoing)?,
                Step::Encrypt(encrypting) => encrypting.apply(&mut outgoing)?,
            }
        }
        Ok(outgoing.laid_out())
    }
}
