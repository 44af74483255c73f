use wss_dsig::{Policy, TrustedKey, Verifier};
use wss_xml::Node;

use crate::schema::refuse_duplicate_ids;
use crate::{AnyAssertion, Attribute, Method, NameId, Result, Timestamp, Token, Validator, Version};

/// An assertion that a trusted issuer signed and whose conditions held. Only [`Validator::verify`] makes one.
///
/// Its subjects are not confirmed: nothing shows yet that whoever presented it may speak for them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifiedAssertion {
    id: String,
    version: Version,
    issuer: String,
    not_on_or_after: Option<Timestamp>,
    do_not_cache: bool,
    one_time_use: bool,
    subjects: Vec<VerifiedSubject>,
    assertion: AnyAssertion,
}

impl VerifiedAssertion {
    properties! {
        /// The `AssertionID` or `ID`.
        id: Text;
        /// The version.
        version: Copied<Version>;
        /// The name of the issuer.
        issuer: Text;
        /// The first instant after its validity.
        not_on_or_after: Copied<Option<Timestamp>>;
        /// Whether it must not be retained: it has `DoNotCacheCondition` or `OneTimeUse`.
        do_not_cache: Copied<bool>;
        /// Whether it has `OneTimeUse`, which the caller must enforce by remembering its ID.
        one_time_use: Copied<bool>;
        /// One for each SAML 1.x subject statement, or the SAML 2.0 subject.
        subjects: List<VerifiedSubject>;
        /// The full model.
        assertion: Required<AnyAssertion>;
    }
}

/// What the issuer says about one subject.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifiedSubject {
    name: Option<NameId>,
    attributes: Vec<Attribute>,
    methods: Vec<Method>,
}

impl VerifiedSubject {
    /// The first of its [`attributes`](Self::attributes) with this name.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes().iter().find(|attribute| attribute.name() == name)
    }

    properties! {
        /// The subject's name.
        name: Optional<NameId>;
        /// The subject's attributes.
        attributes: List<Attribute>;
        /// The methods by which the issuer lets it be confirmed.
        methods: List<Method>;
    }
}

impl Validator {
    /// Checks the issuer, the signature and the conditions of the assertion `node`.
    ///
    /// `keys_of` gives the keys that are trusted for an issuer's name, or `None` for a stranger.
    ///
    /// # Errors
    /// If an ID occurs twice in the document, or as [`Token::read_unverified`], [`Token::verify_issuer`],
    /// [`check`](Self::check) and [`Token::to_assertion`].
    pub fn verify<K: AsRef<[TrustedKey]>>(
        &self,
        node: Node<'_>,
        keys_of: impl FnOnce(&str) -> Option<K>,
        policy: &Policy,
        now: Timestamp,
    ) -> Result<VerifiedAssertion> {
        refuse_duplicate_ids(node.document())?;
        let token = Token::read_unverified_with(node, policy.limits())?;
        let keys = keys_of(token.issuer());
        let mut verifier = Verifier::new(policy, node.document().source().len());
        token.verify_issuer(&mut verifier, keys.as_ref().map_or(&[], K::as_ref), now)?;
        self.check(&token, now)?;
        let subjects = token.claims().iter().map(|claim| VerifiedSubject {
            name: claim.name().cloned(),
            attributes: claim.attributes().to_vec(),
            methods: claim.confirmations().iter().map(|confirmation| confirmation.method().clone()).collect(),
        });
        Ok(VerifiedAssertion {
            id: token.id().to_owned(),
            version: token.version(),
            issuer: token.issuer().to_owned(),
            not_on_or_after: token.not_on_or_after(),
            do_not_cache: token.do_not_cache(),
            one_time_use: token.one_time_use(),
            subjects: subjects.collect(),
            assertion: token.to_assertion()?,
        })
    }
}
