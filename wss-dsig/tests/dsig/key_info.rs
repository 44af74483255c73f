//! `KeyInfo`, names and the ways to point at a certificate.

use wss_dsig::{CertificateId, DistinguishedName, KeyInfo};

use super::*;

fn name(text: &str) -> DistinguishedName {
    text.parse().unwrap()
}

fn key_info(children: &str) -> KeyInfo {
    let xml = format!(r#"<KeyInfo xmlns="{NAMESPACE}">{children}</KeyInfo>"#);
    KeyInfo::read(parse(&xml).root_element(), &Limits::default()).unwrap()
}

fn hex(digits: &str) -> Vec<u8> {
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn every_stacks_spelling_of_a_name_matches() {
    let subject = certificate("names").subject().unwrap();
    for spelling in [
        // As Java 17 prints it: RFC 2253, RFC 1779, `toString` and canonical.
        r#"1.2.840.113549.1.9.1=#161074657374406578616d706c652e6f7267,2.5.4.5=#13023432+CN=Test Name,O=Søn\, \"A\" \+ B,ST=Fyn,C=DK,DC=org"#,
        r#"OID.1.2.840.113549.1.9.1=test@example.org, OID.2.5.4.5=42 + CN=Test Name, O="Søn, \"A\" + B", ST=Fyn, C=DK, OID.0.9.2342.19200300.100.1.25=org"#,
        r#"EMAILADDRESS=test@example.org, SERIALNUMBER=42 + CN=Test Name, O="Søn, \"A\" + B", ST=Fyn, C=DK, DC=org"#,
        r#"1.2.840.113549.1.9.1=#161074657374406578616d706c652e6f7267,cn=test name+2.5.4.5=#13023432,o=søn\, \"a\" \+ b,st=fyn,c=dk,dc=#16036f7267"#,
        // As OpenSSL 3 prints it.
        r#"emailAddress=test@example.org,CN=Test Name+serialNumber=42,O=S\C3\B8n\, \"A\" \+ B,ST=Fyn,C=DK,DC=org"#,
        // By the conventions of .NET: `E`, `S` and doubled quotes.
        r#"E=test@example.org, SERIALNUMBER=42 + CN=Test Name, O="Søn, ""A"" + B", S=Fyn, C=DK, DC=org"#,
    ] {
        assert_eq!(name(spelling), subject);
        assert_ne!(name(&spelling.replace("ame", "ane")), subject);
    }
}

#[test]
fn names_that_differ_in_structure_are_not_equal() {
    assert_eq!(name("\n  cn = A  b ; o=c\n"), name("CN=a b,O=c"));
    for other in
        ["O=c,CN=a b", "CN=a b+O=c", r"CN=a b\,O=c", "CN=a b", "CN=ab,O=c", "OU=a b,O=c", r"CN=a b\00,O=c"]
    {
        assert_ne!(name(other), name("CN=a b,O=c"));
    }
    for text in ["", "text", "CN=a,", "NOSUCH=a", "CN=\"a", "CN=\"a\"b", "CN=#0c", r"CN=a\", r"CN=\ff"] {
        assert_refused(text.parse::<DistinguishedName>(), "is not a distinguished name");
    }
    let long = |len: usize| format!("CN={}", "a".repeat(len - 3)).parse::<DistinguishedName>();
    long(16_384).unwrap();
    assert_refused(long(16_385), "is not a distinguished name");
}

#[test]
fn a_serial_number_matches_with_its_sign_or_without() {
    let matches = |owner: &str, issuer: &str, serial: &str| {
        let issuer = certificate(issuer).subject().unwrap();
        let info = key_info(&format!(
            "<X509Data><X509IssuerSerial><X509IssuerName>{issuer}</X509IssuerName>
             <X509SerialNumber>{serial}</X509SerialNumber></X509IssuerSerial></X509Data>"
        ));
        info.certificate_ids()[0].matches(&certificate(owner))
    };
    let (negative, unsigned) = ((-(1_i128 << 72)).to_string(), (255_i128 << 72).to_string());
    assert!(matches("names", "names", &negative) && matches("names", "names", &unsigned));
    assert!(!matches("names", "names", &negative[1..]));
    let names = certificate("names");
    assert_eq!(
        CertificateId::issuer_serial(&names).unwrap(),
        CertificateId::IssuerSerial(names.issuer().unwrap(), negative)
    );

    assert!(matches("certified", "intermediate", " +04098\n"));
    assert!(!matches("certified", "intermediate", "4099") && !matches("certified", "ca", "4098"));
}

#[test]
fn identifiers_match_their_certificate_only() {
    // The values are OpenSSL's. The version 1 certificate has no extension, so its key is hashed.
    for (owner, id) in [
        ("holder", CertificateId::SubjectKeyId(hex("904CC85F4F649F990C7115D7D858711FE33DB78D"))),
        ("version-1", CertificateId::SubjectKeyId(hex("EB9F667C2C5DB00F2A9E96FAC6156E6AD712932D"))),
        ("certified", CertificateId::Thumbprint(hex("D3EC9ACC6B98FBEA08A9E9AC7240CED05F0ABEB4"))),
        ("holder", CertificateId::SubjectName(name("CN=holder.example.org,O=wss test keys"))),
    ] {
        assert!(id.matches(&certificate(owner)) && !id.matches(&certificate("stranger")), "{id:?}");
    }
}

#[test]
fn key_info_carries_at_most_one_key() {
    let holder = test_keys::holder();
    assert_eq!(KeyInfo::new().key().unwrap(), None);
    let info = KeyInfo::from(holder.certificate()).with_key_value(holder.public_key());
    assert_eq!(info.key().unwrap(), Some(&holder.public_key()));
    for info in [KeyInfo::from(holder.certificate()), KeyInfo::from(holder.public_key())] {
        assert_refused(info.with_key_value(test_keys::stranger().public_key()).key(), "two different keys");
    }
}

#[test]
fn the_end_entity_comes_first_and_broken_hints_are_passed_over() {
    let element =
        |name| format!("<X509Certificate>{}</X509Certificate>", base64::encode(certificate(name).der()));
    let (issuer, leaf) = (element("intermediate"), element("certified"));
    let info = key_info(&format!(
        "<Other/><X509Data><X509Certificate>AAAA</X509Certificate>{issuer}{leaf}</X509Data>"
    ));
    let chain = [certificate("certified"), certificate("intermediate")];
    assert_eq!(info.certificates(), chain);

    let path = Certificate::to_pki_path(&chain).unwrap();
    assert!(path.ends_with(chain[0].der()));
    assert_eq!(Certificate::from_pki_path(&path, &Limits::default()).unwrap(), chain);
}

#[test]
fn an_rsa_key_value_must_be_usable() {
    let bits = |modulus: &[u8], exponent: &[u8]| {
        let (modulus, exponent) = (base64::encode(modulus), base64::encode(exponent));
        let value = format!(
            "<KeyValue><RSAKeyValue><Modulus>{modulus}</Modulus><Exponent>{exponent}</Exponent></RSAKeyValue></KeyValue>"
        );
        key_info(&value).key().unwrap().map(|key| (key.bits(), key.as_rsa().is_some()))
    };
    assert_eq!(bits(&[[0].as_slice(), &[0xff; 128]].concat(), &[3]), Some((1024, true)));
    assert_eq!(bits(&[0xff; 1024], &[1, 0, 1]), Some((8192, true)));
    for modulus in [&[0x7f; 128][..], &[0xfe; 256], &[]] {
        assert_eq!(bits(modulus, &[3]), None);
    }
    let modulus = base64::encode(&[1; 1025]);
    let huge = format!(
        r#"<KeyInfo xmlns="{NAMESPACE}"><KeyValue><RSAKeyValue><Modulus>{modulus}</Modulus>
        <Exponent>AQAB</Exponent></RSAKeyValue></KeyValue></KeyInfo>"#
    );
    assert_refused(KeyInfo::read(parse(&huge).root_element(), &Limits::default()), "max_rsa_bits (8192)");
    for exponent in [&[1][..], &[4], &[2, 0, 0, 0, 1], &[]] {
        assert_eq!(bits(&[0xff; 256], exponent), None);
    }
}

#[test]
fn an_issuer_name_in_reverse_order_points_at_its_certificate() {
    let certified = certificate("certified");
    let CertificateId::IssuerSerial(_, serial) = CertificateId::issuer_serial(&certified).unwrap() else {
        panic!()
    };
    let matches = |issuer| CertificateId::IssuerSerial(name(issuer), serial.clone()).matches(&certified);
    assert!(matches("O=wss test keys,CN=intermediate.example.org"));
    assert!(!matches("CN=wss test keys,O=intermediate.example.org"));
    assert_ne!(certified.subject().unwrap(), name("O=wss test keys,CN=certified.example.org"));
}

#[test]
fn names_are_quoted_as_dotnet_does() {
    for (standard, quoted) in [
        (r"CN=x,O=Quill\, Inc.,C=NO", r#"CN=x, O="Quill, Inc.", C=NO"#),
        (r#"emailAddress=a@b,ST=Fyn,O=\"A\""#, r#"E=a@b, S=Fyn, O="""A""""#),
        ("serialNumber=42+CN=x,2.5.4.97=NTRNO-1", "CN=x + SERIALNUMBER=42, OID.2.5.4.97=NTRNO-1"),
    ] {
        assert_eq!(name(standard).to_quoted_string(), quoted);
        assert_eq!(name(quoted), name(standard));
    }
}

#[test]
fn a_sha2_digest_points_at_one_certificate() {
    let holder = certificate("holder");
    let id = CertificateId::Digest(DigestAlgorithm::Sha256, DigestAlgorithm::Sha256.digest(holder.der()));
    let xml = KeyInfo::new().with_certificate_id(id.clone()).to_xml().unwrap();
    let read = KeyInfo::read(parse(&xml).root_element(), &Limits::default()).unwrap();
    assert_eq!(read.certificate_ids(), std::slice::from_ref(&id));
    assert!(id.matches(&holder) && !id.matches(&certificate("stranger")));
    assert!(id.is_hash() && CertificateId::Thumbprint(holder.thumbprint()).is_hash());
    assert!(!CertificateId::issuer_serial(&holder).unwrap().is_hash());
}
