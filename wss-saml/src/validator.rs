use std::{fmt, sync::Arc, time::Duration};

use wss_xml::{Node, Subtree, trim_whitespace};

use crate::common::delegation::{delegate_name, is_delegation, is_same_party};
use crate::error::excerpt;
use crate::schema::{self, EXTENSION, name_of};
use crate::{Error, ErrorKind, NameId, QName, Result, Timestamp, Token, XSI, time};

/// The type of the condition by which VMware's STS limits renewals.
const RENEW_RESTRICTION: (&str, &str) =
    ("http://www.rsa.com/names/2009/12/std-ext/SAML2.0", "RenewRestrictionType");

/// The outcome of evaluating conditions (SAML 1.1 core, section 2.3.2.1). Only `Valid` may be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Validity {
    /// Every condition holds.
    Valid,
    /// A condition does not hold.
    Invalid,
    /// None is known to fail, but one is not understood.
    Indeterminate,
}

type ConditionHandler = Arc<dyn Fn(Subtree<'_>, Timestamp) -> Validity + Send + Sync>;
type StatementHandler = Arc<dyn Fn(Subtree<'_>) -> bool + Send + Sync>;

/// A relying party's rules for assertions: who it is, and which extensions it understands.
#[derive(Clone)]
pub struct Validator {
    audiences: Vec<String>,
    delegates: Vec<NameId>,
    skew: Duration,
    condition_handlers: Vec<(QName, ConditionHandler)>,
    statement_handlers: Vec<(QName, StatementHandler)>,
}

impl Default for Validator {
    fn default() -> Self {
        Self {
            audiences: Vec::new(),
            delegates: Vec::new(),
            skew: Duration::from_secs(60),
            condition_handlers: Vec::new(),
            statement_handlers: Vec::new(),
        }
    }
}

impl Validator {
    /// No audiences, no handlers, and 60 seconds of skew.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a name that we go by. Every audience restriction must list one of them.
    #[must_use]
    pub fn audience(mut self, uri: impl Into<String>) -> Self {
        self.audiences.push(uri.into());
        self
    }

    /// Adds a party that may act for subjects. Every `Delegate` of a SAML 2.0 delegation condition must be one
    /// of them; while there is none, that condition is not understood. A handler for it takes precedence.
    ///
    /// A name with an `SPNameQualifier`, or with a `NameQualifier` other than the assertion's issuer, is someone
    /// else's; see [`delegate_name_id`](Self::delegate_name_id).
    #[must_use]
    pub fn delegate(self, name: impl Into<String>) -> Self {
        self.delegate_name_id(NameId::new(name))
    }

    /// As [`delegate`](Self::delegate), for a name with qualifiers, such as the Swiss EPR's `urn:gs1:gln`. Both
    /// qualifiers must be the delegate's, and so must the format if `name` has one.
    #[must_use]
    pub fn delegate_name_id(mut self, name: NameId) -> Self {
        self.delegates.push(name);
        self
    }

    /// Sets how far the issuer's clock may be from ours.
    #[must_use]
    pub fn skew(mut self, skew: Duration) -> Self {
        self.skew = skew;
        self
    }

    /// Lets `handler` decide on extension conditions with this `xsi:type` or, lacking one, element name.
    /// It replaces an earlier handler for that name.
    #[must_use]
    pub fn condition_handler(
        mut self,
        type_namespace: impl Into<String>,
        type_name: impl Into<String>,
        handler: impl Fn(Subtree<'_>, Timestamp) -> Validity + Send + Sync + 'static,
    ) -> Self {
        self.condition_handlers
            .push((QName::new(type_namespace.into(), type_name.into()), Arc::new(handler)));
        self
    }

    /// Lets `handler` accept extension statements with this `xsi:type` or, lacking one, element name.
    /// It replaces an earlier handler for that name.
    #[must_use]
    pub fn statement_handler(
        mut self,
        type_namespace: impl Into<String>,
        type_name: impl Into<String>,
        handler: impl Fn(Subtree<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.statement_handlers
            .push((QName::new(type_namespace.into(), type_name.into()), Arc::new(handler)));
        self
    }

    /// Evaluates the token's conditions at `now`. An `xsi:type` that extends a standard element
    /// makes them indeterminate. The signature and extension statements play no part.
    pub fn evaluate(&self, token: &Token<'_>, now: Timestamp) -> Validity {
        match self.check_conditions(token, now) {
            Err(_) => Validity::Invalid,
            Ok(Some(_)) => Validity::Indeterminate,
            Ok(None) if token.extended.is_some() => Validity::Indeterminate,
            Ok(None) => Validity::Valid,
        }
    }

    /// Checks that the token is valid at `now` and that all of it is understood. The signature is not checked.
    ///
    /// # Errors
    /// If its conditions are not [`Validity::Valid`], it was issued in the future, no handler accepts an
    /// extension statement, or an `xsi:type` extends a standard element that is not meant to hold any type.
    pub fn check(&self, token: &Token<'_>, now: Timestamp) -> Result<()> {
        if let Some(unknown) = self.check_conditions(token, now)? {
            return Err(Error::at(unknown, ErrorKind::UnknownCondition { name: schema::describe(unknown) }));
        }
        self.check_started(token.node(), Some(token.issue_instant()), now)?;
        if let Some(element) = token.extended {
            return Err(schema::extended(element));
        }
        for &statement in &token.extension_statements {
            match handler_for(&self.statement_handlers, statement) {
                Some(accepts) if accepts(statement.into()) => {}
                Some(_) => return Err(schema::unhandled(statement, "its statement handler refused it")),
                None => return Err(schema::unhandled(statement, "there is no statement handler for it")),
            }
        }
        Ok(())
    }

    /// Fails on an invalid condition; otherwise returns the first that is not understood.
    fn check_conditions<'d>(&self, token: &Token<'d>, now: Timestamp) -> Result<Option<Node<'d>>> {
        let Some(conditions) = token.conditions else { return Ok(None) };
        self.check_started(conditions, token.not_before(), now)?;
        if let Some(not_on_or_after) = token.not_on_or_after() {
            if time::subtract(now, self.skew) >= not_on_or_after {
                let element = excerpt(token.node().qualified_name());
                return Err(Error::at(conditions, ErrorKind::Expired { element, not_on_or_after, now }));
            }
            // Skew must not open a period that the issuer left empty.
            if token.not_before().is_some_and(|not_before| not_before >= not_on_or_after) {
                let name = "NotBefore < NotOnOrAfter".to_owned();
                return Err(Error::at(conditions, ErrorKind::ConditionFailed { name }));
            }
        }
        let mut unknown = None;
        for condition in conditions.elements() {
            let validity = match name_of(condition, token.version()) {
                "AudienceRestrictionCondition" | "AudienceRestriction" => {
                    self.check_audience(condition).map(|()| Validity::Valid)?
                }
                // These restrict what is done with the assertion, not whether it is valid.
                "DoNotCacheCondition" | "OneTimeUse" | "ProxyRestriction" => Validity::Valid,
                EXTENSION => match handler_for(&self.condition_handlers, condition) {
                    Some(decide) => decide(condition.into(), now),
                    None if is_delegation(condition) => self.check_delegates(condition, token.issuer())?,
                    // It tells the STS how often to renew, and asks nothing of a relying party.
                    None if type_of(condition) == Some(RENEW_RESTRICTION) => Validity::Valid,
                    None => Validity::Indeterminate,
                },
                _ => Validity::Indeterminate,
            };
            match validity {
                Validity::Valid => {}
                Validity::Indeterminate => unknown = unknown.or(Some(condition)),
                Validity::Invalid => {
                    let name = schema::describe(condition);
                    return Err(Error::at(condition, ErrorKind::ConditionFailed { name }));
                }
            }
        }
        Ok(unknown)
    }

    fn check_delegates(&self, condition: Node<'_>, issuer: &str) -> Result<Validity> {
        if self.delegates.is_empty() || condition.elements().next().is_none() {
            return Ok(Validity::Indeterminate);
        }
        for delegate in condition.elements() {
            let found = delegate_name(delegate);
            let found = found.as_ref();
            let is_named = |found| self.delegates.iter().any(|named| is_same_party(named, found, issuer));
            if !found.is_some_and(is_named) {
                let name = excerpt(found.map_or("", NameId::value));
                let qualifier = found.and_then(|name| name.qualifier().or(name.sp_qualifier())).map(excerpt);
                return Err(Error::at(delegate, ErrorKind::UnknownDelegate { name, qualifier }));
            }
        }
        Ok(Validity::Valid)
    }

    fn check_started(&self, element: Node<'_>, start: Option<Timestamp>, now: Timestamp) -> Result<()> {
        match start.filter(|&start| time::add(now, self.skew) < start) {
            Some(not_before) => Err(Error::at(element, ErrorKind::NotYetValid { not_before, now })),
            None => Ok(()),
        }
    }

    fn check_audience(&self, restriction: Node<'_>) -> Result<()> {
        let named =
            || restriction.children_named(restriction.namespace(), "Audience").map(|node| node.text());
        if named().any(|audience| self.audiences.iter().any(|ours| ours == trim_whitespace(&audience))) {
            return Ok(());
        }
        let found = named().take(8).map(|audience| excerpt(trim_whitespace(&audience))).collect();
        Err(Error::at(restriction, ErrorKind::WrongAudience { found, expected: self.audiences.clone() }))
    }
}

/// The `xsi:type` of `element` or, lacking one, its name.
fn type_of(element: Node<'_>) -> Option<(&str, &str)> {
    match element.attribute_ns(XSI, "type") {
        Some(name) => element.resolve_qname(name),
        None => Some((element.namespace(), element.local_name())),
    }
}

fn handler_for<'h, H>(handlers: &'h [(QName, H)], element: Node<'_>) -> Option<&'h H> {
    let name = type_of(element)?;
    let found = handlers.iter().rfind(|(key, _)| (key.namespace(), key.local_name()) == name);
    found.map(|(_, handler)| handler)
}

impl fmt::Debug for Validator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Validator")
            .field("audiences", &self.audiences)
            .field("delegates", &self.delegates)
            .field("skew", &self.skew)
            .field(
                "condition_handlers",
                &Vec::from_iter(self.condition_handlers.iter().map(|entry| &entry.0)),
            )
            .field(
                "statement_handlers",
                &Vec::from_iter(self.statement_handlers.iter().map(|entry| &entry.0)),
            )
            .finish()
    }
}
