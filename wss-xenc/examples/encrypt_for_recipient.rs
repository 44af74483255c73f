//! Encrypts an element for the holder of a certificate, then decrypts it with the private key.
//!
//! The key pair is a published test key; load your own with `Certificate::load` and `PrivateKey::load`.

use wss_dsig::{Random, SecretKey, test_keys};
use wss_xenc::{DataAlgorithm, EncryptedDataBuilder, EncryptedKeyBuilder, Oaep, Policy, decrypt_document};
use wss_xml::{Document, Splice};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (recipient, random) = (test_keys::service(), Random::os());
    let order =
        Document::parse(br#"<order xmlns="urn:shop"><item>Tea</item><card>4111 1111</card></order>"#)?;
    let card = order.root_element().child("urn:shop", "card").ok_or("the order has no card")?;

    let algorithm = DataAlgorithm::default();
    let key = SecretKey::generate(algorithm.key_len(), &random)?;
    let data = EncryptedDataBuilder::new(algorithm, &key).id("card").encrypt_element(card, &random)?;
    let wrapped_key = EncryptedKeyBuilder::rsa_oaep(recipient.certificate().public_key()?, Oaep::default())
        .data_reference("card")
        .wrap(&key, &random)?;
    let sent =
        Splice::new(&order).prepend_child(order.root_element(), wrapped_key).replace(card, data).finish()?;
    println!("Sent:\n{sent}\n");

    let keys = [recipient.private_key().into()];
    let received = decrypt_document(sent.as_bytes(), &keys, &Policy::default(), &random)?;
    println!("Decrypted:\n{}", String::from_utf8(received)?);
    Ok(())
}
