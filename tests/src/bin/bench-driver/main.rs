//! This project's side of `cargo xtask bench`: the benchmark verbs of `tests/peers/README.md`.

#[cfg(feature = "aws-lc")]
mod floor;
mod jobs;
mod package;

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::time::{Duration, Instant};
use std::{env, fs};

use wss_profile::{Certificate, PrivateKey};
use wss_tests::peer::{Result, peak_kibibytes};

use jobs::{Secure, Verify};
use package::Packages;

/// One whole operation. It returns the message that it made or accepted.
type Job<'a> = Box<dyn Fn() -> Result<Cow<'a, [u8]>> + 'a>;

/// A request's fields. Reading one removes it, so whatever is left is misspelt or idle.
struct Fields<'a>(HashMap<&'a str, &'a str>);

impl<'a> Fields<'a> {
    fn optional(&mut self, key: &str) -> Option<&'a str> {
        self.0.remove(key)
    }

    fn required(&mut self, key: &str) -> Result<&'a str> {
        Ok(self.optional(key).ok_or(format!("missing field {key}"))?)
    }

    fn positive(&mut self, key: &str) -> Result<u64> {
        let number = self.required(key)?.parse().ok().filter(|number| *number > 0);
        Ok(number.ok_or(format!("{key} must be a positive number"))?)
    }

    fn file(&mut self, key: &str) -> Result<Vec<u8>> {
        let path = self.required(key)?;
        Ok(fs::read(path).map_err(|error| format!("cannot read {path}: {error}"))?)
    }

    fn finish(self) -> Result<()> {
        self.0.keys().next().map_or(Ok(()), |key| Err(format!("unexpected field {key}").into()))
    }
}

#[derive(Default)]
struct Driver {
    verify: Option<Verify>,
    secure: Option<Secure>,
    #[cfg(feature = "aws-lc")]
    floor: Option<floor::Floor>,
    distinct: Vec<String>,
}

impl Driver {
    /// The fields of an `ok`.
    fn answer(&mut self, line: &str) -> Result<String> {
        let mut words = line.split('\t');
        let (verb, mut fields) = (words.next().unwrap_or_default(), Fields(HashMap::new()));
        for word in words {
            let (key, value) = word.split_once('=').ok_or(format!("expected key=value, found {word}"))?;
            if fields.0.insert(key, value).is_some() {
                return Err(format!("repeated field {key}").into());
            }
        }
        match verb {
            "load" => self.load(fields),
            "add" => self.add(fields),
            "package" => time_package(fields),
            "check" => self.check(fields),
            "time" => self.time(fields),
            "share" => self.share(fields),
            "memory" => fields.finish().and_then(|()| Ok(format!("\tpeak-kib={}", peak_kibibytes()?))),
            _ => Err(format!("unknown verb {verb}").into()),
        }
    }

    fn load(&mut self, mut fields: Fields<'_>) -> Result<String> {
        let ttl = Duration::from_secs(fields.optional("ttl").map_or(Ok(300), str::parse)?);
        match fields.optional("op").unwrap_or("verify") {
            "verify" => {
                self.verify = None;
                let (message, issuer) =
                    (fields.file("message")?, Certificate::load(&fields.file("issuer-cert")?)?);
                let key = fields.optional("decrypt-key").map(fs::read).transpose()?;
                let key = key.as_deref().map(PrivateKey::load).transpose()?;
                self.verify = Some(Verify::new(message, issuer, fields.required("audience")?, ttl, key)?);
            }
            "secure" => {
                (self.secure, self.distinct) = (None, Vec::new());
                let key = PrivateKey::load(&fields.file("key")?)?;
                self.secure = Some(Secure::new(&fields.file("message")?, key, ttl)?);
            }
            other => return Err(format!("op: expected verify or secure, found {other}").into()),
        }
        // Every driver takes the same load line and uses the fields that it needs.
        fields.0.retain(|key, _| !["holder-cert", "cert", "decrypt-cert"].contains(key));
        fields.finish().map(|()| String::new())
    }

    fn add(&mut self, mut fields: Fields<'_>) -> Result<String> {
        self.verify.as_mut().ok_or("nothing is loaded for op=verify")?.add(fields.file("message")?);
        fields.finish().map(|()| String::new())
    }

