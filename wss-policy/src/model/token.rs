//! Tokens (section 5), and the roles that bindings (7) and supporting token assertions (8) give them.

use wss_profile::saml;

use super::parts::Parts;
use super::suite::Suite;

/// A token that a policy asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// What it is for.
    pub role: Role,
    /// Which messages carry it.
    pub inclusion: Inclusion,
    /// Keys are derived from its key, each in a `DerivedKeyToken`.
    pub derived_keys: bool,
    /// The forms of reference that it requires, sorted. Empty leaves the choice open.
    pub references: Vec<Reference>,
    /// The version that its assertions, or its template's token type, name.
    pub saml_version: Option<saml::Version>,
    /// The form of an X.509 token.
    pub x509_format: Option<X509Format>,
    /// How a UsernameToken carries the password.
    pub password: Password,
    /// A UsernameToken has a Nonce.
    pub nonce: bool,
    /// A UsernameToken has a Created.
    pub created: bool,
    /// Who issues it. This is the document's claim, and no reason to send credentials there. An address is not the
    /// name in an assertion, so a service does not check it.
    pub issuer: Option<Issuer>,
    /// The issuer's logical name, which a service demands of a requester's assertion or certificate.
    pub issuer_name: Option<String>,
    /// Each `wst:Claims` outside the template, as standalone XML.
    pub claims: Vec<String>,
    /// What to ask an STS for.
    pub template: Option<Template>,
    /// What a supporting token's assertion adds to the signed parts; an endorsing token signs them itself.
    pub signed_parts: Parts,
    /// What a supporting token's assertion adds to the encrypted parts.
    pub encrypted_parts: Parts,
    /// A supporting token's own suite, in place of the binding's.
    pub suite: Option<Suite>,
}

impl Token {
    /// Whether `wst:Claims` stand in it or in its template. They are the application's to check.
    pub fn has_claims(&self) -> bool {
        !self.claims.is_empty() || self.template.as_ref().is_some_and(|template| template.has_claims)
    }

    pub(crate) fn new(kind: TokenKind, role: Role) -> Self {
        Self {
            kind,
            role,
            inclusion: Inclusion::Always,
            derived_keys: false,
            references: Vec::new(),
            saml_version: None,
            x509_format: None,
            password: Password::Text,
            nonce: false,
            created: false,
            issuer: None,
            issuer_name: None,
            claims: Vec::new(),
            template: None,
            signed_parts: Parts::default(),
            encrypted_parts: Parts::default(),
            suite: None,
        }
    }
}

/// The kinds of token that are supported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// `IssuedToken`: from an STS.
    Issued,
    /// `SamlToken`.
    Saml,
    /// `X509Token`.
    X509,
    /// `UsernameToken`.
    Username,
}

impl TokenKind {
    /// Its name in lower case, with hyphens between words.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Issued => "issued",
            Self::Saml => "saml",
            Self::X509 => "x509",
            Self::Username => "username",
        }
    }
}

/// The assertion that holds a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Signs requests; responses are encrypted for it.
    Initiator,
    /// Signs requests.
    InitiatorSignature,
    /// Responses are encrypted for it.
    InitiatorEncryption,
    /// Signs responses; requests are encrypted for it.
    Recipient,
    /// Signs responses.
    RecipientSignature,
    /// Requests are encrypted for it.
    RecipientEncryption,
    /// Gives the symmetric binding's key for signing and encrypting.
    Protection,
    /// Gives the symmetric binding's key for signing.
    Signature,
    /// Gives the symmetric binding's key for encrypting.
    Encryption,
    /// Only travels with the message.
    Supporting,
    /// Is covered by the message signature.
    Signed,
    /// Signs the message signature, or the Timestamp under the transport binding.
    Endorsing,
    /// Is signed, and endorses.
    SignedEndorsing,
    /// Is encrypted.
    Encrypted,
    /// Is signed and encrypted.
    SignedEncrypted,
    /// Endorses, and is encrypted.
    EndorsingEncrypted,
    /// Is signed and encrypted, and endorses.
    SignedEndorsingEncrypted,
}

