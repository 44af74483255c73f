//! Each way in which a message's tokens visibly depart from one alternative.

use wss_policy::{Alternative, Inclusion, KeyType, Reference, Role, Token, X509Format};
use wss_profile::xml::Node;
use wss_profile::{KeyUse, Method, Part, Requirements, TokenKind, TokenRequirement};

use super::findings::{Findings, flag};
use super::names::{self, CERTIFICATE_FORMS, child, expanded, is_ciphertext, key_form};
use super::outline::{Outline, Signed};

/// The elements in clear that `part` stands for.
pub(super) fn elements_of<'d>(message: &Outline<'d>, part: &Part) -> Vec<Node<'d>> {
    let blocks = message.blocks.iter().copied().filter(|block| !is_ciphertext(*block));
    match part {
        Part::Body => vec![message.body],
        Part::Timestamp => message.named("Timestamp").collect(),
        Part::SignatureConfirmation => message.named("SignatureConfirmation").collect(),
        Part::Header { namespace, name, .. } => blocks.filter(|block| block.is(namespace, name)).collect(),
        Part::Headers { namespace, .. } => {
            blocks.filter(|block| namespace.as_ref().is_none_or(|it| it == block.namespace())).collect()
        }
        _ => Vec::new(),
    }
}

/// What `signature` leaves out of `part`, as `--also-sign` names it.
pub(super) fn uncovered<'d>(message: &Outline<'d>, signature: &Signed<'d>, part: &Part) -> Vec<String> {
    if *part == Part::SigningToken {
        let is_hidden = signature.token.is_none() && signature.covers_unseen();
        return Vec::from_iter((!signature.covers_own_token() && !is_hidden).then(|| part.to_string()));
    }
    let name =
        |element| if matches!(part, Part::Headers { .. }) { expanded(element) } else { part.to_string() };
    elements_of(message, part).into_iter().filter(|element| !signature.covers(*element)).map(name).collect()
}

pub(super) fn check(
    message: &Outline<'_>,
    policy: &Alternative,
    required: &Requirements,
    is_response: bool,
    findings: &mut Findings,
) {
    use Role::*;
    let in_role =
        |roles: &[Role]| roles.iter().find_map(|role| policy.tokens.iter().find(|it| it.role == *role));
    let (asked, encrypting) = match is_response {
        false => (
            Vec::from_iter(policy.requesters_tokens()),
            in_role(&[RecipientEncryption, Recipient, Encryption, Protection]),
        ),
        true => (
            Vec::from_iter(in_role(&[RecipientSignature, Recipient, Signature, Protection])),
            in_role(&[InitiatorEncryption, Initiator]),
        ),
    };
    let mut check = Check { message, is_response, findings, used: Vec::new() };
    required.tokens.iter().zip(asked).for_each(|(demand, token)| check.token(demand, token));
    if !required.tokens.is_empty() && message.assertions().any(|it| !check.used.contains(&it)) {
        check.findings.differs("it has an assertion that the policy does not ask for", None);
    }
    if let Some((token, key)) = encrypting.zip(message.named("EncryptedKey").next()) {
        check.certificate_form(
            token,
            &key_form(key, message.token_behind(key)),
            "recipient's",
            "--recipient-reference",
        );
    }
}

struct Check<'a, 'd> {
    message: &'a Outline<'d>,
    is_response: bool,
    findings: &'a mut Findings,
    /// The assertions and signatures that have met a requirement.
    used: Vec<Node<'d>>,
}

impl<'a, 'd> Check<'a, 'd> {
    fn token(&mut self, demand: &TokenRequirement, asked: &Token) {
        let message = self.message;
        let (name, remedy, element, signature) = match demand.kind {
            TokenKind::Assertion(version) => {
                let unused = || message.assertions().filter(|it| !self.used.contains(it));
                let found =
                    unused().find(|it| names::saml_version(*it) == version).or_else(|| unused().next());
                found.inspect(|assertion| self.assertion(*assertion, demand, asked));
                let signature = message.signatures.iter().find(|it| found.is_some() && it.token == found);
                ("assertion", flag("--assertion FILE"), found, signature)
            }
            TokenKind::PasswordText | TokenKind::PasswordDigest => {
                let found = message.named("UsernameToken").next();
                found.inspect(|user| self.user(*user, demand));
                ("UsernameToken", flag("--user NAME FILE"), found, None)
            }
            TokenKind::Certificate => {
                let found = self.unused_signature(|it| CERTIFICATE_FORMS.contains(&&*it.key_form));
                found
                    .inspect(|it| self.certificate_form(asked, &it.key_form, "signer's", "--cert-reference"));
                ("signing certificate", flag("--key KEY --cert CERT"), found.and_then(|it| it.token), found)
            }
            _ => {
                let is_wrapped =
                    |it: &Signed<'_>| it.token.is_some_and(|it| it.local_name() == "EncryptedKey");
                let found = self.unused_signature(|it| {
                    it.algorithm.starts_with("hmac") && (self.is_response || is_wrapped(it))
                });
                ("symmetric signing key", None, found.and_then(|it| it.token), found)
            }
        };
        self.used.extend(element.into_iter().chain(signature.map(|it| it.element)));
        let may_hide = message.hidden_children() > 0;
        if element.is_none() && signature.is_none() {
            return self.findings.lacks(&format!("the policy's {name}"), may_hide, remedy);
        }
        let part = match demand.kind {
            TokenKind::Assertion(_) => Some("assertion"),
            TokenKind::PasswordText | TokenKind::PasswordDigest => Some("username"),
            _ => None,
        };
        if demand.encrypted && element.is_some() {
            self.findings.differs(
                format!("the {name} is not encrypted"),
                part.map(|it| format!("--also-encrypt {it}")),
            );
        }
        let is_left_out =
            |primary: &Signed<'d>| element.is_some_and(|it| !primary.covers(it)) && !primary.covers_unseen();
        if demand.signed && message.message_signature().is_some_and(is_left_out) {
            self.findings.differs(
                format!("the signature does not cover the {name}"),
                part.map(|it| format!("--also-sign {it}")),
            );
        }
        match signature {
            _ if demand.key_use == KeyUse::None => {}
            Some(signature) => self.key_use(signature, demand, name),
            None => self.findings.lacks(&format!("a signature by the key of the {name}"), may_hide, None),
        }
    }

