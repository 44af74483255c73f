/// Where the Timestamp stands in the Security header (WS-SecurityPolicy 1.2, section 6.7).
///
/// In each of them a sender declares every key and token before its use, which is the `Strict` layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Anywhere.
    #[default]
    Lax,
    /// First.
    TimestampFirst,
    /// Last.
    TimestampLast,
}
