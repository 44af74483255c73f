use wss_profile::xml::{Document, Subtree, Writer};
use wss_profile::{Attachment, Dialect, EncryptedAssertion, IssuedAssertion, SoapVersion, Timestamp};

use crate::parameters::{Parameters, write_wrapped};
use crate::reader::{Reader, name_of, set_once};
use crate::{
    Element, Error, ErrorKind, KeyMaterial, KeyType, Lifetime, ProofToken, Renewing, RequestType, Status,
    TokenRequest, TrustVersion, message,
};

pub(crate) const NAME: &str = "RequestSecurityTokenResponse";

/// A `RequestSecurityTokenResponse` (WS-Trust 1.3, section 3.2). A client makes an
/// [`IssuedToken`](crate::IssuedToken) of it, which checks it against the request.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TokenResponse {
    pub(crate) shared: Parameters,
    token: Option<Element>,
    attached: Option<Element>,
    unattached: Option<Element>,
    proof: Option<ProofToken>,
    status: Option<Status>,
    cancelled: Option<()>,
}

impl TokenResponse {
    /// An empty response.
    pub fn new() -> Self {
        Self::default()
    }

    /// A response that repeats the edition, `Context`, `RequestType`, `TokenType`, `KeyType` and `AppliesTo` of
    /// `request`.
    pub fn answering(request: &TokenRequest) -> Self {
        let Parameters { version, context, token_type, request_type, applies_to, key_type, .. } =
            request.shared.clone();
        let shared = Parameters {
            version,
            context,
            token_type,
            request_type,
            applies_to,
            key_type,
            ..Parameters::default()
        };
        Self { shared, ..Self::default() }
    }

    /// What it answers: its `RequestType`, or else what its content suggests.
    pub fn request_type(&self) -> RequestType {
        self.shared.request_type.unwrap_or(match self {
            Self { cancelled: Some(()), .. } => RequestType::Cancel,
            Self { status: Some(_), token: None, .. } => RequestType::Validate,
            _ => RequestType::Issue,
        })
    }

    /// Its `wsa:Action`.
    pub fn action(&self) -> String {
        self.request_type().response_action(self.version())
    }

    shared_accessors!();

    accessors! {
        /// The token in `RequestedSecurityToken`.
        token, with_token(Element): token => as_ref -> &Element;
        /// The `wsse:SecurityTokenReference` for messages that hold the token.
        attached_reference, with_attached_reference(Element): attached => as_ref -> &Element;
        /// The `wsse:SecurityTokenReference` for messages that do not.
        unattached_reference, with_unattached_reference(Element): unattached => as_ref -> &Element;
        /// `RequestedProofToken`. An STS makes one with [`ProofKey`](crate::ProofKey).
        proof_token, with_proof_token(ProofToken): proof => as_ref -> &ProofToken;
        /// `Status`, which answers a validation.
        status, with_status(Status): status => as_ref -> &Status;
    }

