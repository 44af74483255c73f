//! Without a key, nobody gets the receiver to report a subject or content that no sender sent.

use std::sync::LazyLock;

use wss_profile::c14n::Canonicalizer;
use wss_profile::saml::Attribute;
use wss_profile::strategies::{SecuredMessage, secured_message};
use wss_profile::xml::Document;
use wss_profile::{Error, Method, Receiver, SoapVersion, Verified};

use super::common::accepted;
use super::seeds::{input, sample};

/// The subject of the assertions that lend their key in the seeds.
const LENDER: &str = "gateway.example.org";

struct Case {
    message: SecuredMessage,
    receiver: Receiver,
    subjects: Vec<Subject>,
    content: Vec<String>,
}

type Subject = (Option<String>, String, Method, Vec<Attribute>);

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let case = |message: SecuredMessage| {
        let receiver = message.receiver().without_replay_detection().build();
        let verified = verify(&message, &receiver, message.xml.as_bytes()).expect("a seed is accepted");
        let (subjects, content) = (subjects(&verified), content(&verified));
        drop(verified);
        Case { message, receiver, subjects, content }
    };
    sample(secured_message(), 64).into_iter().map(case).collect()
});

pub(super) fn seeds() -> Vec<Vec<u8>> {
    CASES.iter().enumerate().map(|(index, case)| input(index, &case.message.xml)).collect()
}

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let case = &CASES[usize::from(selector) % CASES.len()];
    let verdict = verify(&case.message, &case.receiver, bytes).inspect_err(|error| {
        let fault = error.fault().to_xml(error.soap_version().unwrap_or(SoapVersion::V1_1));
        Document::parse(fault.as_bytes()).expect("a fault is XML");
    });
    let Some(verified) = accepted(verdict) else { return false };
    let (subjects, content) = (subjects(&verified), content(&verified));
    let origins: Vec<_> = CASES.iter().filter(|case| case.content == content).collect();
    assert!(!origins.is_empty(), "never sent: {content:?}");
    assert!(!subjects.is_empty());
    for subject in &subjects {
        // The seeds share holders' keys, so only an attester's word ties a subject to one message.
        let is_known = match subject.2 {
            Method::SenderVouches => origins.iter().any(|case| case.subjects.contains(subject)),
            // An assertion that no signature covers can give way to another with the same key, such as the
            // one that lends it (see `Sender::sign_assertions`). A lender has its borrower's attributes.
            Method::HolderOfKey if subject.0.as_deref() == Some(LENDER) => {
                let mut sent = origins.iter().flat_map(|case| &case.subjects);
                sent.any(|each| (&each.1, &each.2, &each.3) == (&subject.1, &subject.2, &subject.3))
                    || CASES.iter().any(|case| case.subjects.contains(subject))
            }
            _ => CASES.iter().any(|case| case.subjects.contains(subject)),
        };
        assert!(is_known, "never sent: {subject:?}");
    }
    true
}

fn verify<'m>(seed: &SecuredMessage, receiver: &Receiver, bytes: &'m [u8]) -> Result<Verified<'m>, Error> {
    let mut incoming = receiver.open(bytes, seed.now)?;
    if !incoming.missing_assertions()?.is_empty() {
        seed.remote_assertions.iter().try_for_each(|assertion| incoming.supply_assertion(assertion))?;
    }
    incoming.verify()
}

fn subjects(verified: &Verified<'_>) -> Vec<Subject> {
    let subjects = verified.subjects().iter();
    subjects
        .map(|each| {
            (
                each.name().map(String::from),
                each.issuer().into(),
                each.method().clone(),
                each.attributes().into(),
            )
        })
        .collect()
}

/// The Body, the Timestamp and the signed header blocks. Where a block stands is not signed.
fn content(verified: &Verified<'_>) -> Vec<String> {
    assert!(verified.body().is_some() && verified.created().is_some(), "a required part is missing");
    let is_token = |name| matches!(name, "Assertion" | "SecurityTokenReference" | "BinarySecurityToken");
    let parts = verified.signed_elements().filter(|element| !is_token(element.local_name()));
    let mut content: Vec<_> =
        parts.map(|part| Canonicalizer::exclusive().to_string(part).expect("no limit")).collect();
    content.sort_unstable();
    content
}
