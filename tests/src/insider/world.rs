//! Everything that exists before Mallory's first move. It is made once.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use wss_profile::dsig::test_keys;
use wss_profile::{Error, Receiver, Verified};

use super::assertions::Assertions;
use super::honest::{HonestMessage, Outbox};
use super::ledger::Ledger;
use super::message::Message;
use super::oracle::{Finding, audit};
use super::parties::bobs_proof_key;
use super::scene::Scene;
use super::service::now;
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
        ledger.honest_keys.push(bobs_proof_key());
        let mut outbox =
            Outbox { assertions: &assertions, ledger: &mut ledger, random: &random, sent: Vec::new() };
        outbox.send_asymmetric();
        outbox.send_other_bindings();
        let messages = outbox.sent;
        let mut seen = BTreeMap::<String, Vec<String>>::new();
        for message in &messages {
            let document = parse(&message.message.xml).expect("an honest message");
            for element in elements(&document) {
                seen.entry(element.local_name().into()).or_default().push(element.to_standalone_xml());
            }
        }
        Self { messages, ledger, assertions, seen }
    }

    /// Delivers `honest` in its own scene, and holds the result against `ledger` and `truth`.
    ///
    /// # Errors
    /// If the receiver refuses it.
    pub fn judge(
        &self,
        honest: &HonestMessage,
        ledger: &Ledger,
        truth: &Scene,
    ) -> Result<Vec<Finding>, Error> {
        let scene = honest.scene();
        let verified = self.verify(&scene.receiver(&test_keys::random(0)), &honest.message, &scene)?;
        Ok(audit(&verified, &honest.message, ledger, truth))
    }

    /// The service fetches any genuine assertion that a message asks for.
    pub(super) fn verify<'m>(
        &self,
        receiver: &Receiver,
        message: &'m Message,
        scene: &Scene,
    ) -> Result<Verified<'m>, Error> {
        let mut incoming = match message.package() {
            Some(package) => receiver.open_package(&package?, now())?,
            None => receiver.open(message.xml.as_bytes(), now())?,
        };
        incoming.over_tls(scene.is_tls).tls_client_certificate(scene.tls_chain.iter().cloned());
        let mut unsupplied: Vec<_> = self.assertions.iter().collect();
        loop {
            let missing = incoming.missing_assertions()?;
            let wanted = unsupplied.iter().position(|each| missing.iter().any(|one| one.id() == each.id()));
            let Some(wanted) = wanted else { return incoming.verify() };
            incoming.supply_assertion(unsupplied.swap_remove(wanted))?;
        }
    }
}
