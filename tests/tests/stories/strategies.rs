//! Use the proptest strategies from another crate.

use proptest::prelude::*;
use wss_profile::strategies::{secured_message, tampering};

#[test]
fn tampering_never_changes_the_subject() {
    let config = wss_profile::dsig::strategies::config(16);
    proptest!(config, |(message in secured_message(), change in tampering())| {
        let expected = Some(&*message.subjects[0].name);
        let untouched = message.verify(message.xml.as_bytes())?;
        prop_assert_eq!(untouched.subjects()[0].name(), expected);
        if let Ok(verified) = message.verify(change.apply(&message.xml).as_bytes()) {
            prop_assert!(verified.subjects().iter().any(|subject| subject.name() == expected));
        }
    });
}
