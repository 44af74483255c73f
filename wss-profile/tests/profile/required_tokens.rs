//! Which token meets which requirement.

use crate::support::*;

fn bobs() -> String {
    held("B", "bob", &key_value(&BOB))
}

/// A certificate signs, and a signed assertion endorses.
fn service() -> ReceiverBuilder {
    let mut assertion = TokenRequirement::new(TokenKind::Assertion(None), KeyUse::Endorses);
    assertion.signed = true;
    x509_receiver().requirements(needs(|it| {
        it.tokens = vec![TokenRequirement::new(TokenKind::Certificate, KeyUse::Signs), assertion]
    }))
}

#[test]
fn the_endorsed_signature_must_be_the_one_by_the_required_token() {
    let honest = with_signature(&message(&bobs()), "sig", &GATEWAY, "", "ts body B");
    for ids in ["sig", "sig body", "sig ts body"] {
        let verified = service().accepts(&honest.signed_over(&BOB, &by_assertion("B"), ids));
        assert_eq!(names(&verified), ["bob"]);
        assert_eq!(verified.message_signer().unwrap().public_key(), Some(&public(&GATEWAY)));
    }

    let seen = with_signature(&message(""), "theirs", &GATEWAY, "", "ts body").with_token(&bobs());
    service().refuses(
        &seen.signed_over(&BOB, &by_assertion("B"), "theirs"),
        InvalidSecurity,
        "RequirementNotMet: not covered",
    );
    let own = with_signature(&seen, "sig", &STRANGER, &key_value(&STRANGER), "ts body B");
    service().refuses(
        &own.signed_over(&BOB, &by_assertion("B"), "sig"),
        InvalidSecurity,
        "RequirementNotMet: not the one",
    );
}

#[test]
fn a_second_signature_by_that_token_does_not_stand_in_for_it() {
    let seen = with_signature(&message(""), "theirs", &GATEWAY, "", "ts body").with_token(&bobs());
    let old = with_signature(&message(&bobs()), "old", &GATEWAY, "", "B").element("#old");
    let forged = seen.with_token(&old).signed_over(&BOB, &by_assertion("B"), "old ts body");
    service().refuses(&forged, InvalidSecurity, "RequirementNotMet: does not endorse");
}

#[test]
fn nor_does_it_meet_that_tokens_own_parts() {
    let mut certificate = TokenRequirement::new(TokenKind::Certificate, KeyUse::Signs);
    certificate.signed_parts = vec![Part::Body];
    let tokens = vec![certificate, TokenRequirement::new(TokenKind::Assertion(None), KeyUse::Endorses)];
    let service = || {
        x509_receiver()
            .requirements(needs(|it| (it.signed_parts, it.tokens) = (vec![Part::Timestamp], tokens.clone())))
    };
    let both = with_signature(
        &with_signature(&message(&bobs()), "old", &GATEWAY, "", "ts B"),
        "whole",
        &GATEWAY,
        "",
        "ts body",
    );
    service().accepts(&both.signed_over(&BOB, &by_assertion("B"), "whole"));
    service().refuses(
        &both.signed_over(&BOB, &by_assertion("B"), "old body"),
        InvalidSecurity,
        "RequirementNotMet: not the one",
    );
}

#[test]
fn every_message_signature_must_be_endorsed() {
    let tokens = [(TokenKind::Assertion(None), KeyUse::Signs), (TokenKind::Certificate, KeyUse::Endorses)];
    let service = || {
        x509_receiver().requirements(needs(|it| {
            it.tokens = tokens.map(|(kind, key_use)| TokenRequirement::new(kind, key_use)).into()
        }))
    };
    let honest = with_signature(&message(&bobs()), "sig", &BOB, &by_assertion("B"), "ts body")
        .signed_over(&GATEWAY, "", "sig");
    service().accepts(&honest);
    let added = honest.with_block(r#"<t:Tenant xmlns:t="urn:t" wsu:Id="t"/>"#).signed_over(
        &BOB,
        &by_assertion("B"),
        "ts body t",
    );
    service().refuses(&added, InvalidSecurity, "RequirementNotMet: does not endorse");
    let added = honest.with_block(r#"<t:Tenant xmlns:t="urn:t" wsu:Id="t"/>"#).signed_over(
        &BOB,
        &by_assertion("B"),
        "sig t",
    );
    service().refuses(
        &added,
        InvalidSecurity,
        "RequirementNotMet: endorsing signature that is not asked for",
    );
}

