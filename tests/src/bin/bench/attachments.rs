//! Signing and verifying MTOM packages from files, beside CXF.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use wss_profile::dsig::test_keys;
use wss_tests::figures::{Bound, hardware, rounded};
use wss_tests::peer::{Answer, Peer, Request, Result, pinned_version, target_folder};

use crate::contender::Contender;

const MB: usize = 1_000_000;
const CXF_FLAGS: [&str; 3] = ["-XX:+UseParallelGC", "-Xms3g", "-Xmx3g"];
/// The `op` of each column.
const OPERATIONS: [&str; 4] = ["hash", "sign", "verify", "verify-second-thread"];

struct Size {
    name: &'static str,
    megabytes: usize,
    rounds: u32,
    /// CXF's first rounds warm its JVM.
    cxf_rounds: Option<u32>,
}

const FULL: [Size; 3] = [
    Size { name: "10 MB", megabytes: 10, rounds: 30, cxf_rounds: Some(30) },
    Size { name: "100 MB", megabytes: 100, rounds: 5, cxf_rounds: Some(5) },
    Size { name: "1 GB", megabytes: 1000, rounds: 5, cxf_rounds: None },
];
const QUICK: [Size; 1] = [Size { name: "2 MB", megabytes: 2, rounds: 1, cxf_rounds: Some(1) }];

/// Removed when dropped, since it may have a gigabyte.
struct Scratch(PathBuf);

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

struct Files {
    content: Scratch,
    package: Scratch,
}

impl Files {
    /// Also checks that the package verifies, and that it does not with one bit changed.
    fn make(size: &Size, driver: &mut Peer) -> Result<Self> {
        let scratch = |name| target_folder("bench").map(|folder| Scratch(folder.join(name)));
        let files = Self { content: scratch("attachment.bin")?, package: scratch("package.mime")? };
        let (mut block, mut content) = (vec![0; MB], File::create(&files.content.0)?);
        test_keys::random(1).fill(&mut block)?;
        (0..size.megabytes).try_for_each(|_| content.write_all(&block))?;
        driver.demand(&files.request("sign").file("out", &files.package.0))?;

        let mut package = File::options().read(true).write(true).open(&files.package.0)?;
        let mut flip = || {
            let (middle, mut byte) = (SeekFrom::Start((size.megabytes * MB / 2) as u64), [0]);
            package.seek(middle).and_then(|_| package.read_exact(&mut byte))?;
            package.seek(middle).and_then(|_| package.write_all(&[byte[0] ^ 1]))
        };
        flip()?;
        match driver.ask(&files.request("verify"))? {
            Answer::Refused(why) if why.get("fault").contains("FailedCheck") => flip()?,
            other => return Err(format!("an altered attachment gave {other:?}").into()),
        }
        // Writing back would otherwise compete with the timed rounds.
        content.sync_all().and(package.sync_all())?;
        Ok(files)
    }

    fn request(&self, op: &str) -> Request {
        let file = if op.starts_with("verify") { &self.package } else { &self.content };
        Request::new("package").with("op", op).file("file", &file.0)
    }

    /// In megabytes, of a fresh process.
    fn peak_memory(&self, op: &str) -> Result<f64> {
        let mut driver = Contender::AwsLc.start(&[])?;
        driver.demand(&self.request(op))?;
        Ok(driver.demand(&Request::new("memory"))?.number("peak-kib")? * 1024.0 / 1e6)
    }
}

/// The figures and targets as Markdown.
pub(crate) fn measure(quick: bool) -> Result<String> {
    let mut driver = Contender::AwsLc.start(&[])?;
    let mut times =
        "| Attachment | Base64 and SHA-256 alone (ms) | wss signs (ms) | wss verifies (ms) | With a second thread (ms) | CXF signs (ms) \
        | CXF verifies (ms) |\n|---|--:|--:|--:|--:|--:|--:|\n"
            .to_owned();
    let mut targets = "| Figure | Target | Measured | |\n|---|---|--:|---|\n".to_owned();
    let sizes: &[Size] = if quick { &QUICK } else { &FULL };
    let cxf = time_cxf(sizes)?;
    for (index, size) in sizes.iter().enumerate() {
        eprintln!("an attachment of {}", size.name);
        let (files, mut least) = (Files::make(size, &mut driver)?, [f64::INFINITY; OPERATIONS.len()]);
        for _ in 0..size.rounds {
            for (op, least) in OPERATIONS.iter().zip(&mut least) {
                *least = least.min(driver.demand(&files.request(op))?.number("nanos")? / 1e6);
            }
        }
        let theirs = cxf.get(index).map(|millis| millis.map(rounded)).unwrap_or_default();
        writeln!(times, "| {} | {} | {} |", size.name, least.map(rounded).join(" | "), theirs.join(" | "))?;
        if index + 1 == sizes.len() {
            for (op, doing, millis) in [("sign", "Signing", least[1]), ("verify", "Verifying", least[2])] {
                let figures = [
                    ("peak memory (MB)", Bound::AtMost(64.0), files.peak_memory(op)?),
                    ("time against base64 and SHA-256 alone", Bound::AtMost(1.5), millis / least[0]),
                ];
                for (figure, bound, value) in figures {
                    writeln!(targets, "| {doing} {}: {figure} | {} |", size.name, bound.judge(value))?;
                }
            }
        }
    }
    let version = pinned_version("cxf/pom.xml", "cxf-rt-ws-security<")?;
    let setting = format!("- Hardware: {}.\n- CXF {version}, with `{}`.\n", hardware()?, CXF_FLAGS.join(" "));
    Ok([times, targets, setting].join("\n"))
}

/// The milliseconds to sign and to verify, for the leading sizes. The JVM has ended before anything else is timed.
fn time_cxf(sizes: &[Size]) -> Result<Vec<[f64; 2]>> {
    let mut cxf = Peer::cxf_with(target_folder("bench/cxf-keys")?, &CXF_FLAGS)?;
    let mut figures = Vec::new();
    for (size, rounds) in sizes.iter().map_while(|size| Some((size, size.cxf_rounds?))) {
        eprintln!("CXF, with an attachment of {}", size.name);
        let request = Request::new("time-mtom").with("bytes", size.megabytes * MB).with("rounds", rounds);
        let fields = cxf.demand(&request)?;
        figures.push([fields.number("sign-nanos")? / 1e6, fields.number("verify-nanos")? / 1e6]);
    }
    Ok(figures)
}