    /// Whether it has `RequestedTokenCancelled`.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.is_some()
    }

    /// Adds `RequestedTokenCancelled`.
    #[must_use]
    pub fn cancelled(self) -> Self {
        Self { cancelled: Some(()), ..self }
    }

    /// Sets the token, both references to it, and its end unless a lifetime is set.
    ///
    /// # Errors
    /// If the assertion passes the parser's default limits.
    pub fn with_assertion(self, assertion: &IssuedAssertion) -> Result<Self, Error> {
        self.with_saml(assertion.xml(), &assertion.clone().into(), assertion.not_on_or_after())
    }

    /// As [`with_assertion`](Self::with_assertion), for one that only the service can read.
    ///
    /// # Errors
    /// As [`with_assertion`](Self::with_assertion).
    pub fn with_encrypted_assertion(self, assertion: &EncryptedAssertion) -> Result<Self, Error> {
        self.with_saml(assertion.xml(), &assertion.clone().into(), assertion.expires())
    }

    fn with_saml(mut self, xml: &str, token: &Attachment, expires: Option<Timestamp>) -> Result<Self, Error> {
        let reference = Element::inside(&token.key_info_xml(Dialect::Final)?)?;
        self.shared.lifetime = self.shared.lifetime.or(expires.map(|end| Lifetime::new(None, end)));
        let response = self.with_token(Element::parse(xml)?).with_attached_reference(reference.clone());
        Ok(response.with_unattached_reference(reference))
    }

    /// Reads the one response of a document: bare, in a collection, or in the Body of an envelope. No signature is
    /// checked.
    ///
    /// # Errors
    /// If the document is not well-formed, or as [`read`](Self::read).
    pub fn parse(document: &[u8]) -> Result<Self, Error> {
        Self::read(Document::parse(document)?.root_element().into())
    }

    /// Reads the one response that `content` is or holds, such as the Body that a `Receiver` has verified.
    ///
    /// # Errors
    /// [`ErrorKind::Fault`] for a SOAP fault. [`ErrorKind::TokenCount`] for a collection of several responses or
    /// none, or several tokens in one. Else if a child is malformed or repeated.
    pub fn read(content: Subtree<'_>) -> Result<Self, Error> {
        let one = <[Self; 1]>::try_from(Self::read_all(content)?);
        one.map(|[response]| response).map_err(|all| ErrorKind::TokenCount { found: all.len() }.into())
    }

    /// As [`read`](Self::read), for a collection of any size.
    ///
    /// # Errors
    /// If `content` holds a fault or something else, or a response is malformed.
    pub fn read_all(content: Subtree<'_>) -> Result<Vec<Self>, Error> {
        let reader = &mut Reader::new(content);
        message::find(content, NAME)?.into_iter().map(|element| Self::read_one(element, reader)).collect()
    }

    fn read_one(element: Subtree<'_>, reader: &mut Reader) -> Result<Self, Error> {
        let mut response = Self { shared: Parameters::of(element), ..Self::default() };
        let mut tokens = Vec::new();
        for child in element.elements() {
            match name_of(child) {
                "RequestedSecurityToken" => tokens.extend(child.elements()),
                "RequestedAttachedReference" => {
                    set_once(&mut response.attached, child, reader.copy_child(child)?)?
                }
                "RequestedUnattachedReference" => {
                    set_once(&mut response.unattached, child, reader.copy_child(child)?)?
                }
                "RequestedProofToken" => {
                    set_once(&mut response.proof, child, ProofToken::read(child, reader)?)?
                }
                "Status" => set_once(&mut response.status, child, Status::read(child)?)?,
                "RequestedTokenCancelled" => set_once(&mut response.cancelled, child, ())?,
                _ => response.shared.read_child(child, reader)?,
            }
        }
        match tokens[..] {
            [] => Ok(response),
            [token] => Ok(response.with_token(reader.copy(token)?)),
            _ => Err(ErrorKind::TokenCount { found: tokens.len() }.into()),
        }
    }

    /// The bare `RequestSecurityTokenResponse` element. It may hold a secret key.
    ///
    /// # Errors
    /// If XML cannot carry a text, or an element of the caller's own is malformed or repeats one that is set.
    pub fn to_xml(&self) -> Result<String, Error> {
        let xml = &mut self.shared.start(NAME);
        write_wrapped("RequestedSecurityToken", self.token(), xml);
        write_wrapped("RequestedAttachedReference", self.attached_reference(), xml);
        write_wrapped("RequestedUnattachedReference", self.unattached_reference(), xml);
        self.proof.iter().for_each(|proof| proof.write(self.version(), xml));
        self.status.iter().for_each(|status| status.write(self.version(), xml));
        if self.is_cancelled() {
            xml.start("RequestedTokenCancelled").end();
        }
        self.shared.write_rest(xml);
        let xml = xml.end().finish()?;
        Self::parse(xml.as_bytes()).map(|_| xml)
    }

    /// What goes into the Body: the response, in a collection if it answers an Issue of WS-Trust 1.3 (section 4.3).
    ///
    /// # Errors
    /// As [`to_xml`](Self::to_xml).
    pub fn to_body_xml(&self) -> Result<String, Error> {
        let response = self.to_xml()?;
        if (self.version(), self.request_type()) != (TrustVersion::V1_3, RequestType::Issue) {
            return Ok(response);
        }
        let mut xml = Writer::new();
        xml.start("RequestSecurityTokenResponseCollection").namespace("", self.version().namespace());
        Ok(xml.raw(&response).end().finish()?)
    }

    /// An envelope around [`to_body_xml`](Self::to_body_xml), ready for a `Sender`.
    ///
    /// # Errors
    /// As [`to_xml`](Self::to_xml).
    pub fn to_envelope(&self, soap: SoapVersion) -> Result<String, Error> {
        message::envelope(soap, &self.to_body_xml()?)
    }
}
