//! Decisions drawn from bytes, which a seeded generator or the fuzzer supplies.

/// Once the bytes run out, every decision is its first option.
pub(super) struct Choices<'b>(&'b [u8]);

impl<'b> Choices<'b> {
    pub(super) fn new(bytes: &'b [u8]) -> Self {
        Self(bytes)
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        let width = if bound > 64 { 2 } else { 1 };
        let (drawn, rest) = self.0.split_at(self.0.len().min(width));
        self.0 = rest;
        drawn.iter().fold(0, |number, byte| number << 8 | usize::from(*byte)) % bound.max(1)
    }

    pub(super) fn one_in(&mut self, count: usize) -> bool {
        self.below(count) + 1 == count
    }

    pub(super) fn among<T: Copy, const N: usize>(&mut self, options: [T; N]) -> T {
        options[self.below(N)]
    }

    pub(super) fn pick<T>(&mut self, options: impl IntoIterator<Item = T>) -> Option<T> {
        let mut options = Vec::from_iter(options);
        (!options.is_empty()).then(|| options.swap_remove(self.below(options.len())))
    }
}
