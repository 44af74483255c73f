use wss_xml::Subtree;

use super::signed_part::{SignedPart, StoredPart};
use crate::{Error, Part};

#[derive(Debug)]
pub(super) enum Protected {
    /// The place of a signed part among those.
    Signed(usize),
    ByTls(StoredPart),
}

/// A part that is signed, or that only TLS protects; see [`Verified::protected_parts`](crate::Verified::protected_parts).
#[derive(Clone, Copy)]
pub struct ProtectedPart<'v> {
    pub(super) inner: SignedPart<'v>,
    pub(super) is_signed: bool,
}

impl<'v> ProtectedPart<'v> {
    /// The same part, if a signature covers it. If none does, nobody but the other end of the connection answers for it.
    pub fn signed(&self) -> Option<SignedPart<'v>> {
        self.is_signed.then_some(self.inner)
    }

    /// Which part it is.
    pub fn part(&self) -> &'v Part {
        self.inner.part()
    }

    /// See [`SignedPart::content`].
    pub fn content(&self) -> Subtree<'v> {
        self.inner.content()
    }

    /// See [`SignedPart::was_encrypted`].
    pub fn was_encrypted(&self) -> bool {
        self.inner.was_encrypted()
    }

    /// Its element in canonical form, for another XML library.
    ///
    /// # Errors
    /// As [`SignedPart::to_xml`].
    pub fn to_xml(&self) -> Result<String, Error> {
        self.inner.to_xml()
    }

    /// Streams its element with attachments inline.
    ///
    /// # Errors
    /// As [`SignedPart::write_xml`].
    pub fn write_xml(&self, out: impl std::io::Write) -> Result<(), Error> {
        self.inner.write_xml(out)
    }

    /// Its element, in which large attachments stay `xop:Include` elements.
    ///
    /// # Errors
    /// As [`SignedPart::to_xml`].
    pub fn to_xml_with_includes(&self) -> Result<String, Error> {
        self.inner.to_xml_with_includes()
    }
}

impl std::fmt::Debug for ProtectedPart<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ProtectedPart")
            .field("part", self.part())
            .field("is_signed", &self.is_signed)
            .finish()
    }
}
