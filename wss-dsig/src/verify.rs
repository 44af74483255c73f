use digest::Digest;
use wss_xml::Subtree;
use wss_xml::footprint::markup_in;

use crate::error::excerpt;
use crate::input::Budget;
use crate::recent::Name;
use crate::{DigestAlgorithm, Error, ErrorKind, Input, Policy, Reference, Reformatting};
use crate::{Signature, SignatureCache, VerifyingKey, base64, signature_cache, signature_method};

/// Canonicalizing an element, attribute or declaration takes about as long as digesting this many bytes. One pass
/// over the largest tree that the default XML limits admit still fits the default `max_canonical_bytes`.
const BYTES_PER_MARKUP: u64 = 24;

/// This much markup is cheap, so a low `max_canonical_bytes` bounds bytes alone.
const FREE_MARKUP: u64 = 1 << 16;

/// Verifies the signatures of one document under one policy and one work budget.
#[derive(Debug)]
pub struct Verifier<'p> {
    policy: &'p Policy,
    budget: Budget,
    /// The nodes, attributes and declarations that may still be canonicalized.
    markup_left: u64,
    cache: Option<&'p SignatureCache>,
    second_thread: bool,
}

/// A signature whose `SignedInfo` is authentic. Its references are still to be checked.
#[derive(Debug)]
pub struct AuthenticSignature<'s, 'd> {
    signature: &'s Signature<'d>,
    key_index: usize,
    fingerprint: [u8; 32],
    /// What the cache learns if the references are good too.
    new_fact: Option<Name>,
}

/// A signature whose value and references are all good.
#[derive(Clone, Debug)]
pub struct VerifiedSignature<'d> {
    inputs: Vec<Input<'d>>,
    key_index: usize,
    fingerprint: [u8; 32],
}

impl<'p> Verifier<'p> {
    /// The budget for canonicalization grows with `document_size`, in bytes.
    pub fn new(policy: &'p Policy, document_size: usize) -> Self {
        let markup_left = (policy.limits().max_canonical_bytes / BYTES_PER_MARKUP).max(FREE_MARKUP);
        Self {
            policy,
            budget: Budget::for_document(document_size, policy.limits()),
            markup_left,
            cache: None,
            second_thread: false,
        }
    }

    /// Looks for the signatures that follow in `cache`, and adds each whose value and references are good. `None` ends
    /// that.
    ///
    /// Use it only while every key offered is trusted and the same signatures recur, as an issuer's do. Whoever holds
    /// an offered key can fill the cache.
    pub fn use_cache(&mut self, cache: Option<&'p SignatureCache>) {
        self.cache = cache.filter(|cache| !cache.0.is_off());
    }

    /// Lets content of 512 KiB or more, or with replacements, be hashed on a second thread while this one
    /// canonicalizes it. Each such reference starts a thread and waits for its end.
    #[must_use]
    pub fn hash_on_second_thread(mut self, allow: bool) -> Self {
        self.second_thread = allow;
        self
    }

