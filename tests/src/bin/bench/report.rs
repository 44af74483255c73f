//! The figures as Markdown.

use std::fs;
use std::process::Command;

use wss_tests::peer::{Result, pinned_version, repository, run};

use crate::contender::{Contender, JVM_FLAGS};
use crate::measure::{Effort, Figures, Results};
use crate::messages::{HUGE, LARGE, SMALL, Shape};

/// Three significant digits, and no exponent.
pub(crate) fn rounded(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

/// Each timed verification, with its target against the fastest peer.
fn verifications(results: &Results) -> impl Iterator<Item = (String, &Figures, f64)> {
    results.verify.iter().flat_map(|(shape, figures)| match format!("Verify {}", shape.name) {
        job if *shape == SMALL => {
            vec![(job.clone(), figures, 1.5), (job + ", new holder", &results.new_holder, 1.5)]
        }
        job => vec![(job, figures, 2.5)],
    })
}

pub(crate) fn times(results: &Results, contenders: &[Contender]) -> String {
    let names: String = contenders.iter().map(|who| format!(" {} |", who.name())).collect();
    let mut table = format!("| |{names}\n|---|{}\n", "--:|".repeat(contenders.len()));
    let mut row = |label: String, figures: &Figures, show: fn(f64) -> String| {
        let cell = |who| format!(" {} |", figures.get(who).copied().map(show).unwrap_or_default());
        table += &format!("| {label} |{}\n", contenders.iter().map(cell).collect::<String>());
    };
    for (job, figures, _) in verifications(results) {
        row(format!("{job} (ms)"), figures, rounded);
    }
    row(format!("Secure {} (ms)", SMALL.name), &results.secure, rounded);
    row(format!("Peak memory at {} (MB)", HUGE.name), &results.memory, |bytes| rounded(bytes / 1e6));
    for (label, figures) in ["One thread", "Two threads"].iter().zip(&results.shared) {
        row(format!("{label}, replay detection on (messages/s)"), figures, |millis| rounded(1e3 / millis));
    }
    table
}

enum Bound {
    AtLeast(f64),
    AtMost(f64),
}

/// The targets whose figures the run has.
pub(crate) fn targets(results: &Results) -> String {
    let mut table = "| Ratio | Target | With `aws-lc` | | Pure Rust |\n|---|---|--:|---|--:|\n".to_owned();
    let mut row = |label: String, bound: Bound, ratio: &dyn Fn(&Contender) -> Option<f64>| {
        let [Some(aws_lc), Some(pure)] = Contender::OURS.map(|who| ratio(&who)) else { return };
        let (target, met) = match bound {
            Bound::AtLeast(least) => (format!("≥ {least}"), aws_lc >= least),
            Bound::AtMost(most) => (format!("≤ {most}"), aws_lc <= most),
        };
        let verdict = if met { "met" } else { "**missed**" };
        table += &format!("| {label} | {target} | {aws_lc:.2} | {verdict} | {pure:.2} |\n");
    };
    let secure = (format!("Secure {}", SMALL.name), &results.secure, 1.0);
    for (job, figures, least) in verifications(results).chain([secure]) {
        let peers = figures.iter().filter(|(who, _)| Contender::PEERS.contains(who));
        if let Some((peer, time)) = peers.min_by(|a, b| a.1.total_cmp(b.1)) {
            let label = format!("{job}: speed against the fastest peer, {}", peer.name());
            row(label, Bound::AtLeast(least), &|who| Some(time / figures.get(who)?));
        }
    }
    for (job, figures, _) in verifications(results) {
        let ratio = |who: &Contender| Some(figures.get(&Contender::Wss4j)? / figures.get(who)?);
        row(format!("{job}: speed against WSS4J"), Bound::AtLeast(3.0), &ratio);
    }
    let time = |wanted: Shape, who: &Contender| {
        results.verify.iter().find(|(shape, _)| *shape == wanted)?.1.get(who).copied()
    };
    let [one, two] = &results.shared;
    row("Peak memory at 10 MB against the message".into(), Bound::AtMost(5.0), &|who| {
        Some(results.memory.get(who)? / HUGE.bytes as f64)
    });
    row("Time at 10 MB against 1 MB".into(), Bound::AtMost(12.0), &|who| {
        Some(time(HUGE, who)? / time(LARGE, who)?)
    });
    row("Two threads against one".into(), Bound::AtLeast(1.8), &|who| Some(one.get(who)? / two.get(who)?));
    table
}

/// Our time as a multiple of the earlier driver's.
pub(crate) fn against_earlier(results: &Results) -> String {
    let jobs = verifications(results).map(|(job, figures, _)| (job, figures));
    let rows =
        jobs.chain([(format!("Secure {}", SMALL.name), &results.secure)]).filter_map(|(job, figures)| {
            Some(format!(
                "| {job} | {:.3} |\n",
                figures.get(&Contender::AwsLc)? / figures.get(&Contender::Earlier)?
            ))
        });
    "| | Time against the earlier driver |\n|---|--:|\n".to_owned() + &rows.collect::<String>()
}

pub(crate) fn rounds(results: &Results, effort: &Effort) -> String {
    let mut spreads = results.spreads.clone();
    spreads.sort_by(f64::total_cmp);
    let percent = |spread: Option<&f64>| spread.map_or(f64::NAN, |spread| spread * 100.0);
    format!(
        "Medians of {} rounds of at least {} ms. The interquartile range is typically {:.1}% of the median, and at most {:.1}%.\n",
        effort.rounds,
        effort.round_millis,
        percent(spreads.get(spreads.len() / 2)),
        percent(spreads.last()),
    )
}

pub(crate) fn setting(effort: &Effort) -> Result<String> {
    let first_line = |program: &str, arguments: &[&str]| -> Result<String> {
        Ok(run(Command::new(program).args(arguments), program)?.lines().next().unwrap_or_default().to_owned())
    };
    let cpuinfo = fs::read_to_string("/proc/cpuinfo")?;
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let jars = fs::read_dir(repository("tests/peers/wss4j/target/dependency"))?;
    let santuario = jars.filter_map(|jar| {
        Some(jar.ok()?.file_name().to_str()?.strip_prefix("xmlsec-")?.strip_suffix(".jar")?.to_owned())
    });
    Ok(format!(
        "- Hardware: {}, {} logical CPUs, {} {}.\n- Compiler: {}.\n- Peers: WSS4J {}, Santuario {}, libxmlsec1 {}, bergshamra {}.\n\
         - JVM: {}, with `{}`, warmed by {} iterations.\n",
        model.map_or("unknown processor", |(_, name)| name),
        std::thread::available_parallelism()?,
        std::env::consts::OS,
        std::env::consts::ARCH,
        first_line("rustc", &["--version"])?,
        pinned_version("wss4j/pom.xml", "wss4j-ws-security-dom<")?,
        santuario.max().ok_or("no Santuario jar")?,
        first_line("pkg-config", &["--modversion", "xmlsec1-openssl"])?,
        pinned_version("bergshamra/Cargo.lock", "name = \"bergshamra\"")?,
        first_line("java", &["--version"])?,
        JVM_FLAGS.join(" "),
        effort.jvm_iterations,
    ))
}
