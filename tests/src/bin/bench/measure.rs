//! Checks, warms and times the contenders.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use wss_tests::peer::{Answer, Peer, Request, Result, target_folder};

use crate::contender::{Contender, JVM_FLAGS};
use crate::effort::Effort;
use crate::messages::{BASE64, HUGE, Message, Messages, NOT_CANONICAL, SMALL, Shape};
use crate::messages::{load_decrypt, load_secure, load_verify};
use crate::results::{Figures, HASH_ALONE, KNOWN_TOKEN, NEW_HOLDER, NEW_TOKEN, Results, SIGNATURE_ALONE};
use crate::results::{SECOND_THREAD, decrypting, securing, verifying};

/// The name of some work, and the `op` with which each contender does it, if it takes part.
type Row<'a> = (&'a str, &'a dyn Fn(Contender) -> Option<&'static str>);

struct Run<'a> {
    effort: &'a Effort,
    peers: Vec<(Contender, Peer)>,
    results: Results,
}

pub(crate) fn all(contenders: &[Contender], effort: &Effort, messages: &Messages) -> Result<Results> {
    let peers = contenders.iter().map(|who| Ok((*who, who.start(&JVM_FLAGS)?))).collect::<Result<_>>()?;
    let mut run = Run { effort, peers, results: Results::default() };
    for message in &messages.to_verify {
        run.verify(message, messages)?;
    }
    messages.to_decrypt.iter().try_for_each(|message| run.decrypt(message))?;
    messages.to_secure.iter().try_for_each(|(shape, unsigned)| run.secure(*shape, unsigned))?;
    run.peers.retain(|(who, _)| who.is_wss());
    run.share(messages)?;
    eprintln!("peak memory");
    for who in contenders.iter().filter(|who| **who != Contender::Floor) {
        run.results.memory.insert(*who, peak_memory(*who, effort, &messages.of(HUGE)?.genuine)?);
    }
    Ok(run.results)
}

fn is_ours(who: Contender) -> bool {
    Contender::OURS.contains(&who)
}

/// Those that do the whole job of a receiver and a sender.
fn is_whole(who: Contender) -> bool {
    who.is_wss() || who == Contender::Wss4j
}

