//! Which proofs each signed part belongs to.

use wss_c14n::Canonicalizer;
use wss_xml::{Node, NodeKind};

use super::bindings::{Bindings, Use, unsigned_by, uses_in};
use super::protected_part::Protected;
use super::signed_part::{Place, StoredPart};
use crate::error::excerpt;
use crate::receive::confirm::outcome::Accepted;
use crate::receive::proofs::Proofs;
use crate::receive::proofs::key::Key;
use crate::receive::proofs::proof::ProofId;
use crate::receive::proofs::span::Span;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::parts::{PartId, is_token_or_reference};
use crate::wire::username::is_username_token;
use crate::{Error, ErrorKind, Part, Signer};

/// The content that the accepted proofs cover.
pub(super) struct Content<'t, 'd> {
    tokens: &'t Tokens<'d>,
    proofs: &'t Proofs<'d>,
    accepted: &'t Accepted<'t, 'd>,
    parts: Vec<Covered<'d>>,
}

struct Covered<'d> {
    id: PartId,
    name: Part,
    place: Place,
    bindings: Bindings,
    /// The proofs that cover it with all of those bindings that its values use.
    owners: Vec<ProofId>,
    /// Each other proof that covers it, with a prefix that it left unsigned.
    lacking: Vec<(ProofId, &'d str)>,
}

impl<'t, 'd> Content<'t, 'd> {
    pub(super) fn new(
        tokens: &'t Tokens<'d>,
        proofs: &'t Proofs<'d>,
        accepted: &'t Accepted<'t, 'd>,
    ) -> Self {
        let mut content = Self { tokens, proofs, accepted, parts: Vec::new() };
        let handed_on = tokens.parts.ids_where(|part| part.is_handed_on());
        content.parts = handed_on.filter_map(|id| content.covered(id)).collect();
        content
    }

    fn spans_over(
        &self,
        proof: ProofId,
        element: Node<'d>,
    ) -> impl Iterator<Item = &'t Span<'d>> + use<'t, 'd> {
        self.proofs.of_message[proof].spans.iter().filter(move |span| span.covers(element))
    }

    fn covered(&self, id: PartId) -> Option<Covered<'d>> {
        let element = self.tokens.parts[id].element;
        let (mut owners, mut signed) = (Vec::new(), Vec::new());
        for &proof in &self.accepted.proofs {
            if let Some(bindings) = Bindings::union(self.spans_over(proof, element).map(Bindings::of)) {
                owners.push(proof);
                signed.push(bindings);
            }
        }
        let place = Place::new(element, self.spans_over(*owners.first()?, element).next()?);
        let (bindings, mut lacking) = (Bindings::union(signed.iter().cloned())?, Vec::new());
        if signed.iter().any(|own| !own.is_like(&bindings)) {
            let uses: Vec<Use<'d>> = uses_in(element);
            let unsigned = |(proof, own): (&ProofId, &Bindings)| {
                Some((*proof, unsigned_by(own, &bindings, element, &uses)?))
            };
            lacking = owners.iter().zip(&signed).filter_map(unsigned).collect();
            owners.retain(|owner| lacking.iter().all(|(proof, _)| proof != owner));
        }
        Some(Covered { id, name: self.tokens.parts[id].name(), place, bindings, owners, lacking })
    }

    /// The parts that can be attributed to `key` by its proofs `among` these. A caller asks for a header by name,
    /// so the name counts only if every block that it could get does.
    ///
    /// Fails if another signer has given a required part a meaning that this key did not sign.
    pub(super) fn names_signed_by(&self, key: &Key, among: &[ProofId]) -> Result<Vec<Part>, Error> {
        let own: Vec<_> = among
            .iter()
            .copied()
            .filter(|proof| self.proofs.of_message[*proof].by.key.value == key.value)
            .collect();
        let (signed, foreign): (Vec<_>, Vec<_>) =
            self.parts.iter().partition(|part| part.owners.iter().any(|owner| own.contains(owner)));
        for part in foreign.iter().filter(|part| self.accepted.required.contains(&part.id)) {
            if let Some((_, prefix)) = part.lacking.iter().find(|(proof, _)| own.contains(proof)) {
                let kind = ErrorKind::UnsignedNamespace { prefix: excerpt(prefix) };
                return Err(Error::at(self.tokens.parts[part.id].element, kind));
            }
        }
        let is_unshared = |name: &&Part| foreign.iter().all(|part| part.name != **name);
        Ok(signed.iter().map(|part| &part.name).filter(is_unshared).cloned().collect())
    }

    /// Every element that a reference names, but the tokens.
    pub(super) fn elements(&self) -> Vec<Place> {
        let message = self.tokens.message;
        let spans = self.accepted.proofs.iter().flat_map(|proof| &self.proofs.of_message[*proof].spans);
        let roots = spans.flat_map(|span| span.roots.iter().map(move |root| (*root, span)));
        let places = roots
            .filter(|(root, _)| {
                message.holds(*root) && !is_token_or_reference(*root) && !is_username_token(*root)
            })
            .map(|(root, span)| {
                Place::new(
                    if root.kind() == NodeKind::Document { message.document.root_element() } else { root },
                    span,
                )
            });
        places.collect()
    }

    /// Whether every accepted proof covers `element`, so that no signer can have added it to another's message.
    pub(super) fn is_signed_by_all(&self, element: Node<'_>) -> bool {
        let is_it = |part: &&Covered<'_>| self.tokens.parts[part.id].element == element;
        self.parts.iter().find(is_it).is_some_and(|part| part.owners == self.accepted.proofs)
    }

    /// Each part that is handed on, in order: the place of a signed one among [`into_parts`](Self::into_parts), or
    /// else the part as TLS carried it.
    pub(super) fn under_tls(&self) -> Vec<Protected> {
        let whole = Span::of(self.tokens.message.document.root(), Canonicalizer::inclusive());
        let rows = self.tokens.parts.iter().filter(|(_, row)| row.is_handed_on());
        let protected = rows.map(|(id, row)| match self.parts.binary_search_by_key(&id, |part| part.id) {
            Ok(position) => Protected::Signed(position),
            Err(_) => Protected::ByTls(StoredPart {
                part: row.name(),
                place: Place::new(row.element, &whole),
                bindings: Bindings::of(&whole),
                signers: Vec::new(),
                was_encrypted: self.tokens.message.was_encrypted(row.element),
            }),
        });
        protected.collect()
    }

    pub(super) fn into_parts(self) -> Vec<StoredPart> {
        let Self { tokens, proofs, parts, .. } = self;
        let stored = |Covered { id, name, place, bindings, owners, .. }| StoredPart {
            part: name,
            place,
            bindings,
            signers: owners.iter().map(|proof| Signer::new(&proofs.of_message[*proof].by.key)).collect(),
            was_encrypted: tokens.message.was_encrypted(tokens.parts[id].element),
        };
        parts.into_iter().map(stored).collect()
    }
}
