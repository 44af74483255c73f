use redis::RedisError;

use super::address::Address;

/// Why a node gave no usable reply. The text may repeat a password, so there is no `Debug`.
pub(super) struct Failure {
    pub(super) text: String,
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    /// The connection was closed or could not be opened.
    Closed,
    /// The cluster has given the key's slot to this node.
    Moved(Address),
    /// The slot is on its way to this node, which takes its new keys.
    Ask(Address),
    Other,
}

impl Failure {
    pub(super) fn new(address: &Address, cause: impl std::fmt::Display) -> Self {
        Self { text: format!("Redis at {address}: {cause}"), kind: Kind::Other }
    }

    pub(super) fn of(address: &Address, error: &RedisError) -> Self {
        let redirect = error.redirect_node().and_then(|(target, _slot)| {
            let (host, port) = target.rsplit_once(':')?;
            Some(address.neighbour(host, port.parse().ok()?))
        });
        let kind = match redirect {
            Some(target) if error.code() == Some("ASK") => Kind::Ask(target),
            Some(target) => Kind::Moved(target),
            None if error.is_io_error() || error.is_connection_dropped() => Kind::Closed,
            None => Kind::Other,
        };
        Self { kind, ..Self::new(address, error) }
    }
}
