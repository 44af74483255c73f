//! Whether a response gives what its request asked for.

use wss_profile::dsig::KeyInfo;
use wss_profile::xenc;
use wss_profile::xml::excerpt;

use crate::names::saml_version;
use crate::token::{Examined, is_encrypted};
use crate::{Element, Error, ErrorKind, KeyType, ProofToken, TokenRequest, TokenResponse};

/// What the response does not repeat is no contradiction: deployed services leave out any of it.
pub(crate) fn check(request: &TokenRequest, response: &TokenResponse, token: &Examined) -> Result<(), Error> {
    if let (Some(expected), Some(found)) = (request.context(), response.context())
        && expected != found
    {
        return Err(ErrorKind::WrongContext { expected: excerpt(expected), found: excerpt(found) }.into());
    }
    if let (Some(expected), Some(found)) = (request.applies_to(), response.applies_to())
        && normalized(expected) != normalized(found)
    {
        return Err(ErrorKind::WrongAppliesTo { expected: excerpt(expected), found: excerpt(found) }.into());
    }
    if let Some(expected) = request.token_type()
        && let Some(found) = other_token_type(expected, response.token_type(), &token.element)
    {
        return Err(ErrorKind::WrongTokenType { expected: excerpt(expected), found: excerpt(&found) }.into());
    }
    // Whoever names a key wants the token bound to it.
    let implied = request.use_key().map(|_| &KeyType::Public);
    let expected = request.key_type().or(implied);
    if let Some(expected) = expected
        && let Some(found) = other_key_type(expected, response, token)
    {
        let [expected, found] = [expected, found].map(|each| excerpt(&each.uri(request.version())));
        return Err(ErrorKind::WrongKeyType { expected, found }.into());
    }
    match request.use_key().filter(|_| expected == Some(&KeyType::Public)) {
        Some(ours)
            if token.keys.iter().try_fold(!token.keys.is_empty(), |all, key| {
                Ok::<_, Error>(all && differ(ours.key_info(), key)?)
            })? =>
        {
            Err(ErrorKind::WrongKey.into())
        }
        _ => Ok(()),
    }
}

/// .NET repeats an address with its scheme and host in lower case, and with `/` for an empty path.
fn normalized(address: &str) -> String {
    let Some((scheme, rest)) = address.split_once("://") else { return address.to_owned() };
    let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
    format!("{}://{}/{path}", scheme.to_ascii_lowercase(), host.to_ascii_lowercase())
}

fn other_token_type(expected: &str, stated: Option<&str>, token: &Element) -> Option<String> {
    let version = saml_version(expected);
    let is_expected = |uri: &str| uri == expected || (version.is_some() && saml_version(uri) == version);
    if let Some(other) = stated.filter(|uri| !is_expected(uri)) {
        return Some(other.to_owned());
    }
    let is_saml = token.local_name() == "Assertion" || is_encrypted(token);
    let fits = version.is_none()
        || (is_saml && (is_expected(token.namespace()) || token.namespace() == xenc::NAMESPACE));
    (!fits).then(|| format!("{{{}}}{}", token.namespace(), token.local_name()))
}

fn other_key_type<'a>(
    expected: &KeyType,
    response: &'a TokenResponse,
    token: &'a Examined,
) -> Option<&'a KeyType> {
    let stated = response.key_type().filter(|stated| *stated != expected);
    if matches!(expected, KeyType::Other(_)) {
        return stated;
    }
    let has_secret = matches!(response.proof_token(), Some(ProofToken::Key(_) | ProofToken::Computed));
    let by_proof = (has_secret && *expected != KeyType::Symmetric).then_some(&KeyType::Symmetric);
    stated.or(by_proof).or(token.key_types.first().filter(|_| !token.key_types.contains(expected)))
}

/// Whether `theirs` is known to be another key than `ours`.
fn differ(ours: &KeyInfo, theirs: &KeyInfo) -> Result<bool, Error> {
    Ok(match (ours.key()?, theirs.key()?, ours.certificates().first()) {
        (Some(ours), Some(theirs), _) => ours != theirs,
        (_, None, Some(certificate)) => !theirs.certificate_ids().iter().all(|id| id.matches(certificate)),
        _ => false,
    })
}
