//! Key stores: PKCS#12 and JKS.

mod contents;
mod jks;
pub(crate) mod key_store;
mod pkcs12;
