//! Descriptions of our own writing, and the laws of WS-Policy's normal form.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wss_policy::strategies::{Expression, expression, policy};
use wss_policy::*;
use wss_profile::dsig::DigestAlgorithm::{Sha1, Sha256};
use wss_profile::xenc::DataAlgorithm;
use wss_profile::{SoapVersion, saml, xml};

const SHOP: &str = include_str!("../shop.wsdl");

fn read(xml: &str) -> Result<Description, Error> {
    Description::read(xml.as_bytes())
}

fn alternatives(content: &str) -> Vec<Alternative> {
    read(&policy(content)).unwrap().bindings.remove(0).alternatives
}

pub(crate) fn one(content: &str) -> Alternative {
    let [one] = alternatives(content).try_into().unwrap();
    one
}

/// Each name holds the next as its nested policy, and the last holds `inner`.
pub(crate) fn nest(names: &str, inner: &str) -> String {
    names
        .rsplit(' ')
        .fold(inner.into(), |inner, name| format!("<sp:{name}><wsp:Policy>{inner}</wsp:Policy></sp:{name}>"))
}

#[test]
fn operations_have_their_actions_payloads_and_merged_policies() {
    let shop = read(SHOP).unwrap();
    let binding = shop.binding("ShopBinding").unwrap();
    assert_eq!(binding.soap_version, Some(SoapVersion::V1_2));
    assert_eq!(binding.ports[0].address.as_deref(), Some("https://shop.example/soap"));
    let buy = binding.operation_by_payload("http://shop.example/", "Order").unwrap();
    assert_eq!(binding.operation_by_action("http://shop.example/Shop/BuyRequest"), Some(buy));
    assert_eq!(buy.output.as_ref().unwrap().action.as_deref(), Some("http://shop.example/Shop/BuyResponse"));
    assert_eq!(buy.faults[0].action.as_deref(), Some("http://shop.example/Shop/Buy/Fault/SoldOut"));
    let choice = buy.choose().unwrap();
    let (input, output) = (choice.input, choice.output.unwrap());
    assert!(input.signed_parts.body && input.encrypted_parts.body && input.encrypt_signature);
    assert!(output.signed_parts.body && output.encrypted_parts.is_empty() && output.encrypt_signature);
    assert!(!buy.faults[0].choose_with(&buy.input.alternatives[1]).unwrap().encrypt_signature);

    let ping = binding.operation_by_payload("urn:rpc", "Ping").unwrap();
    assert_eq!(
        [binding.operation_by_action("urn:ping"), binding.operation_by_action("ping")],
        [Some(ping); 2]
    );
    assert!(ping.output.is_none() && ping.choose().unwrap().input.signed_parts.is_empty());
    assert_eq!(binding.operation_by_payload("urn:other", "Order"), None);
}

#[test]
fn an_alternative_holds_what_the_policy_says() {
    let shop = read(SHOP).unwrap();
    let chosen = shop.bindings[0].choose().unwrap();
    assert_eq!((chosen.security, chosen.layout), (Security::Symmetric, Layout::Strict));
    assert_eq!((chosen.wss, chosen.addressing), (Some(WssVersion::V1_1), Some(Addressing::V1_0)));
    assert!(
        chosen.timestamp && chosen.signature_confirmation && !chosen.protect_tokens && chosen.needs_legacy()
    );
    assert!(chosen.trust.as_ref().is_some_and(|trust| trust.client_entropy && !trust.server_entropy));
    let [x509, issued] = &chosen.tokens[..] else { unreachable!() };
    assert_eq!((x509.role, x509.inclusion, x509.derived_keys), (Role::Protection, Inclusion::Never, true));
    assert_eq!(x509.references, [Reference::Thumbprint]);
    assert_eq!((issued.role, issued.inclusion), (Role::Endorsing, Inclusion::Always));
    assert_eq!(issued.saml_version, Some(saml::Version::V2_0));
    assert!(issued.signed_parts.has_header("http://www.w3.org/2005/08/addressing", "To"));
    assert_eq!(issued.issuer.as_ref().unwrap().mex.as_deref(), Some("https://sts.example/mex"));
    let template = issued.template.as_ref().unwrap();
    assert_eq!((template.key_type, template.key_bits), (Some(KeyType::Symmetric), Some(256)));
    let name =
        |xml: &String| xml::Document::parse(xml.as_bytes()).unwrap().root_element().local_name().to_owned();
    let names: Vec<_> = template.children.iter().chain(&issued.claims).map(name).collect();
    assert_eq!(names, ["TokenType", "KeyType", "KeySize", "Claims"]);
}

