//! Signs a mutated message afresh, to reach the rules behind the signature check. Whatever is accepted is
//! then held against who really signed what.

use std::time::Duration;

use wss_profile::dsig::{DigestAlgorithm, SigningKey};
use wss_profile::dsig::{NAMESPACE, Policy, Signature, SignatureAlgorithm, base64};
use wss_profile::xml::{Document, Node, Splice};
use wss_profile::{Attester, ConfirmedSubject, Inspector, Limits, Method, Verified, saml};

use super::common::{accepted, elements};
use super::resign_seeds::{ATTESTER, AUDIENCE, GATEWAY, ISSUERS, NOW, key, receiver};

const MAX_SIGNATURES: usize = 5;
const SKEW: Duration = Duration::from_secs(60);

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let allow_bearer = selector % 2 == 1;
    let Some((xml, signers)) = resign(bytes) else { return false };
    let judge = receiver(allow_bearer);
    let Some(verified) = accepted(judge.verify(xml.as_bytes(), *NOW)) else { return false };
    let document = verified.unverified_document();
    let signers: Vec<_> = signatures(document).zip(signers.iter().map(String::as_str)).collect();
    assert!(!verified.subjects().is_empty());
    let mut protected = vec![verified.body().expect("the Body is required").content().unverified_node()];
    for subject in verified.subjects() {
        let assertion =
            elements(document).find(|each| saml::assertion_id(*each) == Some(subject.assertion_id()));
        let assertion = assertion.expect("a subject has an assertion");
        check_standing(subject, assertion, &signers, allow_bearer);
        check_conditions(assertion);
        accepted(verified.assertion(subject));
        protected.push(assertion);
    }
    check_coverage(&verified, &signers);
    assert!(judge.verify(xml.as_bytes(), *NOW).is_err(), "a replay is accepted");

    // One of the parts that the verdict rests on is changed, and not signed again.
    let part = protected[xml.len() % protected.len()];
    let changed = Splice::new(document).append_child(part, "<?changed?>").finish().expect("one edit");
    assert!(receiver(allow_bearer).verify(changed.as_bytes(), *NOW).is_err(), "{part:?} is not protected");
    true
}

type Signers<'a> = [(Node<'a>, &'a str)];

fn check_standing(
    subject: &ConfirmedSubject,
    assertion: Node<'_>,
    signers: &Signers<'_>,
    allow_bearer: bool,
) {
    assert!(ISSUERS.contains(&subject.issuer()), "unknown issuer {:?}", subject.issuer());
    let by_issuer =
        signers.iter().any(|(node, name)| node.parent() == Some(assertion) && *name == subject.issuer());
    assert!(by_issuer || !subject.is_signed_by_issuer(), "its issuer did not sign it");
    let names_method = |node: Node<'_>| {
        let uri = subject.method().uri(subject.saml_version());
        node.attribute("Method").map_or(node.text(), Into::into).trim() == uri
    };
    assert!(assertion.descendants().any(names_method), "the assertion does not allow {}", subject.method());
    let signer = subject.signer().and_then(|signer| signer.public_key());
    let binds_a_key = assertion.descendants().any(|node| node.is(NAMESPACE, "KeyInfo"));
    match (subject.method(), subject.attester()) {
        (Method::HolderOfKey, _) => assert!(by_issuer && binds_a_key),
        (Method::Bearer, _) => assert!(by_issuer && allow_bearer),
        (Method::SenderVouches, Some(Attester::Subject(attester))) => {
            assert_eq!((attester.value(), subject.issuer()), (GATEWAY, ISSUERS[0]));
        }
        (Method::SenderVouches, _) => {
            let by_attester =
                signer == key(ATTESTER).verifying_key().as_public() && subject.issuer() == ISSUERS[0];
            assert!(by_attester, "nobody may vouch for it");
        }
        (method, _) => panic!("confirmed by {method}"),
    }
    assert!(signer != key("stranger").verifying_key().as_public(), "a stranger is the signer");
}

fn check_conditions(assertion: Node<'_>) {
    for conditions in assertion.children_named(assertion.namespace(), "Conditions") {
        let time =
            |name| conditions.attribute(name).map(|text| saml::time::parse(text.trim()).expect("a time"));
        assert!(time("NotBefore").is_none_or(|start| start <= *NOW + SKEW), "not yet valid");
        assert!(time("NotOnOrAfter").is_none_or(|end| *NOW - SKEW < end), "expired");
        for condition in conditions.elements() {
            let is_met = match condition.local_name() {
                "OneTimeUse" | "DoNotCacheCondition" | "ProxyRestriction" => true,
                _ => condition.elements().any(|audience| audience.text().trim() == AUDIENCE),
            };
            assert!(is_met, "{} is not met", condition.source());
        }
    }
}

