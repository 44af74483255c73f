//! A message in a file: plain XML, a saved HTTP message, or a bare MTOM package.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use wss_profile::Limits;
use wss_profile::mtom::{self, Content, Package, Saved};
use wss_profile::xml::{Bytes, Document, Encoding, ParseOptions};

use crate::failure::{Failure, Result};
use crate::files;
use crate::progress::Progress;

#[derive(clap::Args, Default)]
pub(crate) struct ContentType {
    /// The transport's Content-Type, for a charset or an MTOM package; a saved HTTP message has its own
    #[arg(long, value_name = "TYPE")]
    content_type: Option<String>,
}

pub(crate) enum Message {
    Xml(Bytes, Option<Encoding>),
    Package(Package),
}

impl ContentType {
    /// A package's attachments stay in the file.
    pub(crate) fn read(&self, path: &Path, limits: &Limits) -> Result<Message> {
        let saved = Saved::read(content_of(path, limits)?, &limits.mtom)?;
        let content_type = self.content_type.as_deref().or(saved.content_type());
        if content_type.map_or(saved.is_package(), mtom::is_package) {
            return Ok(Message::Package(Package::read(saved.body().clone(), content_type, &limits.mtom)?));
        }
        // One byte too many leaves the refusal to the parser's own limit.
        let (max, mut xml) = ((limits.xml.max_bytes as u64).saturating_add(1), Vec::new());
        xml.reserve_exact(usize::try_from(saved.body().len().min(max)).unwrap_or_default());
        saved
            .body()
            .reader()
            .take(max)
            .read_to_end(&mut xml)
            .map_err(|error| files::unreadable(path, error))?;
        Ok(Message::Xml(xml.into(), charset(content_type.and_then(charset_parameter))?))
    }
}

impl Message {
    /// The XML with its charset, and the parts that it may include.
    pub(crate) fn split(self) -> Result<(Bytes, Option<Encoding>, Vec<mtom::Part>)> {
        Ok(match self {
            Self::Xml(xml, charset) => (xml, charset, Vec::new()),
            Self::Package(package) => (
                package.root().clone(),
                charset(package.charset())?,
                package.parts().iter().cloned().collect(),
            ),
        })
    }

    /// The document, with any attachments inline.
    pub(crate) fn into_document(self, limits: &Limits) -> Result<Document<'static>> {
        let parse = |xml, charset: Option<Encoding>| {
            let options = ParseOptions::new().limits(limits.xml.clone());
            Document::from_bytes_with(xml, &charset.into_iter().fold(options, ParseOptions::charset))
        };
        let package = match self {
            Self::Xml(xml, charset) => return Ok(parse(xml, charset)?),
            Self::Package(package) => package,
        };
        let root = parse(package.root().clone(), charset(package.charset())?)?;
        let includes = package.parts().includes(&root, &limits.mtom)?;
        Ok(parse(
            mtom::inline(&root, &includes, limits.xml.max_bytes as u64)?.0.into(),
            Some(Encoding::Utf8),
        )?)
    }
}

pub(crate) fn read_document(path: &Path, limits: &Limits) -> Result<Document<'static>> {
    ContentType::default().read(path, limits)?.into_document(limits)
}

fn charset_parameter(content_type: &str) -> Option<&str> {
    let mut parameters = content_type.split(';').filter_map(|parameter| parameter.split_once('='));
    parameters
        .find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))
        .map(|(_, label)| label.trim().trim_matches('"'))
}

fn charset(label: Option<&str>) -> Result<Option<Encoding>> {
    let unknown = |label| Failure::usage(format!("the charset {label:?} is not supported"));
    label.map(|label| Encoding::from_label(label).ok_or_else(|| unknown(label))).transpose()
}

/// A file that is read as it is needed, with progress on a terminal if it is large.
pub(crate) fn on_disk(path: &Path, file: File) -> Result<Content> {
    match Progress::of(file) {
        Ok(watched) => Content::from_seekable(watched),
        Err(file) => Content::from_file(file),
    }
    .map_err(|error| files::unreadable(path, error))
}

/// A package that comes through a pipe goes to an unnamed temporary file.
fn content_of(path: &Path, limits: &Limits) -> Result<Content> {
    let failed = |error| files::unreadable(path, error);
    if path != Path::new("-") && path.is_file() {
        return on_disk(path, File::open(path).map_err(failed)?);
    }
    let (mut source, mut head) = (files::open(path)?, Vec::new());
    source.by_ref().take(limits.mtom.max_header_bytes as u64).read_to_end(&mut head).map_err(failed)?;
    let is_multipart = head
        .to_ascii_lowercase()
        .windows(b"application/xop+xml".len())
        .any(|window| window == b"application/xop+xml");
    if !is_multipart {
        source
            .take((limits.xml.max_bytes as u64).saturating_add(1))
            .read_to_end(&mut head)
            .map_err(failed)?;
        return Ok(head.into());
    }
    let mut spool = tempfile::tempfile().map_err(failed)?;
    spool.write_all(&head).map_err(failed)?;
    std::io::copy(&mut source.take(limits.mtom.max_package_bytes), &mut spool).map_err(failed)?;
    on_disk(path, spool)
}
