//! Compiles a sender's options and the credentials to a list of steps.

use wss_dsig::SigningKey;
use wss_saml::Method;

use super::credentials::MessageKey;
use super::encryption::Content;
use super::encryption_step::Encrypting;
use super::outgoing::Slot;
use super::signing_step::{SignedAssertion, Signing};
use crate::wire::derived_key::DerivedKey;
use crate::wire::reference_writer::ReferenceTag;
use crate::{Attachment, Credentials, Encryption, Error, Sender};

pub(super) enum Step<'a> {
    AddToken(String),
    /// Checks that the message leaves these intact, and that its IDs are unique.
    CheckAssertions(Vec<&'a Attachment>),
    Sign(Signing<'a>),
    Encrypt(Encrypting<'a>),
}

pub(super) fn compile<'a>(sender: &'a Sender, credentials: &'a Credentials) -> Result<Vec<Step<'a>>, Error> {
    let is_prefix = |token: &&str| *token == "#default" || wss_xml::is_ncname(token);
    if let Some(token) = sender.prefix_list.split_ascii_whitespace().find(|token| !is_prefix(token)) {
        return Err(Error::cannot_secure(format!(
            "{token:?} is no namespace prefix; separate prefixes by spaces"
        )));
    }
    let mut plan = Plan { sender, credentials, steps: Vec::new() };
    let assertions = plan.attach()?;
    let signing = credentials.signer.as_ref().map(|signer| plan.signing(signer, assertions)).transpose()?;

    let at_risk: Vec<_> = plan.local_assertions().filter(|each| each.signed_form().is_at_risk()).collect();
    // A signing step checks the IDs too.
    if !at_risk.is_empty() || signing.is_none() {
        plan.steps.push(Step::CheckAssertions(at_risk));
    }
    let signature_id = signing.as_ref().map(|signing| signing.id.clone());
    if let Some(encryption) = &sender.encryption {
        plan.encrypt(encryption, encryption.content_before_signing(), Slot::Operation, None)?;
    }
    plan.steps.extend(signing.map(Step::Sign));
    if let Some(encryption) = &sender.encryption {
        // The key must come before the tokens that it hides, but after the assertion that it comes from.
        let slot = if encryption.uses_proof_key() { Slot::Operation } else { Slot::OutermostKey };
        plan.encrypt(encryption, encryption.content_after_signing(), slot, signature_id)?;
    }
    Ok(plan.steps)
}

struct Plan<'a> {
    sender: &'a Sender,
    credentials: &'a Credentials,
    steps: Vec<Step<'a>>,
}

impl<'a> Plan<'a> {
    /// The assertions that are in the message and readable.
    fn local_assertions(&self) -> impl Iterator<Item = &'a Attachment> + use<'a> {
        let attachments = self.credentials.attachments.iter().map(|(attachment, _)| attachment);
        attachments.filter(|attachment| !attachment.is_remote() && attachment.readable().is_some())
    }

    /// Adds the assertions and the header's references to them. Returns those that are to be signed.
    fn attach(&mut self) -> Result<Vec<SignedAssertion<'a>>, Error> {
        let mut to_sign = Vec::new();
        for (attachment, _) in &self.credentials.attachments {
            if self.credentials.signer.is_none() && self.needs_signing(attachment) {
                let id = attachment.id();
                return Err(Error::cannot_secure(format!(
                    "the assertion {id:?} is not signed, and there is no key to sign it with"
                )));
            }
            let (is_signed, is_inline) =
                (self.signs(attachment), !attachment.is_remote() && !attachment.is_embedded());
            if is_inline {
                self.steps.push(Step::AddToken(attachment.xml().to_owned()));
            }
            if is_signed || (!is_inline && !self.is_carried_by_key_reference(attachment)) {
                let reference_id = self.sender.random.id("STR-")?;
                let tag =
                    ReferenceTag { id: Some(&reference_id), ..ReferenceTag::plain(self.sender.dialect) };
                self.steps.push(Step::AddToken(attachment.reference_xml(tag, true)?));
                to_sign.extend(is_signed.then_some(SignedAssertion { attachment, reference_id }));
            }
        }
        Ok(to_sign)
    }

    /// Whatever its issuer has not signed, the sender must (SAML Token Profile, section 4.5).
    fn needs_signing(&self, attachment: &Attachment) -> bool {
        self.credentials
            .attachments
            .iter()
            .any(|(each, must_sign)| *must_sign && each.id() == attachment.id())
            || attachment.readable().is_some_and(|assertion| !assertion.is_signed())
    }

    /// A signature that covers some assertions confirms no others. So if it covers one, it covers every one that
    /// presents a subject. The key's own is left out if it is encrypted, since WSS4J digests it differently.
    fn signs(&self, attachment: &Attachment) -> bool {
        let all = self.credentials.attachments.iter().map(|(each, _)| each);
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
        let is_wanted = self.sender.sign_assertions || self.needs_signing(attachment);
        self.credentials.signer.is_some()
            && (is_wanted || (all.clone().any(|each| self.needs_signing(each)) && presents_subject()))
    }

    fn is_of_the_key(&self, attachment: &Attachment) -> bool {
        matches!(&self.credentials.signer, Some(MessageKey::OfAssertion(_, id)) if id == attachment.id())
    }

    /// Whether the signature's reference to its key is the only one to `attachment`. An encryption key that is
    /// derived from it must find it outside the signature.
    fn is_carried_by_key_reference(&self, attachment: &Attachment) -> bool {
        self.is_of_the_key(attachment)
            && !self.signs(attachment)
            && !self.sender.encryption.as_ref().is_some_and(Encryption::uses_proof_key)
    }

    /// Adds any token that the key of the signature needs.
    fn signing(
        &mut self,
        signer: &MessageKey,
        assertions: Vec<SignedAssertion<'a>>,
    ) -> Result<Signing<'a>, Error> {
        let (sender, reference_id) = (self.sender, self.sender.random.id("STR-")?);
        let tag = ReferenceTag { dialect: sender.dialect, id: Some(&reference_id), usage: &sender.usage };
        let not_symmetric = || Error::cannot_secure("keys can be derived only from a symmetric proof key");
        let (key, key_reference) = match signer {
            MessageKey::X509(_) if sender.derive_keys => return Err(not_symmetric()),
            MessageKey::X509(signer) => {
                let reference =
                    signer.reference.write(&signer.chain, tag, sender.issuer_names, &sender.random)?;
                self.steps.extend(reference.token.map(Step::AddToken));
                (signer.key.clone(), reference.xml)
            }
            MessageKey::OfAssertion(key, assertion) => {
                let attachment = self.credentials.attachment(assertion)?;
                let may_embed = self.is_carried_by_key_reference(attachment);
                if sender.derive_keys {
                    let secret = key.verifying_key().as_secret().ok_or_else(not_symmetric)?;
                    let base = attachment.reference_xml(ReferenceTag::plain(sender.dialect), may_embed)?;
                    let derived = DerivedKey::new(secret, &base, 32, tag, &sender.random)?;
                    self.steps.push(Step::AddToken(derived.token));
                    (SigningKey::from(derived.key).with_digest(key.algorithm().digest()), derived.reference)
                } else {
                    (key.clone(), attachment.reference_xml(tag, may_embed)?)
                }
            }
        };
        Ok(Signing { id: sender.random.id("SIG-")?, key, key_reference, parts: &sender.parts, assertions })
    }

    fn encrypt(
        &mut self,
        encryption: &'a Encryption,
        content: Content,
        slot: Slot,
        signature_id: Option<String>,
    ) -> Result<(), Error> {
        if content == Content::default() {
            return Ok(());
        }
        let derived_key = encryption
            .uses_proof_key()
            .then(|| self.derive_from_proof_key(encryption, &content))
            .transpose()?;
        let assertions =
            self.local_assertions().filter(|_| content.assertions).map(|each| each.id().to_owned());
        let ids = assertions.chain(signature_id.filter(|_| content.signature)).collect();
        let Content { parts, token_references, .. } = content;
        self.steps.push(Step::Encrypt(Encrypting {
            encryption,
            derived_key,
            slot,
            parts,
            ids,
            token_references,
        }));
        Ok(())
    }

    fn derive_from_proof_key(&self, encryption: &Encryption, content: &Content) -> Result<DerivedKey, Error> {
        let proof = match &self.credentials.signer {
            Some(MessageKey::OfAssertion(key, assertion)) => {
                key.verifying_key().as_secret().zip(Some(assertion))
            }
            _ => None,
        };
        let (secret, assertion) = proof.ok_or_else(|| {
            Error::cannot_secure("the credentials have no symmetric proof key to encrypt with")
        })?;
        let attachment = self.credentials.attachment(assertion)?;
        if attachment.is_remote()
            || content.assertions
            || (attachment.is_embedded() && content.token_references)
        {
            return Err(Error::cannot_secure(
                "to encrypt under an assertion's proof key, that assertion must be readable in the message",
            ));
        }
        let tag = ReferenceTag::plain(self.sender.dialect);
        DerivedKey::new(
            secret,
            &attachment.reference_xml(tag, false)?,
            encryption.algorithm.key_len(),
            tag,
            &self.sender.random,
        )
    }
}
