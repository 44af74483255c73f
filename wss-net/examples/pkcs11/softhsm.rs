//! A SoftHSM token in a temporary folder. It needs Debian's `softhsm2`.

use std::process::Command;

use wss_net::BoxError;
use wss_profile::dsig::test_keys;

pub(crate) const MODULE: &str = "/usr/lib/softhsm/libsofthsm2.so";
pub(crate) const LABEL: &str = "wss-example";
const PIN: &str = "123456";

/// Runs `command` with `SOFTHSM2_CONF` and `PKCS11_PIN` set for a token that holds the test key `holder`. It takes a
/// process of its own, since SoftHSM finds its tokens only through the environment.
pub(crate) fn run_with_token(command: &mut Command) -> Result<String, BoxError> {
    let folder = tempfile::tempdir()?;
    let [config, tokens, key] = ["softhsm2.conf", "tokens", "key.pem"].map(|name| folder.path().join(name));
    std::fs::create_dir(&tokens)?;
    std::fs::write(&config, format!("directories.tokendir = {}\n", tokens.display()))?;
    let der = wss_profile::dsig::base64::encode(&test_keys::holder().private_key().to_pkcs8_der()?);
    let lines: Vec<_> = der.as_bytes().chunks(64).map(String::from_utf8_lossy).collect();
    std::fs::write(
        &key,
        format!("-----BEGIN PRIVATE KEY-----\n{}\n-----END PRIVATE KEY-----\n", lines.join("\n")),
    )?;

    let run = |command: &mut Command| -> Result<String, BoxError> {
        let name = command.get_program().display().to_string();
        let output = command.env("SOFTHSM2_CONF", &config).env("PKCS11_PIN", PIN).output();
        let output = output.map_err(|error| format!("cannot run {name}: {error}"))?;
        let [out, errors] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        if output.status.success() {
            Ok(out.into())
        } else {
            Err(format!("{name} failed: {out}{errors}").into())
        }
    };
    let util = || Command::new("softhsm2-util");
    run(util().args(["--init-token", "--free", "--label", LABEL, "--pin", PIN, "--so-pin", PIN]))?;
    run(util()
        .arg("--import")
        .arg(&key)
        .args(["--token", LABEL, "--label", LABEL, "--id", "01", "--pin", PIN]))?;
    run(command)
}
