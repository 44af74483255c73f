//! The exit status and the advice for each way in which a call fails.

use std::error::Error;

use wss_net::{BodyError, ClientError, WsdlError};

use crate::failure::Failure;

pub(super) fn of(error: &ClientError, peer_flag: Option<&'static str>) -> Failure {
    let from_sts = matches!(error, ClientError::Credentials(_));
    let reason = match error {
        ClientError::Credentials(cause) => format!("no token: {}", with_causes(&**cause)),
        _ => with_causes(error),
    };
    if let Some(fault) = error.masked_fault() {
        let peer = if from_sts { "the STS" } else { "the peer" };
        let kind = if error.is_verified_fault() { "a" } else { "an unverified" };
        let advice = match error {
            ClientError::UnverifiedFault { may_want_sha256: true, .. } => {
                "; it may refuse SHA-1, but anyone on the path could say so: if the request did not run, repeat it with --digest sha256"
            }
            _ => "",
        };
        return Failure::answered(format!("{peer} answered with {kind} SOAP fault: {fault}{advice}"));
    }
    match error.innermost() {
        ClientError::Timeout(_) => Failure::unreachable(reason).with_flag(Some("--timeout")),
        _ if error.is_unreachable() => {
            let flag = match () {
                () if reason.contains("invalid peer certificate") => Some("--tls-ca"),
                () => reason.contains("CertificateRequired").then_some("--tls-identity"),
            };
            Failure::unreachable(reason).with_flag(flag)
        }
        ClientError::Refused(cause) => {
            let is_about_signer = |option: &str| {
                ["attester", "allow_x509_only", "known_certificate", "signer"]
                    .iter()
                    .any(|end| option.ends_with(end))
            };
            let flag = match cause.option() {
                Some(option) if option.ends_with("legacy") => Some("--legacy"),
                Some(option) if option.ends_with("limits") => Some("--limit"),
                Some(option) if option.ends_with("decryption_key") => Some("--key"),
                Some(option) if !is_about_signer(option) => None,
                _ if from_sts => Some("--sts-cert"),
                _ => peer_flag,
            };
            let whose = if from_sts { "the STS's" } else { "the" };
            Failure::rejected(
                cause.fault().code(),
                format!("{whose} response is refused: {}", cause.reason()),
            )
            .with_flag(flag)
        }
        ClientError::Secure(cause) => {
            Failure::usage(format!("the request cannot be secured: {}", cause.reason()))
        }
        ClientError::Wsdl(cause) => Failure::usage(reason).with_flag(flag_for(cause, from_sts)),
        ClientError::Config(_)
        | ClientError::RequestBody(_)
        | ClientError::ResponseBody(BodyError::Spool(_)) => Failure::usage(reason),
        // Like a file that cannot be read.
        _ if matches!(error, ClientError::Metadata { .. }) => Failure::usage(reason),
        _ => Failure::answered(reason),
    }
}

fn flag_for(error: &WsdlError, from_sts: bool) -> Option<&'static str> {
    Some(match error.option()? {
        "allow_sts" => "--sts or --assertion",
        "allow_http_wsdl" => "--allow-http-wsdl",
        "user" => "--user",
        "key" => "--key and --cert",
        "token" => "--assertion",
        "service_certificate" if from_sts => "--sts-cert",
        "service_certificate" => "--service-cert",
        "legacy" => "--legacy",
        "client_identity" => "--tls-identity",
        "address" => "--url",
        "port" => "--port",
        "action" => "--action",
        _ => return None,
    })
}

fn with_causes(error: &(dyn Error + 'static)) -> String {
    let mut text = String::new();
    for cause in std::iter::successors(Some(error), |&error| error.source()).map(ToString::to_string) {
        if !text.contains(&cause) {
            text = if text.is_empty() { cause } else { format!("{text}: {cause}") };
        }
    }
    text
}
