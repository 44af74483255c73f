//! `cargo xtask interop`: exchanges messages with WSS4J, zeep, CXF and Metro, and writes `docs/interop.md`.

mod case;
mod deployments;
mod exchange;
mod ours;
mod rows;
mod score;
mod services;
mod theirs;

use std::fmt::Write;
use std::fs;
use std::process::ExitCode;

use wss_profile::saml::{self, Version};
use wss_profile::{ReferenceForm, SoapVersion, Timestamp};
use wss_tests::peer::{Result, pinned_version, repository};

use case::{Altered, Case, Hidden, Token};
use exchange::Direction;
use rows::{Expect, Row};
use score::Score;
use theirs::{Stack, Theirs};

const USAGE: &str = "usage: cargo xtask interop [--check | --fixtures | --services [NAME...]]
  --check     fail if docs/interop.md is not current, in place of writing it
  --fixtures  also remake tests/fixtures/wss4j
  --services  run only the calls with CXF and Metro, and write nothing;
              a NAME is trust, packages, cxf, metro or a policy";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let outcome = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => run(false),
        ["--check"] => run(true),
        ["--fixtures"] => write_fixtures().and_then(|()| run(false)),
        ["--services", ref only @ ..] => services::run(only).map(drop),
        ["--help"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => Err(USAGE.into()),
    };
    outcome
        .inspect_err(|error| eprintln!("interop: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(check: bool) -> Result<()> {
    let deployments = deployments::table()?;
    let (mut wss4j, mut zeep) = (Theirs::start(Stack::Wss4j)?, Theirs::start(Stack::Zeep)?);
    let mut score = Score::default();
    let mut tables = core_matrix(&mut wss4j, &mut score)?;
    tables += "\nEach row below runs as SAML 1.1 in SOAP 1.1 and as SAML 2.0 in SOAP 1.2, where its feature has both.\n";
    for (title, heading, rows) in [
        ("Algorithms", "Algorithm", rows::algorithms()),
        ("Tokens and references", "Message", rows::tokens()),
        ("Encryption", "What is encrypted, and how", rows::encryption()),
        ("Envelopes", "Envelope", rows::envelopes()),
    ] {
        write!(tables, "\n### {title}\n\n| {heading} | wss to WSS4J | WSS4J to wss |\n")?;
        tables += &table(&mut wss4j, &rows, &mut score)?;
    }
    tables += "\n## zeep\n\nzeep has no SAML and no encryption, so these are X.509-signed, in SOAP 1.1 and 1.2.\n\n";
    tables += "| Message | wss to zeep | zeep to wss |\n";
    tables += &table(&mut zeep, &rows::zeep(), &mut score)?;
    if score.failures > 0 {
        return Err(format!("{} exchanges failed", score.failures).into());
    }
    println!("{} messages accepted and {} twins refused by both sides", score.accepted, score.twins);
    drop((wss4j, zeep));

    let page = include_str!("page.md")
        .replace("{wss4j}", &pinned_version("wss4j/pom.xml", "wss4j-ws-security-dom<")?)
        .replace("{zeep}", &pinned_version("zeep/requirements.txt", "zeep==")?)
        .replace("{accepted}", &score.accepted.to_string())
        .replace("{twins}", &score.twins.to_string())
        + &tables
        + "\n"
        + &services::run(&[])?
        + "\n"
        + deployments;
    let path = repository("docs/interop.md");
    if !check {
        fs::create_dir_all(repository("docs"))?;
        fs::write(path, page)?;
    } else if fs::read_to_string(path).ok() != Some(page) {
        return Err("docs/interop.md is not current; run `cargo xtask interop`".into());
    }
    Ok(())
}

fn core_matrix(wss4j: &mut Theirs, score: &mut Score) -> Result<String> {
    let mut table = "\n## WSS4J\n\n⇄ works in both directions. Signatures use SHA-256; an encrypted Body uses \
                     AES-256-GCM and RSA-OAEP.\n\n| Confirmation | SAML | Reference | SOAP 1.1 | SOAP 1.1, encrypted \
                     | SOAP 1.2 | SOAP 1.2, encrypted |\n|---|---|---|:-:|:-:|:-:|:-:|\n"
        .to_owned();
    for (token, name) in [
        (Token::HolderOfKey, "Holder-of-key, RSA"),
        (Token::Symmetric, "Holder-of-key, symmetric"),
        (Token::Derived, "Holder-of-key, derived key"),
        (Token::SenderVouches, "Sender-vouches"),
    ] {
        for saml in [Version::V1_1, Version::V2_0] {
            for (reference, form) in
                [(ReferenceForm::KeyIdentifier, "key identifier"), (ReferenceForm::Direct, "direct")]
            {
                let base = Case { saml, reference, ..Case::new(token) };
                write!(table, "| {name} | {} | {form} |", base.saml_name())?;
                for soap in [SoapVersion::V1_1, SoapVersion::V1_2] {
                    for hidden in [&[][..], &[Hidden::Body]] {
                        let (case, label) =
                            (Case { soap, hidden, ..base.clone() }, format!("{form}, encrypting {hidden:?}"));
                        score.exchange(wss4j, (&label, &case), Direction::ToPeer, Expect::Works)?;
                        score.exchange(wss4j, (&label, &case), Direction::FromPeer, Expect::Works)?;
                        table += " ⇄ |";
                    }
                }
                table += "\n";
            }
        }
    }
    Ok(table)
}

fn table(theirs: &mut Theirs, rows: &[Row], score: &mut Score) -> Result<String> {
    let mut table = "|---|---|---|\n".to_owned();
    for row in rows {
        write!(table, "| {} |", row.label)?;
        for (direction, expect) in [(Direction::ToPeer, row.to_peer), (Direction::FromPeer, row.from_peer)] {
            for case in &row.cases {
                score.exchange(theirs, (row.label, case), direction, expect)?;
            }
            match expect {
                Expect::Works => write!(table, " works |"),
                Expect::NotWritten(why) | Expect::Overlooked(why) => write!(table, " {why} |"),
                Expect::Refused { why, .. } => write!(table, " Refused: {why} |"),
            }?;
        }
        table += "\n";
    }
    Ok(table)
}

fn write_fixtures() -> Result<()> {
    let (mut wss4j, folder) = (Theirs::start(Stack::Wss4j)?, repository("tests/fixtures/wss4j"));
    let saml2 = |token| Case { saml: Version::V2_0, soap: SoapVersion::V1_2, ..Case::new(token) };
    let encrypted = Case { hidden: &[Hidden::Body, Hidden::WrappedAssertion], ..saml2(Token::HolderOfKey) };
    for (name, case, twin) in [
        ("holder-of-key", Case::new(Token::HolderOfKey), None),
        ("derived-key", Case::new(Token::Derived), None),
        ("sender-vouches", Case::new(Token::SenderVouches), None),
        (
            "saml2-ecdsa-direct",
            Case { key: "p256", reference: ReferenceForm::Direct, ..saml2(Token::HolderOfKey) },
            None,
        ),
        ("saml2-encrypted", encrypted.clone(), None),
        ("saml2-encrypted-altered", encrypted, Some(Altered::Body)),
    ] {
        fs::write(folder.join(format!("{name}.xml")), wss4j.secure(&case, twin)?)?;
    }
    Ok(fs::write(folder.join("made-at.txt"), saml::time::format(Timestamp::now()) + "\n")?)
}
