use std::fmt;

use wss_c14n::Canonicalizer;
use wss_saml::{AnyAssertion, Timestamp, Token};
use wss_xml::{Document, Node, NodeId, NodeKind, Subtree};

use super::confirm::Confirmed;
use super::coverage::{Span, is_token};
use super::evidence::Evidence;
use super::judge::Case;
use super::message::{encloses, is_in};
use crate::wire::timestamp::Lifetime;
use crate::{ConfirmedSubject, Error, ErrorKind, Part, Signer, SoapVersion};

/// A message that has passed every check: its confirmed subjects and its signed content, decrypted.
pub struct Verified<'m> {
    document: Document<'m>,
    fetched: Vec<Document<'static>>,
    findings: Findings,
}

pub(super) struct Findings {
    version: SoapVersion,
    subjects: Vec<ConfirmedSubject>,
    signers: Vec<Signer>,
    parts: Vec<Stored>,
    elements: Vec<Place>,
    lifetime: Option<Lifetime>,
    limits: wss_dsig::Limits,
}

#[derive(Debug)]
struct Stored {
    part: Part,
    place: Place,
    canonicalizer: Canonicalizer,
    was_encrypted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    node: NodeId,
    hole: Option<NodeId>,
}

impl Place {
    fn new(node: Node<'_>, span: &Span<'_>) -> Self {
        Self { node: node.id(), hole: span.hole.filter(|hole| node.contains(*hole)).map(|hole| hole.id()) }
    }

    fn in_document<'v>(self, document: &'v Document<'v>) -> Option<Subtree<'v>> {
        let whole = Subtree::new(document.node(self.node)?);
        Some(self.hole.and_then(|hole| document.node(hole)).map_or(whole, |hole| whole.without(hole)))
    }
}

impl Findings {
    /// `used` are the indices of the evidence that confirmed a subject or stands for a trusted signer.
    pub(super) fn new(
        case: &Case<'_>,
        evidence: &[Evidence<'_>],
        used: &[usize],
        confirmed: &[Confirmed<'_, '_>],
    ) -> Result<Self, Error> {
        let (header, message) = (&case.header, case.message);
        let spans_of =
            |indices: &[usize]| indices.iter().flat_map(|index| &evidence[*index].spans).collect::<Vec<_>>();
        let spans = spans_of(used);
        let span_over = |element| spans.iter().find(|span| span.covers(element));

        let blocks = header.envelope.blocks().filter(|block| *block != header.node && !is_token(*block));
        let by_position = [header.envelope.body].into_iter().chain(header.timestamp).chain(blocks);
        let signed: Vec<_> = by_position.filter_map(|element| Some((element, span_over(element)?))).collect();
        let part_of = |element: Node<'_>| match element {
            _ if element == header.envelope.body => Part::Body,
            _ if Some(element) == header.timestamp => Part::Timestamp,
            _ => Part::header(element.namespace(), element.local_name()),
        };
        let parts_of = |indices: &[usize]| {
            let own = spans_of(indices);
            signed
                .iter()
                .filter(|(element, _)| own.iter().any(|span| span.covers(*element)))
                .map(|(element, _)| part_of(*element))
                .collect()
        };
        let stored = |&(element, span): &(Node<'_>, &&Span<'_>)| Stored {
            part: part_of(element),
            place: Place::new(element, span),
            canonicalizer: span.canonicalizer.clone().with_comments(false),
            was_encrypted: message.decrypted.iter().any(|item| is_all_of(&item.range, element)),
        };

        let mut elements = Vec::new();
        for span in &spans {
            let roots = span.roots.iter().map(|root| {
                if root.kind() == NodeKind::Document { message.document.root_element() } else { *root }
            });
            elements.extend(
                roots
                    .filter(|root| is_in(*root, message.document) && !is_token(*root))
                    .map(|root| Place::new(root, span)),
            );
        }
        Ok(Self {
            version: header.envelope.version,
            subjects: ConfirmedSubject::all(case, evidence, confirmed, parts_of),
            signers: used.iter().map(|index| Signer::new(&evidence[*index].by.key)).collect(),
            parts: signed.iter().map(stored).collect(),
            elements,
            lifetime: header
                .timestamp
                .filter(|element| span_over(*element).is_some())
                .map(Lifetime::read)
                .transpose()?,
            limits: case.settings.limits.signature.clone(),
        })
    }
}

