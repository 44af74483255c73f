use std::fmt::{self, Write};
use std::str::FromStr;

use der::asn1::{Any, BmpString, ObjectIdentifier};
use der::{Decode, Encode, Tag, Tagged};
use x509_cert::name::Name;

use crate::Error;
use crate::error::excerpt;

/// The keywords of RFC 4514, section 3, which every stack reads.
const STANDARD_KEYWORDS: &[(&str, &str)] = &[
    ("CN", "2.5.4.3"),
    ("L", "2.5.4.7"),
    ("ST", "2.5.4.8"),
    ("O", "2.5.4.10"),
    ("OU", "2.5.4.11"),
    ("C", "2.5.4.6"),
    ("STREET", "2.5.4.9"),
    ("DC", "0.9.2342.19200300.100.1.25"),
    ("UID", "0.9.2342.19200300.100.1.1"),
];

/// Keywords of .NET and Java that the LDAP registry lacks or gives another meaning.
const VENDOR_KEYWORDS: &[(&str, &str)] = &[
    ("S", "2.5.4.8"),
    ("E", "1.2.840.113549.1.9.1"),
    ("EMAIL", "1.2.840.113549.1.9.1"),
    ("EMAILADDRESS", "1.2.840.113549.1.9.1"),
    ("T", "2.5.4.12"),
    ("G", "2.5.4.42"),
    ("GN", "2.5.4.42"),
    ("I", "2.5.4.43"),
    ("GENERATION", "2.5.4.44"),
    ("DNQ", "2.5.4.46"),
    ("ORGANIZATIONIDENTIFIER", "2.5.4.97"),
];

/// The keywords that .NET writes. It gives other attributes as `OID.` and their number.
const DOTNET_KEYWORDS: &[&str] =
    &["CN", "L", "S", "O", "OU", "C", "STREET", "DC", "E", "T", "G", "I", "SN", "SERIALNUMBER"];

/// What makes a value need quotes (RFC 1779, section 2.3).
const QUOTED_CHARACTERS: [char; 9] = [',', '+', '=', '"', '<', '>', '#', ';', '\\'];

/// Far above any real name; it bounds the work of parsing a stranger's.
const MAX_LEN: usize = 16 * 1024;

/// An X.500 name. It compares by meaning, so Java's, .NET's and OpenSSL's spellings are equal.
///
/// Values compare without regard to ASCII case, string type or repeated spaces (RFC 5280, section 7.1).
#[derive(Clone, PartialEq, Eq)]
pub struct DistinguishedName {
    /// Most specific first, as names are written; each RDN is sorted.
    rdns: Vec<Vec<Attribute>>,
}

#[derive(Clone)]
struct Attribute {
    oid: ObjectIdentifier,
    value: Any,
}

impl Attribute {
    fn text(&self) -> Option<String> {
        let bytes = self.value.value();
        match self.value.tag() {
            Tag::Utf8String | Tag::PrintableString | Tag::Ia5String | Tag::VisibleString => {
                String::from_utf8(bytes.to_vec()).ok()
            }
            Tag::TeletexString => Some(bytes.iter().copied().map(char::from).collect()),
            Tag::BmpString => BmpString::from_ucs2(bytes).ok().map(|text| text.to_string()),
            _ => None,
        }
    }

    fn meaning(&self) -> (ObjectIdentifier, Result<String, &Any>) {
        let fold =
            |text: String| text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").to_ascii_lowercase();
        (self.oid, self.text().map(fold).ok_or(&self.value))
    }

    fn quoted(&self) -> String {
        let known = DOTNET_KEYWORDS.iter().find(|keyword| oid_of(keyword) == Some(self.oid));
        let keyword = known.map_or_else(|| format!("OID.{}", self.oid), ToString::to_string);
        // Quotes have no escape for a control character, nor for a backslash that looks like an escape.
        let is_writable = |text: &String| {
            !text.contains(char::is_control)
                && !text.contains("\\\\")
                && !text.contains("\\\"")
                && !text.ends_with('\\')
        };
        match self.text().filter(is_writable) {
            None => format!("{keyword}=#{}", self.hex()),
            Some(text) if text.is_empty() || text.trim() != text || text.contains(QUOTED_CHARACTERS) => {
                format!("{keyword}=\"{}\"", text.replace('"', "\"\""))
            }
            Some(text) => format!("{keyword}={text}"),
        }
    }

    fn hex(&self) -> String {
        crate::random::hex(&self.value.to_der().unwrap_or_default())
    }
}

impl PartialEq for Attribute {
    fn eq(&self, other: &Self) -> bool {
        self.meaning() == other.meaning()
    }
}

impl Eq for Attribute {}

impl DistinguishedName {
    fn new(mut rdns: Vec<Vec<Attribute>>) -> Self {
        for rdn in &mut rdns {
            rdn.sort_by_cached_key(|attribute| (attribute.oid, attribute.meaning().1.ok()));
        }
        Self { rdns }
    }

    pub(super) fn from_der(der: &[u8]) -> Option<Self> {
        let name = Name::from_der(Some(der).filter(|der| der.len() <= MAX_LEN)?).ok()?;
        let mut rdns: Vec<Vec<_>> = (name.iter_rdn())
            .map(|rdn| {
                rdn.iter().map(|pair| Attribute { oid: pair.oid, value: pair.value.clone() }).collect()
            })
            .collect();
        rdns.reverse();
        Some(Self::new(rdns))
    }

    /// Whether `other` is this name, or this name with its RDNs in reverse order.
    pub(crate) fn equals_in_either_order(&self, other: &Self) -> bool {
        self == other || self.rdns.iter().eq(other.rdns.iter().rev())
    }

