use std::fmt;
use std::path::PathBuf;

/// Where one Redis process listens.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Address {
    Tcp(String, u16),
    Unix(PathBuf),
}

impl Address {
    /// A node that this one names. An empty host stands for this one's (Redis cluster specification, "MOVED
    /// Redirection").
    pub(super) fn neighbour(&self, host: &str, port: u16) -> Self {
        match self {
            Self::Tcp(own, _) if host.is_empty() => Self::Tcp(own.clone(), port),
            _ => Self::Tcp(host.to_owned(), port),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // The host may come from a server.
            Self::Tcp(host, port) if host.contains(':') => write!(f, "[{}]:{port}", host.escape_debug()),
            Self::Tcp(host, port) => write!(f, "{}:{port}", host.escape_debug()),
            Self::Unix(path) => path.display().fmt(f),
        }
    }
}
