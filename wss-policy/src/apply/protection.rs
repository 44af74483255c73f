//! The credentials for one message under an alternative.

use wss_profile::dsig::KeyType;
use wss_profile::saml::Version;
use wss_profile::{
    AddressingVersion, Credentials, Encryption, Endorsement, Method, Part, Sender, Timestamp,
    TokenProtection, Verified,
};
use wss_sts::IssuedToken;

use super::party::Party;
use super::references::{attachment, to_certificate};
use super::sending::Sending;
use super::unmet::{Need, Unmet, check_supported};
use crate::model::alternative::{Alternative, Security};
use crate::model::duties::Direction::{Request, Response};
use crate::model::token::{Token, TokenKind};

const EMPTY_ENVELOPE: &str = "<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Body/></Envelope>";

/// How to secure and send one message: `sender.outgoing(envelope)`, then `secure(&credentials, now)`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Protection {
    /// What is signed and encrypted, and how.
    pub sender: Sender,
    /// The tokens and keys.
    pub credentials: Credentials,
    /// If there is one, give the message [headers](wss_profile::Outgoing::addressing) of this version.
    pub addressing: Option<AddressingVersion>,
    /// Send it as an MTOM package.
    pub mtom: bool,
    /// Send it over TLS only.
    pub tls: bool,
}

impl Alternative {
    /// How `client` secures a request. It serves any number of requests while its tokens last.
    ///
    /// # Errors
    /// If the alternative is unsupported, `client` lacks something, or a legacy algorithm is not allowed.
    pub fn protect_request(&self, client: &Party) -> Result<Protection, Unmet> {
        check_supported(self)?;
        let mut sending = Sending::new(self, client, Request, None);
        let mut credentials = Credentials::none();
        let for_service = || {
            let certificate = client.service_certificate.clone();
            let reference = to_certificate(self, self.encryption_token(Request), Request);
            let certificate = certificate.ok_or(Unmet::Missing(Need::ServiceCertificate))?;
            Ok::<_, Unmet>(Encryption::for_certificate(certificate).recipient_reference(reference))
        };
        for (token, held) in self.requesters_tokens().zip(self.assertions_of(client)?) {
            let assertion = held.and_then(IssuedToken::assertion);
            sending.has_saml_2 |=
                assertion.map(|it| it.version()).or(token.saml_version) == Some(Version::V2_0);
            let is_vouched_for = assertion.is_some_and(|it| it.methods() == [Method::SenderVouches]);
            let protection = TokenProtection {
                signed: self.protects_in_message() && (token.role.is_signed() || is_vouched_for),
                encrypted: self.hides(token),
            };
            if !token.role.is_supporting() && self.has_ephemeral_key() {
                credentials = Credentials::ephemeral_key(sending.with_suite(for_service()?));
            } else if !token.role.is_supporting() {
                credentials = self.key_of(token, held, client, &mut sending)?;
            } else if token.endorses() {
                let by = Endorsement::by(self.key_of(token, held, client, &mut sending)?);
                let parts =
                    token.own_parts().into_iter().chain(self.protect_tokens.then_some(Part::SigningToken));
                let by = parts.fold(by, Endorsement::also_sign).derive_keys(token.derives());
                credentials = credentials.endorsed_by(by.protection(protection))?;
            } else if let Some(held) = held {
                credentials = credentials.with_token(attachment(token, held), protection);
            } else {
                credentials = credentials.with_username(client.username_token(token)?);
            }
        }
        Ok(self.protection_by(sending.sender(for_service)?, credentials))
    }