#[test]
fn older_namespaces_mean_the_same() {
    let old = SHOP
        .replace("http://www.w3.org/ns/ws-policy", "http://schemas.xmlsoap.org/ws/2004/09/policy")
        .replace(
            "http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702",
            "http://schemas.xmlsoap.org/ws/2005/07/securitypolicy",
        );
    let [old, new] = [&old, SHOP].map(|xml| read(xml).unwrap().bindings[0].choose().unwrap().clone());
    assert_eq!((&old.tokens[0], old.suite, old.security), (&new.tokens[0], new.suite, new.security));
}

#[test]
fn suites_are_exact() {
    let cxf = "<Basic256GCM xmlns='http://cxf.apache.org/custom/security-policy'/>";
    for (suite, expected) in [
        ("<sp:Basic256Sha256/>", (Sha1, Sha256, DataAlgorithm::Aes256Cbc, 24, 32)),
        ("<sp:Basic192/>", (Sha1, Sha1, DataAlgorithm::Aes192Cbc, 24, 24)),
        ("<sp:Basic128/>", (Sha1, Sha1, DataAlgorithm::Aes128Cbc, 16, 16)),
        (cxf, (Sha1, Sha1, DataAlgorithm::Aes256Gcm, 24, 32)),
    ] {
        let read = one(&nest("TransportBinding AlgorithmSuite", suite));
        assert!(!read.needs_legacy() && one(&nest("AsymmetricBinding AlgorithmSuite", suite)).needs_legacy());
        let all = read.suite.unwrap().algorithms.unwrap();
        let lengths = (all.derived_signing_key_bytes, all.derived_encryption_key_bytes);
        assert_eq!((all.signature_hash, all.digest, all.cipher, lengths.0, lengths.1), expected);
    }
    let metro = nest("AsymmetricBinding AlgorithmSuite", "<sp:Basic256Sha256/>").replacen(
        "Suite>",
        "Suite signatureAlgorithm='SHA256withRSA'>",
        1,
    );
    assert!(!one(&metro).needs_legacy());
    let endorsed_by = |token: &str| one(&(metro.clone() + &nest("EndorsingSupportingTokens", token)));
    assert!(!endorsed_by("<sp:SamlToken/>").needs_legacy());
    assert!(endorsed_by(&nest("SamlToken", "<sp:RequireDerivedKeys/>")).needs_legacy());
    assert!(one(&(metro + "<sp:EncryptedParts/>")).needs_legacy());
}

#[test]
fn parts_have_the_standards_defaults() {
    let read = one(
        "<sp:SignedParts/><sp:EncryptedParts/><sp:RequiredParts><sp:Header Namespace='urn:a'/></sp:RequiredParts>",
    );
    assert!(read.signed_parts.body && read.signed_parts.has_header("urn:any", "Any"));
    assert!(read.encrypted_parts.body && !read.encrypted_parts.has_header("urn:any", "Any"));
    assert!(
        read.required_parts.has_header("urn:a", "Any") && !read.required_parts.has_header("urn:b", "Any")
    );
}

#[test]
fn what_cannot_be_met_is_named_unless_it_is_ignorable() {
    for (holders, name) in [
        ("SymmetricBinding ProtectionToken", "SecureConversationToken"),
        ("EndorsingSupportingTokens", "KerberosToken"),
        ("EndorsingSupportingTokens", "UsernameToken"),
        ("SignedSupportingTokens", "SignedElements"),
        ("SupportingTokens UsernameToken", "NoPassword"),
        ("TransportBinding TransportToken HttpsToken", "HttpBasicAuthentication"),
        ("TransportBinding IncludeTimestamp", "Unheard"),
        ("TransportBinding", "ProtectionToken"),
        ("SignedParts", "Attachments"),
        ("SignedParts", "Header"),
        ("Trust13", "MustSupportClientChallenge"),
    ] {
        assert_eq!(one(&nest(holders, &format!("<sp:{name}/>"))).unsupported, [name]);
        let ignorable = one(&nest(holders, &format!("<sp:{name} wsp:Ignorable='true'/>")));
        assert!(!ignorable.unsupported.contains(&name.into()), "{name}");
    }
    for name in ["TripleDes", "Basic256Rsa15", "Basic128Sha256Rsa15", "InclusiveC14N"] {
        let suite = nest("TransportBinding AlgorithmSuite", &format!("<sp:Basic256/><sp:{name}/>"));
        assert_eq!(one(&suite).unsupported, [name]);
    }
    assert_eq!(one("<sp:TransportBinding/><sp:SymmetricBinding/>").unsupported, ["SymmetricBinding"]);
    assert_eq!(one("<wsp:PolicyReference URI='#none'/>").unsupported, ["PolicyReference"]);
    assert_eq!(one("<KeyStore xmlns='urn:other'/>").unsupported, ["KeyStore"]);
    assert!(one("<KeyStore xmlns='http://schemas.sun.com/2006/03/wss/server'/>").is_supported());
    let external = read(&SHOP.replace("<service", "<wsp:PolicyAttachment/><service")).unwrap();
    assert_eq!(external.bindings[0].alternatives[0].unsupported, ["PolicyAttachment"]);
}

