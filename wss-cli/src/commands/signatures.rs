use std::path::PathBuf;

use serde_json::{Value, json};
use wss_profile::dsig::{Signature, VerifyingKey};
use wss_profile::{FaultCode, Inspector, TrustedKey};

use crate::failure::{Failure, Result};
use crate::keys::{self, KeyFiles};
use crate::limits::{self, LimitArgs};
use crate::output::{self, Report};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Any XML document
    file: PathBuf,
    /// A certificate or public key that may have signed
    #[arg(long, value_name = "CERT")]
    cert: Vec<PathBuf>,
    /// An HMAC key, as raw bytes
    #[arg(long, value_name = "FILE")]
    secret: Vec<PathBuf>,
    /// Also accept SHA-1 and RSA-1024
    #[arg(long)]
    legacy: bool,
    #[command(flatten)]
    limits: LimitArgs,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    check(args).map_err(|failure| failure.among_flags(&["--legacy", "--limit", "`wss inspect --digested`"]))
}

fn check(args: &Args) -> Result {
    let (limits, files) = (args.limits.get()?, args.keys.open()?);
    let pinned = args.cert.iter().map(|path| files.pinned(path)).collect::<Result<Vec<_>>>()?.concat();
    files.check_alias_found()?;
    let mut keys: Vec<VerifyingKey> =
        pinned.iter().filter_map(TrustedKey::pinned_key).cloned().map(Into::into).collect();
    for path in &args.secret {
        keys.push(keys::secret(path)?.into());
    }
    let (document, policy) = (
        crate::message_file::read_document(&args.file, &limits)?,
        limits::signature_policy(args.legacy, &limits),
    );
    let certificates = pinned.iter().filter_map(TrustedKey::pinned_certificate).cloned();
    let mut inspector = Inspector::new(&document, &policy, &limits).with_certificates(certificates);

    let signatures = inspector.signatures()?;
    if signatures.is_empty() {
        return Err(Failure::rejected(FaultCode::InvalidSecurity, "the document has no ds:Signature"));
    }
    let errors: Vec<_> =
        signatures.iter().map(|signature| inspector.verify(signature, &keys).err()).collect();
    let one = |(signature, error): (&Signature<'_>, &Option<wss_profile::Error>)| {
        json!({
            "valid": error.is_none(),
            "reason": error.as_ref().map(wss_profile::Error::reason),
            "line": signature.node().position().line(),
            "algorithm": signature.algorithm_uri(),
            "references": uris(signature),
        })
    };
    let list = Value::from_iter(signatures.iter().zip(&errors).map(one));
    if let Some(error) = errors.into_iter().flatten().next() {
        return Err(Failure::from(error).with_details(json!({"signatures": list})));
    }
    if args.json {
        return output::print_json(&json!({"accepted": true, "signatures": list}));
    }
    let mut report = Report::default();
    report.heading("accepted: every signature is valid; what they cover is not judged");
    for signature in &signatures {
        report.heading(format!("signature at {}", signature.node().position()));
        report
            .row("algorithm", signature.algorithm_uri())
            .row("references", format!("{:?}", uris(signature)));
    }
    report.print()
}

fn uris<'d>(signature: &Signature<'d>) -> Vec<&'d str> {
    signature.unverified_references().iter().filter_map(|reference| reference.uri()).collect()
}
