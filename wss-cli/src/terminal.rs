//! Standard output and standard error. Text from a message is escaped, so it cannot drive a terminal.

use std::io::{ErrorKind, Write};

use serde_json::Value;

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

pub(crate) fn json_line(value: &Value) -> String {
    escape_with(&value.to_string(), |c| format!("\\u{:04x}", u32::from(c))) + "\n"
}

/// A reader that has gone away is no error.
pub(crate) fn write_out(bytes: &[u8]) -> std::io::Result<()> {
    crate::progress::clear();
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

pub(crate) fn warn(text: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(std::io::stderr(), "warning: {}", printable(text));
}
