//! Each kind of proof key, from the request to the call.

use wss_sts::profile::dsig::base64;
use wss_sts::profile::xenc::{Decryptor, Policy};
use wss_sts::profile::{EncryptedAssertion, PrivateKey};

use crate::support::*;

fn with_decryptor<T>(key: PrivateKey, run: impl FnOnce(&mut Decryptor<'_>) -> T) -> T {
    run(&mut Decryptor::new(&Policy::default(), &[key.into()], &test_keys::random(9)))
}

fn answer(request: &TokenRequest, key: &ProofKey) -> TokenResponse {
    delivered(
        &TokenResponse::answering(request).with_assertion(&symmetric(key.key())).unwrap().with_proof_key(key),
    )
}

fn fresh_key(request: &TokenRequest) -> Result<ProofKey, Error> {
    ProofKey::for_request(&received(request), None, &test_keys::random(2))
}

#[test]
fn a_computed_key_agrees_with_openssl() {
    // openssl kdf -keylen 32 -kdfopt digest:SHA1 -kdfopt secret:secret -kdfopt seed:seed TLS1-PRF
    let expected = "5d55432bdfe9b93a813acc932adf0f297815d1c83166a983ea042d410665dfa1";
    let bare = issue(KeyType::Symmetric);
    let request = bare.clone().with_entropy(SecretKey::new("secret").unwrap());
    let no_entropy = TokenResponse::new().with_token(element("<t/>")).with_proof_token(ProofToken::Computed);
    let response = no_entropy.clone().with_entropy(SecretKey::new("seed").unwrap());
    let encrypted =
        EncryptedAssertion::encrypt(&assertion(None), &test_keys::service().certificate(), &random());
    let accept = |request, response: &TokenResponse| {
        let response = response.clone().with_encrypted_assertion(encrypted.as_ref().unwrap()).unwrap();
        IssuedToken::new(request, &delivered(&response), at(0))
    };
    let hex = |token: IssuedToken| -> String {
        token.proof_key().unwrap().expose().iter().map(|byte| format!("{byte:02x}")).collect()
    };
    assert_eq!(hex(accept(&request, &response).unwrap()), expected);
    assert_eq!(hex(accept(&request, &response.clone().with_key_size(128)).unwrap()), expected[..32]);
    refused(accept(&bare, &response), "NoProofKey", "the request has no Entropy");
    refused(accept(&request, &no_entropy), "NoProofKey", "the response has no Entropy");
    for bits in [0, 8, 130, u32::MAX] {
        refused(accept(&request, &response.clone().with_key_size(bits)), "NoProofKey", "its size");
        refused(fresh_key(&request.clone().with_key_size(bits)), "NoProofKey", "its size");
    }
    refused(fresh_key(&request.with_computed_key_algorithm("urn:x")), "NoProofKey", "urn:x");
}

#[test]
fn a_symmetric_token_reaches_the_service_through_a_file() {
    for version in [TrustVersion::V1_3, TrustVersion::February2005] {
        let plain = issue(KeyType::Symmetric).with_version(version);
        for request in [plain.clone().with_symmetric_key(&random()).unwrap(), plain] {
            let key = fresh_key(&request).unwrap();
            let response = answer(&request, &key);
            assert_eq!(response.proof_token() == Some(&ProofToken::Computed), request.entropy().is_some());
            let file = IssuedToken::new(&request, &response, at(0)).unwrap().to_xml().unwrap();
            let secret = base64::encode(key.key().expose());
            assert!(file.contains(&format!("<BinarySecret>{secret}<")) && !file.contains("Entropy"));
            let token = IssuedToken::load(file.as_bytes()).unwrap();
            assert!(!format!("{token:?}{response:?}{key:?}").contains(&secret));
            assert_eq!(call(&token.credentials(None).unwrap()).unwrap(), "alice");
            let other = token.credentials(Some(SecretKey::new([1; 32]).unwrap().into())).unwrap();
            assert!(format!("{:?}", call(&other).unwrap_err()).contains("BadSignature"));
        }
    }
}

#[test]
fn keys_and_entropy_may_be_encrypted() {
    let entropy = SecretKey::new([3; 32]).unwrap();
    let entropy = KeyMaterial::encrypted(entropy, &test_keys::issuer().certificate(), &random()).unwrap();
    let with_entropy = issue(KeyType::Symmetric).with_entropy(entropy);
    refused(fresh_key(&with_entropy), "NoProofKey", "no decryption key");
    for request in [with_entropy, issue(KeyType::Symmetric)] {
        let key = with_decryptor(test_keys::issuer().private_key(), |decryptor| {
            ProofKey::for_request(&received(&request), Some(decryptor), &random()).unwrap()
        });
        let response = answer(
            &request,
            &key.clone().encrypted_for(&test_keys::holder().certificate(), &random()).unwrap(),
        );
        assert!(!(request.to_xml().unwrap() + &response.to_xml().unwrap()).contains("BinarySecret"));
        let open = |key| {
            with_decryptor(key, |decryptor| IssuedToken::decrypting(&request, &response, at(0), decryptor))
        };
        let file = open(test_keys::holder().private_key()).unwrap().to_xml().unwrap();
        assert_eq!(IssuedToken::load(file.as_bytes()).unwrap().proof_key(), Some(key.key()));
        refused(open(test_keys::stranger().private_key()), "NoProofKey", "another key");
        refused(IssuedToken::new(&request, &response, at(0)), "NoProofKey", "no decryption key");
        let unopened = IssuedToken::load(response.to_xml().unwrap().as_bytes()).unwrap();
        refused(unopened.credentials(None), "NoProofKey", "not in the response");
    }
}

#[test]
fn a_public_key_token_needs_its_key_whether_or_not_it_is_encrypted() {
    let holder = test_keys::holder();
    let request = issue(KeyType::Public).with_use_key(UseKey::certificate(holder.certificate()).unwrap());
    let issued = assertion(Some(received(&request).use_key().unwrap().key_info().to_xml().unwrap()));
    let encrypted =
        EncryptedAssertion::encrypt(&issued, &test_keys::service().certificate(), &random()).unwrap();
    let bare = Document::parse(encrypted.xml().as_bytes()).unwrap();
    let bare = element(&bare.root_element().elements().next().unwrap().to_standalone_xml());
    let hidden = TokenResponse::new().with_encrypted_assertion(&encrypted).unwrap();
    for response in
        [TokenResponse::new().with_assertion(&issued).unwrap(), hidden.clone().with_token(bare), hidden]
    {
        let token = IssuedToken::new(&request, &delivered(&response), at(0)).unwrap();
        let credentials = token.credentials(Some(holder.signing_key())).unwrap();
        assert_eq!((call(&credentials).unwrap().as_str(), credentials.expires()), ("alice", Some(at(3600))));
        refused(token.credentials(None), "NoProofKey", "private key");
    }
    for (file, is_readable) in [(issued.xml(), true), (encrypted.xml(), false)] {
        let token = IssuedToken::load(file.as_bytes()).unwrap();
        assert_eq!(token.assertion().is_some(), is_readable);
        assert_eq!(call(&token.credentials(Some(holder.signing_key())).unwrap()).unwrap(), "alice");
    }
}

#[test]
fn a_renewed_token_keeps_its_key() {
    let request = issue(KeyType::Symmetric);
    let key = fresh_key(&request).unwrap();
    let token = IssuedToken::new(&request, &answer(&request, &key), at(0)).unwrap();
    let renewal = TokenRequest::renew(token.element().clone());
    let answering =
        |assertion| delivered(&TokenResponse::answering(&renewal).with_assertion(&assertion).unwrap());
    let renewed = token.renewed(&renewal, &answering(symmetric(key.key())), at(0), None).unwrap();
    assert_eq!(call(&renewed.credentials(None).unwrap()).unwrap(), "alice");
    refused(token.renewed(&renewal, &answering(assertion(None)), at(0), None), "WrongKeyType", "Bearer");
}
