//! Policies with every binding, kind of token, role, option and suite.

use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::reading::nest;

const TRUST: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
pub(crate) const ADDRESSING: &str = "<a:Addressing xmlns:a='http://www.w3.org/2007/05/addressing/metadata'/>";
const SIGNED_HEADER: &str = "<sp:Header Namespace='urn:shop' Name='Signed'/>";
const ADDRESSING_HEADERS: &str = "<sp:Header Namespace='http://www.w3.org/2005/08/addressing'/>";
const SECRET_HEADER: &str = "<sp:Header Namespace='urn:shop' Name='Secret'/>";
const OWN_PARTS: &str = "<sp:SignedParts><sp:Header Namespace='urn:shop' Name='Own'/></sp:SignedParts>";
const CARRYING: &[&str] = &["", "Signed", "Encrypted", "SignedEncrypted"];
const ENDORSING: &[&str] =
    &["Endorsing", "SignedEndorsing", "EndorsingEncrypted", "SignedEndorsingEncrypted"];

pub(crate) fn token(name: &str, inclusion: &str, properties: &str) -> String {
    format!(
        "<sp:{name} sp:IncludeToken='http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/{inclusion}'>\
         {properties}</sp:{name}>"
    )
}

pub(crate) fn template(key_type: &str) -> String {
    format!(
        "<sp:RequestSecurityTokenTemplate><t:KeyType xmlns:t='{TRUST}'>{TRUST}/{key_type}</t:KeyType>\
         </sp:RequestSecurityTokenTemplate>"
    )
}

pub(crate) fn flags(names: &str) -> String {
    names.split_whitespace().map(|name| format!("<sp:{name}/>")).collect()
}

fn one_of(names: &'static [&'static str]) -> impl Strategy<Value = String> {
    select(names).prop_map(flags)
}

fn some_of(items: &'static [&'static str]) -> impl Strategy<Value = String> {
    subsequence(items, 0..=items.len()).prop_map(|chosen| chosen.join(" "))
}

fn certificate(inclusions: &'static [&'static str], derives: bool) -> BoxedStrategy<String> {
    let reference = one_of(&[
        "",
        "RequireThumbprintReference",
        "RequireIssuerSerialReference",
        "RequireKeyIdentifierReference",
    ]);
    let format = one_of(&["", "WssX509V3Token10", "WssX509PkiPathV1Token11"]);
    let derived = one_of(if derives { &["", "RequireDerivedKeys"] } else { &[""] });
    (select(inclusions), reference, format, derived)
        .prop_map(|(inclusion, a, b, c)| token("X509Token", inclusion, &(a + &b + &c)))
        .boxed()
}

fn assertion(key_type: &'static str) -> BoxedStrategy<String> {
    let version = one_of(&["WssSamlV11Token11", "WssSamlV20Token11"]);
    let reference = one_of(&["", "RequireInternalReference", "RequireKeyIdentifierReference"]);
    let derived = one_of(if key_type == "SymmetricKey" { &["", "RequireDerivedKeys"] } else { &[""] });
    (any::<bool>(), select(&["Once", "AlwaysToRecipient", "Always"][..]), version, reference, derived)
        .prop_map(move |(is_issued, inclusion, a, b, c)| match is_issued {
            true => token("IssuedToken", inclusion, &(template(key_type) + &a + &b + &c)),
            false => token("SamlToken", inclusion, &(a + &b + &c)),
        })
        .boxed()
}

const ANY_INCLUSION: &[&str] = &["Never", "Once", "AlwaysToRecipient", "AlwaysToInitiator", "Always"];

