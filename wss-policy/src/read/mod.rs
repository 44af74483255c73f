//! From XML to the model: `documents` finds things, `normal` normalises policies, `security` reads an
//! alternative, and `wsdl` says which policies apply to what.

mod assertion;
mod budget;
mod combinations;
mod documents;
mod issued;
mod location;
mod normal;
mod ns;
pub(crate) mod reader;
mod security;
mod token;
mod wsdl;
