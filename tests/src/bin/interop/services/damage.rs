//! Changes to an MTOM package on the wire.

use hyper::body::Bytes;
use wss_net::BoxError;
use wss_profile::mtom::{Content, Limits, Package};
use wss_tests::parties::content;

#[derive(Clone, Copy, Debug)]
pub(super) enum Damage {
    /// One bit of the document, or of its ciphertext.
    FlipBit,
    /// The part that holds it.
    DropPart,
}

impl Damage {
    /// Fails unless `message` is a package in which the document travels as a binary part.
    pub(super) fn apply(self, message: &Bytes, content_type: &str) -> Result<Bytes, BoxError> {
        let package =
            Package::read(Content::from_bytes(message.clone()), Some(content_type), &Limits::default())?;
        // Keys and signature values may be parts too.
        let part = package.parts().iter().find(|part| part.content().len() >= content().len() as u64);
        let part = part.ok_or("the document is in no part")?.content().to_bytes(u64::MAX)?;
        let start = message.windows(part.len()).position(|it| it == part).ok_or("the part is not binary")?;
        let mut damaged = message.to_vec();
        match self {
            Self::FlipBit => damaged[start + part.len() / 2] ^= 1,
            Self::DropPart => {
                let delimiter = message[..start].windows(4).rposition(|it| it == b"\r\n--");
                damaged.drain(delimiter.ok_or("the part has no delimiter")?..start + part.len());
            }
        }
        Ok(damaged.into())
    }
}
