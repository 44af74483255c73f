//! What a description says, as plain data. Sections are those of WS-SecurityPolicy 1.3.

pub(crate) mod alternative;
pub(crate) mod description;
pub(crate) mod duties;
pub(crate) mod parts;
pub(crate) mod suite;
pub(crate) mod token;
