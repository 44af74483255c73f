use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use wss_net::{ServerLayer, strategies};
use wss_profile::dsig::test_keys;
use wss_profile::{SoapVersion, Timestamp};

use crate::support::*;

static MESSAGE: LazyLock<(String, Timestamp)> = LazyLock::new(|| {
    let (credentials, now) = (credentials_of(test_keys::holder()), Timestamp::now());
    let sender = wss_profile::Sender::new(test_keys::random(1));
    (sender.secure(order(SoapVersion::V1_1).as_bytes(), &credentials, now).unwrap(), now)
});

/// The status of the answer, and the body that the handler saw.
fn deliver(content_type: &str, body: impl Into<axum::body::Body>) -> (u16, Option<String>) {
    let endpoint = Endpoint::echo(ServerLayer::new(receiver().build()).clock(|| MESSAGE.1));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    let response = runtime.block_on(endpoint.send(post(content_type, body)));
    wss_profile::xml::Document::parse(response.body().as_bytes()).expect("every answer is XML");
    let seen = endpoint.seen.lock().unwrap().pop();
    (response.status().as_u16(), seen.map(http::Request::into_body))
}

static SIGNED: LazyLock<String> = LazyLock::new(|| deliver("text/xml", MESSAGE.0.clone()).1.unwrap());

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_spelling_of_a_soap_content_type_is_read(content_type in strategies::soap_content_type()) {
        prop_assert_eq!(deliver(&content_type, MESSAGE.0.clone()), (200, Some(SIGNED.clone())));
    }

    #[test]
    fn any_content_type_gives_the_signed_content_or_a_refusal(content_type in strategies::content_type()) {
        let (status, seen) = deliver(&content_type, MESSAGE.0.clone());
        prop_assert_eq!(seen, (status == 200).then(|| SIGNED.clone()));
    }

    #[test]
    fn no_edit_changes_what_the_handler_sees(
        tag in any::<Index>(),
        offset in prop_oneof![Just(0), 0..12usize],
        removed in prop_oneof![Just(0), 0..12usize],
        inserted in prop_oneof!["<!--x-->", "<x/>", " xmlns:x='urn:x'", " x='y'", "<s:Body/>", "[ -~]{0,4}"],
    ) {
        let tags: Vec<_> = MESSAGE.0.match_indices(['<', '>']).map(|(start, _)| start).collect();
        let mut edited = MESSAGE.0.clone();
        let start = (tag.get(&tags) + offset).min(edited.len());
        edited.replace_range(start..(start + removed).min(edited.len()), &inserted);
        let (status, seen) = deliver("text/xml", edited);
        prop_assert_eq!(seen, (status == 200).then(|| SIGNED.clone()));
    }
}
