use crate::TrustedKey;

/// One key to trust, or all that [`TrustedKey::load`] finds in a file.
pub trait IntoTrustedKeys {
    /// The keys.
    fn into_trusted_keys(self) -> Vec<TrustedKey>;
}

impl<K: Into<TrustedKey>> IntoTrustedKeys for K {
    fn into_trusted_keys(self) -> Vec<TrustedKey> {
        vec![self.into()]
    }
}

impl IntoTrustedKeys for Vec<TrustedKey> {
    fn into_trusted_keys(self) -> Vec<TrustedKey> {
        self
    }
}
