//! WS-Trust with CXF's STS, and the calls with its tokens. No WSDL is read, and no legacy algorithm allowed.

use std::fmt::Write;

use wss_net::{ClientError, StsClient, TokenSource};
use wss_profile::{
    AddressingVersion, Credentials, Part, Random, SecretKey, Sender, SoapVersion, UsernameToken, X509Signer,
};
use wss_sts::{IssuedToken, KeyType, Renewing, SAML_1_1_TOKEN, SAML_2_0_TOKEN, TokenRequest, UseKey};
use wss_tests::parties::{DOCUMENTS, PASSWORD, USER};
use wss_tests::peer::Result;

use super::client::{Caller, submission, verdict};
use super::outcome::{Expect, Outcome, causes};
use super::setup::Setup;
use super::table::Settings;

const SHA256: Settings = &[("signature", "sha256"), ("soap", "1.2")];

/// All that the STS says of a request that it has authenticated and will not grant.
const FAILED: &str = "RequestFailed";
const FORGED: &str = "SAML signature validation failed";
const UNPROVEN: &str = "InvalidSecurity";

type Asked<T> = std::result::Result<T, ClientError>;

pub(super) fn by_password(caller: &Caller, url: &str, password: &str) -> Result<StsClient> {
    Ok(StsClient::new(
        caller.client.endpoint(url, Credentials::username(UsernameToken::text(USER, password)))?,
    ))
}

fn by_certificate(caller: &Caller, url: &str, name: &str) -> Result<StsClient> {
    let signer = X509Signer::new(caller.keys.key(name)?, caller.keys.certificate(name)?)?;
    Ok(StsClient::new(caller.client.endpoint(url, Credentials::x509(signer))?.sender(under_tls())))
}

/// Any key signs the Timestamp and `wsa:To`.
fn under_tls() -> Sender {
    Sender::new(Random::os()).sign([Part::Timestamp, Part::header(AddressingVersion::V1_0.namespace(), "To")])
}

pub(super) fn wish(audience: &str, key_type: KeyType) -> TokenRequest {
    let request = TokenRequest::issue().with_applies_to(audience).with_token_type(SAML_2_0_TOKEN);
    request.with_key_type(key_type).with_renewing(Renewing::new(true, false))
}

/// The token with another subject, and its issuer's signature as it was.
fn renamed(token: &IssuedToken) -> Result<IssuedToken> {
    Ok(IssuedToken::load(token.to_xml()?.replace(&format!(">{USER}<"), ">mallory<").as_bytes())?)
}

struct Run<'s> {
    setup: &'s mut Setup,
    table: String,
    label: &'static str,
}