    /// How `service` secures the response to `request`, or a fault; pass the request's exchange to
    /// [`answering`](wss_profile::Outgoing::answering). Call it before acting on the request, so that one which cannot
    /// be answered is refused in time. A request that was signed with a longer hash than the suite's is answered with it.
    ///
    /// # Errors
    /// As [`protect_request`](Self::protect_request), or if `request` lacks the key that the response needs.
    pub fn protect_response(&self, service: &Party, request: &Verified<'_>) -> Result<Protection, Unmet> {
        check_supported(self)?;
        let mut sending = Sending::new(self, service, Response, request.exchange().signature_digest());
        sending.has_public_key = self.security == Security::Asymmetric;
        let credentials = match self.security {
            Security::Asymmetric => Credentials::x509(service.signer(to_certificate(
                self,
                self.signing_token(Response),
                Response,
            ))?),
            Security::Symmetric => Credentials::session_key(request.exchange())?,
            Security::Transport | Security::None => Credentials::none(),
        };
        let for_requester = || {
            let signer = request.message_signer().ok_or(Unmet::NoRequesterKey)?;
            let key = signer.public_key().filter(|key| key.key_type() == KeyType::Rsa);
            let key = key.ok_or(Unmet::NoRequesterKey)?;
            Ok(match signer.certificate() {
                Some(certificate) => Encryption::for_certificate(certificate.clone())
                    .recipient_reference(to_certificate(self, self.encryption_token(Response), Response)),
                None => Encryption::for_public_key(key.clone()),
            })
        };
        let sender = sending.sender(for_requester)?;
        // The request's key may be too short or too long for the cipher. Trying it takes no public-key operation.
        if self.security == Security::Symmetric && self.encrypts(Response) {
            let trial = sender.outgoing(EMPTY_ENVELOPE.as_bytes()).answering(request.exchange());
            trial.secure(&credentials, Timestamp::UNIX_EPOCH)?;
        }
        Ok(self.protection_by(sender, credentials))
    }

    fn protection_by(&self, sender: Sender, credentials: Credentials) -> Protection {
        let (addressing, mtom, tls) = (self.addressing_version(), self.mtom, self.needs_tls());
        Protection { sender, credentials, addressing, mtom, tls }
    }

    /// For each of the requester's tokens, the assertion that serves as it, if it is one.
    fn assertions_of<'p>(&self, client: &'p Party) -> Result<Vec<Option<&'p IssuedToken>>, Unmet> {
        let own = self.requesters_tokens().filter(|token| token.kind == TokenKind::Saml).count();
        let mut issued = client.issued.iter().chain(client.assertions.iter().skip(own));
        let mut own = client.assertions.iter();
        let held = self.requesters_tokens().map(|token| match token.kind {
            TokenKind::Saml => own.next().map(Some).ok_or(Unmet::Missing(Need::Assertion)),
            TokenKind::Issued => issued.next().map(Some).ok_or(Unmet::Missing(Need::IssuedToken)),
            TokenKind::X509 | TokenKind::Username => Ok(None),
        });
        held.collect()
    }

    /// Credentials that sign with the key of `token`, which is a certificate unless an assertion is `held` for it.
    fn key_of(
        &self,
        token: &Token,
        held: Option<&IssuedToken>,
        client: &Party,
        sending: &mut Sending<'_>,
    ) -> Result<Credentials, Unmet> {
        let signer = || client.signer(to_certificate(self, Some(token), Request));
        let key = match held.and_then(IssuedToken::proof_key) {
            Some(secret) => secret.clone().into(),
            None => client.own_key()?,
        };
        sending.has_public_key |= key.verifying_key().as_public().is_some();
        let Some(held) = held else { return Ok(Credentials::x509(signer()?)) };
        let attachment = attachment(token, held);
        Ok(match held.assertion().filter(|assertion| assertion.methods() == [Method::SenderVouches]) {
            Some(assertion) if assertion.binds_key(&Method::SenderVouches) => {
                Credentials::sender_vouches_with_bound_key(attachment, key)
            }
            Some(_) => {
                Credentials::sender_vouches(attachment, client.signer(wss_profile::X509Reference::Token)?)
            }
            None => Credentials::holder_of_key(attachment, key),
        }?)
    }
}
