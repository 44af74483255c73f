/// A setting that cannot be used. It never quotes a password.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the {setting} cannot be used: {problem}")]
pub struct ConfigError {
    setting: &'static str,
    problem: String,
}

impl ConfigError {
    pub(crate) fn new(setting: &'static str, problem: impl ToString) -> Self {
        Self { setting, problem: problem.to_string() }
    }
}
