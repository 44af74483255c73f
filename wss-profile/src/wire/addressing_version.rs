use wss_xml::Node;

/// An edition of WS-Addressing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AddressingVersion {
    /// The W3C Recommendation.
    #[default]
    V1_0,
    /// The submission of August 2004.
    August2004,
}

impl AddressingVersion {
    /// Every edition, the Recommendation first.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::V1_0, Self::August2004].into_iter()
    }

    /// The namespace of its header blocks.
    pub fn namespace(self) -> &'static str {
        match self {
            Self::V1_0 => "http://www.w3.org/2005/08/addressing",
            Self::August2004 => "http://schemas.xmlsoap.org/ws/2004/08/addressing",
        }
    }

    pub(crate) fn of(block: Node<'_>) -> Option<Self> {
        Self::all().find(|version| version.namespace() == block.namespace())
    }

    /// The address that means "on this connection".
    pub(crate) fn anonymous(self) -> &'static str {
        match self {
            Self::V1_0 => "http://www.w3.org/2005/08/addressing/anonymous",
            Self::August2004 => "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous",
        }
    }
}