#[test]
fn a_certificates_issuer_counts_only_if_the_receiver_trusts_that_certificate() {
    let mut signer = TokenRequirement::new(TokenKind::Certificate, KeyUse::Signs);
    signer.issuer = Some(certificate().issuer().unwrap().to_string());
    let tokens = vec![signer, TokenRequirement::new(TokenKind::Assertion(None), KeyUse::None)];
    let service = |trust| trusting(trust).requirements(needs(|it| it.tokens = tokens.clone()));
    let token = held("G", "bob", &KeyInfo::from(certificate()).to_xml().unwrap());
    let xml = message(&token).signed_over(&GATEWAY, &by_assertion("G"), "ts body");
    service(trust().signer(certificate())).accepts(&xml);
    service(trust().signer(public(&GATEWAY))).refuses(
        &xml,
        InvalidSecurity,
        "RequirementNotMet: not issued by",
    );
}

#[test]
fn a_header_block_is_not_the_username_token() {
    let xml =
        message(&bobs()).with_block("<wsse:UsernameToken/>").signed_over(&BOB, &by_assertion("B"), "ts body");
    with_passwords(receiver()).accepts(&xml);
    let service =
        with_passwords(receiver()).requirements(needs(|it| it.present_parts = vec![Part::username_token()]));
    service.refuses(&xml, InvalidSecurity, "PartMissing");
}

#[test]
fn the_order_of_the_requirements_does_not_matter() {
    let second = assertion2("T", &confirmation2("holder-of-key", "", &key_value(&BOB))).issued();
    let xml = message(&(bobs() + &second)).signed_over(&BOB, &by_assertion("B"), "ts body B T");
    let first = Some(receiver().accepts(&xml).subjects()[0].saml_version());
    let wanting = |versions: [_; 2]| {
        let tokens =
            versions.map(|version| TokenRequirement::new(TokenKind::Assertion(version), KeyUse::None));
        receiver().requirements(needs(|it| it.tokens = tokens.into()))
    };
    assert_eq!(wanting([None, first]).accepts(&xml).subjects().len(), 2);
    wanting([first, first]).refuses(&xml, InvalidSecurity, "RequirementNotMet: lacks");
}

#[test]
fn a_certificate_must_be_of_the_required_issuer() {
    let xml = message(&binary_token("X509v3", certificate().der())).signed_over(
        &GATEWAY,
        &by_id("cert"),
        "ts body",
    );
    let wanting = |issuer: &str| {
        let mut token = TokenRequirement::new(TokenKind::Certificate, KeyUse::Signs);
        token.issuer = Some(issuer.into());
        x509_receiver().requirements(needs(|it| (it.tokens, it.allow_x509_only) = (vec![token], true)))
    };
    let own = certificate().issuer().unwrap();
    assert_eq!(wanting(&own.to_string()).accepts(&xml).signers().len(), 1);
    for other in ["CN=other", "no name"] {
        wanting(other).refuses(&xml, InvalidSecurity, "RequirementNotMet: is not issued by");
    }
}

#[test]
fn a_bearer_assertion_does_not_stand_for_one_with_a_key() {
    let wanting = |proof_key| {
        let mut token = TokenRequirement::new(TokenKind::Assertion(None), KeyUse::None);
        token.proof_key = proof_key;
        receiver().requirements(needs(|it| {
            (it.tokens, it.allow_bearer, it.signed_parts) = (vec![token], true, vec![])
        }))
    };
    let public = Some(wss_profile::ProofKeyType::Public);
    let bearer = message(&assertion("B", &statement("bob", "bearer", "")).issued());
    assert_eq!(names(&wanting(None).accepts(&bearer)), ["bob"]);
    wanting(public).refuses(&bearer, InvalidSecurity, "RequirementNotMet: not confirmed by a public key");
    assert_eq!(names(&wanting(public).accepts(&message(&bobs()).signed_by(&BOB))), ["bob"]);
}

#[test]
fn an_assertion_that_nothing_signs_fills_no_other_place() {
    let mut endorser = TokenRequirement::new(TokenKind::Assertion(None), KeyUse::Endorses);
    endorser.signed = true;
    let tokens = vec![endorser, TokenRequirement::new(TokenKind::Assertion(None), KeyUse::None)];
    let service = x509_receiver().requirements(needs(|it| it.tokens = tokens));
    let bobs = with_signature(&message(&bobs()), "sig", &GATEWAY, "", "ts body B").signed_over(
        &BOB,
        &by_assertion("B"),
        "sig",
    );
    let added = bobs.with_token(&held("A", "alice", &key_value(&ALICE))).signed_over(
        &ALICE,
        &key_value(&ALICE),
        "sig",
    );
    service.refuses(&added, InvalidSecurity, "AssertionNotCovered");
}
