//! The `wss` command, a thin shell over the libraries.

mod commands;
mod config;
mod failure;
mod files;
mod keys;
mod limits;
mod message_file;
mod network;
mod output;
mod parts;
mod playground;
mod progress;
mod receiving;
mod sending;
mod terminal;
mod text_file;
mod trust;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use commands::{assertion, c14n, decrypt, inspect, issue, secure, signatures, verify};

/// SAML assertions in WS-Security headers: issue, secure, verify and explain.
///
/// FILE may be `-` for standard input. Exit status: 0 accepted, 1 rejected or answered with a fault, 2 wrong usage,
/// an unreadable file or key or an unsupported policy, 3 the peer could not be reached.
#[derive(Parser)]
#[command(name = "wss", version)]
#[allow(clippy::large_enum_variant, reason = "there is one value")]
enum Command {
    /// Write a playground: test keys, an envelope, a WSDL and config files
    Init(commands::init::Args),
    /// Check a SOAP message as its receiver
    Verify(verify::Args),
    /// Check the issuer, signature and conditions of an assertion, without confirming its subject
    Assertion(assertion::Args),
    /// Check every XML signature in a file under the given keys, applying no profile rule
    Signatures(signatures::Args),
    /// Print a document or element in canonical form
    C14n(c14n::Args),
    /// Print a file with its encrypted data decrypted
    Decrypt(decrypt::Args),
    /// Make an assertion
    Issue(issue::Args),
    /// Secure a SOAP message as its sender
    Secure(secure::Args),
    /// Get a token from an STS by WS-Trust
    Token(commands::token::Args),
    /// Secure a request, send it, verify the response and print its Body
    Call(commands::call::Args),
    /// Explain a message without keys and without trusting it
    Inspect(inspect::Args),
    /// Explain what a WSDL or policy asks of messages, and which flags a call will need
    Policy(commands::policy::Args),
    /// Stand before a service that knows no WS-Security: verify, forward, and secure the answer
    Serve(commands::serve::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

fn definition() -> clap::Command {
    playground::with_examples(Command::command()).arg(config::flag())
}

fn main() -> ExitCode {
    let (definition, arguments) = (definition(), Vec::from_iter(std::env::args_os()));
    let wants_json = arguments.iter().any(|argument| argument == "--json");
    let matches = match config::merged(&definition, arguments) {
        Ok(arguments) => definition.get_matches_from(arguments),
        Err(failure) => return failure.report(wants_json),
    };
    let (result, json) = match Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()) {
        Command::Init(args) => (commands::init::run(&args), false),
        Command::Verify(args) => (verify::run(&args), args.json),
        Command::Assertion(args) => (assertion::run(&args), args.json),
        Command::Signatures(args) => (signatures::run(&args), args.json),
        Command::C14n(args) => (c14n::run(&args), false),
        Command::Decrypt(args) => (decrypt::run(&args), false),
        Command::Issue(args) => (issue::run(&args), false),
        Command::Secure(args) => (secure::run(&args), false),
        Command::Token(args) => (commands::token::run(&args), false),
        Command::Call(args) => (commands::call::run(&args), false),
        Command::Inspect(args) => (inspect::run(&args), args.json),
        Command::Policy(args) => (commands::policy::run(&args), args.json),
        Command::Serve(args) => (commands::serve::run(&args), false),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut self::definition(), "wss", &mut script);
            (output::print_bytes(&script), false)
        }
    };
    progress::clear();
    result.map_or_else(|failure| failure.report(json), |()| ExitCode::SUCCESS)
}
