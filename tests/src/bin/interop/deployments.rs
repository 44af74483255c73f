//! The page's table of deployed services.

use std::fs;

use wss_tests::peer::{Result, repository};

/// Fails if the table links to a test that is not in its file.
pub(crate) fn table() -> Result<&'static str> {
    let table = include_str!("deployments.md");
    for link in table.split("[`").skip(1) {
        let parts = link.split_once(')').and_then(|(link, _)| link.split_once("`](../"));
        let (test, file) = parts.ok_or("deployments.md has a malformed link")?;
        if !fs::read_to_string(repository(file)).is_ok_and(|text| text.contains(&format!("fn {test}("))) {
            return Err(format!("deployments.md names the test {test}, which is not in {file}").into());
        }
    }
    Ok(table)
}