#[test]
fn a_policy_in_an_unknown_namespace_is_unsupported() {
    let old = "xmlns:p='http://schemas.xmlsoap.org/ws/2002/12/policy'";
    let unsupported = |port: &str| {
        let port = format!("<port name='Other' binding='t:ShopBinding' {old} {port}</port></service>");
        let shop = read(&SHOP.replace("</service>", &port)).unwrap();
        shop.bindings.last().unwrap().operations[0].input.alternatives[0].unsupported.join(" ")
    };
    assert_eq!(unsupported("><p:Policy><sp:EncryptedParts/></p:Policy>"), "Policy");
    assert_eq!(unsupported("><p:PolicyReference URI='urn:signed'/>"), "PolicyReference");
    assert_eq!(unsupported("p:PolicyURIs='urn:signed'>"), "PolicyReference");
    assert_eq!(unsupported("><p:Other/>"), "");
    let external = read(&SHOP.replace("<service", &format!("<p:PolicyAttachment {old}/><service"))).unwrap();
    assert_eq!(external.bindings[0].alternatives[0].unsupported, ["PolicyAttachment"]);
}

#[test]
fn the_choice_is_supported_and_protects_most() {
    let all = alternatives(
        "<wsp:ExactlyOne><wsp:All/><wsp:All><sp:SignedParts/><sp:EncryptedParts/><sp:Unheard/></wsp:All><sp:SignedParts/></wsp:ExactlyOne>",
    );
    assert_eq!(Alternative::choose(&all), Some(&all[2]));
    assert_eq!(Alternative::choose(&all[1..2]), None);
}

#[test]
fn an_optional_endorsing_token_takes_its_parts_with_it() {
    let inner = "<sp:KeyValueToken wsp:Optional='true'/><sp:SignedParts><sp:Body/></sp:SignedParts>";
    let all = alternatives(&nest("EndorsingSupportingTokens", inner));
    assert!(Alternative::choose(&all).is_some_and(|chosen| chosen.tokens.is_empty()));
    assert_eq!(Alternative::choose(&alternatives(&nest("SignedSupportingTokens", inner))), None);
}

#[test]
fn a_wsdl_without_bindings_is_its_policies() {
    let policies = read(&format!("{}</definitions>", SHOP.split("<message").next().unwrap())).unwrap();
    assert_eq!(
        Vec::from_iter(policies.bindings.iter().map(|it| it.name.as_str())),
        ["Endpoint", "urn:signed"]
    );
}

#[test]
fn a_port_with_its_own_policy_is_its_own_binding() {
    let port = "<port name='Other' binding='t:ShopBinding' wsp:PolicyURIs='urn:signed'/></service>";
    let shop = read(&SHOP.replace("</service>", port)).unwrap();
    let seen =
        shop.bindings.iter().map(|it| (it.ports[0].name.as_str(), it.choose().unwrap().signed_parts.body));
    assert_eq!(Vec::from_iter(seen), [("Main", false), ("Other", true)]);
}

#[test]
fn missing_documents_are_listed_until_they_are_supplied() {
    let outer = "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/'><import location='../b/shop.wsdl'/></definitions>";
    let mut reader = Reader::new("https://h/a/x?wsdl", outer.as_bytes(), Limits::default()).unwrap();
    assert_eq!(reader.finish(), Err(Error::Missing("https://h/b/shop.wsdl".into())));
    assert!(matches!(reader.supply("https://h/b/shop.wsdl", b"<html/>"), Err(Error::NotADescription(_))));
    let shop = SHOP.replace("URIs=\"urn:signed", "URIs=\"p.xml").replacen(
        "<message",
        "<import location='/a/x?wsdl'/><message",
        1,
    );
    reader.supply("https://h/b/shop.wsdl", shop.as_bytes()).unwrap();
    let [missing] = reader.missing() else { unreachable!() };
    assert_eq!((missing.location.as_str(), missing.kind), ("https://h/b/p.xml", MissingKind::Policy));
    assert!(reader.finish_incomplete().unwrap().bindings[0].operations[0].choose().is_none());
    reader.supply("https://h/b/p.xml", policy("<sp:SignedParts/>").as_bytes()).unwrap();
    assert!(
        reader.finish().unwrap().bindings[0].operations[0].choose().unwrap().input.signed_parts.all_headers
    );
}