impl Role {
    /// Its name in lower case, with hyphens between words.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Initiator => "initiator",
            Self::InitiatorSignature => "initiator-signature",
            Self::InitiatorEncryption => "initiator-encryption",
            Self::Recipient => "recipient",
            Self::RecipientSignature => "recipient-signature",
            Self::RecipientEncryption => "recipient-encryption",
            Self::Protection => "protection",
            Self::Signature => "signature",
            Self::Encryption => "encryption",
            Self::Supporting => "supporting",
            Self::Signed => "signed",
            Self::Endorsing => "endorsing",
            Self::SignedEndorsing => "signed-endorsing",
            Self::Encrypted => "encrypted",
            Self::SignedEncrypted => "signed-encrypted",
            Self::EndorsingEncrypted => "endorsing-encrypted",
            Self::SignedEndorsingEncrypted => "signed-endorsing-encrypted",
        }
    }
}

impl Role {
    /// Whether it is one of the eight supporting roles.
    pub fn is_supporting(self) -> bool {
        self == Self::Supporting || self.is_signed() || self.is_endorsing() || self.is_encrypted()
    }

    /// Whether it is a supporting role whose token is signed.
    pub fn is_signed(self) -> bool {
        matches!(
            self,
            Self::Signed | Self::SignedEndorsing | Self::SignedEncrypted | Self::SignedEndorsingEncrypted
        )
    }

    /// Whether it is a supporting role whose token endorses.
    pub fn is_endorsing(self) -> bool {
        matches!(
            self,
            Self::Endorsing
                | Self::SignedEndorsing
                | Self::EndorsingEncrypted
                | Self::SignedEndorsingEncrypted
        )
    }

    /// Whether it is a supporting role whose token is encrypted.
    pub fn is_encrypted(self) -> bool {
        matches!(
            self,
            Self::Encrypted
                | Self::SignedEncrypted
                | Self::EndorsingEncrypted
                | Self::SignedEndorsingEncrypted
        )
    }
}

/// `IncludeToken` (section 5.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Inclusion {
    /// No message carries the token.
    Never,
    /// The first request carries it.
    Once,
    /// Every request carries it, and no response.
    AlwaysToRecipient,
    /// Every response carries it, and no request.
    AlwaysToInitiator,
    /// Every message carries it. This is the default.
    Always,
}

/// A way to refer to a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reference {
    /// By key identifier.
    KeyIdentifier,
    /// By issuer and serial number.
    IssuerSerial,
    /// By the certificate's SHA-1 thumbprint.
    Thumbprint,
    /// By embedding it.
    Embedded,
    /// By `EncryptedKeySHA1`.
    EncryptedKey,
    /// By the attached reference that the STS gave.
    Internal,
    /// By the unattached reference that the STS gave.
    External,
}

/// The form of an X.509 token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum X509Format {
    /// One version 1 certificate.
    V1,
    /// One version 3 certificate.
    V3,
    /// A chain.
    PkiPath,
}

/// How a UsernameToken carries the password.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Password {
    /// As it is.
    Text,
    /// `HashPassword`: as a digest with the nonce and time.
    Digest,
}

/// The endpoint of a token's issuer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Issuer {
    /// Its `wsa:Address`, unless that is anonymous.
    pub address: Option<String>,
    /// The address that answers a MEX request for its description.
    pub mex: Option<String>,
    /// The location of its WSDL, from `wsdlLocation` or a MEX `Location`.
    pub wsdl: Option<String>,
    /// The name of its port in that description.
    pub port: Option<String>,
    /// The whole `Issuer` element as standalone XML, with any reference parameters or identity.
    pub xml: String,
}

/// A `RequestSecurityTokenTemplate`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Template {
    /// Each child as standalone XML, those read into the other fields too.
    pub children: Vec<String>,
    /// `wst:TokenType`.
    pub token_type: Option<String>,
    /// `wst:KeyType`.
    pub key_type: Option<KeyType>,
    /// `wst:KeySize`.
    pub key_bits: Option<u32>,
    /// One of the children is `wst:Claims`.
    pub has_claims: bool,
}

/// The proof key of an issued token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum KeyType {
    /// None.
    Bearer,
    /// The requester's public key.
    Public,
    /// A shared secret.
    Symmetric,
}

impl KeyType {
    /// Its name in lower case, with hyphens between words.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Bearer => "bearer",
            Self::Public => "public",
            Self::Symmetric => "symmetric",
        }
    }
}
