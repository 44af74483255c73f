//! Holds what the receiver returned against the ledger. Each check is a promise of `docs/security.md`.

mod audit;
mod exchange;
mod transport;
mod users;
mod views;

use wss_profile::Verified;

pub use self::audit::Finding;
use self::audit::{Audit, Returned};
use super::ledger::Ledger;
use super::message::Message;
use super::parties::Party;
use super::scene::Scene;

pub(super) fn audit(verified: &Verified<'_>, sent: &Message, ledger: &Ledger, scene: &Scene) -> Vec<Finding> {
    let parts: Vec<_> = verified.parts().map(|part| Returned::new(part, &ledger.keyring)).collect();
    let settings = &scene.settings;
    let tls_prover = (settings.allow_tls_proof && !scene.tls_chain.is_empty()).then_some(Party::Mallory);
    let audit = Audit { verified, sent, ledger, scene, settings, tls_prover, parts: &parts };
    let mut checks = audit.signed_content();
    checks.extend(parts.iter().map(|part| audit.views_agree(part)));
    checks.extend(verified.attachments().map(|attachment| audit.attachment(attachment)));
    checks.extend(verified.protected_parts().map(|part| audit.protected_part(part)));
    checks.extend(verified.users().iter().map(|user| audit.user(user)));
    checks.extend([
        audit.somebody_answers_for_it(),
        audit.destination(),
        audit.action(),
        audit.response(),
        audit.session_key(),
    ]);
    checks.into_iter().filter_map(Result::err).collect()
}
