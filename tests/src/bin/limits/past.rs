//! For each limit, the costliest inputs that pass it. Most stand behind the largest tree that the XML
//! limits admit, and pass the limit as late as they can.

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::base64;

use crate::Result;
use crate::forge::*;
use crate::probe::{Probe, probe};

/// Just under the limits on nodes, attributes and declarations at once, in 47 MB.
fn fullest_tree() -> String {
    r#"<a b="" xmlns:p="u"/>"#.repeat(1_850_000) + &r#"<a b="" c=""/>"#.repeat(550_000)
}

fn padded(message: Message) -> Result<Vec<u8>> {
    Ok(message.behind(&fullest_tree()).xml().into())
}

fn in_body(body: String) -> Result<Vec<u8>> {
    padded(Message::with_body(body)?)
}

fn in_header(tokens: String) -> Result<Vec<u8>> {
    padded(Message::with_tokens(tokens)?)
}

/// Exclusive C14N repeats the URI on every element, which would make 100 GB.
fn namespace_bomb() -> String {
    format!(r#"<x xmlns:p="urn:{}">{}</x>"#, "u".repeat(2_000_000), "<p:a/>".repeat(50_000))
}

fn unsigned(assertions: String) -> Result<Vec<u8>> {
    padded(Message::with_assertions(assertions))
}

fn derived_key() -> Result<Vec<u8>> {
    let token = String::from(
        r##"<c:DerivedKeyToken xmlns:c="http://schemas.xmlsoap.org/ws/2005/02/sc" wsu:Id="derived">
        <wsse:SecurityTokenReference><wsse:Reference URI="#key"/></wsse:SecurityTokenReference>
        <c:Offset>4000000000</c:Offset><c:Nonce>AAAA</c:Nonce></c:DerivedKeyToken>"##,
    );
    let pointer =
        r##"<wsse:SecurityTokenReference><wsse:Reference URI="#derived"/></wsse:SecurityTokenReference>"##;
    let data = encrypted_data(0, "<a/>")?;
    let at = data.find("CipherData").and_then(|at| data[..at].rfind('<')).ok_or("no CipherData")?;
    let data = [&data[..at], &key_info(pointer), &data[at..]].concat();
    in_header(encrypted_key(0..0)?.replacen(' ', r#" Id="key" "#, 1) + &token + &data)
}

fn oversized_key() -> Result<Vec<u8>> {
    let modulus = base64::encode(&[0xFF; 2048]);
    let key = format!(
        "<ds:KeyValue><ds:RSAKeyValue><ds:Modulus>{modulus}</ds:Modulus><ds:Exponent>AQAB</ds:Exponent></ds:RSAKeyValue></ds:KeyValue>"
    );
    let signature = signature_with(&blind_reference("#body"), &[1; 2048], &token_reference(0));
    padded(Message::with_assertions(assertion(0, &key_info(&key), 1, 1)?).and(&signature))
}

pub(crate) const PROBES: &[Probe] = &[
    probe("max_bytes", "70 MB", || in_body("x".repeat(23_000_000))),
    probe("max_bytes", "64 MB of windows-1252 that triples in UTF-8", || {
        Ok([b"<?xml version='1.0' encoding='windows-1252'?><a>", &vec![0x80; 64_000_000][..], b"</a>"]
            .concat())
    }),
    probe("max_depth", "6 million open tags", || in_body("<a>".repeat(6_000_000))),
    probe("max_nodes", "5 million more elements", || in_body("<a/>".repeat(4_900_000))),
    probe("max_nodes", "2.6 million elements with IDs", || {
        Ok(Message::with_body(numbered(2_600_000, |index| format!(r#"<a Id="i{index}"/>"#)))?.xml().into())
    }),
    probe("max_nodes", "passed only after decryption", || {
        behind_records(Message::with_body("<a/>".repeat(1_200_000))?.encrypted(1)?)
    }),
    probe("max_nodes", "in ISO-8859-1, which is copied", || {
        let xml = in_body("<a/>".repeat(4_900_000))?;
        Ok([b"<?xml version='1.0' encoding='ISO-8859-1'?><!--\xE9-->", &xml[..]].concat())
    }),
    probe("max_attributes", "1.5 million on one element", || {
        in_body(format!("<a{}/>", numbered(1_500_000, |index| format!(r#" a{index}="""#))))
    }),
    probe("max_total_attributes", "1,000 on each element", || {
        in_body(format!("<a{}/>", numbered(1000, |index| format!(r#" a{index}="""#))).repeat(2000))
    }),
    probe("max_namespaces", "600,000 on one element", || in_body(format!("<a{}/>", declarations(600_000)))),
    probe("max_total_namespaces", "4,000 on each element", || {
        in_body(format!("<a{}/>", declarations(4000)).repeat(200))
    }),
    probe("max_distinct_namespaces", "120,000 prefixes and URIs", || {
        let pair = |index| format!(r#"<a xmlns:m{index}="t:{index}" xmlns:n{index}="u:{index}"/>"#);
        in_body(numbered(60_000, pair))
    }),
    probe("max_references", "15,000 in a signature", || {
        in_header(forged_signature(&blind_reference("#body").repeat(15_000)))
    }),
    probe("max_transforms", "40,000 in a reference", || {
        in_header(forged_signature(&reference("#body", &transform(EXCLUSIVE, "").repeat(40_000), &[0; 32])))
    }),
    probe("max_prefix_list", "9 million prefixes", || {
        in_header(forged_signature(&reference(
            "#body",
            &transform(EXCLUSIVE, &"p ".repeat(9_000_000)),
            &[0; 32],
        )))
    }),
    probe("max_key_info_items", "2,000 key names", || {
        in_header(signature_with(
            &blind_reference("#body"),
            &[1; 256],
            &"<ds:KeyName>k</ds:KeyName>".repeat(2000),
        ))
    }),
    probe("max_rsa_bits", "a confirmation key of 16,384 bits", oversized_key),
    probe("max_canonical_bytes", "a 2 MB namespace URI on 50,000 elements of the Body", || {
        padded(Message::with_body(namespace_bomb())?.and(&signature(&blind_reference("#body"))?))
    }),
    probe("max_canonical_bytes", "30 references to a 50 MB Body", || {
        let message = Message::with_body(records(1_500_000))?;
        let [_, body] = message.references(&Canonicalizer::exclusive())?;
        Ok(message.and(&signature(&body.repeat(30))?).xml().into())
    }),
    probe("max_canonical_bytes", "30 references to the largest tree", || {
        let message = Message::with_body(fullest_tree())?;
        let [_, body] = message.references(&Canonicalizer::exclusive())?;
        Ok(message.and(&signature(&body.repeat(30))?).xml().into())
    }),
    probe("max_signed_info_bytes", "a 2 MB namespace URI on 50,000 elements of a forged SignedInfo", || {
        let transform =
            format!(r#"<ds:Transform Algorithm="{EXCLUSIVE}">{}</ds:Transform>"#, namespace_bomb());
        in_header(forged_signature(&reference("#body", &transform, &[0; 32])))
    }),
    probe("max_canonical_expansion", "the same URI and elements in a message of 12 MB", || {
        let message = Message::with_body(namespace_bomb())?.and(&signature(&blind_reference("#body"))?);
        Ok(message.behind(&"x".repeat(10_000_000)).xml().into())
    }),
    // This limit refuses nothing. It keeps a failure from holding a copy of what was digested.
    Probe {
        name: "max_evidence_bytes",
        input: "a wrong digest of the largest tree",
        verdict: "digest",
        build: || {
            Ok(Message::with_body(fullest_tree())?.and(&signature(&blind_reference("#body"))?).xml().into())
        },
    },
    probe("max_private_key_operations", "120 encrypted keys", || behind_records(encrypted_items(120, true)?)),
    probe("max_encrypted_items", "300 items under one key", || padded(encrypted_items(300, false)?)),
    probe("max_rounds", "8 layers", || behind_records(Message::with_body("<a/>".into())?.encrypted(8)?)),
    probe("max_decryption_work", "8 layers behind the largest tree", || {
        padded(Message::with_body("<a/>".into())?.encrypted(8)?)
    }),
    probe("max_decryption_work", "3 layers behind a million IDs", || {
        let ids = numbered(1_000_000, |index| format!(r#"<a Id="i{index}"/>"#));
        Ok(Message::with_body("<a/>".into())?.encrypted(3)?.behind(&ids).xml().into())
    }),
    probe("max_decryption_work", "2.4 million encrypted elements behind the largest tree", || {
        padded(Message::with_body("<a/>".repeat(2_400_000))?.encrypted(1)?)
    }),
    probe("max_decryption_memory", "3 layers beside 2.4 million elements of the Body", || {
        let mut message = Message::with_body("<a/>".into())?.encrypted(3)?;
        message.body += &"<a/>".repeat(2_400_000);
        Ok(message.xml().into())
    }),
    probe("max_signed_elements", "10 references to the ciphertext of 2 million elements", || {
        let message = Message::with_body("<a/>".repeat(2_000_000))?.encrypted(1)?;
        let signature = signature(&message.reference_to("e0", &Canonicalizer::exclusive())?.repeat(10))?;
        Ok(message.and(&signature).xml().into())
    }),
    probe("max_signed_prefix_bytes", "480 references that list 1,024 prefixes each", || {
        let message = Message::new()?;
        let signatures = try_numbered(16, |index| {
            let list = numbered(1024, |prefix| format!("s{index}p{prefix} "));
            let [_, body] = message.references(&Canonicalizer::exclusive().with_prefix_list(&list))?;
            signature(&body.repeat(30))
        })?;
        padded(message.and(&signatures))
    }),
    probe("max_header_blocks", "90,000 blocks", || {
        padded(Message { blocks: "<a/>".repeat(90_000), ..Message::new()? })
    }),
    probe("max_tokens", "40,000 token references", || in_header(token_reference(0).repeat(40_000))),
    probe("max_tokens", "200 references, behind 2.4 million IDs", || {
        let ids = numbered(2_400_000, |index| format!(r#"<a Id="i{index:015}"/>"#));
        Ok(Message::with_tokens(token_reference(0).repeat(200))?.behind(&ids).xml().into())
    }),
    probe("max_token_bytes", "an 18 MB certificate", || {
        in_header(certificate_token(&"A".repeat(18_000_000)))
    }),
    probe("max_signatures", "120 signatures of 30 references", || {
        in_header(forged_signature(&blind_reference("#body").repeat(30)).repeat(120))
    }),
    probe("max_assertions", "120 assertions of 50 statements", || {
        unsigned(try_numbered(120, |index| unsigned_assertion(index, 50, "v"))?)
    }),
    probe("max_assertion_bytes", "4 assertions of 4 MB", || {
        unsigned(try_numbered(4, |index| unsigned_assertion(index, 1, &"v".repeat(4_000_000)))?)
    }),
    probe("max_remote_assertions", "120 references", || {
        in_header(numbered(120, |index| token_reference(index + 1)))
    }),
    probe("max_subject_statements", "7,000 statements", || unsigned(unsigned_assertion(0, 7000, "v")?)),
    probe("max_chain_length", "15 links", || padded(Message::with_assertions(chain(15)?).signed()?)),
    probe("max_derived_key_bytes", "an offset of 4 billion", derived_key),
];
