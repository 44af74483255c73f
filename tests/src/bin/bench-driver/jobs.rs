//! The operations that are timed.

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
    receiver: Receiver,
    /// Meets the holder's key for the first time in every message.
    forgetful: Receiver,
    builder: Box<dyn Fn() -> ReceiverBuilder>,
}

impl Verify {
    pub(crate) fn new(message: Vec<u8>, issuer: Certificate, audience: &str, ttl: Duration) -> Result<Self> {
        let (trust, audience) = (Trust::new().issuer(issuer_name(&message)?, issuer), audience.to_owned());
        let builder = Box::new(move || Receiver::builder(trust.clone()).audience(&audience).max_age(ttl));
        // The one message is verified again and again.
        let receiver = builder().without_replay_detection().build();
        let forgetful = builder().without_replay_detection().recent_holder_keys(0).build();
        Ok(Self { message, receiver, forgetful, builder })
    }

    pub(crate) fn message(&self) -> &[u8] {
        &self.message
    }

    pub(crate) fn run(&self) -> Result<()> {
        black_box(self.receiver.verify(black_box(&self.message), Timestamp::now())?);
        Ok(())
    }

    pub(crate) fn run_as_new_holder(&self) -> Result<()> {
        black_box(self.forgetful.verify(black_box(&self.message), Timestamp::now())?);
        Ok(())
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
