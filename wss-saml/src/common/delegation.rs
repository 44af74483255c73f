//! The SAML V2.0 Condition for Delegation Restriction.

use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::{Condition, Fragment, NameId, Result, Version, XSI, saml2};

const NAMESPACE: &str = "urn:oasis:names:tc:SAML:2.0:conditions:delegation";

impl Condition {
    /// A SAML 2.0 delegation condition: these parties act for the subject, the earliest first. A relying party
    /// accepts it by [`Validator::delegate`](crate::Validator::delegate).
    ///
    /// # Errors
    /// If there is no delegate, or a name cannot be written.
    pub fn delegation(delegates: impl IntoIterator<Item = impl Into<NameId>>) -> Result<Self> {
        let delegates: Vec<NameId> = delegates.into_iter().map(Into::into).collect();
        let out = &mut Output::new(Version::V2_0);
        out.start("saml:Condition").namespace("saml", saml2::NAMESPACE).namespace("del", NAMESPACE);
        out.namespace("xsi", XSI);
        out.attribute("xsi:type", Kind::String, "del:DelegationRestrictionType");
        out.require(!delegates.is_empty(), "it needs a delegate");
        for delegate in &delegates {
            delegate.write(out.start("del:Delegate"));
            out.end();
        }
        Ok(Self::Extension(Fragment::parse(&out.end().finish()?)?))
    }
}

pub(crate) fn is_delegation(condition: Node<'_>) -> bool {
    let type_name = condition.attribute_ns(XSI, "type").and_then(|name| condition.resolve_qname(name));
    condition.is(saml2::NAMESPACE, "Condition") && type_name == Some((NAMESPACE, "DelegationRestrictionType"))
}

/// The name in a child of the condition, unless that is anything but a `Delegate` with one `NameID`.
pub(crate) fn delegate_name(delegate: Node<'_>) -> Option<NameId> {
    let mut children = delegate.elements();
    let name = children.next().filter(|name| name.is(saml2::NAMESPACE, "NameID"))?;
    let is_plain = children.next().is_none() && name.elements().next().is_none();
    (delegate.is(NAMESPACE, "Delegate") && is_plain).then(|| NameId::of(name))
}

/// Whether `found`, in an assertion by `issuer`, is `named`. A missing `NameQualifier` stands for the issuer.
pub(crate) fn is_same_party(named: &NameId, found: &NameId, issuer: &str) -> bool {
    let [wanted, domain] =
        [named, found].map(|name| name.qualifier().filter(|text| !text.is_empty()).unwrap_or(issuer));
    named.value() == found.value()
        && wanted == domain
        && named.sp_qualifier().unwrap_or_default() == found.sp_qualifier().unwrap_or_default()
        && named.format().is_none_or(|format| found.format() == Some(format))
}
