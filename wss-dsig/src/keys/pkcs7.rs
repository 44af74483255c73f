//! The certificates and CRLs of a `.p7b` file: `SignedData` (RFC 5652, section 5.1), in DER or BER.

use der::asn1::{AnyRef, ObjectIdentifier};
use der::oid::db::rfc5911::ID_SIGNED_DATA;
use der::{Decode, EncodingRules, Reader, SliceReader, Tag, TagNumber, Tagged};

/// Each member keeps its own bytes, since decoding and encoding it again could break its signature.
#[derive(Default)]
pub(super) struct Bundle<'a> {
    pub(super) certificates: Vec<&'a [u8]>,
    pub(super) crls: Vec<&'a [u8]>,
}

/// `None` if it is something else. Its signatures, if it has any, are not checked.
pub(super) fn read(ber: &[u8]) -> Option<der::Result<Bundle<'_>>> {
    let [content_type, content] = children(ber).ok()?[..] else { return None };
    (ObjectIdentifier::from_der(content_type) == Ok(ID_SIGNED_DATA)).then(|| signed_data(content))
}

fn signed_data(content: &[u8]) -> der::Result<Bundle<'_>> {
    let mut bundle = Bundle::default();
    for field in children(take_object(&mut AnyRef::from_ber(content)?.value())?)? {
        let members = match AnyRef::from_ber(field)?.tag() {
            Tag::ContextSpecific { number: TagNumber(0), .. } => &mut bundle.certificates,
            Tag::ContextSpecific { number: TagNumber(1), .. } => &mut bundle.crls,
            _ => continue,
        };
        // Attribute certificates and OCSP responses have tags of their own.
        members.extend(children(field)?.into_iter().filter(|member| member.starts_with(&[0x30])));
    }
    Ok(bundle)
}

fn children(parent: &[u8]) -> der::Result<Vec<&[u8]>> {
    let (mut rest, mut children) = (AnyRef::from_ber(parent)?.value(), Vec::new());
    // An object of indefinite length ends in two zeros.
    while !matches!(rest, [] | [0, 0]) {
        children.push(take_object(&mut rest)?);
    }
    Ok(children)
}

/// Takes the first BER object off `bytes`. `Reader::tlv_bytes` miscounts one of indefinite length.
pub(super) fn take_object<'a>(bytes: &mut &'a [u8]) -> der::Result<&'a [u8]> {
    let mut reader = SliceReader::new_with_encoding_rules(bytes, EncodingRules::Ber)?;
    AnyRef::decode(&mut reader)?;
    let length = usize::try_from(reader.position())?;
    bytes.split_off(..length).ok_or_else(|| der::ErrorKind::Overlength.into())
}
