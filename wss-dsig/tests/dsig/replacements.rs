//! Digests over text that stands in for elements.

use std::io;

use wss_c14n::{Replacements, Sink};

use super::*;

const XML: &str = r#"<r xmlns:p="urn:p" xmlns:q="urn:q"><a Id="a" type="p:t"><stub/></a></r>"#;

/// Replaces each `stub` with this many kibibytes of `A`, or fails.
#[derive(Debug)]
struct Filler(Option<usize>);

impl Replacements for Filler {
    fn replaced<'d>(&self, top: Node<'d>) -> Vec<Node<'d>> {
        top.descendants().filter(|node| node.is("", "stub")).collect()
    }

    fn write(&self, _: Node<'_>, sink: &mut dyn Sink) -> io::Result<()> {
        let count = self.0.ok_or_else(|| io::Error::other("the disk is gone"))?;
        (0..count).try_for_each(|_| sink.write(&[b'A'; 1024]))
    }
}

fn sign(filler: &Filler) -> Result<String, Error> {
    let (document, key) = (parse(XML), mac_key());
    let content = ToSign::element(&document, "a")?.with_replacements(filler);
    let content = content.with_prefix_list("q").protecting_qname_values().also_listing("q");
    Ok(append(&document, SignatureBuilder::new(&key).reference(content).sign()?))
}

fn check(xml: &str, filler: &Filler) -> Result<Result<Vec<u8>, Error>, Error> {
    let (document, policy) = (parse(xml), Policy::default());
    let signature = read(&document);
    let reference = &signature.unverified_references()[0];
    let input = reference.input()?.with_replacements(filler);
    Ok(Verifier::new(&policy, xml.len()).matching_input(reference, vec![input])?.to_bytes(policy.limits()))
}

#[test]
fn a_signature_covers_the_replacement_and_not_the_element() {
    let xml = sign(&Filler(Some(1))).unwrap();
    let expanded = verify(&xml.replace("<stub/>", &"A".repeat(1024))).unwrap();
    assert_eq!(check(&xml, &Filler(Some(1))).unwrap().unwrap(), expanded[0].as_bytes());
    assert_refused(verify(&xml), CHANGED);
    assert_refused(check(&xml, &Filler(Some(2))), CHANGED);
}

#[test]
fn a_replacement_is_digested_past_the_budget_but_never_collected_past_it() {
    let xml = sign(&Filler(Some(4096))).unwrap();
    assert_refused(check(&xml, &Filler(Some(4096))).unwrap(), "max_canonical_expansion");
    assert!(check(&xml, &Filler(Some(1))).unwrap_err().digested_bytes().is_some());
    assert!(check(&xml, &Filler(Some(4097))).unwrap_err().digested_bytes().is_none());
}

#[test]
fn a_failed_replacement_is_reported_in_its_own_words() {
    assert_refused(sign(&Filler(None)), "the disk is gone");
    assert_refused(check(&sign(&Filler(Some(1))).unwrap(), &Filler(None)), "the disk is gone");
}
