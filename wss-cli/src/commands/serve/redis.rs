//! The flags for a replay store that several gateways share.

use std::path::PathBuf;

use wss_net::{Eviction, RedisReplayStore};

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::{Keys, first_line};

#[derive(clap::Args)]
#[command(next_help_heading = "Shared replay detection")]
pub(super) struct RedisArgs {
    /// Remember messages in Redis: redis://, rediss://, redis+cluster:// or redis+sentinel://
    #[arg(long, value_name = "URL")]
    redis: Option<String>,
    /// Gateways with the same namespace share what they have seen
    #[arg(long, value_name = "NAME", default_value = "gateway")]
    redis_namespace: String,
    /// Read its password from the first line of FILE
    #[arg(long, value_name = "FILE", requires = "redis")]
    redis_password_file: Option<PathBuf>,
    /// Read its password from the environment variable NAME
    #[arg(long, value_name = "NAME", requires = "redis", conflicts_with = "redis_password_file")]
    redis_password_env: Option<String>,
    /// Read the sentinels' password from the first line of FILE
    #[arg(long, value_name = "FILE", requires = "redis")]
    redis_sentinel_password_file: Option<PathBuf>,
    /// A CA for its certificate, in place of the system's; repeats
    #[arg(long, value_name = "CERT", requires = "redis")]
    redis_ca: Vec<PathBuf>,
}

impl RedisArgs {
    pub(super) fn store(&self, keys: &Keys<'_>) -> Result<Option<RedisReplayStore>> {
        let Some(url) = &self.redis else { return Ok(None) };
        let mut builder = RedisReplayStore::builder(url, &self.redis_namespace);
        if let Some(path) = &self.redis_password_file {
            builder = builder.password(files::load(path, first_line)?);
        }
        if let Some(name) = &self.redis_password_env {
            let unset = |_| Failure::usage(format!("the environment variable {name} is not set to text"));
            builder = builder.password(std::env::var(name).map_err(unset)?);
        }
        if let Some(path) = &self.redis_sentinel_password_file {
            builder = builder.sentinel_password(files::load(path, first_line)?);
        }
        for path in &self.redis_ca {
            builder =
                keys.certificates(path)?.into_iter().fold(builder, |to, root| to.root_certificate(root));
        }
        builder.build().map(Some).map_err(Failure::usage)
    }
}

pub(super) async fn warn_of_eviction(store: &RedisReplayStore) {
    let eviction = store.eviction().await;
    if eviction != Eviction::Never {
        tracing::warn!(cause = eviction.to_string(), "replays may go unnoticed");
    }
}
