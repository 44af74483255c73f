//! Each way in which a message visibly departs from one alternative: its parts, order and algorithms.

use wss_policy::{Algorithms, Alternative, Layout, Security, Unmet};
use wss_profile::xml::Node;
use wss_profile::{Part, ProtectionOrder, Requirements};

use super::findings::{Findings, flag};
use super::names::{self, child, expanded, is_ciphertext, short};
use super::outline::Outline;
use super::token_departures::{self, uncovered};
use crate::failure::{Failure, Result};

pub(super) fn departures(message: &Outline<'_>, policy: &Alternative, is_response: bool) -> Result<Findings> {
    let mut findings = Findings::default();
    if policy.needs_tls() {
        findings.note("the policy needs TLS, which a file does not show");
    }
    if policy.mtom && !message.is_package {
        findings.differs("it is no MTOM package", flag("--mtom"));
    }
    let required =
        match if is_response { policy.response_requirements() } else { policy.request_requirements() } {
            Err(Unmet::NoSecurity) => {
                findings.note("the policy asks for no security");
                return Ok(findings);
            }
            other => other.map_err(Failure::usage)?,
        };
    let mut check = Check { message, required: &required, findings };
    check.presence();
    if matches!(policy.security, Security::Asymmetric | Security::Symmetric) {
        check.signed_parts();
        check.encrypted_parts();
    }
    check.layout(policy.layout);
    token_departures::check(message, policy, &required, is_response, &mut check.findings);
    let suites = policy.suite.iter().chain(policy.tokens.iter().filter_map(|token| token.suite.as_ref()));
    if let Some(suite) = suites.filter_map(|suite| suite.algorithms.as_ref()).next() {
        check.signature_algorithms(suite);
        check.encryption_algorithms(suite);
    }
    Ok(check.findings)
}

struct Check<'a, 'd> {
    message: &'a Outline<'d>,
    required: &'a Requirements,
    findings: Findings,
}

impl Check<'_, '_> {
    fn presence(&mut self) {
        let Self { message, required, .. } = *self;
        for part in required.present_parts.iter().chain(&required.signed_parts) {
            let (what, remedy) = match part {
                Part::Timestamp => ("a Timestamp".into(), flag("leave out --no-timestamp")),
                Part::SignatureConfirmation => ("a SignatureConfirmation".into(), flag("--request FILE")),
                Part::Header { name, optional: false, .. } => (
                    format!("the header {part}"),
                    (name == "Action").then(|| "--addressing --to URI --action URI".into()),
                ),
                _ => continue,
            };
            let may_hide = match part {
                Part::Header { .. } => message.hidden_blocks() > 0,
                _ => {
                    message.hidden_children() > 0
                        && (required.encrypted_signature && *part != Part::Timestamp)
                }
            };
            if token_departures::elements_of(message, part).is_empty() {
                self.findings.lacks(&what, may_hide, remedy);
            }
        }
    }

