//! Whatever verifies has the content that was signed. High selectors go to [`keys`](super::keys).

use std::sync::LazyLock;

use proptest::strategy::Strategy;
use wss_profile::dsig::strategies::{SignedDocument, signed_document};
use wss_profile::dsig::{KeyType, NAMESPACE, Policy, Signature, Verifier, VerifyingKey};
use wss_profile::xml::Document;

use super::common::{accepted, elements};
use super::keys;
use super::seeds::{input, sample};

const CASES: usize = 32;

/// Each document with what its signature digests. Curves are slow, so most keys are others.
static SIGNED: LazyLock<Vec<(SignedDocument, Vec<Vec<u8>>)>> = LazyLock::new(|| {
    let is_quick = |case: &SignedDocument| matches!(case.key.key_type(), KeyType::Hmac | KeyType::Rsa);
    let mut cases = sample(signed_document().prop_filter("slow", is_quick), CASES - 2);
    cases.extend(sample(signed_document().prop_filter("quick", move |case| !is_quick(case)), 2));
    let digested = |case: &SignedDocument| verify(case.xml.as_bytes(), &case.key).concat();
    cases.into_iter().map(|case| (digested(&case), case)).map(|(digested, case)| (case, digested)).collect()
});

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let documents = SIGNED.iter().enumerate().map(|(index, (case, _))| input(index, &case.xml));
    documents.chain(keys::seeds()).collect()
}

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    if selector >= keys::FIRST_SELECTOR {
        return keys::check(selector, bytes);
    }
    let key = &SIGNED[usize::from(selector) % CASES].0.key;
    let verified = verify(bytes, key);
    for digested in &verified {
        let was_signed = SIGNED.iter().any(|(case, signed)| case.key == *key && signed == digested);
        assert!(was_signed, "never signed: {}", String::from_utf8_lossy(&digested.concat()));
    }
    !verified.is_empty()
}

/// The canonical form of what each good signature hands back.
fn verify(bytes: &[u8], key: &VerifyingKey) -> Vec<Vec<Vec<u8>>> {
    let Ok(document) = Document::parse(bytes) else { return Vec::new() };
    let policy = Policy::legacy();
    let mut verifier = Verifier::new(&policy, bytes.len());
    let method = wss_profile::c14n::Canonicalizer::exclusive();
    let signed_by = |element| {
        let signature = accepted(Signature::read(element, policy.limits()))?;
        // Anyone who holds a key can choose the references, so they must be safe to follow.
        for reference in signature.unverified_references() {
            accepted(reference.input().and_then(|input| input.to_bytes(policy.limits())));
        }
        let verified = accepted(verifier.verify(&signature, std::slice::from_ref(key)))?;
        Some(verified.signed().map(|content| method.to_string(content).expect("no limit").into()).collect())
    };
    elements(&document)
        .filter(|element| element.is(NAMESPACE, "Signature"))
        .take(4)
        .filter_map(signed_by)
        .collect()
}
