//! Collects the documents of a description from a caller who does the I/O.

use wss_profile::xml::{Bytes, Document, ParseOptions, excerpt};

use super::documents::{Documents, Source, sections};
use super::wsdl;
use crate::error::{Error, Result, within};
use crate::limits::Limits;
use crate::model::description::{Description, Missing};

/// Reads a description that may span several documents: supply what is [`missing`](Self::missing) until
/// nothing is, then [`finish`](Self::finish).
#[derive(Debug)]
pub struct Reader {
    sources: Vec<Source>,
    missing: Vec<Missing>,
    limits: Limits,
}

impl Reader {
    /// Starts from a WSDL 1.1, a MEX document or a bare policy. `location` is its URL or path, against which
    /// relative locations are resolved; it may be empty.
    ///
    /// # Errors
    /// If the document is none of these, or passes a limit.
    pub fn new(location: &str, xml: &[u8], limits: Limits) -> Result<Self> {
        let mut reader = Self { sources: Vec::new(), missing: Vec::new(), limits };
        reader.supply(location, xml).map(|()| reader)
    }

    /// The documents that are referred to and not yet supplied. The locations are a stranger's choice:
    /// check each before fetching it.
    pub fn missing(&self) -> &[Missing] {
        &self.missing
    }

    /// Adds the document at a location that [`missing`](Self::missing) lists. It may refer to more.
    ///
    /// # Errors
    /// As [`Reader::new`], or if the location was supplied before. The reader is then unchanged.
    pub fn supply(&mut self, location: &str, xml: &[u8]) -> Result {
        within(self.sources.len() + 1, "max_documents", self.limits.max_documents)?;
        within(xml.len(), "xml.max_bytes", self.limits.xml.max_bytes)?;
        if self.sources.iter().any(|source| source.location == location) {
            return Err(Error::Ambiguous(excerpt(location)));
        }
        let options = ParseOptions::new().limits(self.limits.xml.clone());
        let document = Document::from_bytes_with(Bytes::copy_from_slice(xml), &options)?;
        sections(&document)?;
        self.sources.push(Source { location: location.to_owned(), document });
        let missing = Documents::new(&self.sources, &self.limits).and_then(|documents| documents.missing());
        self.missing = missing.inspect_err(|_| _ = self.sources.pop())?;
        Ok(())
    }

    /// The description.
    ///
    /// # Errors
    /// If a document is missing, a policy refers to itself, a name is ambiguous or a limit is passed.
    pub fn finish(&self) -> Result<Description> {
        match self.missing.first() {
            Some(missing) => Err(Error::Missing(excerpt(&missing.location))),
            None => self.finish_incomplete(),
        }
    }

    /// What the documents so far say, to show to a person. A missing import may hold more requirements, so
    /// do not secure or verify messages by it.
    ///
    /// # Errors
    /// As [`Reader::finish`], but not for a missing document.
    pub fn finish_incomplete(&self) -> Result<Description> {
        let documents = Documents::new(&self.sources, &self.limits)?;
        Ok(Description { bindings: wsdl::bindings(&documents)?, missing: self.missing.clone() })
    }
}

impl Description {
    /// Reads a description that is one document, under the default limits.
    ///
    /// # Errors
    /// As [`Reader::new`] and [`Reader::finish`].
    pub fn read(xml: &[u8]) -> Result<Self> {
        Reader::new("", xml, Limits::default())?.finish()
    }
}
