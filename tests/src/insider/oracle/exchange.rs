//! The checks of what binds an answer to its request.

use wss_profile::dsig::test_keys;
use wss_profile::xenc::EncryptedData;
use wss_profile::{Credentials, Encryption, Sender};

use super::audit::{Audit, Check, expect};
use crate::insider::keyring::decrypt;
use crate::insider::ledger::Request;
use crate::insider::parties::Party;
use crate::insider::service::now;
use crate::insider::xml::{body, child, envelope, parse};

impl Audit<'_> {
    /// All that a client gets is from one answer of the service to its own request.
    pub(super) fn response(&self) -> Check {
        let Some(call) = &self.scene.call else { return Ok(()) };
        // A gap of WS-Addressing: anyone can give a request of their own the same message ID.
        let is_bound_by_id_alone = !call.style.confirms && call.style.shares_key_with.is_none();
        let is_ours = |request: &Request| {
            *request == call.request
                || (is_bound_by_id_alone && request.message_id == call.request.message_id)
        };
        let mut answers = self
            .ledger
            .signings_by(Party::Service)
            .filter(|signing| signing.answers.as_ref().is_some_and(is_ours));
        let is_answer = answers.any(|signing| self.parts.iter().all(|part| signing.covers(&part.shape)));
        expect(
            is_answer,
            "response: it is not the service's answer to this request",
            self.parts.first().map(|part| &part.xml),
        )
    }

    /// The service may echo what it decrypted, so only a key that Mallory lacks may encrypt that answer.
    pub(super) fn session_key(&self) -> Check {
        if !self.settings.one_symmetric_key {
            return Ok(());
        }
        let returned: String =
            self.verified.protected_parts().filter_map(|part| part.to_xml().ok()).collect();
        let Some(secret) = self.ledger.secrets.iter().find(|secret| returned.contains(*secret)) else {
            return Ok(());
        };
        let Ok(key) = Credentials::session_key(self.verified.exchange()) else { return Ok(()) };
        let sender =
            Sender::new(test_keys::random(0)).encrypt(Encryption::with_proof_key().derive_key(false));
        let answer = sender.secure(envelope("", "").as_bytes(), &key, now()).expect("an answer");
        let answer = parse(&answer).expect("the sender writes XML");
        let data = body(&answer)
            .and_then(|body| EncryptedData::read(child(body, "EncryptedData")?).ok())
            .expect("an encrypted Body");
        let is_private = self.ledger.honest_keys.iter().any(|key| decrypt(&data, key).is_some());
        expect(is_private, "Mallory can read the answer to another's ciphertext", secret)
    }
}
