use std::{collections::HashSet, fmt, sync::Arc};

use wss_dsig::{KeyInfo, Limits, PublicKey, SigningKey};
use wss_xml::{Document, Node, ParseOptions};

use crate::{Error, Fragment, Method, Result, Timestamp, Token, Version, find_assertion, schema, signature};

/// Bounds the work of decoding and comparing a stranger's keys.
const MAX_KEY_INFOS: usize = 64;

/// An assertion as standalone XML, ready to be put into a message. Clones share it.
///
/// Having one proves nothing: its signature has not been checked.
#[derive(Clone, PartialEq, Eq)]
pub struct IssuedAssertion(Arc<Inner>);

#[derive(Clone, PartialEq, Eq)]
struct Inner {
    xml: String,
    id: String,
    version: Version,
    issuer: String,
    not_on_or_after: Option<Timestamp>,
    do_not_cache: bool,
    is_signed: bool,
    methods: Vec<Method>,
    methods_with_key: Vec<Method>,
    confirmation_keys: Vec<PublicKey>,
}

impl IssuedAssertion {
    /// Lifts the one assertion out of a document: bare, or inside an STS or SAML response.
    ///
    /// # Errors
    /// If the document is not well-formed, or as [`find_assertion`] and [`from_node`](Self::from_node).
    pub fn extract(document: &[u8]) -> Result<Self> {
        Self::extract_with(document, &ParseOptions::new())
    }

    /// [`extract`](Self::extract) with the given limits and transport charset.
    ///
    /// # Errors
    /// As [`extract`](Self::extract).
    pub fn extract_with(document: &[u8], options: &ParseOptions) -> Result<Self> {
        Self::from_node(find_assertion(&Document::parse_with(document, options)?)?)
    }

    /// Copies the assertion `node` as written, adding the namespace declarations that it inherits, so that
    /// its signature stays intact. The status of a response around it is not looked at.
    ///
    /// # Errors
    /// As [`Token::read_unverified`].
    pub fn from_node(node: Node<'_>) -> Result<Self> {
        Ok(Self::new(&Token::read_unverified(node)?))
    }

    fn new(token: &Token<'_>) -> Self {
        let (mut methods, mut confirmation_keys) = (Vec::new(), Vec::new());
        let (mut seen_methods, mut seen_key_infos) = (HashSet::new(), HashSet::new());
        let (limits, mut methods_with_key) = (Limits::default(), Vec::new());
        for confirmation in token.claims().iter().flat_map(|claim| claim.confirmations()) {
            if seen_methods.insert(confirmation.method()) {
                methods.push(confirmation.method().clone());
            }
            let method = confirmation.method();
            let takes_key = matches!(method, Method::HolderOfKey | Method::SenderVouches);
            if takes_key && !confirmation.key_infos().is_empty() && !methods_with_key.contains(method) {
                methods_with_key.push(method.clone());
            }
            for &element in confirmation.key_infos() {
                if seen_key_infos.len() < MAX_KEY_INFOS
                    && seen_key_infos.insert(element.id())
                    && let Ok(key_info) = KeyInfo::read(element, &limits)
                    && let Ok(Some(key)) = key_info.key()
                    && !confirmation_keys.contains(key)
                {
                    confirmation_keys.push(key.clone());
                }
            }
        }
        Self(Arc::new(Inner {
            xml: token.node().to_standalone_xml(),
            id: token.id().to_owned(),
            version: token.version(),
            issuer: token.issuer().to_owned(),
            not_on_or_after: token.not_on_or_after(),
            do_not_cache: token.do_not_cache(),
            is_signed: token.signature().is_some(),
            methods,
            methods_with_key,
            confirmation_keys,
        }))
    }

    /// Takes what a builder wrote, provided that it follows the schema and says what the builder was told.
    pub(crate) fn from_output(
        xml: String,
        reads_back: impl FnOnce(&Token<'_>) -> Result<bool>,
    ) -> Result<Self> {
        let check = || {
            let document = Document::parse(xml.as_bytes())?;
            let root = document.root_element();
            schema::check_output(root, Version::read(root)?)?;
            schema::refuse_duplicate_ids(&document)?;
            let token = Token::read_unverified(root)?;
            if !reads_back(&token)? {
                let problem = "it would read back as something else: an XML fragment is in the wrong place or \
                               leaves a prefix undeclared, or Method::Other names a standard method";
                return Err(Error::malformed(root, problem));
            }
            Ok(Self::new(&token))
        };
        check().map_err(Error::without_position)
    }

    pub(crate) fn sign(mut self, key: &SigningKey, key_info: &KeyInfo) -> Result<Self> {
        let inner = Arc::make_mut(&mut self.0);
        inner.xml = signature::sign(&inner.xml, &inner.id, key, key_info)?;
        inner.is_signed = true;
        Ok(self)
    }

    /// The `Assertion` element. Splice it in as it is; reformatting breaks its signature.
    pub fn xml(&self) -> &str {
        &self.0.xml
    }

    /// The `AssertionID` or `ID`.
    pub fn id(&self) -> &str {
        &self.0.id
    }

    /// The version.
    pub fn version(&self) -> Version {
        self.0.version
    }

    /// The name of the issuer.
    pub fn issuer(&self) -> &str {
        &self.0.issuer
    }

    /// The first instant after its validity.
    pub fn not_on_or_after(&self) -> Option<Timestamp> {
        self.0.not_on_or_after
    }

    /// Whether it must not be retained: it has `DoNotCacheCondition` or `OneTimeUse`.
    pub fn do_not_cache(&self) -> bool {
        self.0.do_not_cache
    }

    /// Whether it has a signature of its own.
    pub fn is_signed(&self) -> bool {
        self.0.is_signed
    }

    /// The distinct confirmation methods of its subjects.
    pub fn methods(&self) -> &[Method] {
        &self.0.methods
    }

    /// Whether a holder-of-key or sender-vouches confirmation by `method` has a `ds:KeyInfo`.
    pub fn binds_key(&self, method: &Method) -> bool {
        self.0.methods_with_key.contains(method)
    }

    /// The distinct keys that its first 64 confirmation `ds:KeyInfo` elements carry as a value or in a
    /// certificate.
    pub fn confirmation_keys(&self) -> &[PublicKey] {
        &self.0.confirmation_keys
    }
}

impl TryFrom<&IssuedAssertion> for Fragment {
    type Error = Error;

    fn try_from(assertion: &IssuedAssertion) -> Result<Self> {
        Self::parse(assertion.xml())
    }
}

/// Shows no content, which may be a credential.
impl fmt::Debug for IssuedAssertion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("IssuedAssertion");
        fields.field("id", &self.id()).field("version", &self.version()).finish_non_exhaustive()
    }
}
