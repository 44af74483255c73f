//! Turns each message signature, and a TLS client certificate, into proof that a key covers content.

use wss_c14n::Canonicalizer;
use wss_dsig::{Certificate, KeyInfo, Signature, TrustedKey, Verifier, VerifyingKey};
use wss_xml::Node;

use super::confirmation_keys::{ConfirmationKeys, Key, unusable};
use super::coverage::{Span, check_nothing_is_left_encrypted, check_positions};
use super::judge::Case;
use super::message::Token;
use super::secrets::{Secrets, split_derivation};
use crate::time::to_system_time;
use crate::wire::derived_key;
use crate::{Error, ErrorKind};

/// A key with the standing that the receiver's trust gives it.
#[derive(Debug)]
pub(super) struct Standing {
    /// For a derived key, the secret that it comes from.
    pub(super) key: Key,
    /// The indices of the attester rules that name it.
    pub(super) attester_rules: Vec<usize>,
    pub(super) is_signer: bool,
}

#[derive(Debug)]
pub(super) struct Evidence<'d> {
    pub(super) by: Standing,
    pub(super) spans: Vec<Span<'d>>,
    /// A TLS connection has none, and cannot be replayed.
    pub(super) fingerprint: Option<[u8; 32]>,
}

impl<'d> Evidence<'d> {
    /// Verifies `signature`, which must be by a confirmation key, an attester or a signer.
    pub(super) fn of_signature(
        case: &Case<'d>,
        signature: &Signature<'d>,
        bound: &ConfirmationKeys,
        verifier: &mut Verifier<'_>,
        secrets: &mut Secrets,
    ) -> Result<Self, Error> {
        let message = case.message;
        let token =
            signature.key_info().map_or(Ok(Token::X509(KeyInfo::new())), |info| message.token_in(info))?;
        let (derivation, token) = split_derivation(token, message)?;
        let mut candidates = with_standing(
            case,
            named_keys(case, token, signature.node(), bound, secrets)?,
            bound,
            signature.node(),
        )?;
        let keys = candidates.iter().map(|candidate| match (derivation, &candidate.key.value) {
            (None, key) => Ok(key.clone()),
            (Some(token), VerifyingKey::Secret(secret)) => {
                Ok(derived_key::derive(token, secret, message.limits)?.into())
            }
            (Some(token), _) => Err(Error::malformed(token, "a key cannot be derived from a public key")),
        });
        let authentic = verifier.authenticate(signature, &keys.collect::<Result<Vec<_>, _>>()?)?;

        let mut tokens = Vec::new();
        let verified = verifier.check_references(authentic, |reference| {
            let known = case.trust.certificates().chain(bound.all().filter_map(|key| key.chain.first()));
            let (inputs, token) = message.inputs(reference, known)?;
            tokens.push(token);
            Ok::<_, Error>(inputs)
        })?;
        let mut spans = Vec::new();
        for (input, token) in verified.inputs().iter().zip(tokens) {
            match (input.content(), token) {
                (Some((content, canonicalizer)), _) => {
                    spans.push(Span::digested(content, canonicalizer, message)?)
                }
                (None, Some(token)) => spans.push(Span::of(token, Canonicalizer::exclusive())),
                (None, None) => {}
            }
        }
        check_positions(&spans, &case.header)?;
        if !case.settings.allow_encrypted_parts {
            check_nothing_is_left_encrypted(&spans, case.header.envelope, case.settings.role.as_deref())?;
        }
        Ok(Self {
            by: candidates.swap_remove(verified.key_index()),
            spans,
            fingerprint: Some(verified.fingerprint()),
        })
    }

    /// A client certificate without standing is passed over: its mere presence proves nothing.
    pub(super) fn of_tls(case: &Case<'d>, bound: &ConfirmationKeys) -> Option<Self> {
        let key = Key::certified(case.transport.client_chain.clone()).ok()?;
        case.settings.signature_policy.check_key(key.value.as_public()?).ok()?;
        let by = with_standing(case, vec![key], bound, case.header.node).ok()?.pop()?;
        let whole = Span::of(case.message.document.root(), Canonicalizer::inclusive());
        Some(Self { by, spans: vec![whole], fingerprint: None })
    }

    pub(super) fn covers(&self, node: Node<'_>) -> bool {
        self.spans.iter().any(|span| span.covers(node))
    }
}

