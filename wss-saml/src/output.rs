//! Writing values that the schema can carry, and refusing the rest.

use wss_xml::{Writer, is_ncname, trim_whitespace};

use crate::error::excerpt;
use crate::{Error, Fragment, QName, Result, Timestamp, Version, time};

/// The schema type of a value.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    /// Not blank (SAML 1.1 core, section 1.2.1).
    String,
    Uri,
    /// A URI, or the empty reference to the current document.
    UriReference,
    Id,
}

impl Kind {
    fn refusal(self, value: &str) -> Option<&'static str> {
        match self {
            Self::String => trim_whitespace(value).is_empty().then_some("text that is not blank"),
            Self::Uri => (value.is_empty() || !is_uri(value)).then_some("a URI"),
            Self::UriReference => (!is_uri(value)).then_some("a URI"),
            Self::Id => (!is_ncname(value)).then_some("an XML name without a colon, such as _a1"),
        }
    }
}

/// What `xs:anyURI` refuses even though it escapes spaces and non-ASCII text.
fn is_uri(value: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    let rest = match value.split_once(':').filter(|(head, _)| !head.contains(['/', '?', '#'])) {
        Some((scheme, _)) if !is_scheme(scheme) => return false,
        Some((_, rest)) => rest,
        None => value,
    };
    let (authority, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len())),
        None => ("", rest),
    };
    let (user, host) = authority.split_once('@').unwrap_or(("", authority));
    let host = match host.strip_prefix('[').and_then(|literal| literal.split_once(']')) {
        Some((address, port)) if port.is_empty() || port.starts_with(':') => {
            if address.parse::<std::net::Ipv6Addr>().is_err() {
                return false;
            }
            port
        }
        _ => host,
    };
    let is_escape = |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    trim_whitespace(value) == value
        && !value.contains(char::is_control)
        && value.split('%').skip(1).all(is_escape)
        && value.matches('#').count() <= 1
        && ![user, host, path].iter().any(|part| part.contains(['[', ']']))
        && !host.contains('@')
        && host.split_once(':').is_none_or(|(_, port)| !port.starts_with('+') && port.parse::<u16>().is_ok())
}

/// A [`Writer`] that checks values. Calls chain; the first error is kept for [`Output::finish`].
pub(crate) struct Output {
    pub(crate) xml: Writer,
    pub(crate) version: Version,
    open: Vec<&'static str>,
    error: Option<Error>,
}

impl Output {
    pub(crate) fn new(version: Version) -> Self {
        Self { xml: Writer::new(), version, open: Vec::new(), error: None }
    }

    /// Refuses the innermost open element unless `holds`.
    pub(crate) fn require(&mut self, holds: bool, problem: &str) -> &mut Self {
        if !holds && self.error.is_none() {
            self.error = Some(Error::unwritable(self.open.last().unwrap_or(&""), problem));
        }
        self
    }

    fn check(&mut self, what: &str, kind: Kind, value: &str) {
        if let Some(expected) = kind.refusal(value) {
            self.require(false, &format!("{what} is {:?}, expected {expected}", excerpt(value)));
        }
    }

    pub(crate) fn start(&mut self, name: &'static str) -> &mut Self {
        self.open.push(name);
        self.xml.start(name);
        self
    }

    pub(crate) fn end(&mut self) -> &mut Self {
        self.open.pop();
        self.xml.end();
        self
    }

    pub(crate) fn namespace(&mut self, prefix: &str, uri: &str) -> &mut Self {
        self.xml.namespace(prefix, uri);
        self
    }

    pub(crate) fn attribute(&mut self, name: &str, kind: Kind, value: &str) -> &mut Self {
        self.check(name, kind, value);
        self.xml.attribute(name, value);
        self
    }

    pub(crate) fn optional(&mut self, name: &str, kind: Kind, value: Option<&str>) -> &mut Self {
        self.each(value, |value, out| _ = out.attribute(name, kind, value))
    }

    pub(crate) fn instant(&mut self, name: &str, instant: impl Into<Option<Timestamp>>) -> &mut Self {
        self.each(instant.into(), |instant, out| _ = out.xml.attribute(name, &time::format(instant)))
    }

    pub(crate) fn period(&mut self, from: Option<Timestamp>, until: Option<Timestamp>) -> &mut Self {
        let ordered = from.zip(until).is_none_or(|(from, until)| from < until);
        self.require(ordered, "NotBefore must be earlier than NotOnOrAfter");
        self.instant("NotBefore", from).instant("NotOnOrAfter", until)
    }

    pub(crate) fn qname(&mut self, name: &str, value: &QName) -> &mut Self {
        self.check(name, Kind::Id, value.local_name());
        self.check(name, Kind::Uri, value.namespace());
        self.namespace(value.prefix(), value.namespace());
        self.xml.attribute(name, &format!("{}:{}", value.prefix(), value.local_name()));
        self
    }

    /// `MajorVersion` and `MinorVersion`.
    pub(crate) fn saml1_version(&mut self) -> &mut Self {
        self.require(self.version != Version::V2_0, "this type is for SAML 1.0 and 1.1");
        let minor = if self.version == Version::V1_0 { "0" } else { "1" };
        self.xml.attribute("MajorVersion", "1").attribute("MinorVersion", minor);
        self
    }

    pub(crate) fn text(&mut self, kind: Kind, value: &str) -> &mut Self {
        self.check("its text", kind, value);
        self.xml.text(value);
        self
    }

    /// One element of text for each of `values`.
    pub(crate) fn elements(
        &mut self,
        name: &'static str,
        kind: Kind,
        values: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> &mut Self {
        self.each(values, |value, out| _ = out.start(name).text(kind, value.as_ref()).end())
    }

    pub(crate) fn fragments<'a>(&mut self, fragments: impl IntoIterator<Item = &'a Fragment>) -> &mut Self {
        self.each(fragments, |fragment, out| _ = out.xml.raw(fragment.xml()))
    }

    pub(crate) fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(T, &mut Self),
    ) -> &mut Self {
        items.into_iter().for_each(|item| write(item, self));
        self
    }

    pub(crate) fn finish(&mut self) -> Result<String> {
        match self.error.take() {
            Some(error) => Err(error),
            None => Ok(self.xml.finish()?),
        }
    }
}
