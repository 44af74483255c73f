//! The STR Dereference transform (SOAP Message Security, section 8.3), in the forms that stacks compute.

use wss_c14n::{ApexDefault, Canonicalizer};
use wss_dsig::{Certificate, Input, Reference, Transform, base64};
use wss_xml::{Node, Writer};

use super::dialect::{BASE64_BINARY, Dialects};
use super::read::at_most_one;
use super::x509::X509_V3;
use crate::{Dialect, Error, Limits};

/// How a sender serialises a token for the STR Dereference transform. Receivers here accept both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StrTransformForm {
    /// The standard's, as Apache WSS4J and Metro compute it: a prefixed token gains `xmlns=""`.
    #[default]
    Wss4j,
    /// WCF's: plain exclusive C14N.
    Wcf,
}

impl StrTransformForm {
    pub(crate) fn canonicalizer(self, method: Canonicalizer) -> Canonicalizer {
        match self {
            // WSS4J ignores any PrefixList that is supplied.
            Self::Wss4j => method.with_prefix_list("#default").with_apex_default(ApexDefault::EmptyIfAbsent),
            Self::Wcf => method,
        }
    }
}

/// The `ds:Transform` element.
pub(crate) fn transform_xml(dialect: Dialect) -> Result<String, Error> {
    let names = dialect.names();
    let mut xml = Writer::new();
    xml.start("ds:Transform").attribute("Algorithm", names.str_transform[0]);
    xml.start("wsse:TransformationParameters").namespace("wsse", names.wsse);
    xml.start("ds:CanonicalizationMethod").attribute("Algorithm", Canonicalizer::exclusive().uri());
    Ok(xml.end().end().end().finish()?)
}

/// The canonicalization that `reference` applies to a token, if it uses this transform.
pub(crate) fn method_of(
    reference: &Reference<'_>,
    dialects: Dialects,
    limits: &Limits,
) -> Result<Option<Canonicalizer>, Error> {
    let is_ours = |transform: &Transform<'_>| {
        dialects.names().any(|names| names.str_transform.contains(&transform.algorithm()))
    };
    let transform = match reference.transforms() {
        [only] if is_ours(only) => only.node(),
        several if several.iter().any(is_ours) => {
            return Err(Error::malformed(
                reference.node(),
                "the STR Dereference transform must be its only one",
            ));
        }
        _ => return Ok(None),
    };
    if !reference.has_regular_transforms() && !dialects.reads_draft() {
        return Err(Error::malformed(reference.node(), "expected ds:Transforms holding only ds:Transform"));
    }
    // The draft's examples put the parameters beside the Transform.
    let places = transform.elements().chain(transform.parent().into_iter().flat_map(|list| list.elements()));
    let parameters =
        at_most_one(places.filter(|child| dialects.is_wsse(*child, "TransformationParameters")))?;
    let method =
        parameters.and_then(|parameters| parameters.child(wss_dsig::NAMESPACE, "CanonicalizationMethod"));
    let method = method.ok_or_else(|| Error::malformed(transform, "it names no CanonicalizationMethod"))?;
    Ok(Some(Transform::read(method, &limits.signature)?.canonicalizer()?.with_comments(false)))
}

/// The serialisations of an XML token that a signer may have digested, likeliest first.
pub(crate) fn token_inputs<'d>(token: Node<'d>, method: &Canonicalizer, limits: &Limits) -> Vec<Input<'d>> {
    let standard = method.clone().with_apex_default(ApexDefault::EmptyIfAbsent);
    let forms = [StrTransformForm::Wss4j.canonicalizer(method.clone()), method.clone(), standard];
    let mut inputs = Vec::from(forms.map(|form| Input::subtree(token, form)));
    inputs.extend(without_default_namespace(token, method, limits));
    inputs
}

/// Metro's DOM engine overwrites the default namespace of an unprefixed token with `xmlns=""`. That
/// leaves the namespace unsigned, so it is taken only for an assertion, which can have no other.
fn without_default_namespace(
    token: Node<'_>,
    method: &Canonicalizer,
    limits: &Limits,
) -> Option<Input<'static>> {
    if !token.prefix().is_empty() || !wss_saml::is_assertion(token) {
        return None;
    }
    let plain = method.clone().with_max_output(limits.signature.max_evidence_bytes).to_string(token).ok()?;
    let rest = plain.strip_prefix(&format!(r#"<Assertion xmlns="{}""#, token.namespace()))?;
    Some(Input::octets(format!(r#"<Assertion xmlns=""{rest}"#)))
}

/// A certificate that is not in the message stands as a `BinarySecurityToken` with the prefix of the
/// `reference` to it. WCF leaves out `xmlns=""`, and older WSS4J adds an EncodingType.
pub(crate) fn certificate_inputs(
    reference: Node<'_>,
    certificate: &Certificate,
) -> Result<Vec<Input<'static>>, Error> {
    let prefix = reference.prefix();
    let name = reference.qualified_name().replace("SecurityTokenReference", "BinarySecurityToken");
    let form = |(empty_default, encoding): (bool, Option<&str>)| {
        let mut xml = Writer::new();
        xml.start(&name);
        if empty_default && !prefix.is_empty() {
            xml.namespace("", "");
        }
        xml.namespace(prefix, reference.namespace());
        xml.optional_attribute("EncodingType", encoding).attribute("ValueType", X509_V3);
        Ok(Input::octets(xml.text(&base64::encode(certificate.der())).end().finish()?))
    };
    [(true, None), (false, None), (true, Some(BASE64_BINARY))].into_iter().map(form).collect()
}
