//! MTOM packages with CXF, whole and damaged, as requests and as responses.

use std::fmt::Write;

use wss_sts::KeyType;
use wss_tests::parties::PASSWORD;
use wss_tests::peer::Result;

use super::damage::Damage;
use super::outcome::Expect;
use super::server::Backend;
use super::setup::Setup;
use super::table::Settings;
use super::trust;

struct Row {
    policy: &'static str,
    settings: Settings,
    about: &'static str,
    caller: &'static str,
    damage: Damage,
    /// In our reason to refuse a twin, be it a request or a response.
    ours: &'static str,
    /// In CXF's.
    theirs: &'static str,
}

const ROWS: [Row; 3] = [
    Row {
        policy: "mtom-sign",
        settings: &[],
        about: "Signed",
        caller: "CN=gateway",
        damage: Damage::FlipBit,
        ours: "changed after signing",
        theirs: "The signature or decryption was invalid",
    },
    Row {
        policy: "mtom-encrypt",
        // Under AES-CBC the reason would depend on what the changed block decrypts to.
        settings: &[("suite", "Basic256GCM")],
        about: "Signed and encrypted",
        caller: "CN=gateway",
        damage: Damage::FlipBit,
        ours: "decryption failed",
        theirs: "Tag mismatch",
    },
    Row {
        policy: "mtom-transport",
        settings: &[],
        about: "TLS alone",
        caller: "alice",
        damage: Damage::DropPart,
        ours: "is missing from the package",
        theirs: "No attachment for id",
    },
];

pub(super) fn run(setup: &mut Setup) -> Result<String> {
    let mut table = "| Protection | Twin | wss to CXF | CXF to wss |\n|---|---|---|---|\n".to_owned();
    for row in &ROWS {
        to_peer(setup, row)?;
        from_peer(setup, row)?;
        let twin = match row.damage {
            Damage::FlipBit => "One bit of the part differs",
            Damage::DropPart => "The part is missing",
        };
        writeln!(table, "| {} | {twin} | works | works |", row.about)?;
    }
    Ok(table)
}

type Step = ((Option<Damage>, Option<Damage>), Expect<'static>);

fn steps(row: &Row, by_service: &'static str, by_client: &'static str) -> [Step; 3] {
    [
        ((None, None), Expect::Caller(row.caller)),
        ((Some(row.damage), None), Expect::RequestRefused(by_service)),
        ((None, Some(row.damage)), Expect::ResponseRefused(by_client)),
    ]
}

fn to_peer(setup: &mut Setup, row: &Row) -> Result<()> {
    let Setup { cxf, caller, server, score } = setup;
    let (url, sts) = cxf.publish(row.policy, row.settings)?;
    let contract = cxf.contract(row.policy, row.settings, &url)?;
    let mut builder = caller.equipped(&contract, &url, row.settings)?.address(server.url(row.policy));
    // Left to itself, the client would ask for a token for the relay.
    if !sts.is_empty() {
        let sts = trust::by_password(caller, &sts, PASSWORD)?;
        builder = builder.token(caller.runtime.block_on(sts.issue(&trust::wish(&url, KeyType::Bearer)))?);
    }
    server.state().backend = Some(Backend::Relay(url));
    for (damage, expect) in steps(row, row.theirs, row.ours) {
        server.state().damage = damage;
        let outcome = cxf.watch(|| caller.submit(builder.clone().load(contract.wsdl.as_str()), &contract));
        score.judge(&format!("{}, wss to CXF, {damage:?}", row.policy), expect, outcome);
    }
    Ok(())
}

fn from_peer(setup: &mut Setup, row: &Row) -> Result<()> {
    let url = setup.server.url(row.policy);
    let contract = setup.cxf.contract(row.policy, row.settings, &url)?;
    setup.serve(&contract.wsdl, &url, row.settings)?;
    let Setup { cxf, server, score, .. } = setup;
    for (damage, expect) in steps(row, row.ours, row.theirs) {
        server.state().damage = damage;
        let outcome = server.watch(|| cxf.call(&format!("{url}?wsdl"), &[]));
        score.judge(&format!("{}, CXF to wss, {damage:?}", row.policy), expect, outcome);
    }
    Ok(())
}
