//! The differences from libxml2 that are meant. Each is recognised as narrowly as it can be.

use wss_xml::{Document, Error, ErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Difference {
    Doctype,
    Version,
    EncodingLabel,
    LabelAgainstBom,
    DeclarationSpacing,
    NulAfterRoot,
    RepeatedXmlPrefix,
    RelativeNamespace,
    NamespaceEscaping,
}

impl Difference {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Doctype => "we refuse a DOCTYPE, as SOAP does",
            Self::Version => "we refuse versions other than 1.0; libxml2 warns and reads them as 1.0",
            Self::EncodingLabel => "we refuse encoding names that we do not know; libxml2 asks iconv",
            Self::LabelAgainstBom => {
                "we refuse a declaration that differs from the byte order mark; libxml2 goes on"
            }
            Self::DeclarationSpacing => {
                "we require the space before `standalone`; libxml2 does not after UTF-8"
            }
            Self::NulAfterRoot => {
                "we refuse NUL after the root element; libxml2 takes it for the end of input"
            }
            Self::RepeatedXmlPrefix => {
                "we refuse xmlns:xml twice on one element; libxml2 drops both unchecked"
            }
            Self::RelativeNamespace => {
                "we canonicalize a namespace name that is not an absolute URI as a string; libxml2 fails"
            }
            Self::NamespaceEscaping => {
                "we escape & in a namespace URI, as the standard says; libxml2 does not"
            }
        }
    }

    /// Why we refuse what libxml2 accepts.
    pub(crate) fn of_refusal(error: &Error, input: &[u8]) -> Option<Self> {
        let (message, text) = (error.to_string(), String::from_utf8_lossy(input));
        let passes = |repaired: &str| Document::parse(repaired.as_bytes()).is_ok();
        match error.kind() {
            ErrorKind::Doctype => Some(Self::Doctype),
            ErrorKind::UnsupportedVersion => Some(Self::Version),
            ErrorKind::UnsupportedEncoding => Some(Self::EncodingLabel),
            ErrorKind::EncodingMismatch if message.contains("starts with a UTF-8 byte order mark") => {
                Some(Self::LabelAgainstBom)
            }
            ErrorKind::DuplicateAttribute if message.contains("prefix \"xml\"") => {
                Some(Self::RepeatedXmlPrefix)
            }
            ErrorKind::Syntax if passes(&text.replacen("\"standalone", "\" standalone", 1)) => {
                Some(Self::DeclarationSpacing)
            }
            ErrorKind::Syntax | ErrorKind::EncodingMismatch
                if text.split_once('\0').is_some_and(|(before, _)| passes(before)) =>
            {
                Some(Self::NulAfterRoot)
            }
            _ => None,
        }
    }

    /// Why our canonical form is not libxml2's.
    pub(crate) fn of_form(document: &Document<'_>, ours: &str, theirs: Option<&[u8]>) -> Option<Self> {
        let mut uris =
            document.root().descendants().flat_map(|node| node.namespace_declarations()).map(|(_, uri)| uri);
        let Some(theirs) = theirs else {
            return uris
                .any(|uri| !uri.is_empty() && !is_plain_absolute_uri(uri))
                .then_some(Self::RelativeNamespace);
        };
        let unescaped = uris.filter(|uri| uri.contains('&')).fold(ours.to_owned(), |form, uri| {
            form.replace(&format!("=\"{}\"", uri.replace('&', "&amp;")), &format!("=\"{uri}\""))
        });
        (unescaped.as_bytes() == theirs).then_some(Self::NamespaceEscaping)
    }
}

/// Whether `uri` is absolute by a subset of RFC 3986 that libxml2 has no reason to refuse.
fn is_plain_absolute_uri(uri: &str) -> bool {
    let only = |part: &str, extra: &str| part.chars().all(|c| c.is_ascii_alphanumeric() || extra.contains(c));
    uri.split_once(':').is_some_and(|(scheme, rest)| {
        let host = rest.strip_prefix("//").and_then(|rest| rest.split(['/', '?']).next()).unwrap_or_default();
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && only(scheme, "+-.")
            && only(host, "-.")
            && only(rest, "-._~/?:&=")
    })
}
