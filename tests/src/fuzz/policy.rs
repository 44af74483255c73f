//! Descriptions: reading ends within its limits, and what is chosen can be met.

use wss_policy::{Limits, Reader};

use super::common::accepted;

const SHOP: &str = include_str!("../../../wss-policy/tests/shop.wsdl");

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let mut limits = Limits::default();
    (limits.max_alternatives, limits.max_expanded_bytes) = (32, 4 << 20);
    let Some(mut reader) = accepted(Reader::new("https://shop.example/a/b?wsdl", bytes, limits)) else {
        return false;
    };
    // Every import is answered, with the input itself or with a sound description.
    while let Some(missing) = reader.missing().first().cloned() {
        assert!(reader.finish().is_err(), "finished without {missing:?}");
        let answer = if selector & 1 == 0 { bytes } else { SHOP.as_bytes() };
        if accepted(reader.supply(&missing.location, answer)).is_none() {
            return false;
        }
    }
    let Some(description) = accepted(reader.finish()) else { return false };
    for operation in description.bindings.iter().flat_map(|binding| &binding.operations) {
        assert!(operation.input.alternatives.len() <= 32);
        if let Some(choice) = operation.choose() {
            assert_eq!(choice.output.is_some(), operation.output.is_some());
            for alternative in [choice.input].into_iter().chain(choice.output) {
                assert!(alternative.unsupported.is_empty());
                assert_eq!(alternative.shared_choice, choice.input.shared_choice);
                assert!(alternative.suite.as_ref().is_none_or(|suite| suite.algorithms.is_some()));
            }
        }
    }
    true
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let mex = format!(
        "<Metadata xmlns='http://schemas.xmlsoap.org/ws/2004/09/mex'><MetadataSection>{SHOP}</MetadataSection></Metadata>"
    );
    let import =
        "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/'><import location='../c.wsdl'/></definitions>";
    let asymmetric =
        SHOP.replace("SymmetricBinding", "AsymmetricBinding").replace("ProtectionToken", "InitiatorToken");
    [SHOP, &mex, import, &asymmetric].map(|xml| [&[1], xml.as_bytes()].concat()).into()
}
