//! An assertion that is selected for processing.

use wss_saml::{Claim, Confirmation};
use wss_xml::Node;

use super::inventory::Origin;
use crate::Error;
use crate::error::excerpt;
use crate::receive::open::referent::Referent;
use crate::table::id;

id!(
    /// A selected assertion.
    AssertionId
);

/// A subject confirmation: its assertion, and its place among that one's confirmations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ConfirmationId {
    pub(crate) assertion: AssertionId,
    ordinal: usize,
}

#[derive(Debug)]
pub(crate) struct Assertion<'d> {
    pub(crate) token: wss_saml::Token<'d>,
    pub(crate) origin: Origin,
    /// False if it is there only to lend its key to another (SAML Token Profile, section 3.3.4).
    pub(crate) presents_subjects: bool,
    /// Each `ds:KeyInfo` of its confirmations that holds a token reference, and where that leads.
    pub(super) links: Vec<(Node<'d>, Result<Link<'d>, Error>)>,
}

/// Where a token reference in a subject confirmation leads.
#[derive(Debug)]
pub(crate) enum Link<'d> {
    /// To an assertion that lends its key.
    Lender(AssertionId),
    Other(Referent<'d>),
}

impl<'d> Assertion<'d> {
    pub(crate) fn link_in(&self, key_info: Node<'_>) -> Option<&Result<Link<'d>, Error>> {
        self.links.iter().find(|(own, _)| *own == key_info).map(|(_, link)| link)
    }

    pub(crate) fn lenders(&self) -> impl Iterator<Item = AssertionId> {
        self.links.iter().filter_map(|(_, link)| match link {
            Ok(Link::Lender(lender)) => Some(*lender),
            _ => None,
        })
    }

    /// `id` is its own.
    pub(crate) fn statements(&self, id: AssertionId) -> impl Iterator<Item = Statement<'_, 'd>> + Clone {
        self.token.claims().iter().scan(0, move |ordinal, claim| {
            let first = ConfirmationId { assertion: id, ordinal: *ordinal };
            *ordinal += claim.confirmations().len();
            Some(Statement { claim, first })
        })
    }
}

/// A subject with what one assertion says about it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Statement<'t, 'd> {
    pub(crate) claim: &'t Claim<'d>,
    first: ConfirmationId,
}

impl<'t, 'd> Statement<'t, 'd> {
    pub(crate) fn assertion(self) -> AssertionId {
        self.first.assertion
    }

    pub(crate) fn confirmations(
        self,
    ) -> impl Iterator<Item = (ConfirmationId, &'t Confirmation<'d>)> + Clone {
        let ids = (self.first.ordinal..).map(move |ordinal| ConfirmationId { ordinal, ..self.first });
        ids.zip(self.claim.confirmations())
    }

    /// The subject, for an error's text.
    pub(crate) fn subject(self) -> String {
        let named = |name: &wss_saml::NameId| format!("the subject {:?}", excerpt(name.value()));
        self.claim.name().map_or("an unnamed subject".into(), named)
    }
}
