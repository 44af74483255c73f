//! What the command must not do for someone who has a key and has seen others' messages, and the traps in its flags.

use crate::{Folder, ISSUE, TRUST};

#[test]
fn only_the_first_certificate_of_a_tls_chain_is_the_peers() {
    let folder = Folder::new();
    folder.ok(&format!("{ISSUE} --holder certified.cert.pem -o assertion.xml"));
    let secured = folder.ok("secure order.xml --assertion assertion.xml --key certified.key.pem");
    let start = secured.rfind("<ds:Signature ").unwrap();
    folder.write(
        "unsigned.xml",
        [&secured[..start], &secured[secured.find("</wsse:Security>").unwrap()..]].concat(),
    );
    let over_tls = |chain: [&str; 2]| {
        folder.write("chain.pem", chain.map(|name| folder.read(name)).concat());
        folder.run(&format!("verify unsigned.xml {TRUST} --tls-client-cert chain.pem"))
    };
    over_tls(["certified.cert.pem", "intermediate.cert.pem"]).succeeded();
    // Anyone can make a certificate with the name of the victim's issuer.
    over_tls(["intermediate.cert.pem", "certified.cert.pem"]).failed(1, &["no signature"]);
}

#[test]
fn a_name_is_matched_and_reported_with_its_qualifiers() {
    let folder = Folder::new();
    let unsigned = folder.ok("issue --issuer sts --subject bob --method sender-vouches --saml 2.0");
    folder.write(
        "bob.xml",
        unsigned
            .replace(":NameID>bob", r#":NameID NameQualifier="urn:partner" SPNameQualifier="urn:sp">bob"#),
    );
    folder.ok(&format!("{ISSUE} --holder holder.cert.pem -o assertion.xml"));
    folder.ok(
        "secure order.xml --assertion assertion.xml --key holder.key.pem --vouch-for bob.xml -o secured.xml",
    );
    let verify = |qualifier: &str, more: &str| {
        folder.run_with(
            &format!("verify secured.xml {TRUST} {more} --attester-name-id sts alice"),
            &[qualifier, ""],
            b"",
        )
    };
    assert!(
        verify("sts", "")
            .succeeded()
            .contains("subject bob\n  qualifier    urn:partner\n  SP qualifier urn:sp\n")
    );
    let json = verify("", "--json").succeeded();
    assert!(
        json.contains(r#""name_qualifier":"urn:partner""#)
            && json.contains(r#""sp_name_qualifier":"urn:sp""#)
    );
    verify("urn:partner", "").failed(1, &["no attester"]);
}

#[test]
fn a_failed_fetch_tells_no_more_than_a_failed_cbc_decryption() {
    let folder = Folder::with_message();
    let secure =
        "secure order.xml --assertion assertion.xml --key holder.key.pem --encrypt-for service.cert.pem";
    // The authority that the message names is not the one that is allowed, so nothing is contacted.
    let verify =
        format!("verify - {TRUST} --legacy --decrypt-key service.key.pem --authority https://sts.invalid/");
    for (cipher, fault) in [("aes256-cbc", "FailedCheck"), ("aes256-gcm", "SecurityTokenUnavailable")] {
        let message =
            folder.ok(&format!("{secure} --cipher {cipher} --remote --authority https://other.invalid/"));
        folder.run_with(&verify, &[], message.as_bytes()).failed(1, &[fault, "not a listed authority"]);
    }
}

#[test]
fn a_list_that_drops_a_default_part_is_pointed_out() {
    let folder = Folder::with_message();
    let secure = "secure order.xml --assertion assertion.xml --key holder.key.pem -o out.xml";
    let warnings = |line: &str| {
        let run = folder.run(line);
        assert_eq!(run.status, 0, "{}", run.stderr);
        ["Body", "Timestamp"].map(|part| run.stderr.contains(&format!("leaves out the {part}")))
    };
    assert_eq!(warnings(&format!("{secure} --sign {{urn:wsa}}To")), [true, true]);
    assert_eq!(warnings(&format!("verify out.xml {TRUST} --require {{urn:wsa}}To")), [true, true]);
    folder
        .run(&format!("verify out.xml {TRUST} --also-require {{urn:wsa}}To"))
        .failed(1, &["body is not covered"]);
    assert_eq!(warnings(&format!("{secure} --sign body --no-timestamp")), [false, false]);
    assert_eq!(
        warnings(&format!("{secure} --encrypt-for service.cert.pem --encrypt assertion")),
        [true, false]
    );

    let added = format!(
        "{secure} --also-sign {{urn:wsa}}To --encrypt-for service.cert.pem --also-encrypt {{urn:wsa}}To"
    );
    assert_eq!(warnings(&added), [false, false]);
    assert!(!folder.read("out.xml").contains("north") && !folder.read("out.xml").contains("boxes"));
    let verify = format!("{TRUST} --decrypt-key service.key.pem --also-require {{urn:wsa}}To");
    assert_eq!(warnings(&format!("verify out.xml {verify}")), [false, false]);
    folder.run(&format!("verify secured.xml {verify}")).failed(1, &["To is not covered"]);
}
