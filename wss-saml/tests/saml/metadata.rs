use wss_dsig::test_keys::{self, TestKey};
use wss_dsig::{KeyInfo, Policy, SignatureBuilder, ToSign};
use wss_saml::Result;
use wss_saml::metadata::{Issuer, Metadata, read_signed, read_vouched_for};
use wss_xml::{Document, Splice};

use crate::support::*;

const NAMESPACES: &str = "xmlns='urn:oasis:names:tc:SAML:2.0:metadata' \
    xmlns:fed='http://docs.oasis-open.org/wsfed/federation/200706'";

fn key(usage: &str, key: &TestKey) -> String {
    format!("<KeyDescriptor {usage}>{}</KeyDescriptor>", KeyInfo::from(key.certificate()).to_xml().unwrap())
}

fn entity(name: &str, attributes: &str, roles: &str) -> String {
    format!("<EntityDescriptor {NAMESPACES} {XSI} entityID='{name}' {attributes}>{roles}</EntityDescriptor>")
}

fn provider(attributes: &str) -> String {
    format!("<IDPSSODescriptor {attributes}>{}</IDPSSODescriptor>", key("", test_keys::p256()))
}

fn read(xml: &str) -> Result<Vec<Issuer>> {
    read_vouched_for(xml.as_bytes(), now())
}

#[test]
fn takes_only_the_signing_keys_of_issuing_roles() {
    let signing = |test_key| key("use='signing'", test_key);
    let (stranger, encryption) =
        (signing(test_keys::stranger()), key("use='encryption'", test_keys::service()));
    let roles = format!(
        "<RoleDescriptor xsi:type='fed:ApplicationServiceType'>{stranger}</RoleDescriptor>
         <RoleDescriptor xsi:type='x:SecurityTokenServiceType'>{stranger}</RoleDescriptor>
         <RoleDescriptor xsi:type='fed:SecurityTokenServiceType'>{encryption}{issuer}</RoleDescriptor>
         <SPSSODescriptor>{stranger}</SPSSODescriptor><Extensions>{hidden}</Extensions>{}
         <AttributeAuthorityDescriptor>{issuer}{}</AttributeAuthorityDescriptor>",
        provider(""),
        signing(test_keys::p384()),
        issuer = signing(test_keys::issuer()),
        hidden = format_args!("<IDPSSODescriptor>{stranger}</IDPSSODescriptor>"),
    );
    let issuers = read(&entity("sts", "", &roles)).unwrap();
    let expected = [test_keys::issuer(), test_keys::p256(), test_keys::p384()].map(TestKey::certificate);
    assert_eq!((issuers.len(), issuers[0].name(), issuers[0].certificates()), (1, "sts", &expected[..]));
    verify_issuer(signed(&alice()).xml(), &issuers[0].trusted_keys()).unwrap();

    let consumer = entity("sp", "", &format!("<SPSSODescriptor>{stranger}</SPSSODescriptor>"));
    assert_refused!(read(&consumer), Malformed, "no current token-issuing role");
    assert_refused!(read("<html/>"), Malformed, "expected SAML metadata");
}

#[test]
fn valid_until_applies_at_every_level() {
    let (past, future) = ("validUntil='2030-01-01T12:00:00Z'", "validUntil='2030-01-01T13:00:00Z'");
    let group = |until, content: &str| {
        format!("<EntitiesDescriptor {NAMESPACES} {until}>{content}</EntitiesDescriptor>")
    };
    let members = [
        group(future, &entity("nested", "validUntil='2031-01-01T00:00:00Z'", &provider(""))),
        group(past, &entity("in-old-group", future, &provider(""))),
        entity("old", past, &provider("")),
        entity("old-role", "", &provider(past)),
        entity("role", "", &provider(future)),
        entity("open", "", &provider("")),
    ];
    let issuers = read(&group("", &members.concat())).unwrap();
    let found: Vec<_> = issuers.iter().map(|issuer| (issuer.name(), issuer.valid_until())).collect();
    assert_eq!(found, [("nested", Some(at("13:00:00"))), ("role", Some(at("13:00:00"))), ("open", None)]);
    assert_refused!(read(&group(past, &members.concat())), Expired, "EntitiesDescriptor");
    assert_refused!(read(&group("", &members[5].repeat(2))), Malformed, "listed twice");
}

