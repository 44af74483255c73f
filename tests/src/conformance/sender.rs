//! Has a `Sender` secure a case's envelope.

use wss_profile::dsig::test_keys;
use wss_profile::{
    Attachment, Credentials, Encryption, Error, IssuedAssertion, ReferenceForm, Sender, X509Signer,
};

use super::receiver::{dialect, parts};
use super::template::Scope;
use super::{Problem, keys, lines};

/// The XML that was written, or the refusal.
pub(super) fn send(scope: &Scope<'_>) -> Result<Result<String, Error>, Problem> {
    match write(scope) {
        Ok(xml) => Ok(Ok(xml)),
        Err(problem) => Ok(Err(*problem.downcast::<Error>()?)),
    }
}

fn write(scope: &Scope<'_>) -> Result<String, Problem> {
    let dialect = dialect(&scope.get("dialect")?)?;
    let mut credentials: Option<Credentials> = None;
    for words in lines(&scope.get("credentials")?) {
        let attached = |variable| attachment(scope, variable);
        credentials = Some(match (&words[..], credentials) {
            (["key-info-for", token], None) => return Ok(attached(token)?.key_info_xml(dialect)?),
            (["holder-of-key", token, key], None) => {
                Credentials::holder_of_key(attached(token)?, keys::signing(key)?)?
            }
            (["sender-vouches", token, key], None) => {
                let key = keys::pair(key)?;
                let attester = X509Signer::new(key.signing_key(), key.certificate())?;
                Credentials::sender_vouches(attached(token)?, attester)?
            }
            (["bound-key", token, key], None) => {
                Credentials::sender_vouches_with_bound_key(attached(token)?, keys::signing(key)?)?
            }
            (["bearer", token], None) => Credentials::bearer(attached(token)?)?,
            (["vouching-for", token], Some(so_far)) => so_far.vouching_for(attached(token)?)?,
            (["with", token], Some(so_far)) => so_far.with_assertion(attached(token)?),
            _ => return Err(format!("the credentials {words:?} are unknown or out of order").into()),
        });
    }
    let sender = Sender::new(test_keys::random(5)).dialect(dialect);
    let sender = lines(&scope.get("options")?).try_fold(sender, |sender, words| set(sender, &words))?;
    let now = scope.get("now")?.parse().map_err(|error| format!("now: {error}"))?;
    let credentials = credentials.ok_or("there are no credentials")?;
    Ok(sender.secure(scope.get("plain_envelope")?.as_bytes(), &credentials, now)?)
}

/// The assertion in `variable`, attached as the variable `attach` says.
fn attachment(scope: &Scope<'_>, variable: &str) -> Result<Attachment, Problem> {
    let mut attachment = Attachment::new(IssuedAssertion::extract(scope.get(variable)?.as_bytes())?);
    for word in scope.get("attach")?.split_whitespace() {
        attachment = match word {
            "key-identifier" => attachment.reference(ReferenceForm::KeyIdentifier),
            "direct" => attachment.reference(ReferenceForm::Direct),
            "embedded" => attachment.reference(ReferenceForm::Embedded),
            "remote" => attachment.remote(scope.get("location")?),
            "authority" => attachment.authority(scope.get("location")?),
            _ => return Err(format!("there is no way to attach called {word:?}").into()),
        };
    }
    Ok(attachment)
}

fn set(sender: Sender, words: &[&str]) -> Result<Sender, Problem> {
    Ok(match *words {
        ["sign", ref names @ ..] => sender.sign(parts(names)?),
        ["sign-assertions"] => sender.sign_assertions(true),
        ["usage", uri] => sender.usage(uri),
        ["usage", namespace, name] => sender.usage(format!("{{{namespace}}}{name}")),
        ["encrypt", key, list @ ("alone" | "in-key"), ref content @ ..] => {
            let encryption = match key {
                _ if keys::is_secret(key) => Encryption::for_wrapping_key(keys::secret(key)?),
                _ => Encryption::for_certificate(keys::pair(key)?.certificate()),
            };
            let is_token = |word: &&str| matches!(*word, "assertion" | "reference" | "signature");
            let (tokens, others): (Vec<_>, Vec<_>) = content.iter().copied().partition(is_token);
            sender.encrypt(
                (encryption.parts(parts(&others)?).standalone_reference_list(list == "alone"))
                    .assertions(tokens.contains(&"assertion"))
                    .token_references(tokens.contains(&"reference"))
                    .signature(tokens.contains(&"signature")),
            )
        }
        _ => return Err(format!("there is no sender option {words:?}").into()),
    })
}
