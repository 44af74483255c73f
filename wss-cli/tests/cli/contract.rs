//! Exit statuses, JSON and reports.

use serde_json::{Value, json};

use crate::{Folder, TRUST};

#[test]
fn a_rejection_in_json_has_a_fault_and_no_subject() {
    let folder = Folder::with_message();
    let altered = folder.read("secured.xml").replace("3 boxes", "9 boxes");
    let run = folder.run_with(&format!("verify - {TRUST} --json"), &[], altered.as_bytes());
    let verdict: Value = serde_json::from_slice(&run.stdout).unwrap();
    assert_eq!(
        (run.status, &verdict["accepted"], &verdict["fault"]),
        (1, &json!(false), &json!("wsse:FailedCheck"))
    );
    assert!(
        verdict["reason"].as_str().unwrap().contains("changed after signing")
            && verdict["subjects"].is_null()
    );
}

#[test]
fn the_report_says_who_and_what() {
    let report = Folder::with_message().ok(&format!("verify secured.xml {TRUST}"));
    for words in ["subject alice", "issuer       sts", "holder-of-key", "body, timestamp", "valid until"] {
        assert!(report.contains(words), "{report}");
    }
}

#[test]
fn wrong_usage_and_unreadable_files_give_status_2() {
    let folder = Folder::with_message();
    folder.run("verify absent.xml").failed(2, &["cannot read absent.xml"]);
    folder.run("verify secured.xml --issuer sts order.xml").failed(2, &["order.xml", "neither PEM"]);
    folder.run("verify secured.xml --at noon").failed(2, &["--at"]);
    folder.run("verify secured.xml --require feet").failed(2, &["expected body, timestamp"]);
    folder.run("verify secured.xml --limit max_feet=2").failed(2, &["max_depth"]);
    folder.run(&format!("verify secured.xml {TRUST} --crl ca.crl.pem")).failed(2, &["no CA is given"]);
    folder.run("issue --issuer sts --subject alice --key issuer.key.pem").failed(2, &["--holder"]);
    folder
        .run("secure order.xml --assertion assertion.xml --key stranger.key.pem")
        .failed(2, &["not the confirmation key"]);
}

#[test]
fn a_failure_leaves_the_output_file_alone() {
    let folder = Folder::with_message();
    let before = folder.read("secured.xml");
    folder
        .run("secure assertion.xml --assertion assertion.xml --key holder.key.pem -o secured.xml")
        .failed(1, &["Envelope"]);
    assert_eq!(folder.read("secured.xml"), before);
}

#[test]
fn time_and_limits_can_be_set() {
    let folder = Folder::new();
    folder.ok("secure order.xml --key p256.key.pem --cert p256.cert.pem --at 2030-01-01T00:00:00Z --lifetime 900 -o late.xml");
    let verify = "verify late.xml --signer p256.cert.pem --at 2030-01-01T01:10:00+01:00";
    folder.run(verify).failed(1, &["wsse:MessageExpired", "--max-age"]);
    folder.ok(&format!("{verify} --max-age 600"));
    folder.run(&format!("{verify} --max-age 600 --limit max_depth=3")).failed(1, &["max_depth", "--limit"]);
}

#[test]
fn an_assertion_is_checked_inside_a_response() {
    let folder = Folder::with_message();
    folder.write(
        "response.xml",
        format!("<Response><Token>{}</Token></Response>", folder.read("assertion.xml")),
    );
    let subject = folder.json(&format!("assertion response.xml {TRUST}"))["subjects"][0].clone();
    assert_eq!((&subject["name"], &subject["confirmed"]), (&json!("alice"), &json!(false)));
    folder.run("assertion response.xml --issuer sts issuer.cert.pem").failed(1, &["urn:shop", "--audience"]);
    folder
        .run("assertion response.xml --issuer other issuer.cert.pem")
        .failed(1, &["wsse:InvalidSecurityToken"]);
}

#[test]
fn every_signature_must_be_valid() {
    let folder = Folder::with_message();
    let both = folder.json("signatures secured.xml --cert issuer.cert.pem --cert holder.cert.pem");
    assert_eq!([&both["signatures"][0]["valid"], &both["signatures"][1]["valid"]], [true, true]);
    folder.run("signatures secured.xml --cert issuer.cert.pem").failed(1, &["does not verify"]);
    folder.run("signatures order.xml --cert issuer.cert.pem").failed(1, &["no ds:Signature"]);
}

#[test]
fn inspect_trusts_nothing_and_prints_digested_bytes() {
    let folder = Folder::with_message();
    folder.write("altered.xml", folder.read("secured.xml").replace("3 boxes", "9 boxes"));
    let report = folder.ok("inspect altered.xml");
    assert!(
        report.starts_with("Nothing here is trusted") && report.matches("DOES NOT match").count() == 1,
        "{report}"
    );
    assert!(!folder.ok("inspect secured.xml").contains("DOES NOT match"));
    assert_eq!(folder.ok("inspect altered.xml --digested 2.1"), folder.ok("c14n altered.xml --element Body"));
    assert!(folder.ok("inspect altered.xml --signed-info 2").starts_with("<ds:SignedInfo xmlns:ds="));
    folder.run("inspect altered.xml --digested 9.9").failed(2, &["no reference"]);
}

#[test]
fn c14n_takes_each_option() {
    let folder = Folder::new();
    folder.write("a.xml", "<a xmlns:p='urn:p'><b Id='x'><!--c--></b></a>");
    assert_eq!(folder.ok("c14n a.xml --id x"), r#"<b Id="x"></b>"#);
    assert_eq!(folder.ok("c14n a.xml --id x --prefixes p"), r#"<b xmlns:p="urn:p" Id="x"></b>"#);
    assert_eq!(
        folder.ok("c14n a.xml --element b --inclusive --with-comments"),
        r#"<b xmlns:p="urn:p" Id="x"><!--c--></b>"#
    );
    folder.run("c14n a.xml --id y").failed(1, &["no element has the ID"]);
}

#[test]
fn completions_name_the_flags() {
    assert!(Folder::new().ok("completions bash").contains("--attester-subject"));
}
