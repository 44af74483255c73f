//! Standard output and output files. Text from a message is escaped, so it cannot drive a terminal.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use wss_profile::saml::Attribute;

use crate::failure::{Failure, Result};

/// Controls, line separators, and the invisible characters that reorder or hide text.
fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

fn escape_with(text: &str, escape: impl Fn(char) -> String) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unsafe(c) { escaped.push_str(&escape(c)) } else { escaped.push(c) }
    }
    escaped
}

pub(crate) fn printable(text: &str) -> String {
    escape_with(text, |c| c.escape_default().to_string())
}

pub(crate) fn print_bytes(bytes: &[u8]) -> Result {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::usage(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(value: &Value) -> Result {
    print_bytes((escape_with(&value.to_string(), |c| format!("\\u{:04x}", u32::from(c))) + "\n").as_bytes())
}

pub(crate) fn attributes_json(attributes: &[Attribute]) -> Value {
    let one = |attribute: &Attribute| json!({"name": attribute.name(), "namespace": attribute.namespace(), "values": values_of(attribute)});
    attributes.iter().map(one).collect()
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
        match self.output.as_deref().filter(|path| *path != Path::new("-")) {
            Some(path) => replace(path, bytes)
                .map_err(|error| Failure::usage(format!("cannot write {}: {error}", path.display()))),
            None => print_bytes(bytes),
        }
    }
}

/// A new file is readable by its owner alone, since it may hold a bearer token or plaintext.
fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    // Renaming over a device or pipe would remove it.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, bytes);
    }
    let path = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    file.write_all(bytes)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.persist(&path).map(drop).map_err(|failed| failed.error)
}
