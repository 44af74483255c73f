use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::schema::{EXTENSION, name_of};
use crate::{
    Action, Attribute, AuthorityBinding, Citation, Decision, Fragment, Result, Subject, SubjectLocality,
    Timestamp, time,
};

/// What a SAML 1.x assertion says. Each kind of statement converts into it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statement {
    /// The subject authenticated.
    Authentication(AuthenticationStatement),
    /// The subject has attributes.
    Attribute(AttributeStatement),
    /// The subject may or may not act on a resource.
    AuthorizationDecision(AuthorizationDecisionStatement),
    /// A `Statement` or `SubjectStatement` with an `xsi:type`, or an element that stands in for one.
    Extension(Fragment),
}

impl Statement {
    /// The subject, unless this is an extension.
    pub fn subject(&self) -> Option<&Subject> {
        match self {
            Self::Authentication(statement) => Some(&statement.subject),
            Self::Attribute(statement) => Some(&statement.subject),
            Self::AuthorizationDecision(statement) => Some(&statement.subject),
            Self::Extension(_) => None,
        }
    }

    /// `None` for the other children of an assertion.
    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Option<Self>> {
        Ok(Some(match name_of(element, reader.version) {
            "AuthenticationStatement" => Self::Authentication(AuthenticationStatement {
                subject: reader.required(element, "Subject", Subject::read)?,
                method: read::trimmed(element, "AuthenticationMethod")?.to_owned(),
                instant: time::to_milliseconds(read::instant(element, "AuthenticationInstant")?),
                locality: reader.optional(element, "SubjectLocality", SubjectLocality::read)?,
                authority_bindings: reader.all(element, "AuthorityBinding", AuthorityBinding::read)?,
            }),
            "AttributeStatement" => Self::Attribute(AttributeStatement {
                subject: reader.required(element, "Subject", Subject::read)?,
                attributes: reader.all(element, "Attribute", Attribute::read)?,
            }),
            "AuthorizationDecisionStatement" => Self::AuthorizationDecision(AuthorizationDecisionStatement {
                subject: reader.required(element, "Subject", Subject::read)?,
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
            Self::Authentication(statement) => {
                out.start("saml:AuthenticationStatement").instant("AuthenticationInstant", statement.instant);
                out.attribute("AuthenticationMethod", Kind::Uri, &statement.method);
                statement.subject.write(out);
                out.each(&statement.locality, SubjectLocality::write);
                out.each(&statement.authority_bindings, AuthorityBinding::write).end()
            }
            Self::Attribute(statement) => {
                statement.subject.write(out.start("saml:AttributeStatement"));
                out.each(&statement.attributes, Attribute::write).end()
            }
            Self::AuthorizationDecision(statement) => {
                out.start("saml:AuthorizationDecisionStatement");
                out.attribute("Decision", Kind::String, statement.decision.as_str());
                out.attribute("Resource", Kind::UriReference, &statement.resource);
                statement.subject.write(out);
                out.each(&statement.actions, Action::write);
                Citation::write_list(&statement.evidence, "saml:Evidence", out);
                out.end()
            }
            Self::Extension(xml) => out.fragments([xml]),
        };
    }
}

/// Says that the subject authenticated by some method at some time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthenticationStatement {
    subject: Subject,
    method: String,
    instant: Timestamp,
    locality: Option<SubjectLocality>,
    authority_bindings: Vec<AuthorityBinding>,
}

impl AuthenticationStatement {
    /// `method` is a URI such as `urn:oasis:names:tc:SAML:1.0:am:password`.
    pub fn new(subject: Subject, method: impl Into<String>, instant: Timestamp) -> Self {
        let instant = time::to_milliseconds(instant);
        Self { subject, method: method.into(), instant, locality: None, authority_bindings: Vec::new() }
    }

    properties! {
        /// Who authenticated.
        subject: Required<Subject>;
        /// How.
        method: Text;
        /// When.
        instant: Copied<Timestamp>;
        /// From where.
        locality: Optional<SubjectLocality> => with_locality;
        /// Authorities that know more about the subject.
        authority_bindings: List<AuthorityBinding> => with_authority_binding;
    }
}

/// Says that the subject has attributes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AttributeStatement {
    subject: Subject,
    attributes: Vec<Attribute>,
}

impl AttributeStatement {
    /// A statement that still needs at least one attribute.
    pub fn new(subject: Subject) -> Self {
        Self { subject, attributes: Vec::new() }
    }

    properties! {
        /// Who has the attributes.
        subject: Required<Subject>;
        /// The attributes.
        attributes: List<Attribute> => with_attribute;
    }
}

/// Says whether the subject may act on a resource.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthorizationDecisionStatement {
    subject: Subject,
    resource: String,
    decision: Decision,
    actions: Vec<Action>,
    evidence: Vec<Citation>,
}

impl AuthorizationDecisionStatement {
    /// A statement that still needs at least one action.
    pub fn new(subject: Subject, resource: impl Into<String>, decision: Decision) -> Self {
        Self { subject, resource: resource.into(), decision, actions: Vec::new(), evidence: Vec::new() }
    }

    properties! {
        /// Who asked for access.
        subject: Required<Subject>;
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

impl From<AuthenticationStatement> for Statement {
    fn from(statement: AuthenticationStatement) -> Self {
        Self::Authentication(statement)
    }
}

impl From<AttributeStatement> for Statement {
    fn from(statement: AttributeStatement) -> Self {
        Self::Attribute(statement)
    }
}

impl From<AuthorizationDecisionStatement> for Statement {
    fn from(statement: AuthorizationDecisionStatement) -> Self {
        Self::AuthorizationDecision(statement)
    }
}
