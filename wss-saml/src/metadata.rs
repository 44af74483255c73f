//! Issuer names and token-signing keys from federation metadata, as AD FS publishes it.
//!
//! Keys are taken from the roles that issue assertions: WS-Federation's `SecurityTokenServiceType`,
//! `IDPSSODescriptor` and `AttributeAuthorityDescriptor`. Encryption keys and the keys of service
//! providers and applications never are.

use std::collections::{HashMap, HashSet};

use wss_dsig::{
    Certificate, KeyInfo, Limits, Policy, PublicKey, Target, TrustedKey, Verifier, VerifyingKey, base64,
};
use wss_xml::{Document, Node, trim_whitespace};

use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, Timestamp, read, schema, signature};

const METADATA: &str = "urn:oasis:names:tc:SAML:2.0:metadata";
const FEDERATION: &str = "http://docs.oasis-open.org/wsfed/federation/200706";

/// Each flaw costs a pass over the file to find its line.
const MAX_FLAWS: usize = 1000;

/// An entity that issues assertions, with the keys that it signs them with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Issuer {
    name: String,
    certificates: Vec<Certificate>,
    key_values: Vec<PublicKey>,
    valid_until: Option<Timestamp>,
}

impl Issuer {
    properties! {
        /// The `entityID`, which its assertions carry as their issuer.
        name: Text;
        /// Its distinct signing certificates; more than one during a rollover.
        certificates: List<Certificate>;
        /// The earliest `validUntil` that applies to one of its keys. Read fresh metadata before then.
        valid_until: Copied<Option<Timestamp>>;
    }

    /// Its certificates, and the keys that it gives as a `KeyValue` alone, pinned.
    pub fn trusted_keys(&self) -> Vec<TrustedKey> {
        let certificates = self.certificates.iter().cloned().map(TrustedKey::from);
        certificates.chain(self.key_values.iter().cloned().map(TrustedKey::from)).collect()
    }
}

/// The issuers of an `EntityDescriptor` or `EntitiesDescriptor`.
///
/// Groups, entities and roles whose `validUntil` has passed are left out. So is a group, entity or key with
/// a flaw, since one member must not cost a federation the others; [`flaws`](Self::flaws) names those.
#[derive(Clone, Debug)]
pub struct Metadata {
    issuers: Vec<Issuer>,
    flaws: Vec<Error>,
}

impl Metadata {
    /// Reads a file that one of `keys` signed.
    ///
    /// # Errors
    /// If its root has no valid enveloped signature under `keys`, or as [`vouched_for`](Self::vouched_for).
    pub fn signed(file: &[u8], keys: &[VerifyingKey], policy: &Policy, now: Timestamp) -> Result<Self> {
        let document = Document::parse(file)?;
        let root = root_of(&document)?;
        let id = root.attribute("ID").map(trim_whitespace);
        let Some(element) = root.child(wss_dsig::NAMESPACE, "Signature") else {
            let id = excerpt(root.attribute("entityID").or(id).unwrap_or(root.local_name()));
            return Err(Error::at(root, ErrorKind::Unsigned { id }));
        };
        let mut verifier = Verifier::new(policy, file.len());
        let signature = signature::read(
            element,
            &[Target::Document, id.map_or(Target::Document, Target::Id)],
            &verifier,
        )?;
        let whole =
            signature.unverified_references().iter().all(|to| matches!(to.target(), Ok(Target::Document)));
        signature::verify(&signature, if whole { document.root() } else { root }, &mut verifier, keys)?;
        Self::read(root, policy.limits(), now)
    }

    /// Reads a file that the caller vouches for. No signature is checked, so whoever can change the file
    /// chooses the keys.
    ///
    /// # Errors
    /// If the file is malformed, has expired as a whole, or has over 1,000 flaws. If it leaves no issuer with
    /// a signing key, its first flaw.
    pub fn vouched_for(file: &[u8], now: Timestamp) -> Result<Self> {
        Self::read(root_of(&Document::parse(file)?)?, &Limits::default(), now)
    }

    /// The issuers, in the file's order.
    pub fn issuers(&self) -> &[Issuer] {
        &self.issuers
    }

