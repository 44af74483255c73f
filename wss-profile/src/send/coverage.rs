//! Which assertions the message signature covers.

use wss_saml::Method;

use super::credentials::{MessageKey, Token};
use crate::{Attachment, Credentials, Part, Sender};

#[derive(Clone, Copy)]
pub(super) struct Coverage<'a> {
    pub(super) sender: &'a Sender,
    pub(super) credentials: &'a Credentials,
    /// The parts that the signature covers.
    pub(super) parts: &'a [Part],
}

impl Coverage<'_> {
    /// Whatever its issuer has not signed, the sender must (SAML Token Profile, section 4.5).
    pub(super) fn needs_signing(self, token: &Token) -> bool {
        token.must_sign
            || token.attachment.readable().is_some_and(|assertion| !assertion.is_signed())
            || (self.is_of_the_key(&token.attachment) && self.parts.contains(&Part::SigningToken))
    }

    /// A signature that covers some assertions confirms no others. So if it covers one, it covers every one that
    /// presents a subject. The key's own is left out if it is encrypted, since WSS4J digests it differently.
    pub(super) fn signs(self, token: &Token) -> bool {
        let (attachment, all) = (&token.attachment, self.credentials.attachments());
        let may_borrow = |other: &Attachment| match other.readable() {
            Some(_) => other.signed_form().lenders.iter().any(|id| id == attachment.id()),
            None => true,
        };
        // The ID of an encrypted assertion is not known.
        let may_borrow_from_any = |other: &Attachment| match other.readable() {
            Some(_) => !other.signed_form().lenders.is_empty(),
            None => self.is_of_the_key(other),
        };
        let presents_subject = || match attachment.readable() {
            Some(_) if self.is_of_the_key(attachment) => true,
            Some(assertion) => {
                !assertion.methods().contains(&Method::HolderOfKey) || !all.clone().any(may_borrow)
            }
            None => !self.is_of_the_key(attachment) && !all.clone().any(may_borrow_from_any),
        };
        let is_wanted = self.sender.sign_assertions
            || self.parts.contains(&Part::Assertions)
            || self.needs_signing(token);
        let covers_any = || self.credentials.tokens.iter().any(|each| self.needs_signing(each));
        self.credentials.signer.is_some() && (is_wanted || (covers_any() && presents_subject()))
    }

    fn is_of_the_key(self, attachment: &Attachment) -> bool {
        matches!(&self.credentials.signer, Some(MessageKey::OfAssertion(_, id)) if id == attachment.id())
    }
}
