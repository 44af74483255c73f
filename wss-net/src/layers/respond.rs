//! Turns the handler's response into what the peer gets: checked, secured, and packed if the request was.

use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::response::Parts as Head;
use http::{HeaderMap, Response, StatusCode};
use http_body::Body;
use http_body_util::Full;
use wss_mtom::Package;
use wss_profile::xml::{Document, Encoding, Node, ParseOptions};
use wss_profile::{Addressing, Credentials, Exchange, Limits, Random, Sender, SoapVersion, Timestamp};

use super::Clock;
use super::message::{replace_body, replace_bytes};
use super::refusal::Refusal;
use super::turn::Turn;
use crate::BoxError;
use crate::body::{self, BodyError, Content};

/// Less base64 than this saves nothing beside the headers of a part.
const MIN_PART_CHARACTERS: usize = 1024;
/// Receivers limit the number of parts.
const MAX_PARTS: usize = 500;

#[derive(Clone)]
pub(super) struct Protection {
    pub(super) sender: Sender,
    pub(super) credentials: Credentials,
    pub(super) addressing: Option<Addressing>,
}

/// How the answer to one request will be secured. It is settled before the handler runs.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) output: Option<Protection>,
    /// For faults, if they differ.
    pub(super) fault: Option<Protection>,
    /// The `wsa:Action` of each declared fault, after the namespace and local name of its detail.
    pub(super) fault_actions: Vec<((String, String), String)>,
    /// Whether the operation has an output, if a WSDL says.
    pub(super) has_output: Option<bool>,
}

pub(super) struct Answer {
    pub(super) plan: Plan,
    pub(super) exchange: Exchange,
    pub(super) version: SoapVersion,
    pub(super) is_strict: bool,
    pub(super) as_package: bool,
    pub(super) limits: Limits,
}

/// The handler's envelope.
struct Plain {
    xml: Bytes,
    charset: Option<Encoding>,
    version: SoapVersion,
    action: Option<String>,
}

impl Answer {
    /// Whether a response with these headers cannot pass as it is.
    pub(super) fn changes(&self, headers: &HeaderMap) -> bool {
        let is_soap = || Content::of(headers).is_ok_and(|content| content.soap_version().is_some());
        self.is_strict || self.plan.output.is_some() || self.as_package && is_soap()
    }

    pub(super) async fn finish(
        self,
        response: Response<impl Body<Error: Into<BoxError>>>,
        max_bytes: usize,
        clock: &Clock,
        turn: &Turn,
    ) -> Result<Response<Full<Bytes>>, Refusal> {
        let version = self.version;
        let withhold = |cause: BoxError| {
            Refusal::server(version, format_args!("the handler's response is withheld: {cause}"))
        };
        let (head, body) = response.into_parts();
        let body = body::read(body, max_bytes).await.map_err(|error| withhold(error.into()))?;
        let now = clock();
        let finished = turn.run(body.len() as u64, move || self.convert(head, body, now)).await;
        finished.map_err(|error| withhold(error.into()))?.map_err(withhold)
    }

