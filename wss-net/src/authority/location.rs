use std::fmt;

use http::Uri;

/// An HTTP or HTTPS URL with its scheme, host and port in normal form. Path and query stay as written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Location(String);

impl Location {
    pub(super) fn parse(url: &str) -> Result<Self, &'static str> {
        let uri: Uri = url.parse().map_err(|_| "it is not a URL")?;
        let (scheme, default_port) = match uri.scheme_str().map(str::to_ascii_lowercase).as_deref() {
            Some("http") => ("http", 80),
            Some("https") => ("https", 443),
            _ => return Err("it must start with https:// or http://"),
        };
        let authority = uri.authority().filter(|named| !named.host().is_empty()).ok_or("it has no host")?;
        if authority.as_str().contains('@') {
            return Err("it must not hold a user name or password");
        }
        if url.contains('#') {
            return Err("it must not have a fragment");
        }
        let port = match authority.port_u16() {
            Some(port) if port != default_port => format!(":{port}"),
            None if authority.as_str() != authority.host() => {
                return Err("its port is not a number up to 65535");
            }
            _ => String::new(),
        };
        let (host, path) = (authority.host().to_ascii_lowercase(), uri.path());
        let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
        Ok(Self(format!("{scheme}://{host}{port}{path}{query}")))
    }

    pub(super) fn is_https(&self) -> bool {
        self.0.starts_with("https:")
    }

    /// The URL of the assertion `id` under the URI binding (SAML 2.0 bindings, section 3.7.5.1).
    pub(super) fn with_id(&self, id: &str) -> String {
        const ESCAPED: &percent_encoding::AsciiSet =
            &percent_encoding::NON_ALPHANUMERIC.remove(b'_').remove(b'-').remove(b'.').remove(b'~');
        let separator = if self.0.contains('?') { '&' } else { '?' };
        format!("{self}{separator}ID={}", percent_encoding::utf8_percent_encode(id, ESCAPED))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Location;

    #[test]
    fn only_case_and_the_default_port_are_normalised() {
        let listed = Location::parse("https://sts.example.org/saml").unwrap();
        assert_eq!(Location::parse("HTTPS://STS.Example.org:443/saml").unwrap(), listed);
        for other in [
            "http://sts.example.org/saml",
            "https://sts.example.org:80/saml",
            "https://sts.example.org:65979/saml",
            "https://sts.example.org/SAML",
            "https://sts.example.org/saml/",
            "https://sts.example.org/saml?",
            "https://sts.example.org/saml#x",
            "https://sts.example.org/x/../saml",
            "https://sts.example.org.example.net/saml",
            "https://user@sts.example.org/saml",
            "/saml",
        ] {
            assert_ne!(Location::parse(other).as_ref(), Ok(&listed), "{other}");
        }
    }

    #[test]
    fn an_id_stays_one_query_value() {
        let listed = Location::parse("http://sts.example.org?tenant=1").unwrap();
        assert_eq!(listed.with_id("_a&b=#é"), "http://sts.example.org/?tenant=1&ID=_a%26b%3D%23%C3%A9");
    }
}
