//! The checks of a UsernameToken. Under an anonymous key its user counts as the signer; see [`Audit::party`].

use wss_profile::User;

use super::audit::{Audit, Check, expect};
use crate::insider::shape::Shape;

impl Audit<'_> {
    pub(super) fn user(&self, user: &User) -> Check {
        let logins = self.logins();
        expect(!logins.is_empty(), "user: they made no such token", user)?;
        let is_text = logins.iter().all(|(_, login)| login.password == login.user.password());
        let may_be_hidden = self.is_under_tls() || self.sent.xml.contains("EncryptedData");
        expect(!is_text || may_be_hidden, "user: the password travelled in clear", user)?;
        let tokens: Vec<_> =
            logins.iter().map(|(token, _)| Shape::of(*token, &self.ledger.keyring)).collect();
        let all_signed = user.signers().iter().all(|signer| {
            self.verified.signers().contains(signer)
                && tokens.iter().any(|token| self.has_signed(signer, token))
        });
        expect(all_signed, "user: a signer did not sign the token", user)
    }
}
