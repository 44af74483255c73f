use std::path::PathBuf;

use wss_profile::FaultCode;
use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{Input, Target};
use wss_profile::xml::NodeKind;

use crate::failure::{Failure, Result};
use crate::limits::LimitArgs;
use crate::output::Destination;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Any XML document
    file: PathBuf,
    /// Only the element with this ID, in its context
    #[arg(long)]
    id: Option<String>,
    /// Only the first element with this local name, in its context
    #[arg(long, value_name = "LOCALNAME", conflicts_with = "id")]
    element: Option<String>,
    /// Canonical XML 1.0 in place of exclusive C14N
    #[arg(long)]
    inclusive: bool,
    /// Keep comments
    #[arg(long)]
    with_comments: bool,
    /// The PrefixList of exclusive C14N, such as "xsd #default"
    #[arg(long, value_name = "LIST", conflicts_with = "inclusive")]
    prefixes: Option<String>,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    destination: Destination,
}

pub(crate) fn run(args: &Args) -> Result {
    let limits = args.limits.get()?;
    let document = crate::message_file::read_document(&args.file, &limits)?;
    let node = match (&args.id, &args.element) {
        (Some(id), _) => Target::Id(id).find(&document)?,
        (_, Some(name)) => (document.root().descendants())
            .find(|node| node.kind() == NodeKind::Element && node.local_name() == name)
            .ok_or_else(|| {
                Failure::rejected(
                    FaultCode::InvalidSecurity,
                    format!("no element has the local name {name:?}"),
                )
            })?,
        _ => document.root(),
    };
    let method = match args.inclusive {
        true => Canonicalizer::inclusive(),
        false => Canonicalizer::exclusive().with_prefix_list(args.prefixes.as_deref().unwrap_or_default()),
    };
    args.destination
        .write(&Input::subtree(node, method.with_comments(args.with_comments)).to_bytes(&limits.signature)?)
}
