//! Limits, load and signals.

use std::io::{BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::support::*;
use super::wire::*;
use crate::Folder;

fn await_metric(gateway: &Gateway, line: &str) {
    eventually(|| {
        Some(get(gateway.monitor, "/metrics").text()).filter(|all| !all.contains(line)).map_or(Ok(()), Err)
    });
}

/// An upstream that answers only while the mutex is free.
fn gated() -> (Upstream, Arc<Mutex<()>>) {
    let gate = Arc::<Mutex<()>>::default();
    let own = gate.clone();
    (Upstream::new(move |request| (drop(own.lock()), ok(&request.body)).1), gate)
}

fn begin(gateway: &Gateway, bytes: &[u8]) -> BufReader<TcpStream> {
    let mut stream = connect(gateway.address);
    stream.write_all(bytes).unwrap();
    BufReader::new(stream)
}

fn await_call(upstream: &Upstream) {
    eventually(|| if upstream.calls() > 0 { Ok(()) } else { Err("no call".into()) });
}

#[test]
fn size_and_time_are_limited() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let flags = "--max-request-bytes 20000 --max-package-bytes 30000 --header-timeout 2 --read-timeout 2";
    let gateway = Gateway::start(&folder, upstream.address, flags);
    let (mut in_head, mut in_body) =
        (begin(&gateway, b"POST / HT"), begin(&gateway, &post(XML, [b' '; 99])[..120]));
    gateway.post([b' '; 20_001]).is(413, "larger than 20000");
    let package = "Content-Type: multipart/related; boundary=b\r\n";
    gateway.send(&post(package, [b' '; 30_001])).is(413, "larger than 30000");
    gateway.send(&post(package, [b' '; 30_000])).is(400, "package is refused");
    gateway.send(&post(&format!("Cookie: {}\r\n", "x".repeat(200_000)), "")).is(431, "");
    assert_eq!(in_head.read_to_end(&mut Vec::new()).unwrap(), 0);
    Message::read(&mut in_body).unwrap().is(408, "did not arrive in time");
    gateway.post(order(&folder, "")).is(200, "3 boxes");
}

#[test]
fn requests_in_work_are_limited() {
    let (folder, (upstream, gate)) = (Folder::with_message(), gated());
    let gateway = Gateway::start(&folder, upstream.address, "--max-concurrency 1 --read-timeout 2");
    let closed = gate.lock().unwrap();
    let mut first = begin(&gateway, &post(XML, order(&folder, "")));
    await_call(&upstream);
    let second = order(&folder, "");
    gateway.post(&second).is(503, "soap:Server");
    drop(closed);
    Message::read(&mut first).unwrap().is(200, "3 boxes");
    gateway.post(&second).is(200, "3 boxes");
}

#[test]
fn connections_are_limited() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let gateway = Gateway::start(&folder, upstream.address, "--max-connections 1 --header-timeout 600");
    let (first, mut second) = (connect(gateway.address), begin(&gateway, &post(XML, order(&folder, ""))));
    second.get_ref().set_read_timeout(Some(Duration::from_secs(1))).unwrap();
    assert!(Message::read(&mut second).is_none());
    second.get_ref().set_read_timeout(Some(PATIENCE)).unwrap();
    drop(first);
    Message::read(&mut second).unwrap().is(200, "3 boxes");
}

#[test]
fn a_caller_that_stops_reading_is_dropped() {
    let folder = Folder::with_message();
    let upstream = Upstream::new(|_| ok(envelope("", &format!("<Big>{}</Big>", "x".repeat(15 << 20)))));
    let gateway = Gateway::start(&folder, upstream.address, "--header-timeout 2");
    let mut deaf = begin(&gateway, &post(XML, order(&folder, "")));
    gateway.logged("outcome=forwarded");
    await_metric(&gateway, "wss_connections 0\n");
    assert!(Message::read(&mut deaf).is_none());
}

#[test]
#[cfg(target_os = "linux")]
fn callers_that_never_finish_take_little_memory_and_keep_nobody_waiting() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let flags = format!("{KEYS} --max-concurrency 8 --header-timeout 600 --read-timeout 600");
    let gateway = Gateway::start(&folder, upstream.address, &flags);
    let honest: Vec<_> = (0..64).map(|_| order(&folder, "")).collect();
    gateway.post(order(&folder, "")).is(200, "3 boxes");
    let (before, large) = (gateway.peak_mib(), post(XML, vec![b' '; 2 << 20]));
    let stalled: Vec<_> =
        (0..192).map(|n| begin(&gateway, &large[..if n < 64 { 20 } else { large.len() - 1 }])).collect();
    await_metric(&gateway, "wss_active_requests 128\n");
    std::thread::scope(|scope| {
        honest
            .iter()
            .for_each(|request| drop(scope.spawn(|| gateway.post(request.as_bytes()).is(200, "3 boxes"))));
    });
    assert!(
        gateway.peak_mib() < before + 64,
        "256 MiB were sent: from {before} to {} MiB",
        gateway.peak_mib()
    );
    println!("from {before} to {} MiB", gateway.peak_mib());
    drop(stalled);
    await_metric(&gateway, "wss_connections 0\n");
}

#[test]
#[cfg(unix)]
fn sigterm_lets_requests_end_for_a_while() {
    for (timeout, is_answered) in [(600, true), (1, false)] {
        let (folder, (upstream, gate)) = (Folder::with_message(), gated());
        let flags = format!("--stop-timeout {timeout} --header-timeout 600");
        let mut gateway = Gateway::start(&folder, upstream.address, &flags);
        let (closed, _idle) = (gate.lock().unwrap(), connect(gateway.address));
        let mut running = begin(&gateway, &post(XML, order(&folder, "")));
        await_call(&upstream);
        gateway.signal("TERM");
        if is_answered {
            gateway.logged("stopping");
            get(gateway.monitor, "/health").is(503, "stopping");
            drop(closed);
            Message::read(&mut running).unwrap().is(200, "3 boxes");
        } else {
            gateway.logged("stopped before every request had ended requests=1");
        }
        assert!(eventually(|| gateway.process.0.try_wait().unwrap().ok_or("it runs".into())).success());
    }
}

#[test]
#[cfg(unix)]
fn sighup_reloads_trust_unless_a_file_is_bad() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let gateway = Gateway::start(&folder, upstream.address, "");
    folder.write("issuer.cert.pem", "half a file");
    gateway.signal("HUP");
    assert!(gateway.logged("kept the old trust").contains("issuer.cert.pem"));
    gateway.post(order(&folder, "")).is(200, "3 boxes");
    folder.write("issuer.cert.pem", folder.read("stranger.cert.pem"));
    gateway.signal("HUP");
    gateway.logged("reloaded trust");
    gateway.post(order(&folder, "")).is(500, "wsse:");
    assert_eq!(upstream.calls(), 1);
}
