use crate::{Assertion, Result, Token, Version, saml2, schema};

/// The full model of an assertion of any version.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::large_enum_variant, reason = "there is one per assertion, and a box would hinder matching")]
pub enum AnyAssertion {
    /// SAML 1.0 or 1.1.
    V1(Assertion),
    /// SAML 2.0.
    V2(saml2::Assertion),
}

impl Token<'_> {
    /// Reads the full model from the same nodes.
    ///
    /// # Errors
    /// If a statement is malformed, or an `xsi:type` extends a standard element.
    pub fn to_assertion(&self) -> Result<AnyAssertion> {
        match (self.extended, self.version()) {
            (Some(element), _) => Err(schema::extended(element)),
            (None, Version::V2_0) => saml2::Assertion::read(self).map(AnyAssertion::V2),
            (None, _) => Assertion::read(self).map(AnyAssertion::V1),
        }
    }
}
