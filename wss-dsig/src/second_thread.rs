//! Hashing on a second thread, while the first canonicalizes, reads and encodes.

use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::{io, mem, thread};

use wss_c14n::Sink;

/// Large enough that waking a thread is cheap beside hashing it.
const BATCH: usize = 128 << 10;
const BATCHES_WAITING: usize = 4;

struct Handover {
    batch: Vec<u8>,
    full: SyncSender<Vec<u8>>,
    emptied: Receiver<Vec<u8>>,
}

impl Sink for Handover {
    fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some((fitting, rest)) = bytes.split_at_checked(BATCH - self.batch.len()) {
            self.batch.extend_from_slice(fitting);
            let next = self.emptied.try_recv().unwrap_or_else(|_| Vec::with_capacity(BATCH));
            self.full.send(mem::replace(&mut self.batch, next)).map_err(|_| io::ErrorKind::BrokenPipe)?;
            bytes = rest;
        }
        self.batch.extend_from_slice(bytes);
        Ok(())
    }
}

/// Feeds `hash` all that `write` writes. `None`, with nothing done, if no thread can be started.
pub(crate) fn feed<T>(
    hash: &mut (dyn digest::Update + Send),
    write: impl FnOnce(&mut dyn Sink) -> T,
) -> Option<T> {
    let ((full, to_hash), (hashed, emptied)) = (sync_channel::<Vec<u8>>(BATCHES_WAITING), channel());
    let (written, rest) = thread::scope(|scope| {
        let hash = &mut *hash;
        let work = move || {
            for mut batch in to_hash {
                hash.update(&batch);
                batch.clear();
                _ = hashed.send(batch);
            }
        };
        thread::Builder::new().spawn_scoped(scope, work).ok()?;
        let mut handover = Handover { batch: Vec::with_capacity(BATCH), full, emptied };
        Some((write(&mut handover), handover.batch))
    })?;
    hash.update(&rest);
    Some(written)
}