    fn signed_parts(&mut self) {
        let Self { message, required, .. } = *self;
        // Under EncryptSignature, a signature in clear that covers only what is hidden endorses the hidden one.
        let is_primary = |signed: &&super::outline::Signed<'_>| {
            !(required.encrypted_signature && signed.covers_unseen() && !signed.covers(message.body))
        };
        let Some(signature) = message.message_signature().filter(is_primary) else {
            let may_hide = message.hidden_children() > 0;
            return self.findings.lacks(
                "a message signature over the required parts",
                may_hide,
                flag("--key KEY"),
            );
        };
        if required.encrypted_signature {
            self.findings.differs("the signature is not encrypted", flag("--also-encrypt signature"));
        }
        for part in required.signed_parts.iter().flat_map(|part| uncovered(message, signature, part)) {
            self.findings
                .differs(format!("the signature does not cover {part}"), flag(format!("--also-sign {part}")));
        }
        if message.hidden_blocks() > 0 {
            self.findings.note(
                "encryption hides the names of some headers, and so whether the right ones are protected",
            );
        }
    }

    fn encrypted_parts(&mut self) {
        let Self { message, required, .. } = *self;
        let confirmations = required.encrypted_signature.then_some(&Part::SignatureConfirmation);
        for part in required.encrypted_parts.iter().chain(confirmations) {
            for element in token_departures::elements_of(message, part) {
                if element != message.body {
                    let name = if part == &Part::SignatureConfirmation {
                        "signature".into()
                    } else {
                        expanded(element)
                    };
                    self.findings.differs(
                        format!("{} is not encrypted", expanded(element)),
                        flag(format!("--also-encrypt {name}")),
                    );
                } else if !message.is_body_encrypted()
                    && (element.has_text() || element.elements().next().is_some())
                {
                    let remedy = if required.one_symmetric_key {
                        "--encrypt-with-proof-key"
                    } else {
                        "--encrypt-for CERT"
                    };
                    self.findings.differs("the Body is not encrypted", flag(remedy));
                }
            }
        }
        match (message.is_ciphertext_signed(), required.order) {
            (Some(true), Some(ProtectionOrder::SignBeforeEncrypting)) => self.findings.differs(
                "the Body was encrypted before it was signed",
                flag("leave out --encrypt-before-signing"),
            ),
            (Some(false), Some(ProtectionOrder::EncryptBeforeSigning)) => self.findings.differs(
                "the signature does not cover the Body's ciphertext",
                flag("--encrypt-before-signing"),
            ),
            _ => {}
        }
    }

    fn layout(&mut self, layout: Layout) {
        let (message, timestamp) = (self.message, self.message.named("Timestamp").next());
        let children = || message.security.iter().flat_map(Node::elements);
        match layout {
            Layout::LaxTimestampFirst if timestamp.is_some() && children().next() != timestamp => {
                self.findings.differs("the Timestamp is not first in the Security header", None);
            }
            Layout::LaxTimestampLast if timestamp.is_some() && children().last() != timestamp => {
                self.findings.differs("the Timestamp is not last in the Security header", None);
            }
            Layout::Strict => {
                for signed in &message.signatures {
                    let used =
                        signed.covered.iter().map(|it| it.element).chain([signed.token, signed.derived_key]);
                    let is_late =
                        |it: &Node<'_>| it.parent() == message.security && it.id() > signed.element.id();
                    for late in used.flatten().filter(is_late).filter(|it| !is_ciphertext(*it)) {
                        let name = late.local_name();
                        self.findings.differs(
                            format!("the layout is Strict, and the {name} follows a signature that uses it"),
                            None,
                        );
                    }
                }
            }
            _ => {}
        }
    }

    fn signature_algorithms(&mut self, suite: &Algorithms) {
        let digest = short(suite.digest.uri());
        for signed in &self.message.signatures {
            let (family, hash) = match signed.algorithm.starts_with("hmac") {
                true => ("hmac", suite.hmac_hash),
                false => ("rsa", suite.signature_hash),
            };
            let (found, hash) = (signed.algorithm, short(hash.uri()));
            let bits =
                |name: &str| name.split('-').find_map(|it| it.strip_prefix("sha")?.parse::<u32>().ok());
            if bits(found) < bits(hash) {
                self.findings.differs(
                    format!("it is signed with {found}, and the suite has {family}-{hash}"),
                    flag(format!("--digest {hash}")),
                );
            } else if found != format!("{family}-{hash}") {
                // No standard suite can name a better hash, so services set one beside their policy.
                self.findings.note(format!(
                    "it is signed with {found}, and the suite has {family}-{hash}; Apache CXF refuses that unless it is \
                     set up for it. wss secure: --digest {hash} --reference-digest {digest}"
                ));
            }
            for found in signed.covered.iter().map(|covered| covered.digest).filter(|found| *found != digest)
            {
                self.findings.differs(
                    format!("a reference's digest is {found}, and the suite has {digest}"),
                    flag(format!("--reference-digest {digest}")),
                );
            }
            if signed.canonicalization() != "xml-exc-c14n" {
                self.findings.differs(
                    format!(
                        "it is canonicalized with {}, and the suite has xml-exc-c14n",
                        signed.canonicalization()
                    ),
                    None,
                );
            }
            let length =
                signed.derived_key.map(|key| child(key, "Length").map_or("32".into(), |it| it.text()));
            let wanted = suite.derived_signing_key_bytes;
            if let Some(length) = length.filter(|length| length.trim().parse() != Ok(wanted)) {
                self.findings.differs(
                    format!("a derived signing key has {length} bytes, and the suite has {wanted}"),
                    None,
                );
            }
        }
    }

    fn encryption_algorithms(&mut self, suite: &Algorithms) {
        let cipher = short(suite.cipher.uri());
        for found in self.message.ciphers().into_iter().filter(|found| *found != cipher) {
            self.findings.differs(
                format!("the cipher is {found}, and the suite has {cipher}"),
                flag(format!("--cipher {cipher}")),
            );
        }
        for found in self.message.named("EncryptedKey").map(|key| names::method_of(key, "EncryptionMethod")) {
            if found != "rsa-oaep-mgf1p" && !found.starts_with("kw-aes") {
                self.findings
                    .differs(format!("the key transport is {found}, and the suite has rsa-oaep-mgf1p"), None);
            }
        }
    }
}
