//! `wss policy`: what a description asks of messages.

mod explain;
pub(crate) mod load;
mod summary;

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use crate::keys::KeyFiles;
use crate::network::NetworkArgs;
use crate::output::{self, Report};
use summary::Summary;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A WSDL 1.1, a MEX document or a bare policy, as a file or URL. Imports are read from its folder and below, or from
    /// the same scheme, host and port
    #[arg(value_name = "FILE|URL")]
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let description = load::from_file_or_url(&args.file, &args.network, &args.keys.open()?)?
        .finish_incomplete()
        .map_err(|error| Failure::usage(format!("{}: {error}", args.file.display())))?;
    let summaries = description.bindings.iter().map(Summary::of);
    let missing = description.missing.iter().map(|missing| missing.location.as_str());
    if args.json {
        let bindings = Value::from_iter(summaries.map(|summary| summary.to_json()));
        return output::print_json(
            &json!({"accepted": true, "bindings": bindings, "missing": Value::from_iter(missing)}),
        );
    }
    let mut report = Report::default();
    let place =
        if load::url_in(&args.file).is_some() { "on the same server" } else { "in this file's folder" };
    for location in missing {
        report.heading(format!("Not read: {location}. It is not {place}, and may ask for more."));
    }
    if description.bindings.is_empty() {
        report.heading("There is no binding.");
    }
    summaries.for_each(|summary| explain::binding(&mut report, &summary));
    report.print()
}
