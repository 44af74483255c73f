//! Runs the `wss` command as a user does.
#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a test fails by panicking")]

mod calls;
mod comparisons;
mod contract;
mod first_steps;
mod insiders;
mod keys;
mod main_job;
mod ordinary_files;
mod policy;
mod serve;
mod stores;
mod tokens;
mod transport;
mod xmlsec1;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const ORDER: &str = r#"<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><To xmlns="urn:wsa">north</To></s:Header><s:Body><Order xmlns="urn:orders">Thé, 3 boxes</Order></s:Body></s:Envelope>"#;
const ISSUE: &str =
    "issue --issuer sts --key issuer.key.pem --cert issuer.cert.pem --subject alice --audience urn:shop";
const TRUST: &str = "--issuer sts issuer.cert.pem --audience urn:shop";

/// A scratch folder that holds the test keys and `order.xml`.
struct Folder(tempfile::TempDir);

struct Run {
    status: i32,
    stdout: Vec<u8>,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../wss-dsig/test-keys")).unwrap()
        {
            let entry = entry.unwrap();
            std::fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder.write("order.xml", ORDER);
        folder
    }

    /// With `assertion.xml` and the holder-of-key message `secured.xml`.
    fn with_message() -> Self {
        let folder = Self::new();
        folder.ok(&format!("{ISSUE} --holder holder.cert.pem -o assertion.xml"));
        folder.ok("secure order.xml --assertion assertion.xml --key holder.key.pem -o secured.xml");
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// `line` is split at spaces; `more` are arguments that hold some.
    fn run_with(&self, line: &str, more: &[&str], stdin: &[u8]) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wss"));
        command
            .args(line.split_whitespace())
            .args(more)
            .current_dir(&self.0)
            .env("WSS_TEST_PASSWORD", "test");
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(stdin).unwrap();
        let output = child.wait_with_output().unwrap();
        Run {
            status: output.status.code().unwrap(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    fn run(&self, line: &str) -> Run {
        self.run_with(line, &[], b"")
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.run(line).succeeded()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }
}

impl Run {
    #[track_caller]
    fn succeeded(self) -> String {
        let stdout = String::from_utf8(self.stdout).unwrap();
        assert_eq!(self.status, 0, "{}{stdout}", self.stderr);
        stdout
    }

    #[track_caller]
    fn failed(self, status: i32, words: &[&str]) {
        assert_eq!((self.status, &self.stdout[..]), (status, &b""[..]), "{}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "{word:?} is not in {:?}", self.stderr);
        }
    }
}
