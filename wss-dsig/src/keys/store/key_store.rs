use std::collections::HashSet;

use super::contents::{Contents, StoredCertificate, StoredKey};
use super::{jks, pkcs12};
use crate::error::excerpt;
use crate::keys::file::{self, Block, StoreFormat};
use crate::{Certificate, DistinguishedName, Error, ErrorKind, PrivateKey, TrustedKey};

/// Longer than any real chain; it bounds the work of finding one.
const MAX_CHAIN_LENGTH: usize = 16;

/// A PKCS#12 (`.p12`, `.pfx`) or JKS file, as Java's `keytool` and Windows export them, also in base64.
///
/// Methods that take an alias match it without regard to case. Where they are given none and the choice
/// is ambiguous, their error lists the aliases.
#[derive(Clone, Debug)]
pub struct KeyStore {
    entries: Vec<KeyStoreEntry>,
    certificates: Vec<Certificate>,
    /// Every entry, with a usable key or without.
    items: Vec<Item>,
}

/// A private key of a [`KeyStore`], with its certificates.
#[derive(Clone, Debug)]
pub struct KeyStoreEntry {
    alias: Option<String>,
    key: PrivateKey,
    chain: Vec<Certificate>,
}

#[derive(Clone, Debug)]
struct Item {
    alias: Option<String>,
    chain: Vec<Certificate>,
    /// `None` for a certificate on its own.
    key: Option<Result<KeyStoreEntry, Error>>,
}

impl KeyStore {
    /// Whether `file` is a key store, be it of a kind that [`load`](Self::load) only names.
    pub fn recognizes(file: &[u8]) -> bool {
        StoreFormat::of(file).is_some() || unwrap(file).is_ok()
    }

    /// Opens the file. A key that cannot be used is refused only when it is asked for.
    ///
    /// # Errors
    /// [`ErrorKind::Password`] if the password is wrong; otherwise if the file is unusable.
    pub fn load(file: &[u8], password: &str) -> Result<Self, Error> {
        Self::load_with_passwords(file, &[password])
    }

    /// As [`load`](Self::load), for a store whose keys have passwords of their own. Each password is tried
    /// on the store and on each key.
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub fn load_with_passwords(file: &[u8], passwords: &[&str]) -> Result<Self, Error> {
        match unwrap(file)? {
            (StoreFormat::Pkcs12, block) => pkcs12::read(&block.der, passwords).map(Self::new),
            (StoreFormat::Jks, block) => jks::read(&block.der, passwords).map(Self::new),
            (other, _) => Err(other.refusal()),
        }
    }

    fn new(Contents { keys, certificates: stored }: Contents) -> Self {
        let named: Vec<_> =
            stored.iter().map(|each| (&each.certificate, each.certificate.subject())).collect();
        let mut items = Vec::new();
        for key in keys {
            let own = certificate_of(&key, &stored);
            let chain = own.map(|own| chain_from(&own.certificate, &named)).unwrap_or_default();
            let alias = key.alias.or_else(|| own?.alias.clone());
            let entry = key.key.map(|key| KeyStoreEntry { alias: alias.clone(), key, chain: chain.clone() });
            items.push(Item { alias, chain, key: Some(entry) });
        }
        let in_chains: HashSet<_> =
            items.iter().flat_map(|item| &item.chain).map(|each| each.der().to_vec()).collect();
        for each in stored.iter().filter(|each| each.is_entry || !in_chains.contains(each.certificate.der()))
        {
            items.push(Item { alias: each.alias.clone(), chain: vec![each.certificate.clone()], key: None });
        }
        Self {
            entries: items.iter().filter_map(|item| item.key.clone()?.ok()).collect(),
            certificates: stored.into_iter().map(|each| each.certificate).collect(),
            items,
        }
    }

    /// The private keys that can be used.
    pub fn entries(&self) -> &[KeyStoreEntry] {
        &self.entries
    }

    /// Every certificate, those of a trust store too.
    pub fn certificates(&self) -> &[Certificate] {
        &self.certificates
    }

    /// Whether it holds no private key, not even one that cannot be used.
    pub fn is_trust_store(&self) -> bool {
        self.keys().next().is_none()
    }

    /// Whether a key or certificate has this alias.
    pub fn contains(&self, alias: &str) -> bool {
        self.items.iter().any(|item| item.is_named(alias))
    }

    /// The private key with this alias, or else the only one.
    ///
    /// # Errors
    /// If there is no such key, there are several, or it cannot be used.
    pub fn entry(&self, alias: Option<&str>) -> Result<&KeyStoreEntry, Error> {
        let item = choose(self.keys().collect(), alias, "private key")?;
        let key = item.key.as_ref().ok_or_else(|| Error::key("the key store holds no private key"))?;
        key.as_ref().map_err(|error| match error.kind() {
            ErrorKind::Password => error.clone(),
            _ => Error::key(format!("the entry {:?}: {error}", item.label())),
        })
    }

    /// The certificate of the entry with this alias, then its issuers if the entry is a key. Without an
    /// alias, of the only entry that is no mere CA.
    ///
    /// # Errors
    /// If there is no such entry, there are several, or it has no certificate.
    pub fn chain(&self, alias: Option<&str>) -> Result<&[Certificate], Error> {
        let parties = self.parties();
        let candidates =
            if alias.is_some() || parties.is_empty() { self.items.iter().collect() } else { parties };
        match choose(candidates, alias, "certificate")? {
            item if item.chain.is_empty() => {
                Err(Error::key(format!("the entry {:?} has no certificate", item.label())))
            }
            item => Ok(&item.chain),
        }
    }

