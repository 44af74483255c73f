//! This project's client of the document service.

use std::time::Duration;

use tokio::runtime::Handle;
use wss_net::{Call, Client, ClientError, Reply, WsdlClient, WsdlClientBuilder};
use wss_policy::{Description, Party, Protection};
use wss_profile::dsig::{DigestAlgorithm, base64};
use wss_profile::saml::saml2::{Assertion, AuthnStatement, Subject};
use wss_profile::xml::Document;
use wss_profile::{AddressingVersion, Method, Random, SoapVersion, Timestamp, mtom};
use wss_sts::IssuedToken;
use wss_tests::parties::{DOCUMENTS, ISSUER, Keys, PASSWORD, USER, content};
use wss_tests::peer::Result;

use super::outcome::{Verdict, causes};
use super::stack::Contract;
use super::table::{Settings, needs_legacy, signs_with_sha256};

pub(super) struct Caller {
    pub(super) runtime: Handle,
    pub(super) client: Client,
    pub(super) keys: Keys,
}

impl Caller {
    pub(super) fn new(runtime: Handle, keys: Keys) -> Result<Self> {
        let client = Client::builder().no_proxy().root_certificate(keys.certificate("tls")?).build()?;
        Ok(Self { runtime, client, keys })
    }

    /// Has all that `contract` may ask of a caller of the service at `url`.
    pub(super) fn equipped(
        &self,
        contract: &Contract,
        url: &str,
        settings: Settings,
    ) -> Result<WsdlClientBuilder> {
        let name = if contract.sts.is_empty() { "gateway" } else { "client" };
        let mut builder = WsdlClient::builder(&self.client)
            .user(USER, PASSWORD)
            .key(self.keys.key(name)?, [self.keys.certificate(name)?])
            .service_certificate(self.keys.certificate("service")?)
            .sts_certificate(self.keys.certificate("sts")?);
        if !contract.sts.is_empty() {
            builder = builder.allow_sts(&contract.sts);
        }
        if contract.wsdl.contains(":SamlToken") {
            builder = builder.token(voucher(url)?);
        }
        if signs_with_sha256(settings) {
            builder = builder.signature_digest(DigestAlgorithm::Sha256);
        }
        Ok(builder.legacy(needs_legacy(settings)))
    }

    /// Submits the document through the client that `loading` gives.
    pub(super) fn submit(
        &self,
        loading: impl Future<Output = std::result::Result<WsdlClient, ClientError>>,
        contract: &Contract,
    ) -> Result<Verdict> {
        let service = self.runtime.block_on(loading)?;
        let call = submission(contract.wsdl.contains("OptimizedMimeSerialization"))?;
        verdict(self.runtime.block_on(service.call(call)))
    }

    /// Submits it under a contract for certificates that `WsdlClient` would not follow, since the Body goes unsigned.
    pub(super) fn submit_unguarded(&self, contract: &Contract, url: &str) -> Result<Verdict> {
        let description = Description::read(contract.wsdl.as_bytes())?;
        let operation =
            description.bindings.iter().find_map(|binding| binding.operation_by_payload(DOCUMENTS, "Submit"));
        let policy = operation
            .and_then(|operation| operation.choose())
            .ok_or("the contract has no usable operation")?;
        let own = Party::new(Random::os())
            .key(self.keys.key("gateway")?)
            .certificate(self.keys.certificate("gateway")?)
            .service_certificate(self.keys.certificate("service")?)
            .allow_legacy(true);
        let Protection { sender, credentials, mtom, .. } = policy.input.protect_request(&own)?;
        let service =
            self.client.endpoint(url, credentials)?.sender(sender).addressing(AddressingVersion::V1_0);
        let version =
            if contract.wsdl.contains("/wsdl/soap12/") { SoapVersion::V1_2 } else { SoapVersion::V1_1 };
        let call = submission(mtom)?.soap_version(version).action(format!("{DOCUMENTS}:Submit"));
        verdict(self.runtime.block_on(service.call(call)))
    }
}

pub(super) fn submission(is_attached: bool) -> Result<Call> {
    let call = |content: &str| {
        Call::new(format!(
            r#"<Submit xmlns="{DOCUMENTS}"><title>Report</title><content>{content}</content></Submit>"#
        ))
    };
    let part = mtom::Part::new("report@example.org", "application/octet-stream", content())?;
    Ok(if is_attached { call(&part.include_xml()).attach(part) } else { call(&base64::encode(&content())) })
}

pub(super) fn verdict(reply: std::result::Result<Reply, ClientError>) -> Result<Verdict> {
    let xml = match reply {
        Ok(reply) => reply.body_xml()?,
        Err(error) => return Ok(Err(causes(&error))),
    };
    let body = Document::parse(xml.as_bytes())?;
    let receipt = body.root_element().child(DOCUMENTS, "Receipt").ok_or("the Body has no Receipt")?;
    let text = |name| receipt.child(DOCUMENTS, name).map(|it| it.text().into_owned()).unwrap_or_default();
    Ok(match text("title") == "Report" && base64::decode(&text("content")) == Some(content()) {
        true => Ok(text("caller")),
        false => Err("the receipt does not echo the document".to_owned()),
    })
}

/// An unsigned sender-vouches assertion.
fn voucher(audience: &str) -> Result<IssuedToken> {
    let now = Timestamp::now();
    let assertion = Assertion::new(Random::os().id("_")?, ISSUER, now)
        .valid_for(Duration::from_secs(300))
        .with_audience(audience)
        .with_subject(Subject::named(USER).with_confirmation(Method::SenderVouches))
        .with_statement(AuthnStatement::new("urn:oasis:names:tc:SAML:2.0:ac:classes:Password", now))
        .unsigned()?;
    Ok(IssuedToken::load(assertion.xml().as_bytes())?)
}
