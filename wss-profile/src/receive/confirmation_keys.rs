//! The keys that issuers have bound to subject confirmations.

use wss_dsig::{Certificate, KeyInfo, VerifyingKey};
use wss_saml::{Claim, Confirmation, Method};
use wss_xml::Node;

use super::judge::Case;
use super::message::Token;
use super::secrets::Secrets;
use crate::error::excerpt;
use crate::wire::x509;
use crate::{Error, ErrorKind};

/// A key, with the certificates that came with it (end entity first).
#[derive(Clone, Debug)]
pub(super) struct Key {
    pub(super) value: VerifyingKey,
    pub(super) chain: Vec<Certificate>,
}

impl Key {
    /// The key that `info` carries, or else those among `known` that it points at.
    pub(super) fn all_in<'k>(
        info: &KeyInfo,
        known: impl Iterator<Item = &'k Certificate>,
    ) -> Result<Vec<Self>, Error> {
        if let Some(key) = info.key()? {
            return Ok(vec![Self { value: key.clone().into(), chain: info.certificates().to_vec() }]);
        }
        known
            .filter(|certificate| x509::points_at(info, certificate))
            .map(|certificate| Self::certified(vec![certificate.clone()]))
            .collect()
    }

    pub(super) fn certified(chain: Vec<Certificate>) -> Result<Self, Error> {
        let end_entity =
            chain.first().ok_or_else(|| Error::cannot_secure("the certificate chain is empty"))?;
        Ok(Self { value: end_entity.public_key()?.clone().into(), chain })
    }

    pub(super) fn bare(value: impl Into<VerifyingKey>) -> Self {
        Self { value: value.into(), chain: Vec::new() }
    }
}

/// The keys of one confirmation, or why it cannot be used. The error matters only if no other
/// confirmation of the subject holds.
pub(super) type Bound = Result<Vec<Key>, Error>;

/// By assertion, claim and confirmation. An assertion whose issuer is not proven binds no keys.
#[derive(Debug)]
pub(super) struct ConfirmationKeys(Vec<Option<Vec<Vec<Bound>>>>);

impl ConfirmationKeys {
    /// Resolves in passes, each of which may use the assertions that earlier passes finished. Whatever is
    /// left is a loop or too long a chain (SAML Token Profile, section 3.3.4).
    pub(super) fn resolve(case: &Case<'_>, secrets: &mut Secrets) -> Result<Self, Error> {
        let assertions = &case.selection.assertions;
        let mut keys = Self(assertions.iter().map(|_| None).collect());
        for _ in 0..=case.settings.limits.max_chain_length {
            let unfinished = (0..assertions.len()).filter(|index| keys.0[*index].is_none());
            let finished: Vec<_> = unfinished
                .filter_map(|index| Some((index, keys.resolve_assertion(case, index, secrets)?)))
                .collect();
            let is_stuck = finished.is_empty();
            for (index, bound) in finished {
                keys.0[index] = Some(bound);
            }
            let Some(index) = keys.0.iter().position(Option::is_none) else { return Ok(keys) };
            if is_stuck {
                return Err(unusable(case, index, "the references between assertions form a loop"));
            }
        }
        Err(ErrorKind::LimitExceeded {
            limit: "max_chain_length",
            max: case.settings.limits.max_chain_length,
        }
        .into())
    }

