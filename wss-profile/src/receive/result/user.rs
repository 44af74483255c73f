use crate::Signer;
use crate::receive::confirm::outcome::Accepted;
use crate::receive::proofs::Proofs;

/// A user whose UsernameToken has the right password.
#[derive(Clone, Debug)]
pub struct User {
    name: String,
    signers: Vec<Signer>,
}

impl User {
    pub(super) fn of(proofs: &Proofs<'_>, accepted: &Accepted<'_, '_>) -> Option<Self> {
        let user = proofs.user.as_ref()?;
        let all = accepted.proofs.iter().map(|id| &proofs.of_message[*id]);
        let covering = all.filter(|proof| proof.spans.iter().any(|span| span.covers(user.token)));
        Some(Self {
            name: user.name.clone(),
            signers: covering.map(|proof| Signer::new(&proof.by.key)).collect(),
        })
    }

    /// The `Username`, exactly as it was sent.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The keys that signed the token with the message. If there is none and TLS does not protect the message, anyone
    /// may have added the token, so do not take the signed content for this user's.
    pub fn signers(&self) -> &[Signer] {
        &self.signers
    }
}
