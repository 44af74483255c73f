use wss_dsig::{Certificate, Input, Policy, Reference, Signature, VerifiedSignature, Verifier, VerifyingKey};
use wss_xml::{Document, Node};

use crate::limits::within;
use crate::receive::open::message::Message;
use crate::receive::open::referent::Referent;
use crate::receive::proofs::inputs::inputs_of;
use crate::wire::derived_key;
use crate::wire::soap::refuse_duplicate_ids;
use crate::{Error, Limits};

/// Follows token references in any document, for diagnosis. It applies no rule of the profile, so
/// nothing that it returns says who sent a message; that is the job of a [`Receiver`](crate::Receiver).
#[derive(Debug)]
pub struct Inspector<'d> {
    message: Message<'d>,
    verifier: Verifier<'d>,
    certificates: Vec<Certificate>,
}

impl<'d> Inspector<'d> {
    /// Looks at `document` as it is, without decrypting.
    pub fn new(document: &'d Document<'d>, policy: &'d Policy, limits: &'d Limits) -> Self {
        let message = Message::clear(document, limits);
        Self { message, verifier: Verifier::new(policy, document.source().len()), certificates: Vec::new() }
    }

    /// Adds certificates that an STR Dereference transform may stand for.
    #[must_use]
    pub fn with_certificates(mut self, certificates: impl IntoIterator<Item = Certificate>) -> Self {
        self.certificates.extend(certificates);
        self
    }

    /// Every `ds:Signature`, wherever it stands, in document order.
    ///
    /// # Errors
    /// If one is malformed, there are too many, or an ID is repeated.
    pub fn signatures(&self) -> Result<Vec<Signature<'d>>, Error> {
        let Message { document, limits, .. } = self.message;
        refuse_duplicate_ids(document)?;
        let elements = document.root().descendants().filter(|node| node.is(wss_dsig::NAMESPACE, "Signature"));
        // Each assertion may have one besides.
        within!(elements.clone().count().saturating_sub(limits.max_assertions), limits, max_signatures)?;
        Ok(elements.map(|element| Signature::read(element, &limits.signature)).collect::<Result<_, _>>()?)
    }

    /// Verifies `signature` under one of `keys`, or under what its DerivedKeyToken derives from one.
    ///
    /// # Errors
    /// If it does not verify.
    pub fn verify(
        &mut self,
        signature: &Signature<'d>,
        keys: &[VerifyingKey],
    ) -> Result<VerifiedSignature<'d>, Error> {
        let mut keys = keys.to_vec();
        if let Some(Ok(Referent::DerivedKey(token))) =
            signature.key_info().map(|info| self.message.referent_in(info))
        {
            for key in &mut keys {
                if let Some(secret) = key.as_secret() {
                    *key = derived_key::derive(token, secret, self.message.limits)?.into();
                }
            }
        }
        let authentic = self.verifier.authenticate(signature, &keys)?;
        let (message, known) = (self.message, &self.certificates);
        self.verifier.check_references(authentic, |reference| candidates(reference, message, known))
    }

    /// What `reference` digests, and whether that has the digest that the reference states. Where stacks
    /// differ it is the form that has, or else the likeliest.
    ///
    /// # Errors
    /// If the reference cannot be followed, or the policy refuses its digest algorithm.
    pub fn digested(&mut self, reference: &Reference<'d>) -> Result<(Input<'d>, bool), Error> {
        let inputs = candidates(reference, self.message, &self.certificates)?;
        let likeliest = inputs.first().cloned();
        match (self.verifier.matching_input(reference, inputs), likeliest) {
            (Err(error), Some(input))
                if matches!(error.kind(), wss_dsig::ErrorKind::DigestMismatch { .. }) =>
            {
                Ok((input, false))
            }
            (result, _) => Ok((result?, true)),
        }
    }

    /// The element in this document that the signature's token reference leads to.
    pub fn key_token(&self, signature: &Signature<'d>) -> Option<Node<'d>> {
        self.message.referent_in(signature.key_info()?).ok()?.element()
    }
}

fn candidates<'d>(
    reference: &Reference<'d>,
    message: Message<'d>,
    known: &[Certificate],
) -> Result<Vec<Input<'d>>, Error> {
    Ok(inputs_of(reference, message, |pointer| message.referent(pointer), known.iter())?.candidates)
}
