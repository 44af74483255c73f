//! The operations that are timed.

use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use wss_profile::xml::{Document, Splice};
use wss_profile::{
    Certificate, Credentials, ErrorKind, IssuedAssertion, PrivateKey, Random, Receiver, ReceiverBuilder,
    Sender, Timestamp, Trust,
};
use wss_tests::peer::Result;

pub(crate) struct Verify {
    message: Vec<u8>,
    /// Messages that are verified in turn.
    series: Vec<Vec<u8>>,
    turn: Cell<usize>,
    /// Remembers no token, since the one message is verified again and again.
    receiver: Receiver,
    /// Also meets the holder's key for the first time in every message.
    forgetful: Receiver,
    /// Looks for each token and stores it, but has room for the last one only.
    crowded: Receiver,
    remembering: Receiver,
    threaded: Receiver,
    builder: Box<dyn Fn() -> ReceiverBuilder>,
}

impl Verify {
    pub(crate) fn new(
        message: Vec<u8>,
        issuer: Certificate,
        audience: &str,
        ttl: Duration,
        decryption_key: Option<PrivateKey>,
    ) -> Result<Self> {
        let (trust, audience) = (Trust::new().issuer(issuer_name(&message)?, issuer), audience.to_owned());
        let builder = Box::new(move || {
            let builder = Receiver::builder(trust.clone()).audience(&audience).max_age(ttl);
            decryption_key
                .iter()
                .fold(builder, |builder, key| builder.decryption_key(key.clone(), Random::os()))
        });
        let repeating = || builder().without_replay_detection();
        Ok(Self {
            message,
            series: Vec::new(),
            turn: Cell::new(0),
            receiver: repeating().recent_issuer_signatures(0).build(),
            forgetful: repeating().recent_issuer_signatures(0).recent_holder_keys(0).build(),
            crowded: repeating().recent_issuer_signatures(1).build(),
            remembering: repeating().build(),
            threaded: repeating().recent_issuer_signatures(0).hash_on_second_thread(true).build(),
            builder,
        })
    }

    pub(crate) fn add(&mut self, message: Vec<u8>) {
        self.series.push(message);
    }

    #[cfg(feature = "aws-lc")]
    pub(crate) fn message(&self) -> &[u8] {
        &self.message
    }

    /// Returns the message that it accepted.
    pub(crate) fn run(&self, op: &str) -> Result<&[u8]> {
        let next = || {
            let turn = self.turn.replace(self.turn.get() + 1);
            (self.series.len() > 1)
                .then(|| &self.series[turn % self.series.len()])
                .ok_or("add two messages first")
        };
        let (receiver, message) = match op {
            "verify" => (&self.receiver, &self.message),
            "verify-new-holder" => (&self.forgetful, &self.message),
            "verify-second-thread" => (&self.threaded, &self.message),
            "verify-new-token" => (&self.crowded, next()?),
            "verify-known-token" => (&self.remembering, next()?),
            _ => return Err(format!("unknown op {op}").into()),
        };
        black_box(receiver.verify(black_box(message), Timestamp::now())?);
        Ok(message)
    }

    /// How long `threads` threads take over `messages`, through one new receiver that detects replays.
    pub(crate) fn share(&self, messages: &[String], threads: u64) -> Result<Duration> {
        let (receiver, next) = ((self.builder)().build(), AtomicUsize::new(0));
        let verify = |message: &String| receiver.verify(message.as_bytes(), Timestamp::now()).map(drop);
        let work =
            || std::iter::from_fn(|| messages.get(next.fetch_add(1, Ordering::Relaxed))).try_for_each(verify);
        let start = Instant::now();
        thread::scope(|scope| -> Result<()> {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .try_for_each(|worker| Ok(worker.join().map_err(|_| "a thread panicked")??))
        })?;
        let elapsed = start.elapsed();
        match messages.first().map(verify) {
            Some(Err(error)) if matches!(error.kind(), ErrorKind::Replayed { .. }) => Ok(elapsed),
            _ => Err("a replay was not detected".into()),
        }
    }
}

/// The protocol names no issuer. This reads the name without parsing, which would count towards peak memory.
fn issuer_name(message: &[u8]) -> Result<String> {
    let rest = std::str::from_utf8(message)?.split_once(" Issuer=\"").map(|(_, rest)| rest);
    Ok(rest.and_then(|rest| rest.split_once('"')).ok_or("the message has no SAML 1.1 issuer")?.0.to_owned())
}

pub(crate) struct Secure {
    envelope: String,
    sender: Sender,
    credentials: Credentials,
}

impl Secure {
    /// Takes the Security header out of `message` and keeps its assertion, as the WSS4J driver does.
    pub(crate) fn new(message: &[u8], key: PrivateKey, ttl: Duration) -> Result<Self> {
        let document = Document::parse(message)?;
        let security = document.root().descendants().find(|node| node.local_name() == "Security");
        Ok(Self {
            envelope: Splice::new(&document).replace(security.ok_or("no Security header")?, "").finish()?,
            sender: Sender::new(Random::os()).lifetime(ttl),
            credentials: Credentials::holder_of_key(IssuedAssertion::extract(message)?, key)?,
        })
    }

    pub(crate) fn run(&self) -> Result<String> {
        Ok(self.sender.secure(black_box(self.envelope.as_bytes()), &self.credentials, Timestamp::now())?)
    }
}
