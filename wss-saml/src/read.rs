//! Reading values out of elements whose structure [`crate::schema`] has checked.

use wss_xml::{Node, trim_whitespace};

use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, Timestamp, time};

/// Bounds what is copied out of an element. Each copy repeats the namespace URIs that it inherits, so
/// one long URI and many small elements would otherwise take quadratic memory.
pub(crate) struct Budget {
    max: usize,
    left: usize,
}

impl Budget {
    pub(crate) fn for_element(element: Node<'_>) -> Self {
        Self::with_expansion(element, wss_dsig::Limits::default().max_canonical_expansion)
    }

    pub(crate) fn with_expansion(element: Node<'_>, factor: u64) -> Self {
        let factor = usize::try_from(factor).unwrap_or(usize::MAX);
        let max = element.range().len().saturating_mul(factor).saturating_add(64 << 10);
        Self { max, left: max }
    }

    pub(crate) fn left(&self) -> usize {
        self.left
    }

    pub(crate) fn spend(&mut self, bytes: usize, element: Node<'_>) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| self.exceeded(element))?;
        Ok(())
    }

    pub(crate) fn exceeded(&self, element: Node<'_>) -> Error {
        Error::at(element, ErrorKind::TooLarge { max: self.max })
    }
}

pub(crate) fn missing_child(parent: Node<'_>, name: &str) -> Error {
    Error::malformed(parent, format!("it has no {name} element"))
}

pub(crate) fn bad_value(element: Node<'_>, name: &str, value: &str, expected: &str) -> Error {
    Error::malformed(element, format!("{name} is {:?}, expected {expected}", excerpt(value)))
}

pub(crate) fn required<'d>(element: Node<'d>, name: &str) -> Result<&'d str> {
    element.attribute(name).ok_or_else(|| Error::malformed(element, format!("it has no {name} attribute")))
}

/// A required attribute whose type ignores whitespace around it.
pub(crate) fn trimmed<'d>(element: Node<'d>, name: &str) -> Result<&'d str> {
    required(element, name).map(trim_whitespace)
}

pub(crate) fn optional(element: Node<'_>, name: &str) -> Option<String> {
    element.attribute(name).map(str::to_owned)
}

pub(crate) fn optional_trimmed(element: Node<'_>, name: &str) -> Option<String> {
    element.attribute(name).map(|value| trim_whitespace(value).to_owned())
}

pub(crate) fn trimmed_text(element: Node<'_>) -> String {
    trim_whitespace(&element.text()).to_owned()
}

pub(crate) fn instant(element: Node<'_>, name: &str) -> Result<Timestamp> {
    let value = required(element, name)?;
    time::parse(value).ok_or_else(|| bad_value(element, name, value, "a time such as 2030-01-31T12:00:00Z"))
}

pub(crate) fn optional_instant(element: Node<'_>, name: &str) -> Result<Option<Timestamp>> {
    element.attribute(name).map(|_| instant(element, name)).transpose()
}

/// A time as the model keeps it.
pub(crate) fn optional_milliseconds(element: Node<'_>, name: &str) -> Result<Option<Timestamp>> {
    Ok(optional_instant(element, name)?.map(time::to_milliseconds))
}
