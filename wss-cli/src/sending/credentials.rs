//! The flags that say who sends: assertions, a key, a user.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use wss_profile::{
    Attachment, Certificate, Credentials, Method, PrivateKey, ReferenceForm, SigningKey, TokenProtection,
    UsernameToken, X509Reference, X509Signer,
};
use wss_sts::IssuedToken;

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::{self, Keys};
use crate::values::{self, DigestChoice, Padding, choices};

choices!(FormChoice for ReferenceForm {
    KeyIdentifier => ReferenceForm::KeyIdentifier,
    Direct => ReferenceForm::Direct,
    Embedded => ReferenceForm::Embedded,
});

choices!(X509Choice for X509Reference {
    Token => X509Reference::Token,
    PkiPath => X509Reference::PkiPath,
    IssuerSerial => X509Reference::IssuerSerial,
    Ski => X509Reference::SubjectKeyId,
    Thumbprint => X509Reference::Thumbprint,
    #[value(name = "x509-data")]
    X509Data => X509Reference::X509Data,
});

#[derive(clap::Args)]
#[command(next_help_heading = "Who sends")]
pub(crate) struct CredentialArgs {
    /// The assertion, bare or inside an STS response; its confirmation method decides how it is bound,
    /// and an encrypted one is bound by holder-of-key if there is a key.
    /// Without one, the message is signed with --key and --cert alone
    #[arg(long, value_name = "FILE")]
    assertion: Option<PathBuf>,
    /// Also vouch for the subject of this assertion; repeats
    #[arg(long, value_name = "FILE")]
    vouch_for: Vec<PathBuf>,
    /// The private key that signs: the subject's or the attester's
    #[arg(long)]
    key: Option<PathBuf>,
    /// That key's certificate, unless the key file holds it; not needed where the assertion names the key
    #[arg(long, requires = "key")]
    cert: Option<PathBuf>,
    /// The symmetric proof key, as raw bytes, in place of --key; not needed if --assertion holds it
    #[arg(long, value_name = "FILE", conflicts_with = "key")]
    secret: Option<PathBuf>,
    /// How to refer to assertions [default: key-identifier, where the dialect allows]
    #[arg(long, value_name = "FORM")]
    reference: Option<FormChoice>,
    /// How to refer to the signer's certificate [default: token, or pki-path for a chain]
    #[arg(long, value_name = "FORM")]
    cert_reference: Option<X509Choice>,
    /// The authority that has --assertion
    #[arg(long, value_name = "URL", requires = "assertion")]
    authority: Option<String>,
    /// Leave --assertion out, for the receiver to fetch from that authority
    #[arg(long, requires = "authority")]
    remote: bool,
    /// The hash function, in place of the key's default
    #[arg(long)]
    pub(crate) digest: Option<DigestChoice>,
    #[command(flatten)]
    padding: Padding,
    /// Also carry the element in FILE byte for byte, such as a token that breaks the SAML schema; repeats
    #[arg(long, value_name = "FILE")]
    opaque_token: Vec<PathBuf>,
    /// Send a UsernameToken for NAME; the password is FILE's first line
    #[arg(long, num_args = 2, value_names = ["NAME", "FILE"], action = clap::ArgAction::Set)]
    user: Vec<String>,
    /// Send a digest of the password, in place of its text
    #[arg(long, requires = "user")]
    password_digest: bool,
    /// The files are read once, since they may be pipes.
    #[arg(skip)]
    loaded_key: OnceCell<(PrivateKey, Vec<Certificate>)>,
    #[arg(skip)]
    loaded_token: OnceCell<IssuedToken>,
}

impl CredentialArgs {
    /// The name and password of `--user`.
    pub(crate) fn user(&self) -> Result<Option<(String, String)>> {
        let [name, path] = &self.user[..] else { return Ok(None) };
        Ok(Some((name.clone(), files::load(path, keys::first_line)?)))
    }

    /// `--secret`, or `--key` with its certificates.
    pub(crate) fn signing_key(&self, keys: &Keys<'_>) -> Result<(Option<SigningKey>, Vec<Certificate>)> {
        if let Some(path) = &self.secret {
            return Ok((Some(values::with_digest(keys::secret(path)?, self.digest)), Vec::new()));
        }
        let Some((key, chain)) = self.private_key(keys)? else { return Ok((None, Vec::new())) };
        Ok((Some(self.padding.apply(values::with_digest(key, self.digest))?), chain))
    }

    /// `--key` with its certificates.
    pub(crate) fn private_key(&self, keys: &Keys<'_>) -> Result<Option<(PrivateKey, Vec<Certificate>)>> {
        if let (Some(path), None) = (&self.key, self.loaded_key.get()) {
            let (key, own) = keys.private_key(path)?;
            let chain = self.cert.as_ref().map_or(Ok(own), |path| keys.certificates(path))?;
            self.loaded_key.get_or_init(|| (key, chain));
        }
        Ok(self.loaded_key.get().cloned())
    }

    pub(crate) fn has_user(&self) -> bool {
        !self.user.is_empty()
    }

