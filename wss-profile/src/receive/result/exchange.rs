//! What the answer to an accepted message needs of it.

use wss_dsig::DigestAlgorithm;
use wss_xenc::EncryptedKey;
use wss_xml::Node;

use crate::Exchange;
use crate::exchange::{KeyName, SessionKey};
use crate::receive::confirm::outcome::Accepted;
use crate::receive::proofs::Proofs;
use crate::receive::tokens::Tokens;
use crate::wire::reference::Generation;

pub(super) fn exchange_of<'d>(
    tokens: &Tokens<'d>,
    proofs: &Proofs<'d>,
    accepted: &Accepted<'_, '_>,
    is_id_unprotected: bool,
) -> Exchange {
    let session_key = accepted.session_key(proofs).map(|(secret, proof)| {
        let name =
            proof.signature.and_then(|facts| facts.key_element).and_then(
                |token| match wss_saml::assertion_id(token) {
                    Some(id) => Some(KeyName::Assertion(Generation::of(token), id.to_owned())),
                    None => {
                        let wrapped = EncryptedKey::read(token).and_then(|key| key.cipher_value()).ok()?;
                        Some(KeyName::EncryptedKeySha1(DigestAlgorithm::Sha1.digest(&wrapped)))
                    }
                },
            );
        SessionKey { secret: secret.clone(), name }
    });
    Exchange {
        signature_values: tokens.signatures.iter().map(|signature| signature.value().to_vec()).collect(),
        signature_digest: accepted.primaries(proofs).find_map(|proof| proof.signature?.digest),
        session_key,
        is_id_unprotected,
        ..Exchange::identified_by(
            tokens.addressing.message_id.filter(|id| is_known_to_sender(*id, tokens, proofs, accepted)),
        )
    }
}

/// The answer repeats the `MessageID`, so another's ciphertext inside it would come back decrypted.
fn is_known_to_sender<'d>(
    message_id: Node<'d>,
    tokens: &Tokens<'d>,
    proofs: &Proofs<'d>,
    accepted: &Accepted<'_, '_>,
) -> bool {
    let mut spans = accepted.primaries(proofs).flat_map(|proof| &proof.spans);
    tokens.message.decrypted_inside(message_id).next().is_none()
        || spans.any(|span| span.sealed.is_empty() && span.covers(message_id))
}
