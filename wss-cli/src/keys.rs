//! Key and certificate files of every format, with the flags that open protected ones.

use std::path::{Path, PathBuf};

use wss_profile::dsig::{self, KeyStore};
use wss_profile::{Certificate, PrivateKey, SecretKey, TrustedKey};
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};
use crate::files;

#[derive(clap::Args)]
#[command(next_help_heading = "Protected keys")]
pub(crate) struct KeyFiles {
    /// Read the password of PKCS#12 and encrypted PKCS#8 files from the first line of FILE
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Read that password from the environment variable NAME
    #[arg(long, value_name = "NAME", conflicts_with = "password_file")]
    password_env: Option<String>,
    /// Use this entry of a PKCS#12 file that holds several keys
    #[arg(long, value_name = "NAME")]
    alias: Option<String>,
}

/// Opens key files. The password is read once, since it may come from a pipe.
pub(crate) struct Keys<'a> {
    password: Zeroizing<String>,
    alias: Option<&'a str>,
}

impl KeyFiles {
    pub(crate) fn open(&self) -> Result<Keys<'_>> {
        let password = match (&self.password_file, &self.password_env) {
            (Some(path), _) => files::load(path, first_line)?,
            (_, Some(name)) => std::env::var(name)
                .map_err(|_| Failure::usage(format!("the environment variable {name} is not set to text")))?,
            _ => String::new(),
        };
        Ok(Keys { password: Zeroizing::new(password), alias: self.alias.as_deref() })
    }
}

/// Takes UTF-8, or the UTF-16 that Windows PowerShell writes.
fn first_line(file: &[u8]) -> std::result::Result<String, &'static str> {
    let text = match file.strip_prefix(&[0xff, 0xfe]) {
        Some(wide) => char::decode_utf16(wide.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair)))
            .collect::<std::result::Result<_, _>>()
            .ok(),
        None => str::from_utf8(file).ok().map(str::to_owned),
    };
    let text: Zeroizing<String> = Zeroizing::new(text.ok_or("the password is neither UTF-8 nor UTF-16")?);
    Ok(text.trim_start_matches('\u{feff}').lines().next().unwrap_or_default().to_owned())
}

fn explain(error: dsig::Error) -> String {
    match error.kind() {
        dsig::ErrorKind::Password => format!("{error}; see --password-file and --password-env"),
        _ => error.to_string(),
    }
}

impl Keys<'_> {
    /// A private key, with any certificates of it that are in the same file.
    pub(crate) fn private_key(&self, path: &Path) -> Result<(PrivateKey, Vec<Certificate>)> {
        files::load(path, |file| {
            if KeyStore::recognizes(file) {
                return self.entry_of(&KeyStore::load(file, &self.password).map_err(explain)?);
            }
            let key = PrivateKey::load_with_password(file, &self.password).map_err(explain)?;
            Ok((key, Certificate::load_chain(file).unwrap_or_default()))
        })
    }

    fn entry_of(&self, store: &KeyStore) -> std::result::Result<(PrivateKey, Vec<Certificate>), String> {
        let is_wanted = |alias: Option<&str>| {
            self.alias.is_none_or(|wanted| alias.is_some_and(|own| own.eq_ignore_ascii_case(wanted)))
        };
        match store.entries().iter().filter(|entry| is_wanted(entry.alias())).collect::<Vec<_>>()[..] {
            [entry] => Ok((entry.private_key().clone(), entry.chain().to_vec())),
            _ if store.entries().is_empty() => Err("the key store holds no private key".into()),
            _ => {
                let aliases: Vec<_> = store.entries().iter().filter_map(|entry| entry.alias()).collect();
                Err(format!("choose one of the key store's entries with --alias: {aliases:?}"))
            }
        }
    }

    /// Certificates, with the end entity first.
    pub(crate) fn certificates(&self, path: impl AsRef<Path>) -> Result<Vec<Certificate>> {
        files::load(path, |file| {
            self.in_store(file)?
                .map_or_else(|| Certificate::load_chain(file).map_err(explain), |(all, _)| Ok(all))
        })
    }

    /// A TLS peer's chain. The peer chose all but the first certificate, so the order must stay.
    pub(crate) fn tls_chain(&self, path: &Path) -> Result<Vec<Certificate>> {
        files::load(path, |file| {
            self.in_store(file)?
                .map_or_else(|| Certificate::load_in_order(file).map_err(explain), |(all, _)| Ok(all))
        })
    }

    /// The end entity's certificate.
    pub(crate) fn certificate(&self, path: &Path) -> Result<Certificate> {
        let first = self.certificates(path)?.into_iter().next();
        first.ok_or_else(|| Failure::usage(format!("{} holds no certificate", path.display())))
    }

    /// The keys to pin: of a key store its entry's certificate, of a trust store every certificate.
    pub(crate) fn pinned(&self, path: impl AsRef<Path>) -> Result<Vec<TrustedKey>> {
        files::load(path, |file| match self.in_store(file)? {
            Some((certificates, is_chain)) => {
                let count = if is_chain { 1 } else { certificates.len() };
                Ok(certificates.into_iter().take(count).map(TrustedKey::from).collect())
            }
            None => TrustedKey::load(file).map_err(explain),
        })
    }

    /// If `file` is PKCS#12: its certificates, and whether they are the chain of a key.
    fn in_store(&self, file: &[u8]) -> std::result::Result<Option<(Vec<Certificate>, bool)>, String> {
        if !KeyStore::recognizes(file) {
            return Ok(None);
        }
        let store = KeyStore::load(file, &self.password).map_err(explain)?;
        let is_chain = !store.entries().is_empty();
        let certificates = if is_chain { self.entry_of(&store)?.1 } else { store.certificates().to_vec() };
        if certificates.is_empty() {
            Err("the key store holds no certificate".into())
        } else {
            Ok(Some((certificates, is_chain)))
        }
    }
}

/// The file's bytes are the key.
pub(crate) fn secret(path: &Path) -> Result<SecretKey> {
    files::load(path, |file| SecretKey::new(file))
}
