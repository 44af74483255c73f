//! Key and certificate files of every format, with the flags that open protected ones.

use std::cell::Cell;
use std::path::{Path, PathBuf};

use wss_profile::dsig::{self, KeyStore};
use wss_profile::{Certificate, PrivateKey, SecretKey, TrustedKey};
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};
use crate::{files, text_file};

#[derive(clap::Args)]
#[command(next_help_heading = "Protected keys")]
pub(crate) struct KeyFiles {
    /// Read the password of key stores and encrypted keys from the first line of FILE; repeats, and each is tried
    #[arg(long, value_name = "FILE")]
    password_file: Vec<PathBuf>,
    /// Read such a password from the environment variable NAME; repeats
    #[arg(long, value_name = "NAME")]
    password_env: Vec<String>,
    /// Use this entry of a key store; STORE#NAME in place of a file's name chooses for that one use
    #[arg(long, value_name = "NAME")]
    alias: Option<String>,
}

/// Opens key files. Passwords are read once, since they may come from a pipe.
pub(crate) struct Keys<'a> {
    passwords: Vec<Zeroizing<String>>,
    alias: Option<&'a str>,
    /// Whether some store had `alias`; `None` until one is asked.
    alias_found: Cell<Option<bool>>,
}

impl KeyFiles {
    pub(crate) fn open(&self) -> Result<Keys<'_>> {
        let from_files = self.password_file.iter().map(|path| files::load(path, first_line));
        let from_environment = self.password_env.iter().map(|name| {
            std::env::var(name)
                .map_err(|_| Failure::usage(format!("the environment variable {name} is not set to text")))
        });
        // The empty one comes last, for a store without a password beside one that has one.
        let passwords = from_files.chain(from_environment).chain([Ok(String::new())]);
        Ok(Keys {
            passwords: passwords.map(|password| password.map(Zeroizing::new)).collect::<Result<_>>()?,
            alias: self.alias.as_deref(),
            alias_found: Cell::new(None),
        })
    }
}

pub(crate) fn first_line(file: &[u8]) -> std::result::Result<String, &'static str> {
    let text = text_file::decode(file).ok_or("the password is neither UTF-8 nor UTF-16")?;
    Ok(text.lines().next().unwrap_or_default().to_owned())
}

fn is_password(error: &dsig::Error) -> bool {
    matches!(error.kind(), dsig::ErrorKind::Password)
}

/// Splits `STORE#ALIAS`, unless a file has that very name.
fn split_alias(path: &Path) -> (&Path, Option<&str>) {
    let text = path.to_str().filter(|_| !path.exists()).unwrap_or_default();
    let mut splits = text.match_indices('#').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
    splits.find(|(store, _)| store.exists()).unwrap_or((path, None))
}

type Loaded<T> = std::result::Result<T, dsig::Error>;

fn chain_or_all(store: &KeyStore, alias: Option<&str>) -> Loaded<Vec<Certificate>> {
    match alias {
        None if store.is_trust_store() && !store.certificates().is_empty() => {
            Ok(store.certificates().to_vec())
        }
        None if !store.is_trust_store() && !store.entry(None)?.chain().is_empty() => {
            Ok(store.entry(None)?.chain().to_vec())
        }
        _ => store.chain(alias).map(<[_]>::to_vec),
    }
}

