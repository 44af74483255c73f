//! The proof that the sender knows a user's password (UsernameToken Profile 1.1, section 3.1).

use wss_dsig::DigestAlgorithm;
use wss_saml::Timestamp;
use wss_xml::Node;

use crate::error::excerpt;
use crate::receive::circumstances::Circumstances;
use crate::receive::password::PresentedPassword;
use crate::receive::tokens::Tokens;
use crate::time::after;
use crate::wire::timestamp::Lifetime;
use crate::wire::username::{Password, ReceivedToken};
use crate::{Error, ErrorKind};

#[derive(Debug)]
pub(crate) struct UserProof<'d> {
    pub(crate) name: String,
    pub(crate) token: Node<'d>,
    pub(crate) password: Node<'d>,
    pub(crate) is_digest: bool,
    /// The replay key of its nonce, and when the token stops passing.
    pub(crate) nonce: Option<(Vec<u8>, Timestamp)>,
}

pub(super) fn check_password<'d>(
    tokens: &Tokens<'d>,
    circumstances: Circumstances<'_>,
) -> Result<Option<UserProof<'d>>, Error> {
    let Circumstances { settings, now, .. } = circumstances;
    let Some((token, is_right)) = tokens.header.username_token.zip(settings.password_check.as_ref()) else {
        return Ok(None);
    };
    tokens.message.check_size(token)?;
    let received = ReceivedToken::read(token)?;
    let is_digest = matches!(received.password, Password::Digest(_));
    if !is_digest && !circumstances.is_under_tls() && !tokens.message.was_encrypted(received.password_element)
    {
        return Err(Error::at(token, ErrorKind::PasswordInClear));
    }
    let acceptable_until = match received.created {
        created @ Some(_) => {
            Lifetime { created, expires: None }.check(token, now, settings.skew, settings.max_age)?
        }
        None => after(after(now, settings.max_age), settings.skew),
    };
    if !is_right(&received.name, &PresentedPassword(&received)) {
        return Err(Error::at(token, ErrorKind::WrongPassword { name: excerpt(&received.name) }));
    }
    // The name stays out of the key: a digest does not cover it, and a directory may know one user by several.
    let key = |salt: Vec<u8>| DigestAlgorithm::Sha256.digest(&[b"UsernameToken\0", &salt[..]].concat());
    let nonce = received.salt.map(|salt| (key(salt), acceptable_until));
    Ok(Some(UserProof { name: received.name, token, password: received.password_element, is_digest, nonce }))
}
