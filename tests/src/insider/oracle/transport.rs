//! The checks of TLS protection and WS-Addressing.

use wss_profile::{Part, ProtectedPart};

use super::audit::{Audit, Check, expect, require};
use crate::insider::xml::WSA;

impl Audit<'_> {
    pub(super) fn protected_part(&self, part: ProtectedPart<'_>) -> Check {
        if part.signed().is_none() {
            return expect(self.is_under_tls(), "neither a signature nor TLS protects a part", part);
        }
        let node = part.content().unverified_node();
        let Some(signed) = self.parts.iter().find(|each| each.signed.content().unverified_node() == node)
        else {
            return expect(
                false,
                "a protected part is called signed, and is not among the signed ones",
                part,
            );
        };
        let signers = signed.signed.signers();
        require(signers.iter().all(|signer| self.has_signed(signer, &signed.shape)), || {
            signed.finding("it is called signed by a key that did not sign it")
        })
    }

    /// TLS alone names no sender.
    pub(super) fn somebody_answers_for_it(&self) -> Check {
        let has_nobody = self.verified.subjects().is_empty()
            && self.verified.signers().is_empty()
            && self.logins().is_empty();
        expect(!has_nobody, "nobody answers for the message", self.verified)
    }

    pub(super) fn destination(&self) -> Check {
        let Some(ours) = self.settings.destination else { return Ok(()) };
        let found = self.protected_header("To");
        expect(found == [ours], "destination: it is not ours", &found)?;
        expect(self.binds_every_signer("To"), "destination: a signer did not sign it", &found)
    }

    pub(super) fn action(&self) -> Check {
        let Some(action) = self.verified.action() else { return Ok(()) };
        let is_protected = self.protected_header("Action") == [action] && self.binds_every_signer("Action");
        expect(is_protected, "action: a signer did not sign it", action)
    }

    /// The text of each protected WS-Addressing header of this name.
    fn protected_header(&self, name: &str) -> Vec<String> {
        let named = self.verified.protected_parts().filter(|part| *part.part() == Part::header(WSA, name));
        named.map(|part| part.content().text().trim().into()).collect()
    }

    fn binds_every_signer(&self, name: &str) -> bool {
        let header = self.parts.iter().find(|part| part.signed.content().is(WSA, name));
        self.is_under_tls()
            || header.is_some_and(|header| {
                self.verified.signers().iter().all(|signer| self.has_signed(signer, &header.shape))
            })
    }
}
