//! `--like`: how a message's security differs from that of one which works.

use std::collections::BTreeSet;

use wss_profile::xml::Node;
use wss_profile::{dsig, saml};

use super::findings::{Findings, flag};
use super::names::{self, CERTIFICATE_FORMS, attribute, child, is_ciphertext, key_form, short};
use super::outline::{Outline, Signed, role_of};

pub(super) fn compare(ours: &Outline<'_>, good: &Outline<'_>) -> Findings {
    let mut pair = Pair { ours, good, findings: Findings::default() };
    pair.envelope();
    pair.tokens();
    pair.signatures();
    pair.encryption();
    pair.order();
    let mut findings = pair.findings;
    for (whose, outline) in [("this", ours), ("the other", good)] {
        let (children, blocks) = (outline.hidden_children(), outline.hidden_blocks());
        if children + blocks > 0 {
            findings.note(format!(
                "in {whose} message, encryption hides {children} of the tokens and signatures and {blocks} of the headers"
            ));
        }
    }
    ours.note_broken_digests(&mut findings);
    findings
}

struct Pair<'a, 'd> {
    ours: &'a Outline<'d>,
    good: &'a Outline<'d>,
    findings: Findings,
}

fn yes(holds: bool) -> String {
    if holds { "yes" } else { "no" }.into()
}

fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let items: BTreeSet<_> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    if items.is_empty() { "none".into() } else { Vec::from_iter(items).join(", ") }
}

/// The flag that turns something on, or leaving it out.
fn switch(name: &'static str) -> impl Fn(&str) -> Option<String> {
    move |wanted| {
        flag(if ["no", "none"].contains(&wanted) { format!("leave out {name}") } else { name.into() })
    }
}

fn one_of(name: &'static str, values: &'static [&str]) -> impl Fn(&str) -> Option<String> {
    move |wanted| values.contains(&wanted).then(|| format!("{name} {wanted}"))
}

const HASHES: &[&str] = &["sha1", "sha256", "sha384", "sha512"];