    /// The policy in force.
    pub fn policy(&self) -> &'p Policy {
        self.policy
    }

    /// Checks the signature value under one of `keys`, then each same-document reference.
    ///
    /// # Errors
    /// As [`authenticate`](Self::authenticate) and [`check_references`](Self::check_references).
    pub fn verify<'d>(
        &mut self,
        signature: &Signature<'d>,
        keys: &[VerifyingKey],
    ) -> Result<VerifiedSignature<'d>, Error> {
        let authentic = self.authenticate(signature, keys)?;
        self.check_references(authentic, |reference| Ok(vec![reference.input()?]))
    }

    /// Checks the algorithms, then the signature value under one of `keys`. No reference is followed.
    ///
    /// # Errors
    /// If the policy refuses an algorithm or the key, or no key verifies the value.
    pub fn authenticate<'s, 'd>(
        &mut self,
        signature: &'s Signature<'d>,
        keys: &[VerifyingKey],
    ) -> Result<AuthenticSignature<'s, 'd>, Error> {
        let (key_type, scheme) = signature_method::read(signature.method)?;
        self.policy.check_digest(scheme.digest)?;
        for reference in signature.unverified_references() {
            self.digest_algorithm(reference)?;
        }
        let suitable = || keys.iter().enumerate().filter(|(_, key)| key.key_type() == key_type);
        if suitable().next().is_none() {
            return Err(Error::at(signature.node(), ErrorKind::WrongKeyType { needed: key_type }));
        }
        let signed_info =
            signature.signed_info()?.collect(&mut Budget::for_signed_info(self.policy.limits()))?;
        self.budget.spend(signed_info.len() as u64)?;
        let signer_of =
            |bytes: &[u8]| suitable().find(|(_, key)| key.verifies(scheme, bytes, &signature.value));
        let fingerprint = |signer: &[u8]| -> [u8; 32] {
            sha2::Sha256::new_with_prefix(signer).chain_update(&signed_info).finalize().into()
        };
        let mut unknown = Vec::new();
        if let Some(cache) = self.cache {
            for (key_index, key) in suitable().filter_map(|(index, key)| Some((index, key.as_public()?))) {
                let fingerprint = fingerprint(key.encoded());
                let fact = signature_cache::fact(key, scheme, &fingerprint, &signature.value);
                if cache.0.get(&fact).is_some() {
                    self.policy.check_key(key)?;
                    return Ok(AuthenticSignature { signature, key_index, fingerprint, new_fact: None });
                }
                unknown.push((key_index, fingerprint, fact));
            }
        }
        let Some((key_index, key)) = signer_of(&signed_info) else {
            let reformatting = Reformatting::detect(&signed_info, |compact| signer_of(compact).is_some());
            return Err(Error::at(signature.node(), ErrorKind::BadSignature { reformatting }));
        };
        let signer = match key {
            VerifyingKey::Public(key) => self.policy.check_key(key).map(|()| key.encoded())?,
            // A MAC has one valid value, which names its key without revealing it.
            VerifyingKey::Secret(_) => &signature.value,
        };
        let (fingerprint, new_fact) = match unknown.into_iter().find(|(index, ..)| *index == key_index) {
            Some((_, fingerprint, fact)) => (fingerprint, Some(fact)),
            None => (fingerprint(signer), None),
        };
        Ok(AuthenticSignature { signature, key_index, fingerprint, new_fact })
    }

    /// Checks each reference against what `resolve` finds for it, which is how a caller adds transforms.
    ///
    /// `resolve` returns the inputs that the signer may have digested, likeliest first;
    /// [`Reference::input`] gives the standard one.
    ///
    /// # Errors
    /// If `resolve` fails, no input has the signed digest, or the budget runs out.
    pub fn check_references<'d, E: From<Error>>(
        &mut self,
        authentic: AuthenticSignature<'_, 'd>,
        mut resolve: impl FnMut(&Reference<'d>) -> Result<Vec<Input<'d>>, E>,
    ) -> Result<VerifiedSignature<'d>, E> {
        let AuthenticSignature { signature, key_index, fingerprint, new_fact } = authentic;
        let mut inputs = Vec::new();
        for reference in signature.unverified_references() {
            inputs.push(self.matching_input(reference, resolve(reference)?)?);
        }
        if let Some((cache, fact)) = self.cache.zip(new_fact) {
            cache.0.insert(fact, ());
        }
        Ok(VerifiedSignature { inputs, key_index, fingerprint })
    }

    /// The first of `candidates` that has the reference's digest. Alone this proves nothing about who
    /// wrote that digest; it serves diagnosis.
    ///
    /// # Errors
    /// If none has it, the policy refuses the digest algorithm, or the budget runs out.
    pub fn matching_input<'d>(
        &mut self,
        reference: &Reference<'d>,
        candidates: Vec<Input<'d>>,
    ) -> Result<Input<'d>, Error> {
        let algorithm = self.digest_algorithm(reference)?;
        let mut likeliest = None;
        for input in candidates {
            self.pay_for_markup(&input)?;
            let digest = if self.second_thread { Input::digest_beside } else { Input::digest };
            let found = digest(&input, algorithm, &mut self.budget)?;
            if found == reference.digest {
                return Ok(input);
            }
            likeliest.get_or_insert((input, found));
        }
        let uri = excerpt(reference.uri().unwrap_or_default());
        let Some((input, found)) = likeliest else {
            return Err(Error::at(reference.node(), ErrorKind::MissingTarget { id: uri }));
        };
        let digested = input.collect(&mut Budget::of(self.policy.limits().max_evidence_bytes)).ok();
        let reformatting = (digested.as_deref()).and_then(|bytes| {
            Reformatting::detect(bytes, |compact| algorithm.digest(compact) == reference.digest)
        });
        let (expected, found) = (excerpt(&base64::encode(&reference.digest)), base64::encode(&found));
        let place = input.content().map_or(reference.node(), |(content, _)| content.unverified_node());
        Err(Error::at(place, ErrorKind::DigestMismatch { uri, expected, found, reformatting })
            .with_digested(digested))
    }

    /// Dense markup costs far more than its bytes say. It is known beforehand, so a refusal spares the pass.
    fn pay_for_markup(&mut self, input: &Input<'_>) -> Result<(), Error> {
        let markup = input.content().map_or(0, |(content, _)| markup_in(content.unverified_node()));
        let (limit, max) = ("max_canonical_bytes", self.policy.limits().max_canonical_bytes);
        self.markup_left =
            self.markup_left.checked_sub(markup as u64).ok_or(ErrorKind::LimitExceeded { limit, max })?;
        Ok(())
    }

    fn digest_algorithm(&self, reference: &Reference<'_>) -> Result<DigestAlgorithm, Error> {
        let method = reference.digest_method;
        let algorithm = DigestAlgorithm::from_uri(method.algorithm()).ok_or_else(|| method.unsupported())?;
        self.policy.check_digest(algorithm).map(|()| algorithm)
    }
}

impl<'d> VerifiedSignature<'d> {
    /// The signed content. Read this, and never search the document again: where it stands in the
    /// document is not signed.
    pub fn signed(&self) -> impl Iterator<Item = Subtree<'d>> + '_ {
        self.inputs.iter().filter_map(|input| Some(input.content()?.0))
    }

    /// What each reference digested, in order.
    pub fn inputs(&self) -> &[Input<'d>] {
        &self.inputs
    }

    /// Which of the keys offered made the signature.
    pub fn key_index(&self) -> usize {
        self.key_index
    }

    /// SHA-256 over the signer and the canonical `SignedInfo`. It names this signature for replay
    /// detection, which its value cannot do, since ECDSA values are malleable.
    pub fn fingerprint(&self) -> [u8; 32] {
        self.fingerprint
    }
}
