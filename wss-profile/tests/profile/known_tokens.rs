//! A receiver that has seen a token before spares one signature check, and no other.

use crate::support::*;

fn token() -> String {
    held("A", "alice", &key_value(&ALICE))
}

fn warm(receiver: ReceiverBuilder) -> Receiver {
    let receiver = receiver.build();
    receiver.accepts(&message(&token()).swap("7 crates", "the first order").signed_by(&ALICE));
    receiver
}

#[test]
fn a_known_token_is_still_digested_and_confirmed() {
    for capacity in [0, 1, 100] {
        let receiver = warm(receiver().recent_issuer_signatures(capacity));
        let altered = message(&token().swap(">alice<", ">admin<")).signed_by(&ALICE);
        receiver.refuses(&altered, FailedCheck, "Assertion(Signature)");
        receiver.refuses(&message(&token()).signed_by(&STRANGER), FailedAuthentication, "UntrustedSigner");
        let genuine = message(&token()).signed_by(&ALICE);
        assert_eq!(names(&receiver.accepts(&genuine)), ["alice"]);
        assert!(matches!(receiver.judge(&genuine).unwrap_err().kind(), ErrorKind::Replayed { .. }));
    }
}

#[test]
fn a_known_token_still_expires() {
    let receiver = warm(receiver());
    let sent_at = |seconds| {
        let issued = IssuedAssertion::extract(message(&token()).as_bytes()).unwrap();
        let credentials = Credentials::holder_of_key(issued, ALICE.clone()).unwrap();
        Sender::new(random()).secure(plain().as_bytes(), &credentials, at(seconds)).unwrap()
    };
    let xml = sent_at(3590);
    refused(receiver.verify(xml.as_bytes(), at(3800)), InvalidSecurityToken, "Assertion(Expired)");
    receiver.verify(xml.as_bytes(), at(3595)).unwrap();
}

#[test]
fn a_known_token_ends_with_the_trust_in_its_key() {
    let (receiver, xml) = (warm(receiver()), message(&token()).signed_by(&ALICE));
    receiver.replace_trust(Trust::new().issuer(STS, public(&BOB)).issuer(OTHER_STS, public(&ISSUER)));
    assert!(matches!(receiver.judge(&xml).unwrap_err().kind(), ErrorKind::Assertion(_)));
    receiver.replace_trust(Trust::new().issuer(OTHER_STS, public(&ISSUER)));
    receiver.refuses(&xml, InvalidSecurityToken, "UnknownIssuer");
    receiver.replace_trust(Trust::new().issuer(STS, public(&BOB)).issuer(STS, public(&ISSUER)));
    receiver.accepts(&xml);
}
