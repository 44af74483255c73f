//! Aliases, several passwords, RSA-PSS and flawed metadata.

use crate::Folder;

const BEARER: &str = "issue --issuer sts --subject alice --method bearer -o a.xml";

fn with_stores() -> Folder {
    let folder = Folder::new();
    for name in
        ["several.jks", "trust.jks", "own-password.jks", "store.jceks", "key-and-ca.jks", "locked-and-ca.jks"]
    {
        let path = format!("{}/../wss-dsig/tests/data/files/{name}", env!("CARGO_MANIFEST_DIR"));
        folder.write(name, std::fs::read(path).unwrap());
    }
    folder.write("password", "changeit");
    folder
}

#[test]
fn an_alias_chooses_a_key_or_a_partners_certificate() {
    let folder = with_stores();
    let issue = format!("{BEARER} --password-file password --key several.jks");
    folder.run(&issue).failed(2, &["\"p256\"", "\"p384\"", "--alias"]);
    folder.ok(&format!("{issue} --alias p384"));
    let check = "assertion a.xml --password-file password --issuer sts several.jks";
    folder.ok(&format!("{check}#p384 --alias p256"));
    folder.run(&format!("{check}#p521")).failed(1, &["not trusted"]);
    folder.run(check).failed(2, &["\"p521\"", "several.jks#NAME"]);
    folder.run("assertion a.xml --issuer sts p384.cert.pem#p384").failed(2, &["no key store"]);
}

#[test]
fn a_trust_store_lets_pass_only_an_alias_that_another_store_has() {
    let folder = with_stores();
    folder.ok(&format!("{BEARER} --key p521.key.pem"));
    let check = "assertion a.xml --password-file password --issuer sts trust.jks";
    folder.ok(check);
    folder.ok(&format!("{check} --issuer other several.jks --alias p256"));
    folder.run(&format!("{check} --alias certified")).failed(1, &[]);
    for command in [check, "verify order.xml --password-file password --signer trust.jks"] {
        folder.run(&format!("{command} --alias certifed")).failed(2, &["no key store has the --alias"]);
    }
}

#[test]
fn a_ca_in_a_trust_store_certifies_and_does_not_sign() {
    let folder = with_stores();
    let check = "assertion a.xml --password-file password";
    folder.ok(&format!("{BEARER} --key ca.key.pem --cert ca.cert.pem"));
    folder.run(&format!("{check} --issuer sts trust.jks")).failed(1, &["not trusted"]);
    folder.ok(&format!("{BEARER} --key revoked.key.pem --cert revoked.chain.pem"));
    let subject = "CN=revoked.example.org,O=wss test keys";
    folder.run_with(&format!("{check} --issuer-ca sts trust.jks"), &[subject], b"").succeeded();
}

#[test]
fn a_store_with_a_key_gives_only_that_keys_chain_as_cas() {
    let folder = with_stores();
    let check = |store: &str, name: &str| {
        let command = format!("assertion a.xml --password-file password --issuer-ca sts {store}");
        folder.run_with(&command, &[&format!("CN={name}.example.org,O=wss test keys")], b"")
    };
    folder.ok(&format!("{BEARER} --key revoked.key.pem --cert revoked.chain.pem"));
    check("key-and-ca.jks#ca", "revoked").succeeded();
    check("key-and-ca.jks", "revoked").failed(1, &["no path leads to a trusted CA"]);
    check("locked-and-ca.jks", "revoked").failed(2, &["a key with its own password"]);
    check("several.jks", "revoked").failed(2, &["\"p256\"", "\"p384\"", "several.jks#NAME"]);
    for flag in ["--attester-ca sts", "--signer-ca"] {
        let command = format!("verify order.xml --password-file password {flag} several.jks CN=a");
        folder.run(&command).failed(2, &["several.jks#NAME"]);
    }
    folder.ok(&format!("{BEARER} --key p256.key.pem --cert p256.cert.pem"));
    check("key-and-ca.jks", "p256").succeeded();
}

#[test]
fn each_password_is_tried() {
    let folder = with_stores();
    folder.write("own", Vec::from_iter("\u{feff}nøkkel-€\r\n".encode_utf16().flat_map(u16::to_be_bytes)));
    let issue = format!("{BEARER} --password-file password --key");
    folder.ok(&format!("{issue} own-password.jks --password-file own"));
    folder.ok(&format!("{issue} holder.p12 --password-env WSS_TEST_PASSWORD"));
    folder.run(&format!("{issue} own-password.jks")).failed(2, &["a key with its own password"]);
    folder.run(&format!("{issue} store.jceks")).failed(2, &["JCEKS", "keytool -importkeystore"]);
}

#[test]
fn rsa_pss_is_asked_for_by_flag_or_by_key() {
    let folder = Folder::new();
    for (name, flags, method) in
        [("issuer", "--rsa-pss --digest sha384", "#sha384-rsa-MGF1"), ("pss-only", "", "#sha256-rsa-MGF1")]
    {
        folder.ok(&format!("{BEARER} --key {name}.key.pem {flags}"));
        assert!(folder.read("a.xml").contains(method));
        folder.ok(&format!("assertion a.xml --issuer sts {name}.cert.pem"));
        folder
            .ok(&format!("secure order.xml --key {name}.key.pem --cert {name}.cert.pem {flags} -o out.xml"));
        assert!(folder.read("out.xml").contains(method));
        folder.ok(&format!("verify out.xml --signer {name}.cert.pem"));
    }
    folder.run(&format!("{BEARER} --key p521.key.pem --rsa-pss")).failed(2, &["needs an RSA key"]);
}

#[test]
fn a_flawed_entity_in_metadata_is_a_warning() {
    let folder = Folder::new();
    folder.ok(&format!("{BEARER} --key p256.key.pem"));
    let entity = |name: &str, certificate: &str| {
        format!(
            r#"<EntityDescriptor entityID="{name}"><IDPSSODescriptor><KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
            <X509Data><X509Certificate>{certificate}</X509Certificate></X509Data></KeyInfo></KeyDescriptor></IDPSSODescriptor></EntityDescriptor>"#
        )
    };
    let entities =
        entity("other", "AAAA") + &entity("sts", folder.read("p256.cert.pem").split("-----").nth(2).unwrap());
    folder.write("all.xml", format!(r#"<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata">{entities}</EntitiesDescriptor>"#));
    let run = folder.run("assertion a.xml --metadata all.xml");
    assert!(
        ["warning: all.xml", "X509Certificate", "\"other\""].iter().all(|word| run.stderr.contains(word)),
        "{}",
        run.stderr
    );
    run.succeeded();
}
