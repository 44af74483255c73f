//! HTTP byte by byte, so that a test can send and see what a library would tidy up.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// No test waits this long unless it has failed.
pub(super) const PATIENCE: Duration = Duration::from_secs(90);
pub(super) const XML: &str = "Content-Type: text/xml\r\n";

#[derive(Clone, Debug)]
pub(super) struct Message {
    pub(super) head: Vec<String>,
    pub(super) body: Vec<u8>,
}

impl Message {
    pub(super) fn read(from: &mut impl BufRead) -> Option<Self> {
        let head: Vec<_> = from.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let mut message = Self { head, body: Vec::new() };
        message.body = vec![0; message.header("content-length").map_or(0, |length| length.parse().unwrap())];
        from.read_exact(&mut message.body).ok().filter(|()| !message.head.is_empty()).map(|()| message)
    }

    fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.head.iter().skip(1).filter_map(|line| line.split_once(": "))
    }

    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub(super) fn header_names(&self) -> String {
        let mut names: Vec<_> = self.headers().map(|(name, _)| name.to_lowercase()).collect();
        names.sort();
        names.join(" ")
    }

    pub(super) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub(super) fn is(self, status: u16, words: &str) -> Self {
        let fits = self.head[0].contains(&format!(" {status} ")) && self.text().contains(words);
        assert!(fits, "expected {status} and {words:?}: {:?} {:.3000}", self.head, self.text());
        self
    }
}

/// `headers` are whole lines.
pub(super) fn message(first_line: &str, headers: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    let body = body.as_ref();
    [format!("{first_line}\r\n{headers}Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

pub(super) fn post(headers: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    message("POST / HTTP/1.1\r\nHost: gateway", headers, body)
}

pub(super) fn ok(body: impl AsRef<[u8]>) -> Vec<u8> {
    message("HTTP/1.1 200 OK", XML, body)
}

pub(super) fn connect(address: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

pub(super) fn exchange(mut stream: impl Read + Write, request: &[u8]) -> Option<Message> {
    stream.write_all(request).ok()?;
    Message::read(&mut BufReader::new(stream))
}

pub(super) fn get(address: SocketAddr, path: &str) -> Message {
    exchange(connect(address), format!("GET {path} HTTP/1.1\r\nHost: gateway\r\n\r\n").as_bytes()).unwrap()
}

/// A service that keeps what it is sent. An answer that says `close` ends its connection.
pub(super) struct Upstream {
    pub(super) address: SocketAddr,
    seen: Arc<Mutex<Vec<Message>>>,
    pub(super) connections: Arc<AtomicUsize>,
}

impl Upstream {
    pub(super) fn echo() -> Self {
        Self::new(|request| ok(&request.body))
    }

    pub(super) fn new(answer: impl Fn(&Message) -> Vec<u8> + Clone + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let this = Self {
            address: listener.local_addr().unwrap(),
            seen: Arc::default(),
            connections: Arc::default(),
        };
        let (seen, connections) = (this.seen.clone(), this.connections.clone());
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                connections.fetch_add(1, Ordering::SeqCst);
                let (mut stream, answer, seen) = (BufReader::new(stream), answer.clone(), seen.clone());
                std::thread::spawn(move || {
                    while let Some(request) = Message::read(&mut stream) {
                        seen.lock().unwrap().push(request.clone());
                        let answer = answer(&request);
                        let closes = answer.windows(5).take(200).any(|word| word == b"close");
                        if stream.get_mut().write_all(&answer).is_err() || closes {
                            break;
                        }
                    }
                });
            }
        });
        this
    }

    pub(super) fn calls(&self) -> usize {
        self.seen.lock().unwrap().len()
    }

    pub(super) fn last(&self) -> Message {
        self.seen.lock().unwrap().last().unwrap().clone()
    }
}
