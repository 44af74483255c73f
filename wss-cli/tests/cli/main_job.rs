//! Issue, secure and verify, through each flag that changes how.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use serde_json::json;
use wss_profile::saml::protocol;
use wss_profile::{IssuedAssertion, Timestamp};

use crate::{Folder, ISSUE, TRUST};

const HOLDER: &str = "--holder holder.cert.pem";
const HOLDER_KEY: &str = "--key holder.key.pem";
const SYMMETRIC: &str = "--secret proof.key --secret-for service.cert.pem";
const VOUCHED: &str = "--method sender-vouches";
const GATEWAY: &str = "--key gateway.key.pem --cert gateway.cert.pem";
const ATTESTER: &str = "--attester sts gateway.cert.pem";
const DECRYPT: &str = "--decrypt-key service.key.pem";

#[test]
fn each_way_is_accepted_with_its_flag_and_refused_without() {
    let folder = Folder::new();
    folder.write("proof.key", [7; 32]);
    let encrypt = "--key holder.key.pem --encrypt-for service.cert.pem";
    // Flags to issue, to secure and to verify; the method; what the refusal says without the last flags.
    let ways = [
        (VOUCHED, GATEWAY, ATTESTER, "sender-vouches", "--attester"),
        (
            VOUCHED,
            &format!("{GATEWAY} --cert-reference thumbprint --str-transform wcf"),
            ATTESTER,
            "sender-vouches",
            "--attester",
        ),
        (
            &format!("{VOUCHED} --holder gateway.cert.pem"),
            "--key gateway.key.pem",
            ATTESTER,
            "sender-vouches",
            "--attester",
        ),
        (
            &format!("{VOUCHED} --saml 2.0"),
            &format!("{GATEWAY} --reference direct"),
            ATTESTER,
            "sender-vouches",
            "--attester",
        ),
        ("--method bearer", "", "--allow-bearer --require none", "bearer", "--allow-bearer"),
        (
            &format!("{HOLDER} --saml 2.0 --encrypt-for service.cert.pem"),
            HOLDER_KEY,
            DECRYPT,
            "holder-of-key",
            "--decrypt-key",
        ),
        (
            SYMMETRIC,
            "--secret proof.key --derive-keys --encrypt-with-proof-key",
            DECRYPT,
            "holder-of-key",
            "--decrypt-key",
        ),
        (
            HOLDER,
            &format!("{encrypt} --encrypt body,assertion,signature,{{urn:wsa}}To"),
            DECRYPT,
            "holder-of-key",
            "--decrypt-key",
        ),
        (HOLDER, &format!("{encrypt} --encrypt-before-signing"), DECRYPT, "holder-of-key", "--decrypt-key"),
        (&format!("{HOLDER} --digest sha1 --saml 1.0"), HOLDER_KEY, "--legacy", "holder-of-key", "--legacy"),
        (
            HOLDER,
            &format!("{HOLDER_KEY} --role urn:gate --dialect draft-09"),
            "--role urn:gate",
            "holder-of-key",
            "--role",
        ),
        (
            HOLDER,
            &format!("{HOLDER_KEY} --no-timestamp --reference embedded"),
            "--require body",
            "holder-of-key",
            "--require",
        ),
        (
            HOLDER,
            &format!("{HOLDER_KEY} --authority urn:a --remote"),
            "--assertion assertion.xml",
            "holder-of-key",
            "--assertion",
        ),
        (
            HOLDER,
            &format!("{HOLDER_KEY} --sign none --no-timestamp --sign-assertion"),
            "--require none",
            "holder-of-key",
            "--require",
        ),
    ];
    for (issue, secure, verify, method, hint) in ways {
        folder.ok(&format!("{ISSUE} {issue} -o assertion.xml"));
        folder.ok(&format!("secure order.xml --assertion assertion.xml {secure} -o secured.xml"));
        let subjects = folder.json(&format!("verify secured.xml {TRUST} {verify}"))["subjects"].clone();
        assert_eq!(
            (&subjects[0]["name"], &subjects[0]["confirmation"]),
            (&json!("alice"), &json!(method)),
            "{secure}"
        );
        folder.run(&format!("verify secured.xml {TRUST}")).failed(1, &[hint]);
    }
}

