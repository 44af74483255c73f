use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};
use wss_profile::saml::{Validator, VerifiedAssertion, VerifiedSubject, find_assertion};

use crate::failure::Result;
use crate::keys::KeyFiles;
use crate::limits::{self, LimitArgs};
use crate::output::{self, Report};
use crate::trust::IssuerArgs;
use crate::values::Clock;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The assertion: bare, or inside an STS or SAML response
    file: PathBuf,
    /// A name of this service; every audience restriction must name one
    #[arg(long, value_name = "URI")]
    audience: Vec<String>,
    #[command(flatten)]
    clock: Clock,
    /// How far clocks may differ
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    skew: u64,
    /// Also accept SHA-1 and RSA-1024
    #[arg(long)]
    legacy: bool,
    #[command(flatten)]
    limits: LimitArgs,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    issuers: IssuerArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let (limits, now) = (args.limits.get()?, args.clock.now());
    let policy = limits::signature_policy(args.legacy, &limits);
    args.issuers.check_crls_apply(false)?;
    let keys = args.keys.open()?;
    let issuers = args.issuers.load(&keys, &policy, now)?;
    keys.check_alias_found()?;
    let keys_of = |issuer: &str| {
        Some(Vec::from_iter(issuers.iter().filter(|(name, _)| name == issuer).map(|(_, key)| key.clone())))
    };
    let validator =
        args.audience.iter().fold(Validator::new().skew(Duration::from_secs(args.skew)), Validator::audience);

    let document = crate::message_file::read_document(&args.file, &limits)?;
    let assertion = validator.verify(find_assertion(&document)?, keys_of, &policy, now)?;
    if args.json { output::print_json(&to_json(&assertion)) } else { report(&assertion).print() }
}

fn methods(subject: &VerifiedSubject) -> Vec<String> {
    subject.methods().iter().map(ToString::to_string).collect()
}

fn to_json(assertion: &VerifiedAssertion) -> Value {
    let subject = |subject: &VerifiedSubject| {
        let members = json!({
            "issuer": assertion.issuer(),
            "confirmation": methods(subject).first(),
            "confirmed": false,
            "attributes": output::attributes_json(subject.attributes()),
        });
        output::with_name(members, subject.name())
    };
    json!({
        "accepted": true,
        "assertion_id": assertion.id(),
        "issuer": assertion.issuer(),
        "saml_version": assertion.version().to_string(),
        "valid_until": assertion.not_on_or_after().map(|time| time.to_string()),
        "subjects": Value::from_iter(assertion.subjects().iter().map(subject)),
    })
}

fn report(assertion: &VerifiedAssertion) -> Report {
    let mut report = Report::default();
    report.heading("accepted: the issuer's signature and the conditions hold; no subject is confirmed");
    report.row("assertion", format!("{} (SAML {})", assertion.id(), assertion.version()));
    report.row("issuer", assertion.issuer()).optional_row("valid until", assertion.not_on_or_after());
    for subject in assertion.subjects() {
        report.subject("statement about", subject.name());
        report
            .optional_row("confirm by", Some(methods(subject).join(" or ")).filter(|text| !text.is_empty()));
        report.attributes(subject.attributes());
    }
    report
}
