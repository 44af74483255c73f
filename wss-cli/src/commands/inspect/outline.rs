//! What the security of a SOAP message shows to someone without keys.

use std::collections::BTreeSet;

use wss_profile::dsig::{self, Reference, Signature, Target};
use wss_profile::xml::{Document, Node};
use wss_profile::{Inspector, Limits, SoapVersion, saml, xenc};

use super::findings::Findings;
use super::names::{self, BODY, attribute, child, is_ciphertext, key_form};
use crate::failure::{Failure, Result};

/// Far more header blocks and tokens than any receiver takes. It bounds the comparisons.
const MAX_HEADERS: usize = 512;

pub(super) struct Outline<'d> {
    pub(super) version: SoapVersion,
    pub(super) is_package: bool,
    pub(super) body: Node<'d>,
    /// All but the Security headers.
    pub(super) blocks: Vec<Node<'d>>,
    /// The ultimate receiver's, or else the first.
    pub(super) security: Option<Node<'d>>,
    /// Its children, with embedded tokens in place of their references.
    pub(super) children: Vec<Node<'d>>,
    /// Those among the children.
    pub(super) signatures: Vec<Signed<'d>>,
}

pub(super) struct Signed<'d> {
    pub(super) element: Node<'d>,
    pub(super) algorithm: &'d str,
    pub(super) derived_key: Option<Node<'d>>,
    /// The token of its key, or of the key that this is derived from, if that is in sight.
    pub(super) token: Option<Node<'d>>,
    pub(super) key_form: String,
    pub(super) covered: Vec<Covered<'d>>,
}

pub(super) struct Covered<'d> {
    /// `None` if it is not in sight.
    pub(super) element: Option<Node<'d>>,
    /// It points at the signature's own reference to a token that is not in the message.
    pub(super) is_own_token: bool,
    pub(super) digest: &'d str,
    pub(super) transforms: Vec<&'d str>,
    pub(super) matches: bool,
}

impl<'d> Outline<'d> {
    pub(super) fn of(
        document: &'d Document<'d>,
        is_package: bool,
        limits: &'d Limits,
        policy: &'d dsig::Policy,
    ) -> Result<Self> {
        let envelope = document.root_element();
        let found = SoapVersion::of(document).zip(envelope.child(envelope.namespace(), "Body"));
        let (version, body) = found.ok_or_else(|| Failure::usage("only SOAP messages can be compared"))?;
        let blocks = envelope.child(envelope.namespace(), "Header").into_iter().flat_map(|it| it.elements());
        let (headers, blocks): (Vec<_>, Vec<_>) = blocks.partition(|block| block.local_name() == "Security");
        let security = headers.iter().find(|header| role_of(**header).is_none()).or(headers.first()).copied();
        let mut children: Vec<_> = security.iter().flat_map(Node::elements).collect();
        if blocks.len() + children.len() > MAX_HEADERS {
            return Err(Failure::usage(format!(
                "the message has more than {MAX_HEADERS} headers and tokens"
            )));
        }
        let embedded = |reference: Node<'d>| child(reference, "Embedded")?.elements().next();
        children.iter_mut().for_each(|each| *each = embedded(*each).unwrap_or(*each));
        let mut outline =
            Self { version, is_package, body, blocks, security, children, signatures: Vec::new() };
        let mut inspector = Inspector::new(document, policy, limits);
        for signature in inspector.signatures()?.iter().filter(|it| it.node().parent() == security) {
            let signed = outline.signed(signature, &mut inspector);
            // A token that is embedded in the signature.
            outline.children.extend(signed.token.filter(|token| signed.element.contains(*token)));
            outline.signatures.push(signed);
        }
        Ok(outline)
    }

