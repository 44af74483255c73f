//! Seeded properties. `WSS_TEST_SCALE=100` runs a hundred times as many cases.

use std::cell::Cell;
use std::collections::HashMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use wss_profile::c14n::Canonicalizer;
use wss_profile::strategies::{secured_message, tampering};
use wss_profile::xml::{Document, Node, NodeKind, Splice};
use wss_profile::{MemoryReplayStore, Part, ReplayEntry, ReplayError, ReplayStore, Timestamp, Verified};

fn config(cases: u32) -> ProptestConfig {
    let scale = std::env::var("WSS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    ProptestConfig {
        max_shrink_time: 2000 * scale.min(10),
        ..wss_profile::dsig::strategies::config(cases * scale)
    }
}

/// The Body and the header blocks that the generated senders sign.
fn signed_parts<'d>(document: &'d Document<'d>) -> Vec<Node<'d>> {
    let root = document.root_element();
    let header = root.child(root.namespace(), "Header");
    let blocks = header.into_iter().flat_map(|header| header.children_named("urn:example:blocks", "Signed"));
    root.child(root.namespace(), "Body").into_iter().chain(blocks).collect()
}

fn canonical_content(element: Node<'_>) -> Vec<String> {
    let children = element.elements().map(|child| Canonicalizer::exclusive().to_string(child).unwrap());
    children.chain([element.text().into_owned()]).collect()
}

/// All that an application may rely on. A signature does not fix the order of its parts or subjects.
fn findings(verified: &Verified<'_>) -> Vec<String> {
    let subjects = verified.subjects().iter().map(|subject| {
        let mut parts: Vec<_> = subject.signed_parts().iter().map(Part::to_string).collect();
        parts.sort();
        let said = (subject.name_id(), subject.issuer(), subject.attributes(), subject.valid_until());
        let how = (subject.method(), subject.is_signed_by_issuer(), subject.attester(), subject.signer());
        let values = subject.attributes().iter().flat_map(|attribute| attribute.values());
        let structured: Vec<_> = values.flat_map(|value| value.elements()).map(|each| each.xml()).collect();
        format!("{said:?} {structured:?} {how:?} {} {parts:?}", subject.assertion_id())
    });
    let parts = verified.parts().map(|part| format!("{} {}", part.part(), part.to_xml().unwrap()));
    let mut findings: Vec<_> = subjects.chain(parts).collect();
    findings.sort();
    findings.push(format!("{:?}", (verified.created(), verified.expires(), verified.soap_version())));
    findings
}

#[test]
fn whatever_the_sender_makes_the_receiver_confirms() {
    proptest!(config(40), |(message in secured_message())| {
        let verified = message.verify(message.xml.as_bytes())?;
        prop_assert_eq!(verified.subjects().len(), message.subjects.len());
        for (found, expected) in verified.subjects().iter().zip(&message.subjects) {
            prop_assert_eq!((found.name(), found.issuer()), (Some(&*expected.name), &*expected.issuer));
            prop_assert_eq!((found.method(), found.attributes()), (&expected.method, &*expected.attributes));
        }
        let original = Document::parse(message.envelope.as_bytes())?;
        let sent: Vec<_> = signed_parts(&original).into_iter().map(canonical_content).collect();
        let parts = verified.parts().filter(|part| *part.part() != Part::Timestamp);
        let received: Vec<_> = parts.map(|part| canonical_content(part.content().unverified_node())).collect();
        prop_assert_eq!(received, sent);
        prop_assert_eq!(verified.body().unwrap().was_encrypted(), message.is_encrypted);
        prop_assert_eq!(verified.created(), Some(message.now));
    });
}

