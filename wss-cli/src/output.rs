//! Reports and output files.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use wss_profile::saml::{Attribute, NameId};

use crate::failure::{Failure, Result};
use crate::terminal::{json_line, printable, write_out};

const BUFFER: usize = 256 << 10;

pub(crate) fn print_bytes(bytes: &[u8]) -> Result {
    write_out(bytes).map_err(|error| Failure::usage(format!("cannot write the output: {error}")))
}

pub(crate) fn print_json(value: &Value) -> Result {
    print_bytes(json_line(value).as_bytes())
}

pub(crate) fn attributes_json(attributes: &[Attribute]) -> Value {
    let one = |attribute: &Attribute| json!({"name": attribute.name(), "namespace": attribute.namespace(), "values": values_of(attribute)});
    attributes.iter().map(one).collect()
}

/// The members that stand beside a subject's `name`, which is unique only with its qualifiers.
pub(crate) fn with_name(mut subject: Value, name: Option<&NameId>) -> Value {
    subject["name"] = json!(name.map(NameId::value));
    subject["name_format"] = json!(name.and_then(NameId::format));
    subject["name_qualifier"] = json!(name.and_then(NameId::qualifier));
    subject["sp_name_qualifier"] = json!(name.and_then(NameId::sp_qualifier));
    subject
}

/// A value with elements in it is shown as their XML.
fn values_of(attribute: &Attribute) -> Vec<String> {
    let values = attribute.values().iter();
    values
        .map(|value| {
            value.elements().iter().fold(value.text().to_owned(), |text, element| text + element.xml())
        })
        .collect()
}

/// A report for people: headings, each followed by labelled rows.
#[derive(Default)]
pub(crate) struct Report(String);

impl Report {
    pub(crate) fn heading(&mut self, text: impl Display) -> &mut Self {
        self.0 += &(printable(&text.to_string()) + "\n");
        self
    }

    pub(crate) fn row(&mut self, label: &str, value: impl Display) -> &mut Self {
        self.heading(format!("  {label:<12} {value}"))
    }

    pub(crate) fn optional_row(&mut self, label: &str, value: Option<impl Display>) -> &mut Self {
        match value {
            Some(value) => self.row(label, value),
            None => self,
        }
    }

    pub(crate) fn subject(&mut self, title: &str, name: Option<&NameId>) -> &mut Self {
        self.heading(format!("{title} {}", name.map_or("(no name)", NameId::value)))
            .optional_row("qualifier", name.and_then(NameId::qualifier))
            .optional_row("SP qualifier", name.and_then(NameId::sp_qualifier))
    }

    pub(crate) fn attributes(&mut self, attributes: &[Attribute]) -> &mut Self {
        for attribute in attributes {
            self.row("attribute", format!("{} = {}", attribute.name(), values_of(attribute).join(", ")));
        }
        self
    }

    pub(crate) fn print(&self) -> Result {
        print_bytes(self.0.as_bytes())
    }
}

#[derive(clap::Args)]
pub(crate) struct Destination {
    /// Write to FILE, whole or not at all, in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    pub(crate) fn write(&self, bytes: &[u8]) -> Result {
        self.write_with(|out| out.write_all(bytes))
    }

    /// For output that is too large to hold.
    pub(crate) fn write_with(&self, produce: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
        self.write_as(true, produce)
    }

    /// The file is its owner's alone, whatever it was before.
    pub(crate) fn write_secret(&self, bytes: &[u8]) -> Result {
        self.write_as(false, |out| out.write_all(bytes))
    }

    fn write_as(&self, keeps_mode: bool, produce: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
        match self.output.as_deref().filter(|path| *path != Path::new("-")) {
            Some(path) => replace(path, keeps_mode, produce)
                .map_err(|error| Failure::usage(format!("cannot write {}: {error}", path.display()))),
            None => print_with(produce),
        }
    }
}

pub(crate) fn print_with(produce: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    crate::progress::clear();
    let mut stdout = BufWriter::with_capacity(BUFFER, io::stdout().lock());
    match produce(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::usage(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// A new file is readable by its owner alone, since it may hold a bearer token or plaintext.
fn replace(
    path: &Path,
    keeps_mode: bool,
    produce: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    // Renaming over a device or pipe would remove it.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return produce(&mut std::fs::File::create(path)?);
    }
    let path = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    let mut buffered = BufWriter::with_capacity(BUFFER, &mut file);
    produce(&mut buffered)?;
    buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
    if let Some(metadata) = existing.filter(|_| keeps_mode) {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.persist(&path).map(drop).map_err(|failed| failed.error)
}
