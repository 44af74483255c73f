//! Byte scans that are fast on short input too, where a call to `memchr` or `memcmp` costs more than the work.

use wide::u8x16;

pub(crate) const BLOCK: usize = 16;

/// The offset of the first byte from `at` on that `stop` accepts, or the length. `stop` must be free of
/// branches for this to compile to vector instructions.
#[inline(always)]
pub fn find(bytes: &[u8], mut at: usize, stop: impl Fn(u8) -> bool) -> usize {
    while bytes.len() - at >= BLOCK {
        if let Some(found) = find_in_block(bytes, at, &stop) {
            return found;
        }
        at += BLOCK;
    }
    at + bytes[at..].iter().take_while(|&&byte| !stop(byte)).count()
}

/// As [`find`], in the one block at `at`. `None` also if less than a block is left.
#[inline(always)]
pub(crate) fn find_in_block(bytes: &[u8], at: usize, stop: impl Fn(u8) -> bool) -> Option<usize> {
    let block = bytes[at..].first_chunk::<BLOCK>()?;
    let mut hits = [0; BLOCK];
    for lane in 0..BLOCK {
        hits[lane] = if stop(block[lane]) { 0xFF } else { 0 };
    }
    let hits = u8x16::from(hits).to_bitmask();
    (hits != 0).then(|| at + hits.trailing_zeros() as usize % BLOCK)
}

/// `a == b`. The pointer of `""` dangles, and the masked load in an AVX-512 `memcmp` stalls on such a one.
#[inline(always)]
pub(crate) fn same(a: &str, b: &str) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
}

/// Whether two blocks agree in their first `length` bytes, which are at most all of them.
#[inline(always)]
pub(crate) fn same_start(a: &[u8; BLOCK], b: &[u8; BLOCK], length: usize) -> bool {
    let equal = u8x16::from(*a).simd_eq(u8x16::from(*b)).to_bitmask();
    equal.trailing_ones() as usize >= length
}

/// Whether `bytes` has the same `length` bytes at two offsets.
#[inline(always)]
pub(crate) fn repeats(bytes: &[u8], first: usize, second: usize, length: usize) -> bool {
    let block = |at: usize| bytes.get(at..)?.first_chunk::<BLOCK>();
    match (block(first), block(second)) {
        (Some(a), Some(b)) if length <= BLOCK => same_start(a, b, length),
        _ => bytes.get(first..first + length).is_some_and(|a| Some(a) == bytes.get(second..second + length)),
    }
}
