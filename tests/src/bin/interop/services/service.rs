//! This project's document service: a `ServerLayer` that follows a WSDL, around a handler that echoes.

use http::{Request, Response};
use http_body_util::Full;
use hyper::body::Bytes;
use wss_net::{BoxError, ServerLayer, ServicePolicy, VerifiedMessage};
use wss_policy::{Description, Party};
use wss_profile::dsig::{DigestAlgorithm, base64};
use wss_profile::xml::{Document, Writer};
use wss_profile::{Random, Receiver, Trust, Verified, mtom};
use wss_tests::parties::{DOCUMENTS, ISSUER, Keys, PASSWORD, USER};
use wss_tests::peer::Result;

use super::table::{Settings, needs_legacy, signs_with_sha256};

/// It trusts every party that some policy admits, so that only this policy can refuse a twin.
pub(super) fn layer(keys: &Keys, wsdl: &str, url: &str, settings: Settings) -> Result<ServerLayer> {
    let trust = Trust::new()
        .issuer(ISSUER, keys.certificate("sts")?)
        .attester(ISSUER, keys.certificate("gateway")?)
        .signer(keys.certificate("gateway")?);
    let receiver = Receiver::builder(trust)
        .audience(url)
        .destination(url)
        .password_check(|name, presented| presented.matches((name == USER).then_some(PASSWORD)))
        .decryption_key(keys.key("service")?, Random::os());
    let party = Party::new(Random::os()).key(keys.key("service")?).certificate(keys.certificate("service")?);
    let party = party.allow_legacy(needs_legacy(settings));
    let party =
        if signs_with_sha256(settings) { party.signature_digest(DigestAlgorithm::Sha256) } else { party };
    let receiver = if needs_legacy(settings) { receiver.legacy() } else { receiver };
    let policy = ServicePolicy::new(&Description::read(wsdl.as_bytes())?.bindings, &party)?;
    Ok(ServerLayer::new(receiver.build()).policy(policy))
}

/// Answers with the content as an attachment, which the layer puts inline unless the request was a package.
pub(super) fn receipt(
    request: &Request<Full<Bytes>>,
) -> std::result::Result<Response<Full<Bytes>>, BoxError> {
    let verified = request.extensions().get::<VerifiedMessage>().ok_or("the request is not verified")?;
    let xml = verified.protected_body().ok_or("the Body is not protected")?.to_xml()?;
    let body = Document::parse(xml.as_bytes())?;
    let submit = body.root_element().child(DOCUMENTS, "Submit").ok_or("the Body has no Submit")?;
    let field = |name| submit.child(DOCUMENTS, name).ok_or(format!("Submit has no {name}"));
    let content = base64::decode_element(field("content")?)?;
    let part = mtom::Part::new("receipt@example.org", "application/octet-stream", content)?;

    let (soap, mut xml, mut parts) = (verified.soap_version(), Writer::new(), mtom::Parts::new());
    xml.start("soap:Envelope").namespace("soap", soap.namespace()).start("soap:Body");
    xml.start("d:Receipt").namespace("d", DOCUMENTS).element("d:title", &field("title")?.text());
    xml.start("d:content").raw(&part.include_xml()).end();
    if let Some(name) = caller(verified) {
        xml.element("d:caller", &name);
    }
    parts.insert(part)?;
    let package =
        mtom::Outgoing::new(xml.end().end().end().finish()?, soap.media_type(), None, &parts, [1; 16])?;
    let response = Response::builder().header("content-type", package.content_type());
    Ok(response.body(package.content().to_bytes(u64::MAX)?.into())?)
}

fn caller(verified: &Verified<'_>) -> Option<String> {
    let subject = verified.subjects().first().and_then(|subject| subject.name());
    let named = subject.or(verified.users().first().map(|user| user.name())).map(str::to_owned);
    named.or_else(|| Some(verified.message_signer()?.certificate()?.subject()?.to_string()))
}
