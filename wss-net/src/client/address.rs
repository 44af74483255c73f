//! The URL of a peer.

use std::net::IpAddr;

use reqwest::Url;
use wss_profile::xml::excerpt;

use crate::ConfigError;

#[derive(Clone, Debug)]
pub(super) struct Address {
    /// As it was given, since services compare `wsa:To` and audiences as text.
    pub(super) text: String,
    pub(super) url: Url,
}

impl Address {
    pub(super) fn parse(text: &str) -> Result<Self, ConfigError> {
        // What precedes an `@` may be a password.
        let shown = excerpt(text.rsplit('@').next().unwrap_or_default());
        let refuse =
            |problem: &dyn std::fmt::Display| ConfigError::new("URL", format!("{shown:?}: {problem}"));
        let url = Url::parse(text).map_err(|error| refuse(&error))?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(refuse(&"it must start with http:// or https://"));
        } else if !url.username().is_empty() || url.password().is_some() {
            return Err(refuse(&"it must hold no user name or password"));
        } else if text.contains(char::is_control) {
            return Err(refuse(&"it holds a control character"));
        }
        Ok(Self { text: text.trim().to_owned(), url })
    }

    pub(super) fn is_tls(&self) -> bool {
        self.url.scheme() == "https"
    }

    pub(super) fn is_loopback(&self) -> bool {
        let host = self.url.host_str().unwrap_or_default();
        let number = host.trim_matches(['[', ']']).parse::<IpAddr>();
        host == "localhost" || number.is_ok_and(|number| number.to_canonical().is_loopback())
    }
}
