//! What is said of an accepted message, to people and in JSON.

use serde_json::{Value, json};
use wss_profile::saml::NameId;
use wss_profile::{Attester, ConfirmedSubject, Part, Signer, Verified};

use crate::output::{self, Report};

fn only_under_tls(verified: &Verified<'_>) -> Vec<String> {
    verified
        .protected_parts()
        .filter(|part| part.signed().is_none())
        .map(|part| part.part().to_string())
        .collect()
}

fn names(parts: &[Part]) -> Vec<String> {
    parts.iter().map(Part::to_string).collect()
}

fn describe(signer: &Signer) -> String {
    match (signer.certificate(), signer.public_key()) {
        (Some(certificate), _) => certificate.to_string(),
        (None, Some(key)) => format!("an {} key of {} bits", key.key_type(), key.bits()),
        (None, None) => "a symmetric proof key".into(),
    }
}

fn attester_of(subject: &ConfirmedSubject) -> Option<String> {
    match subject.attester()? {
        Attester::Subject(name) => Some(name.value().to_owned()),
        _ => subject.signer().map(describe),
    }
}

pub(crate) fn to_json(verified: &Verified<'_>) -> Value {
    let subject = |subject: &ConfirmedSubject| {
        let members = json!({
            "issuer": subject.issuer(),
            "confirmation": subject.method().to_string(),
            "attester": attester_of(subject),
            "signed_by_issuer": subject.is_signed_by_issuer(),
            "assertion_id": subject.assertion_id(),
            "saml_version": subject.saml_version().to_string(),
            "valid_until": subject.valid_until().map(|time| time.to_string()),
            "signed_parts": names(subject.signed_parts()),
            "delegates": Value::from_iter(subject.delegates().iter().map(NameId::value)),
            "attributes": output::attributes_json(subject.attributes()),
        });
        output::with_name(members, subject.name_id())
    };
    json!({
        "accepted": true,
        "subjects": Value::from_iter(verified.subjects().iter().map(subject)),
        "users": Value::from_iter(verified.users().iter().map(|user| json!({"name": user.name(), "signed": !user.signers().is_empty()}))),
        "action": verified.action(),
        "tls_protected_parts": only_under_tls(verified),
        "attachments": Value::from_iter(verified.attachments().map(|attachment| {
            json!({"element": attachment.element().local_name(), "bytes": attachment.content().len(), "signed": attachment.is_signed()})
        })),
        "signers": Value::from_iter(verified.signers().iter().map(describe)),
        "signed_parts": Value::from_iter(verified.parts().map(|signed| signed.part().to_string())),
        "created": verified.created().map(|time| time.to_string()),
        "expires": verified.expires().map(|time| time.to_string()),
    })
}

pub(crate) fn report(verified: &Verified<'_>) -> Report {
    let or_nothing = |names: Vec<String>| if names.is_empty() { "nothing".into() } else { names.join(", ") };
    let mut report = Report::default();
    report.heading("accepted").optional_row("expires", verified.expires());
    let under_tls = only_under_tls(verified);
    report
        .optional_row("action", verified.action())
        .optional_row("TLS alone", (!under_tls.is_empty()).then(|| under_tls.join(", ")));
    for attachment in verified.attachments() {
        report.row(
            "attachment",
            format!("{} bytes in <{}>", attachment.content().len(), attachment.element().local_name()),
        );
    }
    for user in verified.users() {
        report.row("user", user.name());
    }
    if verified.subjects().is_empty() {
        report.row("signed by", or_nothing(verified.signers().iter().map(describe).collect()));
        report.row("signed", or_nothing(verified.parts().map(|signed| signed.part().to_string()).collect()));
    }
    for subject in verified.subjects() {
        let unsigned = if subject.is_signed_by_issuer() { "" } else { " (on the attester's word)" };
        report.subject("subject", subject.name_id());
        report.row("issuer", format!("{}{unsigned}", subject.issuer())).row("confirmed by", subject.method());
        report
            .optional_row("attester", attester_of(subject))
            .row("signed", or_nothing(names(subject.signed_parts())));
        subject.delegates().iter().for_each(|delegate| _ = report.row("delegate", delegate.value()));
        report.optional_row("valid until", subject.valid_until()).attributes(subject.attributes());
    }
    report
}
