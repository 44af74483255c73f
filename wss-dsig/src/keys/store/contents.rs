//! What a store of any format holds.

use crate::{Certificate, Error, ErrorKind, PrivateKey};

#[derive(Default)]
pub(super) struct Contents {
    pub(super) keys: Vec<StoredKey>,
    pub(super) certificates: Vec<StoredCertificate>,
}

pub(super) struct StoredKey {
    pub(super) alias: Option<String>,
    /// A key of another kind, or under another password, must not close the store to the rest.
    pub(super) key: Result<PrivateKey, Error>,
}

pub(super) struct StoredCertificate {
    pub(super) alias: Option<String>,
    pub(super) certificate: Certificate,
    /// Whether it is an entry of its own, which Java calls a trusted certificate.
    pub(super) is_entry: bool,
}

/// Tries each password until one gives something other than [`ErrorKind::Password`].
pub(super) fn with_any_password<T>(
    passwords: &[&str],
    mut open: impl FnMut(&str) -> Result<T, Error>,
) -> Result<T, Error> {
    let is_wrong = |result: &Result<T, Error>| {
        result.as_ref().is_err_and(|error| matches!(error.kind(), ErrorKind::Password))
    };
    let mut results = passwords.iter().map(|password| open(password));
    results.find(|result| !is_wrong(result)).unwrap_or_else(|| Err(ErrorKind::Password.into()))
}