#[test]
fn a_confirmed_subject_vouches_for_another() {
    let folder = Folder::with_message();
    folder.ok("issue --issuer sts --subject bob --method sender-vouches -o bob.xml");
    folder.ok(
        "secure order.xml --assertion assertion.xml --key holder.key.pem --vouch-for bob.xml -o secured.xml",
    );
    let subjects =
        folder.json(&format!("verify secured.xml {TRUST} --attester-subject sts alice"))["subjects"].clone();
    assert_eq!(
        [&subjects[0]["name"], &subjects[0]["attester"], &subjects[1]["name"]],
        ["bob", "alice", "alice"]
    );
    folder
        .run(&format!("verify secured.xml {TRUST} --attester-subject sts carol"))
        .failed(1, &["vouch for the subject \"bob\""]);
}

#[test]
fn a_response_needs_a_trusted_signer() {
    let folder = Folder::new();
    folder.ok("secure order.xml --key service.key.pem --cert service.cert.pem --sign body,timestamp,{urn:wsa}To -o response.xml");
    let verdict = folder
        .json("verify response.xml --signer service.cert.pem --require body,{urn:wsa}To,{urn:wsa}From?");
    assert_eq!(verdict["signed_parts"], json!(["body", "timestamp", "{urn:wsa}To"]));
    folder
        .run("verify response.xml --signer stranger.cert.pem")
        .failed(1, &["wsse:FailedAuthentication", "service.example.org"]);
}

#[test]
fn encrypted_content_comes_back_through_verify_and_decrypt() {
    let folder = Folder::with_message();
    folder.ok("secure order.xml --assertion assertion.xml --key holder.key.pem --encrypt-for service.cert.pem -o secret.xml");
    assert!(!folder.read("secret.xml").contains("3 boxes"));
    assert!(folder.ok(&format!("verify secret.xml {TRUST} {DECRYPT} --body")).contains(">Thé, 3 boxes<"));
    assert!(folder.ok(&format!("decrypt secret.xml {DECRYPT}")).contains(">Thé, 3 boxes<"));
    folder.run("decrypt secret.xml --decrypt-key stranger.key.pem").failed(1, &["wsse:FailedCheck"]);
}

#[test]
fn decrypt_follows_a_derived_key() {
    let folder = Folder::new();
    folder.write("proof.key", [7; 32]);
    folder.ok(&format!("{ISSUE} {SYMMETRIC} -o assertion.xml"));
    let secure = "secure order.xml --assertion assertion.xml --secret proof.key --at 2001-01-01T00:00:00Z";
    folder.ok(&format!("{secure} --encrypt-with-proof-key -o secret.xml"));
    assert!(folder.ok(&format!("decrypt secret.xml {DECRYPT}")).contains(">Thé, 3 boxes<"));
    folder.run("decrypt secret.xml --decrypt-key stranger.key.pem").failed(1, &["wsse:FailedCheck"]);
    folder.ok(&format!("{secure} -o clear.xml"));
    folder.run(&format!("decrypt clear.xml {DECRYPT}")).failed(1, &["EncryptedData"]);
}

#[test]
fn only_a_listed_authority_is_asked() {
    let folder = Folder::with_message();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/authority", listener.local_addr().unwrap());
    folder.ok(&format!(
        "secure order.xml --assertion assertion.xml {HOLDER_KEY} --authority {url} --remote -o remote.xml"
    ));
    folder
        .run(&format!("verify remote.xml {TRUST} --authority {url}/other"))
        .failed(1, &["wsse:SecurityTokenUnavailable"]);

    let assertion = IssuedAssertion::extract(folder.read("assertion.xml").as_bytes()).unwrap();
    let authority = std::thread::spawn(move || {
        let mut stream = BufReader::new(listener.accept().unwrap().0);
        let head: Vec<_> =
            stream.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        let length =
            head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        let mut request = vec![0; length.unwrap()];
        stream.read_exact(&mut request).unwrap();
        let reply =
            protocol::answer(&request, "_reply", Timestamp::now(), |_| Some(assertion.clone())).unwrap();
        let body = reply.envelope();
        write!(
            stream.get_mut(),
            "HTTP/1.1 200 OK\r\ncontent-type: text/xml\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        head[0].clone()
    });
    assert_eq!(
        folder.json(&format!("verify remote.xml {TRUST} --authority {url}"))["subjects"][0]["name"],
        "alice"
    );
    assert_eq!(authority.join().unwrap(), "POST /authority HTTP/1.1");
}
