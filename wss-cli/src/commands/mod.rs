//! One module a subcommand, each with its `Args` and `run`.

pub(crate) mod assertion;
pub(crate) mod c14n;
pub(crate) mod call;
pub(crate) mod decrypt;
pub(crate) mod init;
pub(crate) mod inspect;
pub(crate) mod issue;
pub(crate) mod policy;
pub(crate) mod secure;
pub(crate) mod serve;
pub(crate) mod signatures;
pub(crate) mod token;
pub(crate) mod verify;
