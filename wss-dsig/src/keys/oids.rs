//! The object identifiers of keys, and the errors that name those we leave out.

use der::oid::ObjectIdentifier;
use der::oid::db::{DB, rfc5912};

use crate::Error;

pub(crate) const RSA: ObjectIdentifier = rfc5912::RSA_ENCRYPTION;
pub(crate) const RSA_PSS: ObjectIdentifier = rfc5912::ID_RSASSA_PSS;
pub(crate) const EC: ObjectIdentifier = rfc5912::ID_EC_PUBLIC_KEY;
pub(crate) const P256: ObjectIdentifier = rfc5912::SECP_256_R_1;
pub(crate) const P384: ObjectIdentifier = rfc5912::SECP_384_R_1;
pub(crate) const P521: ObjectIdentifier = rfc5912::SECP_521_R_1;
const SECP256K1: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.132.0.10");

/// Its registered name and its number, or the number alone.
pub(crate) fn describe(oid: ObjectIdentifier) -> String {
    let name = DB.by_oid(&oid).or((oid == SECP256K1).then_some("secp256k1"));
    name.map_or_else(|| oid.to_string(), |name| format!("{name} ({oid})"))
}

pub(crate) fn unsupported_algorithm(oid: ObjectIdentifier) -> Error {
    Error::key(format!("the key's algorithm {} is not supported; it is neither RSA nor ECDSA", describe(oid)))
}

/// `None` stands for a curve that is given by its parameters.
pub(crate) fn unsupported_curve(oid: Option<ObjectIdentifier>) -> Error {
    Error::key(match oid {
        Some(oid) => format!("the curve {} is not supported; P-256, P-384 and P-521 are", describe(oid)),
        None => {
            "a curve without a name is not supported; name it with `openssl ec -param_enc named_curve`".into()
        }
    })
}
