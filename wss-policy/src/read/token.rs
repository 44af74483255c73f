//! Token assertions (section 5), and the assertions that hold them.

use wss_profile::saml::Version;

use super::assertion::{Assertion, Walk};
use super::{issued, ns};
use crate::error::Result;
use crate::model::parts::Parts;
use crate::model::token::{Inclusion, Password, Reference, Role, Token, TokenKind, X509Format};

pub(super) fn supporting_role(name: &str) -> Option<Role> {
    Some(match name.strip_suffix("SupportingTokens")? {
        "" => Role::Supporting,
        "Signed" => Role::Signed,
        "Endorsing" => Role::Endorsing,
        "SignedEndorsing" => Role::SignedEndorsing,
        "Encrypted" => Role::Encrypted,
        "SignedEncrypted" => Role::SignedEncrypted,
        "EndorsingEncrypted" => Role::EndorsingEncrypted,
        "SignedEndorsingEncrypted" => Role::SignedEndorsingEncrypted,
        _ => return None,
    })
}

/// The tokens in `holder`, each with the parts and suite that stand beside it.
pub(super) fn tokens<'a>(walk: &mut Walk<'a>, holder: Assertion<'a>, role: Role) -> Result<Vec<Token>> {
    let (mut tokens, mut signed, mut encrypted, mut suite) =
        (Vec::new(), Parts::default(), Parts::default(), None);
    for child in walk.children(holder) {
        match child.name() {
            "IssuedToken" => tokens.push(token(walk, child, TokenKind::Issued, role)?),
            "SamlToken" => tokens.push(token(walk, child, TokenKind::Saml, role)?),
            "X509Token" => tokens.push(token(walk, child, TokenKind::X509, role)?),
            "UsernameToken" => tokens.push(token(walk, child, TokenKind::Username, role)?),
            "SignedParts" if role.is_supporting() => walk.parts(child, &mut signed),
            "EncryptedParts" if role.is_supporting() => walk.parts(child, &mut encrypted),
            "AlgorithmSuite" if role.is_supporting() => walk.suite(child, &mut suite)?,
            _ => walk.refuse(child),
        }
    }
    // A binding's role needs a token, and so do parts, which would otherwise be lost. But an absent endorsing
    // token has nothing to sign: AD FS puts `wsa:To` beside an optional one.
    let needs_token =
        !role.is_supporting() || !signed.is_empty() && !role.is_endorsing() || !encrypted.is_empty();
    if tokens.is_empty() && needs_token && walk.unsupported.is_empty() {
        walk.refuse(holder);
    }
    signed.sort();
    encrypted.sort();
    let headers = signed.headers.iter().chain(&encrypted.headers);
    let size: usize =
        headers.map(|it| 48 + it.namespace.len() + it.name.as_ref().map_or(0, String::len)).sum();
    for token in &mut tokens {
        walk.budget.spend(size_of::<Token>() + size + suite.as_ref().map_or(0, |suite| suite.name.len()))?;
        (token.signed_parts, token.encrypted_parts, token.suite) =
            (signed.clone(), encrypted.clone(), suite.clone());
    }
    Ok(tokens)
}

fn inclusion(uri: &str) -> Option<Inclusion> {
    let (_, mode) =
        uri.split_once("/IncludeToken/").filter(|(base, _)| ns::SECURITY_POLICY.contains(base))?;
    Some(match mode {
        "Never" => Inclusion::Never,
        "Once" => Inclusion::Once,
        "AlwaysToRecipient" => Inclusion::AlwaysToRecipient,
        "AlwaysToInitiator" => Inclusion::AlwaysToInitiator,
        "Always" => Inclusion::Always,
        _ => return None,
    })
}

fn token<'a>(walk: &mut Walk<'a>, assertion: Assertion<'a>, kind: TokenKind, role: Role) -> Result<Token> {
    let mut token = Token::new(kind, role);
    let uri = ns::attribute_in(assertion.node, ns::SECURITY_POLICY, "IncludeToken");
    match uri.or(assertion.node.attribute("IncludeToken")).map(inclusion) {
        Some(Some(mode)) => token.inclusion = mode,
        Some(None) => _ = walk.unsupported.insert("IncludeToken"),
        None => {}
    }
    // Keys are never derived from a password.
    if kind == TokenKind::Username && (role.is_endorsing() || !role.is_supporting()) {
        walk.refuse(assertion);
    }
    for child in walk.children(assertion) {
        match child.name() {
            "Issuer" => walk.set(&mut token.issuer, issued::issuer(walk, child.node)?, child),
            "IssuerName" => walk.set(&mut token.issuer_name, ns::text(child.node), child),
            "RequestSecurityTokenTemplate" if kind == TokenKind::Issued => {
                let template = issued::template(walk, child.node)?;
                if let Some(version) = template.token_type.as_deref().and_then(issued::saml_version) {
                    walk.set(&mut token.saml_version, version, child);
                }
                walk.set(&mut token.template, template, child);
            }
            _ if ns::name_in(child.node, ns::TRUST) == "Claims" => {
                token.claims.push(walk.budget.standalone(child.node)?)
            }
            _ => property(walk, child, &mut token),
        }
    }
    token.references.sort();
    token.references.dedup();
    Ok(token)
}

fn property<'a>(walk: &mut Walk<'a>, child: Assertion<'a>, token: &mut Token) {
    use TokenKind::{Issued, Saml, Username, X509};
    match (token.kind, child.name()) {
        (Issued | Saml | X509, "RequireDerivedKeys" | "RequireExplicitDerivedKeys") => {
            token.derived_keys = true
        }
        (Issued | Saml | X509, "RequireKeyIdentifierReference") => {
            token.references.push(Reference::KeyIdentifier)
        }
        (Issued | Saml, "RequireInternalReference") => token.references.push(Reference::Internal),
        (Issued | Saml, "RequireExternalReference") => token.references.push(Reference::External),
        (X509, "RequireIssuerSerialReference") => token.references.push(Reference::IssuerSerial),
        (X509, "RequireThumbprintReference") => token.references.push(Reference::Thumbprint),
        (X509, "RequireEmbeddedTokenReference") => token.references.push(Reference::Embedded),
        (X509, "WssX509V1Token10" | "WssX509V1Token11") => {
            walk.set(&mut token.x509_format, X509Format::V1, child)
        }
        (X509, "WssX509V3Token10" | "WssX509V3Token11") => {
            walk.set(&mut token.x509_format, X509Format::V3, child)
        }
        (X509, "WssX509PkiPathV1Token10" | "WssX509PkiPathV1Token11") => {
            walk.set(&mut token.x509_format, X509Format::PkiPath, child)
        }
        (Issued | Saml, "WssSamlV10Token10" | "WssSamlV10Token11") => {
            walk.set(&mut token.saml_version, Version::V1_0, child)
        }
        (Issued | Saml, "WssSamlV11Token10" | "WssSamlV11Token11") => {
            walk.set(&mut token.saml_version, Version::V1_1, child)
        }
        (Issued | Saml, "WssSamlV20Token11") => walk.set(&mut token.saml_version, Version::V2_0, child),
        (Username, "WssUsernameToken10" | "WssUsernameToken11") => {}
        (Username, "HashPassword") => token.password = Password::Digest,
        (Username, "Nonce") => token.nonce = true,
        (Username, "Created") => token.created = true,
        _ => return walk.refuse(child),
    }
    walk.refuse_children(child);
}
