use std::fmt;

use wss_saml::{AnyAssertion, Timestamp, Token};
use wss_xml::{Document, Subtree};

use super::attachment::{ProtectedAttachment, StoredAttachments};
use super::content::Content;
use super::exchange::exchange_of;
use super::protected_part::{Protected, ProtectedPart};
use super::signed_part::{Place, StoredPart};
use super::subject::AssertionSource;
use super::user::User;
use crate::receive::confirm::outcome::Accepted;
use crate::receive::proofs::Proofs;
use crate::receive::tokens::Tokens;
use crate::wire::addressing::uri_in;
use crate::wire::timestamp::Lifetime;
use crate::{ConfirmedSubject, Error, ErrorKind, Exchange, Part, SignedPart, Signer, SoapVersion};

/// A message that has passed every check: its confirmed subjects and its signed content, decrypted.
pub struct Verified<'m> {
    document: Document<'m>,
    fetched: Vec<Document<'static>>,
    findings: Findings,
}

/// All of a [`Verified`] but the documents, which the stages borrow until it is built.
pub(crate) struct Findings {
    version: SoapVersion,
    subjects: Vec<ConfirmedSubject>,
    signers: Vec<Signer>,
    message_signer: Option<Signer>,
    parts: Vec<StoredPart>,
    /// Empty unless TLS protects the message.
    under_tls: Vec<Protected>,
    attachments: Option<StoredAttachments>,
    user: Option<User>,
    action: Option<String>,
    exchange: Exchange,
    elements: Vec<Place>,
    lifetime: Option<Lifetime>,
    limits: wss_dsig::Limits,
}

impl Findings {
    pub(crate) fn new(
        tokens: &Tokens<'_>,
        proofs: &Proofs<'_>,
        accepted: &Accepted<'_, '_>,
        is_under_tls: bool,
    ) -> Result<Self, Error> {
        let content = Content::new(tokens, proofs, accepted);
        let keys = accepted.proofs.iter().map(|proof| &proofs.of_message[*proof].by.key);
        if accepted.statements.is_empty() {
            keys.clone().try_for_each(|key| content.names_signed_by(key, &accepted.proofs).map(drop))?;
        }
        let (subjects, elements) =
            (ConfirmedSubject::all(&accepted.statements, tokens, proofs, &content)?, content.elements());
        let under_tls = if is_under_tls { content.under_tls() } else { Vec::new() };
        let is_protected = |header| is_under_tls || content.is_signed_by_all(header);
        let action = tokens.addressing.action.filter(|action| is_protected(*action));
        let is_id_unprotected = tokens.addressing.message_id.is_some_and(|id| !is_protected(id));
        let parts = content.into_parts();
        let is_dated = parts.iter().any(|stored| stored.part == Part::Timestamp);
        let mut primaries = accepted.primaries(proofs).map(|proof| &proof.by.key);
        let only = primaries.next().filter(|first| primaries.all(|other| other.value == first.value));
        Ok(Self {
            message_signer: only.map(Signer::new),
            version: tokens.header.envelope.version,
            subjects,
            signers: keys.map(Signer::new).collect(),
            parts,
            under_tls,
            attachments: StoredAttachments::of(tokens),
            user: User::of(proofs, accepted),
            action: action.map(uri_in),
            exchange: exchange_of(tokens, proofs, accepted, is_id_unprotected),
            elements,
            lifetime: tokens.header.timestamp.filter(|_| is_dated).map(Lifetime::read).transpose()?,
            limits: tokens.message.limits.signature.clone(),
        })
    }
}

impl<'m> Verified<'m> {
    pub(crate) fn new(document: Document<'m>, fetched: Vec<Document<'static>>, findings: Findings) -> Self {
        Self { document, fetched, findings }
    }

    /// The confirmed subjects. One that vouches for another comes after it. Empty only if the requirements
    /// let a signer, a [user](Self::users) or TLS stand in for one.
    pub fn subjects(&self) -> &[ConfirmedSubject] {
        &self.findings.subjects
    }

    /// The keys whose signatures the signed content rests on.
    pub fn signers(&self) -> &[Signer] {
        &self.findings.signers
    }

    /// The key of the message signature, if there is exactly one such key. Under an endorsement it is the endorsed
    /// key, which need not be among the [`signers`](Self::signers). A response is encrypted for it.
    pub fn message_signer(&self) -> Option<&Signer> {
        self.findings.message_signer.as_ref()
    }

