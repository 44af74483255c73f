//! Sending content of any size over HTTP.

use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use tokio::task::JoinHandle;
use wss_mtom::{Content, Reader};

const CHUNK: u64 = 256 << 10;

/// An HTTP body of known length. A [`Content`] is read piece by piece on Tokio's blocking threads.
#[derive(Debug)]
pub struct ContentBody {
    left: u64,
    state: State,
}

#[derive(Debug)]
enum State {
    Memory(Bytes),
    Idle(Reader),
    Reading(JoinHandle<io::Result<(Reader, Vec<u8>)>>),
}

impl From<Content> for ContentBody {
    fn from(content: Content) -> Self {
        Self { left: content.len(), state: State::Idle(content.reader()) }
    }
}

impl From<Bytes> for ContentBody {
    fn from(bytes: Bytes) -> Self {
        Self { left: bytes.len() as u64, state: State::Memory(bytes) }
    }
}

impl Body for ContentBody {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let Self { left, state } = &mut *self;
        while *left > 0 {
            let data = match state {
                State::Memory(bytes) => std::mem::take(bytes),
                State::Idle(reader) => {
                    let (mut reader, length) = (reader.clone(), CHUNK.min(*left) as usize);
                    *state = State::Reading(tokio::task::spawn_blocking(move || {
                        let mut chunk = vec![0; length];
                        reader.read_exact(&mut chunk).map(|()| (reader, chunk))
                    }));
                    continue;
                }
                State::Reading(task) => {
                    let outcome =
                        ready!(Pin::new(task).poll(context)).unwrap_or_else(|error| Err(error.into()));
                    let (reader, chunk) = outcome.inspect_err(|_| *left = 0)?;
                    *state = State::Idle(reader);
                    chunk.into()
                }
            };
            *left -= data.len() as u64;
            return Poll::Ready(Some(Ok(Frame::data(data))));
        }
        Poll::Ready(None)
    }

    fn is_end_stream(&self) -> bool {
        self.left == 0
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.left)
    }
}
