//! What an assertion needs of the message around it.

use wss_dsig::{Limits, Signature};
use wss_saml::IssuedAssertion;
use wss_xml::{Document, Node};

use crate::wire::dialect::Dialects;
use crate::wire::prefixes::elements_from;
use crate::wire::reference::TokenReference;

#[derive(Debug, Default)]
pub(super) struct SignedForm {
    /// Whether its signature covers every declaration in scope.
    pub(super) is_inclusive: bool,
    /// The prefixes that a `PrefixList` names and that were not bound when the issuer signed.
    pub(super) unbound_prefixes: Vec<String>,
    /// Whether a default namespace from outside would change it.
    pub(super) needs_no_default_namespace: bool,
    /// The IDs that its token references name: those of the assertions whose keys it borrows.
    pub(super) lenders: Vec<String>,
}

impl SignedForm {
    /// What cannot be read here is left for the receiver to refuse.
    pub(super) fn of(assertion: &IssuedAssertion) -> Self {
        let mut form = Self::default();
        let Ok(document) = Document::parse(assertion.xml().as_bytes()) else { return form };
        let (root, limits) = (document.root_element(), crate::Limits::default());
        for element in elements_from(root) {
            form.needs_no_default_namespace |= element.namespace().is_empty();
            if Dialects::ALL.is_token_reference(element)
                && let Ok(reference) = TokenReference::read(element, Dialects::ALL, &limits)
            {
                form.lenders.extend(reference.pointer.id().map(str::to_owned));
            }
        }
        form.read_signature(root, &limits.signature);
        form
    }

    fn read_signature(&mut self, assertion: Node<'_>, limits: &Limits) -> Option<()> {
        let signature = Signature::read(assertion.child(wss_dsig::NAMESPACE, "Signature")?, limits).ok()?;
        let references =
            signature.unverified_references().iter().map(|reference| reference.input_for(assertion));
        for input in references.chain([signature.signed_info()]).flatten() {
            let (content, method) = input.content()?;
            self.is_inclusive |= !method.is_exclusive();
            self.needs_no_default_namespace |= method.is_inclusive_for("");
            let is_unbound = |prefix: &&str| {
                *prefix != "#default" && content.unverified_node().lookup_namespace(prefix).is_none()
            };
            self.unbound_prefixes.extend(method.prefix_list().filter(is_unbound).map(str::to_owned));
        }
        Some(())
    }

    /// Whether the envelope could change its canonical form.
    pub(super) fn is_at_risk(&self) -> bool {
        self.is_inclusive || self.needs_no_default_namespace || !self.unbound_prefixes.is_empty()
    }
}
