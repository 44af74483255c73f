//! TLS, users, addressing, responses and packages.

use serde_json::json;

use crate::{Folder, ISSUE, TRUST};

const HOLDER: &str = "--assertion assertion.xml --key holder.key.pem";
const SERVICE: &str = "--key service.key.pem --cert service.cert.pem";

#[test]
fn tls_gives_the_body_and_never_calls_it_signed() {
    let folder = Folder::with_message();
    folder.ok(&format!("secure order.xml {HOLDER} --sign timestamp,addressing --addressing --to urn:v1 --action urn:buy -o sent.xml"));
    let verdict = folder.json(&format!("verify sent.xml {TRUST} --tls --to urn:v1"));
    assert_eq!((&verdict["action"], &verdict["tls_protected_parts"][0]), (&json!("urn:buy"), &json!("body")));
    assert!(!verdict["signed_parts"].as_array().unwrap().contains(&json!("body")));
    assert!(folder.ok(&format!("verify sent.xml {TRUST} --tls --body")).contains("3 boxes"));
    folder.run(&format!("verify sent.xml {TRUST}")).failed(1, &["body is not covered"]);
    folder.run(&format!("verify sent.xml {TRUST} --tls --to urn:v2")).failed(1, &["urn:v1", "--to"]);
}

#[test]
fn a_user_is_known_by_a_password_from_a_file() {
    let folder = Folder::new();
    folder.write("right.txt", "correct horse\r\n");
    folder.write("wrong.txt", "guess\n");
    for (form, tls) in [("", "--tls"), ("--password-digest", "")] {
        folder.ok(&format!("secure order.xml --user clerk right.txt {form} -o sent.xml"));
        let verify = |password| format!("verify sent.xml --require none {tls} --user clerk {password}");
        assert_eq!(folder.json(&verify("right.txt"))["users"][0]["name"], "clerk");
        let refusal = folder.run(&verify("wrong.txt"));
        assert!(!refusal.stderr.contains("horse"));
        refusal.failed(1, &["FailedAuthentication"]);
    }
}

#[test]
fn a_response_is_held_against_its_request() {
    let folder = Folder::with_message();
    for name in ["first", "second"] {
        folder.ok(&format!("secure order.xml {HOLDER} --addressing -o {name}.xml"));
    }
    folder.ok(&format!("secure order.xml {SERVICE} --request first.xml -o answer.xml"));
    let verify = "verify answer.xml --signer service.cert.pem --also-require confirmation --request";
    folder.ok(&format!("{verify} first.xml"));
    folder.run(&format!("{verify} second.xml")).failed(1, &["does not answer"]);
}

#[test]
fn an_opaque_token_travels_byte_for_byte() {
    let (folder, card) =
        (Folder::new(), "<c:Card  xmlns:c='urn:card' id='IDCard'><!-- 1 --><c:Level>3</c:Level ></c:Card>");
    folder.write("card.xml", card);
    let sent = folder.ok("secure order.xml --opaque-token card.xml");
    assert!(sent.contains(card) && !sent.contains("Signature"));
}

#[test]
fn attachments_are_saved_only_from_a_package_that_verifies() {
    let folder = Folder::new();
    folder.ok(&format!("{ISSUE} --holder holder.cert.pem -o assertion.xml"));
    let scan = "scanned page ".repeat(10_000);
    folder.write("scan.bin", &scan);
    let include = r#"<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:scan"/>"#;
    folder.write("order.xml", folder.read("order.xml").replace("Thé, 3 boxes", include));
    let package = folder.ok(&format!("secure order.xml {HOLDER} --attach scan scan.bin"));
    assert!(package.starts_with("Content-Type: multipart/related"));

    let verify = format!("verify - {TRUST} --save-attachments out");
    folder
        .run_with(&verify, &[], package.replacen("scanned", "swapped", 1).as_bytes())
        .failed(1, &["FailedCheck"]);
    assert!(!folder.0.path().join("out").exists());
    folder.run_with(&verify, &[], package.as_bytes()).succeeded();
    assert_eq!(folder.read("out/attachment-1.bin"), scan);
    folder.run_with(&verify, &[], package.as_bytes()).failed(2, &["exists already"]);
    folder.write("package.mime", package);
    assert_eq!(
        folder.json("signatures package.mime --cert holder.cert.pem --cert issuer.cert.pem")["accepted"],
        true
    );
}
