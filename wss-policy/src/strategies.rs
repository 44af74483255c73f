//! Policy expressions for property tests.

use proptest::prelude::*;

/// A policy expression in compact form.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Expression {
    /// An assertion, as XML with the prefix `sp`, and whether it is optional.
    Assertion(&'static str, bool),
    /// `wsp:All`.
    All(Vec<Expression>),
    /// `wsp:ExactlyOne`.
    ExactlyOne(Vec<Expression>),
}

impl Expression {
    /// As XML with the prefixes `wsp` and `sp`, which [`policy`] declares.
    pub fn to_xml(&self) -> String {
        let all = |items: &[Self]| items.iter().map(Self::to_xml).collect::<String>();
        match self {
            Self::Assertion(xml, false) => (*xml).to_owned(),
            Self::Assertion(xml, true) => xml.replacen(" >", " wsp:Optional='true'>", 1),
            Self::All(items) => format!("<wsp:All>{}</wsp:All>", all(items)),
            Self::ExactlyOne(items) => format!("<wsp:ExactlyOne>{}</wsp:ExactlyOne>", all(items)),
        }
    }
}

/// A bare policy around `content`.
pub fn policy(content: &str) -> String {
    format!(
        "<wsp:Policy xmlns:wsp='http://www.w3.org/ns/ws-policy' \
         xmlns:sp='http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702'>{content}</wsp:Policy>"
    )
}

/// Small expressions over supported and unsupported assertions.
pub fn expression() -> impl Strategy<Value = Expression> {
    const ASSERTIONS: &[&str] = &[
        "<sp:SignedParts ><sp:Body/></sp:SignedParts>",
        "<sp:SignedParts ><sp:Header Namespace='urn:a'/></sp:SignedParts>",
        "<sp:EncryptedParts ></sp:EncryptedParts>",
        "<sp:Wss11 ><wsp:Policy><sp:RequireSignatureConfirmation/></wsp:Policy></sp:Wss11>",
        "<sp:TransportBinding ><wsp:Policy><sp:IncludeTimestamp/></wsp:Policy></sp:TransportBinding>",
        "<sp:SupportingTokens ><wsp:Policy><sp:UsernameToken/></wsp:Policy></sp:SupportingTokens>",
        "<sp:SignedElements ></sp:SignedElements>",
    ];
    let leaf = (prop::sample::select(ASSERTIONS), any::<bool>())
        .prop_map(|(xml, optional)| Expression::Assertion(xml, optional));
    leaf.prop_recursive(2, 6, 2, |inner| {
        let items = prop::collection::vec(inner, 0..3);
        prop_oneof![items.clone().prop_map(Expression::All), items.prop_map(Expression::ExactlyOne)]
    })
}
