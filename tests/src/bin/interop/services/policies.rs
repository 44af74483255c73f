//! Each policy in both directions, with its twin.

use std::fmt::Write;

use wss_tests::peer::{Peer, Result};

use super::outcome::Expect;
use super::setup::Setup;
use super::stack::{Contract, Stack};
use super::table::{Row, Settings, Weaker};

/// The suite of Metro's services.
const METRO: Settings = &[("suite", "Basic256")];

pub(super) fn with_cxf(setup: &mut Setup, rows: &[Row]) -> Result<String> {
    let mut table =
        "| Policy | Protection | Twin | wss to CXF | CXF to wss |\n|---|---|---|---|---|\n".to_owned();
    for row in rows {
        to_peer(setup, None, row, "policy alternatives can not be satisfied")?;
        from_peer(setup, None, row)?;
        writeln!(table, "| `{}` | {} | {} | works | works |", row.policy, row.about, row.lacks)?;
    }
    Ok(table)
}

pub(super) fn with_metro(setup: &mut Setup, rows: &[Row]) -> Result<String> {
    let mut table = "| Policy | Twin | wss to Metro | Metro to wss |\n|---|---|---|---|\n".to_owned();
    let mut metro = Stack::new("Metro", Peer::metro(&setup.caller.keys.0)?)?;
    for row in rows.iter().filter(|row| row.in_metro) {
        let caller = if row.policy.ends_with("password") { "CN=alice" } else { row.caller };
        let row = Row { settings: METRO, ..*row };
        to_peer(setup, Some(&mut metro), &Row { caller, ..row }, "Invalid Security Header")?;
        let from_peer = match row.policy {
            "sender-vouches" => "Not run: the driver's client has no SAML",
            _ => from_peer(setup, Some(&mut metro), &row).map(|()| "works")?,
        };
        writeln!(table, "| `{}` | {} | works | {from_peer} |", row.policy, row.lacks)?;
    }
    Ok(table)
}

/// The row's contract for a service at `url`, and the weaker one for the same address and versions.
fn contracts(cxf: &mut Stack, row: &Row, url: &str) -> Result<(Contract, Contract)> {
    let own = cxf.contract(row.policy, row.settings, url)?;
    let mut settings = row.settings.to_vec();
    settings.push(("soap", if own.wsdl.contains("/wsdl/soap12/") { "1.2" } else { "1.1" }));
    settings.push(("saml", if own.wsdl.contains("#SAMLV1.1") { "1.1" } else { "2.0" }));
    let weaker = match row.weaker {
        Weaker::Policy(policy) => cxf.contract(policy, &settings, url)?,
        Weaker::Parts(parts) => {
            cxf.contract(row.policy, &[row.settings, &[("parts", parts)]].concat(), url)?
        }
        Weaker::NoTimestamp => {
            Contract { wsdl: own.wsdl.replace("<sp:IncludeTimestamp/>", ""), sts: own.sts.clone() }
        }
    };
    Ok((own, weaker))
}

fn to_peer(setup: &mut Setup, mut other: Option<&mut Stack>, row: &Row, reason: &str) -> Result<()> {
    let Setup { cxf, caller, score, .. } = setup;
    let (url, _) = other.as_deref_mut().unwrap_or(&mut *cxf).publish(row.policy, row.settings)?;
    let (own, weaker) = contracts(cxf, row, &url)?;
    let stack = other.unwrap_or(cxf);
    let label = format!("{} {:?}, wss to {}", row.policy, row.settings, stack.name);

    let (builder, wsdl_url) = (caller.equipped(&own, &url, row.settings)?, format!("{url}?wsdl"));
    score.judge(
        &label,
        Expect::Caller(row.caller),
        stack.watch(|| caller.submit(builder.load_url(&wsdl_url), &own)),
    );

    let loading = caller.equipped(&weaker, &url, row.settings)?.load(weaker.wsdl.as_str());
    score.judge(
        &format!("{label}, twin"),
        Expect::RequestRefused(reason),
        stack.watch(|| match row.weaker {
            Weaker::Parts("headers") => caller.submit_unguarded(&weaker, &url),
            _ => caller.submit(loading, &weaker),
        }),
    );
    Ok(())
}

fn from_peer(setup: &mut Setup, other: Option<&mut Stack>, row: &Row) -> Result<()> {
    let url = setup.server.url(row.policy);
    let (own, weaker) = contracts(&mut setup.cxf, row, &url)?;
    setup.serve(&own.wsdl, &url, row.settings)?;
    let Setup { cxf, server, score, .. } = setup;
    server.state().wsdls.insert("weaker", weaker.wsdl);
    let stack = other.unwrap_or(cxf);
    let label = format!("{} {:?}, {} to wss", row.policy, row.settings, stack.name);

    // No WSDL shows the signature algorithm.
    let settings = Vec::from_iter(row.settings.iter().copied().filter(|(key, _)| *key == "signature"));
    let mut call = |query| server.watch(|| stack.call(&format!("{url}?{query}"), &settings));
    score.judge(&label, Expect::Caller(row.caller), call("wsdl"));
    score.judge(&format!("{label}, twin"), Expect::RequestRefused(row.cause), call("weaker"));
    Ok(())
}
