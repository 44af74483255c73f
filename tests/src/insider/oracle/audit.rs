//! The checks of subjects, signers and signed parts, and what all checks share.

use wss_profile::saml::{Attribute, NameId, time};
use wss_profile::xml::Node;
use wss_profile::{Attester, ConfirmedSubject, Method, Part, SignedPart, Signer, Verified};

use crate::insider::keyring::Keyring;
use crate::insider::ledger::{Ledger, Login, Signing, Statement};
use crate::insider::message::Message;
use crate::insider::parties::Party;
use crate::insider::scene::Scene;
use crate::insider::service::{GATEWAY, Settings};
use crate::insider::shape::Shape;
use crate::insider::xml::{WSSE, child, elements, parse};

/// Something that the receiver accepted and the ledger does not bear out.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The promise that is broken. Findings with one cause mostly share it.
    pub class: String,
    /// What was returned.
    pub detail: String,
}

pub(super) type Check<T = ()> = Result<T, Finding>;

pub(super) fn require(holds: bool, finding: impl FnOnce() -> Finding) -> Check {
    if holds { Ok(()) } else { Err(finding()) }
}

pub(super) fn expect(holds: bool, class: &str, returned: impl std::fmt::Debug) -> Check {
    require(holds, || Finding { class: class.into(), detail: format!("{returned:?}") })
}

fn about_subject(subject: &ConfirmedSubject, problem: &str) -> Finding {
    let (name, issuer, id) = (subject.name_id(), subject.issuer(), subject.assertion_id());
    let signer = subject.signer().and_then(Party::of);
    Finding {
        class: format!("{} subject: {problem}", subject.method()),
        detail: format!("{name:?} of {issuer}, in the assertion {id:?}, confirmed by {signer:?}"),
    }
}

/// A part as the application gets it.
pub(super) struct Returned<'v> {
    pub(super) signed: SignedPart<'v>,
    pub(super) xml: String,
    pub(super) shape: Shape,
}

impl<'v> Returned<'v> {
    pub(super) fn new(signed: SignedPart<'v>, keyring: &Keyring) -> Self {
        let xml = signed.to_xml().expect("a small part");
        let shape = Shape::of(parse(&xml).expect("a part is XML").root_element(), keyring);
        Self { signed, xml, shape }
    }

    pub(super) fn finding(&self, problem: &str) -> Finding {
        let name = match self.signed.part() {
            Part::Body => "Body",
            Part::Timestamp => "Timestamp",
            _ => "header block",
        };
        Finding { class: format!("{name}: {problem}"), detail: self.xml.clone() }
    }

    fn is(&self, required: &Part) -> bool {
        match required {
            Part::Header { namespace, name, .. } => *self.signed.part() == Part::header(namespace, name),
            _ => self.signed.part() == required,
        }
    }
}

pub(super) struct Audit<'a> {
    pub(super) verified: &'a Verified<'a>,
    pub(super) sent: &'a Message,
    pub(super) ledger: &'a Ledger,
    pub(super) scene: &'a Scene,
    pub(super) settings: &'a Settings,
    /// This party sent every byte of the message, and so stands behind whatever it holds.
    pub(super) tls_prover: Option<Party>,
    pub(super) parts: &'a [Returned<'a>],
}

impl<'a> Audit<'a> {
    pub(super) fn signed_content(&self) -> Vec<Check> {
        let mut checks = vec![self.required_parts_are_returned(), self.lifetime_is_the_timestamps()];
        checks.extend(self.parts.iter().map(|part| self.part(part)));
        checks.extend(self.verified.signers().iter().map(|signer| self.signer(signer)));
        for subject in self.verified.subjects() {
            checks.push(self.subject(subject));
            let credited =
                self.parts.iter().filter(|part| subject.signed_parts().contains(part.signed.part()));
            checks.extend(credited.map(|part| self.credit(subject, part)));
        }
        checks
    }

    /// Whom the application takes `signer` for. A symmetric key is known only by what else is reported.
    pub(super) fn party(&self, signer: &Signer) -> Option<Party> {
        if signer.public_key().is_some() {
            return Party::of(signer);
        }
        let logins = self.logins();
        Some(match logins.first() {
            _ if self.scene.call.is_some() => Party::Service,
            _ if !self.verified.subjects().is_empty() => Party::Bob,
            // A known gap: whoever has seen a token in clear can encrypt it under a key of their own.
            Some((_, login)) if logins.iter().all(|(_, each)| !each.is_exposed) => login.user,
            _ => Party::Anyone,
        })
    }

    /// The tokens in the message that the reported user really made.
    pub(super) fn logins(&self) -> Vec<(Node<'a>, &'a Login)> {
        let Some(user) = self.verified.users().first() else { return Vec::new() };
        let tokens =
            elements(self.verified.unverified_document()).filter(|each| each.is(WSSE, "UsernameToken"));
        let genuine = tokens.filter_map(|token| {
            let password = child(token, "Password")?.text();
            let is_it = |login: &&Login| login.user.user_name() == user.name() && login.password == password;
            Some((token, self.ledger.logins.iter().find(is_it)?))
        });
        genuine.collect()
    }

