//! The `--limit` flag, which sets a field of the library's limits by its name.

use wss_profile::xml::ParseOptions;
use wss_profile::{Limits, dsig};

use crate::failure::{Failure, Result};

#[derive(clap::Args)]
pub(crate) struct LimitArgs {
    /// Change a limit, by the name that a refusal gives
    #[arg(long, value_name = "NAME=NUMBER", value_parser = name_and_number)]
    limit: Vec<(String, usize)>,
}

fn name_and_number(text: &str) -> std::result::Result<(String, usize), &'static str> {
    let parsed =
        text.split_once('=').and_then(|(name, number)| Some((name.to_owned(), number.parse().ok()?)));
    parsed.ok_or("expected a name and a number, such as max_depth=512")
}

macro_rules! setter {
    ($($group:ident: $($field:ident)*;)* _: $($own:ident)*) => {
        const NAMES: &[&str] = &[$($(stringify!($field),)*)* $(stringify!($own),)*];

        fn set(limits: &mut Limits, name: &str, value: usize) -> Option<()> {
            match name {
                $($(stringify!($field) => limits.$group.$field = value.try_into().ok()?,)*)*
                $(stringify!($own) => limits.$own = value,)*
                _ => return None,
            }
            Some(())
        }
    };
}

setter! {
    xml: max_bytes max_depth max_nodes max_attributes max_total_attributes max_namespaces max_total_namespaces
        max_distinct_namespaces;
    signature: max_references max_transforms max_prefix_list max_key_info_items max_rsa_bits
        max_signed_info_bytes max_canonical_bytes max_canonical_expansion max_evidence_bytes;
    encryption: max_private_key_operations max_encrypted_items max_rounds;
    mtom: max_package_bytes max_root_bytes max_base64_bytes max_parts max_header_bytes max_includes_per_part max_passes
        max_chunks;
    _: max_header_blocks max_tokens max_token_bytes max_signatures max_signed_elements max_signed_prefix_bytes
        max_assertions max_assertion_bytes max_remote_assertions max_subject_statements
        max_chain_length max_derived_key_bytes max_decryption_memory max_decryption_work
}

impl LimitArgs {
    pub(crate) fn get(&self) -> Result<Limits> {
        let mut limits = Limits::default();
        for (name, value) in &self.limit {
            let unknown =
                || Failure::usage(format!("there is no limit {name:?}; the limits are {}", NAMES.join(", ")));
            set(&mut limits, name, *value).ok_or_else(unknown)?;
        }
        Ok(limits)
    }
}

pub(crate) fn parse_options(limits: &Limits) -> ParseOptions {
    ParseOptions::new().limits(limits.xml.clone())
}

pub(crate) fn signature_policy(legacy: bool, limits: &Limits) -> dsig::Policy {
    if legacy { dsig::Policy::legacy() } else { dsig::Policy::default() }
        .with_limits(limits.signature.clone())
}
