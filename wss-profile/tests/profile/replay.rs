//! Replay detection, and the entries that stores keep.

use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use crate::support::*;

#[derive(Default)]
struct Recorder(Mutex<Vec<ReplayEntry>>);

impl ReplayStore for Recorder {
    fn insert(&self, entry: &ReplayEntry) -> Result<bool, ReplayError> {
        self.0.lock().unwrap().push(*entry);
        Ok(true)
    }
}

fn entries(receiver: ReceiverBuilder, xml: &str) -> Vec<ReplayEntry> {
    let recorder = Arc::new(Recorder::default());
    receiver.replay_store(recorder.clone()).accepts(xml);
    recorder.0.lock().unwrap().clone()
}

fn for_one_use(id: &str) -> String {
    assertion2(id, &confirmation2("holder-of-key", "", &key_value(&ALICE)))
        .appending("saml2:Conditions", "<saml2:OneTimeUse/>")
}

#[test]
fn a_message_is_accepted_once_however_it_is_respelled() {
    let (shared, xml) = (receiver().build(), from_alice());
    shared.refuses(&xml.swap("7 crates", "8 crates"), FailedCheck, "Signature(DigestMismatch)");
    shared.accepts(&xml);
    for copy in
        [xml.clone(), xml.with_block("<app:Note/>"), xml.swap("<ds:SignedInfo>", "<ds:SignedInfo ><!---->")]
    {
        shared.clone().refuses(&copy, InvalidSecurity, "Replayed: message");
    }
    shared.accepts(&message(&held("B", "bob", &key_value(&BOB))).signed_by(&BOB));
    let forgetful = receiver().without_replay_detection().build();
    forgetful.accepts(&xml);
    forgetful.accepts(&xml);
}

#[test]
fn the_other_valid_ecdsa_value_is_a_replay() {
    let order = from_hex("ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551");
    let xml = message("").signed_by(&GATEWAY);
    let (text, mut borrow) = (xml.text_of("ds:SignatureValue"), false);
    let mut value = base64::decode(&text).unwrap();
    for (s, n) in value[32..].iter_mut().zip(order).rev() {
        let difference = i16::from(n) - i16::from(*s) - i16::from(borrow);
        (*s, borrow) = (difference.rem_euclid(256) as u8, difference < 0);
    }
    let (negated, receiver) = (xml.swap(&text, &base64::encode(&value)), x509_receiver().build());
    receiver.accepts(&negated);
    receiver.refuses(&xml, InvalidSecurity, "Replayed");
}

#[test]
fn stripping_a_signature_does_not_make_a_message_new() {
    let xml = message(&held("A", "alice", &key_value(&ALICE)));
    for left in ["ts body", "body ts"] {
        let receiver = receiver().build();
        receiver.accepts(&xml.signed_over(&ALICE, "", "ts body").signed_over(&ALICE, "", "body ts"));
        receiver.refuses(&xml.signed_over(&ALICE, "", left), InvalidSecurity, "Replayed");
    }
    receiver().accepts(&xml.signed_by(&ALICE).signed_by(&ALICE));
}

#[test]
fn stripping_the_assertion_does_not_make_a_countersigned_message_new() {
    let receiver = x509_receiver().build();
    receiver.accepts(&from_alice().signed_by(&GATEWAY));
    receiver.refuses(&message("").signed_by(&GATEWAY), InvalidSecurity, "Replayed");
}

#[test]
fn an_entry_lasts_as_long_as_a_copy_would_pass() {
    let lifetime = |created, expires, ids| {
        let xml = message("")
            .replacing("#ts", &timestamp(Some(created), Some(expires)))
            .signed_over(&GATEWAY, "", ids);
        let [entry] = entries(x509_receiver().require([Part::Body]), &xml)[..] else { panic!("one entry") };
        assert_eq!(entry.now(), at(0));
        entry.expires()
    };
    assert_eq!(lifetime(0, 10, "ts body"), at(70));
    assert_eq!(lifetime(50, 9999, "ts body"), at(410));
    assert_eq!(lifetime(0, 10, "body"), at(360));
}

