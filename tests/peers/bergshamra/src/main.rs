//! The line protocol of `../README.md` over the `bergshamra` crate: benchmark verbs only.

mod job;

use std::collections::HashMap;
use std::hint::black_box;
use std::io::{self, BufRead, Write};
use std::time::{Duration, Instant};

use job::Job;

/// Any answer but `ok`.
enum Failure {
    Refused { by: &'static str, reason: String },
    Error(String),
}

impl<E: std::fmt::Display> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.to_string())
    }
}

/// A request's fields. Reading one removes it, so whatever is left is misspelt or idle.
struct Fields<'a>(HashMap<&'a str, &'a str>);

impl<'a> Fields<'a> {
    fn parse(words: impl Iterator<Item = &'a str>) -> Result<Self, Failure> {
        let mut fields = HashMap::new();
        for word in words {
            let (key, value) =
                word.split_once('=').ok_or_else(|| format!("expected key=value, found {word}"))?;
            if fields.insert(key, value).is_some() {
                return Err(format!("repeated field {key}").into());
            }
        }
        Ok(Self(fields))
    }

    fn optional(&mut self, key: &str) -> Option<&'a str> {
        self.0.remove(key)
    }

    fn required(&mut self, key: &str) -> Result<&'a str, Failure> {
        Ok(self.optional(key).ok_or(format!("missing field {key}"))?)
    }

    fn file(&mut self, key: &str) -> Result<Vec<u8>, Failure> {
        let path = self.required(key)?;
        Ok(std::fs::read(path).map_err(|error| format!("cannot read {path}: {error}"))?)
    }

    fn finish(self) -> Result<(), Failure> {
        match self.0.keys().next() {
            Some(key) => Err(format!("unexpected field {key}").into()),
            None => Ok(()),
        }
    }
}

fn load(op: &str, mut fields: Fields) -> Result<Job, Failure> {
    let message = fields.file("message")?;
    let job = if op == "secure" {
        Job::secure(&message, &fields.file("key")?)
    } else {
        Job::verify(message, &fields.file("issuer-cert")?, &fields.file("holder-cert")?)
    }?;
    // Every driver takes the same load line and uses the fields that it needs.
    for unused in ["cert", "audience", "ttl"] {
        fields.optional(unused);
    }
    fields.finish()?;
    Ok(job)
}

fn check(job: &Job, mut fields: Fields) -> Result<String, Failure> {
    let out = fields.optional("out");
    fields.finish()?;
    let result = job.run()?;
    if let Some(path) = out {
        std::fs::write(path, result).map_err(|error| format!("cannot write {path}: {error}"))?;
    }
    Ok("ok".into())
}

fn time(job: &Job, mut fields: Fields) -> Result<String, Failure> {
    let (most, longest) = match fields.optional("iterations") {
        Some(count) => (count.parse()?, Duration::MAX),
        None => (u64::MAX, Duration::from_millis(fields.required("millis")?.parse()?)),
    };
    fields.finish()?;
    if most == 0 || longest.is_zero() {
        return Err("iterations or millis must be positive".into());
    }
    let (mut iterations, mut elapsed) = (0, Duration::ZERO);
    let start = Instant::now();
    while iterations < most && elapsed < longest {
        black_box(job.run()?);
        iterations += 1;
        elapsed = start.elapsed();
    }
    Ok(format!("ok\titerations={iterations}\tnanos={}", elapsed.as_nanos()))
}

fn memory() -> Result<String, Failure> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next())
        .ok_or("no VmHWM in /proc/self/status")?;
    Ok(format!("ok\tpeak-kib={peak}"))
}

fn dispatch(line: &str, jobs: &mut [Option<Job>; 2]) -> Result<String, Failure> {
    let mut words = line.split('\t');
    let verb = words.next().unwrap_or_default();
    let mut fields = Fields::parse(words)?;
    if verb == "memory" {
        fields.finish()?;
        return memory();
    }
    let op = fields.optional("op").unwrap_or("verify");
    let slot = match op {
        "verify" => &mut jobs[0],
        "secure" => &mut jobs[1],
        _ => return Err(format!("op: expected verify or secure, found {op}").into()),
    };
    match (verb, slot) {
        ("load", slot) => {
            *slot = None;
            *slot = Some(load(op, fields)?);
            Ok("ok".into())
        }
        ("check", Some(job)) => check(job, fields),
        ("time", Some(job)) => time(job, fields),
        ("check" | "time", None) => Err(format!("nothing is loaded for op={op}").into()),
        _ => Err(format!("unknown verb {verb}").into()),
    }
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r")
}

fn main() -> io::Result<()> {
    let mut jobs = [None, None];
    let mut out = io::stdout().lock();
    for line in io::stdin().lock().lines() {
        match dispatch(&line?, &mut jobs) {
            Ok(answer) => writeln!(out, "{answer}"),
            Err(Failure::Refused { by, reason }) => {
                writeln!(out, "refused\tby={by}\tfault=none\treason={}", escape(&reason))
            }
            Err(Failure::Error(reason)) => writeln!(out, "error\treason={}", escape(&reason)),
        }?;
        out.flush()?;
    }
    Ok(())
}
