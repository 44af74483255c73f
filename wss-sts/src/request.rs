use wss_profile::xml::{Document, Subtree};
use wss_profile::{Random, SecretKey, SoapVersion};

use crate::key_material::P_SHA1;
use crate::names::TRUST_1_4;
use crate::parameters::{Parameters, write_wrapped};
use crate::reader::{Reader, name_of, set_once, text};
use crate::{
    Claims, Element, Error, KeyMaterial, KeyType, Lifetime, Renewing, RequestType, TrustVersion, UseKey,
    message,
};

const NAME: &str = "RequestSecurityToken";

/// A `RequestSecurityToken` (WS-Trust 1.3, section 3.1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TokenRequest {
    pub(crate) shared: Parameters,
    target: Option<Element>,
    claims: Option<Claims>,
    act_as: Option<Element>,
    on_behalf_of: Option<Element>,
    use_key: Option<UseKey>,
    computed_key_algorithm: Option<String>,
    secondary: Option<Vec<Element>>,
}

impl TokenRequest {
    /// Asks for a new token.
    pub fn issue() -> Self {
        Self::of_type(RequestType::Issue, None)
    }

    /// Asks to renew `target`, a token or a reference to one.
    pub fn renew(target: Element) -> Self {
        Self::of_type(RequestType::Renew, Some(target))
    }

    /// Asks whether `target` is valid. Unless another token type is set, that of a status is written.
    pub fn validate(target: Element) -> Self {
        Self::of_type(RequestType::Validate, Some(target))
    }

    /// Asks to cancel `target`.
    pub fn cancel(target: Element) -> Self {
        Self::of_type(RequestType::Cancel, Some(target))
    }

    fn of_type(request_type: RequestType, target: Option<Element>) -> Self {
        Self {
            target,
            ..Self::with_shared(Parameters { request_type: Some(request_type), ..Parameters::default() })
        }
    }

    fn with_shared(shared: Parameters) -> Self {
        Self {
            shared,
            target: None,
            claims: None,
            act_as: None,
            on_behalf_of: None,
            use_key: None,
            computed_key_algorithm: None,
            secondary: None,
        }
    }

    /// What it asks for.
    pub fn request_type(&self) -> RequestType {
        self.shared.request_type.unwrap_or(RequestType::Issue)
    }

    /// Its `wsa:Action`, which is also the `SOAPAction`.
    pub fn action(&self) -> String {
        self.request_type().request_action(self.version())
    }

    /// The content of `RenewTarget`, `ValidateTarget` or `CancelTarget`.
    pub fn target(&self) -> Option<&Element> {
        self.target.as_ref()
    }

    shared_accessors!();

    accessors! {
        /// `Claims`.
        claims, with_claims(Claims): claims => as_ref -> &Claims;
        /// The token in `ActAs`: the new token is to be about its subject and the requestor (WS-Trust 1.4).
        act_as, with_act_as(Element): act_as => as_ref -> &Element;
        /// The token in `OnBehalfOf`: the new token is to be about its subject alone.
        on_behalf_of, with_on_behalf_of(Element): on_behalf_of => as_ref -> &Element;
        /// `UseKey`.
        use_key, with_use_key(UseKey): use_key => as_ref -> &UseKey;
        /// `ComputedKeyAlgorithm`. Unless it is set, a request with entropy is written with that of `P_SHA1`.
        computed_key_algorithm, with_computed_key_algorithm(impl Into<String>): computed_key_algorithm => as_deref -> &str;
        /// The children of `SecondaryParameters`: what the service's policy asks for, which the requestor passes on.
        secondary_parameters, with_secondary_parameters(Vec<Element>): secondary => as_deref -> &[Element];
    }

    /// Asks for a symmetric key, of 256 bits unless a size is set, and adds fresh entropy for it. Call it for each
    /// request that is sent.
    ///
    /// # Errors
    /// If the random source fails.
    pub fn with_symmetric_key(mut self, random: &Random) -> Result<Self, Error> {
        self.shared.key_size.get_or_insert(256);
        Ok(self.with_key_type(KeyType::Symmetric).with_entropy(SecretKey::generate(32, random)?))
    }

    /// Adds the children of a policy's `RequestSecurityTokenTemplate`. Those with an accessor go there, and what
    /// is already set stays.
    ///
    /// # Errors
    /// If one is malformed or repeated.
    pub fn with_template(self, children: impl IntoIterator<Item = Element>) -> Result<Self, Error> {
        let mut template = Self::with_shared(Parameters::default());
        for child in children {
            let document = child.document()?;
            let root = document.root_element().into();
            template.read_child(root, &mut Reader::new(root))?;
        }
        Ok(Self {
            shared: self.shared.or(template.shared),
            target: self.target,
            claims: self.claims.or(template.claims),
            act_as: self.act_as.or(template.act_as),
            on_behalf_of: self.on_behalf_of.or(template.on_behalf_of),
            use_key: self.use_key.or(template.use_key),
            computed_key_algorithm: self.computed_key_algorithm.or(template.computed_key_algorithm),
            secondary: self.secondary.or(template.secondary),
        })
    }

    /// The request as an STS should take it: its secondary parameters fill what it does not say itself
    /// (section 3.1).
    ///
    /// # Errors
    /// As [`with_template`](Self::with_template).
    pub fn merged(&self) -> Result<Self, Error> {
        let mut request = self.clone();
        let (own, secondary) = (std::mem::take(&mut request.shared.elements), request.secondary.take());
        request.with_template(own)?.with_template(secondary.unwrap_or_default())
    }

