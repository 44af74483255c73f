//! Signs one element of a document, verifies it, and shows an altered copy refused.

use wss_dsig::{NAMESPACE, Policy, PrivateKey, Random, Signature, SignatureBuilder, SigningKey, ToSign};
use wss_dsig::{Verifier, VerifyingKey};
use wss_xml::{Document, Splice};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    let key = SigningKey::from(PrivateKey::generate_p256(&Random::os())?);
    let order = Document::parse(br#"<order><total Id="total">42</total></order>"#)?;
    let signature = SignatureBuilder::new(&key).reference(ToSign::element(&order, "total")?).sign()?;
    let sent = Splice::new(&order).append_child(order.root_element(), signature).finish()?;
    println!("{sent}\n");

    let trusted = [key.verifying_key().clone()];
    println!("Signed total: {}", signed_total(&sent, &trusted)?);
    let refusal = signed_total(&sent.replace(">42<", ">1<"), &trusted).err().ok_or("a forgery passed")?;
    println!("Altered copy: {refusal}");
    Ok(())
}

fn signed_total(xml: &str, trusted: &[VerifyingKey]) -> Result<String> {
    let (policy, document) = (Policy::default(), Document::parse(xml.as_bytes())?);
    let element = document.root_element().child(NAMESPACE, "Signature").ok_or("there is no signature")?;
    let signature = Signature::read(element, policy.limits())?;
    let verified = Verifier::new(&policy, xml.len()).verify(&signature, trusted)?;
    let total = verified.signed().find(|part| part.is("", "total")).ok_or("no total is signed")?;
    Ok(total.text().into_owned())
}
