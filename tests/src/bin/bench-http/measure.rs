//! Checks, warms and loads the services.

use std::time::Duration;

use http::StatusCode;
use hyper::body::Bytes;
use wss_tests::peer::Result;

use crate::caller::{Caller, TITLE};
use crate::load::{self, Reply};
use crate::service::{Kind, Service, Site};

pub(crate) struct Effort {
    /// How often each service is started.
    pub(crate) starts: usize,
    pub(crate) rounds: usize,
    pub(crate) requests_per_round: usize,
    /// The most rounds for which the JVM may go on getting faster.
    settling_rounds: usize,
}

impl Effort {
    pub(crate) const FULL: Self =
        Self { starts: 3, rounds: 7, requests_per_round: 4000, settling_rounds: 25 };
    pub(crate) const QUICK: Self = Self { starts: 1, rounds: 1, requests_per_round: 100, settling_rounds: 0 };
}

pub(crate) struct Figures {
    pub(crate) kind: Kind,
    pub(crate) request_bytes: usize,
    /// Sorted, as are the next two.
    pub(crate) first_answers: Vec<Duration>,
    pub(crate) rounds: Vec<Duration>,
    pub(crate) latencies: Vec<Duration>,
    /// In the timed rounds.
    pub(crate) processor_time: Duration,
    pub(crate) peak_bytes: f64,
}

struct Contender {
    service: Service,
    caller: Caller,
    figures: Figures,
}

pub(crate) fn all(effort: &Effort) -> Result<Vec<Figures>> {
    let (site, mut contenders) = (Site::start()?, Vec::new());
    for kind in Kind::ALL {
        eprintln!("starting {}", kind.name());
        let ready = Contender::ready(&site, kind, effort);
        contenders.push(ready.map_err(|error| format!("{}: {error}", kind.name()))?);
    }
    for round in 0..effort.rounds {
        eprintln!("round {} of {}", round + 1, effort.rounds);
        for index in 0..Kind::ALL.len() {
            let contender = &mut contenders[(round + index) % Kind::ALL.len()];
            contender.time(effort).map_err(|error| format!("{}: {error}", contender.figures.kind.name()))?;
        }
    }
    contenders.into_iter().map(Contender::finish).collect()
}

impl Contender {
    fn ready(site: &Site, kind: Kind, effort: &Effort) -> Result<Self> {
        let mut contender = Self::start(site, kind, Vec::new())?;
        for _ in 1..effort.starts {
            let earlier = std::mem::take(&mut contender.figures.first_answers);
            // A JVM goes on compiling, which would slow the next one's start.
            drop(contender);
            contender = Self::start(site, kind, earlier)?;
        }
        contender.check_refusals()?;
        contender.warm(effort)?;
        Ok(contender)
    }

    fn start(site: &Site, kind: Kind, mut first_answers: Vec<Duration>) -> Result<Self> {
        let service = site.service(kind)?;
        let caller = Caller::new(&site.keys, &std::fs::read_to_string(&site.wsdl)?, &service.url)?;
        let request = caller.prepare()?;
        let (replies, elapsed) = load::send(&service.url, vec![request.xml.clone()])?;
        caller.check(&request, served(&replies[0])?)?;
        first_answers.push(service.start_up + elapsed);
        let figures = Figures {
            kind,
            request_bytes: request.xml.len(),
            first_answers,
            rounds: Vec::new(),
            latencies: Vec::new(),
            processor_time: Duration::ZERO,
            peak_bytes: 0.0,
        };
        Ok(Self { service, caller, figures })
    }

    /// A service that skipped the signature or replay detection would be doing less than the others.
    fn check_refusals(&self) -> Result<()> {
        let send =
            |xml: &Bytes| load::send(&self.service.url, vec![xml.clone()]).map(|(mut it, _)| it.remove(0));
        let genuine = self.caller.prepare()?.xml;
        served(&send(&genuine)?)?;
        let altered =
            std::str::from_utf8(&self.caller.prepare()?.xml)?.replace(&format!(">{TITLE}<"), ">Other<");
        for (what, xml, codes) in [
            ("an altered request", altered.into(), &["FailedCheck"][..]),
            // The second is CXF's.
            ("a replay", genuine, &["InvalidSecurity", "MessageExpired"]),
        ] {
            let reply = send(&xml)?;
            let body = String::from_utf8_lossy(&reply.body);
            if reply.status.is_success() || !codes.iter().any(|code| body.contains(&format!(":{code}<"))) {
                return Err(format!("{what} got {}: {body}", reply.status).into());
            }
        }
        Ok(())
    }

    /// A JVM has settled once three rounds in a row have not beaten its best by 2%.
    fn warm(&self, effort: &Effort) -> Result<()> {
        let (mut best, mut steady) = (self.round(effort)?.1, 0);
        if self.figures.kind != Kind::Cxf || effort.settling_rounds == 0 {
            return Ok(());
        }
        for _ in 0..effort.settling_rounds {
            let elapsed = self.round(effort)?.1;
            steady = if elapsed < best.mul_f64(0.98) { 0 } else { steady + 1 };
            best = best.min(elapsed);
            if steady == 3 {
                return Ok(());
            }
        }
        Err("it is still getting faster; repeat the run".into())
    }

    /// Requests are made before the clock starts, and answers are checked after it stops.
    fn round(&self, effort: &Effort) -> Result<(Vec<Reply>, Duration)> {
        let requests = self.caller.prepare_many(effort.requests_per_round)?;
        let (replies, elapsed) =
            load::send(&self.service.url, requests.iter().map(|it| it.xml.clone()).collect())?;
        for (request, reply) in requests.iter().zip(&replies) {
            self.caller.check(request, served(reply)?)?;
        }
        Ok((replies, elapsed))
    }

    fn time(&mut self, effort: &Effort) -> Result<()> {
        let before = self.service.processor_time()?;
        let (replies, elapsed) = self.round(effort)?;
        self.figures.processor_time += self.service.processor_time()? - before;
        self.figures.rounds.push(elapsed);
        self.figures.latencies.extend(replies.iter().map(|reply| reply.latency));
        Ok(())
    }

    fn finish(mut self) -> Result<Figures> {
        let Figures { first_answers, rounds, latencies, .. } = &mut self.figures;
        [first_answers, rounds, latencies].into_iter().for_each(|times| times.sort_unstable());
        Ok(Figures { peak_bytes: self.service.peak_bytes()?, ..self.figures })
    }
}

fn served(reply: &Reply) -> Result<&[u8]> {
    match reply.status {
        StatusCode::OK => Ok(&reply.body),
        status => {
            Err(format!("a genuine request got {status}: {}", String::from_utf8_lossy(&reply.body)).into())
        }
    }
}
