//! The messages that honest parties sent, all of which Mallory has seen.

use std::sync::Arc;
use std::time::Duration;

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{KeyInfo, test_keys};
use wss_profile::xenc::DataAlgorithm;
use wss_profile::xml::Splice;
use wss_profile::{Attachment, Credentials, EncryptedAssertion, Encryption, Random, ReferenceForm};
use wss_profile::{Secured, SoapVersion, Timestamp, X509Reference};

use super::assertions::Assertions;
use super::calls::Call;
use super::choices::Choices;
use super::encrypting::{Ciphertext, Extent, KeyPlace};
use super::ledger::{Ledger, Signing};
use super::message::Message;
use super::parties::Party::{self, Alice, Attester, Bob, Mallory};
use super::parties::bobs_proof_key;
use super::scene::Scene;
use super::sending::{LIFETIME, Sending, added, for_service};
use super::service::{AUDIENCE, Binding, now};
use super::signing::{Reference, Signature};
use super::xml::{SOAP, cipher_value, elements, envelope, header, parse, security_header, timestamp};

/// A message as its sender sent it.
#[derive(Debug)]
pub struct HonestMessage {
    /// What sets it apart.
    pub label: &'static str,
    /// The message.
    pub message: Message,
    pub(super) binding: Binding,
    /// The call that it answers, if it is a response.
    pub(super) call: Option<Call>,
}

impl HonestMessage {
    /// A scene in which it is accepted.
    pub fn scene(&self) -> Scene {
        self.choose_scene(&mut Choices::new(&[]))
    }

    pub(super) fn choose_scene(&self, choices: &mut Choices<'_>) -> Scene {
        match &self.call {
            Some(call) => Scene::at_client(call),
            None => {
                let is_ours = self.message.xml.contains(&format!("{AUDIENCE}</wsa:To>"));
                let is_addressed = is_ours || (self.message.xml.contains("</wsa:To>") && choices.one_in(2));
                Scene::at_service(choices, self.binding, is_addressed)
            }
        }
    }
}

pub(super) struct Outbox<'a> {
    pub(super) assertions: &'a Assertions,
    pub(super) ledger: &'a mut Ledger,
    pub(super) random: &'a Random,
    pub(super) sent: Vec<HonestMessage>,
}

/// A message from another stack, in which elements are given by their local names.
struct Foreign {
    signer: Party,
    assertion: &'static str,
    /// This is encrypted before signing, and its plaintext relies on the declarations around it.
    encrypted: Option<(&'static str, Extent, KeyPlace)>,
    /// What is signed beside the Body and the Timestamp.
    signed: &'static [&'static str],
    names_assertion: bool,
    method: Canonicalizer,
}

