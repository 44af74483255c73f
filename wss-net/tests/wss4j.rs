//! Apache WSS4J as the HTTP client of the example service. `tests/peers/README.md` says how to build it.
#![allow(clippy::unwrap_used, clippy::expect_used, reason = "the helpers are test code too")]

#[path = "../examples/protected_service/service.rs"]
mod service;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use wss_profile::{MemoryReplayStore, SoapVersion};

/// One answer for each request. Paths are relative to the folder of the test keys.
fn ask_wss4j(requests: &[String]) -> Vec<String> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let built = workspace.join("tests/peers/wss4j/target");
    assert!(built.join("classes").is_dir(), "build the driver: mvn -B -q -f tests/peers/wss4j compile");
    let mut java = Command::new("java")
        .arg("-cp")
        .arg(std::env::join_paths([built.join("classes"), built.join("dependency/*")]).unwrap())
        .args(["wss.peer.Main", "wss4j"])
        .current_dir(workspace.join("wss-dsig/test-keys"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("java");
    writeln!(java.stdin.take().unwrap(), "{}", requests.join("\n")).unwrap();
    let output = String::from_utf8(java.wait_with_output().unwrap().stdout).unwrap();
    output.lines().map(str::to_owned).collect()
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs Java"]
async fn wss4j_calls_the_example_service_and_verifies_its_response() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/orders", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, service::router(MemoryReplayStore::default()).unwrap()).into_future());

    let (mut requests, mut expected) = (Vec::new(), Vec::new());
    for (version, fault_status) in [(SoapVersion::V1_1, "status=500"), (SoapVersion::V1_2, "status=400")] {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("wss-net-order-{version:?}.xml"));
        let (soap, order) =
            (version.namespace(), r#"<o:Order xmlns:o="urn:example:orders">3 widgets</o:Order>"#);
        std::fs::write(
            &file,
            format!(r#"<s:Envelope xmlns:s="{soap}"><s:Body>{order}</s:Body></s:Envelope>"#),
        )
        .unwrap();
        let accepted = vec!["ok", "status=200", "signed=Body,Timestamp", "body=3 widgets for alice"];
        for (fields, answer) in [
            ("trust=service.cert.pem", accepted.clone()),
            ("trust=service.cert.pem saml=2.0 encrypt=body recipient-cert=service.cert.pem", accepted),
            (
                "trust=service.cert.pem alter=body",
                vec!["refused", "by=service", "fault=wsse:FailedCheck", fault_status],
            ),
            ("trust=stranger.cert.pem", vec!["refused", "by=peer", "status=200"]),
        ] {
            let keys = "key=holder.key.pem cert=holder.cert.pem issuer-key=issuer.key.pem issuer-cert=issuer.cert.pem";
            let (issuer, audience) = (service::ISSUER, service::AUDIENCE);
            let line =
                format!("call url={url} issuer={issuer} audience={audience} subject=alice {keys} {fields}");
            requests.push(format!("{}\tmessage={}", line.replace(' ', "\t"), file.display()));
            expected.push(answer);
        }
    }
    let answers = tokio::task::block_in_place(|| ask_wss4j(&requests));
    assert_eq!(answers.len(), expected.len(), "{answers:#?}");
    for (answer, expected) in answers.iter().zip(expected) {
        let fields: Vec<_> = answer.split('\t').collect();
        assert!(expected.iter().all(|field| fields.contains(field)), "expected {expected:?} in {fields:?}");
    }
}
