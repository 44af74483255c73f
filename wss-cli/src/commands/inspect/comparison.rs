//! Reads the files of `--wsdl` and `--like`, and reports.

use std::path::Path;

use wss_policy::Description;
use wss_profile::Limits;
use wss_profile::xml::Document;

use super::outline::Outline;
use super::{likeness, operation};
use crate::failure::{Failure, Result};
use crate::limits::signature_policy;
use crate::message_file::{ContentType, Message};

pub(super) fn with_policy(file: &Path, description: &Description, limits: &Limits, json: bool) -> Result {
    let ((document, is_package), policy) = (read(file, limits)?, signature_policy(true, limits));
    let (title, findings) =
        operation::closest(&Outline::of(&document, is_package, limits, &policy)?, description)?;
    findings.report(&title, json)
}

pub(super) fn with_message(file: &Path, good: &Path, limits: &Limits, json: bool) -> Result {
    if [file, good] == [Path::new("-"); 2] {
        return Err(Failure::usage("only one of the two messages can come from standard input"));
    }
    // Exit status 1 is a verdict on the first message.
    let unusable =
        |failure: Failure| Failure::usage(format!("--like {}: {}", good.display(), failure.reason()));
    let (ours, theirs) = (read(file, limits)?, read(good, limits).map_err(unusable)?);
    let policy = signature_policy(true, limits);
    let ours = Outline::of(&ours.0, ours.1, limits, &policy)?;
    let theirs = Outline::of(&theirs.0, theirs.1, limits, &policy).map_err(unusable)?;
    likeness::compare(&ours, &theirs).report(&good.display().to_string(), json)
}

/// Also says whether it is an MTOM package.
fn read(file: &Path, limits: &Limits) -> Result<(Document<'static>, bool)> {
    let message = ContentType::default().read(file, limits)?;
    let is_package = matches!(message, Message::Package(_));
    Ok((message.into_document(limits)?, is_package))
}
