//! The running CXF or Metro driver.

use std::fs;

use wss_tests::peer::{Answer, Peer, Request, Result, target_folder};

use super::outcome::{Outcome, Verdict};

/// A WSDL, and the STS that it names.
pub(super) struct Contract {
    pub(super) wsdl: String,
    pub(super) sts: String,
}

pub(super) struct Stack {
    pub(super) name: &'static str,
    pub(super) peer: Peer,
}

pub(super) fn request(verb: &str, fields: &[(&str, &str)]) -> Request {
    fields.iter().fold(Request::new(verb), |request, (key, value)| request.with(key, value))
}

impl Stack {
    /// Returns once the driver has made the keys.
    pub(super) fn new(name: &'static str, peer: Peer) -> Result<Self> {
        let mut stack = Self { name, peer };
        stack.served()?;
        Ok(stack)
    }

    /// Starts a service, and returns its URL and that of its STS.
    pub(super) fn publish(&mut self, policy: &str, settings: &[(&str, &str)]) -> Result<(String, String)> {
        let published = self.peer.demand(&request("publish", settings).with("policy", policy))?;
        Ok((published.get("url").to_owned(), published.get("sts").to_owned()))
    }

    /// The contract of a service at `url`. Only CXF writes these.
    pub(super) fn contract(
        &mut self,
        policy: &str,
        settings: &[(&str, &str)],
        url: &str,
    ) -> Result<Contract> {
        let out = target_folder("interop")?.join("service.wsdl");
        let asked = request("wsdl", settings).with("policy", policy).with("url", url).file("out", &out);
        let sts = self.peer.demand(&asked)?.get("sts").to_owned();
        Ok(Contract { wsdl: fs::read_to_string(out)?, sts })
    }

    /// Has its client submit the document.
    pub(super) fn call(&mut self, wsdl_url: &str, settings: &[(&str, &str)]) -> Result<Verdict> {
        Ok(match self.peer.ask(&request("call", settings).with("wsdl", wsdl_url))? {
            Answer::Ok(fields) => Ok(fields.get("caller").to_owned()),
            Answer::Refused(fields) => Err(fields.to_string()),
        })
    }

    /// Runs `call`, and sees whether one of its services was reached.
    pub(super) fn watch(&mut self, call: impl FnOnce() -> Result<Verdict>) -> Result<Outcome> {
        let (before, verdict) = (self.served()?, call()?);
        Ok(Outcome { served: self.served()? > before, verdict })
    }

    fn served(&mut self) -> Result<f64> {
        self.peer.demand(&Request::new("served"))?.number("calls")
    }
}
