//! Stage 1: decrypts the message, and records where each range of it came from.
//!
//! Each round splices plaintext into the source and parses the result, so that plaintext is read in its
//! parent's namespace scope and under every limit and rule.

mod agenda;
mod budget;
mod disclosure;
pub(crate) mod forms;
pub(crate) mod header;
pub(crate) mod message;
pub(crate) mod package;
pub(crate) mod referent;
mod round;
pub(crate) mod secrets;
pub(crate) mod wrapper;

use std::collections::HashSet;

use wss_dsig::SecretKey;
use wss_saml::Timestamp;
use wss_xml::footprint::Footprint;
use wss_xml::{Document, Encoding};

use self::budget::{Budget, converted_bytes};
use self::disclosure::Disclosure;
use self::forms::{Decrypted, EarlierForm, RoundId};
use self::header::{Header, is_encryption, no_security_header};
use self::message::Message;
use self::package::{Attachments, refuse_includes_in};
use self::round::{Driver, Round};
use self::secrets::Secrets;
use super::settings::Settings;
use crate::error::Peer;
use crate::table::Table;
use crate::wire::dialect::Dialects;
use crate::{Error, SoapVersion};

/// The output of this stage.
#[derive(Debug)]
pub(crate) struct Opened<'m> {
    pub(crate) forms: Forms<'m>,
    pub(crate) version: SoapVersion,
    pub(crate) secrets: Secrets,
    pub(crate) disclosure: Disclosure,
    /// A failure of decryption that may not show yet. No later stage runs while there is one.
    pub(crate) deferred_failure: Option<Error>,
}

/// The documents that a [`Message`] looks into.
#[derive(Debug)]
pub(crate) struct Forms<'m> {
    pub(crate) document: Document<'m>,
    pub(crate) fetched: Vec<Document<'static>>,
    pub(crate) attachments: Option<Attachments>,
    earlier: Table<RoundId, EarlierForm<'m>>,
    decrypted: Vec<Decrypted>,
    session_key: Option<SecretKey>,
}

/// How a message arrived.
pub(crate) struct Arrival {
    /// Its size then.
    pub(crate) received: usize,
    /// The symmetric key of the request that it answers.
    pub(crate) session_key: Option<SecretKey>,
    pub(crate) attachments: Option<Attachments>,
    pub(crate) needs_header: bool,
    pub(crate) now: Timestamp,
}

pub(crate) fn open<'m>(
    document: Document<'m>,
    arrival: Arrival,
    settings: &Settings,
) -> Result<Opened<'m>, Error> {
    let Arrival { received, session_key, attachments, needs_header, now } = arrival;
    let mut disclosure =
        Disclosure::new(Peer { soap_version: SoapVersion::of(&document), ..Peer::default() });
    let found = Header::find(&document, settings).and_then(|found| match found {
        (_, None) if needs_header => Err(no_security_header(settings)),
        found => Ok(found),
    });
    let (envelope, header) = found.map_err(|error| disclosure.refuse(error).with_fault_in(&document))?;
    disclosure.peer.dialect = header.and_then(|header| Dialects::ALL.of(header)).unwrap_or_default();
    let (version, is_encrypted) =
        (envelope.version, header.is_some_and(|header| header.elements().any(is_encryption)));

    let mut forms = Forms {
        document,
        fetched: Vec::new(),
        earlier: Table::EMPTY,
        decrypted: Vec::new(),
        session_key,
        attachments,
    };
    let (mut secrets, mut failure) = (Secrets::default(), None);
    if is_encrypted {
        let budget = Budget::new(&forms.document, received, &settings.limits);
        let (secrets, disclosure) = (&mut secrets, &mut disclosure);
        failure =
            forms.decrypt(Driver { settings, now, secrets, disclosure, budget, done: HashSet::new() }).err();
    }
    match failure {
        Some(error) if !disclosure.must_defer_failure() => {
            Err(disclosure.refuse(error).with_fault_in(&forms.document))
        }
        deferred_failure => Ok(Opened { forms, version, secrets, disclosure, deferred_failure }),
    }
}

impl Forms<'_> {
    pub(crate) fn message<'d>(&'d self, settings: &'d Settings) -> Message<'d> {
        let Self { document, fetched, earlier, decrypted, session_key, attachments } = self;
        Message {
            document,
            earlier,
            decrypted,
            fetched,
            session_key: session_key.as_ref(),
            attachments: attachments.as_ref(),
            dialects: settings.dialects,
            limits: &settings.limits,
        }
    }

    fn decrypt(&mut self, mut driver: Driver<'_>) -> Result<(), Error> {
        let settings = driver.settings;
        while let Some(Round { next, worth_keeping, decrypted }) = driver.round(self.message(settings))? {
            let (footprint, mut left_out) = (Footprint::of(&self.document), Vec::new());
            // The parser copies no more of the clear text than it did before.
            let max_copied =
                footprint.copied_bytes + next.changes.iter().map(|(_, new)| new.len()).sum::<usize>();
            if let Some(kept) = worth_keeping {
                // The first form's source is the message as it arrived, which the caller still holds.
                let source_bytes = match self.earlier.len() {
                    0 => converted_bytes(&self.document),
                    _ => self.document.source().len(),
                };
                let freed = source_bytes + footprint.table_bytes();
                self.document = parse(kept.source, max_copied, settings, &mut driver.budget)?;
                driver.budget.release(freed);
                left_out = kept.changes;
            }
            let next_document = parse(next.source, max_copied, settings, &mut driver.budget)?;
            let document = std::mem::replace(&mut self.document, next_document);
            let form = EarlierForm { document, left_out, changes: next.changes };
            self.decrypted.extend(decrypted);
            for item in &mut self.decrypted {
                item.plaintext = form.forward(&item.plaintext);
            }
            self.attachments.iter_mut().for_each(|attachments| attachments.follow(&form));
            self.earlier.push(form);
        }
        let message = self.message(settings);
        let of_package = self.decrypted.iter().filter(|_| self.attachments.is_some());
        refuse_includes_in(of_package.flat_map(|item| message.plaintext_of(item)))
    }
}

/// `budget` holds `source` already, of which the parser copies at most `copied_bytes`.
fn parse(
    source: String,
    copied_bytes: usize,
    settings: &Settings,
    budget: &mut Budget,
) -> Result<Document<'static>, Error> {
    budget.pay_for_parsing(Footprint { copied_bytes, ..Footprint::at_most(&source) }, 0)?;
    let document =
        Document::from_bytes_with(source.into(), &settings.parse_options().charset(Encoding::Utf8))?;
    budget.hold(Footprint::of(&document).table_bytes())?;
    Ok(document)
}
