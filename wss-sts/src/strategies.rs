//! Proptest strategies for requests and responses. Each value reads back as itself once it is written.

use proptest::collection::vec;
use proptest::option::of;
use proptest::prelude::*;
use proptest::sample::select;
use wss_profile::dsig::test_keys;
use wss_profile::xml::strategies::text;
use wss_profile::{SecretKey, Timestamp};

use crate::key_material::P_SHA1;
use crate::parameters::Parameters;
use crate::{
    Claims, Element, KeyType, Lifetime, ProofToken, Renewing, SAML_1_1_TOKEN, SAML_2_0_TOKEN, Status,
    TokenRequest, TokenResponse, TrustVersion, UseKey,
};

/// Elements with and without a prefix and a namespace, around awkward text.
pub fn element() -> impl Strategy<Value = Element> {
    let tags = select(
        &[("<a>", "</a>"), ("<a xmlns='urn:a'>", "</a>"), ("<p:a xmlns:p='urn:p' Id='1'>", "</p:a>")][..],
    );
    (tags, text()).prop_filter_map("well-formed", |((start, end), text)| {
        Element::parse(&format!("{start}{}{end}", Element::with_text("", "b", &text).ok()?.xml())).ok()
    })
}

fn uri() -> impl Strategy<Value = String> {
    text().prop_map(|text| format!("urn:{text}:x"))
}

fn secret() -> impl Strategy<Value = SecretKey> {
    vec(any::<u8>(), 16..48).prop_filter_map("not empty", |bytes| SecretKey::new(bytes).ok())
}

fn parameters() -> impl Strategy<Value = Parameters> {
    let instant = || {
        of((0..4_000_000_000_000_i64).prop_filter_map("in range", |ms| Timestamp::from_millisecond(ms).ok()))
    };
    (
        select(&[TrustVersion::V1_3, TrustVersion::February2005][..]),
        (of(uri()), of(uri())),
        select(&[SAML_1_1_TOKEN, SAML_2_0_TOKEN, "urn:custom"][..]),
        of(select(vec![
            KeyType::Bearer,
            KeyType::Public,
            KeyType::Symmetric,
            KeyType::Other("urn:k".into()),
        ])),
        of(select(&[128_u32, 192, 256][..])),
        of((instant(), instant())),
        of(any::<(bool, bool)>()),
        of(secret()),
        vec(element(), 0..3),
    )
        .prop_map(
            |(
                version,
                (context, applies_to),
                token_type,
                key_type,
                key_size,
                lifetime,
                renewing,
                entropy,
                elements,
            )| Parameters {
                version,
                context,
                token_type: Some(token_type.to_owned()),
                request_type: None,
                applies_to,
                key_type,
                key_size,
                lifetime: lifetime.map(|(created, expires)| Lifetime::new(created, expires)),
                renewing: renewing.map(|(allow, after_expiry)| Renewing::new(allow, after_expiry)),
                entropy: entropy.map(Into::into),
                elements,
            },
        )
}

fn set<T, V>(message: T, value: Option<V>, setter: fn(T, V) -> T) -> T {
    match value {
        Some(value) => setter(message, value),
        None => message,
    }
}

/// Requests of every type and both editions.
pub fn request() -> impl Strategy<Value = TokenRequest> {
    let start = (0..4, element()).prop_map(|(kind, target)| match kind {
        0 => TokenRequest::issue(),
        1 => TokenRequest::renew(target),
        2 => TokenRequest::validate(target),
        _ => TokenRequest::cancel(target),
    });
    let use_key = (0..3).prop_map(|kind| match kind {
        0 => UseKey::certificate(test_keys::holder().certificate()).ok(),
        1 => UseKey::key_value(test_keys::p256().public_key()).ok().map(|key| key.with_sig("#s")),
        _ => None,
    });
    let claims =
        (uri(), vec(element(), 0..3)).prop_map(|(dialect, all)| Claims::new(all).with_dialect(dialect));
    (start, parameters(), of(claims), of(element()), of(element()), use_key, of(vec(element(), 0..3)))
        .prop_map(|(mut request, shared, claims, act_as, on_behalf_of, use_key, secondary)| {
            let algorithm = shared.entropy.as_ref().map(|_| shared.version.uri(P_SHA1));
            request.shared = Parameters { request_type: request.shared.request_type, ..shared };
            request = set(request, algorithm, TokenRequest::with_computed_key_algorithm);
            request = set(request, claims, TokenRequest::with_claims);
            request = set(request, act_as, TokenRequest::with_act_as);
            request = set(request, on_behalf_of, TokenRequest::with_on_behalf_of);
            request = set(request, use_key, TokenRequest::with_use_key);
            set(request, secondary, TokenRequest::with_secondary_parameters)
        })
}

/// Responses of both editions, whose tokens are opaque and whose parts need not agree.
pub fn response() -> impl Strategy<Value = TokenResponse> {
    let proof = prop_oneof![
        secret().prop_map(|key| ProofToken::Key(key.into())),
        Just(ProofToken::Computed),
        element().prop_map(ProofToken::Other),
    ];
    let status =
        prop_oneof![Just(Status::valid()), text().prop_map(|reason| Status::invalid().with_reason(reason))];
    (parameters(), of(element()), of(element()), of(element()), of(proof), of(status), any::<bool>())
        .prop_map(|(shared, token, attached, unattached, proof, status, cancelled)| {
            let mut response =
                if cancelled { TokenResponse::new().cancelled() } else { TokenResponse::new() };
            response.shared = shared;
            response = set(response, token, TokenResponse::with_token);
            response = set(response, attached, TokenResponse::with_attached_reference);
            response = set(response, unattached, TokenResponse::with_unattached_reference);
            response = set(response, proof, TokenResponse::with_proof_token);
            set(response, status, TokenResponse::with_status)
        })
}
