//! `wss serve`: a gateway that puts WS-Security before a service that knows none.

mod gateway;
mod limits;
mod listener;
mod metrics;
mod record;
mod redis;
mod run;
mod security;
mod signals;
mod tls;
mod upstream;
mod write_timeout;

pub(crate) use self::run::{Args, run};
