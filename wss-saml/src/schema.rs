//! Which children each element of an assertion may have. Their order is not checked.

use wss_xml::{Document, Node};

use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, Version, XSD, XSI, read};
use Occurs::{Any, One, OneOrMore, Optional};

/// What [`name_of`] calls an element that the standard leaves to others to define.
pub(crate) const EXTENSION: &str = "";
pub(crate) const SIGNATURE: &str = "ds:Signature";
pub(crate) const KEY_INFO: &str = "ds:KeyInfo";

/// The standard name that `element` goes by. A generic condition or statement goes by its `xsi:type`.
pub(crate) fn name_of<'d>(element: Node<'d>, version: Version) -> &'d str {
    let (namespace, name) = (element.namespace(), element.local_name());
    if namespace != version.namespace() {
        return match (name, namespace) {
            ("Signature", wss_dsig::NAMESPACE) => SIGNATURE,
            ("KeyInfo", wss_dsig::NAMESPACE) => KEY_INFO,
            _ => EXTENSION,
        };
    }
    let standard: &[&str] = match (name, version == Version::V2_0) {
        ("Condition", false) => &["AudienceRestrictionCondition", "DoNotCacheCondition"],
        ("Condition", true) => &["AudienceRestriction", "OneTimeUse", "ProxyRestriction"],
        ("Statement" | "SubjectStatement", false) => {
            &["AttributeStatement", "AuthenticationStatement", "AuthorizationDecisionStatement"]
        }
        ("Statement", true) => &["AttributeStatement", "AuthnStatement", "AuthzDecisionStatement"],
        // Some WSS4J releases write the type's name. Reading it can only narrow the validity.
        ("ConditionsType", false) => return "Conditions",
        _ => return name,
    };
    let named =
        xsi_type(element).filter(|&(uri, _)| uri == namespace).and_then(|(_, n)| n.strip_suffix("Type"));
    named.filter(|name| standard.contains(name)).unwrap_or(EXTENSION)
}

pub(crate) fn xsi_type(element: Node<'_>) -> Option<(&str, &str)> {
    element.resolve_qname(element.attribute_ns(XSI, "type")?)
}

/// The type of an extension for a message: `{namespace}name`, or as written if it does not resolve.
pub(crate) fn describe(element: Node<'_>) -> String {
    let (namespace, name) = match (xsi_type(element), element.attribute_ns(XSI, "type")) {
        (Some(name), _) => name,
        (None, Some(unresolved)) => return excerpt(unresolved),
        (None, None) => (element.namespace(), element.local_name()),
    };
    format!("{{{}}}{}", excerpt(namespace), excerpt(name))
}

pub(crate) fn unsupported(element: Node<'_>, reason: &'static str) -> Error {
    Error::at(element, ErrorKind::UnknownExtension { name: describe(element), reason, is_statement: false })
}

pub(crate) fn unhandled(statement: Node<'_>, reason: &'static str) -> Error {
    Error::at(
        statement,
        ErrorKind::UnknownExtension { name: describe(statement), reason, is_statement: true },
    )
}

pub(crate) fn extended(element: Node<'_>) -> Error {
    unsupported(element, "as an xsi:type it extends a standard element, which may change its meaning")
}

#[derive(Clone, Copy, PartialEq)]
enum Occurs {
    One,
    Optional,
    Any,
    /// Demanded of what we write. In what we read, an empty list claims nothing.
    OneOrMore,
}

struct Rule {
    name: &'static str,
    occurs: Occurs,
    content: Content,
}

