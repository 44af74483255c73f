//! Checks, warms and times the contenders.

use std::collections::BTreeMap;
use std::path::Path;

use wss_tests::peer::{Answer, Peer, Request, Result, target_folder};

use crate::contender::{Contender, JVM_FLAGS};
use crate::messages::{HUGE, Message, Messages, SMALL, Shape, load_verify};

/// How long a run takes over each step.
pub(crate) struct Effort {
    pub(crate) rounds: usize,
    pub(crate) round_millis: u32,
    /// How often a JVM runs each operation at 8 KB before it is first timed.
    pub(crate) jvm_iterations: u32,
    /// The most seconds for which a JVM may then go on getting faster on one message.
    settling_seconds: u32,
    distinct_messages: u32,
    /// The JVM heaps to try for peak memory, in MiB.
    heaps: &'static [u32],
}

impl Effort {
    pub(crate) const FULL: Self = Self {
        rounds: 25,
        round_millis: 150,
        jvm_iterations: 15_000,
        settling_seconds: 12,
        distinct_messages: 2000,
        heaps: &[64, 128, 192, 256, 512],
    };
    pub(crate) const QUICK: Self = Self {
        rounds: 3,
        round_millis: 20,
        jvm_iterations: 50,
        settling_seconds: 0,
        distinct_messages: 100,
        heaps: &[512],
    };
}

pub(crate) type Figures = BTreeMap<Contender, f64>;

#[derive(Default)]
pub(crate) struct Results {
    /// Median milliseconds.
    pub(crate) verify: Vec<(Shape, Figures)>,
    /// At 8 KB, when the holder's key is not among the recent ones. Peers run as they do in `verify`.
    pub(crate) new_holder: Figures,
    pub(crate) secure: Figures,
    /// Bytes.
    pub(crate) memory: Figures,
    /// Median milliseconds per message, for one thread and for two.
    pub(crate) shared: [Figures; 2],
    /// The interquartile range of each timing, as a share of its median.
    pub(crate) spreads: Vec<f64>,
}

struct Run<'a> {
    effort: &'a Effort,
    peers: Vec<(Contender, Peer)>,
    results: Results,
}

pub(crate) fn all(contenders: &[Contender], effort: &Effort, messages: &Messages) -> Result<Results> {
    let peers = contenders.iter().map(|who| Ok((*who, who.start(&JVM_FLAGS)?))).collect::<Result<_>>()?;
    let mut run = Run { effort, peers, results: Results::default() };
    for message in &messages.to_verify {
        eprintln!("verifying {}", message.shape.name);
        run.verify(message)?;
    }
    run.peers.retain(|(who, _)| *who != Contender::Floor);
    eprintln!("securing {}", SMALL.name);
    run.secure(messages)?;
    let measured: Vec<_> = run.peers.iter().map(|(who, _)| *who).collect();
    run.peers.retain(|(who, _)| who.is_wss());
    eprintln!("sharing a receiver");
    run.share()?;
    eprintln!("peak memory");
    for who in measured {
        run.results.memory.insert(who, peak_memory(who, effort, &messages.of(HUGE)?.genuine)?);
    }
    Ok(run.results)
}

