//! The peer's side of an exchange.

use std::fs;
use std::path::PathBuf;

use wss_profile::xenc::DataAlgorithm;
use wss_profile::{ReferenceForm, X509Reference};
use wss_tests::peer::{Answer, Peer, Request, Result, certificate_file, target_folder};

use crate::case::{AUDIENCE, Altered, BODY_TEXT, Case, Hidden, ISSUER, Report, SUBJECT, Token};
use crate::ours;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stack {
    Wss4j,
    Zeep,
}

pub(crate) struct Theirs {
    stack: Stack,
    peer: Peer,
    folder: PathBuf,
}

impl Theirs {
    pub(crate) fn start(stack: Stack) -> Result<Self> {
        let peer = match stack {
            Stack::Wss4j => Peer::java("wss4j", &["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"])?,
            Stack::Zeep => Peer::zeep()?,
        };
        Ok(Self { stack, peer, folder: target_folder("interop")? })
    }

    /// Overwriting a file makes some file systems wait for the disk; a new one stays in memory.
    fn new_file(&self, name: &str) -> PathBuf {
        let path = self.folder.join(name);
        _ = fs::remove_file(&path);
        path
    }

    /// Secures the message of `case`, or its twin.
    pub(crate) fn secure(&mut self, case: &Case, twin: Option<Altered>) -> Result<String> {
        let (plain, out) = (self.new_file("plain.xml"), self.new_file("secured.xml"));
        fs::write(&plain, case.plain(BODY_TEXT))?;
        let request =
            Request::new("secure").file("message", plain).file("out", &out).with("hash", case.hash_name());
        self.peer.demand(&match self.stack {
            Stack::Wss4j => wss4j_fields(request, case, twin)?,
            Stack::Zeep => {
                let is_binary = case.signer_reference == Some(X509Reference::Token);
                request.key_pair("", case.key).with("style", if is_binary { "binary" } else { "x509-data" })
            }
        })?;
        let message = fs::read_to_string(out)?;
        match (self.stack, twin) {
            (Stack::Zeep, Some(Altered::Timestamp)) => ours::extend_timestamp(&message),
            (Stack::Zeep, Some(_)) => ours::replace_content(&message, "Order", "300 widgets"),
            _ => Ok(message),
        }
    }

    fn verify(&mut self, case: &Case, message: &str) -> Result<Answer> {
        let path = self.new_file("received.xml");
        fs::write(&path, message)?;
        let mut request = Request::new("verify").file("message", path);
        for name in case.issuer_key.into_iter().chain(case.signs_in_own_name().then_some(case.key)) {
            request = request.file("trust", certificate_file(name));
        }
        if self.stack == Stack::Wss4j {
            let bsp = if case.bsp { "on" } else { "off" };
            request = request.with("audience", AUDIENCE).key_pair("decrypt-", "service").with("bsp", bsp);
        }
        self.peer.ask(&request)
    }

    pub(crate) fn accept(&mut self, case: &Case, message: &str) -> Result<Report> {
        let fields = match self.verify(case, message)? {
            Answer::Ok(fields) => fields,
            Answer::Refused(fields) => return Err(format!("refused: {fields}").into()),
        };
        let family = match case.key {
            _ if case.is_symmetric() => "hmac",
            "p256" | "p384" => "ecdsa",
            _ => "rsa",
        };
        if !fields.get("algorithm").ends_with(&format!("#{family}-{}", case.hash_name())) {
            return Err(format!("signed with another algorithm: {fields}").into());
        }
        let text = |key| fields.get(key).trim().to_owned();
        let lists = |key, name| fields.get(key).split(',').any(|item| item == name);
        if case.sign_assertion && !lists("signed", "Assertion") {
            return Err(format!("the assertion is not signed: {fields}").into());
        }
        Ok(Report {
            method: text("confirmation"),
            saml: text("saml"),
            subject: text("subject"),
            issuer: text("issuer"),
            attribute: text("attribute"),
            body: text("body"),
            body_was_encrypted: lists("encrypted", "Body"),
            signed_header: (lists("signed", "Route") || lists("signed", "EncryptedHeader"))
                .then(|| text("header")),
        })
    }

