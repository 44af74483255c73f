//! Secures an envelope with the real `Sender`, and enters in the ledger what its caller meant to sign.

use std::time::Duration;

use wss_profile::c14n::Canonicalizer;
use wss_profile::saml::time;
use wss_profile::xenc::{self, DataAlgorithm};
use wss_profile::xml::{Document, Node};
use wss_profile::{Addressing, Credentials, Encryption, Exchange, Part, Random, Secured, Sender, Timestamp};

use super::ledger::{Ledger, Login, Request, Signing};
use super::parties::Party;
use super::service::wrapping_key;
use super::shape::Shape;
use super::xml::{
    HEADERS, addressing_headers, body, child, cipher_value, elements, header, parse, qname_prefix, security,
    signature_values, timestamp,
};

pub(super) const LIFETIME: Duration = Duration::from_secs(300);

pub(super) fn route() -> Part {
    Part::header_if_present(HEADERS, "Route")
}

/// Encrypts the Body and the Route.
pub(super) fn for_service() -> Encryption {
    Encryption::for_wrapping_key(wrapping_key()).parts([Part::Body, route()])
}

/// One call of the sender.
pub(super) struct Sending {
    pub(super) signer: Party,
    pub(super) credentials: Credentials,
    /// The IDs of the assertions that these credentials and options have the signature cover.
    pub(super) named_assertions: Vec<String>,
    pub(super) sign_assertions: bool,
    pub(super) derive_keys: bool,
    pub(super) encryption: Option<Encryption>,
    pub(super) algorithm: DataAlgorithm,
    /// At first the Body, the Timestamp and the Route.
    pub(super) signed: Vec<Part>,
    pub(super) addressing: Option<Addressing>,
    /// The user of the UsernameToken in the credentials.
    pub(super) user: Option<Party>,
    /// Who else may be taken for the signer, since the key is symmetric.
    pub(super) sharer: Option<Party>,
    pub(super) answering: Option<(Request, Exchange)>,
    pub(super) confirm_signatures: bool,
}

impl Sending {
    pub(super) fn new(signer: Party, credentials: Credentials, named_assertions: &[&str]) -> Self {
        Self {
            signer,
            credentials,
            named_assertions: named_assertions.iter().map(|id| id.to_string()).collect(),
            sign_assertions: false,
            derive_keys: false,
            encryption: None,
            algorithm: DataAlgorithm::default(),
            signed: vec![Part::Body, Part::Timestamp, route()],
            addressing: None,
            user: None,
            sharer: None,
            answering: None,
            confirm_signatures: false,
        }
    }

    pub(super) fn encrypting(self, encryption: Encryption) -> Self {
        Self { encryption: Some(encryption), ..self }
    }

    pub(super) fn addressed(mut self, to: &str, action: &str) -> Self {
        self.signed.push(Part::Addressing);
        Self { addressing: Some(Addressing::new().to(to).action(action)), ..self }
    }

