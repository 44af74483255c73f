//! Use `wss-dsig` alone.

use std::error::Error;
use wss_dsig::{NAMESPACE, Policy, Signature, SignatureBuilder, SigningKey, ToSign, Verifier, VerifyingKey};
use wss_xml::{Document, Splice};

fn sign(document: &Document<'_>, key: &SigningKey) -> Result<String, Box<dyn Error>> {
    let signature = SignatureBuilder::new(key).reference(ToSign::document(document)).sign()?;
    Ok(Splice::new(document).append_child(document.root_element(), signature).finish()?)
}
fn signed_total(document: &Document<'_>, trusted: &[VerifyingKey]) -> Result<String, Box<dyn Error>> {
    let (policy, element) = (Policy::default(), document.root_element().child(NAMESPACE, "Signature"));
    let signature = Signature::read(element.ok_or("it is not signed")?, policy.limits())?;
    let verified = Verifier::new(&policy, document.source().len()).verify(&signature, trusted)?;
    let total = verified.signed().find_map(|signed| signed.child("", "order")?.child("", "total"));
    Ok(total.ok_or("the total is not signed")?.text().into())
}

#[test]
fn an_altered_total_is_not_read() {
    let key = crate::keys::holder().signing_key();
    let sent = sign(&Document::parse(b"<order><total>42</total></order>").unwrap(), &key).unwrap();
    let read =
        |xml: &str| signed_total(&Document::parse(xml.as_bytes()).unwrap(), &[key.verifying_key().clone()]);
    assert_eq!(read(&sent).unwrap(), "42");
    assert!(read(&sent.replace(">42<", ">43<")).unwrap_err().to_string().contains("digest"));
}
