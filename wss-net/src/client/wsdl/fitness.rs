//! Whether an alternative can be carried out safely, as far as that shows before anything is sent.

use wss_policy::{Alternative, Inclusion, KeyType, Need, Party, Security, Token, TokenKind, Unmet};
use wss_profile::Method;
use wss_sts::IssuedToken;

use super::caller::{Caller, shortened};
use crate::WsdlError;
use crate::client::address::Address;

pub(super) fn check(
    caller: &Caller,
    party: &Party,
    address: &Address,
    input: &Alternative,
    output: Option<&Alternative>,
) -> Result<(), WsdlError> {
    let both = || std::iter::once(input).chain(output);
    if !address.is_tls() {
        check_without_tls(caller, address, input, output)?;
    }
    if input.security == Security::None && input.tokens.is_empty() && party.has(Need::ServiceCertificate) {
        return Err(WsdlError::NoPolicy);
    }
    if input.client_certificate && !caller.has_tls_identity {
        return Err(WsdlError::NoTlsIdentity);
    }
    caller.tokens_to_fetch(input).try_for_each(|token| caller.sts_for(token).map(drop))?;
    let mut needs = input.client_needs().into_iter().filter(|need| *need != Need::IssuedToken);
    if let Some(need) = needs.find(|need| !party.has(*need)) {
        return Err(Unmet::Missing(need).into());
    }
    // A chosen digest may avoid SHA-1, which shows once the tokens are at hand.
    if !caller.allows_legacy && caller.signature_digest.is_none() && both().any(Alternative::needs_legacy) {
        return Err(Unmet::Legacy("SHA-1 or AES-CBC").into());
    }
    Ok(())
}

fn check_without_tls(
    caller: &Caller,
    address: &Address,
    input: &Alternative,
    output: Option<&Alternative>,
) -> Result<(), WsdlError> {
    check_bearer_tokens(caller, address, input, &[])?;
    let what = match () {
        // The policy asks for TLS wherever it does not encrypt a password.
        () if input.needs_tls() && input.tokens.iter().any(|token| token.kind == TokenKind::Username) => {
            "the password"
        }
        () if input.needs_tls() => "the request",
        // Anyone could put another Body under them.
        () if !input.is_anonymous() && !signs_body(input) => "credentials that sign no Body",
        () if output.is_some_and(|output| !is_in_message(output)) => "the response",
        () => return Ok(()),
    };
    Err(plain_http(what, address))
}

/// In whatever role, a token that may be a bearer's needs TLS or encryption. `fetched` are the STSs' tokens, once known.
pub(super) fn check_bearer_tokens(
    caller: &Caller,
    address: &Address,
    input: &Alternative,
    fetched: &[IssuedToken],
) -> Result<(), WsdlError> {
    let is_hidden = |token: &Token| {
        let is_included = !matches!(token.inclusion, Inclusion::Never | Inclusion::AlwaysToInitiator);
        address.is_tls() || is_in_message(input) && token.role.is_encrypted() && is_included
    };
    let is_keyless = |token: &Token| match token.template.as_ref().and_then(|template| template.key_type) {
        Some(key_type) => key_type == KeyType::Bearer,
        None => token.role.is_supporting() && !token.role.is_endorsing(),
    };
    let mut in_clear = caller.assertions_for(input, fetched).filter(|(token, _)| !is_hidden(token));
    match in_clear.any(|(token, held)| held.map_or_else(|| is_keyless(token), may_be_bearer)) {
        true => Err(plain_http("a bearer token", address)),
        false => Ok(()),
    }
}

/// By the message signature, which an endorsing token's own parts do not add to.
fn signs_body(policy: &Alternative) -> bool {
    let adds_body = |token: &Token| token.signed_parts.body && !token.role.is_endorsing();
    is_in_message(policy) && (policy.signed_parts.body || policy.requesters_tokens().any(adds_body))
}

pub(super) fn plain_http(what: &'static str, address: &Address) -> WsdlError {
    WsdlError::PlainHttp { what, address: shortened(&address.text) }
}

fn is_in_message(policy: &Alternative) -> bool {
    matches!(policy.security, Security::Asymmetric | Security::Symmetric)
}

fn may_be_bearer(token: &IssuedToken) -> bool {
    match token.assertion() {
        Some(assertion) => assertion.methods().contains(&Method::Bearer),
        None => !matches!(token.key_type(), Some(wss_sts::KeyType::Public | wss_sts::KeyType::Symmetric)),
    }
}
