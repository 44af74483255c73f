//! Finding elements by ID.

use std::hash::BuildHasher;

use crate::{Attribute, Document, Error, ErrorKind, Node, error::quote, id_index::Entry, trim_whitespace};

fn is_id(attribute: Attribute<'_>) -> bool {
    match attribute.local_name() {
        "Id" => true,
        "id" => !attribute.namespace().is_empty(),
        "ID" | "AssertionID" | "RequestID" | "ResponseID" => attribute.namespace().is_empty(),
        _ => false,
    }
}

fn is_fallback_id(attribute: Attribute<'_>) -> bool {
    attribute.local_name() == "id" && attribute.namespace().is_empty()
}

impl Document<'_> {
    /// The element that carries `id`, whitespace around either aside.
    ///
    /// The ID attributes are `Id` in any or no namespace, `id` in any namespace (`xml:id`), and the
    /// unqualified `ID`, `AssertionID`, `RequestID` and `ResponseID`. An unqualified `id`, which payloads
    /// often repeat, counts only when no ID attribute has the value. The `Id` of a `ds:Reference` that
    /// has no `URI` names its target, and is no ID.
    ///
    /// # Errors
    /// [`ErrorKind::DuplicateId`] if two elements carry it.
    pub fn element_by_id(&self, id: &str) -> Result<Option<Node<'_>>, Error> {
        let id = trim_whitespace(id);
        let mut entries = self.entries_for(id, self.id_index());
        if entries.is_empty() {
            let build = || self.build_index(0..self.tree.attributes.len() as u32, is_fallback_id);
            entries = self.entries_for(id, self.ids.fallback.get_or_init(build));
        }
        let mut owners = entries.iter().map(|&entry| self.owner(entry));
        let Some(first) = owners.next() else { return Ok(None) };
        match owners.find(|&other| other != first) {
            None => Ok(Some(first)),
            Some(second) => {
                let message = format!("duplicate ID {}, first used at {}", quote(id), first.position());
                Err(Error::new(ErrorKind::DuplicateId, message).at_position(second.position()))
            }
        }
    }

    /// Every ID attribute whose value another element also carries, in document order. An unqualified
    /// `id` is never among them.
    pub fn duplicate_ids(&self) -> impl Iterator<Item = (Node<'_>, Attribute<'_>)> + Clone {
        let groups = self.id_index().chunk_by(|&a, &b| a.hash == b.hash && self.id_of(a) == self.id_of(b));
        let shared = groups
            .filter(|group| matches!(group, [first, .., last] if self.owner(*first) != self.owner(*last)));
        let mut entries: Vec<Entry> = shared.flatten().copied().collect();
        entries.sort_unstable_by_key(|entry| entry.attribute);
        entries.into_iter().map(|entry| (self.owner(entry), self.attribute_at(entry.attribute)))
    }

    fn id_index(&self) -> &[Entry] {
        self.ids.ids.get_or_init(|| {
            let candidates = self.tree.id_candidates.iter().copied();
            self.build_index(candidates.filter(|&index| !self.points_elsewhere(index)), is_id)
        })
    }

    /// Microsoft.IdentityModel writes a signature's target into the `Id` of a `ds:Reference` without a URI.
    fn points_elsewhere(&self, attribute: u32) -> bool {
        let owner = self.owner(Entry { hash: 0, attribute });
        owner.is("http://www.w3.org/2000/09/xmldsig#", "Reference") && owner.attribute("URI").is_none()
    }

    fn build_index(
        &self,
        candidates: impl Iterator<Item = u32>,
        wanted: fn(Attribute<'_>) -> bool,
    ) -> Vec<Entry> {
        let attributes = candidates.filter(|&index| wanted(self.attribute_at(index)));
        let hash = |index| self.hash(trim_whitespace(self.attribute_at(index).value()));
        let mut entries: Vec<Entry> =
            attributes.map(|attribute| Entry { hash: hash(attribute), attribute }).collect();
        entries.sort_unstable_by_key(|entry| u64::from(entry.hash) << 32 | u64::from(entry.attribute));
        for collisions in entries.chunk_by_mut(|a, b| a.hash == b.hash) {
            collisions.sort_by_key(|&entry| self.id_of(entry));
        }
        entries
    }

    fn entries_for<'i>(&self, id: &str, index: &'i [Entry]) -> &'i [Entry] {
        let hash = self.hash(id);
        let order = |&entry: &Entry| entry.hash.cmp(&hash).then_with(|| self.id_of(entry).cmp(id));
        &index[index.partition_point(|entry| order(entry).is_lt())
            ..index.partition_point(|entry| order(entry).is_le())]
    }

    fn hash(&self, id: &str) -> u32 {
        self.ids.hasher.hash_one(id) as u32
    }

    fn attribute_at(&self, index: u32) -> Attribute<'_> {
        Attribute::new(self, &self.tree.attributes[index as usize])
    }

    fn id_of(&self, entry: Entry) -> &str {
        trim_whitespace(self.attribute_at(entry.attribute).value())
    }

    fn owner(&self, entry: Entry) -> Node<'_> {
        let after = self.tree.records.partition_point(|record| record.first_attribute <= entry.attribute);
        Node::record(self, after as u32 - 1)
    }
}
