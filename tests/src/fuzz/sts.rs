//! WS-Trust requests, responses and token files.

use wss_profile::dsig::test_keys;
use wss_profile::{SoapVersion, Timestamp};
use wss_sts::{IssuedToken, KeyType, ProofKey, TokenRequest, TokenResponse, strategies};

use super::common::accepted;
use super::seeds::{input, sample};

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    match selector % 3 {
        0 => request(bytes),
        1 => response(bytes),
        _ => token_file(bytes),
    }
    .is_some()
}

/// Writing adds what is implied and cuts times to milliseconds, so the second writing is the one compared.
fn request(bytes: &[u8]) -> Option<()> {
    let request = accepted(TokenRequest::parse(bytes))?;
    accepted(ProofKey::for_request(&request, None, &test_keys::random(1)));
    let written = accepted(request.to_xml())?;
    let again = TokenRequest::parse(written.as_bytes()).expect("what we write can be read");
    assert_eq!(again.to_xml().expect("it was written before"), written);
    Some(())
}

fn response(bytes: &[u8]) -> Option<()> {
    let response = accepted(TokenResponse::parse(bytes))?;
    let request = TokenRequest::issue().with_symmetric_key(&test_keys::random(1)).expect("seeded");
    if let Some(token) = accepted(IssuedToken::new(&request, &response, Timestamp::UNIX_EPOCH)) {
        assert!(token.key_type() == Some(&KeyType::Symmetric) && token.proof_key().is_some());
    }
    let written = accepted(response.to_xml())?;
    let again = TokenResponse::parse(written.as_bytes()).expect("what we write can be read");
    assert_eq!(again.to_xml().expect("it was written before"), written);
    Some(())
}

fn token_file(bytes: &[u8]) -> Option<()> {
    let token = accepted(IssuedToken::load(bytes))?;
    accepted(token.credentials(None));
    let again = IssuedToken::load(accepted(token.to_xml())?.as_bytes()).expect("a saved token loads");
    assert_eq!((again.element(), again.proof_key()), (token.element(), token.proof_key()));
    Some(())
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let written = "generated messages can be written";
    let mut seeds = Vec::new();
    for request in sample(strategies::request(), 16) {
        seeds.push(input(0, request.to_envelope(SoapVersion::V1_1).expect(written)));
        let key = ProofKey::for_request(&request, None, &test_keys::random(1)).expect("its size is usual");
        let token = sample(strategies::element(), 1).remove(0);
        let response = TokenResponse::answering(&request).with_token(token).with_proof_key(&key);
        seeds.extend([1, 2].map(|selector| input(selector, response.to_body_xml().expect(written))));
    }
    for response in sample(strategies::response(), 16) {
        seeds.push(input(1, response.to_envelope(SoapVersion::V1_2).expect(written)));
    }
    seeds
}
