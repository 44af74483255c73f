use std::time::Duration;

use wss_dsig::{KeyInfo, SigningKey};

use super::{NAMESPACE, Statement, Subject};
use crate::output::{Kind, Output};
use crate::{
    Citation, Condition, Conditions, IssuedAssertion, NameId, Result, Timestamp, Token, Version, time,
};

/// A SAML 2.0 assertion, without its signature. Times are kept to the millisecond.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assertion {
    id: String,
    issuer: NameId,
    issue_instant: Timestamp,
    subject: Option<Subject>,
    conditions: Conditions,
    advice: Vec<Citation>,
    statements: Vec<Statement>,
}

impl Assertion {
    /// An assertion that still needs a subject. Take `id` from [`Random::id`](wss_dsig::Random::id).
    pub fn new(id: impl Into<String>, issuer: impl Into<NameId>, issue_instant: Timestamp) -> Self {
        Self {
            id: id.into(),
            issuer: issuer.into(),
            issue_instant: time::to_milliseconds(issue_instant),
            subject: None,
            conditions: Conditions::new(),
            advice: Vec::new(),
            statements: Vec::new(),
        }
    }

    properties! {
        /// The `ID`.
        id: Text;
        /// The name of the issuer.
        issuer: Required<NameId>;
        /// When it was issued.
        issue_instant: Copied<Timestamp>;
        /// Whom all the statements are about.
        subject: Optional<Subject> => with_subject;
        /// When and for whom it is valid.
        conditions: Required<Conditions>;
        /// Information that a relying party may ignore.
        advice: List<Citation> => with_advice;
        /// What it says.
        statements: List<Statement> => with_statement;
    }

    /// Replaces the conditions, those of `valid_for` and `with_audience` too.
    #[must_use]
    pub fn with_conditions(mut self, conditions: Conditions) -> Self {
        self.conditions = conditions;
        self
    }

    /// Makes it valid for `lifetime` from its issue instant.
    #[must_use]
    pub fn valid_for(mut self, lifetime: Duration) -> Self {
        self.conditions = self.conditions.lasting(self.issue_instant, lifetime);
        self
    }

    /// Restricts it to `audience`. Each further call admits another audience.
    #[must_use]
    pub fn with_audience(mut self, audience: impl Into<String>) -> Self {
        self.conditions.add_audience(audience.into());
        self
    }

    /// Adds a condition.
    #[must_use]
    pub fn with_condition(mut self, condition: Condition) -> Self {
        self.conditions = self.conditions.with_condition(condition);
        self
    }

    /// Writes it with an enveloped signature that carries `key_info`, unless that is empty.
    ///
    /// # Errors
    /// As [`unsigned`](Self::unsigned), or if the signer fails.
    pub fn sign(&self, key: &SigningKey, key_info: &KeyInfo) -> Result<IssuedAssertion> {
        self.unsigned()?.sign(key, key_info)
    }

    /// Writes it without a signature, for a sender that vouches for it.
    ///
    /// # Errors
    /// If it lacks a required part, or holds something that XML or its version's schema cannot carry.
    pub fn unsigned(&self) -> Result<IssuedAssertion> {
        IssuedAssertion::from_output(self.write()?, |token| Ok(Self::read(token)? == *self))
    }

    pub(crate) fn read(token: &Token<'_>) -> Result<Self> {
        let element = token.node();
        let reader = &mut token.reader();
        let statements = element.elements().filter_map(|child| Statement::read(child, reader).transpose());
        Ok(Self {
            id: token.id().to_owned(),
            issue_instant: time::to_milliseconds(token.issue_instant()),
            statements: statements.collect::<Result<_>>()?,
            issuer: reader.required(element, "Issuer", NameId::read)?,
            subject: reader.optional(element, "Subject", Subject::read)?,
            conditions: reader.optional(element, "Conditions", Conditions::read)?.unwrap_or_default(),
            advice: Citation::read_list(element, "Advice", reader)?,
        })
    }

    fn write(&self) -> Result<String> {
        // SAML 2.0 core, sections 2.3.3 and 2.7.2 to 2.7.4.
        let only_extensions = !self.statements.is_empty()
            && self.statements.iter().all(|statement| matches!(statement, Statement::Extension(_)));
        let out = &mut Output::new(Version::V2_0);
        out.start("saml:Assertion").namespace("saml", NAMESPACE).attribute("ID", Kind::Id, &self.id);
        out.instant("IssueInstant", self.issue_instant).attribute("Version", Kind::String, "2.0");
        out.require(self.subject.is_some() || only_extensions, "it needs a subject");
        self.issuer.write_as("saml:Issuer", out);
        out.each(&self.subject, Subject::write);
        self.conditions.write(out);
        Citation::write_list(&self.advice, "saml:Advice", out);
        out.each(&self.statements, Statement::write).end().finish()
    }
}
