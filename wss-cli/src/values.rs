//! The values that flags take.

use wss_profile::dsig::DigestAlgorithm;
use wss_profile::{Dialect, Part, Random, SigningKey, Timestamp};

use crate::failure::Failure;

type Parsed<T> = Result<T, &'static str>;

#[derive(Clone, clap::Args)]
pub(crate) struct Clock {
    /// Act as of this time, in place of now
    #[arg(long, value_name = "RFC3339", value_parser = time)]
    at: Option<Timestamp>,
}

impl Clock {
    pub(crate) fn now(&self) -> Timestamp {
        self.at.unwrap_or_else(Timestamp::now)
    }
}

fn time(text: &str) -> Parsed<Timestamp> {
    text.parse().map_err(|_| "expected a time with an offset, such as 2026-01-31T12:00:00Z")
}

/// `{namespace}name`.
pub(crate) fn expanded_name(text: &str) -> Parsed<(String, String)> {
    let name =
        text.strip_prefix('{').and_then(|rest| rest.split_once('}')).filter(|(_, name)| !name.is_empty());
    name.map(|(namespace, name)| (namespace.to_owned(), name.to_owned())).ok_or("expected {namespace}name")
}

/// Splits at the commas outside braces, since a namespace may hold one.
pub(crate) fn list(text: &str) -> Vec<&str> {
    let mut in_braces = false;
    let is_separator = |c| {
        in_braces = c == '{' || (in_braces && c != '}');
        c == ',' && !in_braces
    };
    text.split(is_separator).map(str::trim).collect()
}

pub(crate) fn part(text: &str) -> Parsed<Part> {
    match (text, expanded_name(text.trim_end_matches('?'))) {
        ("body", _) => Ok(Part::Body),
        ("timestamp", _) => Ok(Part::Timestamp),
        ("addressing", _) => Ok(Part::Addressing),
        ("token", _) => Ok(Part::SigningToken),
        ("assertion", _) => Ok(Part::Assertions),
        ("confirmation", _) => Ok(Part::SignatureConfirmation),
        ("username", _) => Ok(Part::username_token()),
        (_, Ok((namespace, name))) if name == "*" => Ok(Part::headers_in(namespace)),
        (_, Ok((namespace, name))) if text.ends_with('?') => Ok(Part::header_if_present(namespace, name)),
        (_, Ok((namespace, name))) => Ok(Part::security_child(namespace, name)),
        _ => Err(
            "expected body, timestamp, addressing, token, assertion, username, confirmation or {namespace}name separated by commas, or else none",
        ),
    }
}

#[derive(Clone)]
pub(crate) struct Parts(pub(crate) Vec<Part>);

pub(crate) fn parts(text: &str) -> Parsed<Parts> {
    if text == "none" {
        Ok(Parts(Vec::new()))
    } else {
        list(text).into_iter().map(part).collect::<Parsed<_>>().map(Parts)
    }
}

/// Declares a flag's choices beside the library values that they stand for.
macro_rules! choices {
    ($name:ident for $target:ty { $($(#[$about:meta])* $choice:ident => $value:expr,)* }) => {
        #[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
        pub(crate) enum $name {
            $($(#[$about])* $choice,)*
        }

        impl From<$name> for $target {
            fn from(choice: $name) -> Self {
                match choice {
                    $($name::$choice => $value,)*
                }
            }
        }
    };
}
pub(crate) use choices;

choices!(DialectChoice for Dialect {
    Final => Dialect::Final,
    #[value(name = "wss-1.0")]
    Wss10 => Dialect::Wss10,
    #[value(name = "draft-09")]
    Draft09 => Dialect::Draft09,
});

choices!(DigestChoice for DigestAlgorithm {
    Sha1 => DigestAlgorithm::Sha1,
    Sha256 => DigestAlgorithm::Sha256,
    Sha384 => DigestAlgorithm::Sha384,
    Sha512 => DigestAlgorithm::Sha512,
});

/// `key` with the hash function that `--digest` names, if it does.
pub(crate) fn with_digest(key: impl Into<SigningKey>, digest: Option<DigestChoice>) -> SigningKey {
    digest.into_iter().fold(key.into(), |key, digest| key.with_digest(digest.into()))
}

#[derive(clap::Args)]
pub(crate) struct Padding {
    /// Sign with RSA-PSS, in place of PKCS#1 v1.5; a key that is marked for PSS needs no flag
    #[arg(long, requires = "key")]
    rsa_pss: bool,
}

impl Padding {
    pub(crate) fn apply(&self, key: SigningKey) -> Result<SigningKey, Failure> {
        if self.rsa_pss { key.with_rsa_pss(Random::os()).map_err(Failure::usage) } else { Ok(key) }
    }
}
