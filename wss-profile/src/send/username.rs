use std::fmt;

use wss_dsig::{Random, base64};
use wss_saml::Timestamp;
use wss_xml::Writer;
use zeroize::Zeroizing;

use crate::wire::dialect::BASE64_BINARY;
use crate::wire::username::{PASSWORD_DIGEST, PASSWORD_TEXT, password_digest};
use crate::{Dialect, Error};

/// A user's name and password, for a `wsse:UsernameToken`. To sign or encrypt the token, name
/// [`Part::username_token`](crate::Part::username_token).
#[derive(Clone)]
pub struct UsernameToken {
    name: String,
    password: Zeroizing<String>,
    pub(super) is_digest: bool,
    has_nonce: bool,
}

impl UsernameToken {
    /// Sends the password itself, so the message must go [over TLS](crate::Outgoing::over_tls) or encrypt the token.
    pub fn text(name: impl Into<String>, password: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            password: Zeroizing::new(password.into()),
            is_digest: false,
            has_nonce: false,
        }
    }

    /// Sends a SHA-1 digest of a nonce, the time and the password. Whoever sees it can test guesses at the password.
    pub fn digest(name: impl Into<String>, password: impl Into<String>) -> Self {
        Self { is_digest: true, ..Self::text(name, password) }.with_nonce()
    }

    /// Adds a Nonce and a Created, which a digest has anyway.
    #[must_use]
    pub fn with_nonce(self) -> Self {
        Self { has_nonce: true, ..self }
    }

    pub(super) fn to_xml(&self, now: Timestamp, random: &Random) -> Result<String, Error> {
        let (mut xml, mut nonce, created) = (Writer::new(), [0; 16], wss_saml::time::format(now));
        random.fill(&mut nonce)?;
        xml.start("wsse:UsernameToken").namespace("wsse", Dialect::Final.names().wsse);
        Dialect::Final.write_id(&mut xml, &random.id("UT-")?);
        xml.element("wsse:Username", &self.name).start("wsse:Password");
        if self.is_digest {
            let digest = password_digest(&[&nonce, created.as_bytes()].concat(), &self.password);
            xml.attribute("Type", PASSWORD_DIGEST).text(&base64::encode(&digest)).end();
        } else {
            xml.attribute("Type", PASSWORD_TEXT).text(&self.password).end();
        }
        if self.has_nonce {
            xml.start("wsse:Nonce")
                .attribute("EncodingType", BASE64_BINARY)
                .text(&base64::encode(&nonce))
                .end();
            xml.element("wsu:Created", &created);
        }
        // The writer's own error would quote the character.
        xml.end().finish().map_err(|_| {
            Error::cannot_secure("the user's name or password has a character that XML cannot carry")
        })
    }
}

impl fmt::Debug for UsernameToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UsernameToken")
            .field("name", &self.name)
            .field("is_digest", &self.is_digest)
            .finish_non_exhaustive()
    }
}
