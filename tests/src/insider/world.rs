//! Everything that exists before Mallory's first move. It is made once.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use wss_profile::dsig::test_keys;
use wss_profile::{Certificate, Error, Receiver, Verified};

use super::assertions::Assertions;
use super::honest::{HonestMessage, send_all};
use super::ledger::Ledger;
use super::oracle::{Circumstances, Finding, audit};
use super::service::{Settings, now};
use super::xml::{elements, parse};

/// Two issuers, an attester, three users and a service, with what they have issued and sent.
#[derive(Debug)]
pub struct World {
    /// The honest messages.
    pub messages: Vec<HonestMessage>,
    /// The truth about them.
    pub ledger: Ledger,
    pub(super) assertions: Assertions,
    /// Every element of those messages, by local name.
    pub(super) seen: BTreeMap<String, Vec<String>>,
}

impl World {
    /// The one world.
    pub fn get() -> &'static Self {
        static WORLD: LazyLock<World> = LazyLock::new(World::new);
        &WORLD
    }

    fn new() -> Self {
        let (mut ledger, random) = (Ledger::default(), test_keys::random(u64::MAX));
        let assertions = Assertions::issue(&mut ledger, &random);
        let messages = send_all(&assertions, &mut ledger, &random);
        let mut seen = BTreeMap::<String, Vec<String>>::new();
        for message in &messages {
            let document = parse(&message.xml).expect("an honest message");
            for element in elements(&document) {
                seen.entry(element.local_name().into()).or_default().push(element.to_standalone_xml());
            }
        }
        Self { messages, ledger, assertions, seen }
    }

    /// Gives `message` to the service, and holds the result against `ledger`.
    ///
    /// # Errors
    /// If the service refuses it.
    pub fn judge(&self, message: &str, ledger: &Ledger) -> Result<Vec<Finding>, Error> {
        let settings = Settings::default();
        let verified = self.verify(&settings.receiver(&test_keys::random(0)), message, &[])?;
        Ok(audit(&verified, ledger, Circumstances { settings: &settings, tls_peer: None }))
    }

    /// The service fetches any genuine assertion that a message asks for.
    pub(super) fn verify<'m>(
        &self,
        receiver: &Receiver,
        message: &'m str,
        tls_chain: &[Certificate],
    ) -> Result<Verified<'m>, Error> {
        let mut incoming = receiver.open(message.as_bytes(), now())?;
        incoming.tls_client_certificate(tls_chain.iter().cloned());
        let mut unsupplied: Vec<_> = self.assertions.iter().collect();
        loop {
            let missing = incoming.missing_assertions()?;
            let wanted = unsupplied.iter().position(|each| missing.iter().any(|one| one.id() == each.id()));
            let Some(wanted) = wanted else { return incoming.verify() };
            incoming.supply_assertion(unsupplied.swap_remove(wanted))?;
        }
    }
}
