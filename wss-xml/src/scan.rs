//! Byte scans that are fast on short input too, where a call to `memchr` or `memcmp` costs more than the work.

const BLOCK: usize = 16;

/// The offset of the first byte from `at` on that `stop` accepts, or the length. `stop` must be free of
/// branches for this to compile to vector instructions.
#[inline(always)]
pub fn find(bytes: &[u8], mut at: usize, stop: impl Fn(u8) -> bool) -> usize {
    while let Some(block) = bytes[at..].first_chunk::<BLOCK>() {
        let mut hits = [0; BLOCK];
        for lane in 0..BLOCK {
            hits[lane] = if stop(block[lane]) { 0xFF } else { 0 };
        }
        let hits = u128::from_le_bytes(hits);
        if hits != 0 {
            return at + hits.trailing_zeros() as usize / 8;
        }
        at += BLOCK;
    }
    at + bytes[at..].iter().take_while(|&&byte| !stop(byte)).count()
}

/// `a == b`. The pointer of `""` dangles, and the masked load in an AVX-512 `memcmp` stalls on such a one.
#[inline(always)]
pub(crate) fn same(a: &str, b: &str) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
}

/// Whether `bytes` has the same `length` bytes at two offsets.
#[inline(always)]
pub(crate) fn repeats(bytes: &[u8], first: usize, second: usize, length: usize) -> bool {
    let block = |at: usize| bytes.get(at..)?.first_chunk::<BLOCK>().map(|&block| u128::from_le_bytes(block));
    match (block(first), block(second)) {
        (Some(a), Some(b)) if length <= BLOCK => (a ^ b).trailing_zeros() as usize / 8 >= length,
        _ => bytes.get(first..first + length).is_some_and(|a| Some(a) == bytes.get(second..second + length)),
    }
}
