use std::fmt;

use wss_xml::Node;

use crate::error::excerpt;
use crate::{Error, ErrorKind, NAMESPACE, Result, read, saml2};

/// A version of SAML.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Version {
    /// SAML 1.0.
    V1_0,
    /// SAML 1.1.
    V1_1,
    /// SAML 2.0.
    V2_0,
}

impl Version {
    /// The namespace of its assertions.
    pub fn namespace(self) -> &'static str {
        self.pick(NAMESPACE, saml2::NAMESPACE)
    }

    pub(crate) fn pick<T>(self, saml1: T, saml2: T) -> T {
        if self == Self::V2_0 { saml2 } else { saml1 }
    }

    /// Reads the version of an assertion, or of a SAML 1.x request or response.
    pub(crate) fn read(element: Node<'_>) -> Result<Self> {
        let (found, expected) = if element.namespace() == saml2::NAMESPACE {
            match read::trimmed(element, "Version")? {
                "2.0" => return Ok(Self::V2_0),
                other => (excerpt(other), "2.0"),
            }
        } else {
            match Self::numbers(element)? {
                (1, 0) => return Ok(Self::V1_0),
                (1, 1) => return Ok(Self::V1_1),
                (major, minor) => (format!("{major}.{minor}"), "1.0 or 1.1"),
            }
        };
        Err(Error::at(element, ErrorKind::UnsupportedVersion { found, expected }))
    }

    pub(crate) fn numbers(element: Node<'_>) -> Result<(i64, i64)> {
        let number = |name| {
            let value = read::trimmed(element, name)?;
            value.parse().map_err(|_| read::bad_value(element, name, value, "an integer"))
        };
        Ok((number("MajorVersion")?, number("MinorVersion")?))
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::V1_0 => "1.0",
            Self::V1_1 => "1.1",
            Self::V2_0 => "2.0",
        })
    }
}
