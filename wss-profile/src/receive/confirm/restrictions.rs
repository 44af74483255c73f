//! The restrictions of SAML 2.0 `SubjectConfirmationData` (SAML 2.0 core, section 2.4.1.2).

use std::net::IpAddr;

use wss_saml::{Confirmation, Token};

use crate::error::excerpt;
use crate::receive::circumstances::Circumstances;
use crate::receive::tokens::assertion::Statement;
use crate::time::after;
use crate::{Error, ErrorKind};

fn unmet(
    statement: Statement<'_, '_>,
    attribute: &'static str,
    required: &str,
    found: String,
) -> Result<(), Error> {
    let (subject, required) = (statement.subject(), excerpt(required));
    Err(ErrorKind::ConfirmationData { subject, attribute, required, found }.into())
}

impl Circumstances<'_> {
    /// Checks what `confirmation` restricts. It is one of `statement`'s, in `assertion`.
    pub(super) fn meet(
        self,
        confirmation: &Confirmation<'_>,
        statement: Statement<'_, '_>,
        assertion: &Token<'_>,
    ) -> Result<(), Error> {
        let Self { settings, transport, now, .. } = self;
        let (start, end) = (confirmation.not_before(), confirmation.not_on_or_after());
        if let Some(start) = start.filter(|start| after(now, settings.skew) < *start) {
            return unmet(statement, "NotBefore", &start.to_string(), format!("the time {now}"));
        }
        if let Some(end) = end.filter(|end| now >= after(*end, settings.skew)) {
            return unmet(statement, "NotOnOrAfter", &end.to_string(), format!("the time {now}"));
        }
        // Skew allows for a wrong clock, and no clock shows a time in an empty period.
        let (start, end) =
            (start.max(assertion.not_before()), end.into_iter().chain(assertion.not_on_or_after()).min());
        if let Some((start, end)) = start.zip(end).filter(|(start, end)| start >= end) {
            return unmet(
                statement,
                "NotOnOrAfter",
                &end.to_string(),
                format!("a period that starts only at {start}"),
            );
        }
        let is_ours = |uri: &&str| settings.recipients.iter().any(|ours| ours == uri);
        if let Some(recipient) = confirmation.recipient().filter(|uri| !is_ours(uri)) {
            return unmet(statement, "Recipient", recipient, format!("come to {:?}", settings.recipients));
        }
        if let Some(address) = confirmation.address().filter(|_| settings.check_address) {
            let peer = transport.peer_address.map(|peer| peer.to_canonical());
            if peer.is_none() || address.parse::<IpAddr>().ok().map(|address| address.to_canonical()) != peer
            {
                let found = peer.map_or("no known peer address".into(), |peer| format!("come from {peer}"));
                return unmet(statement, "Address", address, found);
            }
        }
        // It usually names the sender's request to the issuer, which a receiver never sees.
        match confirmation.in_response_to().zip(transport.in_response_to.as_deref()) {
            Some((required, ours)) if required != ours => {
                unmet(statement, "InResponseTo", required, format!("answered {ours:?}"))
            }
            _ => Ok(()),
        }
    }

    /// If the caller expects an answer to its request, a confirmation that answers none will not do.
    pub(super) fn check_is_an_answer(
        self,
        confirmation: &Confirmation<'_>,
        statement: Statement<'_, '_>,
    ) -> Result<(), Error> {
        match (&self.transport.in_response_to, confirmation.in_response_to()) {
            (Some(ours), None) => unmet(statement, "InResponseTo", ours, "none".into()),
            _ => Ok(()),
        }
    }
}