impl Outbox<'_> {
    pub(super) fn send_asymmetric(&mut self) {
        self.by_key_holders();
        self.by_the_attester();
        self.by_other_stacks();
        for (label, piece, extent) in [
            ("ciphertext whose content is encrypted", "EncryptedData", Extent::Content),
            ("ciphertext whose KeyInfo is encrypted", "KeyInfo", Extent::Element),
        ] {
            let xml = self.with_encrypted_piece(label, piece, extent).expect(label);
            self.post(label, Binding::Asymmetric, xml);
        }
    }

    fn by_key_holders(&mut self) {
        let assertions = self.assertions;
        let holding = |party: Party, attachment: Attachment| {
            Credentials::holder_of_key(attachment, party.key()).expect("the confirmation key")
        };
        let attach = |id| Attachment::new(assertions.get(id));
        let holder = |party, id| Sending::new(party, holding(party, attach(id)), &[]);
        let naming = |party, id, attachment| Sending {
            sign_assertions: true,
            ..Sending::new(party, holding(party, attachment), &[id])
        };
        self.send("holder", holder(Alice, "alice"));
        self.send("named assertion", naming(Alice, "alice", attach("alice")));
        let embedded = attach("alice-at-partner").reference(ReferenceForm::Embedded);
        self.send("embedded assertion", naming(Alice, "alice-at-partner", embedded));
        self.send(
            "remote assertion",
            naming(Bob, "bob", attach("bob").remote("https://home.example.org/saml")),
        );
        self.send("key by identifier", holder(Alice, "alice-by-key-id"));
        self.send("key by serial number", holder(Alice, "alice-by-serial"));
        let borrowing = holding(Alice, attach("alice-borrowing")).with_assertion(attach("alice"));
        self.send("borrowed key", Sending::new(Alice, borrowing, &["alice-borrowing"]));
        let symmetric = Credentials::holder_of_key(attach("bob-symmetric"), bobs_proof_key());
        let symmetric = Sending::new(Bob, symmetric.expect("a proof key"), &[]);
        self.send("derived key", Sending { derive_keys: true, ..symmetric });
        self.send("insider's own", holder(Mallory, "mallory"));

        let all_hidden = for_service().assertions(true).signature(true);
        self.send("signed, then encrypted", naming(Bob, "bob", attach("bob")).encrypting(all_hidden));
        self.send(
            "encrypted, then signed",
            holder(Alice, "alice").encrypting(for_service().before_signing(true)),
        );
        let by_rsa = Encryption::for_certificate(test_keys::service().certificate());
        self.send("RSA-OAEP", holder(Bob, "bob").encrypting(by_rsa.standalone_reference_list(true)));

        let soap_12 = envelope("SOAP 1.2", "").replace(SOAP, SoapVersion::V1_2.namespace());
        self.send_envelope("SOAP 1.2", &soap_12, holder(Bob, "bob"));
        let short = format!(r#"<s:Envelope xmlns:s="{SOAP}"><s:Body><yes/></s:Body></s:Envelope>"#);
        let cbc = Sending { algorithm: DataAlgorithm::Aes256Cbc, ..holder(Bob, "bob") };
        self.send_envelope(
            "one block of AES-CBC",
            &short,
            cbc.encrypting(for_service().before_signing(true)),
        );
    }

    fn by_the_attester(&mut self) {
        let assertions = self.assertions;
        let attach = |id| Attachment::new(assertions.get(id));
        let vouching = |id, attachment: Attachment| {
            let credentials = Credentials::sender_vouches(attachment, Attester.x509_signer());
            Sending::new(Attester, credentials.expect("a sender-vouches assertion"), &[id])
        };
        self.send("vouched", vouching("attester-for-alice", attach("attester-for-alice")));
        self.send("vouched, unsigned", vouching("attester-for-bob", attach("attester-for-bob")));
        for (label, id, extent) in [
            ("vouched, as EncryptedData", "attester-for-alice", Extent::Element),
            ("vouched, as EncryptedAssertion", "attester-for-bob", Extent::WrappedElement),
        ] {
            let encrypted = self.encrypted_by_issuer(id, extent);
            self.send(label, vouching(id, encrypted.into()));
        }
        let bound = Credentials::sender_vouches_with_bound_key(attach("attester-bound"), Attester.key());
        self.send("vouched with a bound key", Sending::new(Attester, bound.expect("the bound key"), &[]));
        let as_subject = Credentials::holder_of_key(attach("attester"), Attester.key())
            .and_then(|own| own.vouching_for(attach("attester-for-partner")))
            .expect("the attester's assertions");
        self.send("vouched by a subject", Sending::new(Attester, as_subject, &["attester-for-partner"]));

        let own = Credentials::x509(Attester.x509_signer().reference(X509Reference::Thumbprint));
        self.send("attester's own", Sending::new(Attester, own.clone(), &[]));
        let bearer = Sending::new(Attester, own.with_assertion(attach("bob-bearer")), &["bob-bearer"]);
        self.send("bearer", Sending { sign_assertions: true, ..bearer });
    }

    fn by_other_stacks(&mut self) {
        let alice = || Foreign {
            signer: Alice,
            assertion: "alice",
            encrypted: None,
            signed: &["Route"],
            names_assertion: false,
            method: Canonicalizer::exclusive().with_prefix_list("x"),
        };
        self.send_foreign("no PrefixList", Foreign { method: Canonicalizer::exclusive(), ..alice() });
        self.send_foreign("inclusive C14N", Foreign { method: Canonicalizer::inclusive(), ..alice() });
        for (label, name, extent, key_place) in [
            ("encrypted field", "From", Extent::Element, KeyPlace::Header),
            ("encrypted field that names no key", "From", Extent::Content, KeyPlace::HeaderOnly),
            ("encrypted Body that inherits", "Body", Extent::Content, KeyPlace::Header),
        ] {
            self.send_foreign(label, Foreign { encrypted: Some((name, extent, key_place)), ..alice() });
        }
        let encrypted = Some(("Route", Extent::WrappedElement, KeyPlace::Header));
        self.send_foreign(
            "signed inside its wrapper",
            Foreign { encrypted, signed: &["EncryptedData"], ..alice() },
        );

        let vouched = || Foreign {
            signer: Attester,
            assertion: "attester-for-alice",
            names_assertion: true,
            ..alice()
        };
        self.send_foreign("vouched directly", Foreign { signed: &["Assertion"], ..vouched() });
        let encrypted = Some(("Assertion", Extent::Element, KeyPlace::Header));
        self.send_foreign(
            "vouched as ciphertext",
            Foreign { encrypted, signed: &["EncryptedData"], ..vouched() },
        );
    }

    /// No two messages have the same Timestamp, so the ledger can tell their signatures apart.
    pub(super) fn next_moment(&self) -> Timestamp {
        now() - Duration::from_secs(1 + self.sent.len() as u64)
    }

    fn send(&mut self, label: &'static str, sending: Sending) {
        self.send_envelope(label, &envelope(label, ""), sending);
    }

    fn send_envelope(&mut self, label: &'static str, envelope: &str, sending: Sending) {
        self.send_under(Binding::Asymmetric, label, envelope, sending);
    }

    pub(super) fn send_under(
        &mut self,
        binding: Binding,
        label: &'static str,
        envelope: &str,
        sending: Sending,
    ) -> Secured {
        let (is_mallorys, memo) = (sending.signer == Mallory, format!(">{label}</Memo>"));
        let secured = sending.secure(envelope, self.next_moment(), self.ledger, self.random).expect(label);
        self.ledger.secrets.extend((!is_mallorys && !secured.xml().contains(&memo)).then_some(memo));
        self.post(label, binding, secured.xml().into());
        secured
    }

    pub(super) fn post(&mut self, label: &'static str, binding: Binding, xml: String) -> &mut HonestMessage {
        self.sent.push(HonestMessage { label, message: Message { xml, parts: None }, binding, call: None });
        self.sent.last_mut().expect("it was just added")
    }

    /// Mallory's payload holds ciphertext that nothing lists. She encrypts a `piece` of that, and signs.
    fn with_encrypted_piece(&mut self, label: &str, piece: &str, extent: Extent) -> Option<String> {
        let mut encrypt = |xml: &str, name: &str, extent, key_place| {
            let (id, document) = (format!("was-{name}"), parse(xml)?);
            let target = elements(&document).filter(|element| element.local_name() == name).last()?;
            let ciphertext =
                Ciphertext { id, extent, key_place, is_self_contained: true, uses_rsa: false, key: None };
            ciphertext.replace(target, &mut self.ledger.keyring, self.random)
        };
        let planted = encrypt(&envelope(label, ""), "From", Extent::Element, KeyPlace::KeyInfo)?;
        let (document, tokens) =
            (parse(&planted)?, timestamp(now(), now() + LIFETIME) + self.assertions.get("mallory").xml());
        let message = Splice::new(&document)
            .prepend_child(header(&document)?, security_header(&tokens))
            .finish()
            .ok()?;
        let message = encrypt(&message, piece, extent, KeyPlace::Header)?;
        let (signed, signing) = self.sign(&message, Mallory, &[], &Canonicalizer::exclusive())?;
        self.ledger.enter(signing, None);
        Some(signed)
    }

    /// Signs the Body, the Timestamp and the elements with these local names.
    fn sign(
        &self,
        message: &str,
        signer: Party,
        names: &[&str],
        method: &Canonicalizer,
    ) -> Option<(String, Signing)> {
        let document = parse(message)?;
        let is_signed = |name| matches!(name, "Body" | "Timestamp") || names.contains(&name);
        let targets = elements(&document).filter(|element| is_signed(element.local_name()));
        let signature = Signature {
            signer,
            key_info: KeyInfo::from(signer.certificate()).to_xml().ok()?,
            references: targets.map(|target| Reference::direct(target, method.clone())).collect(),
            id: "signature".into(),
            goes_first: false,
            made_up_key: None,
        };
        signature.add_to(message, self.ledger)
    }

    fn send_foreign(&mut self, label: &'static str, foreign: Foreign) {
        let xml = self.secure_foreign(label, foreign).expect(label);
        self.post(label, Binding::Asymmetric, xml);
    }

    fn secure_foreign(&mut self, label: &str, foreign: Foreign) -> Option<String> {
        let created = self.next_moment();
        let tokens = timestamp(created, created + LIFETIME) + self.assertions.get(foreign.assertion).xml();
        let mut message = envelope(label, &security_header(&tokens));
        if let Some((name, extent, key_place)) = foreign.encrypted {
            let document = parse(&message)?;
            let target = elements(&document).find(|element| element.local_name() == name)?;
            let ciphertext = Ciphertext {
                id: "data".into(),
                extent,
                key_place,
                is_self_contained: false,
                uses_rsa: false,
                key: None,
            };
            message = ciphertext.replace(target, &mut self.ledger.keyring, self.random)?;
        }
        let document = parse(&message)?;
        let (signed, signing) = self.sign(&message, foreign.signer, foreign.signed, &foreign.method)?;
        self.ledger.signings.push(Arc::new(Signing {
            named_assertions: Vec::from_iter(foreign.names_assertion.then(|| foreign.assertion.into())),
            ciphertexts: added(&document, "", "EncryptedData").filter_map(cipher_value).collect(),
            ..signing
        }));
        Some(signed)
    }

    /// References name it by the ID of its `EncryptedData`, as WCF's do.
    fn encrypted_by_issuer(&mut self, id: &str, extent: Extent) -> EncryptedAssertion {
        let assertion = self.assertions.get(id);
        let document = parse(assertion.xml()).expect("an assertion");
        let (id, key_place) = (format!("encrypted-{id}"), KeyPlace::KeyInfo);
        let ciphertext =
            Ciphertext { id, extent, key_place, is_self_contained: true, uses_rsa: false, key: None };
        let xml = ciphertext.replace(document.root_element(), &mut self.ledger.keyring, self.random);
        EncryptedAssertion::extract(xml.expect("ciphertext").as_bytes()).expect("an encrypted assertion")
    }
}