    /// Why each flawed group, entity or key was left out. Show these to the operator.
    pub fn flaws(&self) -> &[Error] {
        &self.flaws
    }

    fn read(root: Node<'_>, limits: &Limits, now: Timestamp) -> Result<Self> {
        if let Some(not_on_or_after) = read::optional_instant(root, "validUntil")?.filter(|&end| end <= now) {
            let element = excerpt(root.qualified_name());
            return Err(Error::at(root, ErrorKind::Expired { element, not_on_or_after, now }));
        }
        let mut reader = Reader { limits, now, flaws: Vec::new() };
        let issuers = reader.issuers(root);
        if reader.flaws.len() > MAX_FLAWS {
            return Err(Error::malformed(
                root,
                format!("it has over {MAX_FLAWS} flaws, such as: {}", reader.flaws[0]),
            ));
        }
        if issuers.is_empty() {
            let no_role = || {
                Error::malformed(
                    root,
                    "it has no current token-issuing role with a signing certificate or key",
                )
            };
            return Err(reader.flaws.into_iter().next().unwrap_or_else(no_role));
        }
        Ok(Self { issuers, flaws: reader.flaws })
    }
}

/// The issuers of [`Metadata::signed`].
///
/// # Errors
/// As that.
pub fn read_signed(
    file: &[u8],
    keys: &[VerifyingKey],
    policy: &Policy,
    now: Timestamp,
) -> Result<Vec<Issuer>> {
    Metadata::signed(file, keys, policy, now).map(|metadata| metadata.issuers)
}

/// The issuers of [`Metadata::vouched_for`].
///
/// # Errors
/// As that.
pub fn read_vouched_for(file: &[u8], now: Timestamp) -> Result<Vec<Issuer>> {
    Metadata::vouched_for(file, now).map(|metadata| metadata.issuers)
}

fn is_descriptor(node: Node<'_>) -> bool {
    node.is(METADATA, "EntityDescriptor") || node.is(METADATA, "EntitiesDescriptor")
}

fn root_of<'d>(document: &'d Document<'d>) -> Result<Node<'d>> {
    let root = document.root_element();
    is_descriptor(root).then_some(root).ok_or_else(|| {
        Error::malformed(root, "expected SAML metadata: an EntityDescriptor or EntitiesDescriptor")
    })
}

fn earliest(first: Option<Timestamp>, second: Option<Timestamp>) -> Option<Timestamp> {
    first.into_iter().chain(second).min()
}

fn issues_assertions(role: Node<'_>) -> bool {
    match (role.namespace(), role.local_name()) {
        (METADATA, "IDPSSODescriptor" | "AttributeAuthorityDescriptor") => true,
        (METADATA, "RoleDescriptor") => {
            schema::xsi_type(role) == Some((FEDERATION, "SecurityTokenServiceType"))
        }
        _ => false,
    }
}

struct Reader<'a> {
    limits: &'a Limits,
    now: Timestamp,
    flaws: Vec<Error>,
}

