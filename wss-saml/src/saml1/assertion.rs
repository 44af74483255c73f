use std::time::Duration;

use wss_dsig::{KeyInfo, SigningKey};

use crate::output::{Kind, Output};
use crate::{
    Citation, Condition, Conditions, IssuedAssertion, NAMESPACE, Result, Statement, Timestamp, Token,
    Version, time,
};

/// A SAML 1.0 or 1.1 assertion, without its signature. Times are kept to the millisecond.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assertion {
    version: Version,
    id: String,
    issuer: String,
    issue_instant: Timestamp,
    conditions: Conditions,
    advice: Vec<Citation>,
    statements: Vec<Statement>,
}

impl Assertion {
    /// A SAML 1.1 assertion that still needs at least one statement. Take `id` from
    /// [`Random::id`](wss_dsig::Random::id).
    pub fn new(id: impl Into<String>, issuer: impl Into<String>, issue_instant: Timestamp) -> Self {
        Self {
            version: Version::V1_1,
            id: id.into(),
            issuer: issuer.into(),
            issue_instant: time::to_milliseconds(issue_instant),
            conditions: Conditions::new(),
            advice: Vec::new(),
            statements: Vec::new(),
        }
    }

    properties! {
        /// SAML 1.0 or 1.1.
        version: Copied<Version>;
        /// The `AssertionID`.
        id: Text;
        /// The name of the issuer.
        issuer: Text;
        /// When it was issued.
        issue_instant: Copied<Timestamp>;
        /// When and for whom it is valid.
        conditions: Required<Conditions>;
        /// Information that a relying party may ignore.
        advice: List<Citation> => with_advice;
        /// What it says.
        statements: List<Statement> => with_statement;
    }

    /// Chooses SAML 1.0 or 1.1. For 2.0 use [`saml2::Assertion`](crate::saml2::Assertion).
    #[must_use]
    pub fn with_version(mut self, version: Version) -> Self {
        self.version = version;
        self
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
            version: token.version(),
            statements: statements.collect::<Result<_>>()?,
            conditions: reader.optional(element, "Conditions", Conditions::read)?.unwrap_or_default(),
            advice: Citation::read_list(element, "Advice", reader)?,
            ..Self::new(token.id(), token.issuer(), token.issue_instant())
        })
    }

    fn write(&self) -> Result<String> {
        let out = &mut Output::new(self.version);
        out.start("saml:Assertion").namespace("saml", NAMESPACE).attribute("AssertionID", Kind::Id, &self.id);
        out.instant("IssueInstant", self.issue_instant).attribute("Issuer", Kind::String, &self.issuer);
        out.saml1_version().require(!self.statements.is_empty(), "it needs at least one statement");
        self.conditions.write(out);
        Citation::write_list(&self.advice, "saml:Advice", out);
        out.each(&self.statements, Statement::write).end().finish()
    }
}
