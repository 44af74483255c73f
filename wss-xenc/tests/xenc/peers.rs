//! Both directions against independent implementations.

use std::path::PathBuf;
use std::process::Command;

use wss_dsig::DigestAlgorithm::{Sha1, Sha224, Sha256, Sha384, Sha512};
use wss_xenc::DataAlgorithm::{Aes128Cbc, Aes128Gcm, Aes192Cbc, Aes192Gcm, Aes256Cbc, Aes256Gcm};
use wss_xenc::{Decryptor, EncryptedKey};

use super::*;

const ORDER: &str =
    r#"<o:order xmlns:o="urn:o" xmlns="urn:d"><o:card n="1">é &lt; <b/><!--c--></o:card></o:order>"#;
const CIPHERS: [DataAlgorithm; 6] = [Aes128Gcm, Aes192Gcm, Aes256Gcm, Aes128Cbc, Aes192Cbc, Aes256Cbc];

/// A directory to run a program in, which holds the service's key as `key.der`.
struct Scratch(PathBuf);

impl Scratch {
    fn new(name: &str) -> Self {
        let scratch = Self(
            PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("xenc-{name}-{}", std::process::id())),
        );
        std::fs::create_dir_all(&scratch.0).unwrap();
        scratch.write("key.der", test_keys::service().private_key().to_pkcs8_der().unwrap());
        scratch.write("cert.der", test_keys::service().certificate().der());
        scratch
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.join(name), content).unwrap();
    }

    /// Standard output, or standard error if the program fails.
    fn run(&self, command: &str) -> Result<Vec<u8>, String> {
        let mut words = command.split_whitespace();
        let output = Command::new(words.next().unwrap()).args(words).current_dir(&self.0).output().unwrap();
        if output.status.success() {
            Ok(output.stdout)
        } else {
            Err(String::from_utf8_lossy(&output.stderr).into())
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

/// Every cipher with RSA-OAEP (`None`) and each length of wrapping key, alternately on element and content.
fn cases() -> impl Iterator<Item = (DataAlgorithm, Option<usize>, bool)> {
    let transports = [None, Some(16), Some(24), Some(32)];
    CIPHERS.into_iter().enumerate().flat_map(move |(row, cipher)| {
        transports.into_iter().enumerate().map(move |(column, wrap)| (cipher, wrap, (row + column) % 2 == 0))
    })
}

/// It differs from the data key, since `xmlsec1` falls back on any AES key that it holds.
fn wrapping_key(len: usize) -> SecretKey {
    SecretKey::new(vec![0x57; len]).unwrap()
}

fn encrypt(cipher: DataAlgorithm, wrap: Option<usize>, content: bool) -> String {
    let (document, key, random) = (parse(ORDER), secret(cipher.key_len()), random());
    let card = document.root_element().elements().next().unwrap();
    let encrypted_key = match wrap {
        None => for_service(cipher.key_len()),
        Some(len) => EncryptedKeyBuilder::aes_wrap(&wrapping_key(len))
            .key_info_xml(key_info("<ds:KeyName>shared</ds:KeyName>"))
            .wrap(&key, &random)
            .unwrap(),
    };
    let builder = EncryptedDataBuilder::new(cipher, &key).key_info_xml(key_info(&encrypted_key));
    let mut splice = Splice::new(&document);
    match content {
        true => splice.replace_content(card, builder.encrypt_content(card, &random).unwrap()),
        false => splice.replace(card, builder.encrypt_element(card, &random).unwrap()),
    };
    splice.finish().unwrap()
}

#[test]
#[ignore = "needs xmlsec1"]
fn xmlsec1_decrypts_what_we_encrypt() {
    let scratch = Scratch::new("decrypts");
    for (cipher, wrap, content) in cases() {
        scratch.write("shared", wrapping_key(wrap.unwrap_or(16)).expose());
        let decrypt = |xml: &str| {
            scratch.write("in.xml", xml);
            let key = if wrap.is_some() { "--aeskey:shared shared" } else { "--privkey-der key.der" };
            scratch.run(&format!("xmlsec1 --decrypt {key} in.xml"))
        };
        let xml = encrypt(cipher, wrap, content);
        assert_eq!(canonical(std::str::from_utf8(&decrypt(&xml).unwrap()).unwrap()), canonical(ORDER));
        let owner = if cipher.is_authenticated() { "EncryptedData" } else { "EncryptedKey" };
        assert!(
            decrypt(&tampered(&xml, owner, |bytes| bytes[20] ^= 1))
                .unwrap_err()
                .contains("failed to decrypt")
        );
    }
}

#[test]
#[ignore = "needs xmlsec1"]
fn we_decrypt_what_xmlsec1_encrypts() {
    let scratch = Scratch::new("encrypts");
    scratch.write("order.xml", ORDER);
    for (cipher, wrap, content) in cases() {
        let emptied = ["EncryptedData", "EncryptedKey"]
            .iter()
            .fold(encrypt(cipher, wrap, content), |xml, owner| tampered(&xml, owner, Vec::clear));
        let emptied = parse(&emptied);
        let template = emptied.root().descendants().find(|node| node.is(NAMESPACE, "EncryptedData")).unwrap();
        scratch.write("template.xml", template.source());
        scratch.write("shared", wrapping_key(wrap.unwrap_or(16)).expose());
        let (option, key, wrong_key): (_, DecryptionKey, DecryptionKey) = match wrap {
            None => ("--pubkey-cert-der cert.der", service(), test_keys::stranger().private_key().into()),
            Some(len) => (
                "--aeskey:shared shared",
                wrapping_key(len).into(),
                SecretKey::new(vec![9; len]).unwrap().into(),
            ),
        };
        let bits = cipher.key_len() * 8;
        let command = format!(
            "xmlsec1 --encrypt {option} --session-key aes-{bits} --xml-data order.xml --node-name urn:o:card template.xml"
        );
        let xml = String::from_utf8(scratch.run(&command).unwrap()).unwrap();
        assert_eq!(canonical(&decrypt(&xml, &[key], &Policy::legacy()).unwrap()), canonical(ORDER));
        assert_refused(decrypt(&xml, &[wrong_key], &Policy::legacy()), FAILED);
    }
}

#[test]
#[ignore = "needs openssl"]
fn openssl_agrees_on_every_oaep_choice() {
    let scratch = Scratch::new("oaep");
    let (policy, keys, random) = (Policy::default(), [service()], random());
    let recipient = test_keys::service().public_key();
    let hashes =
        [(Sha1, "sha1"), (Sha224, "sha224"), (Sha256, "sha256"), (Sha384, "sha384"), (Sha512, "sha512")];
    for ((digest, digest_name), (mask, mask_name)) in hashes.iter().flat_map(|a| hashes.map(|b| (*a, b))) {
        for (label, option, wrong_option) in
            [(&[][..], "", "-pkeyopt rsa_oaep_label:01"), (&[0, 0xff], "-pkeyopt rsa_oaep_label:00ff", "")]
        {
            let openssl = |operation: &str, label_option: &str, input: &[u8]| {
                scratch.write("in", input);
                scratch.run(&format!(
                    "openssl pkeyutl {operation} -in in -inkey key.der -keyform DER -pkeyopt rsa_padding_mode:oaep \
                     -pkeyopt rsa_oaep_md:{digest_name} -pkeyopt rsa_mgf1_md:{mask_name} {label_option}"
                ))
            };
            let oaep = Oaep::new(digest, mask).with_label(label);
            let xml = EncryptedKeyBuilder::rsa_oaep(&recipient, oaep).wrap(&secret(32), &random).unwrap();
            assert!(xml.contains(&if mask == Sha1 {
                "#rsa-oaep-mgf1p".into()
            } else {
                format!("#mgf1{mask_name}")
            }));
            let ours = EncryptedKey::read(parse(&xml).root_element()).unwrap().cipher_value().unwrap();
            assert_eq!(openssl("-decrypt", option, &ours).unwrap(), secret(32).expose());

            let unwrap_theirs = |label_option| {
                let theirs = openssl("-encrypt", label_option, secret(24).expose()).unwrap();
                let xml = tampered(&xml, "EncryptedKey", |bytes| *bytes = theirs);
                Decryptor::new(&policy, &keys, &random)
                    .unwrap_key(&EncryptedKey::read(parse(&xml).root_element())?)
            };
            assert_eq!(unwrap_theirs(option).unwrap(), secret(24));
            assert_ne!(unwrap_theirs(wrong_option).unwrap(), secret(24));
        }
    }
}
