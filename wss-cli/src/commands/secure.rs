use std::fs::File;
use std::path::PathBuf;

use wss_profile::{Addressing, Exchange, Outgoing, mtom};

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::KeyFiles;
use crate::limits::LimitArgs;
use crate::message_file::{self, ContentType, Message};
use crate::output::Destination;
use crate::sending::SendingArgs;
use crate::terminal::warn;
use crate::values::Clock;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The SOAP message
    file: PathBuf,
    #[command(flatten)]
    content_type: ContentType,
    /// Write the WS-Addressing headers: MessageID, ReplyTo, and those of --to and --action
    #[arg(long)]
    addressing: bool,
    /// The service's address, for wsa:To
    #[arg(long, value_name = "URI", requires = "addressing")]
    to: Option<String>,
    /// The operation, for wsa:Action and the content type of a package
    #[arg(long, value_name = "URI")]
    action: Option<String>,
    /// Answer the request in FILE, which is not verified here: write RelatesTo and SignatureConfirmation
    #[arg(long, value_name = "FILE")]
    request: Option<PathBuf>,
    /// Write an MTOM package after its Content-Type header; long base64 texts become parts
    #[arg(long)]
    mtom: bool,
    /// FILE is the attachment that the message names by <xop:Include href="cid:ID"/>; repeats, and implies --mtom
    #[arg(long, num_args = 2, value_names = ["ID", "FILE"])]
    attach: Vec<String>,
    #[command(flatten)]
    clock: Clock,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    sending: SendingArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let (limits, keys) = (args.limits.get()?, args.keys.open()?);
    let credentials = args.sending.load_credentials(&keys)?;
    let sender = args.sending.sender(&keys, &limits, true)?.confirm_signatures(true);
    keys.check_alias_found()?;
    let request = args.request.as_ref().map(|path| message_file::read_document(path, &limits)).transpose()?;
    let request = request.map(|document| Exchange::of_saved_request(&document)).transpose()?;

    let message = args.content_type.read(&args.file, &limits)?;
    let as_package = args.mtom || !args.attach.is_empty() || matches!(message, Message::Package(_));
    let (envelope, charset, mut parts) = message.split()?;
    parts.extend(attachments(&args.attach)?);
    let now = args.clock.now();
    if let Some(end) = credentials.expires().filter(|end| *end <= now) {
        warn(&format!("an assertion expired at {end}, so receivers will refuse the message; get a new one"));
    }
    // How the file will travel is not known here.
    let mut outgoing = sender.outgoing(&envelope).charset(charset).over_tls(true);
    outgoing = parts.into_iter().fold(outgoing, Outgoing::attach);
    outgoing = request.iter().fold(outgoing, Outgoing::answering);
    if args.addressing {
        let addressing = args.to.iter().fold(Addressing::new(), Addressing::to);
        outgoing = outgoing.addressing(args.action.iter().fold(addressing, Addressing::action));
    }
    let refused = |error| Failure::from(error).among_flags(&["--limit"]);
    let secured = outgoing.secure(&credentials, now).map_err(refused)?;
    if secured.xml().contains("#PasswordText\"") {
        warn(
            "the message holds a password as text, so send it only over TLS, or add --also-encrypt username",
        );
    }
    if !as_package {
        return args.destination.write(secured.xml().as_bytes());
    }
    let package = secured.into_package(args.action.as_deref()).map_err(refused)?;
    args.destination.write_with(|out| {
        write!(out, "Content-Type: {}\r\n\r\n", package.content_type())?;
        std::io::copy(&mut std::io::BufReader::with_capacity(256 << 10, package.reader()), out).map(drop)
    })
}

/// `pairs` are each an ID and a path.
pub(crate) fn attachments(pairs: &[String]) -> Result<Vec<mtom::Part>> {
    let part = |[id, path]: &[String; 2]| {
        let file = File::open(path).map_err(|error| files::unreadable(path.as_ref(), error))?;
        if !file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            return Err(files::unreadable(
                path.as_ref(),
                "an attachment is read twice, so it must be a plain file",
            ));
        }
        mtom::Part::new(id, "application/octet-stream", message_file::on_disk(path.as_ref(), file)?)
            .map_err(Failure::usage)
    };
    pairs.as_chunks().0.iter().map(part).collect()
}