impl Run<'_> {
    fn each(
        &mut self,
        takes_part: impl Fn(Contender) -> bool,
        step: impl Fn(Contender, &mut Peer) -> Result<()>,
    ) -> Result<()> {
        let named = |(who, peer): &mut (Contender, Peer)| {
            step(*who, peer).map_err(|error| format!("{}: {error}", who.name()))
        };
        Ok(self.peers.iter_mut().filter(|(who, _)| takes_part(*who)).try_for_each(named)?)
    }

    /// Has the altered copies refused, and leaves the genuine message loaded and the code warm.
    fn prepare(
        &mut self,
        message: &Message,
        load: fn(&Path) -> Request,
        who: fn(Contender) -> bool,
    ) -> Result<()> {
        let effort = self.effort;
        self.each(who, |who, peer| {
            // The floor gives no verdict.
            for altered in message.altered.iter().filter(|_| who != Contender::Floor) {
                if let Answer::Ok(_) = check(peer, &load(altered))? {
                    return Err(format!("accepted {}", altered.display()).into());
                }
            }
            peer.demand(&load(&message.genuine))?;
            warm(who, peer, "verify", message.shape, effort)
        })
    }

    fn load_series(&mut self, series: &[PathBuf]) -> Result<()> {
        let add = |path| Request::new("add").file("message", path);
        self.each(is_ours, |_, peer| series.iter().try_for_each(|path| peer.demand(&add(path)).map(drop)))
    }

    fn verify(&mut self, message: &Message, messages: &Messages) -> Result<()> {
        let name = verifying(message.shape);
        eprintln!("{name}");
        self.prepare(message, load_verify, |_| true)?;
        let plain: Row<'_> = (&name, &|_| Some("verify"));
        match message.shape {
            SMALL => self.verify_small(messages),
            BASE64 => self.time(&[plain, (HASH_ALONE, &|who| (who == Contender::Floor).then_some("sha256"))]),
            NOT_CANONICAL => {
                self.time(&[plain, (SECOND_THREAD, &|who| is_ours(who).then_some("verify-second-thread"))])
            }
            _ => self.time(&[plain]),
        }
    }

    /// Only this wss remembers tokens, so for the others one message again and again is the same work.
    fn verify_small(&mut self, messages: &Messages) -> Result<()> {
        let ours_or_plain = |who, op| if is_ours(who) { op } else { "verify" };
        self.load_series(&messages.new_tokens)?;
        self.time(&[
            (NEW_TOKEN, &|who| Some(ours_or_plain(who, "verify-new-token"))),
            (NEW_HOLDER, &|who| Some(if who.is_wss() { "verify-new-holder" } else { "verify" })),
        ])?;
        let (first, effort) = (messages.one_token.first().ok_or("no series")?, self.effort);
        self.each(is_whole, |who, peer| {
            peer.demand(&load_verify(first))?;
            settle(who, peer, "verify", SMALL, effort)
        })?;
        self.load_series(&messages.one_token)?;
        self.time(&[(KNOWN_TOKEN, &|who| is_whole(who).then(|| ours_or_plain(who, "verify-known-token")))])
    }

    fn decrypt(&mut self, message: &Message) -> Result<()> {
        let (name, decrypts) = (decrypting(message.shape), |who| is_ours(who) || who == Contender::Wss4j);
        eprintln!("{name}");
        self.prepare(message, load_decrypt, decrypts)?;
        self.time(&[(&name, &|who| decrypts(who).then_some("verify"))])
    }

    fn secure(&mut self, shape: Shape, unsigned: &Path) -> Result<()> {
        let (name, effort, folder) = (securing(shape), self.effort, target_folder("bench/messages")?);
        eprintln!("{name}");
        let secures = |who| if shape == SMALL { who != Contender::Floor } else { is_whole(who) };
        let made_by = |who: Contender| folder.join(format!("secured-by-{who:?}.xml").to_lowercase());
        self.each(secures, |who, peer| {
            peer.demand(&load_secure(unsigned))?;
            peer.demand(&Request::new("check").with("op", "secure").file("out", made_by(who))).map(drop)
        })?;
        let makers: Vec<_> = self.peers.iter().map(|(who, _)| *who).filter(|who| secures(*who)).collect();
        self.each(secures, |who, peer| {
            for maker in makers.iter().filter(|_| matches!(who, Contender::AwsLc | Contender::Wss4j)) {
                if let Answer::Refused(why) = check(peer, &load_verify(&made_by(*maker)))? {
                    return Err(format!("refused what {} secured: {why}", maker.name()).into());
                }
            }
            warm(who, peer, "secure", shape, effort)
        })?;
        self.time(&[
            (&name, &|who| secures(who).then_some("secure")),
            (SIGNATURE_ALONE, &|who| (who == Contender::Floor && shape == SMALL).then_some("rsa-sign")),
        ])
    }

    fn share(&mut self, messages: &Messages) -> Result<()> {
        eprintln!("sharing a receiver");
        let (_, unsigned) = messages.to_secure.first().ok_or("nothing to secure")?;
        for load in [load_verify(&messages.of(SMALL)?.genuine), load_secure(unsigned)] {
            self.each(|_| true, |_, peer| peer.demand(&load).map(drop))?;
        }
        let request = Request::new("share").with("messages", self.effort.distinct_messages);
        let request = request.with("millis", self.effort.round_millis);
        let figures = self.rounds(2, |index, _| Some(request.clone().with("threads", index + 1)))?;
        self.results.shared = figures.try_into().map_err(|_| "expected two rows")?;
        Ok(())
    }

    fn time(&mut self, rows: &[Row<'_>]) -> Result<()> {
        let millis = self.effort.round_millis;
        let figures = self.rounds(rows.len(), |index, who| rows[index].1(who).map(|op| time(op, millis)))?;
        let named = rows.iter().map(|(name, _)| (*name).to_owned()).zip(figures);
        self.results.times.extend(named.filter(|(_, figures)| !figures.is_empty()));
        Ok(())
    }

    /// The medians of interleaved rounds, each of which starts with another contender.
    fn rounds(
        &mut self,
        rows: usize,
        request: impl Fn(usize, Contender) -> Option<Request>,
    ) -> Result<Vec<Figures>> {
        let mut samples = vec![BTreeMap::<Contender, Vec<f64>>::new(); rows];
        for _ in 0..self.effort.rounds {
            for (who, peer) in &mut self.peers {
                for (index, samples) in samples.iter_mut().enumerate() {
                    if let Some(request) = request(index, *who) {
                        samples.entry(*who).or_default().push(millis_each(peer, &request)?);
                    }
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
        Ok(samples.into_iter().map(|samples| samples.into_iter().map(&mut median).collect()).collect())
    }
}

fn check(peer: &mut Peer, load: &Request) -> Result<Answer> {
    peer.demand(load)?;
    peer.ask(&Request::new("check").with("op", "verify"))
}

fn time(op: &str, millis: u32) -> Request {
    Request::new("time").with("op", op).with("millis", millis)
}

fn millis_each(peer: &mut Peer, request: &Request) -> Result<f64> {
    let fields = peer.demand(request)?;
    Ok(fields.number("nanos")? / fields.number("iterations")? / 1e6)
}

fn warm(who: Contender, peer: &mut Peer, op: &str, shape: Shape, effort: &Effort) -> Result<()> {
    if who.is_java() && shape == SMALL {
        peer.demand(&Request::new("time").with("op", op).with("iterations", effort.jvm_iterations))?;
    }
    settle(who, peer, op, shape, effort)
}

/// A JVM has settled once two seconds in a row have not beaten its best by 2%.
fn settle(who: Contender, peer: &mut Peer, op: &str, shape: Shape, effort: &Effort) -> Result<()> {
    peer.demand(&time(op, effort.round_millis))?;
    if !who.is_java() {
        return Ok(());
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