/// One signature, by someone other than the stranger, refers to the Body and the Timestamp or to what holds them.
fn check_coverage(verified: &Verified<'_>, signers: &Signers<'_>) {
    let document = verified.unverified_document();
    let body = verified.body().expect("the Body is required").content().unverified_node();
    assert!(body.parent() == Some(document.root_element()) && body.local_name() == "Body");
    let covers_both = |(element, name): &(Node<'_>, &str)| {
        let Ok(signature) = Signature::read(*element, &Default::default()) else { return false };
        let references = signature.unverified_references().iter();
        let targets: Vec<_> = references.filter_map(|each| each.target().ok()?.find(document).ok()).collect();
        let timestamp =
            element.parent().and_then(|up| up.elements().find(|each| each.local_name() == "Timestamp"));
        let covers = |part| targets.iter().any(|target| target.contains(part));
        covers(body) && timestamp.is_some_and(covers) && !std::ptr::eq(key(name), key("stranger"))
    };
    assert!(signers.iter().any(covers_both), "no signature covers the required parts");
    assert!(verified.created().or(verified.expires()).is_some(), "the Timestamp names no time");
    let age = verified.created().map_or(0, |created| NOW.duration_since(created).as_secs());
    assert!((-60..=360).contains(&age), "it is {age} s old");
    assert!(verified.expires().is_none_or(|end| *NOW - SKEW <= end), "it has expired");
}

fn signatures<'d>(document: &'d Document<'d>) -> impl Iterator<Item = Node<'d>> {
    elements(document).filter(|element| element.is(NAMESPACE, "Signature"))
}

/// The signed message, and the name of the key behind each of its signatures.
fn resign(bytes: &[u8]) -> Option<(String, Vec<String>)> {
    let document = Document::parse(bytes).ok()?;
    let name =
        |signature: Node<'_>| signature.child(NAMESPACE, "SignatureValue").map(|value| value.text().into());
    let names: Vec<String> = signatures(&document).map(|each| name(each).unwrap_or_default()).collect();
    // Assertions come first, since a message's signature may cover theirs.
    let mut order: Vec<_> = signatures(&document).enumerate().take(MAX_SIGNATURES).collect();
    order.sort_by_key(|(_, signature)| !signature.parent().is_some_and(saml::is_assertion));
    let mut xml = Splice::new(&document).finish().ok()?;
    for (index, _) in order {
        if let Some(signed) =
            with_digests(&xml, index).and_then(|xml| with_value(&xml, index, key(&names[index])))
        {
            xml = signed;
        }
    }
    let unchanged = signatures(&Document::parse(xml.as_bytes()).ok()?).count() == names.len();
    unchanged.then_some((xml, names))
}

fn with_digests(xml: &str, index: usize) -> Option<String> {
    let (document, policy, limits) =
        (Document::parse(xml.as_bytes()).ok()?, Policy::legacy(), Limits::default());
    let signature = Signature::read(signatures(&document).nth(index)?, policy.limits()).ok()?;
    let (mut inspector, mut splice) = (Inspector::new(&document, &policy, &limits), Splice::new(&document));
    for reference in signature.unverified_references() {
        let Some((input, _)) = accepted(inspector.digested(reference)) else { continue };
        let algorithm = DigestAlgorithm::from_uri(reference.digest_algorithm_uri())?;
        let digest = algorithm.digest(&input.to_bytes(policy.limits()).ok()?);
        splice.replace_content(reference.node().child(NAMESPACE, "DigestValue")?, base64::encode(&digest));
    }
    splice.finish().ok()
}

fn with_value(xml: &str, index: usize, key: &SigningKey) -> Option<String> {
    let (document, limits) = (Document::parse(xml.as_bytes()).ok()?, Default::default());
    let signature = Signature::read(signatures(&document).nth(index)?, &limits).ok()?;
    let key = key.clone().with_digest(SignatureAlgorithm::from_uri(signature.algorithm_uri())?.digest());
    let signed_info = signature.signed_info().ok()?.to_bytes(&limits).ok()?;
    let value = signature::Signer::try_sign(&key, &signed_info).ok()?;
    let place = signature.node().child(NAMESPACE, "SignatureValue")?;
    Splice::new(&document).replace_content(place, base64::encode(&value)).finish().ok()
}
