//! What the requirements ask of a message whose subjects are confirmed: its tokens, its encryption and its algorithms.

use std::collections::HashSet;

use wss_dsig::DigestAlgorithm;
use wss_saml::Method;

use super::outcome::{Accepted, require};
use super::required_tokens::RequiredTokens;
use crate::ranges::encloses;
use crate::receive::circumstances::Circumstances;
use crate::receive::open::forms::Decrypted;
use crate::receive::proofs::Proofs;
use crate::receive::proofs::password::UserProof;
use crate::receive::proofs::proof::Proof;
use crate::receive::proofs::signers::Standing;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::parts::{PartId, PartKind};
use crate::{Error, ErrorKind, Layout, MinimumAlgorithms, Part, ProtectionOrder};

pub(super) fn check(
    tokens: &Tokens<'_>,
    proofs: &Proofs<'_>,
    accepted: &Accepted<'_, '_>,
    circumstances: Circumstances<'_>,
) -> Result<(), Error> {
    let (message, requirements) = (Message { tokens, proofs, accepted }, circumstances.requirements);
    message.check_secrets_are_under_the_anonymous_key()?;
    if circumstances.is_under_tls() {
        message.check_no_signed_block_has_an_unsigned_namesake()?;
    }
    require(circumstances.transport.is_tls || !requirements.tls, || "it did not come over TLS".into())?;
    let has_certificate = !circumstances.transport.client_chain.is_empty();
    require(has_certificate || !requirements.tls_client_certificate, || {
        "the TLS client showed no certificate".into()
    })?;
    requirements.present_parts.iter().try_for_each(|part| tokens.parts_named(part).map(drop))?;
    RequiredTokens { tokens, proofs, accepted }.check(&requirements.tokens)?;
    // The endorsed signature that met this may be a decoy, which lacks the other required parts.
    let leaves_out_its_token =
        |proof: &Proof<'_>| proof.signature.is_some_and(|facts| !facts.covers_own_token);
    if requirements.signed_parts.contains(&Part::SigningToken)
        && accepted.primaries(proofs).any(leaves_out_its_token)
    {
        return Err(ErrorKind::PartNotSigned { part: Part::SigningToken }.into());
    }
    for part in &requirements.encrypted_parts {
        message.check_is_encrypted(part, requirements.order)?;
    }
    if requirements.encrypted_signature {
        message.check_signature_is_encrypted()?;
    }
    if requirements.one_symmetric_key {
        message.check_one_key()?;
    }
    message.check_layout(requirements.layout)?;
    requirements.algorithms.map_or(Ok(()), |minimum| message.check_algorithms(minimum))
}

struct Message<'a, 'd> {
    tokens: &'a Tokens<'d>,
    proofs: &'a Proofs<'d>,
    accepted: &'a Accepted<'a, 'd>,
}

