//! A binding in plain words.

use wss_policy::{Alternative, Layout, Parts, ProtectionOrder, Role, Security, Suite, Token, TokenKind};
use wss_profile::SoapVersion;

use super::summary::{Summary, shown};
use crate::output::Report;

pub(super) fn binding(report: &mut Report, summary: &Summary<'_>) {
    let binding = summary.binding;
    let heading = match binding.soap_version {
        Some(SoapVersion::V1_1) => format!("binding {} (SOAP 1.1)", binding.name),
        Some(_) => format!("binding {} (SOAP 1.2)", binding.name),
        None if binding.operations.is_empty() => format!("policy {}", binding.name),
        None => format!("binding {} (not SOAP)", binding.name),
    };
    report.heading(heading.trim_end());
    for port in &binding.ports {
        report.optional_row("address", port.address.as_ref());
    }
    if let Some(main) = summary.main {
        report.row("security", security(main)).optional_row("algorithms", main.suite.as_ref().map(suite));
        report.optional_row("asks for", properties(main));
        if binding.operations.is_empty() {
            report.optional_row("messages", protection(main));
        }
    }
    for each in &summary.tokens {
        report.row("token", token(each)).optional_row("  unchecked", unchecked(each));
    }
    for operation in &binding.operations {
        report.row(
            "operation",
            format!("{}{}", operation.name, if operation.output.is_none() { " (one-way)" } else { "" }),
        );
        for (label, alternative) in ["  request", "  response"].into_iter().zip(shown(operation)) {
            report.optional_row(label, alternative.and_then(protection));
        }
    }
    if !summary.unsupported.is_empty() {
        report.row("unsupported", Vec::from_iter(summary.unsupported.iter().copied()).join(", "));
    } else if summary.flags.is_empty() {
        report.row("a call needs", "no credentials");
    }
    for flag in &summary.flags {
        report.row("a call needs", format!("{flag}{}", purpose(flag)));
    }
}

fn purpose(flag: &str) -> &'static str {
    match flag {
        "--user" => " NAME FILE: your user name, and a file with its password",
        "--key" => " KEY: your private key",
        "--cert" => " CERT: your certificate",
        "--assertion" => " FILE: a SAML assertion",
        "--sts" => {
            " URL: the STS, with the credentials that its own policy asks for; or --assertion FILE with its token"
        }
        "--sts-cert" => " CERT: the certificate of the STS, which is not reached over HTTPS",
        "--service-cert" => " CERT: the service's certificate",
        "--tls-identity" => " KEY CERT: a TLS client certificate",
        _ => ": the suite signs with SHA-1 or encrypts with AES-CBC",
    }
}

fn security(alternative: &Alternative) -> &'static str {
    match alternative.security {
        Security::Transport if alternative.client_certificate => "transport: HTTPS with a client certificate",
        Security::Transport => "transport: HTTPS protects the messages",
        Security::Asymmetric => "asymmetric: each side signs with its own key",
        Security::Symmetric => "symmetric: one shared key protects the request and the response",
        _ => "none: the policy names no way to protect messages",
    }
}

fn suite(suite: &Suite) -> String {
    let Some(all) = &suite.algorithms else { return suite.name.clone() };
    let short = |uri: &str| uri.rsplit('#').next().unwrap_or_default().to_uppercase();
    let [hash, digest, cipher] = [all.signature_hash.uri(), all.digest.uri(), all.cipher.uri()].map(short);
    format!("{}: RSA-{hash} or HMAC-SHA1 over {digest} digests, {cipher}, RSA-OAEP", suite.name)
}

fn listed<'a>(items: impl IntoIterator<Item = (bool, &'a str)>) -> Option<String> {
    let items: Vec<_> = items.into_iter().filter_map(|(holds, text)| holds.then_some(text)).collect();
    (!items.is_empty()).then(|| items.join(", "))
}

