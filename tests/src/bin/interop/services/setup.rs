//! Everything that takes part in the exchanges with CXF.

use tokio::runtime::Handle;
use wss_tests::parties::Keys;
use wss_tests::peer::{Peer, Result, target_folder};

use super::client::Caller;
use super::server::{Backend, Server};
use super::service;
use super::stack::Stack;
use super::table::Settings;
use crate::score::Score;

pub(super) struct Setup {
    pub(super) cxf: Stack,
    pub(super) caller: Caller,
    pub(super) server: Server,
    pub(super) score: Score,
}

impl Setup {
    pub(super) fn start(runtime: &Handle) -> Result<Self> {
        let keys = Keys(target_folder("interop/keys")?);
        let cxf = Stack::new("CXF", Peer::cxf(&keys.0)?)?;
        let server = Server::start(runtime, &keys)?;
        Ok(Self { cxf, server, caller: Caller::new(runtime.clone(), keys)?, score: Score::default() })
    }

    /// Puts our service at `url`, with its WSDL at `?wsdl`.
    pub(super) fn serve(&self, wsdl: &str, url: &str, settings: Settings) -> Result<()> {
        let layer = service::layer(&self.caller.keys, wsdl, url, settings)?;
        let mut state = self.server.state();
        state.backend = Some(Backend::Ours(layer.into()));
        state.wsdls.insert("wsdl", wsdl.to_owned());
        Ok(())
    }
}
