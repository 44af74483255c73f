//! The honest messages that rely on TLS, a password or a made-up key, and those that are answers or packages.

use wss_profile::dsig::base64;
use wss_profile::{Credentials, Encryption, Endorsement, Part, UsernameToken};

use super::calls::{Call, Style, under_signing_key};
use super::honest::Outbox;
use super::ledger::Request;
use super::message::MimePart;
use super::parties::Party::{self, Alice, Anyone, Attester, Bob, Mallory};
use super::parties::bobs_proof_key;
use super::sending::{Sending, for_service};
use super::service::Binding::{self, Asymmetric, Symmetric, Transport, TransportAlone};
use super::service::{AUDIENCE, wrapping_key};
use super::xml::{WSA, envelope};

const TRANSFER: &str = "urn:example:transfer";

impl Outbox<'_> {
    pub(super) fn send_other_bindings(&mut self) {
        self.under_tls();
        self.with_passwords();
        self.with_made_up_keys();
        self.calls();
        self.packages();
    }

    fn under_tls(&mut self) {
        let endorsed = Credentials::none()
            .endorsed_by(Endorsement::by(self.holding(Alice)).also_sign(Part::header(WSA, "To")));
        let sending = Sending::new(Alice, endorsed.expect("one key"), &[]).addressed(AUDIENCE, TRANSFER);
        let signed = vec![Part::Timestamp, Part::header(WSA, "To")];
        self.send_as(Transport, "endorsed Timestamp", Sending { signed, ..sending });
        let vouching =
            Credentials::sender_vouches(self.assertions.get("attester-for-bob"), Attester.x509_signer());
        let vouching = Sending::new(Attester, vouching.expect("its method"), &["attester-for-bob"]);
        self.send_as(Transport, "vouched under TLS", Sending { signed: vec![Part::Timestamp], ..vouching });
    }

    /// Mallory sees Bob's tokens in clear, and Alice's never.
    fn with_passwords(&mut self) {
        for (label, token) in [("password under TLS", text(Bob)), ("digest under TLS", digest(Bob))] {
            let sending = Sending::new(Bob, Credentials::username(token), &[]);
            self.send_as(TransportAlone, label, Sending { signed: Vec::new(), user: Some(Bob), ..sending });
        }
        let with_token = |user, token, mut sending: Sending| {
            sending.signed.push(Part::username_token());
            Sending { user: Some(user), credentials: sending.credentials.with_username(token), ..sending }
        };
        let attesters = Sending::new(Attester, Credentials::x509(Attester.x509_signer()), &[]);
        self.send_as(Asymmetric, "signed digest", with_token(Bob, digest(Bob), attesters));
        let hiding = || under_signing_key().also_encrypt(Part::username_token());
        for (label, user, token, encryption) in [
            ("hidden password", Alice, text(Alice), hiding()),
            ("hidden digest", Alice, digest(Alice), hiding().parts([Part::username_token()])),
            ("insider's password", Mallory, text(Mallory), hiding()),
        ] {
            self.send_as(Symmetric, label, with_token(user, token, anonymous(user)).encrypting(encryption));
        }
    }

    fn with_made_up_keys(&mut self) {
        self.send_as(
            Symmetric,
            "endorsed",
            endorsed(Alice, self.holding(Alice)).encrypting(under_signing_key()),
        );
        let early = under_signing_key().before_signing(true);
        self.send_as(Symmetric, "endorsed ciphertext", endorsed(Bob, self.holding(Bob)).encrypting(early));
        let mut vouching = endorsed(Attester, Credentials::x509(Attester.x509_signer()));
        vouching.credentials =
            vouching.credentials.vouching_for(self.assertions.get("attester-for-bob")).expect("its method");
        vouching.named_assertions.push("attester-for-bob".into());
        self.send_as(Symmetric, "endorsed by the attester", Sending { derive_keys: true, ..vouching });
    }

    fn calls(&mut self) {
        let holder = |party| Sending::new(party, self.holding(party), &[]);
        let issued = || {
            let credentials =
                Credentials::holder_of_key(self.assertions.get("bob-symmetric"), bobs_proof_key());
            Sending::new(Bob, credentials.expect("a proof key"), &[]).addressed(AUDIENCE, TRANSFER)
        };
        let style = |confirms, shares_key_with| Style { confirms, shares_key_with };
        let session = style(false, Some(Anyone));
        let elsewhere = holder(Bob).addressed("https://other.example.org", "urn:example:close");
        let calls = [
            (
                "addressed",
                "related answer",
                Asymmetric,
                holder(Alice).addressed(AUDIENCE, TRANSFER),
                style(false, None),
            ),
            (
                "addressed elsewhere",
                "related and confirming answer",
                Asymmetric,
                elsewhere,
                style(true, None),
            ),
            (
                "to be confirmed",
                "confirming answer",
                Asymmetric,
                holder(Alice).encrypting(for_service()),
                style(true, None),
            ),
            ("anonymous", "answer under the session key", Symmetric, anonymous(Alice), session),
            (
                "anonymous ciphertext",
                "answer to ciphertext",
                Symmetric,
                anonymous(Bob).encrypting(under_signing_key()),
                session,
            ),
            ("issued key", "answer under an issued key", Symmetric, issued(), style(false, Some(Bob))),
        ];
        for (label, answers_label, binding, sending, style) in calls {
            let secured = self.send_under(binding, label, &envelope(label, ""), sending);
            let exchange = secured.exchange().clone();
            let request = Request { label, message_id: exchange.message_id().map(String::from) };
            let answer = style.answer(label, secured.xml(), self.next_moment(), self.ledger, self.random);
            self.post(answers_label, binding, answer.expect(label)).call =
                Some(Call { request, xml: secured.into_xml(), exchange, style });
        }
    }

    /// Each has a scan that stays out of the tree, and a stamp that does not.
    fn packages(&mut self) {
        let holder = |party| Sending::new(party, self.holding(party), &[]);
        let under_tls = Sending { signed: vec![Part::Timestamp], ..holder(Bob) };
        for (label, binding, sending) in
            [("package", Asymmetric, holder(Alice)), ("package under TLS", Transport, under_tls)]
        {
            let part = |name: &str, size| MimePart {
                id: format!("{name}@example.org"),
                bytes: name.bytes().chain(label.bytes()).cycle().take(size).collect(),
            };
            let parts = vec![part("scan", (64 << 10) + 1), part("stamp", 40)];
            let [scan, stamp] = [0, 1].map(|index| base64::encode(&parts[index].bytes));
            let payload = format!("<p:Scan>{scan}</p:Scan><p:Stamp>{stamp}</p:Stamp></p:Transfer>");
            self.send_under(binding, label, &envelope(label, "").replace("</p:Transfer>", &payload), sending);
            let message = &mut self.sent.last_mut().expect("it was just sent").message;
            message.xml =
                message.xml.replace(&scan, &parts[0].include_xml()).replace(&stamp, &parts[1].include_xml());
            message.parts = Some(parts);
        }
    }

    fn holding(&self, user: Party) -> Credentials {
        Credentials::holder_of_key(self.assertions.get(&user.user_name()), user.key())
            .expect("the confirmation key")
    }

    fn send_as(&mut self, binding: Binding, label: &'static str, sending: Sending) {
        self.send_under(binding, label, &envelope(label, ""), sending);
    }
}

fn text(user: Party) -> UsernameToken {
    UsernameToken::text(user.user_name(), user.password())
}

fn digest(user: Party) -> UsernameToken {
    UsernameToken::digest(user.user_name(), user.password())
}

fn anonymous(maker: Party) -> Sending {
    let credentials = Credentials::ephemeral_key(Encryption::for_wrapping_key(wrapping_key()));
    Sending { sharer: Some(Anyone), ..Sending::new(maker, credentials, &[]) }
}

fn endorsed(maker: Party, endorser: Credentials) -> Sending {
    let sending = anonymous(maker);
    Sending {
        credentials: sending.credentials.endorsed_by(Endorsement::by(endorser)).expect("one key"),
        ..sending
    }
}
