//! Forges a case's message and hands it to a `Receiver`.

use wss_profile::dsig::test_keys;
use wss_profile::saml::{NameId, Validity};
use wss_profile::xml::Document;
use wss_profile::{
    Attester, ConfirmedSubject, Dialect, Error, IssuedAssertion, Part, Receiver, ReceiverBuilder, Timestamp,
    Trust,
};

use super::template::{Scope, replace_once};
use super::{Problem, expect_equal, forge, keys, lines};

/// The confirmed subjects, described as in a case, or the refusal.
pub(super) fn receive(scope: &Scope<'_>) -> Result<Result<Vec<String>, Error>, Problem> {
    let authority = format!("<authority>{}</authority>", scope.get("authority")?);
    let authority = Document::parse(authority.as_bytes())?;
    let mut message = scope.forge.sign(scope.get("message")?, Some(&authority))?;
    for id in scope.get("encrypt")?.split_whitespace() {
        let spell = |value: &str| scope.get_with("encrypted_data", "cipher_value", value);
        message = forge::encrypt(&message, id, &scope.get("content_key")?, spell)?;
    }
    for words in lines(&scope.get("alter")?) {
        let [old, new] = words[..] else { return Err("an alteration is two words".into()) };
        message = replace_once(&message, old, new)?;
    }

    let trust = lines(&scope.get("trust")?).try_fold(Trust::new(), |trust, words| extend(trust, &words))?;
    let builder = Receiver::builder(trust);
    let receiver = lines(&scope.get("policy")?).try_fold(builder, |builder, words| set(builder, &words))?;
    let held = authority.root_element().elements().map(IssuedAssertion::from_node);
    let delivery = Delivery {
        receiver: receiver.build(),
        now: scope.get("now")?.parse().map_err(|error| format!("now: {error}"))?,
        location: scope.get("authority_location")?,
        held: held.collect::<Result<_, _>>()?,
    };
    if scope.get("replay")? == "yes" {
        delivery.deliver(&message).map_err(|error| format!("the first delivery is refused: {error}"))?;
    }
    match delivery.deliver(&message) {
        Ok((subjects, fetched)) => {
            expect_equal("assertions asked of the authority", delivery.held.len(), fetched)?;
            Ok(Ok(subjects))
        }
        Err(error) => Ok(Err(error)),
    }
}

/// A receiver with an authority that answers only at its own location.
struct Delivery {
    receiver: Receiver,
    now: Timestamp,
    location: String,
    held: Vec<IssuedAssertion>,
}

impl Delivery {
    fn deliver(&self, message: &str) -> Result<(Vec<String>, usize), Error> {
        let mut incoming = self.receiver.open(message.as_bytes(), self.now)?;
        let mut fetched = 0;
        while fetched < self.held.len() {
            let missing = incoming.missing_assertions()?;
            let mut asked = missing.iter().filter(|each| each.unverified_location() == Some(&self.location));
            let answer = asked.find_map(|wanted| self.held.iter().find(|held| held.id() == wanted.id()));
            let Some(answer) = answer else { break };
            incoming.supply_assertion(answer)?;
            fetched += 1;
        }
        Ok((incoming.verify()?.subjects().iter().map(describe).collect(), fetched))
    }
}

fn describe(subject: &ConfirmedSubject) -> String {
    let via = match subject.attester() {
        Some(Attester::Subject(name)) => format!(" via {}", name.value()),
        _ => String::new(),
    };
    let parts: Vec<_> = subject.signed_parts().iter().map(part_name).collect();
    format!("{} by {}{via} over {}", subject.name().unwrap_or("nobody"), subject.method(), parts.join(", "))
}

fn part_name(part: &Part) -> String {
    match part {
        Part::Header { name, .. } => name.clone(),
        other => other.to_string(),
    }
}

/// `body`, `timestamp`, or a header block as `NAMESPACE|NAME`.
pub(super) fn parts(words: &[&str]) -> Result<Vec<Part>, Problem> {
    let part = |word: &&str| match (*word, word.split_once('|')) {
        ("body", _) => Ok(Part::Body),
        ("timestamp", _) => Ok(Part::Timestamp),
        (_, Some((namespace, name))) => Ok(Part::header(namespace, name)),
        _ => Err(format!("there is no part {word:?}").into()),
    };
    words.iter().map(part).collect()
}

pub(super) fn dialect(name: &str) -> Result<Dialect, Problem> {
    match name {
        "final" => Ok(Dialect::Final),
        "wss-1.0" => Ok(Dialect::Wss10),
        "draft-09" => Ok(Dialect::Draft09),
        _ => Err(format!("there is no dialect {name:?}").into()),
    }
}

fn extend(trust: Trust, words: &[&str]) -> Result<Trust, Problem> {
    let certificate = |name| keys::pair(name).map(|key| key.certificate());
    let only = |subject: &str| {
        let subject = subject.to_owned();
        move |name: Option<&NameId>| name.is_some_and(|name| name.value() == subject)
    };
    Ok(match *words {
        ["issuer", issuer, key] => trust.issuer(issuer, certificate(key)?),
        ["attester", issuer, key] => trust.attester(issuer, certificate(key)?),
        ["attester", issuer, key, "for", name] => trust.attester_for(issuer, certificate(key)?, only(name)),
        ["attester-subject", issuer, who] => trust.attester_subject(issuer, who),
        ["attester-subject", issuer, who, "in", qualifier] => {
            trust.attester_name_id(issuer, NameId::new(who).with_qualifier(qualifier))
        }
        ["attester-subject", issuer, who, "for", name] => trust.attester_subject_for(issuer, who, only(name)),
        _ => return Err(format!("there is no trust setting {words:?}").into()),
    })
}

fn set(builder: ReceiverBuilder, words: &[&str]) -> Result<ReceiverBuilder, Problem> {
    Ok(match *words {
        ["audience", uri] => builder.audience(uri),
        ["legacy"] => builder.legacy(),
        ["require", ref names @ ..] => builder.require(parts(names)?),
        ["only-dialect", name] => builder.only_dialect(dialect(name)?),
        ["usage", uri] => builder.select_usage(uri),
        ["usage", namespace, name] => builder.select_usage(format!("{{{namespace}}}{name}")),
        ["understand", namespace, name] => builder.understand(namespace, name),
        ["decrypt-with", key] => builder.decryption_key(keys::decrypting(key)?, test_keys::random(4)),
        ["condition", namespace, name] => builder.condition_handler(namespace, name, |_, _| Validity::Valid),
        ["statement", namespace, name] => builder.statement_handler(namespace, name, |_| true),
        _ => return Err(format!("there is no policy setting {words:?}").into()),
    })
}
