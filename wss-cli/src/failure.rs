//! Why a command did not succeed, and the exit status and report that say so.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use serde_json::{Value, json};
use wss_profile::{FaultCode, dsig, mtom, saml, xenc, xml};

use crate::terminal::{json_line, printable, write_out};

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub(crate) struct Failure {
    /// `None` unless a message was judged and refused.
    fault: Option<FaultCode>,
    status: u8,
    reason: String,
    flag: Option<&'static str>,
    /// More members of the JSON object.
    details: Value,
}

impl Failure {
    pub(crate) fn usage(reason: impl Display) -> Self {
        Self { fault: None, status: 2, reason: reason.to_string(), flag: None, details: json!({}) }
    }

    pub(crate) fn rejected(fault: FaultCode, reason: impl Display) -> Self {
        Self { fault: Some(fault), status: 1, ..Self::usage(reason) }
    }

    /// The peer answered with a fault, or with something that is no answer.
    pub(crate) fn answered(reason: impl Display) -> Self {
        Self { status: 1, ..Self::usage(reason) }
    }

    pub(crate) fn unreachable(reason: impl Display) -> Self {
        Self { status: 3, ..Self::usage(reason) }
    }

    pub(crate) fn with_flag(self, flag: Option<&'static str>) -> Self {
        Self { flag, ..self }
    }

    pub(crate) fn reason(&self) -> &str {
        &self.reason
    }

    pub(crate) fn with_details(self, details: Value) -> Self {
        Self { details, ..self }
    }

    /// Drops a hint at a flag that the running command lacks.
    pub(crate) fn among_flags(self, flags: &[&str]) -> Self {
        let flag = self.flag.filter(|flag| flags.contains(flag));
        self.with_flag(flag)
    }

    pub(crate) fn report(mut self, json: bool) -> ExitCode {
        if json {
            self.details["accepted"] = json!(false);
            self.details["fault"] = json!(self.fault.map(|fault| fault.to_string()));
            self.details["reason"] = json!(self.reason);
            self.details["option"] = json!(self.flag);
            // The exit status still tells if standard output is gone.
            let _ = write_out(json_line(&self.details).as_bytes());
        }
        if !json || self.fault.is_none() {
            let label = self.fault.map_or("error".into(), |fault| format!("rejected ({fault})"));
            let hint = self.flag.map(|flag| format!("\n  see {flag}")).unwrap_or_default();
            let _ = writeln!(std::io::stderr(), "{label}: {}{hint}", printable(&self.reason));
        }
        ExitCode::from(self.status)
    }
}

impl From<wss_profile::Error> for Failure {
    fn from(error: wss_profile::Error) -> Self {
        let is_unreadable = matches!(error.kind(), wss_profile::ErrorKind::Package(cause) if matches!(**cause, mtom::Error::Io(_)));
        if is_unreadable || matches!(error.kind(), wss_profile::ErrorKind::CannotSecure { .. }) {
            return Self::usage(error.reason());
        }
        let mismatch = error.digested_bytes().map(|_| "`wss inspect --digested`");
        let fault = error.unverified_fault().map(|fault| {
            json!({"unverified_fault": {"code": fault.code(), "subcodes": fault.subcodes(), "reason": fault.reason()}})
        });
        Self::rejected(error.fault().code(), error.reason())
            .with_details(fault.unwrap_or(json!({})))
            .with_flag(error.option().and_then(flag_for).or(mismatch))
    }
}

macro_rules! from_layer {
    ($($layer:ident),*) => {$(
        impl From<$layer::Error> for Failure {
            fn from(error: $layer::Error) -> Self {
                wss_profile::Error::from(error).into()
            }
        }
    )*};
}

from_layer!(xml, mtom, dsig, saml, xenc);

/// The flag for a setting of the library.
fn flag_for(option: &str) -> Option<&'static str> {
    Some(match option.rsplit("::").next()? {
        "issuer" => "--issuer",
        "attester" => "--attester, --attester-subject or --signer",
        "allow_x509_only" => "--signer",
        "allow_bearer" => "--allow-bearer",
        "audience" => "--audience",
        "recipient" => "--recipient",
        "peer_address" => "--peer-address",
        "in_response_to" => "--in-response-to",
        "known_certificate" => "--known-cert",
        "require" => "--require",
        "skew" => "--at or --skew",
        "max_age" => "--at or --max-age",
        "legacy" => "--legacy",
        "decryption_key" => "--decrypt-key",
        "supply_assertion" => "--assertion or --authority",
        "role" => "--role",
        "only_dialect" => "--dialect",
        "understand" => "--understand",
        "password_check" => "--user",
        "over_tls" => "--tls",
        "destination" => "--to",
        "for_response_to" => "--request",
        "delegate" => "--delegate or --delegate-name-id",
        "limits" => "--limit",
        _ => return None,
    })
}
