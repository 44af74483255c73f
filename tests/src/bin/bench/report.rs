//! The figures as Markdown.

use std::fs;
use std::process::Command;

use wss_tests::figures::{Bound, hardware, rounded};
use wss_tests::peer::{Result, pinned_version, repository, run};

use crate::contender::{Contender, JVM_FLAGS};
use crate::effort::Effort;
use crate::messages::{BASE64, HUGE, LARGE, MEDIUM, NOT_CANONICAL, SMALL};
use crate::results::{Figures, HASH_ALONE, KNOWN_TOKEN, NEW_HOLDER, NEW_TOKEN, Results, SIGNATURE_ALONE};
use crate::results::{decrypting, securing, verifying};

pub(crate) fn times(results: &Results, contenders: &[Contender], earlier: &str) -> String {
    let name = |who: &Contender| if *who == Contender::Earlier { earlier } else { who.name() };
    let names: String = contenders.iter().map(|who| format!(" {} |", name(who))).collect();
    let mut table = format!("| |{names}\n|---|{}\n", "--:|".repeat(contenders.len()));
    let mut row = |label: String, figures: &Figures, show: fn(f64) -> String| {
        let cell = |who| format!(" {} |", figures.get(who).copied().map(show).unwrap_or_default());
        table += &format!("| {label} |{}\n", contenders.iter().map(cell).collect::<String>());
    };
    for (work, figures) in &results.times {
        row(format!("{work} (ms)"), figures, rounded);
    }
    row(format!("Peak memory at {} (MB)", HUGE.name), &results.memory, |bytes| rounded(bytes / 1e6));
    for (label, figures) in ["One thread", "Two threads"].iter().zip(&results.shared) {
        row(format!("{label}, replay detection on (messages/s)"), figures, |millis| rounded(1e3 / millis));
    }
    table
}

/// The targets whose figures the run has.
pub(crate) fn targets(results: &Results, earlier: &str) -> String {
    let mut table = "| Ratio | Target | With `aws-lc` | | Pure Rust |\n|---|---|--:|---|--:|\n".to_owned();
    let mut row = |label: String, bound: Bound, ratio: &dyn Fn(Contender) -> Option<f64>| {
        let [Some(aws_lc), pure] = Contender::OURS.map(ratio) else { return };
        let pure = pure.map(|ratio| format!("{ratio:.2}")).unwrap_or_default();
        table += &format!("| {label} | {} | {pure} |\n", bound.judge(aws_lc));
    };
    let speed = |work: &str, who, other| Some(results.time(work, other)? / results.time(work, who)?);
    for (work, against_wss4j, against_earlier) in [
        (KNOWN_TOKEN.into(), 6.5, Some(1.6)),
        (NEW_TOKEN.into(), 4.5, Some(1.15)),
        (NEW_HOLDER.into(), 3.0, None),
        (verifying(MEDIUM), 10.0, Some(1.3)),
        (verifying(LARGE), 10.0, Some(1.3)),
        (verifying(HUGE), 3.0, None),
        (verifying(NOT_CANONICAL), 7.0, Some(1.3)),
        (verifying(BASE64), 3.0, None),
        (decrypting(SMALL), 2.5, None),
        (decrypting(LARGE), 5.0, None),
        (securing(LARGE), 5.0, None),
    ] {
        let others = [
            ("WSS4J", Contender::Wss4j, Some(against_wss4j)),
            (earlier, Contender::Earlier, against_earlier),
        ];
        for (name, other, least) in others {
            let Some(least) = least else { continue };
            row(format!("{work}: speed against {name}"), Bound::AtLeast(least), &|who| {
                speed(&work, who, other)
            });
        }
    }
    for (work, floor, name, most) in [
        (verifying(BASE64), HASH_ALONE, "SHA-256 alone", 1.2),
        (securing(SMALL), SIGNATURE_ALONE, "one RSA signature", 1.1),
    ] {
        row(format!("{work}: time against {name}"), Bound::AtMost(most), &|who| {
            Some(results.time(&work, who)? / results.time(floor, Contender::Floor)?)
        });
    }
    let small = [(NEW_TOKEN.into(), 1.5), (NEW_HOLDER.into(), 1.5), (securing(SMALL), 1.0)];
    let large = [MEDIUM, LARGE, HUGE, NOT_CANONICAL].map(|shape| (verifying(shape), 2.5));
    for (work, least) in small.into_iter().chain(large) {
        let times = Contender::PEERS.into_iter().map(|peer| Some((peer, results.time(&work, peer)?)));
        let times = times.collect::<Option<Vec<_>>>().unwrap_or_default();
        if let Some((peer, _)) = times.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)) {
            let label = format!("{work}: speed against the fastest peer, {}", peer.name());
            row(label, Bound::AtLeast(least), &|who| speed(&work, who, peer));
        }
    }
    let [one, two] = &results.shared;
    row("Peak memory at 10 MB against the message".into(), Bound::AtMost(3.0), &|who| {
        Some(results.memory.get(&who)? / HUGE.bytes as f64)
    });
    row("Time at 10 MB against 1 MB".into(), Bound::AtMost(12.0), &|who| {
        Some(results.time(&verifying(HUGE), who)? / results.time(&verifying(LARGE), who)?)
    });
    row("Two threads against one".into(), Bound::AtLeast(1.8), &|who| Some(one.get(&who)? / two.get(&who)?));
    table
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
    let jars = fs::read_dir(repository("tests/peers/wss4j/target/dependency"))?;
    let santuario = jars.filter_map(|jar| {
        Some(jar.ok()?.file_name().to_str()?.strip_prefix("xmlsec-")?.strip_suffix(".jar")?.to_owned())
    });
    Ok(format!(
        "- Hardware: {}.\n- Compiler: {}.\n- Peers: WSS4J {}, Santuario {}, libxmlsec1 {}, bergshamra {}.\n\
         - JVM: {}, with `{}`, warmed by {} iterations.\n",
        hardware()?,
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
