//! Ranges of a source, followed through edits.

use std::ops::Range;

/// A range of a source, and the range that took its place in an edited copy.
pub(crate) type Change = (Range<usize>, Range<usize>);

pub(crate) fn encloses(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// Where a range that none of `changes` cuts through stands in the edited copy.
pub(crate) fn forward(changes: &[Change], range: &Range<usize>) -> Range<usize> {
    let changes = changes.iter().map(|(old, new)| (old, new));
    moved(changes.clone(), range.start)..moved(changes, range.end)
}

/// Where `offset` stands after `changes`, which are in order.
pub(crate) fn moved<'c>(
    mut changes: impl DoubleEndedIterator<Item = (&'c Range<usize>, &'c Range<usize>)>,
    offset: usize,
) -> usize {
    changes.rfind(|(from, _)| from.end <= offset).map_or(offset, |(from, to)| to.end + (offset - from.end))
}
