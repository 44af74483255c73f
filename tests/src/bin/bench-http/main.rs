//! The end-to-end part of `cargo xtask bench`, which builds and runs it. It prints its figures as Markdown.
//!
//! It also starts itself as the services that are measured beside `wss serve` and CXF.

mod caller;
mod load;
mod measure;
mod report;
mod serve;
mod service;

use std::process::ExitCode;

use wss_tests::peer::Result;

use measure::Effort;

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("bench-http: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let effort = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["upstream", address] => return serve::upstream(address),
        ["layer", address, url, wsdl, ref redis @ ..] => {
            return serve::layer(address, url, wsdl, redis.first().copied());
        }
        ["quick"] => Effort::QUICK,
        ["full"] => Effort::FULL,
        _ => return Err("run `cargo xtask bench --only http`".into()),
    };
    print!("{}", report::markdown(&measure::all(&effort)?, &effort)?);
    Ok(())
}