impl<'d> Message<'_, 'd> {
    /// Anyone can copy another's encrypted password or bearer assertion, with its digest, into a signature by a key of
    /// their own, and can wrap that ciphertext in theirs. Only whoever has the plaintext can put it under that key alone.
    fn check_secrets_are_under_the_anonymous_key(&self) -> Result<(), Error> {
        let (message, accepted) = (self.tokens.message, self.accepted);
        let is_anonymous = |proof: &&Proof<'_>| proof.by.standing == Standing::Anonymous;
        let has_no_other_key = |proof: &Proof<'_>, token| {
            let is_own = |item: &Decrypted| Some(&item.base_key) == proof.by.key.value.as_secret();
            match message.holds(token) {
                true => message.decrypted_around(token).chain(message.decrypted_inside(token)).all(is_own),
                // Any item may have hidden the reference to a fetched assertion.
                false => message.decrypted.iter().all(is_own),
            }
        };
        for proof in accepted.proofs.iter().map(|id| &self.proofs.of_message[*id]).filter(is_anonymous) {
            let is_users = |user: &UserProof<'d>| {
                message.was_encrypted(user.password)
                    && has_no_other_key(proof, user.token)
                    && proof.covers_element(user.token)
            };
            require(self.proofs.user.as_ref().is_none_or(is_users), || {
                "the UsernameToken must be signed and encrypted under the key that signs the message".into()
            })?;
        }
        for bearer in accepted.statements.iter().filter(|each| *each.confirmation.method() == Method::Bearer)
        {
            let token = self.tokens.assertions[bearer.statement.assertion()].token.node();
            let mut anonymous = accepted.primaries(self.proofs).filter(is_anonymous);
            require(anonymous.all(|proof| has_no_other_key(proof, token)), || {
                "an encrypted assertion must be under the key that signs the message".into()
            })?;
        }
        Ok(())
    }

    /// TLS would protect an added block of the same name as a signed one, and a caller who asks by name could get that.
    fn check_no_signed_block_has_an_unsigned_namesake(&self) -> Result<(), Error> {
        let is_signed =
            |id: &PartId| self.accepted.proofs.iter().any(|proof| self.proofs.of_message[*proof].covers(*id));
        let blocks = self.tokens.parts.ids_where(|part| part.kind == PartKind::Block);
        let (signed, unsigned): (Vec<_>, Vec<_>) = blocks.partition(is_signed);
        let signed: HashSet<_> = signed.into_iter().map(|id| self.tokens.parts[id].name()).collect();
        match unsigned.into_iter().map(|id| self.tokens.parts[id]).find(|row| signed.contains(&row.name())) {
            Some(row) => Err(Error::at(row.element, ErrorKind::PartNotSigned { part: row.name() })),
            None => Ok(()),
        }
    }

    fn check_is_encrypted(&self, part: &Part, order: Option<ProtectionOrder>) -> Result<(), Error> {
        let (tokens, message) = (self.tokens, self.tokens.message);
        let is_encrypted = |id| message.was_encrypted(tokens.assertions[id].token.node());
        require(*part != Part::Assertions || tokens.presented().all(is_encrypted), || {
            "an assertion is not encrypted".into()
        })?;
        for row in tokens.parts_named(part)?.into_iter().map(|id| &tokens.parts[id]) {
            let (element, name) = (row.element, row.name());
            if row.kind == PartKind::Body && element.elements().next().is_none() && !element.has_text() {
                continue;
            }
            require(message.was_encrypted(element), || format!("the {name} is not encrypted"))?;
            let Some(order) = order.filter(|_| matches!(row.kind, PartKind::Body | PartKind::Block)) else {
                continue;
            };
            let spans = self.accepted.primaries(self.proofs).flat_map(|proof| &proof.spans);
            for span in spans.filter(|span| span.covers(element)) {
                let is_sealed =
                    span.sealed.iter().any(|sealed| encloses(&element.range(), &sealed.plaintext));
                require(is_sealed == (order == ProtectionOrder::EncryptBeforeSigning), || {
                    format!(
                        "the {name} was {} before it was {}",
                        if is_sealed { "encrypted" } else { "signed" },
                        if is_sealed { "signed" } else { "encrypted" }
                    )
                })?;
            }
        }
        Ok(())
    }

    fn check_signature_is_encrypted(&self) -> Result<(), Error> {
        let endorsed = self.accepted.proofs.iter().map(|id| self.proofs.endorsed_or_own(*id));
        let signatures = self
            .accepted
            .primaries(self.proofs)
            .chain(endorsed)
            .filter_map(|proof| Some(proof.signature?.element));
        let confirmations = self
            .tokens
            .header
            .children()
            .filter(|child| Part::SignatureConfirmation.names_security_child(*child));
        signatures.chain(confirmations).try_for_each(|element| {
            require(self.tokens.message.was_encrypted(element), || {
                format!("the {} is not encrypted", element.local_name())
            })
        })
    }

    /// What the sender encrypted. An issuer chooses key and cipher for its own assertion.
    fn encrypted_by_sender(&self) -> impl Iterator<Item = &Decrypted> {
        let assertions = self.tokens.assertions.rows().map(|assertion| assertion.token.node());
        let message = self.tokens.message;
        let is_assertion =
            move |item: &&Decrypted| assertions.clone().any(|node| message.plaintext_of(item).eq([node]));
        message.decrypted.iter().filter(move |item| !is_assertion(item))
    }

    /// Else anyone could sign another's ciphertext with a key of their own, and read the answer to it.
    fn check_one_key(&self) -> Result<(), Error> {
        let key = self.accepted.session_key(self.proofs).map(|(key, _)| key);
        require(key.is_some(), || "it is not signed by one symmetric key".into())?;
        require(self.encrypted_by_sender().all(|item| Some(&item.base_key) == key), || {
            "it is not encrypted under the key that signs it".into()
        })
    }

    fn check_layout(&self, layout: Layout) -> Result<(), Error> {
        let (mut children, timestamp) = (self.tokens.header.children(), self.tokens.header.timestamp);
        match layout {
            Layout::TimestampFirst => {
                require(children.next() == timestamp, || "the Timestamp is not first".into())
            }
            Layout::TimestampLast => {
                require(children.last() == timestamp, || "the Timestamp is not last".into())
            }
            Layout::Lax => Ok(()),
        }
    }

    fn check_algorithms(&self, minimum: MinimumAlgorithms) -> Result<(), Error> {
        let at_least = |found: Option<DigestAlgorithm>, least: DigestAlgorithm, what: &str| {
            let is_enough = found.is_some_and(|found| found.output_len() >= least.output_len());
            require(is_enough, || format!("{what} uses a hash function other than {least:?} or a longer one"))
        };
        for facts in self.proofs.of_message.rows().filter_map(|proof| proof.signature) {
            at_least(facts.digest, minimum.signature_digest, "a signature")?;
        }
        for reference in self.tokens.signatures.iter().flat_map(|signature| signature.unverified_references())
        {
            at_least(
                DigestAlgorithm::from_uri(reference.digest_algorithm_uri()),
                minimum.reference_digest,
                "a reference",
            )?;
        }
        let least = minimum.cipher;
        self.encrypted_by_sender().map(|item| item.algorithm).try_for_each(|found| {
            let is_enough =
                found.key_len() >= least.key_len() && found.is_authenticated() >= least.is_authenticated();
            require(is_enough, || {
                format!("it is encrypted with {}, which is weaker than {}", found.uri(), least.uri())
            })
        })
    }
}
