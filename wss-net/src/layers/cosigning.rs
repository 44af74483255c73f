//! Messages with several signers, for a handler that takes all that it gets as the first subject's.

use wss_profile::{Part, Requirements, SignedPart, Signer, Verified};

/// The Body or a header block that one signer may have added to another's message. Nothing can be added under TLS.
pub(super) fn signed_by_only_some<'v>(
    verified: &'v Verified<'_>,
    requirements: &Requirements,
) -> Option<&'v Part> {
    if verified.is_protected_by_tls() {
        return None;
    }
    // An endorsing token may have to sign headers that the message signature does not cover.
    let of_tokens = || requirements.tokens.iter().flat_map(|token| &token.signed_parts);
    let mut handed_on =
        verified.parts().filter(|signed| matches!(signed.part(), Part::Body | Part::Header { .. }));
    let found = handed_on.find(|signed| {
        !has_all(signed.signers(), verified.signers()) && !of_tokens().any(|part| names(part, signed))
    });
    found.map(|signed| signed.part())
}

/// One key may sign twice. Symmetric keys cannot be told apart here, so each of their signatures counts.
fn has_all(some: &[Signer], all: &[Signer]) -> bool {
    let secrets = |signers: &[Signer]| signers.iter().filter(|signer| signer.public_key().is_none()).count();
    secrets(some) == secrets(all)
        && all.iter().all(|one| some.iter().any(|it| it.public_key() == one.public_key()))
}

fn names(part: &Part, block: &SignedPart<'_>) -> bool {
    match part {
        Part::Header { namespace, name, .. } => block.content().is(namespace, name),
        Part::Headers { namespace: Some(wanted), .. } => {
            matches!(block.part(), Part::Header { namespace, .. } if namespace == wanted)
        }
        _ => false,
    }
}