    /// Whether it is `base` or a name below that (RFC 5280, section 7.1).
    #[cfg(feature = "pki")]
    pub(super) fn is_within(&self, base: &Self) -> bool {
        self.rdns.ends_with(&base.rdns)
    }

    /// Its `emailAddress` values as they are compared; empty for one that is no text.
    #[cfg(feature = "pki")]
    pub(super) fn email_addresses(&self) -> impl Iterator<Item = String> {
        let addresses =
            self.rdns.iter().flatten().filter(|each| each.oid == der::oid::db::rfc3280::EMAIL_ADDRESS);
        addresses.map(|each| each.meaning().1.unwrap_or_default())
    }

    /// The name as .NET writes it, which WCF compares as text: `CN=x, O="Quill, Inc.", C=NO`.
    pub fn to_quoted_string(&self) -> String {
        let rdn = |rdn: &Vec<Attribute>| Vec::from_iter(rdn.iter().map(Attribute::quoted)).join(" + ");
        Vec::from_iter(self.rdns.iter().map(rdn)).join(", ")
    }
}

/// Reads RFC 4514, and the spaces, quotes and `OID.` of RFC 1779 that .NET writes.
impl FromStr for DistinguishedName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rdns = if text.len() <= MAX_LEN { parse(text.trim_ascii_start()) } else { None };
        rdns.map(Self::new).ok_or_else(|| {
            Error::key(format!(
                "{:?} is not a distinguished name such as \"CN=name,O=company\"",
                excerpt(text)
            ))
        })
    }
}

fn parse(mut rest: &str) -> Option<Vec<Vec<Attribute>>> {
    let (mut rdns, mut rdn) = (Vec::new(), Vec::new());
    loop {
        let (keyword, after) = rest.split_once('=')?;
        let (value, after) = parse_value(after.trim_ascii_start())?;
        rdn.push(Attribute { oid: oid_of(keyword.trim())?, value });
        let mut after = after.trim_ascii_start().chars();
        match after.next() {
            Some('+') => {}
            Some(',' | ';') => rdns.push(std::mem::take(&mut rdn)),
            Some(_) => return None,
            None => {
                rdns.push(rdn);
                return Some(rdns);
            }
        }
        rest = after.as_str();
    }
}

fn oid_of(keyword: &str) -> Option<ObjectIdentifier> {
    let upper = keyword.to_ascii_uppercase();
    let known = STANDARD_KEYWORDS.iter().chain(VENDOR_KEYWORDS).find(|(name, _)| *name == upper);
    let dotted = known.map_or(upper.trim_start_matches("OID."), |(_, oid)| oid);
    ObjectIdentifier::new(dotted).ok().or_else(|| der::oid::db::DB.by_name(keyword).copied())
}

fn parse_value(text: &str) -> Option<(Any, &str)> {
    if let Some(text) = text.strip_prefix('#') {
        let (digits, rest) = text.split_at(text.find(|c: char| !c.is_ascii_hexdigit()).unwrap_or(text.len()));
        let der: Vec<u8> = digits.as_bytes().chunks(2).map(hex_byte).collect::<Option<_>>()?;
        return Some((Any::from_der(&der).ok()?, rest));
    }
    let quoted = text.starts_with('"');
    let (mut at, mut value) = (usize::from(quoted), Vec::new());
    loop {
        let (byte, width) = match (quoted, text.as_bytes().get(at..)?) {
            (true, [b'"', b'"', ..]) => (b'"', 2),
            (true, [b'"', ..]) | (false, [] | [b',' | b';' | b'+', ..]) => break,
            (true, [b'\\', escaped @ (b'"' | b'\\'), ..]) => (*escaped, 2),
            (false, [b'\\', tail @ ..]) => match tail.get(..2).and_then(hex_byte) {
                Some(byte) => (byte, 3),
                None => (*tail.first()?, 2),
            },
            (_, other) => (*other.first()?, 1),
        };
        value.push(byte);
        at += width;
    }
    let value = String::from_utf8(value).ok()?;
    Some((
        Any::new(Tag::Utf8String, value.trim_ascii().as_bytes()).ok()?,
        text.get(at + usize::from(quoted)..)?,
    ))
}

fn hex_byte(pair: &[u8]) -> Option<u8> {
    let [high, low] = <[u8; 2]>::try_from(pair).ok()?.map(|digit| char::from(digit).to_digit(16));
    u8::try_from(high? * 16 + low?).ok()
}

/// RFC 4514, with other attributes as `OID=#hex`, as Java writes them.
impl fmt::Display for DistinguishedName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for rdn in &self.rdns {
            for attribute in rdn {
                write!(f, "{separator}{attribute}")?;
                separator = "+";
            }
            separator = ",";
        }
        Ok(())
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let oid = self.oid.to_string();
        let keyword = STANDARD_KEYWORDS.iter().find(|(_, known)| *known == oid);
        let Some(((keyword, _), text)) = keyword.zip(self.text()) else {
            return write!(f, "{oid}=#{}", self.hex());
        };
        write!(f, "{keyword}=")?;
        for (index, c) in text.char_indices() {
            match c {
                ',' | '+' | '"' | '\\' | '<' | '>' | ';' => write!(f, "\\{c}")?,
                '#' | ' ' if index == 0 => write!(f, "\\{c}")?,
                ' ' if index + 1 == text.len() => f.write_str("\\20")?,
                _ if c.is_control() => {
                    c.to_string().bytes().try_for_each(|byte| write!(f, "\\{byte:02x}"))?
                }
                _ => f.write_char(c)?,
            }
        }
        Ok(())
    }
}

impl fmt::Debug for DistinguishedName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DistinguishedName").field(&self.to_string()).finish()
    }
}
