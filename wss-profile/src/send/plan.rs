//! Compiles a sender's options and the credentials to a list of steps.

use wss_dsig::{SigningKey, base64};
use wss_saml::Timestamp;
use wss_xml::Writer;

use super::coverage::Coverage;
use super::credentials::{Endorser, Token};
use super::encryption::Content;
use super::encryption_step::Encrypting;
use super::key_token::{Holder, KeyToken, NamedKey};
use super::signing_step::{SignedAssertion, Signing};
use super::unfinished::Slot;
use crate::exchange::SessionKey;
use crate::wire::dialect::WSSE11;
use crate::wire::reference_writer::ReferenceTag;
use crate::{Attachment, Credentials, Encryption, Error, Exchange, Part, Sender, X509Reference};

pub(super) enum Step<'a> {
    AddToken(Slot, String),
    AddConfirmation {
        slot: Slot,
        id: String,
        xml: String,
    },
    /// Checks that the message leaves these intact, and that its IDs are unique.
    CheckAssertions(Vec<&'a Attachment>),
    Sign(Signing<'a>),
    Encrypt(Encrypting<'a>),
}

/// What sets one message apart from the sender's others.
#[derive(Clone, Copy)]
pub(super) struct Occasion<'o> {
    /// What the message signature covers.
    pub(super) parts: &'o [Part],
    pub(super) named_blocks: &'o [Part],
    pub(super) request: Option<&'o Exchange>,
    pub(super) is_over_tls: bool,
    pub(super) now: Timestamp,
}

/// Also returns the key of the message signature, if it is symmetric.
pub(super) fn compile<'a>(
    sender: &'a Sender,
    credentials: &'a Credentials,
    occasion: Occasion<'_>,
) -> Result<(Vec<Step<'a>>, Option<SessionKey>), Error> {
    check_options(sender)?;
    let key = credentials.signer.as_ref().map(|key| KeyToken::new(key, credentials, sender)).transpose()?;
    let [early, late] = sender
        .encryption
        .as_ref()
        .map(|all| all.content_around_signing(occasion.named_blocks))
        .unwrap_or_default();
    let mut plan =
        Plan { sender, credentials, key: key.as_ref(), late, hidden: Vec::new(), steps: Vec::new() };
    if let Some(Holder::EncryptedKey { xml, .. }) = plan.key.map(|key| &key.holder) {
        plan.steps.push(Step::AddToken(Slot::Token, xml.clone()));
    }
    let coverage = Coverage { sender, credentials, parts: occasion.parts };
    let references = plan.attach(coverage)?;
    plan.add_username(occasion)?;
    occasion
        .request
        .filter(|_| sender.confirm_signatures)
        .map(|request| plan.confirm(request))
        .transpose()?;
    let signings = plan.signings(coverage, &references)?;

    let at_risk: Vec<_> = plan.local_assertions().filter(|each| each.signed_form().is_at_risk()).collect();
    // A signing step checks the IDs too.
    if !at_risk.is_empty() || signings.is_empty() {
        plan.steps.push(Step::CheckAssertions(at_risk));
    }
    plan.encrypt(early, Vec::new(), Slot::Operation)?;
    plan.steps.extend(signings.into_iter().map(Step::Sign));
    // The key must come before the tokens that it hides, but after the token that it comes from.
    let slot = if plan.shares_key() { Slot::SharedKey } else { Slot::OutermostKey };
    let (late, hidden) = (std::mem::take(&mut plan.late), std::mem::take(&mut plan.hidden));
    plan.encrypt(late, hidden, slot)?;
    let secret = plan.key.and_then(|token| token.key.verifying_key().as_secret());
    Ok((plan.steps, secret.map(|secret| SessionKey { secret: secret.clone(), name: None })))
}

