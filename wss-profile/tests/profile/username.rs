//! UsernameToken Profile 1.1.

use crate::support::*;

const PROFILE: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0";
/// `printf '%s' "$NONCE$CREATED$PASSWORD" | openssl sha1 -binary | base64`, for the values below.
const DIGEST: &str = "lyzy+SekE8I2WsRJP353t89cIog=";
const NONCE: &str = "0123456789abcde ";
const CREATED: &str = "2030-01-01T00:00:00Z";

fn token(name: &str, kind: &str, password: &str, rest: &str) -> String {
    format!(
        r#"<wsse:UsernameToken wsu:Id="ut"><wsse:Username>{name}</wsse:Username><wsse:Password Type="{PROFILE}#Password{kind}">{password}</wsse:Password>{rest}</wsse:UsernameToken>"#
    )
}

fn salt(nonce: &str, created: &str) -> String {
    format!(
        "<wsse:Nonce>{}</wsse:Nonce><wsu:Created>{created}</wsu:Created>",
        base64::encode(nonce.as_bytes())
    )
}

fn service() -> ReceiverBuilder {
    with_passwords(receiver()).allow_tls_protection(true).require([])
}

#[test]
fn text_needs_tls_or_encryption() {
    let xml = message(&token("clerk", "Text", PASSWORD, ""));
    assert_eq!(OverTls(service()).accepts(&xml).users()[0].name(), "clerk");
    service().accepts(&xml.encrypting("#ut", "data").with_token(&key_for("data")));
    service().refuses(&xml, InvalidSecurity, "PasswordInClear");

    let credentials = Credentials::username(UsernameToken::text("clerk", PASSWORD));
    refused(
        Sender::new(random()).secure(plain().as_bytes(), &credentials, at(0)),
        Server,
        "CannotSecure: TLS",
    );
    let sent = Sender::new(random())
        .outgoing(plain().as_bytes())
        .over_tls(true)
        .secure(&credentials, at(0))
        .unwrap();
    OverTls(service()).accepts(sent.xml());
    assert!(!format!("{credentials:?}{sent:?}").contains(PASSWORD));
}

#[test]
fn an_unknown_user_looks_like_a_wrong_password() {
    let fault = |name, password| {
        let xml = message(&token(name, "Text", password, ""));
        OverTls(service())
            .refuses(&xml, FailedAuthentication, "WrongPassword")
            .fault()
            .to_xml(SoapVersion::V1_1)
    };
    assert_eq!(fault("clerk", "guess"), fault("nobody", PASSWORD));
    fault("nobody", "");
}

#[test]
fn a_digest_passes_once_however_it_is_spelled() {
    let (service, xml) =
        (service().build(), |name, salt: String| message(&token(name, "Digest", DIGEST, &salt)));
    service.accepts(&xml("clerk", salt(NONCE, CREATED)));
    for (name, salt) in [
        ("clerk", salt(NONCE, CREATED)),
        ("CLERK", salt(NONCE, CREATED)),
        ("clerk", salt(NONCE.trim(), &format!(" {CREATED}"))),
    ] {
        service.refuses(&xml(name, salt), InvalidSecurity, "Replayed: nonce");
    }
    service.refuses(&xml("clerk", salt("another", CREATED)), FailedAuthentication, "WrongPassword");
    let all_in_nonce =
        format!("<wsse:Nonce>{}</wsse:Nonce>", base64::encode(format!("{NONCE}{CREATED}").as_bytes()));
    service.refuses(&xml("clerk", all_in_nonce), InvalidSecurity, "Malformed: Created");
}

#[test]
fn a_digest_grows_stale() {
    let credentials = Credentials::username(UsernameToken::digest("clerk", PASSWORD));
    let sent = |time| {
        Sender::new(random()).without_timestamp().secure(plain().as_bytes(), &credentials, time).unwrap()
    };
    assert!(!sent(at(0)).contains(PASSWORD));
    service().accepts(&sent(at(-300)));
    service().refuses(&sent(at(-400)), MessageExpired, "TooOld");
}

#[test]
fn a_message_has_one_guess() {
    let one = token("clerk", "Text", PASSWORD, "");
    OverTls(service()).refuses(
        &message(&(one.swap(r#" wsu:Id="ut""#, "") + &one)),
        InvalidSecurity,
        "Malformed: at most one",
    );
    OverTls(receiver()).refuses(
        &message(&one),
        UnsupportedSecurityToken,
        "UnknownHeaderChild: password_check",
    );
}

#[test]
fn a_user_confirms_no_assertion_and_signs_nothing() {
    let user = token("clerk", "Text", PASSWORD, "");
    OverTls(service()).refuses(
        &message(&(vouched("A", "alice") + &user)),
        FailedAuthentication,
        "NoTrustedAttester",
    );
    OverTls(service().also_require(Part::Body)).refuses(
        &message(&user),
        InvalidSecurity,
        "PartNotSigned: body",
    );
}

#[test]
fn the_token_is_signed_and_encrypted_on_request() {
    let credentials = gateway().with_username(UsernameToken::text("clerk", PASSWORD));
    let hiding = Encryption::for_wrapping_key(secret(WRAPPING_KEY)).also_encrypt(Part::username_token());
    let sender = Sender::new(random()).encrypt(hiding);
    let unsigned = sender.secure(plain().as_bytes(), &credentials, at(0)).unwrap();
    let signed =
        sender.also_sign(Part::username_token()).secure(plain().as_bytes(), &credentials, at(0)).unwrap();
    assert!(!signed.contains(PASSWORD));
    let service = || with_passwords(x509_receiver());
    assert_eq!(service().accepts(&signed).users()[0].signers().len(), 1);
    assert!(service().accepts(&unsigned).users()[0].signers().is_empty());
    service().also_require(Part::username_token()).refuses(
        &unsigned,
        InvalidSecurity,
        "PartNotSigned: UsernameToken",
    );
}
