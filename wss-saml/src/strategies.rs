//! `proptest` strategies. Every assertion that they make can be written, and is schema-valid.

use std::time::Duration;

use proptest::prelude::*;
use proptest::{collection::vec, option, sample::select};
use wss_dsig::{KeyInfo, test_keys};
use wss_xml::{Writer, trim_whitespace};

use crate::{
    Action, AnyAssertion, Assertion, Attribute, AttributeStatement, AttributeValue, AuthenticationStatement,
    AuthorityBinding, AuthorizationDecisionStatement, Citation, Condition, Conditions, Decision, Fragment,
    IssuedAssertion, Method, NameId, ProxyRestriction, QName, Statement, Subject, SubjectConfirmation,
    SubjectLocality, Timestamp, Version, saml2, time,
};

/// Applies the setter `with` to each of `items`.
fn set<B, T>(builder: B, items: impl IntoIterator<Item = T>, with: impl FnMut(B, T) -> B) -> B {
    items.into_iter().fold(builder, with)
}

/// Awkward text that is not blank.
pub fn text() -> impl Strategy<Value = String> {
    wss_xml::strategies::text()
        .prop_map(|text| if trim_whitespace(&text).is_empty() { text + "x" } else { text })
}

/// URNs and URLs.
pub fn uri() -> impl Strategy<Value = String> {
    prop_oneof![
        "urn:example:[a-z]{1,6}",
        "https://[a-z]{1,6}\\.example(:8443)?/[a-zé]{0,4}(\\?a=1&b=%20)?(#f)?"
    ]
}

/// IDs.
pub fn id() -> impl Strategy<Value = String> {
    "_[0-9a-f]{16}"
}

/// Instants of the years 2000 to 2099, to the nanosecond.
pub fn instant() -> impl Strategy<Value = Timestamp> {
    (946_684_800..4_102_444_800_u64, prop_oneof![Just(0), 0..1_000_000_000_u32]).prop_map(
        |(seconds, nanoseconds)| time::add(Timestamp::UNIX_EPOCH, Duration::new(seconds, nanoseconds)),
    )
}

/// The standard confirmation methods, and others.
pub fn method() -> impl Strategy<Value = Method> {
    let standard = select(vec![Method::HolderOfKey, Method::SenderVouches, Method::Bearer]);
    prop_oneof![3 => standard, 1 => uri().prop_map(Method::Other)]
}

/// Names that `version` can carry.
pub fn name_id(version: Version) -> impl Strategy<Value = NameId> {
    (text(), option::of(uri()), option::of(text()), option::of(text())).prop_map(
        move |(value, format, by, sp)| {
            let name = set(set(NameId::new(value), format, NameId::with_format), by, NameId::with_qualifier);
            let sp = sp.filter(|_| version == Version::V2_0);
            set(name, sp, |name, sp| name.with_sp_qualifier(&sp).with_sp_provided_id(sp))
        },
    )
}

fn foreign_element() -> impl Strategy<Value = Fragment> {
    (text(), text()).prop_filter_map("XML cannot carry it", |(attribute, text)| {
        let mut xml = Writer::new();
        xml.start("x:Item").namespace("x", "urn:example:x").namespace("kind", "urn:example:kind");
        xml.attribute("a", &attribute).attribute("of", "kind:thing").element("x:Part", &text).end();
        Fragment::parse(&xml.finish().ok()?).ok()
    })
}

/// Plain, typed and structured values.
pub fn attribute_value() -> impl Strategy<Value = AttributeValue> {
    prop_oneof![
        wss_xml::strategies::text().prop_map(AttributeValue::new),
        text().prop_map(|text| AttributeValue::new(text).with_xsi_type(QName::xsd("string"))),
        any::<i32>()
            .prop_map(|number| AttributeValue::new(number.to_string()).with_xsi_type(QName::xsd("int"))),
        foreign_element().prop_map(AttributeValue::from),
    ]
    .boxed()
}

/// Attributes that `version` can carry.
pub fn attribute(version: Version) -> impl Strategy<Value = Attribute> {
    (text(), uri(), option::of(text()), vec(attribute_value(), 1..3)).prop_map(
        move |(name, uri, friendly, values)| {
            let attribute = set(Attribute::new(name).with_namespace(uri), values, Attribute::with_value);
            set(attribute, friendly.filter(|_| version == Version::V2_0), Attribute::with_friendly_name)
        },
    )
}