    pub(crate) fn has_secret(&self) -> bool {
        self.secret.is_some()
    }

    /// Whether any flag names a sender.
    pub(crate) fn names_someone(&self) -> bool {
        let files = [&self.assertion, &self.key, &self.secret];
        files.iter().any(|file| file.is_some()) || self.has_user() || !self.opaque_token.is_empty()
    }

    /// The token of `--assertion`.
    pub(crate) fn token(&self) -> Result<Option<IssuedToken>> {
        if let (Some(path), None) = (&self.assertion, self.loaded_token.get()) {
            let token = read_token(path)?;
            self.loaded_token.get_or_init(|| token);
        }
        Ok(self.loaded_token.get().cloned())
    }

    /// Unless it `signs`, the tokens are only carried.
    pub(crate) fn load(&self, keys: &Keys<'_>, signs: bool) -> Result<Credentials> {
        let (token, (key, chain)) = (self.token()?, self.signing_key(keys)?);
        let has_other_tokens = !self.user.is_empty() || !self.opaque_token.is_empty();
        let mut credentials = match &token {
            Some(token) if signs => self.bound_by(token, key, &chain)?,
            Some(token) => Credentials::carrying(self.own_attachment(token)),
            None if !signs || (key.is_none() && has_other_tokens) => Credentials::none(),
            None => Credentials::x509(self.x509_signer(key, &chain)?),
        };
        for path in &self.vouch_for {
            let attachment = self.attachment(&read_token(path)?);
            credentials = match signs {
                true => credentials.vouching_for(attachment)?,
                false => credentials.with_token(attachment, TokenProtection::default()),
            };
        }
        for path in &self.opaque_token {
            let opaque = files::load(path, |file| {
                Attachment::opaque(wss_profile::xml::Document::parse(file)?.root_element().source())
            })?;
            credentials = credentials.with_token(opaque, TokenProtection::default());
        }
        let username = self.user()?.map(|(name, password)| match self.password_digest {
            true => UsernameToken::digest(name, password),
            false => UsernameToken::text(name, password),
        });
        Ok(username.into_iter().fold(credentials, Credentials::with_username))
    }

    pub(crate) fn x509_signer(&self, key: Option<SigningKey>, chain: &[Certificate]) -> Result<X509Signer> {
        let (key, mut chain) = (required(key)?, chain.iter().cloned());
        let certificate = chain
            .next()
            .ok_or_else(|| Failure::usage("the receiver must learn who signs: give the key's --cert"))?;
        let signer = X509Signer::new(key, certificate)?.with_issuers(chain);
        Ok(self.cert_reference.into_iter().map(Into::into).fold(signer, X509Signer::reference))
    }

    fn bound_by(
        &self,
        token: &IssuedToken,
        key: Option<SigningKey>,
        chain: &[Certificate],
    ) -> Result<Credentials> {
        let (assertion, attachment) = (token.assertion(), self.own_attachment(token));
        // A private key beside a symmetric token is for something else, such as decrypting the response.
        let proof_key = token.proof_key().filter(|_| self.secret.is_none());
        let key = proof_key.map(|secret| values::with_digest(secret.clone(), self.digest)).or(key);
        // What an encrypted assertion says is hidden, so its key type or else the keys that are given decide.
        let is_bearer = key.is_none() || token.key_type() == Some(&wss_sts::KeyType::Bearer);
        let assumed = if is_bearer { Method::Bearer } else { Method::HolderOfKey };
        let has = |method| assertion.map_or(method == assumed, |known| known.methods().contains(&method));
        let is_bound = assertion.is_some_and(|known| known.binds_key(&Method::SenderVouches));
        Ok(match () {
            () if has(Method::HolderOfKey) => Credentials::holder_of_key(attachment, required(key)?)?,
            () if has(Method::SenderVouches) && is_bound => {
                Credentials::sender_vouches_with_bound_key(attachment, required(key)?)?
            }
            () if has(Method::SenderVouches) => {
                Credentials::sender_vouches(attachment, self.x509_signer(key, chain)?)?
            }
            () if has(Method::Bearer) && key.is_some() => {
                Credentials::x509(self.x509_signer(key, chain)?).with_assertion(attachment)
            }
            () => Credentials::bearer(attachment)?,
        })
    }

    fn attachment(&self, token: &IssuedToken) -> Attachment {
        self.reference.into_iter().map(Into::into).fold(token.attachment(), Attachment::reference)
    }

    fn own_attachment(&self, token: &IssuedToken) -> Attachment {
        match &self.authority {
            Some(location) if self.remote => self.attachment(token).remote(location),
            Some(location) => self.attachment(token).authority(location),
            None => self.attachment(token),
        }
    }
}

fn required(key: Option<SigningKey>) -> Result<SigningKey> {
    key.ok_or_else(|| Failure::usage("signing needs --key or --secret; --sign none sends no signature"))
}

fn read_token(path: &Path) -> Result<IssuedToken> {
    files::load(path, IssuedToken::load)
}
