//! xmlsec1 reads the messages that the command secures.

use std::process::{Command, Output};

use crate::Folder;

fn xmlsec1(folder: &Folder, line: &str) -> Output {
    let mut command = Command::new("xmlsec1");
    command.args(line.split_whitespace()).current_dir(&folder.0).output().expect("xmlsec1 is installed")
}

#[test]
#[ignore = "needs xmlsec1"]
fn both_signatures_of_a_message_verify() {
    let folder = Folder::with_message();
    let secured = folder.read("secured.xml");
    let ids = "--id-attr:Id Body --id-attr:Id Timestamp --id-attr:AssertionID Assertion";
    for (parent, key, text) in [("Assertion", "issuer", ">alice<"), ("Security", "holder", "3 boxes")] {
        let signature = format!("--node-xpath //*[local-name()='{parent}']/*[local-name()='Signature']");
        let verify = |file| {
            let key = format!("--enabled-key-data key-name --pubkey-cert-pem {key}.cert.pem");
            xmlsec1(&folder, &format!("--verify {ids} {signature} {key} {file}"))
        };
        assert!(verify("secured.xml").status.success(), "{:?}", verify("secured.xml"));
        folder.write("altered.xml", secured.replace(text, &text.to_uppercase()));
        let refusal = verify("altered.xml");
        assert!(
            !refusal.status.success()
                && String::from_utf8_lossy(&refusal.stderr).contains("digest do not match")
        );
    }
}