    /// Pins the certificate that [`chain`](Self::chain) gives. Without an alias, of a trust store it pins
    /// every certificate but the CAs, which are not thereby signers.
    ///
    /// # Errors
    /// As [`chain`](Self::chain), or if that leaves no key that can be used.
    pub fn trusted_keys(&self, alias: Option<&str>) -> Result<Vec<TrustedKey>, Error> {
        let certificates: Vec<_> = match alias.is_some() || self.keys().next().is_some() {
            true => self.chain(alias)?.iter().take(1).collect(),
            false => self.parties().into_iter().flat_map(|item| &item.chain).collect(),
        };
        if !certificates.iter().any(|each| each.public_key().is_ok()) {
            certificates.first().map(|each| each.public_key()).transpose()?;
            return Err(Error::key(format!(
                "the key store holds no signer's certificate, and a CA is a signer only if its alias is named: {}",
                labels(&Vec::from_iter(&self.items))
            )));
        }
        Ok(certificates.into_iter().cloned().map(TrustedKey::from).collect())
    }

    fn keys(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| item.key.is_some())
    }

    /// The keys, and the other certificates that are not there as CAs.
    ///
    /// `openssl req -x509` marks every self-signed certificate as a CA, so on those the mark alone counts
    /// only in a trust store that has others without it. Beside a key, they make the choice ambiguous.
    fn parties(&self) -> Vec<&Item> {
        let own: Vec<_> = self.keys().map(|key| key.chain.first()).collect();
        let mark_counts = own.is_empty() && self.certificates.iter().any(|each| !each.is_ca());
        let is_party = |each: &Certificate| {
            let is_doubtful = || !each.states_certificate_signing() && each.subject() == each.issuer();
            let is_authority = each.is_ca() && (mark_counts || !is_doubtful());
            !is_authority && !own.contains(&Some(each)) && each.is_end_entity_among(&self.certificates)
        };
        self.items.iter().filter(|item| item.key.is_some() || item.chain.iter().all(is_party)).collect()
    }
}

/// Only the first object counts, since a TLS peer chooses the later ones of its chain.
fn unwrap(file: &[u8]) -> Result<(StoreFormat, Block), Error> {
    let found =
        file::decode(file)?.into_iter().next().and_then(|block| Some((StoreFormat::of(&block.der)?, block)));
    found.ok_or_else(|| Error::key("the file cannot be read as a key store: it is neither PKCS#12 nor JKS"))
}

/// One key may be certified twice, so its alias decides first.
fn certificate_of<'a>(key: &StoredKey, stored: &'a [StoredCertificate]) -> Option<&'a StoredCertificate> {
    let has_alias = |each: &&StoredCertificate| key.alias.is_some() && each.alias == key.alias;
    let Ok(private) = &key.key else { return stored.iter().find(has_alias) };
    let has_key = |each: &&StoredCertificate| {
        each.certificate.public_key().is_ok_and(|own| own == private.public_key())
    };
    stored.iter().filter(has_key).find(has_alias).or_else(|| stored.iter().find(has_key))
}

fn chain_from(first: &Certificate, named: &[(&Certificate, Option<DistinguishedName>)]) -> Vec<Certificate> {
    let (mut chain, mut next) = (Vec::new(), Some(first));
    while let Some(certificate) = next.filter(|_| chain.len() < MAX_CHAIN_LENGTH) {
        chain.push(certificate.clone());
        let issuer = certificate.issuer().filter(|issuer| Some(issuer) != certificate.subject().as_ref());
        let is_issuer = |(each, subject): &&(&Certificate, _)| {
            issuer.is_some() && *subject == issuer && !chain.contains(each)
        };
        next = named.iter().find(is_issuer).map(|(each, _)| *each);
    }
    chain
}

fn choose<'a>(candidates: Vec<&'a Item>, alias: Option<&str>, kind: &str) -> Result<&'a Item, Error> {
    let mut chosen: Vec<_> =
        candidates.iter().filter(|item| alias.is_none_or(|alias| item.is_named(alias))).collect();
    if chosen.len() > 1 && alias.is_some() {
        chosen.retain(|item| item.alias.as_deref() == alias);
    }
    Err(Error::key(match (&chosen[..], alias) {
        ([item], _) => return Ok(item),
        _ if candidates.is_empty() => format!("the key store holds no {kind}"),
        (_, Some(alias)) => format!(
            "the key store has no single {kind} named {:?}; choose an alias: {}",
            excerpt(alias),
            labels(&candidates)
        ),
        (_, None) => format!("the key store holds several {kind}s; choose an alias: {}", labels(&candidates)),
    }))
}

fn labels(items: &[&Item]) -> String {
    const SHOWN: usize = 20;
    let more = if items.len() > SHOWN { format!(" and {} more", items.len() - SHOWN) } else { String::new() };
    format!("{:?}{more}", Vec::from_iter(items.iter().take(SHOWN).map(|item| item.label())))
}

impl Item {
    /// An entry without an alias goes by its subject's name.
    fn name(&self) -> Option<String> {
        self.alias.clone().or_else(|| Some(self.chain.first()?.to_string()))
    }

    fn is_named(&self, alias: &str) -> bool {
        self.name().is_some_and(|own| own.to_lowercase() == alias.to_lowercase())
    }

    fn label(&self) -> String {
        excerpt(&self.name().unwrap_or_default())
    }
}

impl KeyStoreEntry {
    /// Its friendly name, which Java calls the alias.
    pub fn alias(&self) -> Option<&str> {
        self.alias.as_deref()
    }

    /// The key.
    pub fn private_key(&self) -> &PrivateKey {
        &self.key
    }

    /// The key's certificate, then its issuers.
    pub fn chain(&self) -> &[Certificate] {
        &self.chain
    }
}
