//! The flags that say how a message is secured, which `secure`, `token` and `call` share.

pub(crate) mod credentials;
mod encryption;

use std::time::Duration;

use wss_profile::{
    Certificate, Credentials, IssuerNames, Limits, Method, Part, Random, Sender, StrTransformForm,
};
use wss_sts::{IssuedToken, KeyType};

use self::credentials::CredentialArgs;
use self::encryption::EncryptionArgs;
use crate::failure::Result;
use crate::keys::Keys;
use crate::parts;
use crate::terminal::warn;
use crate::values::{self, DialectChoice, DigestChoice, Parts, choices};

choices!(NamesChoice for IssuerNames {
    /// CN=CA,O=Quill\, Inc.
    Escaped => IssuerNames::Escaped,
    /// CN=CA, O="Quill, Inc.", as WCF needs it
    Quoted => IssuerNames::Quoted,
});

choices!(TransformChoice for StrTransformForm {
    Wss4j => StrTransformForm::Wss4j,
    Wcf => StrTransformForm::Wcf,
});

#[derive(clap::Args)]
#[command(next_help_heading = "The signature and the header")]
pub(crate) struct SendingArgs {
    /// More to sign: addressing, token (of the signing key), assertion, username, or the {namespace}name of a header
    /// or of a child of the Security header; a final ? means a header that may be absent
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    also_sign: Vec<Parts>,
    /// All that is signed: body, timestamp and those; none sends no signature [default: body,timestamp,addressing]
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    sign: Vec<Parts>,
    /// Also sign a holder-of-key assertion
    #[arg(long)]
    sign_assertion: bool,
    /// The hash function for the digests of what is signed, in place of the signature's
    #[arg(long, value_name = "DIGEST")]
    reference_digest: Option<DigestChoice>,
    /// Prefixes for the PrefixList of each signed part, separated by spaces; #default is the default namespace
    #[arg(long, value_name = "PREFIXES", default_value = "", hide_default_value = true)]
    prefixes: String,
    /// The form of the STR Dereference transform
    #[arg(long, value_name = "FORM", default_value = "wss4j")]
    str_transform: TransformChoice,
    /// How long until the Timestamp expires
    #[arg(long, value_name = "SECONDS", default_value_t = 300)]
    lifetime: u64,
    /// Add no Timestamp; one in the envelope stays, and is signed only if --also-sign or --sign names it
    #[arg(long, conflicts_with = "lifetime")]
    pub(crate) no_timestamp: bool,
    /// The dialect to write
    #[arg(long, default_value = "final")]
    dialect: DialectChoice,
    /// Address the Security header to this actor or role
    #[arg(long, value_name = "URI")]
    role: Option<String>,
    /// Leave mustUnderstand off the Security header
    #[arg(long)]
    no_must_understand: bool,
    /// A wsse:Usage label for the signature's key; repeats
    #[arg(long, value_name = "LABEL")]
    usage: Vec<String>,
    /// Sign with a key derived from the symmetric proof key
    #[arg(long)]
    derive_keys: bool,
    /// How to spell the issuer where a certificate is named by issuer and serial number
    #[arg(long, value_name = "FORM", default_value = "escaped")]
    issuer_names: NamesChoice,
    /// The Id of the message signature, for a Body that names it
    #[arg(long, value_name = "ID")]
    signature_id: Option<String>,
    #[command(flatten)]
    pub(crate) credentials: CredentialArgs,
    #[command(flatten)]
    encryption: EncryptionArgs,
}

impl SendingArgs {
    /// The parts that `--sign` lists, if it is given.
    pub(crate) fn listed_parts(&self) -> Option<Vec<Part>> {
        parts::listed(&self.sign)
    }

    pub(crate) fn load_credentials(&self, keys: &Keys<'_>) -> Result<Credentials> {
        let signs = self.listed_parts().is_none_or(|listed| !listed.is_empty())
            || !self.also_sign.is_empty()
            || self.sign_assertion;
        self.credentials.load(keys, signs)
    }

    /// It `warns` of a list that leaves out the Body or the Timestamp, which is normal under TLS.
    pub(crate) fn sender(&self, keys: &Keys<'_>, limits: &Limits, warns: bool) -> Result<Sender> {
        self.sender_to(None, keys, limits, warns)
    }

    pub(crate) fn encrypts(&self) -> bool {
        self.encryption.is_asked_for()
    }

    /// For a message that goes over plain http.
    pub(crate) fn warn_of_bearer_token(&self) -> Result {
        let may_be_bearer = |token: IssuedToken| match token.assertion() {
            Some(assertion) => assertion.methods().contains(&Method::Bearer),
            None => !matches!(token.key_type(), Some(KeyType::Public | KeyType::Symmetric)),
        };
        if self.credentials.token()?.is_some_and(may_be_bearer) && !self.encryption.lists_assertions() {
            warn(
                "what may be a bearer token goes over plain http, where anyone on the path can take it; use https or --also-encrypt assertion",
            );
        }
        Ok(())
    }

    /// As [`sender`](Self::sender), where `peer` stands in for `--encrypt-for`.
    pub(crate) fn sender_to(
        &self,
        peer: Option<&Certificate>,
        keys: &Keys<'_>,
        limits: &Limits,
        warns: bool,
    ) -> Result<Sender> {
        let mut sender = Sender::new(Random::os())
            .dialect(self.dialect.into())
            .sign_assertions(self.sign_assertion)
            .str_transform(self.str_transform.into())
            .issuer_names(self.issuer_names.into())
            .prefix_list(&self.prefixes)
            .derive_keys(self.derive_keys)
            .must_understand(!self.no_must_understand)
            .limits(limits.clone());
        let more = parts::listed(&self.also_sign).unwrap_or_default();
        if let Some(listed) = parts::listed(&self.sign) {
            let defaults = if self.no_timestamp { &[Part::Body][..] } else { &[Part::Body, Part::Timestamp] };
            if warns {
                parts::warn_of_dropped("--sign", &[&listed[..], &more].concat(), defaults, "not signed");
            }
            sender = sender.sign(listed);
        }
        sender = more.into_iter().fold(sender, Sender::also_sign);
        sender = if self.no_timestamp {
            sender.without_timestamp()
        } else {
            sender.lifetime(Duration::from_secs(self.lifetime))
        };
        sender = self.reference_digest.into_iter().map(Into::into).fold(sender, Sender::reference_digest);
        sender = self.role.iter().fold(sender, Sender::role);
        sender = self.usage.iter().fold(sender, Sender::usage);
        sender =
            encryption::encryption(&self.encryption, keys, peer)?.into_iter().fold(sender, Sender::encrypt);
        Ok(self.signature_id.iter().fold(sender, Sender::signature_id))
    }
}
