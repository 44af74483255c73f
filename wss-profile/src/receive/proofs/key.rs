//! Keys, and the pointers that name them.

use wss_dsig::{Certificate, KeyInfo, VerifyingKey};
use wss_xml::Node;

use crate::Error;
use crate::receive::tokens::Tokens;
use crate::wire::x509;

/// A key, with the certificates that came with it (end entity first).
#[derive(Clone, Debug)]
pub(crate) struct Key {
    pub(crate) value: VerifyingKey,
    pub(crate) chain: Vec<Certificate>,
}

impl Key {
    pub(super) fn certified(chain: &[Certificate]) -> Result<Option<Self>, Error> {
        let Some(end_entity) = chain.first() else { return Ok(None) };
        Ok(Some(Self { value: end_entity.public_key()?.clone().into(), chain: chain.to_vec() }))
    }

    pub(super) fn bare(value: impl Into<VerifyingKey>) -> Self {
        Self { value: value.into(), chain: Vec::new() }
    }

    /// The key that `info` carries, or else the distinct keys among `known` that it points at.
    pub(super) fn named_by<'k>(
        info: &KeyInfo,
        known: impl Iterator<Item = &'k Certificate>,
    ) -> Result<Vec<Self>, Error> {
        if let Some(key) = info.key()? {
            return Ok(vec![Self { value: key.clone().into(), chain: info.certificates().to_vec() }]);
        }
        let mut keys: Vec<Self> = Vec::new();
        for certificate in known.filter(|certificate| x509::points_at(info, certificate)) {
            let key = Self::certified(std::slice::from_ref(certificate))?;
            keys.extend(key.filter(|key| keys.iter().all(|earlier| earlier.value != key.value)));
        }
        Ok(keys)
    }
}

/// The certificates that came with the message, which anyone may have put there.
pub(super) struct SentCertificates<'a> {
    tokens: &'a Tokens<'a>,
    /// The content of the Security header's binary tokens, which is decoded once.
    in_header: Vec<(Node<'a>, KeyInfo)>,
    of_tls_client: Option<&'a Certificate>,
}

impl<'a> SentCertificates<'a> {
    pub(super) fn read(
        tokens: &'a Tokens<'a>,
        of_tls_client: Option<&'a Certificate>,
    ) -> Result<Self, Error> {
        let mut sent = Self { tokens, in_header: Vec::new(), of_tls_client };
        for &token in &tokens.header.binary_tokens {
            tokens.message.check_size(token)?;
            sent.in_header.push((token, sent.in_token(token)?));
        }
        Ok(sent)
    }

    pub(super) fn in_token(&self, token: Node<'_>) -> Result<KeyInfo, Error> {
        match self.in_header.iter().find(|(known, _)| *known == token) {
            Some((_, info)) => Ok(info.clone()),
            None => x509::read(token, self.tokens.message.dialects, self.tokens.message.limits),
        }
    }

    pub(super) fn end_entities(&self) -> impl Iterator<Item = &Certificate> {
        self.in_header.iter().filter_map(|(_, info)| info.certificates().first()).chain(self.of_tls_client)
    }
}