#[test]
fn signed_metadata_must_be_signed_whole_by_a_given_key() {
    let xml = entity("sts", "ID='_m'", &provider("ID='_role'"));
    let document = Document::parse(xml.as_bytes()).unwrap();
    let key = test_keys::p384().signing_key();
    let sign = |content| {
        let signature = SignatureBuilder::new(&key).reference(content).sign().unwrap();
        Splice::new(&document).prepend_child(document.root_element(), signature).finish().unwrap()
    };
    let read = |xml: &str, key: &TestKey| {
        read_signed(xml.as_bytes(), &[key.public_key().into()], &Policy::default(), now())
    };
    let by_id = |id| ToSign::element(&document, id).unwrap().enveloped();
    for signed in [sign(by_id("_m")), sign(ToSign::document(&document))] {
        assert_eq!(read(&signed, test_keys::p384()).unwrap()[0].name(), "sts");
        assert_refused!(read(&signed, test_keys::p256()), Signature, "does not verify");
        assert_refused!(
            read(&edit(&signed, "'sts'", "'other'"), test_keys::p384()),
            Signature,
            "changed after"
        );
    }
    assert_refused!(read(&sign(by_id("_role")), test_keys::p384()), SignatureProfile, "#_role");
    assert_refused!(read(&xml, test_keys::p384()), Unsigned, "sts");
}

#[test]
fn a_key_value_is_a_key() {
    let metadata = |usage: &str, key_info: KeyInfo| {
        let descriptor =
            format!("<KeyDescriptor use='{usage}'>{}</KeyDescriptor>", key_info.to_xml().unwrap());
        entity("sts", "", &format!("<IDPSSODescriptor>{descriptor}</IDPSSODescriptor>"))
    };
    let value = || KeyInfo::from(test_keys::p256().public_key());
    let issuers = read(&metadata("signing", value())).unwrap();
    verify_issuer(signed(&alice()).xml(), &issuers[0].trusted_keys()).unwrap();
    assert_refused!(read(&metadata("encryption", value())), Malformed, "no current token-issuing role");
    let other = value().with_certificate(test_keys::stranger().certificate());
    assert_refused!(read(&metadata("signing", other)), Malformed, "two different keys");
    assert_refused!(read(&edit(&metadata("signing", value()), "3.1.7", "3.1.1")), Malformed, "<ds:KeyValue>");
}

#[test]
fn a_flaw_loses_only_what_has_it() {
    let group = |content: &str| format!("<EntitiesDescriptor {NAMESPACES}>{content}</EntitiesDescriptor>");
    // The certificate that is left would be the CA of the unreadable one.
    let unreadable = edit(
        &key("", test_keys::stranger()),
        "<ds:X509Data>",
        "<ds:X509Data><ds:X509Certificate>AAAA</ds:X509Certificate>",
    );
    let broken = format!("<IDPSSODescriptor>{unreadable}</IDPSSODescriptor>");
    let members = [
        entity("twice", "", &provider("")).repeat(3),
        entity("undated", "validUntil='soon'", &provider("")),
        edit(&entity("nameless", "", &provider("")), "entityID='nameless'", ""),
        entity("broken", "", &broken),
        entity("rolling", "", &(broken.clone() + &provider(""))),
        entity("sound", "", &provider("")),
    ];
    let metadata = Metadata::vouched_for(group(&members.concat()).as_bytes(), now()).unwrap();
    let found: Vec<_> =
        metadata.issuers().iter().map(|issuer| (issuer.name(), issuer.certificates())).collect();
    let own = [test_keys::p256().certificate()];
    assert_eq!(found, [("rolling", &own[..]), ("sound", &own[..])]);
    assert_eq!(metadata.flaws().len(), 5);
    for (flaw, cause) in
        metadata.flaws().iter().zip(["listed twice", "validUntil", "entityID", "\"broken\"", "\"rolling\""])
    {
        assert!(flaw.to_string().contains(cause), "{flaw}");
    }
    assert_refused!(read(&members[3]), Malformed, "<ds:X509Certificate>");
    assert_refused!(read(&group(&(members[1].repeat(1001) + &members[5]))), Malformed, "over 1000 flaws");
}

#[test]
fn a_flawed_listing_does_not_leave_its_name_to_another() {
    let group = |until: &str, content: &str| {
        format!("<EntitiesDescriptor {NAMESPACES} {until}>{content}</EntitiesDescriptor>")
    };
    let (sts, sound) = (entity("sts", "", &provider("")), entity("sound", "", &provider("")));
    let names = |first: &str| {
        let issuers = read(&group("", &format!("{first}{sts}{sound}"))).unwrap();
        Vec::from_iter(issuers.iter().map(|issuer| issuer.name().to_owned()))
    };
    let (flaw, past) = ("validUntil='soon'", "validUntil='2030-01-01T12:00:00Z'");
    let unreadable = edit(&sts, "<ds:X509Certificate>", "<ds:X509Certificate>AAAA");
    for flawed in [entity("sts", flaw, &provider("")), group(flaw, &group("", &sts)), unreadable] {
        assert_eq!(names(&flawed), ["sound"]);
    }
    for harmless in [entity("other", flaw, &provider("")), group(past, &sts)] {
        assert_eq!(names(&harmless), ["sts", "sound"]);
    }
}
