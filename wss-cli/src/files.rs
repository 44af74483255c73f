//! Input files, read up to a bound.

use std::fmt::Display;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use zeroize::Zeroizing;

use crate::failure::{Failure, Result};

/// Above any key store, CRL or metadata file.
const MAX_KEY_FILE: usize = 256 << 20;

pub(crate) fn unreadable(path: &Path, error: impl Display) -> Failure {
    Failure::usage(format!("cannot read {}: {error}", path.display()))
}

/// `-` is standard input.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Read>> {
    static STDIN_TAKEN: AtomicBool = AtomicBool::new(false);
    if path != Path::new("-") {
        return Ok(Box::new(std::fs::File::open(path).map_err(|error| unreadable(path, error))?));
    }
    if STDIN_TAKEN.swap(true, Ordering::Relaxed) {
        return Err(Failure::usage("only one file can be `-`"));
    }
    Ok(Box::new(std::io::stdin()))
}

/// Reads one byte past `max` at most, which leaves the refusal to the parser's own limit.
pub(crate) fn read(path: &Path, max: usize) -> Result<Vec<u8>> {
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::with_capacity(usize::try_from(size).unwrap_or(max).min(max).saturating_add(1));
    open(path)?
        .take((max as u64).saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(path, error))?;
    Ok(bytes)
}

/// Reads a file of keys or settings; whatever is wrong with it is wrong usage.
pub(crate) fn load<T, E: Display>(
    path: impl AsRef<Path>,
    parse: impl FnOnce(&[u8]) -> std::result::Result<T, E>,
) -> Result<T> {
    let path = path.as_ref();
    let bytes = Zeroizing::new(read(path, MAX_KEY_FILE)?);
    if bytes.len() > MAX_KEY_FILE {
        return Err(Failure::usage(format!("{} is larger than {MAX_KEY_FILE} bytes", path.display())));
    }
    parse(&bytes).map_err(|error| Failure::usage(format!("{}: {error}", path.display())))
}
