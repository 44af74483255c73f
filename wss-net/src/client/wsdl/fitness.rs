//! Whether an alternative can be carried out safely, as far as that shows before anything is sent.

use wss_policy::{Alternative, KeyType, Need, Party, Security, Token, TokenKind, Unmet};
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
    let is_in_clear = |token: &Token| !(is_in_message(input) && token.role.is_encrypted());
    let is_only_carried = |token: &Token| token.role.is_supporting() && !token.role.is_endorsing();
    let is_keyless = |token: &Token| match token.template.as_ref().and_then(|template| template.key_type) {
        Some(key_type) => key_type == KeyType::Bearer,
        None => is_only_carried(token),
    };
    let fetches_bearer = caller.tokens_to_fetch(input).any(|token| is_in_clear(token) && is_keyless(token));
    let mut assertions =
        input.tokens.iter().filter(|token| matches!(token.kind, TokenKind::Issued | TokenKind::Saml));
    let carries_bearer = caller.tokens.iter().any(may_be_bearer)
        && assertions.any(|token| is_in_clear(token) && is_only_carried(token));
    let what = match () {
        () if fetches_bearer || carries_bearer => "a bearer token",
        // The policy asks for TLS wherever it does not encrypt a password.
        () if input.needs_tls() && input.tokens.iter().any(|token| token.kind == TokenKind::Username) => {
            "the password"
        }
        () if input.needs_tls() => "the request",
        () if output.is_some_and(|output| !is_in_message(output)) => "the response",
        () => return Ok(()),
    };
    Err(plain_http(what, address))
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
