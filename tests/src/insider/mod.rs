//! A forger with credentials, and a ledger that everything the receiver accepts must agree with.
//!
//! Mallory is a legitimate user. She has a key, a password and assertions of her own, an attester who signs what she
//! writes, and everyone's messages. `cargo test`, `cargo xtask insider` and the fuzz target of that name all
//! run [`attempt`].
//!
//! A new kind of honest message is an entry in `honest` or `bindings`, a new move is a function and a row in `moves`, and a
//! new promise of the receiver is a check in `oracle`.
#![allow(clippy::expect_used, reason = "a world that cannot be set up must fail the test")]

mod answering;
mod assertions;
mod attempt;
mod attester;
mod bindings;
mod calls;
mod campaign;
mod choices;
mod edits;
mod encrypting;
mod forger;
mod honest;
mod keyring;
mod ledger;
mod message;
mod moves;
mod oracle;
mod parties;
mod privileges;
mod repacking;
mod scene;
mod sending;
mod service;
mod shape;
mod signing;
mod supporting;
mod world;
mod xml;

pub use attempt::{Submission, attempt};
pub use campaign::{Campaign, Counts, Sighting, seeded_choices};
pub use honest::HonestMessage;
pub use ledger::{Ledger, Login, Request, Signing, Statement};
pub use message::Message;
pub use moves::move_names;
pub use oracle::Finding;
pub use parties::Party;
pub use scene::Scene;
pub use service::Settings;
pub use shape::Shape;
pub use world::World;
