use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use redis::aio::MultiplexedConnection;
use redis::{AsyncConnectionConfig, Cmd, RedisConnectionInfo, RedisResult, Value};
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::OnceCell;
use tokio::task::AbortHandle;
use tokio::time::{Instant, timeout_at};
use tokio_rustls::TlsConnector;

use super::address::Address;
use super::failure::{Failure, Kind};

/// One connection to each of the Redis processes that take the same login.
pub(super) struct Nodes {
    login: RedisConnectionInfo,
    tls: Option<TlsConnector>,
    refuses_replicas: bool,
    links: Mutex<HashMap<Address, Arc<OnceCell<Link>>>>,
}

struct Link {
    connection: MultiplexedConnection,
    driver: AbortHandle,
}

impl Drop for Link {
    /// A driver that is owed a reply would wait for ever on a peer that vanished.
    fn drop(&mut self) {
        self.driver.abort();
    }
}

impl Nodes {
    pub(super) fn new(login: RedisConnectionInfo, tls: Option<TlsConnector>) -> Self {
        Self { login, tls, refuses_replicas: false, links: Mutex::default() }
    }

    /// Outside a cluster, a replica may be set to take writes, which no other receiver would see.
    pub(super) fn masters_only(self) -> Self {
        Self { refuses_replicas: true, ..self }
    }

    pub(super) async fn query(
        &self,
        address: &Address,
        command: &Cmd,
        deadline: Instant,
    ) -> Result<Value, Failure> {
        self.query_all(address, &[command], deadline).await
    }

    /// Sends `commands` with nothing between them, and returns the reply to the last.
    pub(super) async fn query_all(
        &self,
        address: &Address,
        commands: &[&Cmd],
        deadline: Instant,
    ) -> Result<Value, Failure> {
        loop {
            let link = lock(&self.links).entry(address.clone()).or_default().clone();
            let was_kept = link.initialized();
            let failure = match timeout_at(deadline, self.send(&link, address, commands)).await {
                Ok(Ok(reply)) => return Ok(reply),
                Ok(Err(failure)) => failure,
                Err(_) => Failure::new(address, "no reply in time"),
            };
            // After a failover the same name may lead to another server, and a peer that vanished never closes.
            if !matches!(failure.kind, Kind::Moved(_) | Kind::Ask(_)) {
                lock(&self.links).retain(|_, current| !Arc::ptr_eq(current, &link));
            }
            // A kept connection may have been closed long ago, so the command gets another try. That is safe: if
            // the first did arrive, the second finds its key and the message is refused.
            if !(was_kept && matches!(failure.kind, Kind::Closed)) {
                return Err(failure);
            }
        }
    }

    /// Closes the connections to all other nodes.
    pub(super) fn keep_only(&self, addresses: &[Address]) {
        lock(&self.links).retain(|address, _| addresses.contains(address));
    }

    async fn send(
        &self,
        link: &OnceCell<Link>,
        address: &Address,
        commands: &[&Cmd],
    ) -> Result<Value, Failure> {
        let mut connection = link.get_or_try_init(|| self.connect(address)).await?.connection.clone();
        let mut pipeline = redis::pipe();
        for &command in commands {
            pipeline.add_command(command.clone());
        }
        let replies = connection.send_packed_commands(&pipeline, 0, commands.len()).await;
        let last = replies.map_err(|error| Failure::of(address, &error))?.pop();
        let last = last.ok_or_else(|| Failure::new(address, "no reply"))?;
        last.extract_error().map_err(|error| Failure::of(address, &error))
    }

    async fn connect(&self, address: &Address) -> Result<Link, Failure> {
        let mut link = self.open(address).await.map_err(|error| Failure::of(address, &error))?;
        if self.refuses_replicas {
            // An ACL may forbid ROLE. A replica then still refuses to write, unless it was set otherwise.
            let role = redis::cmd("ROLE").query_async::<Vec<Value>>(&mut link.connection).await;
            if matches!(role.as_deref(), Ok([Value::BulkString(role), ..]) if role == b"slave") {
                return Err(Failure::new(address, "it is a replica, not a master"));
            }
        }
        Ok(link)
    }

    async fn open(&self, address: &Address) -> RedisResult<Link> {
        match address {
            Address::Tcp(host, port) => {
                let stream = TcpStream::connect((host.as_str(), *port)).await?;
                stream.set_nodelay(true)?;
                let Some(tls) = &self.tls else { return self.log_in(stream).await };
                let name = ServerName::try_from(host.clone()).map_err(io::Error::other)?;
                self.log_in(tls.connect(name, stream).await?).await
            }
            #[cfg(unix)]
            Address::Unix(path) => self.log_in(tokio::net::UnixStream::connect(path).await?).await,
            #[cfg(not(unix))]
            Address::Unix(_) => Err(io::Error::from(io::ErrorKind::Unsupported).into()),
        }
    }

    async fn log_in(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    ) -> RedisResult<Link> {
        // The caller's deadline is the one time limit.
        let config = AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
        let (connection, driver) =
            MultiplexedConnection::new_with_config(&self.login, stream, config).await?;
        Ok(Link { connection, driver: tokio::spawn(driver).abort_handle() })
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
