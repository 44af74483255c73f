//! A running gateway, and messages for it.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::wire::{Message, PATIENCE, XML, connect, exchange, post};
use crate::{Folder, TRUST};

pub(super) const KEYS: &str = "--key service.key.pem --cert service.cert.pem";
pub(super) const SOAP_11: &str = "http://schemas.xmlsoap.org/soap/envelope/";

/// A child that ends with the test.
pub(super) struct Process(pub(super) Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

pub(super) struct Gateway {
    pub(super) process: Process,
    pub(super) address: SocketAddr,
    pub(super) monitor: SocketAddr,
    log: Arc<Mutex<Vec<String>>>,
}

#[track_caller]
pub(super) fn eventually<T>(mut look: impl FnMut() -> Result<T, String>) -> T {
    let began = Instant::now();
    loop {
        match look() {
            Ok(found) => return found,
            Err(state) => assert!(began.elapsed() < PATIENCE, "{state}"),
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

impl Gateway {
    pub(super) fn start(folder: &Folder, upstream: SocketAddr, flags: &str) -> Self {
        Self::for_url(folder, &format!("http://{upstream}/service"), flags)
    }

    pub(super) fn for_url(folder: &Folder, upstream: &str, flags: &str) -> Self {
        let line =
            format!("serve --listen 127.0.0.1:0 --metrics 127.0.0.1:0 --upstream {upstream} {TRUST} {flags}");
        let mut command = Command::new(env!("CARGO_BIN_EXE_wss"));
        command.args(line.split_whitespace()).current_dir(&folder.0).env("WSS_TEST_PASSWORD", "hunter2");
        // Each thread has its own pool of freed memory, and the machine must not decide how many there are.
        command.env("TOKIO_WORKER_THREADS", "2");
        let mut process = Process(command.stderr(Stdio::piped()).spawn().unwrap());
        let (stderr, log) =
            (BufReader::new(process.0.stderr.take().unwrap()), Arc::<Mutex<Vec<_>>>::default());
        let lines = log.clone();
        std::thread::spawn(move || {
            stderr.lines().map_while(Result::ok).for_each(|it| lines.lock().unwrap().push(it))
        });
        let mut address = |marker: &str| {
            eventually(|| {
                let log = log.lock().unwrap();
                assert!(process.0.try_wait().unwrap().is_none(), "{log:?}");
                log.iter().find_map(|line| line.split_once(marker)?.1.parse().ok()).ok_or(format!("{log:?}"))
            })
        };
        let (address, monitor) = (address("listening address="), address("monitoring address="));
        Self { process, address, monitor, log }
    }

    pub(super) fn send(&self, request: &[u8]) -> Message {
        exchange(connect(self.address), request).unwrap_or_else(|| panic!("no answer: {:?}", self.log()))
    }

    pub(super) fn post(&self, envelope: impl AsRef<[u8]>) -> Message {
        self.send(&post(XML, envelope))
    }

    pub(super) fn log(&self) -> Vec<String> {
        self.log.lock().unwrap().clone()
    }

    /// The first line with `words`, once there is one.
    #[track_caller]
    pub(super) fn logged(&self, words: &str) -> String {
        let found = || self.log().into_iter().find(|line| line.contains(words));
        eventually(|| found().ok_or_else(|| format!("{words:?} is not in {:#?}", self.log())))
    }

    pub(super) fn signal(&self, name: &str) {
        let line = format!("kill -{name} {}", self.process.0.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// The most memory that it has held.
    #[cfg(target_os = "linux")]
    pub(super) fn peak_mib(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.0.id())).unwrap();
        status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<u64>().unwrap()
            >> 10
    }
}

pub(super) fn envelope(header: &str, body: &str) -> String {
    format!(
        r#"<s:Envelope xmlns:s="{SOAP_11}" xmlns="urn:orders"><s:Header>{header}</s:Header><s:Body>{body}</s:Body></s:Envelope>"#
    )
}

/// A fresh message by the holder of `assertion.xml`. It is also saved as `request.xml`.
pub(super) fn secured(folder: &Folder, envelope: &str, flags: &str) -> String {
    folder.write("plain.xml", envelope);
    folder.ok(&format!(
        "secure plain.xml --assertion assertion.xml --key holder.key.pem {flags} -o request.xml"
    ));
    folder.read("request.xml")
}

pub(super) fn order(folder: &Folder, flags: &str) -> String {
    secured(folder, &envelope("", "<Order>3 boxes</Order>"), flags)
}

/// The Body of an answer that the service signed for `request.xml`.
#[track_caller]
pub(super) fn verified_body(folder: &Folder, answer: &Message, flags: &str) -> String {
    folder.write("answer.bin", &answer.body);
    let line = format!("verify answer.bin --signer service.cert.pem --request request.xml --body {flags}");
    folder.run_with(&line, &["--content-type", answer.header("content-type").unwrap()], b"").succeeded()
}

pub(super) fn verified_header(request: &Message) -> Value {
    let json = wss_profile::dsig::base64::decode(request.header("wss-verified").unwrap()).unwrap();
    serde_json::from_slice(&json).unwrap()
}
