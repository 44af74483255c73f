//! Lists of parts, each of which replaces a default.

use wss_profile::Part;

use crate::terminal::warn;
use crate::values::Parts;

/// The parts that the uses of a flag list together. `None` if it is not given.
pub(crate) fn listed(uses: &[Parts]) -> Option<Vec<Part>> {
    (!uses.is_empty()).then(|| uses.iter().flat_map(|parts| parts.0.clone()).collect())
}

/// Naming one header is easily taken to add it, so say which of the `defaults` that drops. `consequence` follows
/// "so it is".
pub(crate) fn warn_of_dropped(flag: &str, listed: &[Part], defaults: &[Part], consequence: &str) {
    for part in defaults.iter().filter(|part| !listed.contains(part)) {
        let name = if *part == Part::Body { "Body" } else { "Timestamp" };
        warn(&format!(
            "{flag} leaves out the {name}, so it is {consequence}; add {part} to the list to keep it"
        ));
    }
}
