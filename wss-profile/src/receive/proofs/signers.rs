//! The keys that may have made a message signature, and who vouches for each.

use wss_dsig::{Certificate, CertificateId, KeyInfo, TrustedKey, VerifyingKey};
use wss_saml::Timestamp;
use wss_xml::Node;

use super::confirmation_keys::{ConfirmationKeys, KNOWN_CERTIFICATE, unusable};
use super::key::{Key, SentCertificates};
use crate::error::excerpt;
use crate::receive::open::referent::Referent;
use crate::receive::open::secrets::Secrets;
use crate::receive::settings::Settings;
use crate::receive::tokens::Tokens;
use crate::time::to_system_time;
use crate::trust::AttesterId;
use crate::{Error, ErrorKind, Trust};

/// A key, with what the receiver knows of it.
#[derive(Debug)]
pub(crate) struct KnownKey {
    /// Its chain is one that an issuer, a pin or a CA answers for, since one from the message says nothing of
    /// the key's owner.
    pub(crate) key: Key,
    /// Whether that is a pin or a CA. An issuer may bind a certificate that its subject made.
    pub(crate) is_chain_trusted: bool,
    /// The attester rules that name it.
    pub(crate) attester_rules: Vec<AttesterId>,
    pub(crate) is_trusted_signer: bool,
    pub(crate) standing: Standing,
}

/// Who answers for a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// An issuer has bound it, or the receiver trusts it.
    Vouched,
    /// It signed the request that this message answers.
    OfRequest,
    /// Nobody: anyone could have made it.
    Anonymous,
}

impl KnownKey {
    fn without_voucher(value: impl Into<VerifyingKey>, standing: Standing) -> Self {
        Self {
            key: Key::bare(value),
            is_chain_trusted: false,
            attester_rules: Vec::new(),
            is_trusted_signer: false,
            standing,
        }
    }
}

/// The keys that a signature's `KeyInfo` may mean.
pub(super) struct Candidates {
    pub(super) keys: Vec<KnownKey>,
    /// If they are anonymous, why none is known.
    pub(super) refusal: Option<Error>,
}

pub(super) struct Signers<'a> {
    pub(super) tokens: &'a Tokens<'a>,
    pub(super) settings: &'a Settings,
    pub(super) trust: &'a Trust,
    pub(super) sent: &'a SentCertificates<'a>,
    pub(super) bound: &'a ConfirmationKeys,
    pub(super) now: Timestamp,
}