pub(super) fn run(setup: &mut Setup) -> Result<String> {
    let table =
        "| Request | Twin that the STS refuses | Twin that the service refuses |\n|---|---|---|\n".to_owned();
    let mut run = Run { setup, table, label: "" };
    let (bearer_url, password_sts) = run.setup.cxf.publish("transport-bearer", SHA256)?;
    let (public_url, certificate_sts) = run.setup.cxf.publish("transport-public-key", SHA256)?;
    let (symmetric_url, _) = run.setup.cxf.publish("transport-symmetric-key", SHA256)?;
    let (caller, keys) = (&run.setup.caller, run.setup.caller.keys.clone());
    let (alice, guesser) =
        (by_password(caller, &password_sts, PASSWORD)?, by_password(caller, &password_sts, "guess")?);
    let signing = |name| by_certificate(caller, &certificate_sts, name);
    let (client, gateway, stranger) = (signing("client")?, signing("gateway")?, signing("stranger")?);
    let proven =
        |token: &IssuedToken| -> Result<_> { Ok(token.credentials(Some(keys.key("client")?.into()))?) };

    run.row("Issue, bearer, by password", "A wrong password", "A token for another service")?;
    let for_bearer = wish(&bearer_url, KeyType::Bearer);
    run.call(&bearer_url, alice.token_source(for_bearer.clone(), None), Expect::Caller(USER));
    run.refuses(guesser.issue(&for_bearer), "FailedAuthentication");
    let elsewhere = alice.token_source(wish("urn:example:other", KeyType::Bearer), None);
    run.call(&bearer_url, elsewhere, Expect::RequestRefused("SAML token security failure"));

    run.row("Issue, public key, by certificate", "An unknown certificate", "The token with no signature")?;
    let for_public =
        wish(&public_url, KeyType::Public).with_use_key(UseKey::certificate(keys.certificate("client")?)?);
    let public = run.wait(client.issue(&for_public))?;
    run.call(&public_url, proven(&public)?, Expect::Caller("CN=client"));
    run.refuses(stranger.issue(&for_public), "No trusted certs found");
    run.call(&public_url, Credentials::carrying(public.attachment()), Expect::RequestRefused(UNPROVEN));

    run.row("Issue, symmetric key from both entropies", "An unknown AppliesTo", "Another key signs")?;
    let for_symmetric = wish(&symmetric_url, KeyType::Symmetric).with_token_type(SAML_1_1_TOKEN);
    let symmetric = run.wait(alice.issue(&for_symmetric))?;
    run.call(&symmetric_url, symmetric.credentials(None)?, Expect::Caller(USER));
    run.refuses(alice.issue(&for_symmetric.with_applies_to("urn:unknown")), FAILED);
    let guessed =
        Credentials::holder_of_key(symmetric.attachment(), SecretKey::generate(32, &Random::os())?)?;
    run.call(&symmetric_url, guessed, Expect::RequestRefused("FailedCheck"));

    run.row("Renew, bearer", "A changed subject", "The new token with a changed subject")?;
    let old = run.wait(alice.issue(&for_bearer))?;
    run.refuses(alice.renew(&renamed(&old)?), FAILED);
    let bearer = run.renew(&alice, &old)?;
    run.call(&bearer_url, bearer.credentials(None)?, Expect::Caller(USER));
    run.call(&bearer_url, renamed(&bearer)?.credentials(None)?, Expect::RequestRefused(FORGED));

    run.row("Renew, public key", "Another trusted key signs", "The new token with no signature")?;
    run.refuses(gateway.renew(&public), FAILED);
    let public = run.renew(&client, &public)?;
    run.call(&public_url, proven(&public)?, Expect::Caller("CN=client"));
    run.call(&public_url, Credentials::carrying(public.attachment()), Expect::RequestRefused(UNPROVEN));

    run.row("Issue with ActAs", "A changed subject in ActAs", "The new token, acting as someone else")?;
    let acting = run.wait(client.issue(&for_public.clone().with_act_as(bearer.element().clone())))?;
    if !acting.element().xml().contains(r#"Name="ActAs""#) {
        return Err("the token that was issued for ActAs has no such attribute".into());
    }
    run.call(&public_url, proven(&acting)?, Expect::Caller("CN=client"));
    run.refuses(client.issue(&for_public.with_act_as(renamed(&bearer)?.element().clone())), FAILED);
    run.call(&public_url, proven(&renamed(&acting)?)?, Expect::RequestRefused(FORGED));

    run.row(
        "Validate, Cancel, Validate",
        "Renewing the cancelled token",
        "None: CXF's services still take a cancelled token",
    )?;
    let was_valid = run.wait(alice.validate(&bearer))?.is_valid();
    run.wait(alice.cancel(&bearer))?;
    if !was_valid || run.wait(alice.validate(&bearer))?.is_valid() {
        return Err("a token must be valid before Cancel, and invalid after it".into());
    }
    run.refuses(alice.renew(&bearer), FAILED);
    run.call(&bearer_url, bearer.credentials(None)?, Expect::Overlooked);
    Ok(run.table)
}

impl Run<'_> {
    fn row(&mut self, label: &'static str, at_sts: &str, at_service: &str) -> Result<()> {
        self.label = label;
        Ok(writeln!(self.table, "| {label} | {at_sts} | {at_service} |")?)
    }

    fn wait<T>(&self, asking: impl Future<Output = Asked<T>>) -> Result<T> {
        let answer = self.setup.caller.runtime.block_on(asking);
        Ok(answer.map_err(|error| format!("{}: {}", self.label, causes(&error)))?)
    }

    fn renew(&self, sts: &StsClient, old: &IssuedToken) -> Result<IssuedToken> {
        let new = self.wait(sts.renew(old))?;
        if new.expires() > old.expires() { Ok(new) } else { Err("the renewed token ends no later".into()) }
    }

    /// The STS must answer with a fault that has `reason`.
    fn refuses(&mut self, asking: impl Future<Output = Asked<IssuedToken>>, reason: &str) {
        let answer = self.setup.caller.runtime.block_on(asking);
        let served = answer.as_ref().err().and_then(ClientError::fault).is_none();
        let verdict = answer.map(|_| "a token".to_owned()).map_err(|error| causes(&error));
        let label = format!("{}, at the STS", self.label);
        self.setup.score.judge(&label, Expect::RequestRefused(reason), Ok(Outcome { served, verdict }));
    }

    fn call(&mut self, url: &str, credentials: impl Into<TokenSource>, expect: Expect<'_>) {
        let Setup { cxf, caller, score, .. } = self.setup;
        let outcome = cxf.watch(|| {
            let service = caller.client.endpoint(url, credentials)?.sender(under_tls());
            let call =
                submission(false)?.soap_version(SoapVersion::V1_2).action(format!("{DOCUMENTS}:Submit"));
            verdict(caller.runtime.block_on(service.addressing(AddressingVersion::V1_0).call(call)))
        });
        score.judge(&format!("{}, at the service", self.label), expect, outcome);
    }
}
