//! A block of MIME or HTTP headers.

use crate::{Content, Error, Limits};

pub(crate) struct Headers(Vec<(String, String)>);

impl Headers {
    /// The headers that `content` starts with, and what follows the empty line. The end of `content` also
    /// ends them, as in a part without a body (RFC 2046, section 5.1.1).
    pub(crate) fn split(content: &Content, limits: &Limits) -> Result<(Self, Content), Error> {
        let head = content.head(limits.max_header_bytes.saturating_add(1))?;
        let (mut unfolded, mut length, mut count) = (Vec::new(), 0, 0);
        for line in head.split_inclusive(|&byte| byte == b'\n') {
            length += line.len();
            let line = line.strip_suffix(b"\n").unwrap_or(line);
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            match line.first() {
                None => break,
                // RFC 5322, section 2.2.3.
                Some(b' ' | b'\t') => unfolded.truncate(unfolded.len().saturating_sub(1)),
                Some(_) => count += 1,
            }
            unfolded.extend_from_slice(line);
            unfolded.push(b'\n');
        }
        Error::check_limit(length as u64, "max_header_bytes", limits.max_header_bytes as u64)?;
        unfolded.push(b'\n');
        let mut slots = vec![httparse::EMPTY_HEADER; count];
        let fields = match httparse::parse_headers(&unfolded, &mut slots) {
            Ok(httparse::Status::Complete((_, fields))) => fields,
            Ok(httparse::Status::Partial) => return Err(Error::CutOff("its headers are incomplete")),
            Err(cause) => return Err(Error::Malformed(format!("a header cannot be read: {cause}"))),
        };
        let text = |value: &[u8]| String::from_utf8_lossy(value.trim_ascii()).replace('\t', " ");
        let fields = fields.iter().map(|field| (field.name.to_owned(), text(field.value)));
        Ok((Self(fields.collect()), content.slice(length as u64..u64::MAX)))
    }

    /// The value of a header. Two different values are refused, as readers would disagree on which holds.
    pub(crate) fn get(&self, name: &str) -> Result<Option<&str>, Error> {
        let mut values =
            self.0.iter().filter(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| &**value);
        let first = values.next();
        match values.all(|value| Some(value) == first) {
            true => Ok(first),
            false => Err(Error::Malformed(format!("the header {name} appears twice"))),
        }
    }
}
