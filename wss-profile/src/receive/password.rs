use std::fmt;

use wss_dsig::{DigestAlgorithm, SecretKey};

use crate::wire::username::{Password, ReceivedToken, password_digest};

pub(crate) type PasswordCheck = Box<dyn Fn(&str, &PresentedPassword<'_>) -> bool + Send + Sync>;

/// The password of a UsernameToken, as text or as a digest; see
/// [`ReceiverBuilder::password_check`](crate::ReceiverBuilder::password_check).
pub struct PresentedPassword<'a>(pub(crate) &'a ReceivedToken<'a>);

impl PresentedPassword<'_> {
    /// Whether it is `expected`, compared in constant time. Give `None` for an unknown user: that is false, after
    /// the same work.
    pub fn matches(&self, expected: Option<&str>) -> bool {
        let password = expected.unwrap_or_default();
        // Hashing hides the lengths too.
        let hash = |text: &str| DigestAlgorithm::Sha256.digest(text.as_bytes());
        let (theirs, ours) = match &self.0.password {
            Password::Text(text) => (hash(text), hash(password)),
            Password::Digest(digest) => {
                (digest.clone(), password_digest(self.0.salt.as_deref().unwrap_or_default(), password))
            }
        };
        let is_equal = matches!((SecretKey::new(theirs), SecretKey::new(ours)), (Ok(theirs), Ok(ours)) if theirs == ours);
        is_equal & expected.is_some()
    }

    /// The password itself, unless it came as a digest. It serves a directory or a store of password hashes.
    pub fn text(&self) -> Option<&str> {
        match &self.0.password {
            Password::Text(text) => Some(text),
            Password::Digest(_) => None,
        }
    }
}

impl fmt::Debug for PresentedPassword<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PresentedPassword").finish_non_exhaustive()
    }
}