    pub(crate) fn refuse(&mut self, case: &Case, message: &str, reason: &str) -> Result<()> {
        match self.verify(case, message)? {
            Answer::Refused(fields) if fields.get("reason").contains(reason) => Ok(()),
            Answer::Refused(fields) => Err(format!("refused, but not with {reason:?}: {fields}").into()),
            Answer::Ok(_) => Err("accepted".into()),
        }
    }

    pub(crate) fn reason_against(&self, case: &Case, twin: Altered) -> &'static str {
        match (self.stack, twin) {
            (Stack::Zeep, _) => "SignatureVerificationFailed",
            (_, Altered::Assertion) if case.issuer_key.is_some() => "SAML signature validation failed",
            _ => "signature or decryption was invalid",
        }
    }
}

fn wss4j_fields(mut request: Request, case: &Case, twin: Option<Altered>) -> Result<Request> {
    let token = match case.token {
        Token::HolderOfKey => "holder-of-key",
        Token::Symmetric => "symmetric",
        Token::Derived => "derived",
        Token::SenderVouches => "sender-vouches",
        Token::Bearer => "bearer",
        Token::X509 => "x509",
    };
    let header = if case.sign_header { ",header" } else { "" };
    let assertion = if case.sign_assertion { ",key-token" } else { "" };
    request = request.with("token", token).with("sign", format!("timestamp,body{header}{assertion}"));
    if let Some(twin) = twin {
        request = request.with("alter", format!("{twin:?}").to_lowercase());
    }
    if !case.is_symmetric() {
        request = request.key_pair("", case.key);
    }
    if case.signs_in_own_name() {
        request = request.with("cert-reference", case.signer_reference.map_or("certificate", reference_name));
    }
    if case.token != Token::X509 {
        let reference = if case.reference == ReferenceForm::Direct { "direct" } else { "key-identifier" };
        request = request.with("saml", case.saml_name()).with("reference", reference);
        request = request.with("issuer", ISSUER).with("subject", SUBJECT).with("audience", AUDIENCE);
    }
    if let Some(name) = case.issuer_key {
        request = request.key_pair("issuer-", name);
    }
    if case.is_symmetric() || !case.hidden.is_empty() {
        request = request.file("recipient-cert", certificate_file("service"));
    }
    if case.hidden.is_empty() { Ok(request) } else { encryption_fields(request, case) }
}

fn encryption_fields(request: Request, case: &Case) -> Result<Request> {
    let names = case.hidden.iter().map(|part| match part {
        Hidden::WrappedAssertion => "saml2-assertion".to_owned(),
        other => format!("{other:?}").to_lowercase(),
    });
    let cipher = match case.cipher {
        DataAlgorithm::Aes128Gcm => "aes128-gcm",
        DataAlgorithm::Aes256Gcm => "aes256-gcm",
        DataAlgorithm::Aes128Cbc => "aes128-cbc",
        DataAlgorithm::Aes256Cbc => "aes256-cbc",
        other => return Err(format!("the driver has no {other:?}").into()),
    };
    let request = request
        .with("encrypt", names.collect::<Vec<_>>().join(","))
        .with("order", if case.encrypt_first { "encrypt-sign" } else { "sign-encrypt" })
        .with("reference-list", if case.standalone_list { "standalone" } else { "inside" })
        .with("recipient-reference", reference_name(case.recipient_reference))
        .with("cipher", cipher)
        .with("transport", if case.oaep_sha256 { "rsa-oaep" } else { "rsa-oaep-mgf1p" });
    Ok(if case.under_proof_key { request.with("content-key", "proof") } else { request })
}

fn reference_name(reference: X509Reference) -> &'static str {
    match reference {
        X509Reference::PkiPath => "pki-path",
        X509Reference::IssuerSerial => "issuer-serial",
        X509Reference::SubjectKeyId => "ski",
        X509Reference::Thumbprint => "thumbprint",
        _ => "token",
    }
}