    pub(super) fn of_claim(&self, assertion: usize, claim: usize) -> &[Bound] {
        self.0.get(assertion).and_then(|claims| claims.as_ref()?.get(claim)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn of_assertion(&self, assertion: usize) -> impl Iterator<Item = &Bound> + Clone {
        self.0.get(assertion).into_iter().flatten().flatten().flatten()
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Key> {
        (0..self.0.len()).flat_map(|assertion| self.of_assertion(assertion)).flatten().flatten()
    }

    /// `None` while it depends on an assertion that is not finished.
    fn resolve_assertion(
        &self,
        case: &Case<'_>,
        index: usize,
        secrets: &mut Secrets,
    ) -> Option<Vec<Vec<Bound>>> {
        let mut of_claim = |claim: &Claim<'_>| {
            let confirmations = claim.confirmations().iter();
            confirmations
                .map(|confirmation| {
                    self.resolve_confirmation(case, index, claim, confirmation, secrets).transpose()
                })
                .collect()
        };
        case.selection.assertions.get(index)?.token.claims().iter().map(&mut of_claim).collect()
    }

    fn resolve_confirmation(
        &self,
        case: &Case<'_>,
        index: usize,
        claim: &Claim<'_>,
        confirmation: &Confirmation<'_>,
        secrets: &mut Secrets,
    ) -> Result<Option<Vec<Key>>, Error> {
        super::confirm::check_data(case, claim, confirmation)?;
        let method = confirmation.method();
        if !case.issuer_proven[index] {
            return match method {
                Method::SenderVouches => Ok(Some(Vec::new())),
                _ => Err(case.issuer_not_proven(index, method)),
            };
        }
        let mut keys = Vec::new();
        if matches!(method, Method::HolderOfKey | Method::SenderVouches) {
            for &key_info in confirmation.key_infos() {
                let Some(found) = self.resolve_key_info(case, index, key_info, secrets)? else {
                    return Ok(None);
                };
                keys.extend(found);
            }
        }
        if keys.is_empty()
            && (*method == Method::HolderOfKey
                || (*method == Method::SenderVouches && !confirmation.key_infos().is_empty()))
        {
            return Err(unusable(
                case,
                index,
                "it has no KeyInfo that holds a key or points at a known certificate",
            ));
        }
        Ok(Some(keys))
    }

    fn resolve_key_info(
        &self,
        case: &Case<'_>,
        index: usize,
        key_info: Node<'_>,
        secrets: &mut Secrets,
    ) -> Result<Option<Vec<Key>>, Error> {
        let (message, settings) = (case.message, case.settings);
        if let Some(secret) = secrets.proof_key(key_info, message, settings)? {
            return Ok(Some(vec![Key::bare(secret)]));
        }
        let info = match message.token_in(key_info)? {
            Token::X509(info) => info,
            Token::Assertion(linked) => return self.borrow_keys(case, index, linked),
            Token::Binary(token) if key_info.contains(token) => case.binary_token(token)?,
            Token::EncryptedKey(token) if key_info.contains(token) => {
                return Ok(Some(vec![Key::bare(secrets.unwrap(token, settings)?)]));
            }
            _ => {
                return Err(unusable(
                    case,
                    index,
                    "it points at a token that the issuer's signature does not cover",
                ));
            }
        };
        // Anyone can make a certificate with a given name or key identifier, but not with a given hash.
        let by_hash =
            info.certificate_ids().iter().any(|id| matches!(id, wss_dsig::CertificateId::Thumbprint(_)));
        let sent = case.sent_certificates().filter(|_| by_hash);
        let mut keys = Key::all_in(&info, case.trust.certificates().chain(sent))?;
        for key in &mut keys {
            if let VerifyingKey::Public(public) = &mut key.value {
                *public = settings.recent_keys.prepared(public);
            }
        }
        Ok(Some(keys))
    }

    /// The holder-of-key keys of the assertion `linked`, if they are resolved yet.
    fn borrow_keys(
        &self,
        case: &Case<'_>,
        index: usize,
        linked: Node<'_>,
    ) -> Result<Option<Vec<Key>>, Error> {
        let assertions = &case.selection.assertions;
        let linked = case
            .selection
            .index_of(linked)
            .ok_or_else(|| unusable(case, index, "it refers to an unselected assertion"))?;
        let token = &assertions[linked].token;
        if !case.issuer_proven[linked] {
            return Err(case.issuer_not_proven(linked, &Method::HolderOfKey));
        }
        // An ID names no issuer, so any other issuer could make an assertion with that ID.
        if token.issuer() != assertions[index].token.issuer() {
            return Err(unusable(case, index, "it refers to an assertion of another issuer"));
        }
        if self.0[linked].is_none() {
            return Ok(None);
        }
        let confirmations =
            token.claims().iter().flat_map(Claim::confirmations).zip(self.of_assertion(linked));
        let held = confirmations.filter(|(confirmation, _)| *confirmation.method() == Method::HolderOfKey);
        let mut keys: Vec<Key> = Vec::new();
        for key in held.filter_map(|(_, bound)| bound.as_ref().ok()).flatten() {
            if keys.iter().all(|known| known.value != key.value) {
                keys.push(key.clone());
            }
        }
        if keys.is_empty() {
            return Err(unusable(
                case,
                index,
                "the assertion that it refers to has no usable holder-of-key statement",
            ));
        }
        Ok(Some(keys))
    }
}

pub(super) fn unusable(case: &Case<'_>, index: usize, problem: &str) -> Error {
    let token = &case.selection.assertions[index].token;
    Error::at(token.node(), ErrorKind::ConfirmationKey { id: excerpt(token.id()), problem: problem.into() })
}