/// Whether `range` holds `element`, or all of its content but for whitespace.
fn is_all_of(range: &std::ops::Range<usize>, element: Node<'_>) -> bool {
    let (content, source) = (element.content_range(), element.document().source());
    let is_blank = |part: std::ops::Range<usize>| {
        source.get(part).is_some_and(|text| wss_xml::trim_whitespace(text).is_empty())
    };
    encloses(range, &element.range())
        || (is_blank(content.start..range.start) && is_blank(range.end..content.end))
}

impl<'m> Verified<'m> {
    pub(super) fn new(document: Document<'m>, fetched: Vec<Document<'static>>, findings: Findings) -> Self {
        Self { document, fetched, findings }
    }

    /// The confirmed subjects. One that vouches for another comes after it. Empty only under
    /// [`allow_x509_only`](crate::ReceiverBuilder::allow_x509_only).
    pub fn subjects(&self) -> &[ConfirmedSubject] {
        &self.findings.subjects
    }

    /// The keys whose signatures the signed content rests on.
    pub fn signers(&self) -> &[Signer] {
        &self.findings.signers
    }

    /// The Body, if it is signed, as it is under the default policy.
    pub fn body(&self) -> Option<SignedPart<'_>> {
        self.parts().find(|signed| *signed.part() == Part::Body)
    }

    /// The first signed header block of this name. Unless the policy [requires](crate::ReceiverBuilder::require)
    /// it, the message may also hold unsigned blocks of that name.
    pub fn header(&self, namespace: &str, name: &str) -> Option<SignedPart<'_>> {
        self.parts()
            .find(|signed| matches!(signed.part(), Part::Header { .. }) && signed.content.is(namespace, name))
    }

    /// The signed parts: Body, Timestamp, then header blocks in order.
    pub fn parts(&self) -> impl Iterator<Item = SignedPart<'_>> {
        self.findings.parts.iter().filter_map(|stored| {
            let content = stored.place.in_document(&self.document)?;
            Some(SignedPart {
                stored,
                content,
                max_canonical_bytes: self.findings.limits.max_canonical_bytes,
            })
        })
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
            (Some(fetched), node) => self.fetched.get(fetched)?.node(node),
            (None, node) => self.document.node(node),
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

/// A part of a [`Verified`] message that is in its place and covered by a signature.
#[derive(Clone, Copy)]
pub struct SignedPart<'v> {
    stored: &'v Stored,
    content: Subtree<'v>,
    max_canonical_bytes: u64,
}

impl<'v> SignedPart<'v> {
    /// Which part it is.
    pub fn part(&self) -> &'v Part {
        &self.stored.part
    }

    /// Its element. The view reaches only downwards, and reads text whole across comments.
    pub fn content(&self) -> Subtree<'v> {
        self.content
    }

    /// Whether all of its content travelled encrypted.
    pub fn was_encrypted(&self) -> bool {
        self.stored.was_encrypted
    }

    /// Its element in canonical form, for another XML library. Comments and namespace declarations that
    /// the signature does not cover are left out.
    ///
    /// # Errors
    /// If that form passes the limit `max_canonical_bytes`.
    pub fn to_xml(&self) -> Result<String, Error> {
        let canonicalizer = self.stored.canonicalizer.clone().with_max_output(self.max_canonical_bytes);
        let max = usize::try_from(self.max_canonical_bytes).unwrap_or(usize::MAX);
        canonicalizer
            .to_string(self.content)
            .map_err(|_| ErrorKind::LimitExceeded { limit: "max_canonical_bytes", max }.into())
    }
}

impl fmt::Debug for SignedPart<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SignedPart").field("part", self.part()).finish_non_exhaustive()
    }
}