/// The keys that a signature's `KeyInfo` may mean. If it names none, every key with standing is tried.
fn named_keys(
    case: &Case<'_>,
    token: Token<'_>,
    signature: Node<'_>,
    bound: &ConfirmationKeys,
    secrets: &mut Secrets,
) -> Result<Vec<Key>, Error> {
    let info = match token {
        Token::Assertion(assertion) => return keys_of_assertion(case, assertion, bound),
        Token::EncryptedKey(element) => return Ok(vec![Key::bare(secrets.unwrap(element, case.settings)?)]),
        Token::Binary(element) => case.binary_token(element)?,
        Token::X509(info) => info,
        _ => return Err(Error::unsupported(signature, "a signature under a token that is still encrypted")),
    };
    if info.key()?.is_none() && info.certificate_ids().is_empty() {
        let pinned = case.trust.message_keys().filter_map(TrustedKey::pinned_key).cloned().map(Key::bare);
        return Ok(bound.all().cloned().chain(pinned).collect());
    }
    Key::all_in(
        &info,
        case.trust
            .certificates()
            .chain(bound.all().filter_map(|key| key.chain.first()))
            .chain(case.sent_certificates()),
    )
}

fn keys_of_assertion(
    case: &Case<'_>,
    assertion: Node<'_>,
    bound: &ConfirmationKeys,
) -> Result<Vec<Key>, Error> {
    let index = case.selection.index_of(assertion).ok_or_else(|| Error::unavailable("assertion"))?;
    let keys: Vec<_> = bound.of_assertion(index).flatten().flatten().cloned().collect();
    if !keys.is_empty() {
        return Ok(keys);
    }
    let cause = bound.of_assertion(index).find_map(|keys| keys.as_ref().err()).cloned();
    Err(cause.unwrap_or_else(|| {
        unusable(case, index, "a signature refers to it, but its issuer has bound no key to it")
    }))
}

/// Keeps the distinct keys that have any standing, and fails if none has.
fn with_standing(
    case: &Case<'_>,
    keys: Vec<Key>,
    bound: &ConfirmationKeys,
    place: Node<'_>,
) -> Result<Vec<Standing>, Error> {
    let (mut kept, mut refusal) = (Vec::<Standing>::new(), None);
    for mut key in keys {
        if kept.iter().any(|known| known.key.value == key.value) {
            continue;
        }
        // A certificate from the message says nothing of its key's owner, so only these are reported.
        let mut vouched_chain =
            bound.all().find(|known| known.value == key.value).map(|known| known.chain.clone());
        let mut is_trusted =
            |trusted: &TrustedKey| match trusted.resolve(&key.chain, to_system_time(case.now)) {
                Ok(Some(resolved)) if Some(&resolved) == key.value.as_public() => {
                    vouched_chain = Some(chain_vouched_by(trusted, &key.chain, vouched_chain.take()));
                    true
                }
                Ok(_) => false,
                Err(error) => {
                    refusal = Some(error.into());
                    false
                }
            };
        let rules = case.trust.attesters().iter().enumerate();
        let attester_rules = rules
            .filter(|(_, rule)| rule.key().is_some_and(&mut is_trusted))
            .map(|(index, _)| index)
            .collect();
        let is_signer = case.trust.signers().iter().any(&mut is_trusted);
        match vouched_chain {
            Some(chain) => {
                key.chain = chain;
                kept.push(Standing { key, attester_rules, is_signer });
            }
            None => refusal = refusal.or_else(|| Some(untrusted(&key, place))),
        }
    }
    if !kept.is_empty() {
        return Ok(kept);
    }
    Err(refusal
        .unwrap_or_else(|| Error::at(place, ErrorKind::UntrustedSigner { signer: "an unknown key".into() })))
}

fn chain_vouched_by(
    trusted: &TrustedKey,
    presented: &[Certificate],
    earlier: Option<Vec<Certificate>>,
) -> Vec<Certificate> {
    match (trusted.pinned_certificate(), trusted.pinned_key()) {
        (Some(pinned), _) => vec![pinned.clone()],
        (None, Some(_)) => earlier.unwrap_or_default(),
        (None, None) => presented.to_vec(),
    }
}

fn untrusted(key: &Key, place: Node<'_>) -> Error {
    let kind = match (&key.value, key.chain.first()) {
        (VerifyingKey::Secret(_), _) => ErrorKind::NotTheProofKey,
        (_, Some(certificate)) => ErrorKind::UntrustedSigner {
            signer: format!("{:?}", crate::error::excerpt(&certificate.to_string())),
        },
        (value, None) => ErrorKind::UntrustedSigner { signer: format!("an {} key", value.key_type()) },
    };
    Error::at(place, kind)
}
