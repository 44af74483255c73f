use std::time::Duration;

use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::schema::name_of;
use crate::{Fragment, Result, Timestamp, Version, time};

/// When and for whom an assertion is valid. [`Validator`](crate::Validator) evaluates it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Conditions {
    not_before: Option<Timestamp>,
    not_on_or_after: Option<Timestamp>,
    conditions: Vec<Condition>,
}

/// One condition on an assertion.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The relying party must be one of these audiences.
    AudienceRestriction(Vec<String>),
    /// The assertion must not be retained. SAML 1.1 only.
    DoNotCache,
    /// The assertion must be used once and not retained. SAML 2.0 only.
    OneTimeUse,
    /// Limits the assertions that may be issued on the strength of this one. SAML 2.0 only.
    ProxyRestriction(ProxyRestriction),
    /// A `Condition` element with an `xsi:type`, or an element that stands in for it.
    Extension(Fragment),
}

/// What a relying party may in turn assert (SAML 2.0 core, section 2.5.1.6).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ProxyRestriction {
    count: Option<u64>,
    audiences: Vec<String>,
}

impl ProxyRestriction {
    /// Allows `count` further steps, or any number.
    pub fn new(count: Option<u64>) -> Self {
        Self { count, audiences: Vec::new() }
    }

    properties! {
        /// How many further steps are allowed.
        count: Copied<Option<u64>>;
        /// For whom further assertions may be issued; if empty, for anyone.
        audiences: List<String> => with_audience;
    }
}

impl Conditions {
    /// No bounds and no conditions.
    pub fn new() -> Self {
        Self::default()
    }

    properties! {
        /// The first instant of validity.
        not_before: OptionalTime => with_not_before;
        /// The first instant after validity.
        not_on_or_after: OptionalTime => with_not_on_or_after;
        /// The conditions, all of which must hold.
        conditions: List<Condition> => with_condition;
    }

    pub(crate) fn lasting(self, from: Timestamp, lifetime: Duration) -> Self {
        self.with_not_before(from).with_not_on_or_after(time::add(from, lifetime))
    }

    /// Adds to the first audience restriction, since a second one would have to hold as well.
    pub(crate) fn add_audience(&mut self, audience: String) {
        for condition in &mut self.conditions {
            if let Condition::AudienceRestriction(audiences) = condition {
                return audiences.push(audience);
            }
        }
        self.conditions.push(Condition::AudienceRestriction(vec![audience]));
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        Ok(Self {
            not_before: read::optional_milliseconds(element, "NotBefore")?,
            not_on_or_after: read::optional_milliseconds(element, "NotOnOrAfter")?,
            conditions: element
                .elements()
                .map(|child| Condition::read(child, reader))
                .collect::<Result<_>>()?,
        })
    }

    pub(crate) fn write(&self, out: &mut Output) {
        if *self != Self::default() {
            out.start("saml:Conditions").period(self.not_before, self.not_on_or_after);
            out.each(&self.conditions, Condition::write).end();
        }
    }
}

impl Condition {
    fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        Ok(match name_of(element, reader.version) {
            "AudienceRestrictionCondition" | "AudienceRestriction" => {
                Self::AudienceRestriction(reader.uris(element, "Audience"))
            }
            "DoNotCacheCondition" => Self::DoNotCache,
            "OneTimeUse" => Self::OneTimeUse,
            "ProxyRestriction" => {
                let count = read::optional_trimmed(element, "Count").map(|count| {
                    count.parse().map_err(|_| read::bad_value(element, "Count", &count, "a whole number"))
                });
                let audiences = reader.uris(element, "Audience");
                Self::ProxyRestriction(ProxyRestriction { count: count.transpose()?, audiences })
            }
            _ => Self::Extension(Fragment::read(element, reader)?),
        })
    }

    fn write(&self, out: &mut Output) {
        let version = out.version;
        match self {
            Self::AudienceRestriction(audiences) => {
                out.start(version.pick("saml:AudienceRestrictionCondition", "saml:AudienceRestriction"));
                out.elements("saml:Audience", Kind::Uri, audiences).end()
            }
            Self::DoNotCache => out
                .start("saml:DoNotCacheCondition")
                .require(version == Version::V1_1, "only SAML 1.1 has it")
                .end(),
            Self::OneTimeUse => out.start("saml:OneTimeUse").end(),
            Self::ProxyRestriction(ProxyRestriction { count, audiences }) => {
                let count = count.map(|count| count.to_string());
                out.start("saml:ProxyRestriction").optional("Count", Kind::String, count.as_deref());
                out.elements("saml:Audience", Kind::Uri, audiences).end()
            }
            Self::Extension(xml) => out.fragments([xml]),
        };
    }
}
