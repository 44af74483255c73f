//! Reads the assertions of one alternative (WS-SecurityPolicy 1.3, sections 7 to 10).

use super::assertion::{Assertion, Walk};
use super::normal::{AssertionId, Normaliser};
use super::{combinations, ns, token};
use crate::error::Result;
use crate::model::alternative::{
    Addressing, Alternative, Layout, ProtectionOrder, Security, TrustOptions, TrustVersion, WssVersion,
};
use crate::model::token::{Reference, Role};

pub(super) fn alternative<'a>(policies: &'a Normaliser<'a>, ids: &[AssertionId]) -> Result<Alternative> {
    let mut reading = Reading { walk: Walk::new(policies), read: Alternative::default(), layout: None };
    let weight =
        ids.iter().fold(size_of::<Alternative>(), |sum, id| sum.saturating_add(policies.entry(*id).weight));
    reading.walk.budget.spend(weight)?;
    for assertion in reading.walk.assertions(ids) {
        reading.assertion(assertion)?;
    }
    let Reading { mut walk, mut read, layout } = reading;
    read.layout = layout.unwrap_or_default();
    let is_whole = walk.unsupported.is_empty();
    walk.unsupported.extend(combinations::unsupported(&read, is_whole));
    read.unsupported = walk.unsupported.into_iter().map(str::to_owned).collect();
    read.signed_parts.sort();
    read.encrypted_parts.sort();
    read.required_parts.sort();
    read.must_support_references.sort();
    read.must_support_references.dedup();
    Ok(read)
}

struct Reading<'a> {
    walk: Walk<'a>,
    read: Alternative,
    layout: Option<Layout>,
}

impl<'a> Reading<'a> {
    fn assertion(&mut self, assertion: Assertion<'a>) -> Result {
        self.read.security_policy_1_1 |= assertion.node.namespace() == ns::SECURITY_POLICY[0];
        match assertion.name() {
            "TransportBinding" => self.binding(assertion, Security::Transport)?,
            "AsymmetricBinding" => self.binding(assertion, Security::Asymmetric)?,
            "SymmetricBinding" => self.binding(assertion, Security::Symmetric)?,
            "SignedParts" => self.walk.parts(assertion, &mut self.read.signed_parts),
            "EncryptedParts" => self.walk.parts(assertion, &mut self.read.encrypted_parts),
            "RequiredParts" => self.walk.parts(assertion, &mut self.read.required_parts),
            "Wss10" => self.wss(assertion, WssVersion::V1_0),
            "Wss11" => self.wss(assertion, WssVersion::V1_1),
            "Trust10" => self.trust(assertion, TrustVersion::Feb2005),
            "Trust13" => self.trust(assertion, TrustVersion::V1_3),
            name => match token::supporting_role(name) {
                Some(role) => self.read.tokens.extend(token::tokens(&mut self.walk, assertion, role)?),
                None => self.other_standard(assertion),
            },
        }
        Ok(())
    }

    fn other_standard(&mut self, assertion: Assertion<'a>) {
        let version = match (assertion.node.namespace(), assertion.node.local_name()) {
            (ns::WSAM, "Addressing") | (ns::WSAW, "UsingAddressing") => Addressing::V1_0,
            (namespace, "UsingAddressing") if ns::ADDRESSING_POLICY_2004.contains(&namespace) => {
                Addressing::Aug2004
            }
            (
                "http://schemas.xmlsoap.org/ws/2004/09/policy/optimizedmimeserialization",
                "OptimizedMimeSerialization",
            )
            | ("http://www.w3.org/2007/08/soap12-mtom-policy", "MTOM") => {
                self.read.mtom = true;
                return self.walk.refuse_children(assertion);
            }
            _ => return self.walk.refuse(assertion),
        };
        self.walk.set(&mut self.read.addressing, version, assertion);
        for child in self.walk.children(assertion) {
            if !child.node.is(ns::WSAM, "AnonymousResponses") {
                self.walk.refuse(child);
            }
        }
    }