    /// The Body, if it is signed, as it is under the default policy.
    pub fn body(&self) -> Option<SignedPart<'_>> {
        self.parts().find(|signed| *signed.part() == Part::Body)
    }

    /// The first signed header block of this name. Unless the policy [requires](crate::ReceiverBuilder::also_require)
    /// it, the message may also hold blocks of that name that are unsigned, or that another subject signed.
    pub fn header(&self, namespace: &str, name: &str) -> Option<SignedPart<'_>> {
        self.parts().find(|signed| {
            matches!(signed.part(), Part::Header { .. }) && signed.content().is(namespace, name)
        })
    }

    /// The signed parts: Body, Timestamp, then header blocks in order.
    pub fn parts(&self) -> impl Iterator<Item = SignedPart<'_>> {
        self.findings.parts.iter().filter_map(|stored| self.view_of(stored))
    }

    fn view_of<'v>(&'v self, stored: &'v StoredPart) -> Option<SignedPart<'v>> {
        let Findings { attachments, limits, .. } = &self.findings;
        SignedPart::new(stored, &self.document, attachments.as_ref(), limits.max_canonical_bytes)
    }

    /// The signed parts and, if the message came over TLS and the receiver
    /// [allows that](crate::ReceiverBuilder::allow_tls_protection), all the others. They are in the order of
    /// [`parts`](Self::parts).
    pub fn protected_parts(&self) -> impl Iterator<Item = ProtectedPart<'_>> {
        let Findings { parts, under_tls, .. } = &self.findings;
        let signed_only = parts.iter().filter(|_| under_tls.is_empty()).map(|stored| (stored, true));
        let all = under_tls.iter().filter_map(|protected| match protected {
            Protected::Signed(position) => Some((parts.get(*position)?, true)),
            Protected::ByTls(stored) => Some((stored, false)),
        });
        signed_only
            .chain(all)
            .filter_map(|(stored, is_signed)| Some(ProtectedPart { inner: self.view_of(stored)?, is_signed }))
    }

    /// Whether it came over TLS, and the receiver [lets that protect](crate::ReceiverBuilder::allow_tls_protection) it.
    pub fn is_protected_by_tls(&self) -> bool {
        !self.findings.under_tls.is_empty()
    }

    /// The Body, if it is signed or protected by TLS.
    pub fn protected_body(&self) -> Option<ProtectedPart<'_>> {
        self.protected_parts().find(|protected| *protected.part() == Part::Body)
    }

    /// The parts of an MTOM package that [protected parts](Self::protected_parts) include, in document order. Any other
    /// is never handed on. What was encrypted is not among them; [`binary_content`](Self::binary_content) reads that too.
    pub fn attachments(&self) -> impl Iterator<Item = ProtectedAttachment<'_>> {
        self.findings.attachments.iter().flat_map(|attachments| &attachments.held).filter_map(|(id, part)| {
            let element = self.document.node(*id)?;
            let around = self.protected_parts().find(|protected| {
                let hole = protected.content().omitted_id().and_then(|id| self.document.node(id));
                protected.content().unverified_node().contains(element)
                    && hole.is_none_or(|hole| !hole.contains(element))
            })?;
            Some(ProtectedAttachment { element: element.into(), part, is_signed: around.is_signed })
        })
    }

    /// The bytes of an `xs:base64Binary` element of a protected part, whether they came as text or as an attachment.
    ///
    /// # Errors
    /// If it holds neither base64 nor a protected attachment.
    pub fn binary_content(&self, element: Subtree<'_>) -> Result<wss_mtom::Content, Error> {
        let node = element.unverified_node();
        match self.attachments().find(|attachment| attachment.element.unverified_node() == node) {
            Some(attachment) => Ok(attachment.content().clone()),
            None => Ok(wss_dsig::base64::decode_element(node)?.into()),
        }
    }

    /// The `wsa:Action`, if TLS protects it or every one of the [`signers`](Self::signers) signed it. Route by this, and
    /// never by `SOAPAction`.
    pub fn action(&self) -> Option<&str> {
        self.findings.action.as_deref()
    }

    /// The user of the UsernameToken, if there is one.
    pub fn users(&self) -> &[User] {
        self.findings.user.as_slice()
    }

    /// What the answer to this message needs; see [`Outgoing::answering`](crate::Outgoing::answering).
    pub fn exchange(&self) -> &Exchange {
        &self.findings.exchange
    }

    /// Every signed element but the tokens, as when only a piece of the Body is signed. Unlike a
    /// [part](Self::parts), such an element may have been moved.
    pub fn signed_elements(&self) -> impl Iterator<Item = Subtree<'_>> {
        self.findings.elements.iter().filter_map(|place| place.in_document(&self.document))
    }

    /// The Created of the signed Timestamp.
    pub fn created(&self) -> Option<Timestamp> {
        self.findings.lifetime?.created
    }

    /// The Expires of the signed Timestamp.
    pub fn expires(&self) -> Option<Timestamp> {
        self.findings.lifetime?.expires
    }

    /// The message's SOAP version.
    pub fn soap_version(&self) -> SoapVersion {
        self.findings.version
    }

    /// The whole assertion of one of the [`subjects`](Self::subjects), read from the nodes that were checked.
    /// Assertions in its Advice are not checked.
    ///
    /// # Errors
    /// If `subject` is of another message, or a part of the assertion that confirmation did not need is
    /// malformed.
    pub fn assertion(&self, subject: &ConfirmedSubject) -> Result<AnyAssertion, Error> {
        let is_own = |own: &&ConfirmedSubject| {
            (own.assertion_id(), own.issuer()) == (subject.assertion_id(), subject.issuer())
        };
        let node = self.subjects().iter().find(is_own).and_then(|own| match own.source {
            AssertionSource { fetched: Some(fetched), node } => self.fetched.get(fetched)?.node(node),
            AssertionSource { fetched: None, node } => self.document.node(node),
        });
        let node =
            node.ok_or_else(|| ErrorKind::TokenUnavailable { id: subject.assertion_id().to_owned() })?;
        Ok(Token::read_unverified_with(node, &self.findings.limits)?.to_assertion()?)
    }

    /// The whole decrypted message, with whatever anyone added to it unsigned.
    pub fn unverified_document(&self) -> &Document<'m> {
        &self.document
    }
}

impl fmt::Debug for Verified<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<_> = self.findings.parts.iter().map(|stored| &stored.part).collect();
        f.debug_struct("Verified")
            .field("subjects", &self.findings.subjects)
            .field("parts", &parts)
            .finish_non_exhaustive()
    }
}
