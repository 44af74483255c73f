//! A Timestamp that the sender finds in its caller's envelope.

use crate::support::*;

fn secure(sender: Sender, envelope: &str) -> Result<String, Error> {
    let gateway = X509Signer::new(GATEWAY.clone(), certificate()).unwrap();
    sender.secure(envelope.as_bytes(), &Credentials::x509(gateway), at(0))
}

fn sender() -> Sender {
    Sender::new(random())
}

fn dated(created: Option<i64>, expires: Option<i64>) -> String {
    message("").replacing("#ts", &timestamp(created, expires))
}

#[test]
fn the_sender_writes_its_own_in_its_place() {
    let smuggling = message("").appending("#ts", &vouched("X", "admin"));
    let twice = message(&timestamp(Some(1), None).swap("\"ts\"", "\"other\""));
    for envelope in [
        dated(Some(-5), Some(60)),
        dated(Some(9_000_000), Some(9_000_300)),
        dated(Some(-900), Some(-600)),
        smuggling,
        twice,
    ] {
        let xml = secure(sender(), &envelope).unwrap();
        let verified = x509_receiver().accepts(&xml);
        assert_eq!((verified.created(), verified.expires()), (Some(at(0)), Some(at(300))));
        assert!(!xml.contains("admin"));
    }
}

#[test]
fn one_that_an_earlier_signature_covers_is_signed_only_if_it_is_like_the_senders_own() {
    let both = || trusting(trust().signer(certificate()).signer(public(&BOB))).allow_x509_only(true);
    let earlier = dated(Some(60), Some(300)).signed_by(&BOB);
    let hidden = earlier.encrypting("ds:Signature", "data").with_token(&key_for("data"));
    for envelope in [earlier, hidden] {
        assert_eq!(both().accepts(&secure(sender(), &envelope).unwrap()).signers().len(), 2);
    }
    for (envelope, problem) in [
        (dated(Some(61), Some(300)), "in the future"),
        (dated(Some(-300), Some(0)), "expired"),
        (dated(Some(0), Some(301)), "may last longer"),
        (dated(Some(-10), Some(291)), "may last longer"),
        (dated(Some(10), Some(301)), "may last longer"),
        (dated(Some(0), None), "may last longer"),
        (dated(None, None), "has no dates"),
        (message("").appending("#ts", "<app:Extra/>"), "holds more"),
        (message("").appending("#ts", "text"), "holds more"),
        (message("").appending("#ts", "<?extra?>"), "holds more"),
        (message("").appending("wsu:Created", "<app:Extra/>"), "holds more"),
        (message("").with_attribute("#ts", "extra", ""), "holds more"),
    ] {
        refused(secure(sender(), &envelope.signed_by(&BOB)), Server, &format!("CannotSecure: {problem}"));
    }
}

#[test]
fn without_a_timestamp_of_its_own_the_sender_signs_the_callers_only_if_that_is_named() {
    let (without, envelope) = (|| sender().without_timestamp(), message("").swap(r#" wsu:Id="ts""#, ""));
    let xml = secure(without().also_sign(Part::Timestamp), &envelope).unwrap();
    assert_eq!(x509_receiver().accepts(&xml).created(), Some(at(0)));
    for envelope in [&envelope, &message("")] {
        let xml = secure(without(), envelope).unwrap();
        x509_receiver().refuses(&xml, InvalidSecurity, "PartNotSigned: timestamp");
        // A strict layout has the Timestamp first.
        assert_eq!(
            select(&parse(&xml), "wsse:Security").elements().next().unwrap().local_name(),
            "Timestamp"
        );
    }
    refused(secure(without(), &dated(Some(-900), Some(-600))), Server, "CannotSecure: expired");
}