    fn binding(&mut self, binding: Assertion<'a>, security: Security) -> Result {
        if ![Security::None, security].contains(&self.read.security) {
            self.walk.refuse(binding);
            return Ok(());
        }
        self.read.security = security;
        for child in self.walk.children(binding) {
            let role = match (security, child.name()) {
                (Security::Asymmetric, "InitiatorToken") => Role::Initiator,
                (Security::Asymmetric, "InitiatorSignatureToken") => Role::InitiatorSignature,
                (Security::Asymmetric, "InitiatorEncryptionToken") => Role::InitiatorEncryption,
                (Security::Asymmetric, "RecipientToken") => Role::Recipient,
                (Security::Asymmetric, "RecipientSignatureToken") => Role::RecipientSignature,
                (Security::Asymmetric, "RecipientEncryptionToken") => Role::RecipientEncryption,
                (Security::Symmetric, "ProtectionToken") => Role::Protection,
                (Security::Symmetric, "SignatureToken") => Role::Signature,
                (Security::Symmetric, "EncryptionToken") => Role::Encryption,
                _ => {
                    self.binding_property(child)?;
                    continue;
                }
            };
            for token in token::tokens(&mut self.walk, child, role)? {
                self.walk.budget.spend(self.read.tokens.len())?;
                match self.read.tokens.iter().find(|other| other.role == role) {
                    Some(other) if *other == token => {}
                    Some(_) => self.walk.refuse(child),
                    None => self.read.tokens.push(token),
                }
            }
        }
        Ok(())
    }

    fn binding_property(&mut self, property: Assertion<'a>) -> Result {
        match property.name() {
            "AlgorithmSuite" => self.walk.suite(property, &mut self.read.suite)?,
            "TransportToken" if self.read.security == Security::Transport => self.transport_token(property),
            "Layout" => self.layout(property),
            _ => self.binding_flag(property),
        }
        Ok(())
    }

    fn binding_flag(&mut self, flag: Assertion<'a>) {
        match flag.name() {
            "IncludeTimestamp" => self.read.timestamp = true,
            "EncryptBeforeSigning" => self.read.protection_order = ProtectionOrder::EncryptBeforeSigning,
            "EncryptSignature" => self.read.encrypt_signature = true,
            "ProtectTokens" => self.read.protect_tokens = true,
            "OnlySignEntireHeadersAndBody" => self.read.only_sign_entire_headers_and_body = true,
            _ => return self.walk.refuse(flag),
        }
        self.walk.refuse_children(flag);
    }

    fn layout(&mut self, assertion: Assertion<'a>) {
        for child in self.walk.children(assertion) {
            match child.name() {
                "Strict" => self.walk.set(&mut self.layout, Layout::Strict, child),
                "Lax" => self.walk.set(&mut self.layout, Layout::Lax, child),
                "LaxTsFirst" => self.walk.set(&mut self.layout, Layout::LaxTimestampFirst, child),
                "LaxTsLast" => self.walk.set(&mut self.layout, Layout::LaxTimestampLast, child),
                _ => self.walk.refuse(child),
            }
        }
    }

    fn transport_token(&mut self, holder: Assertion<'a>) {
        for token in self.walk.children(holder) {
            if token.name() != "HttpsToken" {
                self.walk.refuse(token);
                continue;
            }
            // An attribute in version 1.1, and an assertion since.
            self.read.client_certificate |= ns::is_true(token.node.attribute("RequireClientCertificate"));
            for child in self.walk.children(token) {
                match child.name() {
                    "RequireClientCertificate" => self.read.client_certificate = true,
                    _ => self.walk.refuse(child),
                }
            }
        }
    }

    fn wss(&mut self, assertion: Assertion<'a>, version: WssVersion) {
        self.read.wss = self.read.wss.max(Some(version));
        let references = &mut self.read.must_support_references;
        for child in self.walk.children(assertion) {
            match child.name() {
                "MustSupportRefKeyIdentifier" => references.push(Reference::KeyIdentifier),
                "MustSupportRefIssuerSerial" => references.push(Reference::IssuerSerial),
                "MustSupportRefEmbeddedToken" => references.push(Reference::Embedded),
                "MustSupportRefThumbprint" => references.push(Reference::Thumbprint),
                "MustSupportRefEncryptedKey" => references.push(Reference::EncryptedKey),
                "RequireSignatureConfirmation" => self.read.signature_confirmation = true,
                _ => self.walk.refuse(child),
            }
        }
    }

    fn trust(&mut self, assertion: Assertion<'a>, version: TrustVersion) {
        let trust = self.read.trust.get_or_insert(TrustOptions {
            version,
            client_entropy: false,
            server_entropy: false,
            issued_tokens: false,
            applies_to: false,
            scope_policy_1_5: false,
        });
        if trust.version != version {
            return self.walk.refuse(assertion);
        }
        for child in self.walk.children(assertion) {
            match child.name() {
                "RequireClientEntropy" => trust.client_entropy = true,
                "RequireServerEntropy" => trust.server_entropy = true,
                "MustSupportIssuedTokens" => trust.issued_tokens = true,
                "RequireAppliesTo" => trust.applies_to = true,
                "ScopePolicy15" => trust.scope_policy_1_5 = true,
                _ => self.walk.refuse(child),
            }
        }
    }
}
