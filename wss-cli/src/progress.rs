//! A line on a terminal that says how far a large file has been read.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const LARGE: u64 = 32 << 20;

static IS_SHOWN: AtomicBool = AtomicBool::new(false);

pub(crate) struct Progress {
    file: File,
    size: u64,
    position: u64,
    /// A package is read once to find its parts, once for each signature, and once to be written out.
    pass: u32,
    percent: u64,
}

impl Progress {
    /// Gives `file` back if it is small or nobody is watching.
    pub(crate) fn of(file: File) -> Result<Self, File> {
        match file.metadata().map(|metadata| metadata.len()) {
            Ok(size) if size >= LARGE && io::stderr().is_terminal() => {
                Ok(Self { file, size, position: 0, pass: 1, percent: 0 })
            }
            _ => Err(file),
        }
    }
}

/// Removes the line, before anything else is printed.
pub(crate) fn clear() {
    if IS_SHOWN.swap(false, Relaxed) {
        let _ = write!(io::stderr(), "\r{:60}\r", "");
    }
}

impl Read for Progress {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.position += count as u64;
        let percent = self.position * 100 / self.size;
        if percent != self.percent {
            self.pass += u32::from(percent + 1 < self.percent);
            self.percent = percent;
            IS_SHOWN.store(true, Relaxed);
            // Nothing depends on this line.
            let _ = write!(
                io::stderr(),
                "\rreading {} MB, pass {}: {percent:3}%",
                self.size / 1_000_000,
                self.pass
            );
        }
        Ok(count)
    }
}

impl Seek for Progress {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}