fn properties(alternative: &Alternative) -> Option<String> {
    listed([
        (alternative.timestamp, "a timestamp"),
        (alternative.addressing.is_some(), "WS-Addressing"),
        (alternative.mtom, "MTOM"),
        (alternative.layout == Layout::Strict, "strict header order"),
        (alternative.layout == Layout::LaxTimestampFirst, "the timestamp first"),
        (alternative.layout == Layout::LaxTimestampLast, "the timestamp last"),
        (alternative.protection_order == ProtectionOrder::EncryptBeforeSigning, "encryption before signing"),
        (alternative.protect_tokens, "signatures that cover their tokens"),
        (alternative.encrypt_signature, "an encrypted signature"),
        (alternative.signature_confirmation, "signature confirmation"),
    ])
}

fn parts(parts: &Parts) -> Option<String> {
    let headers = parts.headers.iter().map(|header| match &header.name {
        Some(name) => name.clone(),
        None => format!("the headers of {}", header.namespace),
    });
    let headers: Vec<_> = headers.collect();
    let fixed = [(parts.body, "the Body"), (parts.all_headers, "all headers")];
    listed(fixed.into_iter().chain(headers.iter().map(|header| (true, header.as_str()))))
}

fn protection(alternative: &Alternative) -> Option<String> {
    let all = [
        ("signed", &alternative.signed_parts),
        ("encrypted", &alternative.encrypted_parts),
        ("required", &alternative.required_parts),
    ];
    let said: Vec<_> =
        all.iter().filter_map(|(how, which)| Some(format!("{how}: {}", parts(which)?))).collect();
    let by = if alternative.security == Security::Transport {
        " (TLS does the signing and encrypting)"
    } else {
        ""
    };
    (!said.is_empty()).then(|| said.join("; ") + by)
}

/// What `wss serve` does not demand of it.
fn unchecked(token: &Token) -> Option<String> {
    listed([
        (token.issuer.is_some(), "where it was issued (an address is not the issuer's name)"),
        (token.has_claims(), "its claims (the application must check them)"),
    ])
}

fn token(token: &Token) -> String {
    let mut text = String::from(match token.kind {
        TokenKind::Username => "a user name and password",
        TokenKind::X509 => "an X.509 certificate",
        TokenKind::Saml => "a SAML assertion",
        _ => "a token from an STS",
    });
    let details = [
        token
            .saml_version
            .map(|version| version.to_string())
            .map(|version| format!("SAML {}", version.trim_start_matches("SAML "))),
        token
            .template
            .as_ref()
            .and_then(|template| template.key_type)
            .map(|key| format!("key type {}", key.as_str())),
        token
            .issuer
            .as_ref()
            .and_then(|issuer| issuer.address.as_ref())
            .map(|address| format!("issued at {address}")),
        token.issuer_name.as_ref().map(|name| format!("issued by {name}")),
        token.derived_keys.then(|| "with derived keys".into()),
    ];
    let details: Vec<_> = details.into_iter().flatten().collect();
    if !details.is_empty() {
        text += &format!(" ({})", details.join(", "));
    }
    let role = token.role;
    let purpose = listed([
        (matches!(role, Role::Initiator | Role::InitiatorSignature), "signs requests"),
        (matches!(role, Role::Recipient | Role::RecipientSignature), "signs responses"),
        (matches!(role, Role::Initiator | Role::InitiatorEncryption), "decrypts responses"),
        (matches!(role, Role::Recipient | Role::RecipientEncryption), "decrypts requests"),
        (matches!(role, Role::Protection | Role::Signature), "gives the key that signs"),
        (matches!(role, Role::Protection | Role::Encryption), "gives the key that encrypts"),
        (role == Role::Supporting, "travels with the message"),
        (role.is_signed(), "is signed"),
        (role.is_encrypted(), "is encrypted"),
        (role.is_endorsing(), "endorses the message with a signature of its own"),
    ]);
    format!("{text}: {}", purpose.unwrap_or_default())
}