impl Run<'_> {
    fn each(&mut self, step: impl Fn(Contender, &mut Peer) -> Result<()>) -> Result<()> {
        let named = |(who, peer): &mut (Contender, Peer)| {
            step(*who, peer).map_err(|error| format!("{}: {error}", who.name()))
        };
        Ok(self.peers.iter_mut().try_for_each(named)?)
    }

    fn verify(&mut self, message: &Message) -> Result<()> {
        let effort = self.effort;
        self.each(|who, peer| {
            // The floor gives no verdict.
            for altered in message.altered.iter().filter(|_| who != Contender::Floor) {
                if let Answer::Ok(_) = check(peer, altered)? {
                    return Err(format!("accepted {}", altered.display()).into());
                }
            }
            peer.demand(&load_verify(&message.genuine))?;
            warm(who, peer, "verify", message.shape, effort)
        })?;
        let timed = |op| time(op, effort.round_millis);
        let figures;
        if message.shape == SMALL {
            let second = |who: Contender| if who.is_wss() { "verify-new-holder" } else { "verify" };
            [figures, self.results.new_holder] = self.rounds(|who| ["verify", second(who)].map(timed))?;
        } else {
            [figures] = self.rounds(|_| [timed("verify")])?;
        }
        self.results.verify.push((message.shape, figures));
        Ok(())
    }

    fn secure(&mut self, messages: &Messages) -> Result<()> {
        let (effort, folder) = (self.effort, target_folder("bench")?);
        let made_by = |who: Contender| folder.join(format!("secured-by-{who:?}.xml").to_lowercase());
        self.each(|who, peer| {
            peer.demand(&messages.load_secure())?;
            peer.demand(&Request::new("check").with("op", "secure").file("out", made_by(who))).map(drop)
        })?;
        let makers: Vec<_> = self.peers.iter().map(|(who, _)| *who).collect();
        self.each(|who, peer| {
            for maker in makers.iter().filter(|_| matches!(who, Contender::AwsLc | Contender::Wss4j)) {
                if let Answer::Refused(why) = check(peer, &made_by(*maker))? {
                    return Err(format!("refused what {} secured: {why}", maker.name()).into());
                }
            }
            warm(who, peer, "secure", SMALL, effort)
        })?;
        [self.results.secure] = self.rounds(|_| [time("secure", effort.round_millis)])?;
        // Sharing takes its trust from the job to verify.
        let small = &messages.of(SMALL)?.genuine;
        self.each(|_, peer| peer.demand(&load_verify(small)).map(drop))
    }

    fn share(&mut self) -> Result<()> {
        let request = Request::new("share").with("messages", self.effort.distinct_messages);
        let request = request.with("millis", self.effort.round_millis);
        self.results.shared =
            self.rounds(|_| [1, 2].map(|threads| request.clone().with("threads", threads)))?;
        Ok(())
    }

    /// The medians of interleaved rounds, each of which starts with another contender.
    fn rounds<const N: usize>(
        &mut self,
        requests: impl Fn(Contender) -> [Request; N],
    ) -> Result<[Figures; N]> {
        let mut samples: [BTreeMap<Contender, Vec<f64>>; N] = std::array::from_fn(|_| BTreeMap::new());
        for _ in 0..self.effort.rounds {
            for (who, peer) in &mut self.peers {
                for (request, samples) in requests(*who).iter().zip(&mut samples) {
                    samples.entry(*who).or_default().push(millis_each(peer, request)?);
                }
            }
            self.peers.rotate_left(1);
        }
        let mut median = |(who, mut times): (Contender, Vec<f64>)| {
            times.sort_by(f64::total_cmp);
            let quartile = |index: usize| times[times.len() * index / 4];
            self.results.spreads.push((quartile(3) - quartile(1)) / quartile(2));
            (who, quartile(2))
        };
        Ok(samples.map(|samples| samples.into_iter().map(&mut median).collect()))
    }
}

fn check(peer: &mut Peer, message: &Path) -> Result<Answer> {
    peer.demand(&load_verify(message))?;
    peer.ask(&Request::new("check").with("op", "verify"))
}

fn time(op: &str, millis: u32) -> Request {
    Request::new("time").with("op", op).with("millis", millis)
}

fn millis_each(peer: &mut Peer, request: &Request) -> Result<f64> {
    let fields = peer.demand(request)?;
    Ok(fields.number("nanos")? / fields.number("iterations")? / 1e6)
}

/// A JVM is warm once two seconds in a row have not beaten its best by 2%.
fn warm(who: Contender, peer: &mut Peer, op: &str, shape: Shape, effort: &Effort) -> Result<()> {
    peer.demand(&time(op, effort.round_millis))?;
    if !who.is_java() {
        return Ok(());
    }
    if shape == SMALL {
        peer.demand(&Request::new("time").with("op", op).with("iterations", effort.jvm_iterations))?;
    }
    let (mut best, mut steady) = (f64::INFINITY, 0);
    for _ in 0..effort.settling_seconds {
        let millis = millis_each(peer, &time(op, 1000))?;
        steady = if millis < best * 0.98 { 0 } else { steady + 1 };
        best = best.min(millis);
        if steady == 2 {
            return Ok(());
        }
    }
    if effort.settling_seconds > 0 {
        eprintln!("warning: {} was still getting faster at {}; repeat the run", who.name(), shape.name);
    }
    Ok(())
}

/// One verification in a fresh process. A JVM gets the smallest heap that works, and its leanest collector.
fn peak_memory(who: Contender, effort: &Effort, message: &Path) -> Result<f64> {
    let attempt = |heap: u32| -> Result<f64> {
        let mut peer =
            who.start(&["-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError", &format!("-Xmx{heap}m")])?;
        peer.demand(&load_verify(message))?;
        peer.demand(&Request::new("check").with("op", "verify"))?;
        Ok(peer.demand(&Request::new("memory"))?.number("peak-kib")? * 1024.0)
    };
    let (largest, smaller) = effort.heaps.split_last().ok_or("no heap size")?;
    smaller
        .iter()
        .filter(|_| who.is_java())
        .find_map(|heap| attempt(*heap).ok())
        .map_or_else(|| attempt(*largest), Ok)
}
