//! `xs:dateTime`, as SAML and WS-Security use it.

use std::time::{Duration, SystemTime};

use jiff::{SignedDuration, Timestamp, civil::DateTime, tz::Offset};

/// Reads an `xs:dateTime` of the years 1 to 9999, ignoring whitespace around it.
///
/// A missing zone means UTC, digits beyond the nanosecond are dropped, and leap seconds are refused.
/// The last hours of 9999, which .NET writes for "never", become [`Timestamp::MAX`].
pub fn parse(text: &str) -> Option<Timestamp> {
    // The fields are cut out here because jiff's parser takes much of ISO 8601 that XML Schema forbids.
    let (fixed, rest) = wss_xml::trim_whitespace(text).as_bytes().split_at_checked(19)?;
    let [_, _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', _, _, b':', _, _] = fixed else { return None };
    let (fraction, zone) = match rest {
        [b'.', rest @ ..] => rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count()),
        _ => (&b"0"[..], rest),
    };
    let kept = &fraction[..fraction.len().min(9)];
    let nanosecond = number(kept)? * 10_i32.pow(9 - kept.len() as u32);
    let field = |at: usize| i8::try_from(number(&fixed[at..at + 2])?).ok();
    let year = i16::try_from(number(&fixed[..4])?).ok().filter(|&year| year > 0)?;
    let (hour, minute, second) = (field(11)?, field(14)?, field(17)?);
    let end_of_day = (hour, minute, second, nanosecond) == (24, 0, 0, 0);
    let hour = if end_of_day { 0 } else { hour };
    let civil = DateTime::new(year, field(5)?, field(8)?, hour, minute, second, nanosecond).ok()?;
    let instant = offset(zone)?.to_timestamp(civil).unwrap_or(Timestamp::MAX);
    Some(if end_of_day { add(instant, Duration::from_secs(86_400)) } else { instant })
}

fn number(digits: &[u8]) -> Option<i32> {
    (!digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
        .then(|| digits.iter().fold(0, |value, digit| value * 10 + i32::from(digit - b'0')))
}

fn offset(zone: &[u8]) -> Option<Offset> {
    let sign = match zone {
        [] | [b'Z'] => return Some(Offset::UTC),
        [b'+', _, _, b':', _, _] => 1,
        [b'-', _, _, b':', _, _] => -1,
        _ => return None,
    };
    let minutes = number(&zone[1..3])? * 60 + number(&zone[4..]).filter(|&minutes| minutes < 60)?;
    Offset::from_seconds(sign * minutes * 60).ok().filter(|_| minutes <= 14 * 60)
}

/// Writes `instant` in UTC, with milliseconds unless they are zero (SAML 1.1 core, section 1.2.2).
pub fn format(instant: Timestamp) -> String {
    let instant = to_milliseconds(instant);
    let digits = if instant.subsec_nanosecond() == 0 { 0 } else { 3 };
    format!("{instant:.digits$}")
}

pub(crate) fn to_milliseconds(instant: Timestamp) -> Timestamp {
    let excess = instant.subsec_nanosecond().rem_euclid(1_000_000);
    instant.checked_sub(SignedDuration::from_nanos(excess.into())).unwrap_or(instant)
}

pub(crate) fn add(instant: Timestamp, duration: Duration) -> Timestamp {
    instant.checked_add(duration).unwrap_or(Timestamp::MAX)
}

pub(crate) fn subtract(instant: Timestamp, duration: Duration) -> Timestamp {
    instant.checked_sub(duration).unwrap_or(Timestamp::MIN)
}

/// Instants before 1970, when no certificate was valid, become the epoch.
pub(crate) fn to_system_time(instant: Timestamp) -> SystemTime {
    let since_epoch = Duration::try_from(instant.as_duration()).unwrap_or_default();
    SystemTime::UNIX_EPOCH.checked_add(since_epoch).unwrap_or(SystemTime::UNIX_EPOCH)
}
