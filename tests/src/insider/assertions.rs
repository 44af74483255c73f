//! Writes assertions, and issues the genuine ones.

use std::sync::Arc;
use std::time::Duration;

use wss_profile::dsig::{CertificateId, KeyInfo};
use wss_profile::saml::{self, Attribute, AttributeValue, Fragment, NameId, QName, Version, saml2};
use wss_profile::xenc::EncryptedKeyBuilder;
use wss_profile::{Attachment, Dialect, IssuedAssertion, Method, Random};

use super::ledger::{Ledger, Statement};
use super::parties::{Party, bobs_proof_key};
use super::service::{AUDIENCE, GATEWAY, now, wrapping_key};
use super::xml::key_info;

const LIFETIME: Duration = Duration::from_secs(3600);

impl Statement {
    /// An unsigned sender-vouches statement, whose one attribute differs from that of every other ID.
    pub(super) fn vouched(id: &str, issuer: Party, name: impl Into<NameId>) -> Self {
        let role = AttributeValue::new(format!("role of {id}")).with_xsi_type(QName::xsd("string"));
        Self {
            id: id.into(),
            issuer,
            is_signed_by_issuer: false,
            name: name.into(),
            method: Method::SenderVouches,
            bound_key: None,
            attributes: vec![attribute("role", role)],
        }
    }

    /// The assertion. `confirmation_key` is a `ds:KeyInfo`.
    pub(super) fn write(&self, version: Version, confirmation_key: Option<&str>) -> Option<IssuedAssertion> {
        let key_info = confirmation_key.map(Fragment::parse).transpose().ok()?;
        let (attributes, issuers_key) = (self.attributes.iter().cloned(), self.issuer.key());
        let signing_key = self.is_signed_by_issuer.then_some(&issuers_key);
        if version == Version::V2_0 {
            let data = key_info.map(|info| saml2::SubjectConfirmationData::new().with_key_info(info));
            let confirmation =
                data.into_iter().fold(self.method.clone().into(), saml2::SubjectConfirmation::with_data);
            let assertion = saml2::Assertion::new(&self.id, self.issuer.uri(), now())
                .valid_for(LIFETIME)
                .with_audience(AUDIENCE)
                .with_subject(saml2::Subject::named(self.name.clone()).with_confirmation(confirmation))
                .with_statement(
                    attributes.fold(saml2::AttributeStatement::new(), |all, one| all.with_attribute(one)),
                );
            return signing_key
                .map_or_else(|| assertion.unsigned(), |key| assertion.sign(key, &KeyInfo::new()))
                .ok();
        }
        let confirmation =
            key_info.into_iter().fold(self.method.clone().into(), saml::SubjectConfirmation::with_key_info);
        let subject = saml::Subject::named(self.name.clone()).with_confirmation(confirmation);
        let assertion = saml::Assertion::new(&self.id, self.issuer.uri(), now())
            .valid_for(LIFETIME)
            .with_audience(AUDIENCE)
            .with_statement(
                attributes.fold(saml::AttributeStatement::new(subject), |all, one| all.with_attribute(one)),
            );
        signing_key.map_or_else(|| assertion.unsigned(), |key| assertion.sign(key, &KeyInfo::new())).ok()
    }
}

pub(super) fn attribute(name: &str, value: impl Into<AttributeValue>) -> Attribute {
    Attribute::new(name).with_namespace("urn:example:attributes").with_value(value)
}

/// The genuine assertions. Each ID starts with the name of the party that it was issued to.
#[derive(Debug, Default)]
pub(super) struct Assertions(Vec<IssuedAssertion>);

