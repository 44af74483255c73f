//! The one client: it makes requests under the service's policy, and checks the answers.

use std::time::Duration;

use hyper::body::Bytes;
use wss_policy::{Description, Party, Protection};
use wss_profile::dsig::{DigestAlgorithm, base64};
use wss_profile::saml::{Assertion, Attribute, AttributeStatement, Subject, SubjectConfirmation};
use wss_profile::{Addressing, Exchange, Random, Receiver, SoapVersion, Timestamp, Trust};
use wss_sts::IssuedToken;
use wss_tests::parties::{DOCUMENTS, ISSUER, Keys, USER, content};
use wss_tests::peer::Result;

pub(crate) const ACTION: &str = "urn:example:documents:Submit";
pub(crate) const TITLE: &str = "Report";
/// With the Security header, a request then has about 10 KB.
const CONTENT_BYTES: usize = 500;

pub(crate) struct Caller {
    url: String,
    content: String,
    envelope: String,
    protection: Protection,
    receiver: Receiver,
}

/// A secured request, and what its answer must refer to.
pub(crate) struct Prepared {
    pub(crate) xml: Bytes,
    exchange: Exchange,
}

impl Caller {
    /// Has one token for the service at `url`, as a client has for an hour.
    pub(crate) fn new(keys: &Keys, wsdl: &str, url: &str) -> Result<Self> {
        let description = Description::read(wsdl.as_bytes())?;
        let operation =
            description.bindings.iter().find_map(|binding| binding.operation_by_payload(DOCUMENTS, "Submit"));
        let policy = operation.and_then(|it| it.choose()).ok_or("the WSDL has no usable operation")?;
        let client = Party::new(Random::os())
            .signature_digest(DigestAlgorithm::Sha256)
            .key(keys.key("client")?)
            .service_certificate(keys.certificate("service")?)
            .issued_token(token(keys, url)?);
        let answers = policy.output.ok_or("the operation has no output")?.response_requirements()?;
        let receiver = Receiver::builder(Trust::new().signer(keys.certificate("service")?)).build();
        let content = base64::encode(&content()[..CONTENT_BYTES]);
        let payload = format!(
            r#"<Submit xmlns="{DOCUMENTS}"><title>{TITLE}</title><content>{content}</content></Submit>"#
        );
        Ok(Self {
            url: url.to_owned(),
            content,
            envelope: SoapVersion::V1_1.envelope(&payload)?,
            protection: policy.input.protect_request(&client)?,
            receiver: receiver.with_requirements(answers),
        })
    }

    /// Each has a MessageID, a Timestamp and a signature of its own.
    pub(crate) fn prepare(&self) -> Result<Prepared> {
        let Protection { sender, credentials, .. } = &self.protection;
        let headers = Addressing::new().to(&self.url).action(ACTION);
        let secured = sender
            .outgoing(self.envelope.as_bytes())
            .addressing(headers)
            .secure(credentials, Timestamp::now())?;
        Ok(Prepared { exchange: secured.exchange().clone(), xml: secured.into_xml().into() })
    }

    /// Makes `count` of them on two threads.
    pub(crate) fn prepare_many(&self, count: usize) -> Result<Vec<Prepared>> {
        let make = |count| {
            let each = (0..count).map(|_| self.prepare().map_err(|error| error.to_string()));
            each.collect::<std::result::Result<Vec<_>, _>>()
        };
        std::thread::scope(|scope| {
            let other = scope.spawn(|| make(count / 2));
            let mut requests = make(count - count / 2)?;
            requests.extend(other.join().map_err(|_| "a thread panicked")??);
            Ok(requests)
        })
    }

    /// The service must have signed `answer` for this very request, and echoed the document.
    pub(crate) fn check(&self, request: &Prepared, answer: &[u8]) -> Result<()> {
        let verified =
            self.receiver.for_response_to(request.exchange.clone()).verify(answer, Timestamp::now())?;
        let receipt = verified.body().and_then(|body| body.content().child(DOCUMENTS, "Receipt"));
        match receipt.and_then(|receipt| receipt.child(DOCUMENTS, "content")) {
            Some(content) if content.text() == self.content => Ok(()),
            _ => Err("the answer does not echo the document".into()),
        }
    }
}

fn token(keys: &Keys, audience: &str) -> Result<IssuedToken> {
    let confirmation = SubjectConfirmation::holder_of_key(&keys.certificate("client")?.into())?;
    let role = Attribute::new("role").with_namespace("urn:example:claims").with_value("author");
    let statement = AttributeStatement::new(Subject::named(USER).with_confirmation(confirmation));
    let assertion = Assertion::new(Random::os().id("_")?, ISSUER, Timestamp::now())
        .valid_for(Duration::from_secs(3600))
        .with_audience(audience)
        .with_statement(statement.with_attribute(role))
        .sign(&keys.key("sts")?.into(), &keys.certificate("sts")?.into())?;
    Ok(IssuedToken::load(assertion.xml().as_bytes())?)
}
