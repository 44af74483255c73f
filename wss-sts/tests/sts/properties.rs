//! Seeded properties.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

proptest! {
    #![proptest_config(Config { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_request_reads_back(request in strategies::request()) {
        prop_assert_eq!(TokenRequest::parse(request.to_xml()?.as_bytes())?, request);
    }

    #[test]
    fn a_response_reads_back(response in strategies::response()) {
        prop_assert_eq!(TokenResponse::parse(response.to_body_xml()?.as_bytes())?, response);
    }

    #[test]
    fn both_sides_have_the_same_key(request in strategies::request(), seed: u64) {
        let request = request.with_key_type(KeyType::Symmetric).with_token_type("urn:custom");
        let key = ProofKey::for_request(&received(&request), None, &test_keys::random(seed))?;
        let response = TokenResponse::answering(&request).with_token(element("<t/>")).with_proof_key(&key);
        let token = IssuedToken::new(&request, &delivered(&response), at(0))?;
        prop_assert_eq!(token.proof_key(), Some(key.key()));
        prop_assert_eq!(key.key().expose().len() * 8, request.key_size().unwrap_or(256) as usize);
    }

    #[test]
    fn a_tampered_response_is_refused_or_can_be_written_again(
        response in strategies::response(),
        tampering in profile::strategies::tampering(),
    ) {
        match TokenResponse::parse(tampering.apply(&response.to_xml()?).as_bytes()) {
            Ok(read) => prop_assert_eq!(TokenResponse::parse(read.to_xml()?.as_bytes())?, read),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }
}