    /// Whether `signer` signed something of this shape.
    pub(super) fn has_signed(&self, signer: &Signer, shape: &Shape) -> bool {
        self.party(signer).is_some_and(|party| {
            Some(party) == self.tls_prover
                || self.ledger.signings_by(party).any(|signing| signing.covers(shape))
        })
    }

    pub(super) fn is_under_tls(&self) -> bool {
        self.scene.is_tls && self.settings.allow_tls_protection
    }

    fn required_parts_are_returned(&self) -> Check {
        let mut mandatory =
            self.settings.required.iter().filter(|part| matches!(part, Part::Body | Part::Timestamp));
        match mandatory.find(|required| !self.parts.iter().any(|part| part.is(required))) {
            Some(part) => {
                Err(Finding { class: "a required part is not returned".into(), detail: part.to_string() })
            }
            None => Ok(()),
        }
    }

    fn lifetime_is_the_timestamps(&self) -> Check {
        let timestamp =
            self.parts.iter().find(|part| part.is(&Part::Timestamp)).map(|part| part.signed.content());
        let time = |name| time::parse(&timestamp?.child(timestamp?.namespace(), name)?.text());
        let reported = (self.verified.created(), self.verified.expires());
        require(reported == (time("Created"), time("Expires")), || Finding {
            class: "the times are not those of the signed Timestamp".into(),
            detail: format!("{reported:?}"),
        })
    }

    /// One of the signers signed the part, and each binding that it is handed on with.
    fn part(&self, part: &Returned<'_>) -> Check {
        let signers: Vec<_> =
            self.verified.signers().iter().filter_map(|signer| self.party(signer)).collect();
        if self.tls_prover.is_some_and(|prover| signers.contains(&prover)) {
            return Ok(());
        }
        let signings = signers.iter().flat_map(|signer| self.ledger.signings_by(*signer));
        let signed: Vec<_> = signings.flat_map(|signing| signing.parts_like(&part.shape)).collect();
        require(!signed.is_empty(), || part.finding("no signer signed it"))?;
        require(has_only_bindings_of(&signed, &part.shape), || {
            part.finding("a prefix is bound to what no signer signed")
        })?;
        // Without a subject, the signers speak for themselves.
        let mut in_own_name = signers.iter().filter(|_| self.verified.subjects().is_empty());
        in_own_name.try_for_each(|signer| {
            match self.ledger.signings_by(*signer).any(|each| each.covers(&part.shape)) {
                true => self.is_as_signed_by(*signer, part),
                false => Ok(()),
            }
        })
    }

    fn credit(&self, subject: &ConfirmedSubject, part: &Returned<'_>) -> Check {
        match subject.signer().and_then(|signer| self.party(signer)) {
            Some(signer) if Some(signer) == self.tls_prover => Ok(()),
            Some(signer) => self.is_as_signed_by(signer, part),
            None => Err(part.finding("it is credited to a subject without a signer")),
        }
    }

    fn is_as_signed_by(&self, signer: Party, part: &Returned<'_>) -> Check {
        let signings: Vec<_> =
            self.ledger.signings_by(signer).filter(|each| each.covers(&part.shape)).collect();
        require(!signings.is_empty(), || {
            match self.parts.iter().filter(|other| other.is(part.signed.part())).count() {
                1 => part.finding("it is credited to a key that did not sign it"),
                _ => part.finding("its name is credited to a key that did not sign every block of that name"),
            }
        })?;
        let is_decrypted =
            |signing: &&Signing| signing.ciphertexts.iter().all(|value| !part.xml.contains(value));
        require(signings.iter().any(is_decrypted), || part.finding("signed ciphertext is left encrypted"))?;
        let signed = signings.iter().flat_map(|signing| signing.parts_like(&part.shape));
        require(signed.clone().any(|shape| shape.bindings_are_in(&part.shape)), || {
            part.finding("a binding that its signer signed is lost or changed")
        })?;
        require(has_only_bindings_of(&signed.collect::<Vec<_>>(), &part.shape), || {
            part.finding("it is credited with a binding that only another signer signed")
        })
    }

    /// The signatures by `signer` that cover all required parts on their own.
    fn sufficient_signings(&self, signer: Party) -> impl Iterator<Item = &Signing> + Clone {
        let required =
            self.parts.iter().filter(|part| self.settings.required.iter().any(|each| part.is(each)));
        self.ledger
            .signings_by(signer)
            .filter(move |signing| required.clone().all(|part| signing.covers(&part.shape)))
    }