    /// Reads the one request of a document: bare, in a collection, or in the Body of an envelope. No signature is
    /// checked.
    ///
    /// # Errors
    /// If the document is not well-formed, or as [`read`](Self::read).
    pub fn parse(document: &[u8]) -> Result<Self, Error> {
        Self::read(Document::parse(document)?.root_element().into())
    }

    /// Reads the one request that `content` is or holds, such as the Body that a `Receiver` has verified.
    ///
    /// # Errors
    /// If there is none or more than one, or a child is malformed or repeated.
    pub fn read(content: Subtree<'_>) -> Result<Self, Error> {
        let one = <[Self; 1]>::try_from(Self::read_all(content)?);
        one.map(|[request]| request)
            .map_err(|all| Error::malformed(content, format!("it holds {} requests", all.len())))
    }

    /// As [`read`](Self::read), for a collection of any size.
    ///
    /// # Errors
    /// If `content` holds something else, or a request is malformed.
    pub fn read_all(content: Subtree<'_>) -> Result<Vec<Self>, Error> {
        let reader = &mut Reader::new(content);
        message::find(content, NAME)?.into_iter().map(|element| Self::read_one(element, reader)).collect()
    }

    fn read_one(element: Subtree<'_>, reader: &mut Reader) -> Result<Self, Error> {
        let mut request = Self::with_shared(Parameters::of(element));
        element.elements().try_for_each(|child| request.read_child(child, reader))?;
        let request_type = request.shared.request_type;
        let request_type = request_type.ok_or_else(|| Error::malformed(element, "it has no RequestType"))?;
        let target = element.elements().find(|child| is_target(*child));
        match (target, request_type) {
            (Some(target), _) if target.local_name().strip_suffix("Target") != Some(request_type.name()) => {
                Err(Error::malformed(target, format!("the RequestType is {}", request_type.name())))
            }
            // February 2005 has no ValidateTarget: the token is in the Security header.
            (None, RequestType::Renew | RequestType::Cancel) => {
                Err(Error::malformed(element, format!("it has no {}Target", request_type.name())))
            }
            _ => Ok(request),
        }
    }

    fn read_child(&mut self, child: Subtree<'_>, reader: &mut Reader) -> Result<(), Error> {
        match name_of(child) {
            _ if is_target(child) => set_once(&mut self.target, child, reader.copy_child(child)?),
            "Claims" => set_once(&mut self.claims, child, Claims::read(child, reader)?),
            "ActAs" => set_once(&mut self.act_as, child, reader.copy_child(child)?),
            "OnBehalfOf" => set_once(&mut self.on_behalf_of, child, reader.copy_child(child)?),
            "UseKey" => set_once(&mut self.use_key, child, UseKey::read(child, reader)?),
            "ComputedKeyAlgorithm" => set_once(&mut self.computed_key_algorithm, child, text(child)),
            "SecondaryParameters" => set_once(&mut self.secondary, child, reader.copy_children(child)?),
            _ => self.shared.read_child(child, reader),
        }
    }

    /// The `RequestSecurityToken` element. It holds the entropy, which is secret.
    ///
    /// # Errors
    /// If XML cannot carry a text, or an element of the caller's own is malformed or repeats one that is set.
    pub fn to_xml(&self) -> Result<String, Error> {
        let (mut shared, version) = (self.shared.clone(), self.version());
        let is_own = |name| self.elements().iter().any(|element| element.local_name() == name);
        if self.request_type() == RequestType::Validate && !is_own("TokenType") {
            shared.token_type.get_or_insert_with(|| version.uri("RSTR/Status"));
        }
        let xml = &mut shared.start(NAME);
        write_wrapped(&format!("{}Target", self.request_type().name()), self.target(), xml);
        if let Some(token) = &self.act_as {
            token.write(xml.start("ActAs").namespace("", TRUST_1_4)).end();
        }
        write_wrapped("OnBehalfOf", self.on_behalf_of(), xml);
        self.claims.iter().for_each(|claims| claims.write(xml));
        shared.write_rest(xml);
        let implied =
            (shared.entropy.is_some() && !is_own("ComputedKeyAlgorithm")).then(|| version.uri(P_SHA1));
        if let Some(algorithm) = self.computed_key_algorithm().or(implied.as_deref()) {
            xml.element("ComputedKeyAlgorithm", algorithm);
        }
        self.use_key.iter().for_each(|key| key.write(xml));
        if let Some(secondary) = &self.secondary {
            secondary.iter().fold(xml.start("SecondaryParameters"), |xml, element| element.write(xml)).end();
        }
        let xml = xml.end().finish()?;
        Self::parse(xml.as_bytes()).map(|_| xml)
    }

    /// An envelope with the request in its Body, ready for a `Sender`.
    ///
    /// # Errors
    /// As [`to_xml`](Self::to_xml).
    pub fn to_envelope(&self, soap: SoapVersion) -> Result<String, Error> {
        message::envelope(soap, &self.to_xml()?)
    }
}

fn is_target(child: Subtree<'_>) -> bool {
    matches!(name_of(child), "RenewTarget" | "ValidateTarget" | "CancelTarget")
}
