//! Key stores, trust by CA, rollover and metadata.

use crate::{Folder, TRUST};

#[test]
fn a_key_store_opens_with_a_password_from_a_file_or_the_environment() {
    let folder = Folder::with_message();
    folder.write("right", "\u{feff}test\r\n");
    folder.write("wide", b"\xff\xfet\0e\0s\0t\0\r\0\n\0");
    folder.write("wrong", "guess");
    let secure = "secure order.xml --assertion assertion.xml --key holder.p12 -o secured.xml";
    for password in ["--password-file right", "--password-file wide", "--password-env WSS_TEST_PASSWORD"] {
        folder.ok(&format!("{secure} {password}"));
        folder.ok(&format!("verify secured.xml {TRUST}"));
    }
    folder
        .run(&format!("{secure} --password-file wrong"))
        .failed(2, &["password is missing or wrong", "--password-env"]);
    folder.run(&format!("{secure} --password-file right --alias other")).failed(2, &["--alias"]);
}

#[test]
fn an_issuer_is_trusted_by_ca_subject_and_crl() {
    let folder = Folder::new();
    let check = |name: &str, subject: &str| {
        folder.ok(&format!("issue --issuer sts --subject alice --method bearer --key {name}.key.pem --cert {name}.chain.pem -o a.xml"));
        let line = "assertion a.xml --crl ca.crl.pem --crl intermediate.crl.pem --issuer-ca sts ca.cert.pem";
        folder.run_with(line, &[&format!("CN={subject}.example.org, O=wss test keys")], b"")
    };
    check("certified", "certified").succeeded();
    check("certified", "other").failed(1, &["required subject name"]);
    check("revoked", "revoked").failed(1, &["is revoked"]);
}

#[test]
fn a_bundle_holds_the_keys_of_a_rollover() {
    let folder = Folder::with_message();
    folder.write("both.pem", folder.read("stranger.cert.pem") + &folder.read("issuer.cert.pem"));
    folder.ok("verify secured.xml --audience urn:shop --issuer sts both.pem");
    folder
        .run("verify secured.xml --audience urn:shop --issuer sts stranger.cert.pem")
        .failed(1, &["not trusted", "--issuer"]);
}

#[test]
fn metadata_gives_signing_keys_only() {
    let folder = Folder::with_message();
    let certificate: String =
        folder.read("issuer.cert.pem").lines().filter(|line| !line.starts_with('-')).collect();
    let metadata = format!(
        r#"<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="sts"><IDPSSODescriptor>
        <KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data>
        <X509Certificate>{certificate}</X509Certificate></X509Data></KeyInfo></KeyDescriptor></IDPSSODescriptor></EntityDescriptor>"#
    );
    folder.write("signing.xml", &metadata);
    folder.write("encryption.xml", metadata.replace("signing", "encryption"));
    let verify = "verify secured.xml --audience urn:shop --metadata";
    folder.ok(&format!("{verify} signing.xml"));
    folder.run(&format!("{verify} encryption.xml")).failed(2, &["encryption.xml", "signing"]);
    folder.run(&format!("{verify} signing.xml --metadata-cert issuer.cert.pem")).failed(2, &["not signed"]);
}

#[test]
fn a_tls_client_certificate_must_be_the_confirmation_key() {
    let folder = Folder::with_message();
    let secured = folder.read("secured.xml");
    let (start, end) = (secured.rfind("<ds:Signature ").unwrap(), secured.find("</wsse:Security>").unwrap());
    folder.write("unsigned.xml", [&secured[..start], &secured[end..]].concat());
    folder.ok(&format!("verify unsigned.xml {TRUST} --tls-client-cert holder.cert.pem"));
    folder
        .run(&format!("verify unsigned.xml {TRUST} --tls-client-cert stranger.cert.pem"))
        .failed(1, &["confirmation key"]);
}