    fn convert(
        &self,
        mut head: Head,
        body: Bytes,
        now: Timestamp,
    ) -> Result<Response<Full<Bytes>>, BoxError> {
        let (status, has_output) = (head.status, self.plan.has_output);
        if body.is_empty() {
            if self.is_strict {
                if !status.is_success() || has_output == Some(true) {
                    return Err(format!("it has the status {status} and no content").into());
                }
                head.headers.remove(CONTENT_TYPE);
                head.headers.remove(http::header::CONTENT_ENCODING);
            }
            return Ok(Response::from_parts(head, Full::default()));
        }
        let mut plain = self.unpack(&head.headers, body)?;
        let mut protection = self.plan.output.as_ref();
        let mut addressing = protection.and_then(|protection| protection.addressing.clone());
        if self.is_strict {
            let not_soap = |error| format!("it has the status {status} and is no SOAP message: {error}");
            let document = self.parse(&plain.xml, plain.charset).map_err(not_soap)?;
            let fault = self.fault_in(&document)?;
            head.status = match fault {
                Some(_) if status == StatusCode::BAD_REQUEST && self.version != SoapVersion::V1_1 => status,
                Some(_) => StatusCode::INTERNAL_SERVER_ERROR,
                None if !status.is_success() => {
                    return Err(format!("it has the status {status} and no Fault").into());
                }
                // A one-way operation has no policy for content.
                None if has_output == Some(false) => {
                    let mut accepted = Response::default();
                    *accepted.status_mut() = StatusCode::ACCEPTED;
                    return Ok(accepted);
                }
                None => StatusCode::OK,
            };
            if let Some((fault, own)) = fault.zip(self.plan.fault.as_ref()) {
                protection = Some(own);
                addressing = own
                    .addressing
                    .clone()
                    .map(|general| self.action_of(fault).into_iter().fold(general, Addressing::action));
            }
            drop(document);
            // The parameter is optional, and the handler's may differ from the Action that is written.
            (plain.version, plain.action) = (self.version, None);
        }
        let Plain { xml, charset, version, action } = plain;
        let package = match protection {
            Some(Protection { sender, credentials, .. }) => {
                let outgoing = sender.outgoing(&xml).charset(charset).answering(&self.exchange);
                let outgoing = addressing.into_iter().fold(outgoing, wss_profile::Outgoing::addressing);
                let secured = outgoing.secure(credentials, now)?;
                if !self.as_package {
                    let body =
                        replace_body(&mut head.headers, secured.into_xml(), version, action.as_deref());
                    return Ok(Response::from_parts(head, body));
                }
                secured.into_package(action.as_deref())?
            }
            None if self.as_package => pack(&self.parse(&xml, charset)?, version, action.as_deref())?,
            None => {
                let utf8 = self.parse(&xml, charset)?.root_element().source().to_owned();
                let body = replace_body(&mut head.headers, utf8, version, None);
                return Ok(Response::from_parts(head, body));
            }
        };
        let bytes = package.content().to_bytes(u64::MAX)?;
        let body = replace_bytes(&mut head.headers, bytes, package.content_type().try_into()?);
        Ok(Response::from_parts(head, body))
    }

    fn unpack(&self, headers: &HeaderMap, body: Bytes) -> Result<Plain, BoxError> {
        match Content::of(headers) {
            Ok(content) => Ok(Plain {
                xml: body,
                charset: content.charset,
                version: content.soap_version().unwrap_or(self.version),
                action: content.action().map(str::to_owned),
            }),
            Err(BodyError::Multipart) => {
                let content_type = headers.get(CONTENT_TYPE).map(|value| value.to_str()).transpose()?;
                let package = Package::read(body.into(), content_type, &self.limits.mtom)?;
                let charset =
                    package.charset().map(|label| Encoding::from_label(label).ok_or(BodyError::Charset));
                let root = self.parse(package.root(), charset.transpose()?)?;
                let includes = package.parts().includes(&root, &self.limits.mtom)?;
                let (xml, _) = wss_mtom::inline(&root, &includes, self.limits.xml.max_bytes as u64)?;
                Ok(Plain {
                    xml: xml.into(),
                    charset: Some(Encoding::Utf8),
                    version: self.version,
                    action: None,
                })
            }
            Err(error) => Err(error.into()),
        }
    }

    fn parse<'x>(
        &self,
        xml: &'x [u8],
        charset: Option<Encoding>,
    ) -> Result<Document<'x>, wss_profile::xml::Error> {
        let options = ParseOptions::new().limits(self.limits.xml.clone());
        Document::parse_with(xml, &charset.into_iter().fold(options, ParseOptions::charset))
    }

    fn fault_in<'d>(&self, document: &'d Document<'_>) -> Result<Option<Node<'d>>, &'static str> {
        let (soap, root) = (self.version.namespace(), document.root_element());
        let body = root.child(soap, "Body").filter(|_| root.is(soap, "Envelope"));
        Ok(body.ok_or("it is no envelope of the request's SOAP version")?.child(soap, "Fault"))
    }

    fn action_of(&self, fault: Node<'_>) -> Option<&str> {
        let detail = fault.elements().find(|child| child.local_name().eq_ignore_ascii_case("detail"))?;
        let entry = detail.elements().next()?;
        let declared =
            self.plan.fault_actions.iter().find(|((namespace, name), _)| entry.is(namespace, name));
        declared.map(|(_, action)| action.as_str())
    }
}

/// A package of an envelope that is not secured.
fn pack(
    envelope: &Document<'_>,
    version: SoapVersion,
    action: Option<&str>,
) -> Result<wss_mtom::Outgoing, BoxError> {
    let (mut random, mut parts, mut room) = ([[0; 16]; 2], wss_mtom::Parts::new(), 0..MAX_PARTS);
    Random::os().fill(random.as_flattened_mut())?;
    let root =
        wss_mtom::optimize(envelope, MIN_PART_CHARACTERS, random[0], &mut parts, |_| room.next().is_some())?;
    Ok(wss_mtom::Outgoing::new(root, version.media_type(), action, &parts, random[1])?)
}