    fn signer(&self, signer: &Signer) -> Check {
        let finding =
            |class: &str| Finding { class: class.into(), detail: format!("{:?}", Party::of(signer)) };
        let party = self.party(signer).ok_or_else(|| finding("a signer is nobody's key"))?;
        require(signer.certificate().is_none_or(|own| own.public_key().ok() == signer.public_key()), || {
            finding("a signer has another key's certificate")
        })?;
        let subjects = self.verified.subjects();
        let may_send_alone = match signer.public_key() {
            _ if self.scene.call.is_some() => party == Party::Service,
            Some(_) => {
                party == Party::Attester
                    && (self.settings.allow_x509_only || !self.verified.users().is_empty())
            }
            None => self.settings.allow_anonymous_key,
        };
        require(!subjects.is_empty() || may_send_alone, || finding("a key may not send in its own name"))?;
        if Some(party) == self.tls_prover {
            return Ok(());
        }
        let mut signings = self.sufficient_signings(party);
        require(signings.clone().next().is_some(), || finding("no one signature covers the required parts"))?;
        let is_reported = |id: &String| subjects.iter().any(|subject| subject.assertion_id() == id);
        require(signings.any(|signing| signing.named_assertions.iter().all(is_reported)), || {
            finding("an assertion that the signature names is not reported")
        })
    }

    fn subject(&self, subject: &ConfirmedSubject) -> Check {
        let finding = |problem: &str| about_subject(subject, problem);
        let mut statements = self.ledger.statements.iter();
        let statement = statements.find(|statement| self.says(statement, subject));
        let statement = statement.ok_or_else(|| finding("no issuer or attester said this"))?;
        let needs_no_signer = statement.method == Method::Bearer
            && self.settings.allow_bearer
            && self.settings.required.iter().all(|part| matches!(part, Part::Header { .. }));
        if needs_no_signer && subject.signer().is_none() {
            return Ok(());
        }
        let signer = subject.signer().filter(|signer| self.verified.signers().contains(signer));
        let signer = signer
            .and_then(|signer| self.party(signer))
            .ok_or_else(|| finding("its key is not among the signers"))?;
        require(self.may_use_method(signer, subject), || finding("its signer is not trusted for that"))?;
        require(statement.bound_key.is_none_or(|bound| bound == signer), || {
            finding(&format!("the issuer bound another key in {:?}", statement.id))
        })?;
        let mut signings = self.sufficient_signings(signer).peekable();
        // A signer without any such signature is a finding of its own.
        let is_moot = Some(signer) == self.tls_prover || signings.peek().is_none();
        require(is_moot || signings.any(|signing| confirms(signing, statement)), || {
            finding("the signature does not name its assertion")
        })
    }

    fn may_use_method(&self, signer: Party, subject: &ConfirmedSubject) -> bool {
        let by_attester_for = |issuer: Party| signer == Party::Attester && subject.issuer() == issuer.uri();
        match (subject.method(), subject.attester()) {
            (Method::HolderOfKey, None) => true,
            (Method::Bearer, None) => signer == Party::Attester && self.settings.allow_bearer,
            (Method::SenderVouches, Some(Attester::Key)) => by_attester_for(Party::Home),
            (Method::SenderVouches, Some(Attester::Subject(name))) => {
                by_attester_for(Party::Partner) && *name == NameId::new(GATEWAY)
            }
            _ => false,
        }
    }

    fn says(&self, statement: &Statement, subject: &ConfirmedSubject) -> bool {
        statement.id == subject.assertion_id()
            && statement.issuer.uri() == subject.issuer()
            && statement.is_signed_by_issuer == subject.is_signed_by_issuer()
            && Some(&statement.name) == subject.name_id()
            && statement.method == *subject.method()
            && self.meaning(&statement.attributes) == self.meaning(subject.attributes())
    }

    /// An element in a value is compared by its content, since it may have been decrypted.
    fn meaning(&self, attributes: &[Attribute]) -> Vec<String> {
        let mut meaning = Vec::new();
        for attribute in attributes {
            meaning
                .push(format!("{:?}", (attribute.namespace(), attribute.name(), attribute.friendly_name())));
            for value in attribute.values() {
                meaning.push(format!("{:?}", (value.xsi_type(), value.text())));
                let documents =
                    value.elements().iter().map(|element| parse(element.xml()).expect("a fragment"));
                meaning.extend(
                    documents.map(|each| Shape::of(each.root_element(), &self.ledger.keyring).content),
                );
            }
        }
        meaning
    }
}

fn has_only_bindings_of(signed: &[&Shape], returned: &Shape) -> bool {
    returned.bindings.iter().enumerate().all(|(index, binding)| {
        binding.is_none() || signed.iter().any(|shape| shape.bindings.get(index) == Some(binding))
    })
}

fn confirms(signing: &Signing, statement: &Statement) -> bool {
    // A known gap: a signature that names no assertion goes with any that needs no naming.
    let needs_no_naming = statement.bound_key.is_some() || statement.method == Method::Bearer;
    let is_attesters_own = statement.issuer == Party::Partner && statement.name == NameId::new(GATEWAY);
    signing.named_assertions.contains(&statement.id)
        || (signing.named_assertions.is_empty() && needs_no_naming)
        || is_attesters_own
}
