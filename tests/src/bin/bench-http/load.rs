//! Sends requests with hyper's client. Each connection sends its next one when the last is answered.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use http::header::{CONTENT_TYPE, HOST};
use http::{Request, StatusCode, Uri};
use http_body_util::{BodyExt, Full};
use hyper::body::Bytes;
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use wss_net::BoxError;
use wss_tests::peer::Result;

use crate::caller::ACTION;

pub(crate) const CONNECTIONS: usize = 16;
const PATIENCE: Duration = Duration::from_secs(60);

type Sent<T> = std::result::Result<T, BoxError>;

pub(crate) struct Reply {
    pub(crate) status: StatusCode,
    pub(crate) body: Bytes,
    pub(crate) latency: Duration,
}

/// The replies in the order of `requests`, and the time from the first connection to the last reply.
pub(crate) fn send(url: &str, requests: Vec<Bytes>) -> Result<(Vec<Reply>, Duration)> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let (url, connections) = (url.parse()?, CONNECTIONS.min(requests.len()));
    let queue = Arc::new(Queue { url, requests, next: AtomicUsize::new(0) });
    let start = Instant::now();
    let mut replies = Vec::new();
    let outcomes = runtime.block_on(async {
        (0..connections).map(|_| queue.clone().work_off()).collect::<JoinSet<_>>().join_all().await
    });
    let elapsed = start.elapsed();
    for outcome in outcomes {
        replies.extend(outcome.map_err(|error| error.to_string())?);
    }
    replies.sort_unstable_by_key(|(index, _)| *index);
    Ok((replies.into_iter().map(|(_, reply)| reply).collect(), elapsed))
}

struct Queue {
    url: Uri,
    requests: Vec<Bytes>,
    next: AtomicUsize,
}

impl Queue {
    async fn work_off(self: Arc<Self>) -> Sent<Vec<(usize, Reply)>> {
        let stream = TcpStream::connect(self.host()).await?;
        stream.set_nodelay(true)?;
        let (mut sender, connection) = handshake(TokioIo::new(stream)).await?;
        tokio::spawn(connection);
        let mut replies = Vec::new();
        loop {
            let index = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(xml) = self.requests.get(index) else { return Ok(replies) };
            let reply = tokio::time::timeout(PATIENCE, self.exchange(&mut sender, xml.clone())).await;
            replies.push((index, reply.map_err(|_| "a request got no answer in a minute")??));
        }
    }

    async fn exchange(&self, sender: &mut SendRequest<Full<Bytes>>, xml: Bytes) -> Sent<Reply> {
        let request = Request::post(self.url.path())
            .header(HOST, self.host())
            .header(CONTENT_TYPE, "text/xml; charset=utf-8")
            .header("soapaction", format!("\"{ACTION}\""))
            .body(xml.into())?;
        sender.ready().await?;
        let start = Instant::now();
        let (head, body) = sender.send_request(request).await?.into_parts();
        let body = body.collect().await?.to_bytes();
        let latency = start.elapsed();
        // A slice would keep the connection's whole buffer from being used again.
        Ok(Reply { status: head.status, body: Bytes::copy_from_slice(&body), latency })
    }

    fn host(&self) -> &str {
        self.url.authority().map_or("", |authority| authority.as_str())
    }
}
