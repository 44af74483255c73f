//! Judges one message in a fresh process, and reads what that cost.

use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

use cpu_time::ProcessTime;
use wss_mtom::{Bytes, Content, Package, Saved};
use wss_profile::{Receiver, Timestamp};
use wss_tests::peer::peak_kibibytes;

use crate::Result;
use crate::forge::{Setting, now, receiver};

/// The first argument of the measuring process.
pub(crate) const CHILD: &str = "--judge";
pub(crate) const ACCEPTED: &str = "accepted";

/// A process that passes either is stopped.
const MOST_SECONDS: f64 = 5.0;
const MOST_MEGABYTES: f64 = 2000.0;

pub(crate) struct Cost {
    /// CPU time.
    pub(crate) seconds: f64,
    /// Peak resident memory of the whole process, the message included.
    pub(crate) megabytes: f64,
    /// The part of it that the message and its verification added.
    pub(crate) added_megabytes: f64,
    pub(crate) message_megabytes: f64,
    /// [`ACCEPTED`] or the error.
    pub(crate) verdict: String,
}

pub(crate) fn measure(message: &[u8], setting: Setting) -> Result<Cost> {
    let program = env::current_exe()?;
    let file = program.with_file_name(format!("limits-{}.xml", std::process::id()));
    fs::write(&file, message)?;
    let output = Command::new(program)
        .arg(CHILD)
        .arg(&file)
        .args((setting == Setting::Raised).then_some("raised"))
        .output();
    fs::remove_file(file)?;
    let output = output?;
    if !output.status.success() {
        return Err(format!(
            "the receiver died ({}): {}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    let report = String::from_utf8(output.stdout)?;
    let [seconds, idle, peak, verdict] = report.trim_end().splitn(4, ' ').collect::<Vec<_>>()[..] else {
        return Err(format!("unexpected report {report:?}").into());
    };
    Ok(Cost {
        seconds: seconds.parse()?,
        megabytes: peak.parse()?,
        added_megabytes: peak.parse::<f64>()? - idle.parse::<f64>()?,
        message_megabytes: message.len() as f64 / 1e6,
        verdict: verdict.into(),
    })
}

/// The measuring process.
pub(crate) fn judge(file: &Path, setting: Setting) -> Result<()> {
    let (receiver, now) = (receiver(setting), now()?);
    let idle = peak_megabytes()?;
    let message = Bytes::from(fs::read(file)?);
    let start = ProcessTime::try_now()?;
    thread::spawn(move || stop_if_runaway(start, idle));
    let once = || {
        let start = ProcessTime::now();
        let verdict =
            verify(&receiver, &message, now).map_or_else(|error| error.to_string(), |()| ACCEPTED.into());
        (start.elapsed().as_secs_f64(), verdict)
    };
    let (mut seconds, verdict) = once();
    let peak = peak_megabytes()?;
    // Sizes are compared by their best runs: one short run is mostly noise, and the first pays for fresh pages.
    let mut runs = 1;
    while setting == Setting::Raised && (runs < 4 || start.elapsed() < Duration::from_millis(100)) {
        (seconds, runs) = (seconds.min(once().0), runs + 1);
    }
    println!("{seconds} {idle} {peak} {verdict}");
    Ok(())
}

fn verify(receiver: &Receiver, message: &Bytes, now: Timestamp) -> Result<()> {
    if !message.starts_with(b"POST ") {
        return Ok(receiver.verify(message, now).map(drop)?);
    }
    let limits = wss_mtom::Limits::default();
    let saved = Saved::read(Content::from_bytes(message.clone()), &limits)?;
    let package = Package::read(saved.body().clone(), saved.content_type(), &limits)?;
    Ok(receiver.open_package(&package, now)?.verify().map(drop)?)
}

fn stop_if_runaway(start: ProcessTime, idle: f64) {
    loop {
        thread::sleep(Duration::from_millis(200));
        let (seconds, peak) = (start.elapsed().as_secs_f64(), peak_megabytes().unwrap_or_default());
        if seconds > MOST_SECONDS || peak > MOST_MEGABYTES {
            println!("{seconds} {idle} {peak} stopped before a verdict");
            std::process::exit(0);
        }
    }
}

fn peak_megabytes() -> Result<f64> {
    Ok(peak_kibibytes()? as f64 * 1024.0 / 1e6)
}