    fn unused_signature(&self, is_wanted: impl Fn(&Signed<'d>) -> bool) -> Option<&'a Signed<'d>> {
        let unused =
            self.message.signatures.iter().filter(|it| !self.used.contains(&it.element) && is_wanted(it));
        unused.min_by_key(|it| it.endorses())
    }

    fn key_use(&mut self, signature: &Signed<'d>, demand: &TokenRequirement, name: &str) {
        match (demand.key_use, signature.endorses()) {
            (KeyUse::Endorses, false) => {
                self.findings.lacks(
                    &format!("an endorsement by the key of the {name}"),
                    signature.covers_unseen(),
                    None,
                );
            }
            (KeyUse::Signs, true) => {
                self.findings.differs(format!("the {name} only endorses, and must sign"), None)
            }
            _ => {}
        }
        match (demand.derived_keys, signature.derived_key) {
            (true, None) => {
                self.findings.differs("it is signed without a derived key", flag("--derive-keys"))
            }
            (false, Some(_)) => {
                self.findings.differs("it is signed with a derived key", flag("leave out --derive-keys"))
            }
            _ => {}
        }
        for part in demand.signed_parts.iter().flat_map(|part| uncovered(self.message, signature, part)) {
            self.findings.differs(
                format!("the key of the {name} does not sign {part}"),
                flag(format!("--also-sign {part}")),
            );
        }
    }

    fn assertion(&mut self, assertion: Node<'d>, demand: &TokenRequirement, asked: &Token) {
        match (names::saml_version(assertion), asked.saml_version) {
            (None, _) => return self.findings.differs("the assertion cannot be read", None),
            (Some(found), Some(wanted)) if found != wanted => {
                self.findings.differs(
                    format!("the assertion is SAML {found}, and the policy asks for {wanted}"),
                    None,
                );
            }
            _ => {}
        }
        let confirmations = names::confirmations(assertion);
        let wanted = asked.template.as_ref().and_then(|template| template.key_type);
        let fits = |(method, key): &(Method, Option<&str>)| match wanted {
            Some(KeyType::Bearer) => *method != Method::HolderOfKey,
            Some(wanted) => *key == Some(wanted.as_str()),
            None => demand.key_use == KeyUse::None || *method != Method::Bearer,
        };
        if !confirmations.iter().any(fits) {
            let wanted = wanted.map_or("holder's", KeyType::as_str);
            self.findings.differs(
                format!("the assertion is not of the key type that the policy asks for: {wanted}"),
                None,
            );
        }
        let by_its_key = self.message.signatures.iter().find(|it| it.token == Some(assertion));
        if asked.references.contains(&Reference::KeyIdentifier)
            && by_its_key.is_some_and(|it| it.key_form != "key-identifier")
        {
            self.findings
                .differs("the assertion is not named by key identifier", flag("--reference key-identifier"));
        }
    }

    fn user(&mut self, user: Node<'d>, demand: &TokenRequirement) {
        match (names::has_password_digest(user), demand.kind == TokenKind::PasswordDigest) {
            (false, true) => self.findings.differs("the password is no digest", flag("--password-digest")),
            (true, false) => {
                self.findings.differs("the password is a digest", flag("leave out --password-digest"))
            }
            _ => {}
        }
        for (is_asked, field) in [(true, "Password"), (demand.nonce, "Nonce"), (demand.created, "Created")] {
            if is_asked && child(user, field).is_none() {
                self.findings.differs(format!("the UsernameToken has no {field}"), None);
            }
        }
    }

    fn certificate_form(&mut self, asked: &Token, found: &str, whose: &str, option: &str) {
        let travels = match asked.inclusion {
            Inclusion::Never => false,
            Inclusion::Once | Inclusion::AlwaysToRecipient => !self.is_response,
            Inclusion::AlwaysToInitiator => self.is_response,
            _ => true,
        };
        const FORMS: [(Reference, &str); 3] = [
            (Reference::IssuerSerial, "issuer-serial"),
            (Reference::Thumbprint, "thumbprint"),
            (Reference::KeyIdentifier, "ski"),
        ];
        let forms = FORMS
            .iter()
            .filter(|(form, _)| asked.references.contains(form) || !travels && asked.references.is_empty());
        let mut allowed: Vec<_> = forms.map(|(_, name)| *name).collect();
        if travels {
            // Beside a token that travels, any form that the policy names may point at it.
            allowed.retain(|_| self.message.named("BinarySecurityToken").next().is_some());
            allowed
                .insert(0, if asked.x509_format == Some(X509Format::PkiPath) { "pki-path" } else { "token" });
        }
        if let Some(wanted) =
            allowed.first().filter(|_| asked.kind == wss_policy::TokenKind::X509 && !allowed.contains(&found))
        {
            self.findings.differs(
                format!("the {whose} certificate is named by {found}, and the policy asks for {wanted}"),
                flag(format!("{option} {wanted}")),
            );
        }
    }
}
