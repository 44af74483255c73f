//! Files as people save them, and text as people type it.

use crate::{Folder, ORDER, TRUST};

fn saved_forms(xml: &str) -> [Vec<u8>; 4] {
    let declared = |encoding| format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>\r\n{xml}\r\n");
    [
        format!("\u{feff}{}", declared("UTF-8")).into_bytes(),
        format!("\u{feff}{}", declared("UTF-16")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        declared("ISO-8859-1").chars().map(|c| u8::try_from(c).unwrap()).collect(),
        declared("windows-1252").chars().map(|c| u8::try_from(c).unwrap()).collect(),
    ]
}

#[test]
fn encodings_give_one_result() {
    let folder = Folder::with_message();
    let body = folder.ok(&format!("verify secured.xml {TRUST} --body"));
    for (message, order) in saved_forms(&folder.read("secured.xml")).into_iter().zip(saved_forms(ORDER)) {
        folder.write("saved.xml", message);
        assert_eq!(folder.ok(&format!("verify saved.xml {TRUST} --body")), body);
        folder.write("saved.xml", order);
        assert_eq!(folder.ok("c14n saved.xml"), ORDER);
        folder.ok("secure saved.xml --assertion assertion.xml --key holder.key.pem -o again.xml");
        assert!(folder.ok(&format!("verify again.xml {TRUST} --body")).contains("Thé, 3 boxes"));
    }
}

#[test]
fn damage_from_editors_is_named() {
    let folder = Folder::with_message();
    let secured = folder.read("secured.xml");
    let refused = |message: String, words| {
        folder.run_with(&format!("verify - {TRUST}"), &[], message.as_bytes()).failed(1, &[words])
    };
    refused(secured.replace("><", ">\n  <"), "was pretty-printed after signing");
    refused(format!("\n<?xml version=\"1.0\"?>{secured}"), "before the XML declaration");
    refused(format!("<?xml version=\"1.0\" encoding=\"UTF-16\"?>{secured}"), "UTF-16");
}

#[test]
fn text_stays_text_and_cannot_drive_a_terminal() {
    let folder = Folder::new();
    let issue = "issue --issuer sts --key issuer.key.pem --holder holder.cert.pem -o a.xml --subject";
    let name = "</saml:NameIdentifier>]]>&\r\naccepted\u{9b}2J\u{202e}";
    folder.run_with(issue, &[name, "--attribute", &format!("note={name}")], b"").succeeded();
    folder.ok("secure order.xml --assertion a.xml --key holder.key.pem -o secured.xml");

    let verify = format!("verify secured.xml {TRUST}");
    let subject = folder.json(&verify)["subjects"][0].clone();
    assert_eq!([&subject["name"], &subject["attributes"][0]["values"][0]], [name, name]);
    for line in
        [&verify, &format!("{verify} --json"), "inspect secured.xml", &format!("assertion a.xml {TRUST}")]
    {
        let report = folder.ok(line);
        assert!(
            !report.contains(['\r', '\u{9b}', '\u{202e}']) && !report.contains("\naccepted"),
            "{report:?}"
        );
    }
    folder.run_with(issue, &["escape\u{1b}[2J"], b"").failed(2, &["U+001B"]);
}
