//! What the reports of the benchmarks share.

use std::fs;

use crate::peer::Result;

/// Three significant digits, and no exponent.
pub fn rounded(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

/// A target.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    /// The least that meets it.
    AtLeast(f64),
    /// The most that meets it.
    AtMost(f64),
}

impl Bound {
    /// The cells for the target, `value` and the verdict.
    pub fn judge(self, value: f64) -> String {
        let (target, met) = match self {
            Self::AtLeast(least) => (format!("≥ {least}"), value >= least),
            Self::AtMost(most) => (format!("≤ {most}"), value <= most),
        };
        format!("{target} | {value:.2} | {}", if met { "met" } else { "**missed**" })
    }
}

/// The processor and the system.
///
/// # Errors
/// If this is not Linux.
pub fn hardware() -> Result<String> {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo")?;
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    Ok(format!(
        "{}, {} logical CPUs, {} {}",
        model.map_or("unknown processor", |(_, name)| name),
        std::thread::available_parallelism()?,
        std::env::consts::OS,
        std::env::consts::ARCH,
    ))
}
