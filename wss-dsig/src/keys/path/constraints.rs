//! Name constraints (RFC 5280, section 4.2.1.10).

use std::mem::discriminant;

use pkix_path::{TrustAnchor, ValidationPolicy};
use pkix_types::der::asn1::Ia5String;
use pkix_types::der::{self as pkix_der, Encode};
use pkix_types::ext::pkix::name::GeneralName;
use pkix_types::ext::pkix::{NameConstraints, SubjectAltName};

use super::link::{Link, Refusal};
use super::search::Path;
use super::signed::VerifiedApart;
use crate::DistinguishedName;

const OUTSIDE_CONSTRAINTS: &str = "has a name that the name constraints of a CA above it do not allow";

/// Takes each CA's constraints alone. The validator's merging of them is slow, and where it leaves no permitted
/// name it lets the next CA permit any. `path` has passed the validator, so its alternative names are well formed.
pub(super) fn check(path: &Path<'_>, now: u64) -> Result<(), Refusal> {
    for (index, (link, above)) in path.steps().enumerate() {
        // A CA's renewed key is exempt (section 6.1.3 b).
        if index > 0 && pkix_path::names_match(link.subject(), link.issuer()) {
            continue;
        }
        for authority in above {
            constraints_of(authority)?.map_or(Ok(()), |constraints| check_names(link, constraints, now))?;
        }
    }
    Ok(())
}

fn constraints_of(authority: &Link) -> Result<Option<NameConstraints>, Refusal> {
    let malformed =
        |cause: &dyn std::fmt::Display| authority.refusal(format!("has malformed name constraints: {cause}"));
    let constraints = authority.extension::<NameConstraints>().map_err(|cause| malformed(&cause))?;
    let subtrees = constraints.iter().flat_map(|all| [&all.permitted_subtrees, &all.excluded_subtrees]);
    if subtrees.flatten().flatten().any(|subtree| subtree.minimum != 0 || subtree.maximum.is_some()) {
        return Err(malformed(&"one has a minimum or maximum"));
    }
    Ok(constraints)
}

fn check_names(link: &Link, constraints: NameConstraints, now: u64) -> Result<(), Refusal> {
    let [permitted, excluded] = [&constraints.permitted_subtrees, &constraints.excluded_subtrees]
        .map(|subtrees| Vec::from_iter(subtrees.iter().flatten().map(|subtree| &subtree.base)));
    // Subjects are trusted by our comparison, which equates more spellings than the validator's does.
    let subject = link.certificate.subject();
    let mut names = link.extension::<SubjectAltName>().ok().flatten().unwrap_or_default().0;
    for address in subject.iter().flat_map(DistinguishedName::email_addresses) {
        let ascii = address.replace(|c: char| !c.is_ascii(), "?");
        names.extend(Ia5String::new(&ascii).map(GeneralName::Rfc822Name));
    }

    let is_unchecked = |name: &GeneralName| {
        permitted.iter().chain(&excluded).any(|base| match (name, *base) {
            (GeneralName::OtherName(name), GeneralName::OtherName(base)) => name.type_id == base.type_id,
            (GeneralName::RegisteredId(_) | GeneralName::EdiPartyName(_), base) => {
                discriminant(name) == discriminant(base)
            }
            _ => false,
        })
    };
    if names.iter().any(is_unchecked) {
        return Err(
            link.refusal("has an alternative name under a form of name constraint that is not supported")
        );
    }

    let has_dns_name = names.iter().any(|name| matches!(name, GeneralName::DnsName(_)));
    let excludes = |base: &&GeneralName| match base {
        GeneralName::DirectoryName(base) => {
            let base = base.to_der().ok().and_then(|der| DistinguishedName::from_der(&der));
            subject.as_ref().zip(base).is_some_and(|(subject, base)| subject.is_within(&base))
        }
        GeneralName::DnsName(base) => has_dns_name && base.is_empty(),
        _ => false,
    };
    if excluded.iter().any(excludes) || validator_allows(link, names, constraints, now) != Ok(true) {
        return Err(link.refusal(OUTSIDE_CONSTRAINTS));
    }
    Ok(())
}

/// Validates `link`, with `names` as its only extension, straight under an anchor that has `constraints`.
fn validator_allows(
    link: &Link,
    names: Vec<GeneralName>,
    constraints: NameConstraints,
    now: u64,
) -> pkix_der::Result<bool> {
    let key = link.parsed.tbs_certificate.subject_public_key_info.clone();
    let mut anchor = TrustAnchor::new(link.issuer().clone(), key);
    anchor.name_constraints = Some(constraints);
    let chain = [link.with_only(&SubjectAltName(names))?];
    Ok(pkix_path::validate_path(&chain, &[anchor], &ValidationPolicy::new(now), &VerifiedApart).is_ok())
}