    fn signed(&self, signature: &Signature<'d>, inspector: &mut Inspector<'d>) -> Signed<'d> {
        let (element, direct) = (signature.node(), inspector.key_token(signature));
        let derived_key = direct.filter(|token| token.local_name() == "DerivedKeyToken");
        let token = derived_key.map_or(direct, |derived| self.token_behind(derived));
        let covered = signature.unverified_references().iter().map(|it| self.covered(it, element, inspector));
        Signed {
            element,
            algorithm: names::short(signature.algorithm_uri()),
            derived_key,
            token,
            key_form: key_form(derived_key.unwrap_or(element), token),
            covered: covered.collect(),
        }
    }

    fn covered(
        &self,
        reference: &Reference<'d>,
        signature: Node<'d>,
        inspector: &mut Inspector<'d>,
    ) -> Covered<'d> {
        let target = reference.target().and_then(|target| target.find(self.body.document())).ok();
        let pointer = target.filter(|target| target.local_name() == "SecurityTokenReference");
        let element = pointer.map_or(target, |pointer| self.referent(pointer));
        Covered {
            element,
            is_own_token: element.is_none() && pointer.is_some_and(|pointer| signature.contains(pointer)),
            digest: names::short(reference.digest_algorithm_uri()),
            transforms: reference.transforms().iter().map(|it| names::short(it.algorithm())).collect(),
            matches: inspector.digested(reference).is_ok_and(|(_, matches)| matches),
        }
    }

    /// The token that the reference in `user`, or in its `ds:KeyInfo`, leads to.
    pub(super) fn token_behind(&self, user: Node<'d>) -> Option<Node<'d>> {
        self.referent(child(
            user.child(dsig::NAMESPACE, "KeyInfo").unwrap_or(user),
            "SecurityTokenReference",
        )?)
    }

    fn referent(&self, reference: Node<'d>) -> Option<Node<'d>> {
        let pointer = reference.elements().next()?;
        let id = match pointer.local_name() {
            "Embedded" => return pointer.elements().next(),
            "Reference" => attribute(pointer, "URI")?.strip_prefix('#')?.into(),
            _ => pointer.text(),
        };
        Target::Id(id.trim()).find(self.body.document()).ok()
    }

    pub(super) fn named(&self, name: &'static str) -> impl Iterator<Item = Node<'d>> {
        self.children.iter().copied().filter(move |child| child.local_name() == name)
    }

    pub(super) fn assertions(&self) -> impl Iterator<Item = Node<'d>> {
        self.children.iter().copied().filter(|child| saml::is_assertion(*child))
    }

    /// How many children of the Security header are encrypted.
    pub(super) fn hidden_children(&self) -> usize {
        self.children.iter().filter(|child| is_ciphertext(**child)).count()
    }

    pub(super) fn hidden_blocks(&self) -> usize {
        self.blocks.iter().filter(|block| is_ciphertext(**block)).count()
    }

    pub(super) fn is_body_encrypted(&self) -> bool {
        self.body.elements().next().is_some() && self.body.elements().all(is_ciphertext)
    }

    /// The ciphers of the Body and the header blocks. An issuer may have chosen that of a token.
    pub(super) fn ciphers(&self) -> BTreeSet<&'d str> {
        let parts = self.blocks.iter().chain([&self.body]).flat_map(Node::descendants);
        let data = parts.filter(|node| node.is(xenc::NAMESPACE, "EncryptedData"));
        data.map(|data| names::method_of(data, "EncryptionMethod")).collect()
    }

    /// The first signature that endorses no other.
    pub(super) fn message_signature(&self) -> Option<&Signed<'d>> {
        self.signatures.iter().find(|signed| !signed.endorses())
    }

    /// Whether the Body was encrypted first, if it is both encrypted and visibly signed.
    pub(super) fn is_ciphertext_signed(&self) -> Option<bool> {
        let covered = self.message_signature()?.covered.iter().find(|it| it.element == Some(self.body))?;
        self.is_body_encrypted().then_some(covered.matches)
    }

    /// As `--sign` names it.
    pub(super) fn part_name(&self, covered: &Covered<'d>, by: &Signed<'d>) -> String {
        match covered.element {
            _ if covered.is_own_token => "token",
            None => "something that is not in sight",
            Some(element) if element == self.body => BODY,
            Some(element) if is_ciphertext(element) => "something encrypted",
            Some(element) if saml::is_assertion(element) => "assertion",
            Some(element) if Some(element) == by.token => "token",
            Some(element) if self.body.contains(element) => "a piece of the Body",
            Some(element) => match element.local_name() {
                "Timestamp" => "timestamp",
                "UsernameToken" => "username",
                "SignatureConfirmation" => "confirmation",
                "Signature" => "another signature",
                _ => return names::expanded(element),
            },
        }
        .into()
    }

    /// Content is no difference, but this is the commonest cause of `FailedCheck`.
    pub(super) fn note_broken_digests(&self, findings: &mut Findings) {
        for signed in &self.signatures {
            let is_clear = |element: Node<'_>| !element.descendants().any(is_ciphertext);
            for covered in signed.covered.iter().filter(|it| !it.matches && it.element.is_some_and(is_clear))
            {
                findings.note(format!(
                    "the digest of {} does not match, so it changed after signing; see --digested",
                    self.part_name(covered, signed)
                ));
            }
        }
    }
}

impl<'d> Signed<'d> {
    pub(super) fn covers(&self, element: Node<'d>) -> bool {
        self.covered.iter().any(|covered| covered.element == Some(element))
    }

    pub(super) fn covers_own_token(&self) -> bool {
        self.covered.iter().any(|it| it.is_own_token || it.element.is_some() && it.element == self.token)
    }

    pub(super) fn covers_unseen(&self) -> bool {
        self.covered.iter().any(|covered| covered.element.is_none() && !covered.is_own_token)
    }

    pub(super) fn endorses(&self) -> bool {
        self.covered
            .iter()
            .any(|covered| covered.element.is_some_and(|it| it.is(dsig::NAMESPACE, "Signature")))
    }

    pub(super) fn canonicalization(&self) -> &'d str {
        child(self.element, "SignedInfo")
            .map_or("none", |info| names::method_of(info, "CanonicalizationMethod"))
    }
}

pub(super) fn role_of(header: Node<'_>) -> Option<&str> {
    attribute(header, "actor").or(attribute(header, "role"))
}