    /// `None` if the sender refuses.
    pub(super) fn secure(
        self,
        envelope: &str,
        now: Timestamp,
        ledger: &mut Ledger,
        random: &Random,
    ) -> Option<Secured> {
        let mut sender = Sender::new(random.clone())
            .lifetime(LIFETIME)
            .sign(self.signed.clone())
            .confirm_signatures(self.confirm_signatures)
            .sign_assertions(self.sign_assertions)
            .derive_keys(self.derive_keys);
        let encrypts = self.encryption.is_some();
        if let Some(encryption) = self.encryption {
            sender = sender.encrypt(encryption.algorithm(self.algorithm));
        }
        let outgoing = sender.outgoing(envelope.as_bytes()).over_tls(true);
        let outgoing = self.addressing.into_iter().fold(outgoing, |all, one| all.addressing(one));
        let outgoing = self.answering.iter().fold(outgoing, |all, (_, request)| all.answering(request));
        let message = outgoing.secure(&self.credentials, now).ok()?;

        let (given, secured) = (parse(envelope)?, parse(message.xml()).expect("the sender writes XML"));
        for key in added(&secured, envelope, "EncryptedKey").filter(|key| key.attribute("Id").is_some()) {
            let key = ledger.keyring.unwrap_and_add(key, self.algorithm);
            ledger.honest_keys.extend((self.signer != Party::Mallory).then_some(key));
        }
        let token = self.user.map(|user| enter_login(user, &secured, ledger).expect("a UsernameToken"));
        let signs = |part: &Part| self.signed.contains(part);
        let routes = header(&given).into_iter().flat_map(|header| header.children_named(HEADERS, "Route"));
        let timestamps = [timestamp(now, now + LIFETIME)].into_iter().chain(found_timestamps(&given, now));
        let parts = routes.filter(|_| signs(&route())).chain(body(&given).filter(|_| signs(&Part::Body)));
        // A signature over ciphertext also fixes the declarations inside it that no visible value uses.
        let whole = parts.clone().filter(|_| encrypts).map(|part| part.to_standalone_xml());
        let addressing = addressing_headers(&secured).filter(|block| {
            signs(&Part::Addressing)
                || signs(&Part::header(block.namespace(), block.local_name()))
                || self.answering.is_some()
        });
        let forms = parts.chain(addressing).map(with_value_prefixes).chain(whole);
        let forms = forms
            .chain(timestamps.filter(|_| signs(&Part::Timestamp)))
            .chain(token.filter(|_| signs(&Part::username_token())));
        let signing = Signing {
            signer: self.signer,
            parts: forms.flat_map(|form| Shape::all_signed_in(&form, &ledger.keyring)).collect(),
            named_assertions: self.named_assertions,
            ciphertexts: added(&secured, envelope, "EncryptedData").filter_map(cipher_value).collect(),
            values: signature_values(message.xml())
                .into_iter()
                .filter(|value| !envelope.contains(value))
                .collect(),
            answers: self.answering.as_ref().map(|(request, _)| request.clone()),
        };
        ledger.enter(signing, self.sharer);
        Some(message.clone())
    }
}

/// Enters the UsernameToken of `secured` as made by `user`, and returns it in clear.
pub(super) fn enter_login(user: Party, secured: &Document<'_>, ledger: &mut Ledger) -> Option<String> {
    security(secured)?.elements().find_map(|element| {
        let plaintext = ledger.keyring.plaintext(element);
        let is_exposed = plaintext.is_none();
        let token = plaintext.unwrap_or_else(|| element.to_standalone_xml());
        let password = child(parse(&token)?.root_element(), "Password")?.text().into_owned();
        ledger.logins.push(Login { user, password, is_exposed });
        Some(token)
    })
}

/// A sender that signs beside an earlier signature keeps the dates, if they end no later than its own would.
fn found_timestamps(envelope: &Document<'_>, now: Timestamp) -> Vec<String> {
    let time = |found: Node<'_>, name| time::parse(&child(found, name)?.text());
    let may_be_signed =
        |security: &Node<'_>| child(*security, "Signature").or(child(*security, "EncryptedData")).is_some();
    let children =
        security(envelope).filter(may_be_signed).into_iter().flat_map(|security| security.elements());
    children
        .filter(|found| found.local_name() == "Timestamp")
        .filter_map(|found| Some((time(found, "Created")?, time(found, "Expires")?)))
        .filter(|(_, expires)| *expires <= now + LIFETIME)
        .map(|(created, expires)| timestamp(created, expires))
        .collect()
}

/// The XML Encryption elements of this name that were not in `envelope`.
pub(super) fn added<'d>(
    secured: &'d Document<'d>,
    envelope: &'d str,
    name: &'d str,
) -> impl Iterator<Item = Node<'d>> {
    let given = parse(envelope);
    let given: Vec<_> =
        given.iter().flat_map(|document| elements(document)).filter_map(cipher_value).collect();
    let named = elements(secured).filter(move |element| element.is(xenc::NAMESPACE, name));
    named.filter(move |element| cipher_value(*element).is_some_and(|value| !given.contains(&value)))
}

/// The sender promises to sign the prefixes that values use.
fn with_value_prefixes(part: Node<'_>) -> String {
    let mut prefixes = Vec::new();
    for element in elements(part.document()).filter(|element| part.contains(*element)) {
        let text = element.text();
        let values = element.attributes().map(|attribute| attribute.value()).chain([&*text]);
        let bound =
            values.filter_map(qname_prefix).filter(|prefix| element.lookup_namespace(prefix).is_some());
        prefixes.extend(bound.map(String::from));
    }
    Canonicalizer::exclusive().with_prefix_list(&prefixes.join(" ")).to_string(part).expect("no limit")
}