    fn job<'a, 'f: 'a>(&'a self, fields: &mut Fields<'f>) -> Result<Job<'a>> {
        let op = fields.optional("op").unwrap_or("verify");
        #[cfg(feature = "aws-lc")]
        match (op, &self.floor, self.verify.as_ref().map(Verify::message)) {
            ("verify", Some(floor), Some(message)) => {
                return Ok(Box::new(move || floor.run(message).map(|()| message.into())));
            }
            ("sha256", Some(_), Some(message)) => {
                return Ok(Box::new(|| Ok(floor::Floor::hash(message).into())));
            }
            ("rsa-sign", Some(floor), _) => return Ok(Box::new(|| Ok(floor.sign()?.into()))),
            _ => {}
        }
        match (op, &self.verify, &self.secure) {
            (op, Some(job), _) if op.starts_with("verify") => Ok(Box::new(|| Ok(job.run(op)?.into()))),
            ("secure", _, Some(job)) => Ok(Box::new(|| Ok(job.run()?.into_bytes().into()))),
            (op, ..) => Err(format!("nothing is loaded for op={op}").into()),
        }
    }

    fn check(&self, mut fields: Fields<'_>) -> Result<String> {
        let (job, out) = (self.job(&mut fields)?, fields.optional("out"));
        fields.finish()?;
        let message = job()?;
        out.map_or(Ok(()), |path| fs::write(path, message))?;
        Ok(String::new())
    }

    fn time(&self, mut fields: Fields<'_>) -> Result<String> {
        let job = self.job(&mut fields)?;
        let (most, longest) = match fields.0.contains_key("iterations") {
            true => (fields.positive("iterations")?, Duration::MAX),
            false => (u64::MAX, Duration::from_millis(fields.positive("millis")?)),
        };
        fields.finish()?;
        let (mut iterations, mut elapsed, start) = (0, Duration::ZERO, Instant::now());
        while iterations < most && elapsed < longest {
            std::hint::black_box(job()?);
            iterations += 1;
            elapsed = start.elapsed();
        }
        Ok(format!("\titerations={iterations}\tnanos={}", elapsed.as_nanos()))
    }

    fn share(&mut self, mut fields: Fields<'_>) -> Result<String> {
        let (threads, messages) = (fields.positive("threads")?, fields.positive("messages")?);
        let longest = Duration::from_millis(fields.positive("millis")?);
        fields.finish()?;
        let (verify, secure) =
            self.verify.as_ref().zip(self.secure.as_ref()).ok_or("share needs both jobs loaded")?;
        if self.distinct.len() as u64 != messages {
            self.distinct = (0..messages).map(|_| secure.run()).collect::<Result<_>>()?;
        }
        let (mut iterations, mut elapsed) = (0, Duration::ZERO);
        while elapsed < longest {
            elapsed += verify.share(&self.distinct, threads)?;
            iterations += messages;
        }
        Ok(format!("\titerations={iterations}\tnanos={}", elapsed.as_nanos()))
    }
}

fn time_package(mut fields: Fields<'_>) -> Result<String> {
    let (op, path, out) = (fields.required("op")?, fields.required("file")?, fields.optional("out"));
    fields.finish()?;
    let file = fs::File::open(path).map_err(|error| format!("cannot read {path}: {error}"))?;
    let packages = Packages::new(op == "verify-second-thread")?;
    let start = Instant::now();
    match (op, out) {
        ("hash", None) => package::encode_and_hash(file),
        ("sign", None) => packages.sign(file, io::sink()),
        ("sign", Some(out)) => packages.sign(file, fs::File::create(out)?),
        ("verify" | "verify-second-thread", None) => packages.verify(file),
        _ => Err("op: expected hash, sign, verify or verify-second-thread, and out only with sign".into()),
    }?;
    Ok(format!("\tnanos={}", start.elapsed().as_nanos()))
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r")
}

fn main() -> Result<()> {
    let mut driver = match env::args().nth(1).as_deref() {
        None => Driver::default(),
        #[cfg(feature = "aws-lc")]
        Some("floor") => Driver { floor: Some(floor::Floor::new()?), ..Driver::default() },
        Some(_) => return Err("usage: bench-driver [floor]; floor needs the aws-lc feature".into()),
    };
    let mut out = io::stdout().lock();
    for line in io::stdin().lock().lines() {
        match driver.answer(&line?) {
            Ok(fields) => writeln!(out, "ok{fields}"),
            Err(error) => {
                let reason = escape(&error.to_string());
                match error.downcast_ref::<wss_profile::Error>().map(|error| error.fault().code()) {
                    Some(fault) => writeln!(out, "refused\tby=peer\tfault={fault}\treason={reason}"),
                    None => writeln!(out, "error\treason={reason}"),
                }
            }
        }?;
        out.flush()?;
    }
    Ok(())
}
