//! Confirmation keys that point at a certificate or at another assertion (SAML Token Profile, section 3.3.4).

use crate::support::*;

fn borrowing(lenders: &str) -> String {
    message(&format!("{lenders}{}", held("A", "alice", &by_assertion("B")))).signed_over(
        &BOB,
        &by_assertion("A"),
        "ts body",
    )
}

#[test]
fn an_assertion_borrows_a_key_without_presenting_the_lenders_subject() {
    let lender = held("B", "bob", &key_value(&BOB));
    assert_eq!(names(&receiver().accepts(&borrowing(&lender))), ["alice"]);
    assert_eq!(names(&receiver().accepts(&borrowing("").with_block(&lender))), ["alice"]);
    assert_eq!(names(&receiver().accepts(&borrowing("").with_token(&lender))), ["alice"]);
    let presented = borrowing(&lender).with_token(&reference(&identifier(ASSERTION_ID, "B")));
    assert_eq!(names(&receiver().accepts(&presented)), ["alice", "bob"]);
    receiver().refuses(&borrowing(""), SecurityTokenUnavailable, "TokenUnavailable: \"B\"");
}

#[test]
fn any_key_of_the_lender_serves() {
    let about = |key| statement("bob", "holder-of-key", &key_value(key));
    receiver().accepts(&borrowing(&assertion("B", &(about(&ALICE) + &about(&BOB))).issued()));
    let others = assertion("B", &(about(&ALICE) + &about(&STRANGER))).issued();
    receiver().refuses(&borrowing(&others), FailedCheck, "Signature(BadSignature)");
}

#[test]
fn every_link_must_be_trusted_valid_and_holder_of_key() {
    let lender = assertion("B", &statement("bob", "holder-of-key", &key_value(&BOB)));
    let both = || trusting(trust().issuer(OTHER_STS, public(&ISSUER)));
    both().accepts(&borrowing(&lender.issued()));
    for (lender, cause) in [
        (lender.clone(), "IssuerNotProven: \"B\""),
        (lender.swap(STS, OTHER_STS).issued(), "ConfirmationKey: another issuer"),
        (lender.swap("holder-of-key", "sender-vouches").issued(), "ConfirmationKey: no usable holder-of-key"),
        (lender.swap(&at(3600).to_string(), &at(-60).to_string()).issued(), "Assertion(Expired)"),
        (held("B", "bob", &by_assertion("A")), "ConfirmationKey: loop"),
        (held("B", "bob", &by_assertion("B")), "ConfirmationKey: loop"),
    ] {
        both().refuses(&borrowing(&lender), InvalidSecurityToken, cause);
    }
}

#[test]
fn a_confirmation_key_must_be_fixed_by_the_issuers_signature() {
    let token = binary_token("X509v3", certificate().der());
    let sent =
        |key_info: &str, beside: &str| message(&(held("A", "alice", key_info) + beside)).signed_by(&GATEWAY);
    let signer = || trusting(trust().signer(public(&GATEWAY)));
    let embedded = |token: &str| by_reference(&format!("<wsse:Embedded>{token}</wsse:Embedded>"));
    let verified = trusting(trust()).accepts(&sent(&embedded(&token), ""));
    assert_eq!(verified.signers()[0].certificate(), Some(&certificate()));
    assert_eq!(
        signer().accepts(&sent(&embedded(&token), "")).signers()[0].certificate(),
        Some(&certificate())
    );
    signer().refuses(&sent(&by_id("cert"), &token), InvalidSecurityToken, "ConfirmationKey: does not cover");

    trusting(trust()).accepts(&sent(&by_reference(&thumbprint(&certificate())), &token));
    let by_name = sent(&by_reference(&subject_key_id(&certificate())), &token);
    trusting(trust().known_certificate(certificate())).accepts(&by_name);
    signer().refuses(&by_name, InvalidSecurityToken, "ConfirmationKey: known certificate");

    let wrapped = encrypted_key(PROOF_KEY, "proof", "");
    let sent = |key_info: &str, beside: &str| {
        message(&(held("A", "alice", key_info) + beside)).signed_over(
            &secret(PROOF_KEY).into(),
            &by_assertion("A"),
            "ts body",
        )
    };
    receiver().accepts(&sent(&embedded(&wrapped), ""));
    receiver().refuses(
        &sent(&by_id("proof"), &wrapped),
        InvalidSecurityToken,
        "ConfirmationKey: does not cover",
    );
}
