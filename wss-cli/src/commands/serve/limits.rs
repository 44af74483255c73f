//! The flags that bound what callers and the upstream may cost.

use std::path::PathBuf;
use std::time::Duration;

use clap::value_parser;
use wss_net::Spool;

use crate::failure::{Failure, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Limits of the gateway")]
pub(super) struct GatewayLimits {
    /// The XML of a request
    #[arg(long, value_name = "BYTES", default_value_t = 16 << 20)]
    pub(super) max_request_bytes: usize,
    /// A whole MTOM request, which waits in a temporary file
    #[arg(long, value_name = "BYTES", default_value_t = 2 << 30)]
    max_package_bytes: u64,
    /// The upstream's answer, which is held in memory
    #[arg(long, value_name = "BYTES", default_value_t = 16 << 20)]
    pub(super) max_response_bytes: usize,
    /// Whole requests in work at once; a large one counts once for each 256 KiB of XML that it may hold
    #[arg(long, value_name = "NUMBER", default_value_t = 128, value_parser = value_parser!(u16).range(1..))]
    pub(super) max_concurrency: u16,
    /// Open connections; further callers wait
    #[arg(long, value_name = "NUMBER", default_value_t = 1024, value_parser = value_parser!(u32).range(1..=1 << 20))]
    pub(super) max_connections: u32,
    /// For the TLS handshake, a request's headers, an idle connection, and a caller that stops reading
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub(super) header_timeout: Duration,
    /// For a request's whole body, and again for its turn
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    pub(super) read_timeout: Duration,
    /// From connecting to the upstream to the last byte of its answer
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    pub(super) upstream_timeout: Duration,
    /// How long requests may go on after SIGTERM
    #[arg(long, value_name = "SECONDS", default_value = "25", value_parser = seconds)]
    pub(super) stop_timeout: Duration,
    /// The folder for temporary files [default: the system's]
    #[arg(long, value_name = "DIR")]
    spool: Option<PathBuf>,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse::<u32>().ok().filter(|seconds| *seconds > 0);
    seconds.map(|seconds| Duration::from_secs(seconds.into())).ok_or("expected whole seconds, at least 1")
}

impl GatewayLimits {
    pub(super) fn spool(&self) -> Result<Spool> {
        let spool = Spool::new().max_bytes(self.max_package_bytes).memory_bytes(64 << 10);
        let Some(folder) = &self.spool else { return Ok(spool) };
        tempfile::tempfile_in(folder).map_err(|error| {
            Failure::usage(format!("cannot write to --spool {}: {error}", folder.display()))
        })?;
        Ok(spool.folder(folder))
    }
}
