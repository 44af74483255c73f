//! The one table of names in which the draft and the final standards differ.

use wss_xml::{Node, Writer};

pub(crate) const WSSE11: &str = "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd";
/// WS-Trust 1.3, then the 2005 draft.
pub(crate) const WS_TRUST: [&str; 2] =
    ["http://docs.oasis-open.org/ws-sx/ws-trust/200512", "http://schemas.xmlsoap.org/ws/2005/02/trust"];
pub(crate) const BASE64_BINARY: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary";
pub(crate) const ENCRYPTED_KEY: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#EncryptedKey";
pub(crate) const ENCRYPTED_KEY_SHA1: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#EncryptedKeySHA1";
pub(crate) const SAML_1_TOKEN: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV1.1";
pub(crate) const SAML_2_TOKEN: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0";
pub(crate) const SAML_2_ID: &str = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLID";

/// An edition of the standards, which fixes namespaces, value types and attribute spellings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// WSS 1.1 and SAML Token Profile 1.1, which deployed stacks read.
    #[default]
    Final,
    /// WSS 1.0: the same names, written without `wsse11:TokenType` and `wsse11:EncryptedHeader`.
    Wss10,
    /// SAML Token Profile, Working Draft 09 of January 2004.
    Draft09,
}

#[derive(Debug)]
pub(crate) struct Names {
    pub(crate) dialect: Dialect,
    pub(crate) wsse: &'static str,
    pub(crate) wsu: &'static str,
    /// The local name of the ID attribute in the `wsu` namespace.
    pub(crate) id: &'static str,
    /// Whether `ValueType`, `URI` and the like take their element's prefix.
    pub(crate) qualified_attributes: bool,
    /// The ValueType of a SAML 1.x key identifier.
    pub(crate) assertion_id: &'static str,
    /// The ValueTypes of a direct reference to SAML 1.0 and 1.1, then others that are only read.
    pub(crate) direct: &'static [&'static str],
    /// The STR Dereference transform, then spellings that are only read.
    pub(crate) str_transform: &'static [&'static str],
}

const FINAL_ASSERTION_ID: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.0#SAMLAssertionID";

static FINAL: Names = Names {
    dialect: Dialect::Final,
    wsse: "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd",
    wsu: "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd",
    id: "Id",
    qualified_attributes: false,
    assertion_id: FINAL_ASSERTION_ID,
    // The final profile defines no direct reference to SAML 1.x. These are WSS4J's, then Metro's.
    direct: &[
        FINAL_ASSERTION_ID,
        FINAL_ASSERTION_ID,
        "http://docs.oasis-open.org/wss/2004/XX/oasis-2004XX-wss-saml-token-profile-1.0#SAMLAssertion-1.0",
        "http://docs.oasis-open.org/wss/2004/XX/oasis-2004XX-wss-saml-token-profile-1.0#SAMLAssertion-1.1",
    ],
    // A table in SOAP Message Security drops the hyphen.
    str_transform: &[
        "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#STR-Transform",
        "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#STRTransform",
    ],
};

static DRAFT_09: Names = Names {
    dialect: Dialect::Draft09,
    wsse: "http://www.docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-01.xsd",
    wsu: "http://www.docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd",
    id: "id",
    qualified_attributes: true,
    assertion_id: "http://www.docs.oasis-open.org/wss/2004/XX/oasis-2004XX-wss-saml-token-profile-1.0#SAMLAssertionID",
    direct: &[
        "http://www.docs.oasis-open.org/wss/2004/XX/oasis-2004XX-wss-saml-token-profile-1.0#SAMLAssertion-1.0",
        "http://www.docs.oasis-open.org/wss/2004/XX/oasis-2004XX-wss-saml-token-profile-1.0#SAMLAssertion-1.1",
    ],
    str_transform: &["http://schemas.xmlsoap.org/ws/2003/06/STR-Transform"],
};

static BOTH: [&Names; 2] = [&FINAL, &DRAFT_09];

impl Dialect {
    pub(crate) fn names(self) -> &'static Names {
        match self {
            Self::Final | Self::Wss10 => &FINAL,
            Self::Draft09 => &DRAFT_09,
        }
    }

    pub(crate) fn has_wss11(self) -> bool {
        self == Self::Final
    }

    /// Writes an attribute that the draft qualifies with its element's `prefix`.
    pub(crate) fn attribute(self, xml: &mut Writer, prefix: &str, name: &str, value: &str) {
        if self.names().qualified_attributes {
            xml.attribute(&format!("{prefix}:{name}"), value);
        } else {
            xml.attribute(name, value);
        }
    }

    /// Writes the ID attribute and declares its prefix.
    pub(crate) fn write_id(self, xml: &mut Writer, id: &str) {
        let names = self.names();
        xml.namespace("wsu", names.wsu).attribute(&format!("wsu:{}", names.id), id);
    }
}

/// The dialects that a reader accepts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialects(&'static [&'static Names]);

impl Dialects {
    pub(crate) const ALL: Self = Self(&BOTH);

    pub(crate) fn only(dialect: Dialect) -> Self {
        Self(if dialect == Dialect::Draft09 { &BOTH[1..] } else { &BOTH[..1] })
    }

    pub(crate) fn names(self) -> impl Iterator<Item = &'static Names> {
        self.0.iter().copied()
    }

    /// The dialect whose `wsse` namespace `element` is in.
    pub(crate) fn of(self, element: Node<'_>) -> Option<Dialect> {
        self.names().find(|names| names.wsse == element.namespace()).map(|names| names.dialect)
    }

    pub(crate) fn is_wsse(self, element: Node<'_>, name: &str) -> bool {
        self.names().any(|names| element.is(names.wsse, name))
    }

    pub(crate) fn is_wsu(self, element: Node<'_>, name: &str) -> bool {
        self.names().any(|names| element.is(names.wsu, name))
    }

    pub(crate) fn is_token_reference(self, element: Node<'_>) -> bool {
        self.is_wsse(element, "SecurityTokenReference")
    }

    pub(crate) fn reads_draft(self) -> bool {
        self.names().any(|names| names.dialect == Dialect::Draft09)
    }
}