impl Keys<'_> {
    /// A private key, with any certificates of it that are in the same file.
    pub(crate) fn private_key(&self, path: &Path) -> Result<(PrivateKey, Vec<Certificate>)> {
        let from_file = |file: &[u8]| {
            let mut attempts =
                self.passwords.iter().map(|password| PrivateKey::load_with_password(file, password));
            let key = attempts
                .find(|key| !key.as_ref().is_err_and(is_password))
                .unwrap_or_else(|| PrivateKey::load(file))?;
            Ok((key, Certificate::load_chain(file).unwrap_or_default()))
        };
        self.load(path, from_file, |store, alias| {
            store.entry(alias).map(|entry| (entry.private_key().clone(), entry.chain().to_vec()))
        })
    }

    /// Certificates, with the end entity first: of a key store those of its key, of a trust store all.
    pub(crate) fn certificates(&self, path: impl AsRef<Path>) -> Result<Vec<Certificate>> {
        self.load(path.as_ref(), Certificate::load_chain, chain_or_all)
    }

    /// Without an alias, all that a store holds. Only for uses that confer no trust.
    pub(crate) fn all_certificates(&self, path: impl AsRef<Path>) -> Result<Vec<Certificate>> {
        self.load(path.as_ref(), Certificate::load_chain, |store, alias| match alias {
            None if !store.certificates().is_empty() => Ok(store.certificates().to_vec()),
            _ => store.chain(alias).map(<[_]>::to_vec),
        })
    }

    /// A TLS peer's chain. The peer chose all but the first certificate, so the order must stay.
    pub(crate) fn tls_chain(&self, path: &Path) -> Result<Vec<Certificate>> {
        self.load(path, Certificate::load_in_order, chain_or_all)
    }

    /// The end entity's certificate.
    pub(crate) fn certificate(&self, path: &Path) -> Result<Certificate> {
        let chain =
            self.load(path, Certificate::load_chain, |store, alias| store.chain(alias).map(<[_]>::to_vec))?;
        chain
            .into_iter()
            .next()
            .ok_or_else(|| Failure::usage(format!("{} holds no certificate", path.display())))
    }

    /// The keys to pin: of a key store its entry's certificate, of a trust store all but the CAs.
    pub(crate) fn pinned(&self, path: impl AsRef<Path>) -> Result<Vec<TrustedKey>> {
        self.load(path.as_ref(), TrustedKey::load, KeyStore::trusted_keys)
    }

    /// Call it once every file is loaded. A trust store lets an alias pass that may be meant for another
    /// store, and a misspelt one must not leave all of its certificates trusted.
    pub(crate) fn check_alias_found(&self) -> Result {
        match self.alias.zip(self.alias_found.get()) {
            Some((alias, false)) => Err(Failure::usage(format!("no key store has the --alias {alias:?}"))),
            _ => Ok(()),
        }
    }

    fn load<T>(
        &self,
        path: &Path,
        from_file: impl FnOnce(&[u8]) -> Loaded<T>,
        from_store: impl FnOnce(&KeyStore, Option<&str>) -> Loaded<T>,
    ) -> Result<T> {
        let (path, own_alias) = split_alias(path);
        let explain = |error: dsig::Error| match is_password(&error) {
            true => format!("{error}; see --password-file and --password-env"),
            false => error.to_string(),
        };
        files::load(path, |file| {
            if !KeyStore::recognizes(file) {
                let no_entries = |alias| Err(format!("it is no key store, so it has no entry {alias:?}"));
                return own_alias.map_or_else(|| from_file(file).map_err(explain), no_entries);
            }
            let passwords: Vec<_> = self.passwords.iter().map(|password| password.as_str()).collect();
            let store = KeyStore::load_with_passwords(file, &passwords).map_err(explain)?;
            from_store(&store, own_alias.or_else(|| self.alias_for(&store))).map_err(
                |error| match is_password(&error) {
                    true => format!("{}, which repeat for a key with its own password", explain(error)),
                    false => format!("{error}; --alias NAME or {}#NAME names an entry", path.display()),
                },
            )
        })
    }

    fn alias_for(&self, store: &KeyStore) -> Option<&str> {
        let is_found = store.contains(self.alias?);
        self.alias_found.set(self.alias_found.get().max(Some(is_found)));
        self.alias.filter(|_| is_found || !store.is_trust_store())
    }
}

/// The file's bytes are the key.
pub(crate) fn secret(path: &Path) -> Result<SecretKey> {
    files::load(path, |file| SecretKey::new(file))
}