fn check_options(sender: &Sender) -> Result<(), Error> {
    let is_prefix = |token: &&str| *token == "#default" || wss_xml::is_ncname(token);
    if let Some(token) = sender.prefix_list.split_ascii_whitespace().find(|token| !is_prefix(token)) {
        return Err(Error::cannot_secure(format!(
            "{token:?} is no namespace prefix; separate prefixes by spaces"
        )));
    }
    match sender.signature_id.as_ref().filter(|id| !wss_xml::is_ncname(id)) {
        Some(id) => {
            Err(Error::cannot_secure(format!("{id:?} is no XML name, so it cannot be a signature's Id")))
        }
        None => Ok(()),
    }
}

struct Plan<'a, 'k> {
    sender: &'a Sender,
    credentials: &'a Credentials,
    /// That of the message signature.
    key: Option<&'k KeyToken<'a>>,
    /// What is encrypted after signing.
    late: Content,
    /// The IDs of the tokens and signatures that are too.
    hidden: Vec<String>,
    steps: Vec<Step<'a>>,
}

impl<'a> Plan<'a, '_> {
    /// The assertions that are in the message and readable.
    fn local_assertions(&self) -> impl Iterator<Item = &'a Attachment> + use<'a> {
        self.credentials
            .attachments()
            .filter(|attachment| !attachment.is_remote() && attachment.readable().is_some())
    }

    /// Whether the key that signs also encrypts.
    fn shares_key(&self) -> bool {
        self.sender.encryption.as_ref().is_some_and(Encryption::uses_proof_key)
    }

    fn slot_for(&self, is_hidden: bool) -> Slot {
        if is_hidden && self.shares_key() { Slot::HiddenToken } else { Slot::Token }
    }

    fn hides(&self, token: &Token) -> bool {
        let is_readable = !token.attachment.is_remote() && token.attachment.readable().is_some();
        is_readable && (token.must_encrypt || self.late.assertions)
    }

    /// Adds the assertions and the header's references to them. Returns those that some signature covers.
    fn attach(&mut self, coverage: Coverage<'_>) -> Result<Vec<SignedAssertion<'a>>, Error> {
        let mut to_sign = Vec::new();
        for token @ Token { attachment, .. } in &self.credentials.tokens {
            let (id, slot) = (attachment.id(), self.slot_for(self.hides(token)));
            let is_endorsers =
                self.credentials.endorsers.iter().any(|endorser| endorser.signs_own(attachment));
            let is_unsigned = attachment.readable().is_some_and(|assertion| !assertion.is_signed());
            if self.key.is_none() && is_unsigned && !token.may_be_unsigned {
                return Err(Error::cannot_secure(format!(
                    "the assertion {id:?} is not signed, and there is no key to sign it with"
                )));
            }
            if token.must_encrypt
                && !self.hides(token)
                && !attachment.is_remote()
                && !attachment.xml().contains("EncryptedData")
            {
                return Err(Error::cannot_secure("an opaque token cannot be encrypted"));
            }
            let is_signed = coverage.signs(token) || is_endorsers;
            let is_inline = !attachment.is_remote() && !attachment.is_embedded();
            if is_inline {
                self.steps.push(Step::AddToken(slot, attachment.xml().to_owned()));
            }
            if is_signed || (!is_inline && !self.is_carried_by_key_reference(token, coverage)) {
                let reference_id = self.sender.random.id("STR-")?;
                let tag =
                    ReferenceTag { id: Some(&reference_id), ..ReferenceTag::plain(self.sender.dialect) };
                self.steps.push(Step::AddToken(slot, attachment.reference_xml(tag, true)?));
                to_sign.extend(is_signed.then_some(SignedAssertion { attachment, reference_id }));
            }
            self.hidden.extend(self.hides(token).then(|| id.to_owned()));
        }
        Ok(to_sign)
    }

    /// Whether the signature's reference to its key is the only one to `token`. An encryption key that is
    /// derived from it must find it outside the signature.
    fn is_carried_by_key_reference(&self, token: &Token, coverage: Coverage<'_>) -> bool {
        self.key.is_some_and(|key| key.is_of(&token.attachment))
            && !coverage.signs(token)
            && !self.shares_key()
    }

    fn add_username(&mut self, occasion: Occasion<'_>) -> Result<(), Error> {
        let Some(token) = &self.credentials.username else { return Ok(()) };
        let part = Part::username_token();
        let is_hidden = self.late.parts.contains(&part) && !occasion.named_blocks.contains(&part);
        if !(token.is_digest || is_hidden || occasion.is_over_tls) {
            return Err(Error::cannot_secure(
                "a password in text must travel over TLS, or its UsernameToken must be encrypted",
            ));
        }
        self.steps
            .push(Step::AddToken(self.slot_for(is_hidden), token.to_xml(occasion.now, &self.sender.random)?));
        Ok(())
    }

    /// One without a value says that the request had no signature (SOAP Message Security 1.1, section 8.5.1).
    fn confirm(&mut self, request: &Exchange) -> Result<(), Error> {
        let values = request.signature_values.iter().map(|value| Some(base64::encode(value)));
        let is_hidden = self.late.signature || self.late.parts.contains(&Part::SignatureConfirmation);
        for value in values.chain(request.signature_values.is_empty().then_some(None)) {
            let (mut xml, id) = (Writer::new(), self.sender.random.id("SC-")?);
            self.sender
                .dialect
                .write_id(xml.start("wsse11:SignatureConfirmation").namespace("wsse11", WSSE11), &id);
            let xml = xml.optional_attribute("Value", value.as_deref()).end().finish()?;
            self.hidden.extend(is_hidden.then(|| id.clone()));
            self.steps.push(Step::AddConfirmation { slot: self.slot_for(is_hidden), id, xml });
        }
        Ok(())
    }

    /// The message signature, and then each endorsing one.
    fn signings(
        &mut self,
        coverage: Coverage<'_>,
        references: &[SignedAssertion<'a>],
    ) -> Result<Vec<Signing<'a>>, Error> {
        let (sender, credentials) = (self.sender, self.credentials);
        let references_where = |is_wanted: &dyn Fn(&Token) -> bool| {
            let is_to = |reference: &&SignedAssertion<'_>| {
                credentials
                    .tokens
                    .iter()
                    .any(|token| std::ptr::eq(&token.attachment, reference.attachment) && is_wanted(token))
            };
            references.iter().filter(is_to).cloned().collect()
        };
        let mut primary = None;
        if let Some(key) = self.key {
            let may_embed =
                credentials.tokens.iter().any(|token| self.is_carried_by_key_reference(token, coverage));
            let (signing, _) =
                self.signing(key, coverage.parts, sender.derive_keys, may_embed, Slot::Token)?;
            primary =
                Some(Signing { assertions: references_where(&|token| coverage.signs(token)), ..signing });
        }
        let mut endorsing = Vec::new();
        for endorser @ Endorser { key, parts, derive_keys, protection } in &credentials.endorsers {
            let (key, slot) = (KeyToken::new(key, credentials, sender)?, self.slot_for(protection.encrypted));
            let (mut signing, token_id) = self.signing(&key, parts, *derive_keys, false, slot)?;
            self.hidden.extend(token_id.clone().filter(|_| protection.encrypted));
            match &mut primary {
                Some(primary) => primary.ids.extend(token_id.filter(|_| protection.signed)),
                None => signing.parts.insert(0, Part::Timestamp),
            }
            let assertions = references_where(&|token| endorser.signs_own(&token.attachment));
            endorsing.push(Signing { slot: Slot::Endorsement, assertions, ..signing });
        }
        if let Some((first, id)) =
            primary.as_mut().or(endorsing.first_mut()).zip(sender.signature_id.as_ref())
        {
            first.id.clone_from(id);
        }
        for signing in &mut endorsing {
            signing.ids.extend(primary.as_ref().map(|primary| primary.id.clone()));
        }
        let all: Vec<_> = primary.into_iter().chain(endorsing).collect();
        self.hidden.extend(all.iter().filter(|_| self.late.signature).map(|signing| signing.id.clone()));
        Ok(all)
    }

    /// Adds to `slot` any token that `token`'s key needs. Also returns the ID of a certificate among those.
    fn signing(
        &mut self,
        token: &KeyToken<'a>,
        parts: &[Part],
        derives_key: bool,
        may_embed: bool,
        slot: Slot,
    ) -> Result<(Signing<'a>, Option<String>), Error> {
        let (sender, reference_id) = (self.sender, self.sender.random.id("STR-")?);
        let tag = ReferenceTag { dialect: sender.dialect, id: Some(&reference_id), usage: &sender.usage };
        let signs_token = parts.contains(&Part::SigningToken);
        let (mut key, mut token_id, mut certificate) = (token.key.clone(), None, None);
        let key_reference = match &token.holder {
            _ if derives_key => {
                let derived = token.derive(sender.derived_key_length, tag, may_embed, sender)?;
                self.steps.push(Step::AddToken(slot, derived.token));
                key = SigningKey::from(derived.secret).with_digest(key.algorithm().digest());
                derived.reference
            }
            Holder::Certificate(signer) if signs_token && signer.reference == X509Reference::X509Data => {
                return Err(Error::cannot_secure(
                    "a certificate in X509Data is no token that could be signed",
                ));
            }
            Holder::Certificate(signer) => {
                let reference =
                    signer.reference.write(&signer.chain, tag, sender.issuer_names, &sender.random)?;
                self.steps.extend(reference.token.map(|xml| Step::AddToken(slot, xml)));
                token_id = reference.token_id;
                certificate = signer.chain.first().filter(|_| signs_token && token_id.is_none());
                reference.xml
            }
            _ => token.reference_xml(tag, may_embed)?,
        };
        let own =
            if let Holder::EncryptedKey { id, .. } = &token.holder { Some(id) } else { token_id.as_ref() };
        let signing = Signing {
            id: sender.random.id("SIG-")?,
            key,
            key_reference,
            slot: Slot::Operation,
            parts: parts.to_vec(),
            ids: Vec::from_iter(own.filter(|_| signs_token).cloned()),
            assertions: Vec::new(),
            certificate: certificate.map(|certificate| (reference_id, certificate)),
        };
        Ok((signing, token_id))
    }

    fn encrypt(&mut self, content: Content, ids: Vec<String>, slot: Slot) -> Result<(), Error> {
        if content == Content::default() && ids.is_empty() {
            return Ok(());
        }
        let encryption = self.sender.encryption.as_ref();
        let encryption = encryption.ok_or_else(|| {
            Error::cannot_secure("a token must be encrypted, and the sender encrypts nothing")
        })?;
        let shared_key =
            self.shares_key().then(|| self.shared_key(encryption, &content, &ids)).transpose()?;
        let Content { parts, token_references, .. } = content;
        self.steps.push(Step::Encrypt(Encrypting {
            encryption,
            shared_key,
            slot,
            parts,
            ids,
            token_references,
        }));
        Ok(())
    }

    fn shared_key(
        &self,
        encryption: &Encryption,
        content: &Content,
        ids: &[String],
    ) -> Result<NamedKey, Error> {
        let found = self.key.and_then(|token| Some((token, token.key.verifying_key().as_secret()?)));
        let (token, secret) = found.ok_or_else(|| {
            Error::cannot_secure("the credentials have no symmetric proof key to encrypt with")
        })?;
        if let Holder::Assertion(own) = token.holder
            && (own.is_remote()
                || content.assertions
                || ids.iter().any(|id| id == own.id())
                || (own.is_embedded() && content.token_references))
        {
            return Err(Error::cannot_secure(
                "to encrypt under an assertion's proof key, that assertion must be readable in the message",
            ));
        }
        let tag = ReferenceTag::plain(self.sender.dialect);
        if encryption.derives_key {
            return token.derive(encryption.algorithm.key_len(), tag, false, self.sender);
        }
        Ok(NamedKey {
            secret: secret.clone(),
            token: String::new(),
            reference: token.reference_xml(tag, false)?,
        })
    }
}
