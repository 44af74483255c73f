//! The figures as Markdown.

use std::fmt::Write;
use std::process::Command;
use std::time::Duration;

use wss_tests::figures::{Bound, hardware, rounded};
use wss_tests::peer::{Result, pinned_version, run};

use crate::load::CONNECTIONS;
use crate::measure::{Effort, Figures};
use crate::service::{CXF_FLAGS, Kind};

/// In milliseconds.
fn percentile(sorted: &[Duration], percent: usize) -> f64 {
    sorted[(sorted.len() * percent / 100).min(sorted.len() - 1)].as_secs_f64() * 1e3
}

pub(crate) fn markdown(all: &[Figures], effort: &Effort) -> Result<String> {
    let cxf = all.iter().find(|figures| figures.kind == Kind::Cxf).ok_or("CXF was not measured")?;
    let rate_at = |figures: &Figures, percent| {
        effort.requests_per_round as f64 * 1e3 / percentile(&figures.rounds, percent)
    };
    let mut table = "| Service | Requests/s | Slowest and fastest round | p50 (ms) | p99 (ms) | Processor time per request (ms) \
        | Peak memory (MB) | First answer (ms) |\n|---|--:|--:|--:|--:|--:|--:|--:|\n"
        .to_owned();
    let mut targets = "| Ratio to CXF | Target | Measured | |\n|---|---|--:|---|\n".to_owned();
    for figures in all {
        let (name, rate) = (figures.kind.name(), rate_at(figures, 50));
        let rest = [
            percentile(&figures.latencies, 50),
            percentile(&figures.latencies, 99),
            figures.processor_time.as_secs_f64() * 1e3 / figures.latencies.len() as f64,
            figures.peak_bytes / 1e6,
            percentile(&figures.first_answers, 50),
        ];
        let (slowest, fastest) = (rate_at(figures, 100), rate_at(figures, 0));
        writeln!(
            table,
            "| {name} | {rate:.0} | {slowest:.0}, {fastest:.0} | {} |",
            rest.map(rounded).join(" | ")
        )?;
        let least = match figures.kind {
            Kind::Layer(_) => 3.0,
            Kind::Gateway(_) => 2.0,
            Kind::Cxf => continue,
        };
        writeln!(
            targets,
            "| {name}: requests/s | {} |",
            Bound::AtLeast(least).judge(rate / rate_at(cxf, 50))
        )?;
        writeln!(
            targets,
            "| {name}: memory | {} |",
            Bound::AtMost(0.2).judge(figures.peak_bytes / cxf.peak_bytes)
        )?;
    }
    let redis = run(Command::new("redis-server").arg("--version"), "Redis")?;
    let setting = format!(
        "- Load: {} rounds of {} requests of {:.1} KB over {CONNECTIONS} connections; {} starts.\n- Hardware: {}.\n\
         - CXF {} on Jetty, with `{}`. Redis {}.\n",
        effort.rounds,
        effort.requests_per_round,
        cxf.request_bytes as f64 / 1e3,
        effort.starts,
        hardware()?,
        pinned_version("cxf/pom.xml", "cxf-rt-ws-security<")?,
        CXF_FLAGS.join(" "),
        redis.split_whitespace().find_map(|word| word.strip_prefix("v=")).ok_or("Redis names no version")?,
    );
    Ok([table, targets, setting].join("\n"))
}
