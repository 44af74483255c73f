//! Security over MTOM packages.

use wss_profile::mtom::{Content, Package};

use crate::support::*;

const XOP: &str = "http://www.w3.org/2004/08/xop/include";

fn include(id: &str) -> String {
    format!(r#"<xop:Include xmlns:xop="{XOP}" href="cid:{id}"/>"#)
}

fn scan() -> Vec<u8> {
    (0..100_000u32).map(|index| (index % 251) as u8).collect()
}

fn package(root: &str, parts: &[(&str, &[u8])]) -> Package {
    let mut bytes =
        format!("--b\r\nContent-Type: application/xop+xml; type=\"text/xml\"\r\n\r\n{root}").into_bytes();
    for (id, content) in parts {
        bytes.extend(format!("\r\n--b\r\nContent-ID: <{id}>\r\n\r\n").bytes().chain(content.iter().copied()));
    }
    bytes.extend(b"\r\n--b--\r\n");
    Package::read(bytes.into(), None, &Default::default()).unwrap()
}

fn verify(receiver: ReceiverBuilder, package: &Package) -> Result<Verified<'static>, Error> {
    receiver.build().open_package(package, at(0))?.verify()
}

fn bytes(content: &Content) -> Vec<u8> {
    content.to_bytes(u64::MAX).unwrap().to_vec()
}

/// Signed with the scan inline, which is then taken out.
fn signed_scan() -> String {
    let text = base64::encode(&scan());
    message("").swap("7 crates", &text).signed_by(&GATEWAY).swap(&text, &include("scan"))
}

#[test]
fn a_signature_covers_the_part_as_base64() {
    let verified = verify(x509_receiver(), &package(&signed_scan(), &[("scan", &scan())])).unwrap();
    let attachments: Vec<_> = verified.attachments().collect();
    assert!(
        attachments.len() == 1 && attachments[0].is_signed() && attachments[0].element().is(APP, "Order")
    );
    assert_eq!(bytes(attachments[0].content()), scan());
    let (body, mut streamed) = (verified.body().unwrap(), Vec::new());
    body.write_xml(&mut streamed).unwrap();
    assert_eq!(
        body.to_xml().unwrap(),
        canonical(&message("").swap("7 crates", &base64::encode(&scan())), "#body")
    );
    assert_eq!(streamed, body.to_xml().unwrap().into_bytes());

    let altered = [&scan()[1..], b"!"].concat();
    refused(
        verify(x509_receiver(), &package(&signed_scan(), &[("scan", &altered)])),
        FailedCheck,
        "Signature(DigestMismatch)",
    );
    refused(
        verify(x509_receiver(), &package(&signed_scan(), &[("other", &scan())])),
        InvalidSecurity,
        "Package: missing",
    );
}

#[test]
fn a_second_thread_hashes_the_same() {
    let (receiver, scan) = (|| x509_receiver().hash_on_second_thread(true), scan());
    verify(receiver(), &package(&signed_scan(), &[("scan", &scan)])).unwrap();
    let altered = package(&signed_scan(), &[("scan", &[&scan[..scan.len() - 1], b"!"].concat())]);
    refused(verify(receiver(), &altered), FailedCheck, "Signature(DigestMismatch)");
    let large =
        message("").swap("7 crates", &format!("first{}", "<a b='c'/>".repeat(60_000))).signed_by(&GATEWAY);
    receiver().accepts(&large);
    receiver().refuses(&large.swap("first", "other"), FailedCheck, "Signature(DigestMismatch)");
}

#[test]
fn a_signature_over_the_bare_include_covers_no_attachment() {
    let root = message("").swap("7 crates", &include("scan")).signed_by(&GATEWAY);
    for content in [&scan()[..], b"small"] {
        refused(
            verify(x509_receiver(), &package(&root, &[("scan", content)])),
            FailedCheck,
            "Signature(DigestMismatch)",
        );
    }
}

#[test]
fn what_nothing_protected_includes_is_not_handed_on() {
    let root = signed_scan()
        .swap("href=", r#"note="unsigned" href="#)
        .with_block(&format!("<app:Note>{}</app:Note>", include("note")));
    let verified = verify(
        x509_receiver(),
        &package(&root, &[("note", b"added"), ("loose", b"added"), ("scan", &scan())]),
    )
    .unwrap();
    assert_eq!(Vec::from_iter(verified.attachments().map(|each| each.unverified_part().id())), ["scan"]);
    let xml = verified.body().unwrap().to_xml_with_includes().unwrap();
    assert!(xml.contains("cid:scan") && !xml.contains("unsigned"), "{xml}");
}

#[test]
fn signed_text_does_not_vanish_when_it_is_made_a_part() {
    let signed = message(&held("A", "root", &key_value(&ALICE))).swap("7 crates", "1000").signed_by(&ALICE);
    let root = signed
        .swap(">root<", &format!(">{}<", include("name")))
        .swap(">1000<", &format!(">{}<", include("sum")));
    let decoded = |text| base64::decode(text).unwrap();
    let verified =
        verify(receiver(), &package(&root, &[("name", &decoded("root")), ("sum", &decoded("1000"))]))
            .unwrap();
    assert_eq!(names(&verified), ["root"]);
    assert_eq!(verified.body().unwrap().content().child(APP, "Order").unwrap().text(), "1000");
}

#[test]
fn an_include_inside_ciphertext_is_refused() {
    let hiding = |content: &str| {
        message(&key_for("data"))
            .swap("7 crates", content)
            .encrypting("app:Order", "data")
            .signed_by(&GATEWAY)
    };
    verify(x509_receiver(), &package(&hiding("inline"), &[])).unwrap();
    refused(
        verify(x509_receiver(), &package(&hiding(&include("scan")), &[("scan", &scan())])),
        InvalidSecurity,
        "Malformed: inline",
    );
}

#[test]
fn the_sender_signs_and_encrypts_attachments() {
    let part = mtom::Part::new("scan", "image/png", scan()).unwrap();
    let envelope = plain().swap("7 crates", &part.include_xml());
    let hiding = || Encryption::for_wrapping_key(secret(WRAPPING_KEY));
    for (encryption, is_hidden) in
        [(None, false), (Some(hiding()), true), (Some(hiding().parts([]).signature(true)), false)]
    {
        let sender = encryption.into_iter().fold(Sender::new(random()), Sender::encrypt);
        let sent = sender
            .outgoing(envelope.as_bytes())
            .attach(part.clone())
            .secure(&gateway(), at(0))
            .unwrap()
            .into_package(None)
            .unwrap();
        let start = scan();
        assert_eq!(bytes(sent.content()).windows(251).any(|window| window == &start[..251]), !is_hidden);
        assert!(sent.len() < 150_000);
        let package =
            Package::read(sent.content().clone(), Some(sent.content_type()), &Default::default()).unwrap();
        let verified = verify(x509_receiver(), &package).unwrap();
        let order = verified.body().unwrap().content().child(APP, "Order").unwrap();
        assert_eq!(
            (bytes(&verified.binary_content(order).unwrap()), verified.attachments().count()),
            (scan(), usize::from(!is_hidden))
        );
    }
    let unattached = Sender::new(random()).outgoing(envelope.as_bytes()).secure(&gateway(), at(0)).unwrap();
    refused(unattached.into_package(None), InvalidSecurity, "Package: missing");
}
