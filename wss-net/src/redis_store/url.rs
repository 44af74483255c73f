use redis::{ConnectionAddr, IntoConnectionInfo, RedisConnectionInfo};

use super::address::Address;
use crate::config::ConfigError;

const SERVER: &str = "redis[s]://[USER:PASSWORD@]HOST[:PORT][/DB] or redis+unix:///PATH";
const CLUSTER: &str = "redis[s]+cluster://[USER:PASSWORD@]HOST[:PORT],...";
const SENTINEL: &str = "redis[s]+sentinel://[USER:PASSWORD@]HOST[:PORT],.../MASTER[/DB]";
const SENTINEL_PORT: u16 = 26379;

/// What a store's URL says.
pub(super) struct Url {
    pub(super) topology: Topology,
    pub(super) uses_tls: bool,
    /// For the servers that hold the keys.
    pub(super) login: RedisConnectionInfo,
}

#[derive(Debug)]
pub(super) enum Topology {
    Server(Address),
    Cluster(Vec<Address>),
    Sentinel { sentinels: Vec<Address>, master: String },
}

impl Url {
    /// No error quotes any part of `url`, which may hold a password.
    pub(super) fn parse(url: &str) -> Result<Self, ConfigError> {
        let (scheme, rest) = url.trim().split_once("://").unwrap_or_default();
        let scheme = scheme.to_ascii_lowercase();
        let (base, variant) = scheme.split_once('+').unwrap_or((&scheme, ""));
        let uses_tls = matches!(base, "rediss" | "valkeys");
        let is_known = uses_tls || matches!(base, "redis" | "valkey");
        let (parsed, expected) = match variant {
            "cluster" if is_known => (cluster(rest), CLUSTER.to_owned()),
            "sentinel" if is_known => (sentinel(rest), SENTINEL.to_owned()),
            // To the `redis` crate, a fragment asks not to check the certificate.
            "" if uses_tls && rest.contains('#') => (None, format!("{SERVER}, without '#'")),
            "" if uses_tls => (server(&format!("redis://{rest}")), SERVER.to_owned()),
            _ => (server(url), format!("{SERVER}, or {CLUSTER}, or {SENTINEL}")),
        };
        let (topology, login) =
            parsed.ok_or_else(|| ConfigError::new("Redis URL", format!("expected {expected}")))?;
        Ok(Self { topology, uses_tls, login })
    }
}

fn server(url: &str) -> Option<(Topology, RedisConnectionInfo)> {
    node(url).map(|(address, login)| (Topology::Server(address), login))
}

fn cluster(rest: &str) -> Option<(Topology, RedisConnectionInfo)> {
    let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
    let (seeds, login) = nodes(authority, "", None)?;
    // A cluster has only database 0.
    matches!(path, "" | "0").then_some((Topology::Cluster(seeds), login))
}

fn sentinel(rest: &str) -> Option<(Topology, RedisConnectionInfo)> {
    let (authority, path) = rest.split_once('/')?;
    let (master, database) = path.split_once('/').unwrap_or((path, ""));
    let is_name = |byte: u8| byte.is_ascii_graphic() && !b"?#@%".contains(&byte);
    if master.is_empty()
        || !master.bytes().all(is_name)
        || !database.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let (sentinels, login) = nodes(authority, database, Some(SENTINEL_PORT))?;
    Some((Topology::Sentinel { sentinels, master: master.to_owned() }, login))
}

/// Reads `[USER:PASSWORD@]HOST[:PORT],...`.
fn nodes(
    authority: &str,
    database: &str,
    default_port: Option<u16>,
) -> Option<(Vec<Address>, RedisConnectionInfo)> {
    if authority.contains(['?', '#']) {
        return None;
    }
    let (user, hosts) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (mut addresses, mut login) = (Vec::new(), None);
    for host in hosts.split(',') {
        let has_port = host.contains(':') && !host.ends_with([']', ':']);
        let port = default_port.filter(|_| !has_port).map(|port| format!(":{port}")).unwrap_or_default();
        let (address, its_login) = node(&format!("redis://{user}@{host}{port}/{database}"))?;
        addresses.push(address);
        login = Some(its_login);
    }
    Some((addresses, login?))
}

fn node(url: &str) -> Option<(Address, RedisConnectionInfo)> {
    let info = url.into_connection_info().ok()?;
    let address = match info.addr() {
        ConnectionAddr::Tcp(host, port) if !host.contains(',') => Address::Tcp(host.clone(), *port),
        ConnectionAddr::Unix(path) => Address::Unix(path.clone()),
        _ => return None,
    };
    Some((address, info.redis_settings().clone()))
}

#[cfg(test)]
mod tests {
    use super::Url;

    #[test]
    fn each_form_is_read() {
        for (url, expected) in [
            ("redis://a/2", r#"Server(Tcp("a", 6379)) false None None 2"#),
            ("REDISS://u:p%40@a:1", r#"Server(Tcp("a", 1)) true Some("u") Some("p@") 0"#),
            (
                "redis+cluster://:p,q@a,[::1]:2/",
                r#"Cluster([Tcp("a", 6379), Tcp("::1", 2)]) false None Some("p,q") 0"#,
            ),
            (
                "rediss+sentinel://u@[::1],b:2/m/3",
                r#"Sentinel { sentinels: [Tcp("::1", 26379), Tcp("b", 2)], master: "m" } true Some("u") None 3"#,
            ),
        ] {
            let found = Url::parse(url).map(|Url { topology, uses_tls, login }| {
                format!(
                    "{topology:?} {uses_tls} {:?} {:?} {}",
                    login.username(),
                    login.password(),
                    login.db()
                )
            });
            assert_eq!(found.ok().as_deref(), Some(expected));
        }
    }
}
