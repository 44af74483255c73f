//! Both directions against an independent implementation.

use std::path::PathBuf;
use std::process::Command;

use wss_dsig::DigestAlgorithm::{Sha1, Sha224, Sha256, Sha384, Sha512};
use wss_dsig::{KeyInfo, PrivateKey};

use super::*;

const ORDER: &str = "<?keep?><order xmlns='urn:d' xmlns:t='urn:t' xml:lang='da'>\r\n \
    <part Id='part' type='t:int'>amount é&#13;<!--c--><![CDATA[<]]></part></order>";

const EXCLUSIVE_ATTRIBUTE: &str = r#"Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#""#;

/// A directory to run `xmlsec1` in.
struct Xmlsec(PathBuf);

impl Xmlsec {
    fn new(name: &str) -> Self {
        let folder =
            PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("dsig-{name}-{}", std::process::id()));
        std::fs::create_dir_all(&folder).unwrap();
        Self(folder)
    }

    /// Standard output, or standard error if it fails. `options` name `key` as the file `key`.
    fn run(&self, options: &str, key: &[u8], xml: &str) -> Result<String, String> {
        std::fs::write(self.0.join("key"), key).unwrap();
        std::fs::write(self.0.join("in.xml"), xml).unwrap();
        let arguments = options.split(' ').chain(["--id-attr:Id", "urn:d:part", "in.xml"]);
        let output = Command::new("xmlsec1").args(arguments).current_dir(&self.0).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    }
}

impl Drop for Xmlsec {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

/// Each key with each hash function. The name is that of a test key; HMAC has none.
fn keys() -> impl Iterator<Item = (Option<&'static str>, SigningKey)> {
    [Some("holder"), Some("p256"), Some("p384"), Some("p521"), None].into_iter().flat_map(|name| {
        let key = name
            .map_or_else(mac_key, |name| PrivateKey::load(&file(&format!("{name}.key.pem"))).unwrap().into());
        [Sha1, Sha224, Sha256, Sha384, Sha512].map(|digest| (name, key.clone().with_digest(digest)))
    })
}

fn secret() -> Vec<u8> {
    mac_key().verifying_key().as_secret().unwrap().expose().to_vec()
}

/// Enveloped, detached and enveloping.
fn ours(key: &SigningKey) -> [String; 3] {
    let (document, builder) = (parse(ORDER), || SignatureBuilder::new(key));
    let part = ToSign::element(&document, "part").unwrap().protecting_qname_values();
    [
        builder().reference(ToSign::document(&document)),
        builder().reference(part),
        builder().object("object", "<value>amount</value>"),
    ]
    .map(|builder| append(&document, builder.sign().unwrap()))
}

#[test]
#[ignore = "needs xmlsec1"]
fn xmlsec1_verifies_what_we_sign() {
    let xmlsec = Xmlsec::new("verifies");
    for (name, key) in keys() {
        let (options, key_file) = match name {
            Some(name) => ("--verify --pubkey-cert-pem key", file(&format!("{name}.cert.pem"))),
            None => ("--verify --hmackey key", secret()),
        };
        for xml in ours(&key) {
            xmlsec.run(options, &key_file, &xml).unwrap();
            let refusal = xmlsec.run(options, &key_file, &xml.replace("amount", "altered")).unwrap_err();
            assert!(refusal.contains("data and digest do not match"), "{refusal}");
        }
    }
}

#[test]
#[ignore = "needs xmlsec1"]
fn we_verify_what_xmlsec1_signs() {
    let xmlsec = Xmlsec::new("signs");
    let methods = [
        EXCLUSIVE.to_owned(),
        INCLUSIVE.to_owned(),
        format!("{EXCLUSIVE}WithComments"),
        format!("{INCLUSIVE}#WithComments"),
    ];
    let mut methods = methods.iter().cycle();
    for (name, key) in keys() {
        let (options, key_file) = match name {
            Some(name) => ("--sign --privkey-pem key", file(&format!("{name}.key.pem"))),
            None => ("--sign --hmackey key", secret()),
        };
        for xml in ours(&key) {
            let document = parse(&xml);
            let mut template = Splice::new(&document);
            template
                .replace_content(find(&document, "DigestValue"), "")
                .replace_content(find(&document, "SignatureValue"), "");
            let method = methods.next().unwrap();
            if let Some(list) =
                document.root().descendants().find(|node| node.is(EXCLUSIVE, "InclusiveNamespaces"))
                && method.starts_with(INCLUSIVE)
            {
                template.replace(list, "");
            }
            let template =
                template.finish().unwrap().replace(EXCLUSIVE_ATTRIBUTE, &format!(r#"Algorithm="{method}""#));
            let theirs = xmlsec.run(options, &key_file, &template).unwrap();
            verify_under(&theirs, &key, &Policy::legacy()).unwrap();
            assert_refused(
                verify_under(&theirs.replace("amount", "altered"), &key, &Policy::legacy()),
                CHANGED,
            );
        }
    }
}

#[test]
#[ignore = "needs xmlsec1"]
fn xmlsec1_finds_the_key_in_our_key_info() {
    let xmlsec = Xmlsec::new("key-info");
    let key = PrivateKey::load(&file("certified.key.pem")).unwrap().into();
    let verify = |info: KeyInfo| {
        let xml = SignatureBuilder::new(&key)
            .object("o", "text")
            .key_info_xml(info.to_xml().unwrap())
            .sign()
            .unwrap();
        xmlsec.run("--verify --trusted-pem key", &file("ca.cert.pem"), &xml)
    };
    for (name, valid) in [("certified", true), ("revoked", false)] {
        let chain = KeyInfo::from(certificate(name)).with_certificate(certificate("intermediate"));
        for info in [chain, certificate(name).public_key().unwrap().clone().into()] {
            let verdict = verify(info);
            assert_eq!(verdict.is_ok(), valid, "{verdict:?}");
            if let Err(refusal) = verdict {
                assert!(refusal.contains("EVP_VerifyFinal"), "{refusal}");
            }
        }
    }
}
