//! `wsse:UsernameToken` (UsernameToken Profile 1.1, section 3.1).

use wss_dsig::{DigestAlgorithm, base64};
use wss_saml::Timestamp;
use wss_xml::{Node, trim_whitespace};
use zeroize::Zeroizing;

use super::dialect::{BASE64_BINARY, Dialect};
use super::read::at_most_one;
use super::timestamp::read_time;
use crate::Error;
use crate::error::excerpt;

pub(crate) const PASSWORD_TEXT: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordText";
pub(crate) const PASSWORD_DIGEST: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordDigest";

pub(crate) fn is_username_token(element: Node<'_>) -> bool {
    element.is(Dialect::Final.names().wsse, "UsernameToken")
}

/// `salt` is the nonce followed by the text of Created.
pub(crate) fn password_digest(salt: &[u8], password: &str) -> Vec<u8> {
    DigestAlgorithm::Sha1.digest(&Zeroizing::new([salt, password.as_bytes()].concat()))
}

pub(crate) enum Password {
    Text(Zeroizing<String>),
    Digest(Vec<u8>),
}

pub(crate) struct ReceivedToken<'d> {
    pub(crate) name: String,
    pub(crate) password: Password,
    pub(crate) password_element: Node<'d>,
    /// If it has a nonce, that followed by the text of Created. A digest does not fix where one ends and the other
    /// starts, so replay detection must not depend on it.
    pub(crate) salt: Option<Vec<u8>>,
    pub(crate) created: Option<Timestamp>,
}

impl<'d> ReceivedToken<'d> {
    pub(crate) fn read(token: Node<'d>) -> Result<Self, Error> {
        let names = Dialect::Final.names();
        let child = |namespace, name| match at_most_one(token.children_named(namespace, name))? {
            Some(child) if child.elements().next().is_some() => {
                Err(Error::malformed(child, "it must hold only text"))
            }
            child => Ok(child),
        };
        let name = child(names.wsse, "Username")?.map(|name| name.text()).filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| Error::malformed(token, "it has no Username"))?.into_owned();
        let element = child(names.wsse, "Password")?
            .ok_or_else(|| Error::unsupported(token, "a UsernameToken without a Password"))?;
        let created = child(names.wsu, "Created")?;
        let mut salt = child(names.wsse, "Nonce")?.map(read_nonce).transpose()?;
        if let Some((salt, created)) = salt.as_mut().zip(created) {
            salt.extend_from_slice(created.text().as_bytes());
        }
        // Some stacks qualify the attribute.
        let kind = element.attribute("Type").or(element.attribute_ns(names.wsse, "Type"));
        let password = match kind.map_or(PASSWORD_TEXT, trim_whitespace) {
            PASSWORD_TEXT => Password::Text(Zeroizing::new(element.text().into_owned())),
            PASSWORD_DIGEST if salt.is_none() || created.is_none() => {
                return Err(Error::malformed(
                    token,
                    "a password digest needs a Nonce and a Created, or it can be replayed",
                ));
            }
            PASSWORD_DIGEST => Password::Digest(base64::decode_element(element)?),
            other => {
                return Err(Error::unsupported(element, format!("the password type {:?}", excerpt(other))));
            }
        };
        Ok(Self {
            name,
            password,
            password_element: element,
            salt,
            created: created.map(read_time).transpose()?,
        })
    }
}

fn read_nonce(nonce: Node<'_>) -> Result<Vec<u8>, Error> {
    if let Some(other) =
        nonce.attribute("EncodingType").map(trim_whitespace).filter(|uri| *uri != BASE64_BINARY)
    {
        return Err(Error::unsupported(nonce, format!("the EncodingType {:?}", excerpt(other))));
    }
    Some(base64::decode_element(nonce)?)
        .filter(|bytes| !bytes.is_empty())
        .ok_or_else(|| Error::malformed(nonce, "it is empty"))
}
