use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::schema::{EXTENSION, name_of};
use crate::{
    Action, Attribute, AttributeValue, Citation, Decision, Fragment, Result, SubjectLocality, Timestamp, time,
};

/// What a SAML 2.0 assertion says about its subject. Each kind of statement converts into it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(
    clippy::large_enum_variant,
    reason = "an assertion has few statements, and a box would hinder matching"
)]
pub enum Statement {
    /// The subject authenticated.
    Authn(AuthnStatement),
    /// The subject has attributes.
    Attribute(AttributeStatement),
    /// The subject may or may not act on a resource.
    AuthzDecision(AuthzDecisionStatement),
    /// A `Statement` element with an `xsi:type`.
    Extension(Fragment),
}

impl Statement {
    /// `None` for the other children of an assertion.
    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Option<Self>> {
        Ok(Some(match name_of(element, reader.version) {
            "AuthnStatement" => Self::Authn(AuthnStatement::read(element, reader)?),
            "AttributeStatement" => Self::Attribute(AttributeStatement {
                attributes: reader.all(element, "Attribute", Attribute::read)?,
            }),
            "AuthzDecisionStatement" => Self::AuthzDecision(AuthzDecisionStatement {
                resource: read::trimmed(element, "Resource")?.to_owned(),
                decision: Decision::read(element)?,
                actions: reader.all(element, "Action", Action::read)?,
                evidence: Citation::read_list(element, "Evidence", reader)?,
            }),
            EXTENSION => Self::Extension(Fragment::read(element, reader)?),
            _ => return Ok(None),
        }))
    }

    pub(crate) fn write(&self, out: &mut Output) {
        match self {
            Self::Authn(statement) => statement.write(out),
            Self::Attribute(statement) => {
                out.start("saml:AttributeStatement").each(&statement.attributes, Attribute::write).end();
            }
            Self::AuthzDecision(statement) => {
                out.start("saml:AuthzDecisionStatement");
                out.attribute("Decision", Kind::String, statement.decision.as_str());
                out.attribute("Resource", Kind::UriReference, &statement.resource);
                out.each(&statement.actions, Action::write);
                Citation::write_list(&statement.evidence, "saml:Evidence", out);
                out.end();
            }
            Self::Extension(xml) => _ = out.fragments([xml]),
        }
    }
}

/// Says that the subject authenticated in some way at some time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthnStatement {
    instant: Timestamp,
    session_index: Option<String>,
    session_not_on_or_after: Option<Timestamp>,
    locality: Option<SubjectLocality>,
    context_class: Option<String>,
    context_declaration: Option<AttributeValue>,
    context_declaration_uri: Option<String>,
    authenticating_authorities: Vec<String>,
}

impl AuthnStatement {
    /// `context_class` is a URI such as `urn:oasis:names:tc:SAML:2.0:ac:classes:Password`.
    pub fn new(context_class: impl Into<String>, instant: Timestamp) -> Self {
        Self {
            instant: time::to_milliseconds(instant),
            session_index: None,
            session_not_on_or_after: None,
            locality: None,
            context_class: Some(context_class.into()),
            context_declaration: None,
            context_declaration_uri: None,
            authenticating_authorities: Vec::new(),
        }
    }

    properties! {
        /// When the subject authenticated.
        instant: Copied<Timestamp>;
        /// The issuer's name for the session.
        session_index: OptionalText => with_session_index;
        /// When the session ends.
        session_not_on_or_after: OptionalTime => with_session_not_on_or_after;
        /// From where the subject authenticated.
        locality: Optional<SubjectLocality> => with_locality;
        /// `AuthnContextClassRef`.
        context_class: OptionalText;
        /// The content of `AuthnContextDecl`.
        context_declaration: Optional<AttributeValue> => with_context_declaration;
        /// `AuthnContextDeclRef`, which takes the place of a declaration.
        context_declaration_uri: OptionalText => with_context_declaration_uri;
        /// The other authorities that took part.
        authenticating_authorities: List<String> => with_authenticating_authority;
    }

    fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        reader.required(element, "AuthnContext", |context, reader| {
            Ok(Self {
                instant: time::to_milliseconds(read::instant(element, "AuthnInstant")?),
                session_index: read::optional(element, "SessionIndex"),
                session_not_on_or_after: read::optional_milliseconds(element, "SessionNotOnOrAfter")?,
                locality: reader.optional(element, "SubjectLocality", SubjectLocality::read)?,
                context_class: reader.child(context, "AuthnContextClassRef").map(read::trimmed_text),
                context_declaration: reader.optional(context, "AuthnContextDecl", AttributeValue::read)?,
                context_declaration_uri: reader.child(context, "AuthnContextDeclRef").map(read::trimmed_text),
                authenticating_authorities: reader.uris(context, "AuthenticatingAuthority"),
            })
        })
    }

    fn write(&self, out: &mut Output) {
        let (by_value, by_uri) = (self.context_declaration.is_some(), self.context_declaration_uri.is_some());
        out.start("saml:AuthnStatement").instant("AuthnInstant", self.instant);
        out.optional("SessionIndex", Kind::String, self.session_index());
        out.instant("SessionNotOnOrAfter", self.session_not_on_or_after);
        out.each(&self.locality, SubjectLocality::write).start("saml:AuthnContext");
        out.require(!(by_value && by_uri), "it takes a declaration or a declaration's URI, not both");
        out.require(by_value || by_uri || self.context_class.is_some(), "it needs a class or a declaration");
        out.elements("saml:AuthnContextClassRef", Kind::Uri, &self.context_class);
        out.each(&self.context_declaration, |content, out| content.write("saml:AuthnContextDecl", out));
        out.elements("saml:AuthnContextDeclRef", Kind::Uri, &self.context_declaration_uri);
        out.elements("saml:AuthenticatingAuthority", Kind::Uri, &self.authenticating_authorities).end().end();
    }
}

/// Says that the subject has attributes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AttributeStatement {
    attributes: Vec<Attribute>,
}

impl AttributeStatement {
    /// A statement that still needs at least one attribute.
    pub fn new() -> Self {
        Self::default()
    }

    properties! {
        /// The attributes.
        attributes: List<Attribute> => with_attribute;
    }
}

/// Says whether the subject may act on a resource.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthzDecisionStatement {
    resource: String,
    decision: Decision,
    actions: Vec<Action>,
    evidence: Vec<Citation>,
}

impl AuthzDecisionStatement {
    /// A statement that still needs at least one action.
    pub fn new(resource: impl Into<String>, decision: Decision) -> Self {
        Self { resource: resource.into(), decision, actions: Vec::new(), evidence: Vec::new() }
    }

    properties! {
        /// The URI of the resource.
        resource: Text;
        /// The decision.
        decision: Copied<Decision>;
        /// The actions that it covers.
        actions: List<Action> => with_action;
        /// The assertions that it relied on.
        evidence: List<Citation> => with_evidence;
    }
}

impl From<AuthnStatement> for Statement {
    fn from(statement: AuthnStatement) -> Self {
        Self::Authn(statement)
    }
}

impl From<AttributeStatement> for Statement {
    fn from(statement: AttributeStatement) -> Self {
        Self::Attribute(statement)
    }
}

impl From<AuthzDecisionStatement> for Statement {
    fn from(statement: AuthzDecisionStatement) -> Self {
        Self::AuthzDecision(statement)
    }
}
