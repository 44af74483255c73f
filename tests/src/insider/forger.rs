//! Mallory's state during one attempt, and how she chooses elements, places and IDs.

use wss_profile::saml::{Version, is_assertion};
use wss_profile::xml::{Document, Node, Splice};
use wss_profile::{IssuedAssertion, Random};

use super::choices::Choices;
use super::encrypting::{Ciphertext, Extent, KeyPlace};
use super::ledger::{Ledger, Statement};
use super::message::MimePart;
use super::parties::{Party, made_up_key};
use super::scene::Scene;
use super::world::World;
use super::xml::{body, elements, header, id_of, security};

/// The elements that most attacks turn on. Choosing evenly would spend most moves inside signatures.
const LANDMARKS: [&str; 19] = [
    "Assertion",
    "Assertion",
    "Assertion",
    "Signature",
    "SecurityTokenReference",
    "Timestamp",
    "EncryptedData",
    "EncryptedKey",
    "EncryptedHeader",
    "EncryptedAssertion",
    "BinarySecurityToken",
    "Route",
    "Body",
    "Transfer",
    "UsernameToken",
    "SignatureConfirmation",
    "To",
    "Action",
    "RelatesTo",
];

pub(super) struct Forger<'a> {
    pub(super) world: &'a World,
    pub(super) choices: Choices<'a>,
    pub(super) random: Random,
    /// The world's ledger, and whatever was signed during this attempt.
    pub(super) ledger: Ledger,
    /// Who gets the message, and over which connection.
    pub(super) scene: Scene,
    /// The parts that go with the XML, if it is sent as a package.
    pub(super) parts: Option<Vec<MimePart>>,
    /// What the current move did.
    pub(super) notes: Vec<String>,
    ids_made: usize,
}

impl<'a> Forger<'a> {
    pub(super) fn new(world: &'a World, scene: Scene, choices: Choices<'a>, random: Random) -> Self {
        let ledger = world.ledger.clone();
        Self { world, choices, random, ledger, scene, parts: None, notes: Vec::new(), ids_made: 0 }
    }

    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Any element but the root.
    pub(super) fn element<'d>(&mut self, document: &'d Document<'d>) -> Option<Node<'d>> {
        let all: Vec<_> = elements(document).skip(1).collect();
        let present = LANDMARKS.iter().filter(|name| all.iter().any(|each| each.local_name() == **name));
        let name = if self.choices.one_in(4) { None } else { self.choices.pick(present) };
        let element = self
            .choices
            .pick(all.into_iter().filter(|each| name.is_none_or(|name| each.local_name() == *name)))?;
        self.note(describe(element));
        Some(element)
    }

    /// Adds the insertion of `xml` to `splice`.
    pub(super) fn insert(
        &mut self,
        document: &Document<'_>,
        splice: &mut Splice<'_>,
        xml: &str,
    ) -> Option<()> {
        let parent = match self.choices.below(8) {
            0..=2 => security(document).or(body(document)),
            3 | 4 => header(document),
            5 => body(document),
            _ => self.choices.pick(elements(document)),
        }?;
        self.note(format!("into {}", describe(parent)));
        match self.choices.pick(parent.elements()).filter(|_| self.choices.one_in(2)) {
            Some(sibling) => splice.insert_before(sibling, xml),
            None => splice.append_child(parent, xml),
        };
        Some(())
    }

    /// An element from any message, or an assertion that Mallory has seen or made up.
    pub(super) fn loot(&mut self) -> Option<String> {
        let name = match self.choices.one_in(6) {
            true => self.choices.pick(self.world.seen.keys())?.as_str(),
            false => self.choices.among(LANDMARKS),
        };
        self.loot_named(name)
    }

    pub(super) fn loot_named(&mut self, local_name: &str) -> Option<String> {
        if local_name != "Assertion" {
            self.note(format!("a seen {local_name}"));
            return self.choices.pick(self.world.seen.get(local_name)?).cloned();
        }
        let assertion = match self.choices.below(3) {
            0 => self.choices.pick(self.world.assertions.iter())?.clone(),
            1 => self.own_assertion()?,
            _ => self.made_up_assertion()?,
        };
        self.note(format!("the assertion {}", assertion.id()));
        Some(assertion.xml().into())
    }

    pub(super) fn own_assertion(&mut self) -> Option<IssuedAssertion> {
        self.choices.pick(self.world.assertions.mallorys()).cloned()
    }

    fn made_up_assertion(&mut self) -> Option<IssuedAssertion> {
        let (id, issuer) = (self.new_id("made-up"), self.choices.among([Party::Home, Party::Partner]));
        Statement::vouched(&id, issuer, "alice").write(self.saml_version(), None)
    }

    pub(super) fn saml_version(&mut self) -> Version {
        self.choices.among([Version::V1_1, Version::V2_0])
    }

    pub(super) fn new_id(&mut self, stem: &str) -> String {
        self.ids_made += 1;
        format!("{stem}-{}", self.ids_made)
    }

    /// An ID that an element has or a reference asks for. Half of the time it is an assertion's.
    pub(super) fn known_id(&mut self, document: &Document<'_>) -> Option<String> {
        let of_assertions = elements(document).filter(|element| is_assertion(*element)).filter_map(id_of);
        let id = match self.choices.pick(of_assertions).filter(|_| self.choices.one_in(2)) {
            Some(id) => id.to_owned(),
            None => {
                let own = elements(document).filter_map(id_of).map(String::from);
                self.choices.pick(own.chain(elements(document).filter_map(target_of)))?
            }
        };
        self.note(format!("#{id}"));
        Some(id)
    }

    /// The document of `target`, with it encrypted for the service in any way.
    pub(super) fn encrypt(&mut self, target: Node<'_>, id: String) -> Option<String> {
        let ciphertext = Ciphertext {
            id,
            extent: self.choices.among([
                Extent::Element,
                Extent::Element,
                Extent::WrappedElement,
                Extent::Content,
            ]),
            key_place: self.choices.among([KeyPlace::Header, KeyPlace::HeaderOnly, KeyPlace::KeyInfo]),
            is_self_contained: self.choices.one_in(2),
            uses_rsa: self.choices.one_in(32),
            key: self.choices.one_in(2).then(made_up_key),
        };
        self.note(format!("as {ciphertext:?}"));
        ciphertext.replace(target, &mut self.ledger.keyring, &self.random)
    }
}

/// The ID that a reference of any kind asks for.
pub(super) fn target_of(reference: Node<'_>) -> Option<String> {
    match reference.local_name() {
        "KeyIdentifier" if reference.attribute("EncodingType").is_none() => Some(reference.text().into()),
        _ => Some(reference.attribute("URI")?.strip_prefix('#')?.into()),
    }
}

pub(super) fn describe(element: Node<'_>) -> String {
    let id = id_of(element).map(|id| format!("#{id:.24}"));
    format!("{}{}", element.local_name(), id.unwrap_or_default())
}
