//! A message on its way through the sender's steps.

use wss_c14n::Canonicalizer;
use wss_dsig::{Signature, SigningKey, Target};
use wss_xml::{Document, Encoding, Node, Splice};

use crate::wire::soap::Envelope;
use crate::{Attachment, Credentials, Error, Sender};

pub(super) struct Draft<'a> {
    pub(super) sender: &'a Sender,
    pub(super) credentials: &'a Credentials,
    pub(super) xml: String,
    /// How many children at the front of the Security header are tokens that later steps come after.
    pub(super) tokens: usize,
    pub(super) signature: Option<Plan<'a>>,
    /// Whether a default namespace reaches the assertions from outside.
    pub(super) inherits_default_namespace: bool,
}

/// The signature that is to be made.
pub(super) struct Plan<'a> {
    pub(super) id: String,
    pub(super) key: SigningKey,
    pub(super) key_reference: String,
    /// The IDs of the parts.
    pub(super) parts: Vec<String>,
    /// Each with the ID of the reference to it in the header.
    pub(super) assertions: Vec<(&'a Attachment, String)>,
}

impl Draft<'_> {
    pub(super) fn parse(&self) -> Result<Document<'_>, Error> {
        // A transport's charset may have overridden the declaration, which the first splice leaves alone.
        Ok(Document::parse_with(self.xml.as_bytes(), &self.sender.parse_options().charset(Encoding::Utf8))?)
    }

    pub(super) fn header_in<'d>(
        &self,
        document: &'d Document<'d>,
    ) -> Result<(Envelope<'d>, Node<'d>), Error> {
        let envelope = Envelope::read(document, &self.sender.limits)?;
        let header = envelope.security_for(self.sender.role.as_deref())?;
        Ok((envelope, header.ok_or_else(|| Error::cannot_secure("the Security header is gone"))?))
    }

    /// Prepends `xml` to the earlier steps, behind the tokens that it uses (SOAP Message Security, section 5).
    pub(super) fn insert_after_tokens(&self, splice: &mut Splice<'_>, header: Node<'_>, xml: String) {
        match header.elements().take(self.tokens).last() {
            Some(token) => splice.insert_after(token, xml),
            None => splice.prepend_child(header, xml),
        };
    }

    /// Refuses to send an assertion whose canonical form the envelope's namespace declarations have changed
    /// (SAML Token Profile, section 3.4.1.1). XML 1.0 cannot undeclare a prefix, so there is no repair.
    pub(super) fn check_assertions_survived(&self) -> Result<(), Error> {
        let is_at_risk = |xml: &str| {
            self.inherits_default_namespace || xml.contains("PrefixList") || xml.contains("xml-c14n")
        };
        let local = self
            .credentials
            .attachments
            .iter()
            .map(|(attachment, _)| attachment)
            .filter(|each| !each.is_remote());
        let mut at_risk =
            local.filter_map(Attachment::readable).filter(|each| is_at_risk(each.xml())).peekable();
        if at_risk.peek().is_none() {
            return Ok(());
        }
        let document = self.parse()?;
        for assertion in at_risk {
            let alone = Document::parse_with(assertion.xml().as_bytes(), &self.sender.parse_options())?;
            if self.signed_bytes(alone.root_element())?
                != self.signed_bytes(Target::Id(assertion.id()).find(&document)?)?
            {
                return Err(Error::cannot_secure(format!(
                    "a namespace declaration on the Envelope, Header or Security element would break the assertion {:?}; \
                     move the declarations that only the Body needs onto the Body",
                    assertion.id()
                )));
            }
        }
        Ok(())
    }

    fn signed_bytes(&self, assertion: Node<'_>) -> Result<Vec<Vec<u8>>, Error> {
        let limits = &self.sender.limits.signature;
        let mut inputs = vec![wss_dsig::Input::subtree(assertion, Canonicalizer::exclusive())];
        if let Some(signature) = assertion.child(wss_dsig::NAMESPACE, "Signature") {
            let signature = Signature::read(signature, limits)?;
            inputs.push(signature.signed_info()?);
            for reference in signature.unverified_references() {
                inputs.push(reference.input_for(assertion)?);
            }
        }
        Ok(inputs.iter().map(|input| input.to_bytes(limits)).collect::<Result<_, _>>()?)
    }
}
