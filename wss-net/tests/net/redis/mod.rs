mod sentinel;
mod servers;
mod sharded;
mod single;

pub(crate) use servers::{Process, Redis};