impl<'d> Pair<'_, 'd> {
    /// `remedy` gets the value of the message that works.
    fn values(&mut self, what: &str, [ours, good]: [String; 2], remedy: impl Fn(&str) -> Option<String>) {
        if ours != good {
            self.findings.differs(format!("{what}: {ours} here, {good} there"), remedy(&good));
        }
    }

    fn both(
        &mut self,
        what: &str,
        of: impl Fn(&Outline<'d>) -> String,
        remedy: impl Fn(&str) -> Option<String>,
    ) {
        self.values(what, [self.ours, self.good].map(of), remedy);
    }

    /// Compares only what both messages have.
    fn shared(
        &mut self,
        what: &str,
        of: impl Fn(&Outline<'d>) -> Option<String>,
        remedy: impl Fn(&str) -> Option<String>,
    ) {
        if let [Some(ours), Some(good)] = [self.ours, self.good].map(of) {
            self.values(what, [ours, good], remedy);
        }
    }

    fn envelope(&mut self) {
        self.both("SOAP's namespace", |it| it.version.namespace().into(), |_| None);
        self.both("an MTOM package", |it| yes(it.is_package), switch("--mtom"));
        self.both("a Security header", |it| yes(it.security.is_some()), |_| None);
        let dialect = |wanted: &str| {
            flag(if wanted.contains("/2004/01/") { "--dialect final" } else { "--dialect draft-09" })
        };
        self.shared("the Security header's namespace", |it| Some(it.security?.namespace().into()), dialect);
        let role = |it: &Outline<'d>| Some(role_of(it.security?).unwrap_or("none").into());
        self.shared("the Security header's role", role, switch("--role"));
        let is_optional = |header| !matches!(attribute(header, "mustUnderstand"), Some("1" | "true"));
        self.shared(
            "mustUnderstand left off",
            |it| it.security.map(is_optional).map(yes),
            switch("--no-must-understand"),
        );
        let addressing = |it: &Outline<'d>| {
            BTreeSet::from_iter(
                it.blocks.iter().filter(|block| names::is_addressing(**block)).map(|it| names::expanded(*it)),
            )
        };
        let (ours, good) = (addressing(self.ours), addressing(self.good));
        for name in good.difference(&ours) {
            let remedy = match name.rsplit('}').next() {
                _ if !name.contains("/2005/08/") => None,
                Some("To") => flag("--to URI"),
                Some("Action") => flag("--action URI"),
                Some("MessageID" | "ReplyTo") => flag("--addressing"),
                Some("RelatesTo") => flag("--request FILE"),
                _ => None,
            };
            self.findings.lacks(&format!("the header {name}"), self.ours.hidden_blocks() > 0, remedy);
        }
        for name in ours.difference(&good).filter(|_| self.good.hidden_blocks() == 0) {
            self.findings.differs(format!("only this message has the header {name}"), None);
        }
    }

    fn tokens(&mut self) {
        for (name, what, remedy) in [
            ("Timestamp", "a Timestamp", ["leave out --no-timestamp", "--no-timestamp"]),
            ("Assertion", "an assertion", ["--assertion FILE", "leave out --assertion"]),
            ("UsernameToken", "a UsernameToken", ["--user NAME FILE", "leave out --user"]),
            ("SignatureConfirmation", "a SignatureConfirmation", ["--request FILE", "leave out --request"]),
        ] {
            let [ours, good] = [self.ours, self.good].map(|it| it.named(name).count());
            if ours < good {
                self.findings.lacks(what, self.ours.hidden_children() > 0, flag(remedy[0]));
            } else if ours > good && self.good.hidden_children() == 0 {
                self.findings.differs(format!("it has {what} that the other lacks"), flag(remedy[1]));
            }
        }
        for (ours, good) in self.ours.assertions().zip(self.good.assertions()) {
            self.values("the assertion", [ours, good].map(describe_assertion), |_| None);
        }
        let first = |it: &Outline<'d>, name| it.named(name).next();
        let fields = |token: Node<'_>| listed(token.elements().map(|field| field.local_name()));
        self.shared("the Timestamp's fields", |it| first(it, "Timestamp").map(fields), |_| None);
        let is_digest =
            |it: &Outline<'d>| first(it, "UsernameToken").map(names::has_password_digest).map(yes);
        self.shared("a password digest", is_digest, switch("--password-digest"));
        self.shared("the UsernameToken's fields", |it| first(it, "UsernameToken").map(fields), |_| None);
        // A certificate that a signature or an EncryptedKey points at is compared there.
        let others = |it: &Outline<'d>| {
            let users = it.signatures.iter().map(|signed| signed.element).chain(it.named("EncryptedKey"));
            let used: Vec<_> = users.filter_map(|user| it.token_behind(user)).collect();
            let is_other = |token: &&Node<'d>| match token.local_name() {
                "BinarySecurityToken" => !used.contains(token),
                name => !KNOWN.contains(&name) && !is_ciphertext(**token),
            };
            listed(it.children.iter().filter(is_other).map(|token| token.local_name()))
        };
        self.both("other tokens", others, |_| None);
    }

    fn signatures(&mut self) {
        let ordered = |outline: &'_ Outline<'d>| {
            let mut all: Vec<_> = (0..outline.signatures.len()).collect();
            all.sort_by_key(|index| outline.signatures[*index].endorses());
            all
        };
        let (ours, good) = (ordered(self.ours), ordered(self.good));
        let remedy = |wanted: &str| match (wanted, ours.len()) {
            ("0", _) if self.good.hidden_children() > 0 => flag("--also-encrypt signature"),
            ("0", _) => flag("--sign none"),
            (_, 0) if self.ours.hidden_children() == 0 => flag("--key KEY"),
            _ => None,
        };
        let remedy = remedy(&good.len().to_string());
        self.values("signatures in clear", [ours.len(), good.len()].map(|it| it.to_string()), |_| {
            remedy.clone()
        });
        for (number, (a, b)) in ours.into_iter().zip(good).enumerate() {
            let name = if number == 0 { "the signature".into() } else { format!("signature {}", number + 1) };
            self.signature(&name, [&self.ours.signatures[a], &self.good.signatures[b]]);
        }
    }

    fn signature(&mut self, name: &str, both: [&Signed<'d>; 2]) {
        let family = |algorithm: &str| algorithm.split('-').next().map(str::to_owned);
        self.values(
            &format!("{name}'s algorithm"),
            both.map(|it| it.algorithm.into()),
            |wanted| match wanted.split_once('-') {
                Some((hash, "rsa-MGF1")) => flag(format!("--rsa-pss --digest {hash}")),
                Some((_, hash)) if family(wanted) == family(both[0].algorithm) => {
                    one_of("--digest", HASHES)(hash)
                }
                _ => None,
            },
        );
        self.values(
            &format!("{name}'s canonicalization"),
            both.map(|it| it.canonicalization().into()),
            |_| None,
        );
        let digests = both.map(|it| listed(it.covered.iter().map(|covered| covered.digest)));
        self.values(&format!("{name}'s digests"), digests, one_of("--reference-digest", HASHES));
        self.values(
            &format!("{name}'s reference to its key"),
            both.map(|it| it.key_form.clone()),
            |wanted| {
                one_of("--cert-reference", &CERTIFICATE_FORMS)(wanted)
                    .or_else(|| one_of("--reference", &["key-identifier", "direct", "embedded"])(wanted))
            },
        );
        if both[0].key_form == both[1].key_form {
            let types = both.map(|it| {
                let reference =
                    it.element.descendants().find(|it| it.local_name() == "SecurityTokenReference");
                yes(reference.is_some_and(|reference| attribute(reference, "TokenType").is_none()))
            });
            if both.iter().all(|it| it.token.is_some_and(saml::is_assertion)) {
                self.values(
                    &format!("TokenType left off {name}'s reference"),
                    types,
                    switch("--dialect wss-1.0"),
                );
            }
        }
        self.values(
            &format!("{name}'s key is derived"),
            both.map(|it| yes(it.derived_key.is_some())),
            switch("--derive-keys"),
        );
        if let [Some(ours), Some(good)] = both.map(|it| it.derived_key) {
            let describe = |token: Node<'_>| {
                let length = child(token, "Length").map_or("32".into(), |length| length.text());
                format!("{} bytes, in {}", length.trim(), token.namespace())
            };
            self.values(&format!("{name}'s derived key"), [ours, good].map(describe), |_| None);
        }
        self.coverage(name, both);
    }

    fn coverage(&mut self, name: &str, both: [&Signed<'d>; 2]) {
        let [ours, good] = [(self.ours, both[0]), (self.good, both[1])].map(|(outline, signed)| {
            let parts =
                signed.covered.iter().map(|it| (outline.part_name(it, signed), it.transforms.join(", ")));
            // The first reference to a part counts: whether a second is needed depends on the content.
            std::collections::BTreeMap::from_iter(parts.rev())
        });
        let is_nameable = |part: &&String| !part.contains(' ');
        let all = good.keys().filter(is_nameable).cloned().collect::<Vec<_>>().join(",");
        for (part, transforms) in &good {
            match ours.get(part) {
                Some(own) => self.values(
                    &format!("the transforms of {part}"),
                    [own.clone(), transforms.clone()],
                    |_| None,
                ),
                None => self.findings.differs(
                    format!("{name} does not cover {part}"),
                    is_nameable(&part).then(|| format!("--also-sign {part}")),
                ),
            }
        }
        for part in ours.keys().filter(|part| !good.contains_key(*part)) {
            self.findings.differs(format!("only here {name} covers {part}"), flag(format!("--sign {all}")));
        }
    }

    fn encryption(&mut self) {
        self.both("the Body is encrypted", |it| yes(it.is_body_encrypted()), switch("--encrypt-for CERT"));
        self.both("encrypted headers", |it| it.hidden_blocks().to_string(), |_| flag("--encrypt PARTS"));
        self.both(
            "encrypted tokens and signatures",
            |it| it.hidden_children().to_string(),
            |_| flag("--encrypt PARTS"),
        );
        const CIPHERS: &[&str] =
            &["aes128-gcm", "aes192-gcm", "aes256-gcm", "aes128-cbc", "aes192-cbc", "aes256-cbc"];
        let ciphers = |it: &Outline<'d>| Some(it.ciphers()).filter(|all| !all.is_empty()).map(listed);
        self.shared("the cipher", ciphers, one_of("--cipher", CIPHERS));
        let is_in_body = |it: &Outline<'d>| {
            it.is_body_encrypted()
                .then(|| listed(it.body.elements().map(|data| data.attribute("Type").map_or("none", short))))
        };
        self.shared("the type of the Body's ciphertext", is_in_body, |_| None);
        let key = |it: &Outline<'d>| it.named("EncryptedKey").next();
        if self.ours.is_body_encrypted() == self.good.is_body_encrypted() {
            self.both(
                "an EncryptedKey",
                |it| yes(key(it).is_some()),
                |wanted| {
                    flag(if wanted == "yes" { "--encrypt-for CERT" } else { "--encrypt-with-proof-key" })
                },
            );
        }
        let transport = |key: Node<'_>| {
            let method = child(key, "EncryptionMethod").into_iter().flat_map(|method| method.descendants());
            let names = method.filter_map(|node| node.attribute("Algorithm")).map(short);
            // SHA-1 is the default of both of OAEP's parameters.
            listed(names.filter(|name| !["sha1", "mgf1sha1"].contains(name)))
        };
        self.shared("the key transport", |it| key(it).map(transport), |_| None);
        let form = |it: &Outline<'d>| key(it).map(|key| key_form(key, it.token_behind(key)));
        self.shared(
            "the reference to the recipient",
            form,
            one_of("--recipient-reference", &CERTIFICATE_FORMS),
        );
        let has_list = |it: &Outline<'d>| key(it).map(|key| yes(child(key, "ReferenceList").is_some()));
        self.shared("the ReferenceList is inside the EncryptedKey", has_list, |_| None);
        let order = |it: &Outline<'d>| it.is_ciphertext_signed().map(yes);
        self.shared("the Body was encrypted before it was signed", order, switch("--encrypt-before-signing"));
    }

    /// Of the kinds of children that both Security headers have.
    fn order(&mut self) {
        let kinds = |of: &Outline<'d>, other: &Outline<'d>| {
            let mut kinds: Vec<_> =
                of.security.iter().flat_map(Node::elements).map(|it| it.local_name()).collect();
            kinds.retain(|kind| other.security.is_some_and(|header| child(header, kind).is_some()));
            let mut seen = BTreeSet::new();
            kinds.retain(|kind| seen.insert(*kind));
            kinds.join(", ")
        };
        if self.ours.is_ciphertext_signed() == self.good.is_ciphertext_signed() {
            let both = [kinds(self.ours, self.good), kinds(self.good, self.ours)];
            self.values("the order of the Security header", both, |_| None);
        }
    }
}

/// The children of a Security header that have a comparison of their own, or only serve one that has.
const KNOWN: [&str; 9] = [
    "Timestamp",
    "Assertion",
    "UsernameToken",
    "SignatureConfirmation",
    "Signature",
    "EncryptedKey",
    "DerivedKeyToken",
    "ReferenceList",
    "SecurityTokenReference",
];

fn describe_assertion(assertion: Node<'_>) -> String {
    let version = names::saml_version(assertion).map_or("unreadable".into(), |it| format!("SAML {it}"));
    let methods = names::confirmations(assertion).into_iter().map(|(method, key)| match key {
        Some(kind) => format!("{method} with a {kind} key"),
        None => method.to_string(),
    });
    let signature = assertion.child(dsig::NAMESPACE, "Signature").and_then(|it| child(it, "SignedInfo"));
    let signed = signature
        .map_or("unsigned".into(), |it| format!("signed with {}", names::method_of(it, "SignatureMethod")));
    format!("{version} ({}; {signed})", listed(methods))
}