impl Reader<'_> {
    /// Runs `step`, unless there are too many flaws already, and notes its flaw.
    fn attempt<T>(&mut self, step: impl FnOnce(&Self) -> Result<T>) -> Option<T> {
        if self.flaws.len() > MAX_FLAWS {
            return None;
        }
        step(self).map_err(|flaw| self.flaws.push(flaw)).ok()
    }

    /// The end of `element`'s validity; `None` if that has passed or cannot be read.
    fn current(&mut self, element: Node<'_>, inherited: Option<Timestamp>) -> Option<Option<Timestamp>> {
        let own = self.attempt(|_| read::optional_instant(element, "validUntil"))?;
        Some(earliest(inherited, own)).filter(|end| end.is_none_or(|end| self.now < end))
    }

    fn issuers(&mut self, root: Node<'_>) -> Vec<Issuer> {
        let (mut issuers, mut listings) = (Vec::new(), HashMap::new());
        // Each with the end of its group's validity, or `None` inside a flawed group.
        let mut pending = vec![(root, Some(None))];
        while let Some((element, inherited)) = pending.pop() {
            let earlier_flaws = self.flaws.len();
            let is_flawed = |reader: &Self| inherited.is_none() || reader.flaws.len() > earlier_flaws;
            let current = inherited.and_then(|inherited| self.current(element, inherited));
            if current.is_none() && !is_flawed(self) {
                continue;
            }
            if element.local_name() == "EntitiesDescriptor" {
                let first = pending.len();
                pending.extend(
                    element.elements().filter(|&child| is_descriptor(child)).map(|child| (child, current)),
                );
                pending[first..].reverse();
                continue;
            }
            let issuer = current.and_then(|valid_until| self.issuer(element, valid_until));
            // A flawed listing counts, or it would leave its name to the other.
            if let Some(name) = element.attribute("entityID").map(trim_whitespace)
                && (issuer.is_some() || is_flawed(self))
                && *listings.entry(name).and_modify(|count| *count += 1).or_insert(1) == 2
            {
                let problem = format!("{:?} is listed twice", excerpt(name));
                self.attempt::<()>(|_| Err(Error::malformed(element, problem)));
            }
            issuers.extend(issuer);
        }
        // Either listing may be the impostor.
        issuers.retain(|issuer| listings.get(issuer.name.as_str()) == Some(&1));
        issuers
    }

    fn issuer(&mut self, entity: Node<'_>, inherited: Option<Timestamp>) -> Option<Issuer> {
        let mut roles = entity.elements().filter(|&role| issues_assertions(role)).peekable();
        roles.peek()?;
        let name = self.attempt(|_| read::trimmed(entity, "entityID"))?.to_owned();
        let mut issuer =
            Issuer { name, certificates: Vec::new(), key_values: Vec::new(), valid_until: inherited };
        let (mut seen_certificates, mut seen_keys) = (HashSet::new(), HashSet::new());
        for role in roles {
            let Some(role_until) = self.current(role, inherited) else { continue };
            let descriptors = role.children_named(METADATA, "KeyDescriptor");
            let signing = descriptors.filter(|key| matches!(key.attribute("use"), None | Some("signing")));
            for element in signing.filter_map(|key| key.child(wss_dsig::NAMESPACE, "KeyInfo")) {
                let Some(info) = self.attempt(|reader| key_info(element, &issuer.name, reader.limits)) else {
                    continue;
                };
                // Any further certificates are the CAs of the first.
                match (info.certificates().first(), info.key()) {
                    (Some(first), _) if seen_certificates.insert(first.der().to_vec()) => {
                        issuer.certificates.push(first.clone())
                    }
                    (None, Ok(Some(key))) if seen_keys.insert(key.clone()) => {
                        issuer.key_values.push(key.clone())
                    }
                    (None, Ok(None)) => continue,
                    _ => {}
                }
                issuer.valid_until = earliest(issuer.valid_until, role_until);
            }
        }
        (!issuer.certificates.is_empty() || !issuer.key_values.is_empty()).then_some(issuer)
    }
}

/// `KeyInfo::read` passes over what it cannot decode, which here could leave a CA in its signer's place.
fn key_info(element: Node<'_>, issuer: &str, limits: &Limits) -> Result<KeyInfo> {
    let flaw = |at: Node<'_>, problem: &dyn std::fmt::Display| {
        Error::malformed(at, format!("a signing key of {:?} cannot be used: {problem}", excerpt(issuer)))
    };
    let info = KeyInfo::read(element, limits).map_err(|cause| flaw(element, &cause))?;
    let data = element.children_named(wss_dsig::NAMESPACE, "X509Data");
    for item in data.flat_map(|data| data.children_named(wss_dsig::NAMESPACE, "X509Certificate")) {
        let der = base64::decode(&item.text()).ok_or_else(|| flaw(item, &"its content is not base64"))?;
        Certificate::from_der(der).map_err(|cause| flaw(item, &cause))?;
    }
    match (info.key().map_err(|cause| flaw(element, &cause))?, element.child(wss_dsig::NAMESPACE, "KeyValue"))
    {
        (None, Some(value)) => Err(flaw(value, &"it is no valid RSA key, nor on P-256, P-384 or P-521")),
        _ => Ok(info),
    }
}