/// The binding's name and tokens.
fn binding() -> impl Strategy<Value = (&'static str, String)> {
    let https =
        one_of(&["", "RequireClientCertificate"]).prop_map(|it| nest("TransportToken HttpsToken", &it));
    let initiator = prop_oneof![certificate(ANY_INCLUSION, false), assertion("PublicKey")];
    let holders =
        |names: &[&str], token: &str| names.iter().map(|name| nest(name, token)).collect::<String>();
    let pair =
        (initiator, certificate(ANY_INCLUSION, false), any::<bool>()).prop_map(move |(a, b, whole)| {
            match whole {
                true => nest("InitiatorToken", &a) + &nest("RecipientToken", &b),
                false => {
                    holders(&["InitiatorSignatureToken", "InitiatorEncryptionToken"], &a)
                        + &holders(&["RecipientSignatureToken", "RecipientEncryptionToken"], &b)
                }
            }
        });
    let names = select(vec![&["ProtectionToken"][..], &["SignatureToken", "EncryptionToken"]]);
    let shared = (names, prop_oneof![certificate(ANY_INCLUSION, true), assertion("SymmetricKey")]);
    prop_oneof![
        1 => Just(("", String::new())),
        3 => (Just("TransportBinding"), https),
        6 => (Just("AsymmetricBinding"), pair),
        6 => (Just("SymmetricBinding"), shared.prop_map(move |(names, token)| holders(names, &token))),
    ]
}

fn supporting(roles: &'static [&'static str], token: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    (select(roles), token, select(&["", OWN_PARTS][..]))
        .prop_map(|(role, token, parts)| nest(&format!("{role}SupportingTokens"), &(token + parts)))
}

fn supporting_tokens() -> impl Strategy<Value = String> {
    let user =
        one_of(&["", "HashPassword", "Nonce Created"]).prop_map(|it| token("UsernameToken", "Always", &it));
    let certificate = prop_oneof![
        supporting(CARRYING, certificate(&["AlwaysToRecipient"], false)),
        supporting(ENDORSING, certificate(&["AlwaysToRecipient"], false)),
        supporting(&["Endorsing"], certificate(&["Never"], false)),
    ];
    let assertion = prop_oneof![
        supporting(CARRYING, assertion("Bearer")),
        supporting(ENDORSING, assertion("PublicKey")),
        supporting(ENDORSING, assertion("SymmetricKey")),
    ];
    (weighted(0.3, supporting(CARRYING, user.boxed())), weighted(0.25, certificate), weighted(0.5, assertion))
        .prop_map(|(a, b, c)| [a, b, c].into_iter().flatten().collect())
}

/// The assertions of a policy.
pub(crate) fn assertions() -> impl Strategy<Value = String> {
    let suite = prop_oneof![
        6 => one_of(&["Basic128", "Basic192", "Basic256", "Basic128Sha256", "Basic192Sha256", "Basic256Sha256"]),
        1 => Just("<c:Basic256GCM xmlns:c='http://cxf.apache.org/custom/security-policy'/>".to_owned()),
    ];
    let options = some_of(&["IncludeTimestamp", "EncryptBeforeSigning", "EncryptSignature", "ProtectTokens"]);
    let layout = one_of(&["Strict", "Lax", "Lax", "LaxTsFirst", "LaxTsLast"]);
    let binding = (binding(), suite, layout, options).prop_map(|((name, tokens), suite, layout, options)| {
        let properties =
            tokens + &nest("AlgorithmSuite", &suite) + &nest("Layout", &layout) + &flags(&options);
        if name.is_empty() { String::new() } else { nest(name, &properties) }
    });
    let parts = |name: &'static str, items| {
        some_of(items)
            .prop_map(move |it| if it.is_empty() { it } else { format!("<sp:{name}>{it}</sp:{name}>") })
    };
    let signed = parts("SignedParts", &["<sp:Body/>", SIGNED_HEADER, SECRET_HEADER, ADDRESSING_HEADERS]);
    let encrypted = parts("EncryptedParts", &["<sp:Body/>", SECRET_HEADER]);
    let wss =
        select(vec![String::new(), flags("Wss10"), nest("Wss11", &flags("RequireSignatureConfirmation"))]);
    (binding, supporting_tokens(), signed, encrypted, wss, select(&["", ADDRESSING][..]))
        .prop_map(|(a, b, c, d, e, f)| a + &b + &c + &d + &e + f)
}