#[test]
fn mex_sections_import_each_other_by_namespace() {
    let mex = format!(
        "<Metadata xmlns='http://schemas.xmlsoap.org/ws/2004/09/mex'><MetadataSection>{SHOP}</MetadataSection><MetadataSection>\
         <definitions xmlns='http://schemas.xmlsoap.org/wsdl/'><import namespace='http://shop.example/' location='x'/></definitions>\
         </MetadataSection></Metadata>"
    );
    let envelope =
        format!("<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Body>{mex}</Body></Envelope>");
    assert_eq!([&mex, &envelope].map(|xml| read(xml).unwrap()), [SHOP; 2].map(|xml| read(xml).unwrap()));
    assert_eq!(
        read(&mex.replace("namespace='http://shop", "namespace='http://other")),
        Err(Error::Missing("x".into()))
    );
}

#[test]
fn loops_and_expansion_are_refused() {
    let error = |content: &str| read(&policy(content)).unwrap_err().to_string();
    let named = |id: usize, content: &str| format!("<wsp:Policy xml:id='p{id}'>{content}</wsp:Policy>");
    let to = |id: usize| format!("<wsp:PolicyReference URI='#p{id}'/>");
    assert!(error(&(named(0, &nest("Wss10", &to(1))) + &named(1, &to(0)))).contains("refers to itself"));
    assert!(error(&(named(0, "").repeat(2) + &to(0))).contains("more than once"));
    assert!(
        error(&String::from_iter((0..20).map(|id| named(id, &to(id + 1).repeat(2)))))
            .contains("max_references")
    );
    assert!(error(&"<sp:Wss10 wsp:Optional='1'/>".repeat(9)).contains("max_alternatives"));
    assert!(error(&nest(&["Wss10"; 40].join(" "), "")).contains("max_depth"));
    assert!(
        error(&String::from_iter((0..40).map(|n| format!("<wsp:PolicyReference URI='{n}'/>"))))
            .contains("max_documents")
    );
    let mut limits = Limits::default();
    limits.max_expanded_bytes = 20_000;
    let error = Reader::new("", SHOP.as_bytes(), limits).unwrap().finish().unwrap_err();
    assert!(matches!(error, Error::Limit { name: "max_expanded_bytes", .. }));
}

/// The alternatives as a sorted list, since neither their order nor that of assertions has a meaning.
fn meaning(content: &str) -> Result<Vec<String>, TestCaseError> {
    let mut all = match read(&policy(content)) {
        Err(Error::Limit { .. }) => return Err(TestCaseError::reject("too many alternatives")),
        other => other.unwrap().bindings.remove(0).alternatives,
    };
    all.iter_mut().for_each(|each| each.shared_choice = 0);
    let mut all: Vec<_> = all.iter().map(|each| format!("{each:?}")).collect();
    all.sort();
    Ok(all)
}

/// WS-Policy 1.5, section 4.3.6, on text.
fn expand(expression: &Expression) -> Vec<String> {
    match expression {
        Expression::Assertion(xml, optional) => {
            [*xml].into_iter().chain(optional.then_some("")).map(Into::into).collect()
        }
        Expression::ExactlyOne(items) => items.iter().flat_map(expand).collect(),
        Expression::All(items) => items.iter().map(expand).fold(vec![String::new()], |left, right| {
            left.iter().flat_map(|left| right.iter().map(move |right| format!("{left}{right}"))).collect()
        }),
        _ => unreachable!(),
    }
}

fn exactly_one(alternatives: impl IntoIterator<Item = String>) -> String {
    let all = String::from_iter(alternatives.into_iter().map(|each| format!("<wsp:All>{each}</wsp:All>")));
    format!("<wsp:ExactlyOne>{all}</wsp:ExactlyOne>")
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn compact_and_normal_forms_agree(compact in expression()) {
        let normal = expand(&compact);
        prop_assert_eq!(meaning(&compact.to_xml())?.len(), normal.len());
        prop_assert_eq!(meaning(&compact.to_xml())?, meaning(&exactly_one(normal))?);
    }

    #[test]
    fn all_commutes_and_distributes(a in expression(), b in expression(), c in expression()) {
        let [a, b, c] = [a, b, c].map(|each| each.to_xml());
        let factored = meaning(&format!("{a}{}", exactly_one([b.clone(), c.clone()])))?;
        prop_assert_eq!(factored, meaning(&exactly_one([format!("{c}{a}"), format!("{b}{a}")]))?);
    }

    #[test]
    fn nested_alternatives_repeat_their_assertion(inner in expression()) {
        let repeated = exactly_one(expand(&inner).iter().map(|each| nest("SupportingTokens", each)));
        prop_assert_eq!(meaning(&nest("SupportingTokens", &inner.to_xml()))?, meaning(&repeated)?);
    }

    #[test]
    fn a_reference_means_its_policy(inner in expression()) {
        let xml = inner.to_xml();
        let by_reference = format!("<wsp:PolicyReference URI='#p'/><x wsp:Ignorable='1'><y><wsp:Policy xml:id='p'>{xml}</wsp:Policy></y></x>");
        prop_assert_eq!(meaning(&by_reference)?, meaning(&xml)?);
    }
}
