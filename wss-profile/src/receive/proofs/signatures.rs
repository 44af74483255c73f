//! Turns each message signature, and a TLS client certificate, into a proof.

use wss_c14n::Canonicalizer;
use wss_dsig::{Certificate, KeyInfo, Signature, SignatureAlgorithm, Verifier, VerifyingKey};
use wss_saml::Method;
use wss_xml::Node;

use super::inputs::inputs_of;
use super::key::Key;
use super::placement::{
    assertion_in, check_lenders, check_no_content_is_left_encrypted, check_no_token_is_left_encrypted,
    check_positions,
};
use super::proof::{Proof, SignatureFacts, Source};
use super::sealed::Inheritance;
use super::signers::{Candidates, KnownKey, Signers};
use super::span::{SeenAs, Span};
use crate::limits::within;
use crate::receive::open::referent::{KeySource, Referent};
use crate::receive::open::secrets::Secrets;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::assertion::{AssertionId, Statement};
use crate::receive::tokens::inventory::Origin;
use crate::receive::tokens::parts::{PartKind, PartRow};
use crate::wire::derived_key;
use crate::{Error, Requirements};

/// What the signatures of one message share, so that no work is done twice.
pub(super) struct Work<'a, 'd> {
    pub(super) verifier: Verifier<'a>,
    pub(super) requirements: &'a Requirements,
    pub(super) inheritance: Inheritance<'d>,
    /// What counts against `max_signed_prefix_bytes` so far.
    pub(super) prefix_bytes: usize,
}

impl Work<'_, '_> {
    pub(super) fn pay_for(&mut self, span: &Span<'_>, tokens: &Tokens<'_>) -> Result<(), Error> {
        let is_charged =
            |part: &&PartRow<'_>| part.kind != PartKind::SecurityChild && span.covers(part.element);
        let parts = tokens.parts.rows().filter(is_charged).count();
        self.prefix_bytes =
            self.prefix_bytes.saturating_add(span.prefix_bytes().saturating_mul(parts.max(1)));
        within!(self.prefix_bytes, tokens.message.limits, max_signed_prefix_bytes)
    }
}

/// A signature whose key has been looked up.
pub(super) struct Keyed<'s, 'd> {
    pub(super) signature: &'s Signature<'d>,
    pub(super) candidates: Candidates,
    pub(super) key_element: Option<Node<'d>>,
    derivation: Option<Node<'d>>,
}

pub(super) fn find_key<'s, 'd>(
    signature: &'s Signature<'d>,
    tokens: &Tokens<'d>,
    signers: &Signers<'_>,
    secrets: &mut Secrets,
) -> Result<Keyed<'s, 'd>, Error> {
    let KeySource { base, derivation } = key_source(signature, tokens)?;
    let key_element = base.element();
    Ok(Keyed {
        signature,
        candidates: signers.named_by(base, signature.node(), secrets)?,
        key_element,
        derivation,
    })
}

pub(super) fn verify<'d>(
    keyed: Keyed<'_, 'd>,
    tokens: &Tokens<'d>,
    signers: &Signers<'_>,
    work: &mut Work<'_, 'd>,
) -> Result<Proof<'d>, Error> {
    let Keyed { signature, candidates: Candidates { keys: mut candidates, .. }, key_element, derivation } =
        keyed;
    let key_token = key_element.and_then(|element| tokens.assertion_at(element));
    let keys = candidates.iter().map(|candidate| match (derivation, &candidate.key.value) {
        (None, key) => Ok(key.clone()),
        (Some(token), VerifyingKey::Secret(secret)) => {
            Ok(derived_key::derive(token, secret, tokens.message.limits)?.into())
        }
        (Some(token), _) => Err(Error::malformed(token, "a key cannot be derived from a public key")),
    });
    let authentic = work.verifier.authenticate(signature, &keys.collect::<Result<Vec<_>, _>>()?)?;

    let (mut dereferenced, mut certificates) = (Vec::new(), Vec::new());
    let verified = work.verifier.check_references(authentic, |reference| {
        let follow = |pointer| tokens.inventory.follow(pointer);
        let inputs = inputs_of(reference, tokens.message, follow, signers.certificates())?;
        dereferenced.push(inputs.token);
        certificates.extend(inputs.certificate);
        Ok::<_, Error>(inputs.candidates)
    })?;
    let mut spans = Vec::new();
    for (input, token) in verified.inputs().iter().zip(&dereferenced) {
        let mut span = match (input.content(), token) {
            (Some((content, method)), _) => {
                Span::digested(content, method, tokens.message, &mut work.inheritance)?
            }
            (None, Some(token)) => Span::of(*token, Canonicalizer::exclusive()),
            (None, None) => continue,
        };
        if token.is_some() {
            span.seen_as = SeenAs::WhatItIs;
        }
        work.pay_for(&span, tokens)?;
        spans.push(span);
        within!(spans.iter().map(|span| span.roots.len()).sum(), tokens.message.limits, max_signed_elements)?;
    }
    check_no_token_is_left_encrypted(&spans, dereferenced.into_iter().flatten())?;
    check_positions(&spans, tokens)?;
    if !work.requirements.allow_encrypted_parts {
        check_no_content_is_left_encrypted(&spans, tokens, signers.settings.role.as_deref())?;
    }
    let source = Source::Signature { fingerprint: verified.fingerprint(), key_token };
    let by = candidates.swap_remove(verified.key_index());
    let covers_own_token = match key_element {
        Some(token) => spans.iter().any(|span| span.covers(token)),
        None => certificates.iter().any(|each| each.public_key().ok() == by.key.value.as_public()),
    };
    let digest = SignatureAlgorithm::from_uri(signature.algorithm_uri()).map(SignatureAlgorithm::digest);
    let (element, is_derived) = (signature.node(), derivation.is_some());
    let facts = SignatureFacts { element, digest, key_element, is_derived, covers_own_token };
    let proof = Proof { signature: Some(facts), ..proof(by, source, spans, tokens) };
    check_lenders(&proof, tokens, signers.bound)?;
    Ok(proof)
}