impl Assertions {
    pub(super) fn issue(ledger: &mut Ledger, random: &Random) -> Self {
        use Party::{Alice, Attester, Bob, Home, Mallory, Partner};
        use Version::{V1_1, V2_0};

        let signed = |statement| Statement { is_signed_by_issuer: true, ..statement };
        let vouched = |id, issuer, name: &str| Statement::vouched(id, issuer, name);
        let held = |id, issuer, name: &str, holder| Statement {
            method: Method::HolderOfKey,
            bound_key: Some(holder),
            ..signed(vouched(id, issuer, name))
        };
        let xml = |info: KeyInfo| Some(info.to_xml().expect("a KeyInfo"));
        let certificate = |party: Party| xml(party.certificate().into());
        let pointer = |id| xml(KeyInfo::new().with_certificate_id(id));
        let by_key_id =
            CertificateId::SubjectKeyId(Alice.certificate().subject_key_id().expect("it has one"));
        let by_serial = CertificateId::issuer_serial(&Alice.certificate()).expect("it has a name");
        let wrapped = EncryptedKeyBuilder::aes_wrap(&wrapping_key()).wrap(&bobs_proof_key(), random);
        let wrapped = Some(key_info(&wrapped.expect("a wrapped key")));
        // Names that Mallory really has, in other domains than the attester's.
        let namesake = |id, name| Statement { name, ..held(id, Partner, GATEWAY, Mallory) };
        let qualified = NameId::new(GATEWAY).with_qualifier("https://tenant.example.org");
        let sp_qualified = NameId::new(GATEWAY).with_sp_qualifier("https://shop.example.org");
        let bound = Statement { bound_key: Some(Attester), ..signed(vouched("attester-bound", Home, "bob")) };
        let bearer = |id, name| Statement { method: Method::Bearer, ..signed(vouched(id, Home, name)) };

        let mut all = Self::default();
        for (statement, version, key) in [
            (held("alice", Home, "alice", Alice), V1_1, certificate(Alice)),
            (held("alice-at-partner", Partner, "alice", Alice), V2_0, certificate(Alice)),
            (held("alice-by-key-id", Home, "alice", Alice), V2_0, pointer(by_key_id)),
            (held("alice-by-serial", Home, "alice", Alice), V1_1, pointer(by_serial)),
            (held("bob", Home, "bob", Bob), V2_0, certificate(Bob)),
            (held("bob-symmetric", Partner, "bob", Bob), V1_1, wrapped),
            (bearer("bob-bearer", "bob"), V2_0, None),
            (held("mallory", Home, "mallory", Mallory), V1_1, certificate(Mallory)),
            (held("mallory-namesake", Home, GATEWAY, Mallory), V2_0, certificate(Mallory)),
            (namesake("mallory-qualified", qualified), V1_1, certificate(Mallory)),
            (namesake("mallory-sp-qualified", sp_qualified), V2_0, certificate(Mallory)),
            (bearer("mallory-bearer", "mallory"), V1_1, None),
            (held("attester", Partner, GATEWAY, Attester), V2_0, certificate(Attester)),
            (bound, V1_1, certificate(Attester)),
            (signed(vouched("attester-for-alice", Home, "alice")), V1_1, None),
            (vouched("attester-for-bob", Home, "bob"), V2_0, None),
            (signed(vouched("attester-for-partner", Partner, "alice")), V2_0, None),
        ] {
            all.add(statement, version, key.as_deref(), ledger);
        }
        let link = Attachment::new(all.get("alice")).key_info_xml(Dialect::Final).expect("a reference");
        all.add(held("alice-borrowing", Home, "treasurer", Alice), V1_1, Some(&link), ledger);
        all
    }

    fn add(&mut self, statement: Statement, version: Version, key: Option<&str>, ledger: &mut Ledger) {
        self.0.push(statement.write(version, key).expect("a genuine assertion"));
        ledger.statements.push(Arc::new(statement));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &IssuedAssertion> {
        self.0.iter()
    }

    pub(super) fn mallorys(&self) -> impl Iterator<Item = &IssuedAssertion> {
        self.iter().filter(|each| each.id().starts_with("mallory"))
    }

    pub(super) fn get(&self, id: &str) -> IssuedAssertion {
        self.iter().find(|each| each.id() == id).expect("it was issued").clone()
    }
}