/// SHA-256 over the signer (the EC point, the PKCS#1 key or the MAC) and the canonical `SignedInfo`, as
/// computed with OpenSSL and Python's standard library.
#[test]
fn replay_keys_never_change() {
    let keys = |receiver, xml: &str| {
        entries(receiver, xml).iter().map(|entry| entry.key().to_vec()).collect::<Vec<_>>()
    };
    let (holder, rsa) =
        (test_keys::holder(), |key: Certificate| trusting(Trust::new().signer(key)).allow_x509_only(true));
    let by_mac = message(&symmetric_assertion()).signed_over(&secret(PROOF_KEY).into(), "", "ts body");
    assert_eq!(
        keys(x509_receiver(), &message("").signed_by(&GATEWAY)),
        [from_hex("5d73c77bf61eed1cb4d0d86a1865fdadfabd5cccdbba0035bac8aa440658c017")]
    );
    assert_eq!(
        keys(rsa(holder.certificate()), &message("").signed_by(&holder.signing_key())),
        [from_hex("0d11bb6e61c811b1f9631056a004035899b290bd9d5371647a30df3ada419b4b")]
    );
    assert_eq!(
        keys(receiver(), &by_mac),
        [from_hex("58317d7f5fe0c921696e8904fa8157a3d493088dac2c8a414ac681b7584fd5f1")]
    );
    let once = entries(receiver(), &message(&for_one_use("A").issued()).signed_by(&ALICE))[1];
    assert_eq!(
        once.key().to_vec(),
        from_hex("004cf479639449c8a6cc86fd6b1d8329a5f390635d1201d30b16fbfd5caa7245")
    );
    assert_eq!(once.expires(), at(3660));
}

#[test]
fn a_one_time_assertion_serves_one_message_and_must_be_enforceable() {
    let sent = |assertion: &str, ids| message(assertion).signed_over(&ALICE, "", ids);
    let (first, shared) = (for_one_use("A").issued(), receiver().build());
    shared.accepts(&sent(&first, "ts body"));
    shared.refuses(&sent(&first, "body ts"), InvalidSecurity, "Replayed: OneTimeUse");
    shared.accepts(&sent(&for_one_use("B").issued(), "ts ts body"));
    receiver().without_replay_detection().refuses(
        &sent(&first, "ts body"),
        UnsupportedSecurityToken,
        "OneTimeUseUnenforceable",
    );
    let endless =
        for_one_use("A").swap("NotOnOrAfter", "NotBefore").swap(&at(3600).to_string(), &at(0).to_string());
    receiver().refuses(
        &sent(&endless.issued(), "ts body"),
        UnsupportedSecurityToken,
        "OneTimeUseUnenforceable",
    );
}

#[test]
fn a_planted_assertion_cannot_use_up_anothers_id() {
    let receiver = receiver().build();
    let planted = from_alice().with_token(&for_one_use("B").without("saml2:Subject"));
    receiver.refuses(&planted, InvalidSecurityToken, "IssuerNotProven");
    receiver.accepts(&message(&for_one_use("B").issued()).signed_over(&ALICE, "", "body ts"));
}

#[test]
fn a_full_store_refuses_and_forgets_nothing_live() {
    let receiver = x509_receiver().replay_store(MemoryReplayStore::new(1)).build();
    let dated = |created| message("").replacing("#ts", &timestamp(Some(created), None)).signed_by(&GATEWAY);
    let (first, second) = (dated(0), dated(9));
    receiver.accepts(&first);
    refused(receiver.verify(second.as_bytes(), at(360)), Server, "ReplayStore: full");
    refused(receiver.verify(first.as_bytes(), at(360)), InvalidSecurity, "Replayed");
    receiver.verify(second.as_bytes(), at(361)).unwrap();
    // A thread that read the clock a moment earlier.
    refused(receiver.verify(first.as_bytes(), at(360)), InvalidSecurity, "Replayed");
}

#[test]
fn of_concurrent_copies_exactly_one_is_accepted() {
    let (receiver, xml) = (receiver().build(), from_alice().signed_over(&ALICE, "", "body ts"));
    let accepted = std::thread::scope(|scope| {
        let threads = [(); 4].map(|()| scope.spawn(|| receiver.judge(&xml).is_ok()));
        threads.into_iter().filter_map(|thread| thread.join().unwrap().then_some(())).count()
    });
    assert_eq!(accepted, 1);
}

/// Answers only async callers.
struct AsyncOnly(MemoryReplayStore);

impl ReplayStore for AsyncOnly {
    fn insert(&self, _: &ReplayEntry) -> Result<bool, ReplayError> {
        Err(ReplayError::unavailable("it would block"))
    }

    fn insert_async<'a>(&'a self, entry: &'a ReplayEntry) -> ReplayFuture<'a> {
        self.0.insert_async(entry)
    }
}

#[test]
fn an_async_caller_awaits_the_store_and_a_failing_store_is_our_fault() {
    let receiver = receiver().replay_store(Arc::new(AsyncOnly(MemoryReplayStore::default()))).build();
    let xml = from_alice();
    let judge = || {
        let pending = receiver.open(xml.as_bytes(), at(0))?.check()?;
        let future: &mut (dyn Future<Output = _> + Send + Unpin) = &mut pin!(pending.finish_async());
        let Poll::Ready(verdict) = pin!(future).poll(&mut Context::from_waker(Waker::noop())) else {
            panic!("pending")
        };
        verdict
    };
    receiver.refuses(&xml, Server, "ReplayStore: it would block");
    judge().unwrap();
    refused(judge(), InvalidSecurity, "Replayed");
}
