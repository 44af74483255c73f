use std::io::{self, BufReader};
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use wss_net::AuthorityClient;
use wss_profile::{Exchange, FaultCode, Incoming, IssuedAssertion, Limits, Receiver, Timestamp, Verified};

use crate::failure::{Failure, Result};
use crate::keys::{KeyFiles, Keys};
use crate::limits::{self, LimitArgs};
use crate::message_file::{self, ContentType, Message};
use crate::receiving::{ReceivingArgs, report};
use crate::values::Clock;
use crate::{files, output};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The SOAP message: XML, a saved HTTP message or an MTOM package
    file: PathBuf,
    #[command(flatten)]
    content_type: ContentType,
    #[command(flatten)]
    clock: Clock,
    /// It came over TLS that ended here. That protects what no signature covers, and proves no key
    #[arg(long)]
    tls: bool,
    /// The sender's chain as TLS gave it. Only the first certificate's key is proven; it counts as a signature
    #[arg(long, value_name = "CERT")]
    tls_client_cert: Option<PathBuf>,
    /// The sender's address, for the Address of a SAML 2.0 confirmation
    #[arg(long, value_name = "IP")]
    peer_address: Option<IpAddr>,
    /// The ID that each subject's confirmation must have as its InResponseTo, which only SAML 2.0 has
    #[arg(long, value_name = "ID")]
    in_response_to: Option<String>,
    /// It answers the request in FILE: RelatesTo and SignatureConfirmation must match that, and be protected
    #[arg(long, value_name = "FILE")]
    request: Option<PathBuf>,
    /// A remote assertion, already fetched
    #[arg(long, value_name = "FILE")]
    assertion: Vec<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    /// Print the protected Body, decrypted and in canonical form, in place of the report
    #[arg(long, conflicts_with = "json")]
    body: bool,
    /// Save the protected attachments in DIR, as attachment-1.bin and so on; no file is overwritten
    #[arg(long, value_name = "DIR")]
    save_attachments: Option<PathBuf>,
    #[command(flatten)]
    receiving: ReceivingArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let (limits, keys, now) = (args.limits.get()?, args.keys.open()?, args.clock.now());
    let receiver = receiver(args, &keys, &limits, now)?;
    let client_chain = args.tls_client_cert.as_ref().map(|path| keys.tls_chain(path)).transpose()?;
    let fetched = args
        .assertion
        .iter()
        .map(|path| files::read(path, limits.xml.max_bytes))
        .collect::<Result<Vec<_>>>()?;
    let authorities = args.receiving.authorities(&keys)?;
    keys.check_alias_found()?;

    let mut incoming = match args.content_type.read(&args.file, &limits)? {
        Message::Xml(xml, charset) => receiver.open_bytes(xml, charset, now)?,
        Message::Package(package) => receiver.open_package(&package, now)?,
    };
    incoming.over_tls(args.tls);
    for file in fetched {
        incoming.supply_assertion(&IssuedAssertion::extract_with(&file, &limits::parse_options(&limits))?)?;
    }
    incoming.tls_client_certificate(client_chain.unwrap_or_default());
    if let Some(address) = args.peer_address {
        incoming.peer_address(address);
    }
    if let Some(id) = &args.in_response_to {
        incoming.in_response_to(id);
    }
    let verified = fetch_and_verify(authorities, incoming, now)?;

    args.save_attachments.as_deref().map(|folder| save_attachments(&verified, folder)).transpose()?;
    if args.body {
        let problem = "the Body is not signed, so --body has nothing to print";
        let body = verified
            .protected_body()
            .ok_or_else(|| Failure::rejected(FaultCode::InvalidSecurity, problem))?;
        if verified.attachments().next().is_none() {
            return output::print_bytes(body.to_xml()?.as_bytes());
        }
        output::print_with(|out| body.write_xml(out).map_err(io::Error::other))
    } else if args.json {
        output::print_json(&report::to_json(&verified))
    } else {
        report::report(&verified).print()
    }
}

fn receiver(args: &Args, keys: &Keys<'_>, limits: &Limits, now: Timestamp) -> Result<Receiver> {
    let builder = args.receiving.builder(keys, limits, now, args.tls)?;
    let receiver = builder.allow_tls_proof(args.tls_client_cert.is_some()).build();
    let Some(path) = &args.request else { return Ok(receiver) };
    let request =
        Exchange::of_saved_request(&message_file::read_document(path, limits)?).map_err(Failure::usage)?;
    // TLS tells a client who answers.
    let mut requirements = receiver.requirements().clone();
    requirements.allow_tls_only = args.tls;
    Ok(receiver.with_requirements(requirements).for_response_to(request))
}

/// Saves all of them or none. Their names are ours, since a Content-ID is anyone's to choose.
pub(crate) fn save_attachments(verified: &Verified<'_>, folder: &Path) -> Result {
    let save = || {
        std::fs::create_dir_all(folder)?;
        let mut staged = Vec::new();
        for (attachment, number) in verified.attachments().zip(1..) {
            let path = folder.join(format!("attachment-{number}.bin"));
            if path.symlink_metadata().is_ok() {
                return Err(io::Error::other(format!("{} exists already", path.display())));
            }
            let mut file = tempfile::NamedTempFile::new_in(folder)?;
            io::copy(&mut BufReader::with_capacity(256 << 10, attachment.content().reader()), &mut file)?;
            staged.push((file.into_temp_path(), path));
        }
        staged
            .into_iter()
            .try_for_each(|(file, path)| file.persist_noclobber(path).map_err(|failed| failed.error))
    };
    save().map_err(|error| {
        Failure::usage(format!("cannot save the attachments in {}: {error}", folder.display()))
    })
}

/// The fault always comes from the receiver, which knows what it may reveal after decryption.
fn fetch_and_verify(
    authorities: Option<AuthorityClient>,
    mut incoming: Incoming<'_>,
    now: Timestamp,
) -> Result<Verified<'_>> {
    let fetched = authorities.map_or(Ok(()), |client| client.supply_blocking(&mut incoming, now));
    incoming.verify().map_err(|refusal| match fetched {
        Err(cause) => Failure::rejected(refusal.fault().code(), cause).with_flag(Some("--authority")),
        Ok(()) => refusal.into(),
    })
}