/// `chain` is in the order of the handshake. A key that is not known is passed over: its mere presence proves
/// nothing.
pub(super) fn of_tls<'d>(
    chain: &[Certificate],
    tokens: &Tokens<'d>,
    signers: &Signers<'_>,
) -> Result<Option<Proof<'d>>, Error> {
    let known = || {
        let key = Key::certified(chain).ok()??;
        signers.settings.signature_policy.check_key(key.value.as_public()?).ok()?;
        signers.recognize(key).ok()
    };
    let Some(by) = known() else { return Ok(None) };
    let whole = Span::of(tokens.message.document.root(), Canonicalizer::inclusive());
    let proof = proof(by, Source::Tls, vec![whole], tokens);
    check_lenders(&proof, tokens, signers.bound)?;
    Ok(Some(proof))
}

fn key_source<'d>(signature: &Signature<'d>, tokens: &Tokens<'d>) -> Result<KeySource<'d>, Error> {
    let (message, follow) = (tokens.message, |reference| tokens.inventory.follow(reference));
    let referent = match signature.key_info() {
        Some(key_info) => {
            message.reference_in(key_info)?.map_or_else(|| message.referent_in(key_info), follow)?
        }
        None => Referent::X509(KeyInfo::new()),
    };
    message.split_derivation(referent, follow)
}

fn proof<'d>(by: KnownKey, source: Source, spans: Vec<Span<'d>>, tokens: &Tokens<'d>) -> Proof<'d> {
    let is_covered = |element| spans.iter().any(|span| span.covers(element));
    let parts = tokens.parts.ids_where(|part| is_covered(part.element)).collect();
    let named = |seen_as| {
        let roots = spans.iter().filter(move |span| span.seen_as == seen_as).flat_map(|span| &span.roots);
        roots.filter_map(|root| tokens.assertion_at(assertion_in(*root)?))
    };
    let mut assertions: Vec<_> = named(SeenAs::WhatItIs).collect();
    if tokens.header.node.is_some_and(is_covered) {
        let in_header = tokens.assertions.ids_where(|each| each.origin == Origin::SecurityHeader);
        assertions.extend(in_header.filter(|id| is_covered(tokens.assertions[*id].token.node())));
    }
    let bare: Vec<_> = named(SeenAs::EncryptedData).filter(|id| !assertions.contains(id)).collect();
    let speaks_for_others = speaks_for_others(&assertions, tokens);
    assertions.extend(&bare);
    Proof {
        by,
        source,
        parts,
        assertions,
        bare,
        speaks_for_others,
        spans,
        signature: None,
        endorses: None,

        endorsed_assertions: Vec::new(),
    }
}

fn speaks_for_others(assertions: &[AssertionId], tokens: &Tokens<'_>) -> bool {
    let statements = assertions.iter().flat_map(|id| tokens.statements_of(*id));
    let mut methods = statements.flat_map(Statement::confirmations).map(|(_, each)| each.method());
    methods.any(|method| matches!(method, Method::SenderVouches | Method::Bearer))
}
