//! Inputs that come close to several limits at once, where costs could multiply.

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{base64, test_keys};
use wss_profile::xenc::NAMESPACE as XENC;

use crate::Result;
use crate::forge::*;
use crate::measure::ACCEPTED;
use crate::probe::Probe;

/// The message that must pass, and that the others are compared with.
pub(crate) fn large_message() -> Result<Vec<u8>> {
    signed(records(1_500_000))
}

fn signed(body: String) -> Result<Vec<u8>> {
    Ok(Message::with_body(body)?.signed()?.xml().into())
}

fn most_signatures(message: Message, method: &Canonicalizer) -> Result<Message> {
    let signature = signature(&message.references(method)?.concat().repeat(15))?;
    Ok(message.and(&signature.repeat(16)))
}

/// Two URIs that differ only at their ends, so that comparing them is slow.
fn long_uris() -> String {
    numbered(2, |index| format!(r#" xmlns:p{index}="urn:{}{index}""#, "u".repeat(10_000_000)))
}

fn encrypted_headers(attributes: String) -> Result<Vec<u8>> {
    let wrapper =
        r#"<w:EncryptedHeader xmlns:w="http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd">"#;
    let blocks = try_numbered(256, |index| {
        Ok(format!("{wrapper}{}</w:EncryptedHeader>", encrypted_data(index, "<a/>")?))
    })?;
    Ok(Message { attributes, blocks, ..Message::new()?.signed()? }.and(&encrypted_key(0..256)?).xml().into())
}

const fn accepted(input: &'static str, build: fn() -> Result<Vec<u8>>) -> Probe {
    refused(input, ACCEPTED, build)
}

const fn refused(input: &'static str, verdict: &'static str, build: fn() -> Result<Vec<u8>>) -> Probe {
    Probe { name: "combined", input, verdict, build }
}

pub(crate) const PROBES: &[Probe] = &[
    accepted("16 signatures of 30 references behind 50 MB", || {
        behind_records(most_signatures(Message::new()?, &Canonicalizer::exclusive())?)
    }),
    accepted("120 token references behind 50 MB", || {
        behind_records(Message::with_tokens(token_reference(0).repeat(120))?.signed()?)
    }),
    accepted("120 certificates behind 50 MB", || {
        let token = certificate_token(&base64::encode(test_keys::stranger().certificate().der()));
        behind_records(Message::with_tokens(token.repeat(120))?.signed()?)
    }),
    accepted("16 assertions of 200 statements behind 50 MB", || {
        behind_records(
            Message::with_assertions(try_numbered(16, |index| assertion(index, &holder_key()?, 200, 1))?)
                .signed()?,
        )
    }),
    accepted("256 encrypted items behind 50 MB", || behind_records(encrypted_items(256, false)?)),
    accepted("16 encrypted keys behind 50 MB", || behind_records(encrypted_items(16, true)?)),
    accepted("3 layers of encryption behind 50 MB", || {
        behind_records(Message::with_body("<a/>".into())?.signed()?.encrypted(3)?)
    }),
    refused("3 layers of encryption behind 50 MB, with a wrong digest", "digest", || {
        behind_records(
            Message::with_body("<a/>".into())?.and(&signature(&blind_reference("#body"))?).encrypted(3)?,
        )
    }),
    refused("120 malformed links behind 50 MB of line ends", "no reference", || {
        let link = "<wsse:SecurityTokenReference/>";
        let assertion = unsigned_assertion(0, 120, "v")?.replace("<ds:KeyName>k</ds:KeyName>", link);
        Ok(Message::with_assertions(assertion).behind(&"\r".repeat(50_000_000)).xml().into())
    }),
    accepted("an encrypted Body of 1.1 million elements", || {
        Ok(Message::with_body(records(1_130_000))?.signed()?.encrypted(1)?.xml().into())
    }),
    accepted("an encrypted Body of 1.5 million elements", || {
        Ok(Message::with_body(records(1_500_000))?.signed()?.encrypted(1)?.xml().into())
    }),
    accepted("an encrypted Body of 1.1 million elements, signed as ciphertext", || {
        Ok(Message::with_body(records(1_130_000))?.encrypted(1)?.signed()?.xml().into())
    }),
    accepted("an encrypted field in a Body of 50 MB", || {
        let mut message = Message::with_body(records(1_500_000) + "<a/>")?.signed()?;
        message.body = records(1_500_000) + &encrypted_data(0, "<a/>")?;
        Ok(message.and(&encrypted_key(0..1)?).xml().into())
    }),
    accepted("3 layers of encryption around 25 MB", || {
        Ok(Message::with_body(records(750_000))?.signed()?.encrypted(3)?.xml().into())
    }),
    refused("256 encrypted headers under two 10 MB namespace URIs", "max_token_bytes", || {
        encrypted_headers(long_uris())
    }),
    accepted("256 encrypted items under 4,000 declarations", || {
        Ok(Message { attributes: declarations(4000), ..encrypted_items(256, false)? }.xml().into())
    }),
    accepted("256 encrypted headers under 4,000 declarations", || encrypted_headers(declarations(4000))),
    refused("256 encrypted items that use two 10 MB namespace URIs", "max_token_bytes", || {
        let body = try_numbered(256, |index| encrypted_data(index, "<p0:a/><p1:a/>"))?;
        let message = Message {
            attributes: long_uris(),
            body,
            ..Message::with_assertions(unsigned_assertion(0, 1, "v")?)
        };
        Ok(message.and(&encrypted_key(0..256)?).xml().into())
    }),
    accepted("99,000 prefixes, each on 12 elements", || {
        signed(numbered(99_000, |index| format!(r#"<n{index}:a xmlns:n{index}="u:{index}"/>"#)).repeat(12))
    }),
    accepted("attributes in two 10 MB namespaces on a million elements", || {
        signed(format!(
            r#"<x{} p0:a="" p1:a="">{}</x>"#,
            long_uris(),
            r#"<a p1:a="" p0:a=""/>"#.repeat(1_000_000)
        ))
    }),
    accepted("1,000 attributes in reverse order on each of 2,900 elements", || {
        signed(format!("<a{}/>", numbered(1000, |index| format!(r#" a{}="""#, 999 - index))).repeat(2900))
    }),
    accepted("2.4 million IDs", || signed(numbered(2_400_000, |index| format!(r#"<a Id="i{index}"/>"#)))),
    accepted("depth 250, 3,800 declarations, 1,024 listed prefixes, 1.5 million elements", || {
        let tower = r#"<a xmlns:n1="u">"#.repeat(250) + &"</a>".repeat(250);
        let message = Message { attributes: declarations(3800), ..Message::with_body(tower.repeat(6000))? };
        let method =
            Canonicalizer::exclusive().with_prefix_list(&numbered(1024, |index| format!("n{index} ")));
        let signature = signature(&message.references(&method)?.concat())?;
        Ok(message.and(&signature).xml().into())
    }),
    accepted("480 inclusive references under 4,000 declarations behind 50 MB", || {
        behind_records(most_signatures(
            Message { attributes: declarations(4000), ..Message::new()? },
            &Canonicalizer::inclusive(),
        )?)
    }),
    accepted("480 references under two 10 MB namespace URIs", || {
        let message = Message { attributes: long_uris(), ..Message::new()? };
        Ok(most_signatures(message, &Canonicalizer::exclusive())?.xml().into())
    }),
    refused("480 forged references to outside URIs behind 50 MB", "never followed", || {
        behind_records(Message::with_tokens(
            forged_signature(&blind_reference("urn:outside").repeat(30)).repeat(16),
        )?)
    }),
    refused("120 forged references to a token among 2.4 million comments", "max_token_bytes", || {
        let (comments, token) = ("<!---->".repeat(2_400_000), Message::new()?.assertions);
        let embedded = format!(
            r#"<wsse:SecurityTokenReference wsu:Id="str"><wsse:Embedded>{comments}{token}</wsse:Embedded></wsse:SecurityTokenReference>"#
        );
        let signatures = forged_signature(&blind_reference("#str").repeat(30)).repeat(4);
        Ok(Message::with_assertions(embedded).and(&signatures).xml().into())
    }),
    refused("16 unsigned assertions of 256 statements behind 50 MB", "issuer", || {
        behind_records(Message::with_assertions(try_numbered(16, |index| {
            unsigned_assertion(index, 256, "v")
        })?))
    }),
    refused(
        "80,000 XML attribute values, unsigned, under 4,000 declarations",
        "max_canonical_expansion",
        || {
            let values = vec!["<n1:a/>"; 80_000].join("</saml:AttributeValue><saml:AttributeValue>");
            let message = Message::with_assertions(unsigned_assertion(0, 1, &values)?);
            Ok(Message { attributes: declarations(4000), ..message }.xml().into())
        },
    ),
    refused("25,600 list entries for a wrapper with 2 million children", "children", || {
        let entries = r##"<DataReference URI="#w"/>"##.repeat(256);
        let list = format!(r#"<ReferenceList xmlns="{XENC}">{entries}</ReferenceList>"#);
        let content = encrypted_data(0, "<a/>")? + &"<a/>".repeat(2_000_000);
        let blocks = format!(r#"<EncryptedHeader xmlns="{WSSE11}" wsu:Id="w">{content}</EncryptedHeader>"#);
        Ok(Message { blocks, ..Message::with_tokens(list.repeat(100))? }.xml().into())
    }),
    accepted("a signed payload with a million ciphertexts in one wrapper", || {
        let content = "<x:EncryptedData/>".repeat(1_000_000) + "<x:EncryptedKey/>";
        signed(format!(
            r#"<a><EncryptedHeader xmlns="{WSSE11}" xmlns:x="{XENC}">{content}</EncryptedHeader></a>"#
        ))
    }),
    refused(
        "480 forged references to an ID that ciphertext repeats, behind 20 million lines",
        "signature",
        || {
            let mut message = Message::with_body("<a/>".into())?.encrypted(1)?;
            let repeated = key_info(r#"<a Id="x"/><a Id="x"/>"#) + "<xenc:CipherData>";
            message.body = message.body.replacen("<xenc:CipherData>", &repeated, 1);
            message.body.insert_str(0, &"\r".repeat(20_000_000));
            Ok(message.and(&forged_signature(&blind_reference("#x").repeat(30)).repeat(16)).xml().into())
        },
    ),
    accepted("255 encrypted elements behind 30 MB of spaces", || {
        let mut message = encrypted_items(255, false)?;
        let clear = Message::with_body(" ".repeat(30_000_000) + &"<a/>".repeat(255))?.signed()?;
        message.body.insert_str(0, &" ".repeat(30_000_000));
        message.tokens = clear.tokens + &encrypted_key(0..255)?;
        Ok(message.xml().into())
    }),
];