/// Standard conditions that `version` can carry.
pub fn conditions(version: Version) -> impl Strategy<Value = Conditions> {
    let proxy = (option::of(0..9_u64), vec(uri(), 0..2))
        .prop_map(|(count, uris)| set(ProxyRestriction::new(count), uris, ProxyRestriction::with_audience));
    let parts = (instant(), option::of(1..99_999_u64), vec(vec(uri(), 1..3), 0..3), option::of(proxy));
    (parts, any::<[bool; 2]>()).prop_map(move |((start, seconds, audiences, proxy), [starts, transient])| {
        let end = seconds.map(|seconds| time::add(start, Duration::from_secs(seconds)));
        let period = set(Conditions::new(), starts.then_some(start), Conditions::with_not_before);
        let period = set(period, end, Conditions::with_not_on_or_after);
        let own = match version {
            Version::V1_0 => [None, None],
            Version::V1_1 => [transient.then_some(Condition::DoNotCache), None],
            Version::V2_0 => {
                [transient.then_some(Condition::OneTimeUse), proxy.map(Condition::ProxyRestriction)]
            }
        };
        let all = audiences.into_iter().map(Condition::AudienceRestriction).chain(own.into_iter().flatten());
        set(period, all, Conditions::with_condition)
    })
}

fn key_info() -> impl Strategy<Value = Fragment> {
    let forms = prop_oneof![
        Just(KeyInfo::from(test_keys::holder().certificate())),
        Just(KeyInfo::from(test_keys::holder().public_key())),
        text().prop_map(|name| KeyInfo::new().with_key_name(name)),
    ];
    forms.prop_filter_map("XML cannot carry it", |key_info| Fragment::try_from(&key_info).ok())
}

fn locality() -> impl Strategy<Value = SubjectLocality> {
    (option::of(text()), option::of(text())).prop_map(|(address, name)| {
        set(
            set(SubjectLocality::new(), address, SubjectLocality::with_address),
            name,
            SubjectLocality::with_dns_name,
        )
    })
}

/// A resource, a decision, actions and evidence.
fn authorization() -> impl Strategy<Value = (String, Decision, Vec<Action>, Vec<Citation>)> {
    let decision = select(vec![Decision::Permit, Decision::Deny, Decision::Indeterminate]);
    let action = (text(), uri()).prop_map(|(name, uri)| Action::new(name).with_namespace(uri));
    (uri(), decision, vec(action, 1..3), vec(id().prop_map(Citation::Id), 0..2)).boxed()
}

fn advice() -> impl Strategy<Value = Vec<Citation>> {
    vec(prop_oneof![id().prop_map(Citation::Id), foreign_element().prop_map(Citation::Xml)], 0..3).boxed()
}

fn subject() -> impl Strategy<Value = Subject> {
    let confirmation =
        (method(), option::of(method()), option::of(attribute_value()), option::of(key_info())).prop_map(
            |(first, second, data, key)| {
                let confirmation =
                    set(SubjectConfirmation::new(first), second, SubjectConfirmation::with_method);
                set(
                    set(confirmation, data, SubjectConfirmation::with_data),
                    key,
                    SubjectConfirmation::with_key_info,
                )
            },
        );
    let confirmed = (confirmation, option::of(name_id(Version::V1_1)))
        .prop_map(|(confirmation, name)| set(Subject::anonymous(confirmation), name, Subject::with_name));
    prop_oneof![1 => name_id(Version::V1_1).prop_map(Subject::named), 3 => confirmed].boxed()
}

fn statement() -> impl Strategy<Value = Statement> {
    let bindings = vec(uri().prop_map(AuthorityBinding::new), 0..2);
    prop_oneof![
        (subject(), uri(), instant(), option::of(locality()), bindings).prop_map(
            |(who, how, when, from, more)| {
                let statement =
                    set(AuthenticationStatement::new(who, how, when), from, |s, from| s.with_locality(from));
                set(statement, more, AuthenticationStatement::with_authority_binding).into()
            }
        ),
        (subject(), vec(attribute(Version::V1_1), 1..3)).prop_map(|(subject, attributes)| {
            set(AttributeStatement::new(subject), attributes, AttributeStatement::with_attribute).into()
        }),
        (subject(), authorization()).prop_map(|(subject, (resource, decision, actions, evidence))| {
            let statement = AuthorizationDecisionStatement::new(subject, resource, decision);
            set(set(statement, actions, |s, a| s.with_action(a)), evidence, |s, e| s.with_evidence(e)).into()
        }),
    ]
    .boxed()
}