enum Content {
    /// The name of the element's own type, and its children.
    Typed(&'static str, &'static [Rule]),
    Opaque,
    /// An extension statement, of which only a `Subject` is ours to read.
    ExtensionStatement,
    Unsupported(&'static str),
}

const fn typed(
    name: &'static str,
    occurs: Occurs,
    own_type: &'static str,
    children: &'static [Rule],
) -> Rule {
    Rule { name, occurs, content: Content::Typed(own_type, children) }
}

const fn opaque(name: &'static str, occurs: Occurs) -> Rule {
    Rule { name, occurs, content: Content::Opaque }
}

const fn refused(name: &'static str, reason: &'static str) -> Rule {
    Rule { name, occurs: Any, content: Content::Unsupported(reason) }
}

const fn uri(name: &'static str, occurs: Occurs) -> Rule {
    typed(name, occurs, "xs:anyURI", &[])
}

const ACTION: Rule = typed("Action", OneOrMore, "ActionType", &[]);
const LOCALITY: Rule = typed("SubjectLocality", Optional, "SubjectLocalityType", &[]);
const ATTRIBUTE: Rule =
    typed("Attribute", OneOrMore, "AttributeType", &[opaque("AttributeValue", OneOrMore)]);
const ID_REFERENCE: Rule = typed("AssertionIDReference", Any, "xs:NCName", &[]);
const NESTED: Rule = opaque("Assertion", Any);

#[rustfmt::skip]
const SUBJECT: Rule = typed("Subject", One, "SubjectType", &[
    typed("NameIdentifier", Optional, "NameIdentifierType", &[]),
    typed("SubjectConfirmation", Optional, "SubjectConfirmationType", &[
        uri("ConfirmationMethod", OneOrMore),
        opaque("SubjectConfirmationData", Optional),
        opaque(KEY_INFO, Optional),
    ]),
]);

#[rustfmt::skip]
const SAML1: Rule = typed("Assertion", One, "AssertionType", &[
    typed("Conditions", Optional, "ConditionsType", &[
        typed("AudienceRestrictionCondition", Any, "AudienceRestrictionConditionType", &[
            uri("Audience", OneOrMore),
        ]),
        typed("DoNotCacheCondition", Any, "DoNotCacheConditionType", &[]),
        opaque(EXTENSION, Any),
    ]),
    typed("AttributeStatement", Any, "AttributeStatementType", &[SUBJECT, ATTRIBUTE]),
    typed("AuthenticationStatement", Any, "AuthenticationStatementType", &[
        SUBJECT,
        LOCALITY,
        typed("AuthorityBinding", Any, "AuthorityBindingType", &[]),
    ]),
    opaque(SIGNATURE, Optional),
    typed("AuthorizationDecisionStatement", Any, "AuthorizationDecisionStatementType", &[
        SUBJECT,
        ACTION,
        typed("Evidence", Optional, "EvidenceType", &[ID_REFERENCE, NESTED]),
    ]),
    typed("Advice", Optional, "AdviceType", &[ID_REFERENCE, NESTED, opaque(EXTENSION, Any)]),
    Rule { name: EXTENSION, occurs: Any, content: Content::ExtensionStatement },
]);

const ENCRYPTED: &str =
    "parts of an assertion are not decrypted; have the issuer encrypt the whole assertion";
const NAME_ID: Rule = typed("NameID", Optional, "NameIDType", &[]);
const BASE_ID: Rule = refused("BaseID", "only NameID can identify a subject");
const ENCRYPTED_ID: Rule = refused("EncryptedID", ENCRYPTED);
const ID_REF: Rule = typed("AssertionIDRef", Any, "xs:NCName", &[]);
const URI_REF: Rule = uri("AssertionURIRef", Any);
const NESTED_ENCRYPTED: Rule = opaque("EncryptedAssertion", Any);

#[rustfmt::skip]
const SAML2: Rule = typed("Assertion", One, "AssertionType", &[
    typed("Issuer", One, "NameIDType", &[]),
    opaque(SIGNATURE, Optional),
    typed("Subject", Optional, "SubjectType", &[
        NAME_ID,
        typed("SubjectConfirmation", Any, "SubjectConfirmationType", &[
            opaque("SubjectConfirmationData", Optional), NAME_ID, BASE_ID, ENCRYPTED_ID,
        ]),
        BASE_ID,
        ENCRYPTED_ID,
    ]),
    typed("Conditions", Optional, "ConditionsType", &[
        typed("AudienceRestriction", Any, "AudienceRestrictionType", &[uri("Audience", OneOrMore)]),
        typed("OneTimeUse", Optional, "OneTimeUseType", &[]),
        typed("ProxyRestriction", Optional, "ProxyRestrictionType", &[uri("Audience", Any)]),
        opaque(EXTENSION, Any),
    ]),
    typed("AttributeStatement", Any, "AttributeStatementType", &[
        typed("Attribute", OneOrMore, "AttributeType", &[opaque("AttributeValue", Any)]),
        refused("EncryptedAttribute", ENCRYPTED),
    ]),
    typed("AuthnStatement", Any, "AuthnStatementType", &[
        LOCALITY,
        typed("AuthnContext", One, "AuthnContextType", &[
            uri("AuthnContextClassRef", Optional),
            opaque("AuthnContextDecl", Optional),
            uri("AuthnContextDeclRef", Optional),
            uri("AuthenticatingAuthority", Any),
        ]),
    ]),
    typed("AuthzDecisionStatement", Any, "AuthzDecisionStatementType", &[
        ACTION,
        typed("Evidence", Optional, "EvidenceType", &[ID_REF, URI_REF, NESTED, NESTED_ENCRYPTED]),
    ]),
    typed("Advice", Optional, "AdviceType", &[
        ID_REF, URI_REF, NESTED, NESTED_ENCRYPTED, opaque(EXTENSION, Any),
    ]),
    opaque(EXTENSION, Any),
]);

/// Checks an assertion that was received, and returns the first element that an `xsi:type` extends.
pub(crate) fn check(assertion: Node<'_>, version: Version) -> Result<Option<Node<'_>>> {
    let mut walk = Walk { version, ours: false, extended: None };
    walk.element(assertion, version.pick(&SAML1, &SAML2))?;
    Ok(walk.extended)
}

/// Checks an assertion that we wrote.
pub(crate) fn check_output(assertion: Node<'_>, version: Version) -> Result<()> {
    Walk { version, ours: true, extended: None }.element(assertion, version.pick(&SAML1, &SAML2))
}

pub(crate) fn refuse_duplicate_ids(document: &Document<'_>) -> Result<()> {
    let Some((element, id)) = document.duplicate_ids().next() else { return Ok(()) };
    let id = excerpt(id.value());
    Err(Error::malformed(element, format!("another element also has the ID {id:?}")))
}

struct Walk<'d> {
    version: Version,
    ours: bool,
    extended: Option<Node<'d>>,
}

impl<'d> Walk<'d> {
    /// The calls nest as the rules above do, five deep at most, whatever the input.
    fn element(&mut self, element: Node<'d>, rule: &Rule) -> Result<()> {
        match rule.content {
            Content::Opaque => Ok(()),
            Content::Unsupported(reason) => Err(unsupported(element, reason)),
            Content::ExtensionStatement => {
                self.children(element, &[Rule { occurs: Optional, ..SUBJECT }], true)
            }
            Content::Typed(own_type, rules) => {
                let extended = self.is_extended(element, own_type);
                if extended {
                    self.extended.get_or_insert(element);
                }
                self.children(element, rules, extended)
            }
        }
    }