#[test]
fn the_sender_leaves_every_other_byte() {
    proptest!(config(12), |(message in secured_message().prop_filter("clear", |each| !each.is_encrypted))| {
        let (before, after) = (Document::parse(message.envelope.as_bytes())?, Document::parse(message.xml.as_bytes())?);
        let header = after.root_element().elements().next().unwrap();
        let had_header = before.root_element().elements().count() == 2;
        let mut added = vec![if had_header { header.elements().next().unwrap() } else { header }.range()];
        for (old, new) in signed_parts(&before).into_iter().zip(signed_parts(&after)) {
            let old_tag = old.content_range().start - old.range().start;
            added.push(new.range().start + old_tag - 1..new.content_range().start - 1);
        }
        added.sort_by_key(|range| std::cmp::Reverse(range.start));
        let mut rest = message.xml.clone();
        added.into_iter().for_each(|range| rest.replace_range(range, ""));
        prop_assert_eq!(rest, message.envelope);
    });
}

#[test]
fn any_change_to_signed_content_is_refused() {
    let clear = secured_message().prop_filter("clear", |each| !each.is_encrypted);
    proptest!(config(12), |(message in clear, changes in vec((any::<Index>(), 0..4), 4))| {
        let document = Document::parse(message.xml.as_bytes())?;
        let security = document.root_element().elements().next().unwrap().elements().next().unwrap();
        let tokens = security.descendants().filter(|node| {
            node.kind() == NodeKind::Element && matches!(node.local_name(), "Timestamp" | "SignedInfo" | "Subject")
        });
        let signed = signed_parts(&document).into_iter().chain(tokens).flat_map(|part| part.descendants());
        let signed: Vec<_> = signed.filter(|node| node.kind() == NodeKind::Element).collect();
        for (which, how) in changes {
            let (mut splice, element) = (Splice::new(&document), *which.get(&signed));
            let changed = match how {
                0 => splice.add_attribute(element, "changed", ""),
                1 => splice.prepend_child(element, " "),
                2 => splice.append_child(element, "<?changed?>"),
                _ => splice.replace(element, ""),
            };
            let changed = changed.finish()?;
            prop_assert!(message.verify(changed.as_bytes()).is_err(), "accepted: {changed}");
        }
    });
}

#[test]
fn a_tampered_message_is_refused_or_says_what_the_original_said() {
    let (tampered, accepted) = (Cell::new(0_u32), Cell::new(0_u32));
    proptest!(config(20), |(message in secured_message(), changes in vec(tampering(), 20))| {
        let original = findings(&message.verify(message.xml.as_bytes())?);
        for xml in changes.iter().map(|change| change.apply(&message.xml)).filter(|xml| *xml != message.xml) {
            tampered.set(tampered.get() + 1);
            if let Ok(verified) = message.verify(xml.as_bytes()) {
                accepted.set(accepted.get() + 1);
                prop_assert_eq!(&findings(&verified), &original, "in {}", xml);
            }
        }
    });
    let (tampered, accepted) = (tampered.get(), accepted.get());
    println!("{accepted} of {tampered} tampered messages were accepted");
    assert!((tampered / 10..tampered / 2).contains(&accepted), "{accepted} of {tampered} prove little");
}

#[test]
fn the_memory_store_agrees_with_a_model() {
    let at = |second| Timestamp::from_second(second).unwrap();
    proptest!(config(200), |(capacity in 0..6_usize, steps in vec((0..8_u8, 0..3_i64, 0..8_i64), 0..40))| {
        let (store, mut model, mut now) = (MemoryReplayStore::new(capacity), HashMap::new(), 0);
        for (key, wait, lifetime) in steps {
            now += wait;
            model.retain(|_, expires| *expires >= now);
            let answer = store.insert(&ReplayEntry::new([key; 32], at(now + lifetime), at(now)));
            if model.contains_key(&key) {
                prop_assert!(matches!(answer, Ok(false)), "{answer:?}");
            } else if model.len() == capacity {
                prop_assert!(matches!(answer, Err(ReplayError::Full { .. })), "{answer:?}");
            } else {
                prop_assert!(matches!(answer, Ok(true)), "{answer:?}");
                model.insert(key, now + lifetime);
            }
        }
    });
}