impl Signers<'_> {
    /// The certificates that the receiver or an issuer has named.
    pub(super) fn certificates(&self) -> impl Iterator<Item = &Certificate> {
        self.trust.certificates().chain(self.bound.all().filter_map(|key| key.chain.first()))
    }

    /// The keys that the `KeyInfo` of `signature` may mean, which leads to `referent`: the known ones, if any is.
    pub(super) fn named_by(
        &self,
        referent: Referent<'_>,
        signature: Node<'_>,
        secrets: &mut Secrets,
    ) -> Result<Candidates, Error> {
        let keys = match referent {
            Referent::SessionKey(key) => {
                let keys = vec![KnownKey::without_voucher(key.clone(), Standing::OfRequest)];
                return Ok(Candidates { keys, refusal: None });
            }
            Referent::Assertion(assertion) => self.bound_in(assertion)?,
            Referent::EncryptedKey(element) => vec![Key::bare(secrets.unwrap(element, self.settings)?.key)],
            Referent::Binary(element) => self.in_key_info(&self.sent.in_token(element)?, signature)?,
            Referent::X509(info) => self.in_key_info(&info, signature)?,
            _ => {
                return Err(Error::unsupported(
                    signature,
                    "a signature under a token that is still encrypted",
                ));
            }
        };
        let first = keys.first().map(|key| key.value.clone());
        let (mut known, mut refusal) = (Vec::<KnownKey>::new(), None);
        for key in keys {
            if known.iter().all(|earlier| earlier.key.value != key.value) {
                match self.recognize(key) {
                    Ok(key) => known.push(key),
                    Err(error) => refusal = refusal.or(Some(error)),
                }
            }
        }
        if !known.is_empty() {
            return Ok(Candidates { keys: known, refusal: None });
        }
        let error = refusal.unwrap_or_else(|| untrusted("an unknown key")).placed_at(signature);
        // It may be the key of the very certificate that an issuer points at.
        let error =
            if self.bound.lacks_a_certificate() { error.with_option(KNOWN_CERTIFICATE) } else { error };
        let Some(key) = first else { return Err(error) };
        Ok(Candidates {
            keys: vec![KnownKey::without_voucher(key, Standing::Anonymous)],
            refusal: Some(error),
        })
    }

    fn bound_in(&self, assertion: Node<'_>) -> Result<Vec<Key>, Error> {
        let id = self.tokens.assertion_at(assertion).ok_or_else(|| Error::unavailable("assertion"))?;
        let keys: Vec<_> =
            self.bound.of_assertion(id).flatten().flatten().map(|bound| bound.key.clone()).collect();
        if !keys.is_empty() {
            return Ok(keys);
        }
        let cause = self.bound.of_assertion(id).find_map(|bound| bound.as_ref().err()).cloned();
        let problem = "a signature refers to it, but its issuer has bound no key to it";
        Err(cause.unwrap_or_else(|| unusable(self.tokens, id, problem)).placed_at(assertion))
    }

    /// If `info` names no key, every key that is bound or pinned is tried.
    fn in_key_info(&self, info: &KeyInfo, signature: Node<'_>) -> Result<Vec<Key>, Error> {
        if info.key()?.is_none() && info.certificate_ids().is_empty() {
            let pinned = self.trust.message_keys().filter_map(TrustedKey::pinned_key).cloned().map(Key::bare);
            return Ok(self.bound.all().cloned().chain(pinned).collect());
        }
        let keys = Key::named_by(info, self.certificates().chain(self.sent.end_entities()))?;
        // One name has several keys during a rollover, but the other pointers are meant to be unique.
        let is_name = info.certificate_ids().iter().all(|id| matches!(id, CertificateId::SubjectName(_)));
        if keys.len() > 1 && !is_name {
            return Err(Error::malformed(signature, "its pointer fits two certificates with different keys"));
        }
        Ok(keys)
    }

    /// Looks `key` up among the confirmation keys and in the receiver's trust.
    pub(super) fn recognize(&self, mut key: Key) -> Result<KnownKey, Error> {
        let mut chain =
            self.bound.all().find(|bound| bound.value == key.value).map(|bound| bound.chain.clone());
        let (mut refusal, mut is_chain_trusted) = (None, false);
        let mut is_trusted = |trusted: &TrustedKey| match trusted
            .resolve(&key.chain, to_system_time(self.now))
        {
            Ok(Some(resolved)) if Some(&resolved) == key.value.as_public() => {
                is_chain_trusted |= trusted.pinned_certificate().is_some() || trusted.pinned_key().is_none();
                chain = Some(match (trusted.pinned_certificate(), trusted.pinned_key()) {
                    (Some(pinned), _) => vec![pinned.clone()],
                    (None, Some(_)) => chain.take().unwrap_or_default(),
                    (None, None) => key.chain.clone(),
                });
                true
            }
            Ok(_) => false,
            Err(error) => {
                refusal = Some(error.into());
                false
            }
        };
        let rules = self.trust.attesters().iter();
        let attester_rules =
            rules.filter(|(_, rule)| rule.key().is_some_and(&mut is_trusted)).map(|(id, _)| id).collect();
        let is_trusted_signer = self.trust.signers().iter().any(&mut is_trusted);
        key.chain = chain.ok_or_else(|| refusal.unwrap_or_else(|| unknown(&key)))?;
        Ok(KnownKey { key, is_chain_trusted, attester_rules, is_trusted_signer, standing: Standing::Vouched })
    }
}

fn untrusted(signer: impl Into<String>) -> Error {
    ErrorKind::UntrustedSigner { signer: signer.into() }.into()
}

fn unknown(key: &Key) -> Error {
    match (&key.value, key.chain.first()) {
        (VerifyingKey::Secret(_), _) => ErrorKind::NotTheProofKey.into(),
        (_, Some(certificate)) => untrusted(format!("{:?}", excerpt(&certificate.to_string()))),
        (value, None) => untrusted(format!("an {} key", value.key_type())),
    }
}