    fn is_extended(&self, element: Node<'_>, own_type: &str) -> bool {
        element.attribute_ns(XSI, "type").is_some_and(|value| {
            let own = own_type.strip_prefix("xs:").map_or((element.namespace(), own_type), |n| (XSD, n));
            element.resolve_qname(value) != Some(own)
        })
    }

    fn children(&mut self, parent: Node<'d>, rules: &[Rule], others_allowed: bool) -> Result<()> {
        let mut seen = 0_u32;
        for child in parent.elements() {
            let name = name_of(child, self.version);
            let Some((index, rule)) = rules.iter().enumerate().find(|(_, rule)| rule.name == name) else {
                if others_allowed {
                    continue;
                }
                let parent = excerpt(parent.qualified_name());
                let problem = format!("SAML {} does not allow it in <{parent}>", self.version);
                return Err(Error::malformed(child, problem));
            };
            if seen & (1 << index) != 0 && matches!(rule.occurs, One | Optional) {
                return Err(Error::malformed(child, "it is the second, and only one is allowed"));
            }
            seen |= 1 << index;
            self.element(child, rule)?;
        }
        let needed = |rule: &Rule| rule.occurs == One || (self.ours && rule.occurs == OneOrMore);
        match rules.iter().enumerate().find(|(index, rule)| seen & (1 << index) == 0 && needed(rule)) {
            Some((_, rule)) => Err(read::missing_child(parent, rule.name)),
            None => Ok(()),
        }
    }
}