/// SAML 1.0 and 1.1 assertions.
pub fn assertion() -> impl Strategy<Value = Assertion> {
    let versioned = |version| (Just(version), conditions(version)).boxed();
    let versioned = prop_oneof![versioned(Version::V1_0), versioned(Version::V1_1)];
    (id(), text(), instant(), versioned, advice(), vec(statement(), 1..4))
        .prop_map(|(id, issuer, instant, (version, conditions), advice, statements)| {
            let assertion =
                Assertion::new(id, issuer, instant).with_version(version).with_conditions(conditions);
            set(set(assertion, advice, Assertion::with_advice), statements, Assertion::with_statement)
        })
        .boxed()
}

fn saml2_confirmation() -> impl Strategy<Value = saml2::SubjectConfirmation> {
    use saml2::SubjectConfirmationData as Data;
    let parts = (instant(), uri(), id(), text(), foreign_element());
    let data = (parts, any::<[bool; 3]>(), vec(key_info(), 0..3)).prop_map(|(parts, chosen, keys)| {
        let ((start, recipient, request, address, other), [timed, addressed, extended]) = (parts, chosen);
        let mut data =
            set(set(Data::new(), keys, Data::with_key_info), extended.then_some(other), Data::with_element);
        if timed {
            data =
                data.with_not_before(start).with_not_on_or_after(time::add(start, Duration::from_secs(300)));
        }
        if addressed {
            data = data.with_recipient(recipient).with_in_response_to(request).with_address(address);
        }
        data
    });
    (method(), option::of(name_id(Version::V2_0)), option::of(data))
        .prop_map(|(method, name, data)| {
            let confirmation =
                set(saml2::SubjectConfirmation::new(method), name, |c, name| c.with_name(name));
            set(confirmation, data, |c, data| c.with_data(data))
        })
        .boxed()
}

fn saml2_statement() -> impl Strategy<Value = saml2::Statement> {
    let session = option::of((text(), instant(), locality(), uri()));
    prop_oneof![
        (uri(), instant(), session, option::of(attribute_value())).prop_map(
            |(class, when, session, declared)| {
                let statement =
                    set(saml2::AuthnStatement::new(&class, when), session, |s, (index, end, from, by)| {
                        let statement = s.with_session_index(index).with_session_not_on_or_after(end);
                        statement.with_locality(from).with_authenticating_authority(by)
                    });
                match declared {
                    Some(declaration) => statement.with_context_declaration(declaration).into(),
                    None => statement.with_context_declaration_uri(class).into(),
                }
            }
        ),
        vec(attribute(Version::V2_0), 1..3).prop_map(|all| set(
            saml2::AttributeStatement::new(),
            all,
            |s, one| s.with_attribute(one)
        )
        .into()),
        (authorization(), option::of(uri())).prop_map(|((resource, decision, actions, evidence), uri)| {
            let statement =
                set(saml2::AuthzDecisionStatement::new(resource, decision), actions, |s, a| s.with_action(a));
            set(statement, evidence.into_iter().chain(uri.map(Citation::Uri)), |s, e| s.with_evidence(e))
                .into()
        }),
    ]
    .boxed()
}

/// SAML 2.0 assertions.
pub fn saml2_assertion() -> impl Strategy<Value = saml2::Assertion> {
    let subject = (name_id(Version::V2_0), vec(saml2_confirmation(), 0..3))
        .prop_map(|(name, all)| set(saml2::Subject::named(name), all, saml2::Subject::with_confirmation));
    let head = (id(), name_id(Version::V2_0), instant()).boxed();
    (head, subject.boxed(), conditions(Version::V2_0).boxed(), advice(), vec(saml2_statement(), 0..4))
        .prop_map(|((id, issuer, instant), subject, conditions, advice, statements)| {
            let assertion = saml2::Assertion::new(id, issuer, instant).with_subject(subject);
            let assertion = set(assertion.with_conditions(conditions), advice, saml2::Assertion::with_advice);
            set(assertion, statements, saml2::Assertion::with_statement)
        })
        .boxed()
}

/// Assertions of every version.
pub fn any_assertion() -> impl Strategy<Value = AnyAssertion> {
    prop_oneof![assertion().prop_map(AnyAssertion::V1), saml2_assertion().prop_map(AnyAssertion::V2)]
}

/// Assertions of every version, each with its XML as signed by [`test_keys::p256`].
pub fn signed_assertion() -> impl Strategy<Value = (AnyAssertion, IssuedAssertion)> {
    let (key, key_info) = (test_keys::p256().signing_key(), KeyInfo::from(test_keys::p256().certificate()));
    any_assertion().prop_filter_map("it cannot be signed", move |model| {
        let issued = match &model {
            AnyAssertion::V1(assertion) => assertion.sign(&key, &key_info),
            AnyAssertion::V2(assertion) => assertion.sign(&key, &key_info),
        };
        Some((model, issued.ok()?))
    })
}
