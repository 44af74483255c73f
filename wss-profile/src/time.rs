//! Time arithmetic that saturates, since both operands may come from a stranger or a setting.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use wss_saml::Timestamp;

/// How far clocks commonly may differ.
pub(crate) const DEFAULT_SKEW: Duration = Duration::from_secs(60);

pub(crate) fn after(time: Timestamp, duration: Duration) -> Timestamp {
    time.checked_add(duration).unwrap_or(Timestamp::MAX)
}

pub(crate) fn to_system_time(time: Timestamp) -> SystemTime {
    let since_epoch = Duration::try_from(time.as_duration()).unwrap_or_default();
    UNIX_EPOCH.checked_add(since_epoch).unwrap_or(UNIX_EPOCH)
}
