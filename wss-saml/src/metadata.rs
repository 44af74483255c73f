//! Issuer names and token-signing certificates from federation metadata, as AD FS publishes it.
//!
//! Keys are taken from the roles that issue assertions: WS-Federation's `SecurityTokenServiceType`,
//! `IDPSSODescriptor` and `AttributeAuthorityDescriptor`. Encryption keys and the keys of service
//! providers and applications never are.

use std::collections::HashSet;

use wss_dsig::{Certificate, KeyInfo, Limits, Policy, Target, TrustedKey, Verifier, VerifyingKey};
use wss_xml::{Document, Node, trim_whitespace};

use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, Timestamp, read, schema, signature};

const METADATA: &str = "urn:oasis:names:tc:SAML:2.0:metadata";
const FEDERATION: &str = "http://docs.oasis-open.org/wsfed/federation/200706";

/// An entity that issues assertions, with the certificates that it signs them with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Issuer {
    name: String,
    certificates: Vec<Certificate>,
    valid_until: Option<Timestamp>,
}

impl Issuer {
    properties! {
        /// The `entityID`, which its assertions carry as their issuer.
        name: Text;
        /// Its distinct signing certificates; more than one during a rollover.
        certificates: List<Certificate>;
        /// The earliest `validUntil` that applies to one of them. Read fresh metadata before then.
        valid_until: Copied<Option<Timestamp>>;
    }

    /// Its certificates, pinned.
    pub fn trusted_keys(&self) -> Vec<TrustedKey> {
        self.certificates.iter().cloned().map(TrustedKey::from).collect()
    }
}

/// Reads the issuers of an `EntityDescriptor` or `EntitiesDescriptor` that one of `keys` signed.
///
/// # Errors
/// If its root has no valid enveloped signature under `keys`, or as [`read_vouched_for`].
pub fn read_signed(
    file: &[u8],
    keys: &[VerifyingKey],
    policy: &Policy,
    now: Timestamp,
) -> Result<Vec<Issuer>> {
    let document = Document::parse(file)?;
    let root = root_of(&document)?;
    let id = root.attribute("ID").map(trim_whitespace);
    let Some(element) = root.child(wss_dsig::NAMESPACE, "Signature") else {
        let id = excerpt(root.attribute("entityID").or(id).unwrap_or(root.local_name()));
        return Err(Error::at(root, ErrorKind::Unsigned { id }));
    };
    let mut verifier = Verifier::new(policy, file.len());
    let signature =
        signature::read(element, &[Target::Document, id.map_or(Target::Document, Target::Id)], &verifier)?;
    let whole =
        signature.unverified_references().iter().all(|to| matches!(to.target(), Ok(Target::Document)));
    signature::verify(&signature, if whole { document.root() } else { root }, &mut verifier, keys)?;
    issuers(root, policy.limits(), now)
}

/// Reads the issuers of a file that the caller vouches for. No signature is checked, so whoever can
/// change the file chooses the keys.
///
/// Groups, entities and roles whose `validUntil` has passed are left out.
///
/// # Errors
/// If the file is malformed, has expired as a whole, lists an issuer twice, or has no issuer with a
/// signing certificate.
pub fn read_vouched_for(file: &[u8], now: Timestamp) -> Result<Vec<Issuer>> {
    issuers(root_of(&Document::parse(file)?)?, &Limits::default(), now)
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

fn issuers(root: Node<'_>, limits: &Limits, now: Timestamp) -> Result<Vec<Issuer>> {
    let (mut issuers, mut names) = (Vec::new(), HashSet::new());
    let mut pending = vec![(root, None)];
    while let Some((element, inherited)) = pending.pop() {
        let valid_until = earliest(inherited, read::optional_instant(element, "validUntil")?);
        if let Some(not_on_or_after) = valid_until.filter(|&end| end <= now) {
            if element == root {
                let element = excerpt(root.qualified_name());
                return Err(Error::at(root, ErrorKind::Expired { element, not_on_or_after, now }));
            }
        } else if element.local_name() == "EntitiesDescriptor" {
            let first = pending.len();
            pending.extend(
                element.elements().filter(|&child| is_descriptor(child)).map(|child| (child, valid_until)),
            );
            pending[first..].reverse();
        } else if let Some(issuer) = issuer(element, valid_until, limits, now)? {
            if !names.insert(issuer.name.clone()) {
                return Err(Error::malformed(
                    element,
                    format!("{:?} is listed twice", excerpt(&issuer.name)),
                ));
            }
            issuers.push(issuer);
        }
    }
    if issuers.is_empty() {
        return Err(Error::malformed(
            root,
            "it has no current token-issuing role with a signing certificate",
        ));
    }
    Ok(issuers)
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

fn issuer(
    entity: Node<'_>,
    mut valid_until: Option<Timestamp>,
    limits: &Limits,
    now: Timestamp,
) -> Result<Option<Issuer>> {
    let (mut certificates, mut seen) = (Vec::new(), HashSet::new());
    for role in entity.elements().filter(|&role| issues_assertions(role)) {
        let role_until = read::optional_instant(role, "validUntil")?;
        if role_until.is_some_and(|end| end <= now) {
            continue;
        }
        let descriptors = role.children_named(METADATA, "KeyDescriptor");
        let signing = descriptors.filter(|key| matches!(key.attribute("use"), None | Some("signing")));
        for key_info in signing.filter_map(|key| key.child(wss_dsig::NAMESPACE, "KeyInfo")) {
            // Any further certificates are the CAs of the first.
            let key_info = KeyInfo::read(key_info, limits)?;
            let Some(certificate) = key_info.certificates().first() else { continue };
            valid_until = earliest(valid_until, role_until);
            if seen.insert(certificate.der().to_vec()) {
                certificates.push(certificate.clone());
            }
        }
    }
    if certificates.is_empty() {
        return Ok(None);
    }
    Ok(Some(Issuer { name: read::trimmed(entity, "entityID")?.to_owned(), certificates, valid_until }))
}
