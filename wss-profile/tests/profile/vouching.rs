//! Which assertions a signature stands behind, against someone who has keys, assertions and others' messages.

use wss_profile::dsig::{SignatureBuilder, ToSign};
use wss_profile::saml::NameId;

use crate::support::*;

fn pointer_at(id: &str) -> String {
    reference(&identifier(ASSERTION_ID, id))
}

fn embedding(token: &str) -> String {
    named_reference(&format!("<wsse:Embedded>{token}</wsse:Embedded>"))
}

fn junk(content: &str) -> String {
    format!(r#"<app:Junk wsu:Id="junk">{content}</app:Junk>"#)
}

fn bearer(id: &str, name: &str) -> String {
    assertion(id, &statement(name, "bearer", "")).issued()
}

#[test]
fn an_assertion_inside_signed_content_is_no_token() {
    let (own, admin) = (vouched("M", "mallory"), vouched("X", "admin"));
    let advice = format!("<saml:Advice>{admin}</saml:Advice>");
    for unsigned in [
        message(&own).appending("app:Order", &admin),
        message(&own).appending("app:Order", &embedding(&admin)),
        message(&own).appending("saml:AttributeValue", &admin),
        message(&own.swap("</saml:Conditions>", &format!("</saml:Conditions>{advice}"))),
        message(&own).appending("#ts", &admin),
    ] {
        let xml = unsigned.signed_over(&GATEWAY, "", "ts body M");
        assert_eq!(names(&receiver().accepts(&xml)), ["mallory"]);
        receiver().refuses(&xml.with_token(&pointer_at("X")), InvalidSecurity, "Malformed: no token");
    }
    // The same names in another namespace hide nothing.
    for name in ["Assertion", "Timestamp", "Object"] {
        let xml = message("").with_block(&format!("<app:{name}>{admin}</app:{name}>"));
        assert_eq!(names(&receiver().accepts(&xml.signed_over(&GATEWAY, "", "ts body X"))), ["admin"]);
    }
}

#[test]
fn covering_a_header_block_is_not_vouching_for_what_it_holds() {
    let xml = message(&vouched("M", "mallory")).with_block(&junk(&vouched("X", "admin")));
    let signed = xml.signed_over(&GATEWAY, "", "ts body M junk");
    assert_eq!(names(&receiver().accepts(&signed)), ["mallory"]);
    receiver().refuses(&signed.with_token(&pointer_at("X")), InvalidSecurity, "AssertionNotCovered: \"X\"");
    for ids in ["ts body M X", "ts body M junk X"] {
        assert_eq!(names(&receiver().accepts(&xml.signed_over(&GATEWAY, "", ids))), ["mallory", "admin"]);
    }
}

#[test]
fn an_encrypted_copy_in_the_payload_cannot_stand_in_for_what_was_signed() {
    let attester =
        || trusting(trust().attester(STS, certificate()).signer(certificate())).allow_x509_only(true);
    let (own, route) = (
        vouched("M", "mallory"),
        format!(r#"<app:Route xmlns:app="{APP}" xmlns:wsu="{WSU}" wsu:Id="route"/>"#),
    );
    for (original, id) in [(&own, "#M"), (&route, "#route")] {
        for place in ["app:Order", "#junk"] {
            let copy = encrypted_data(original, "copy", &key_info(&key_for("")));
            let unsigned = message(&own).with_block(&(junk("") + &route)).appending(place, &copy);
            let xml = unsigned.signed_over(&GATEWAY, "", "ts body junk route M");
            assert_eq!(names(&attester().accepts(&xml)), ["mallory"]);
            attester().refuses(
                &xml.without(id).with_token(&reference_list("copy")),
                InvalidSecurity,
                "SignedElementMisplaced",
            );
        }
    }
    // The same goes for a copy of signed ciphertext.
    let block = encrypted_data(&route, "block", "");
    let unsigned = message(&key_for("block")).with_block(&block).appending(
        "app:Order",
        &encrypted_data(&block, "copy", &key_info(&encrypted_key(CONTENT_KEY, "own", ""))),
    );
    let xml = unsigned.signed_over(&GATEWAY, "", "ts body block");
    assert!(attester().accepts(&xml).header(APP, "Route").is_some());
    attester().refuses(
        &xml.without("#block").with_token(&reference_list("copy")),
        InvalidSecurity,
        "SignedElementMisplaced",
    );
    // A named assertion is a token, so it cannot be payload as well.
    let in_payload = message("").appending("app:Order", &own);
    attester().accepts(&in_payload.signed_over(&GATEWAY, "", "ts body"));
    attester().refuses(
        &in_payload.signed_over(&GATEWAY, "", "ts body M"),
        InvalidSecurity,
        "SignedElementMisplaced",
    );
}

#[test]
fn a_labelled_signature_over_the_whole_message_selects_every_token() {
    let label = reference(&thumbprint(&certificate()))
        .swap(">", &format!(r#" xmlns:wsse="{WSSE}" wsse:Usage="urn:label">"#));
    let labelled = || {
        trusting(trust().attester(STS, certificate()).signer(certificate()))
            .allow_x509_only(true)
            .select_usage("urn:label")
    };
    let xml = message(&vouched("A", "alice"));
    let whole = SignatureBuilder::new(&GATEWAY)
        .key_info_xml(key_info(&label))
        .reference(ToSign::document(&parse(&xml)))
        .sign();
    assert_eq!(names(&labelled().accepts(&xml.with_token(&whole.unwrap()))), ["alice"]);
    assert_eq!(names(&labelled().accepts(&xml.signed_over(&GATEWAY, &key_info(&label), "ts body"))), [""; 0]);
}

#[test]
fn whoever_covers_the_whole_message_vouches_only_for_the_tokens_of_its_security_header() {
    let whole = |xml: &str| {
        let signature =
            SignatureBuilder::new(&GATEWAY).reference(ToSign::document(&parse(xml))).sign().unwrap();
        xml.to_owned().with_token(&signature)
    };
    let over_tls = |xml: &str| {
        let mut incoming = open(receiver().allow_tls_proof(true), xml);
        incoming.tls_client_certificate([certificate()]);
        incoming.verify().map(|verified| names(&verified))
    };
    let alice = vouched("A", "alice");
    let derived =
        format!("<wsc:DerivedKeyToken>{}</wsc:DerivedKeyToken>{}", embedding(&alice), pointer_at("A"));
    for xml in [message(&alice), message(&embedding(&alice)), message(&derived)] {
        assert_eq!(names(&receiver().accepts(&whole(&xml))), ["alice"]);
        assert_eq!(over_tls(&xml).unwrap(), ["alice"]);
    }
    let outside = message(&pointer_at("A")).with_block(&junk(&alice));
    receiver().refuses(&whole(&outside), InvalidSecurity, "AssertionNotCovered");
    refused(over_tls(&outside), InvalidSecurity, "AssertionNotCovered");
    // Nothing can be added under TLS, so a holder's assertion may stand anywhere.
    let held_outside =
        message(&(alice + &pointer_at("G"))).with_block(&held("G", "gateway", &key_value(&GATEWAY)));
    assert_eq!(over_tls(&held_outside).unwrap(), ["gateway", "alice"]);
}

#[test]
fn an_assertion_that_is_added_beside_a_covered_one_is_not_confirmed() {
    let covered =
        message(&held("A", "alice", &key_value(&ALICE))).signed_over(&ALICE, &by_assertion("A"), "ts body A");
    assert_eq!(names(&receiver().accepts(&covered)), ["alice"]);
    let added = covered.with_token(&held("X", "admin", &key_value(&ALICE)));
    for xml in [&added, &added.swap(">A</wsse:KeyId", ">X</wsse:KeyId")] {
        receiver().refuses(xml, InvalidSecurity, "AssertionNotCovered: \"X\"");
    }
    // The other subject may sign for itself.
    assert_eq!(
        names(&receiver().accepts(&added.signed_over(&ALICE, &by_assertion("X"), "ts body X"))),
        ["alice", "admin"]
    );

    let signer = || trusting(trust().signer(certificate()).attester(STS, certificate())).allow_bearer(true);
    let bound = assertion("X", &statement("admin", "sender-vouches", &key_value(&GATEWAY))).issued();
    for own in [bearer("A", "alice"), vouched("A", "alice")] {
        let covered = message(&own).signed_over(&GATEWAY, "", "ts body A");
        assert_eq!(names(&signer().accepts(&covered)), ["alice"]);
        for other in [&bearer("X", "admin"), &bound, &held("X", "admin", &key_value(&GATEWAY))] {
            signer().refuses(&covered.with_token(other), InvalidSecurity, "AssertionNotCovered: \"X\"");
        }
    }
}

#[test]
fn a_lender_is_not_promoted_by_an_unsigned_reference() {
    let tokens = held("L", "admin", &key_value(&ALICE)) + &held("A", "alice", &by_assertion("L"));
    let xml = message(&tokens).signed_over(&ALICE, &by_assertion("A"), "ts body A");
    assert_eq!(names(&receiver().accepts(&xml)), ["alice"]);
    for promoted in [xml.with_token(&pointer_at("L")), xml.swap(">A</wsse:KeyId", ">L</wsse:KeyId")] {
        receiver().refuses(&promoted, InvalidSecurity, "AssertionNotCovered: \"L\"");
    }
}

#[test]
fn an_attesters_own_assertion_need_not_be_covered_but_is_reported_only_if_it_attests() {
    let tokens = held("G", "gateway", &key_value(&GATEWAY)) + &vouched("A", "alice");
    let xml = message(&tokens).signed_over(&GATEWAY, &by_assertion("G"), "ts body A");
    let by_subject = || trusting(trust().attester_subject(STS, "gateway"));
    assert_eq!(names(&by_subject().accepts(&xml)), ["alice", "gateway"]);
    assert_eq!(names(&receiver().accepts(&xml)), ["alice"]);
    let admin = held("X", "admin", &key_value(&GATEWAY));
    by_subject().refuses(&xml.with_token(&admin), InvalidSecurity, "AssertionNotCovered: \"X\"");

    let statements = ["gateway", "admin"].map(|name| statement(name, "holder-of-key", &key_value(&GATEWAY)));
    assert_eq!(
        names(&by_subject().accepts(&xml.replacing("#G", &assertion("G", &statements.concat()).issued()))),
        ["alice", "gateway"]
    );
    let also_in_own_name = xml.signed_over(&GATEWAY, &by_assertion("G"), "ts body");
    assert_eq!(names(&by_subject().accepts(&also_in_own_name)), ["alice", "gateway"]);

    // A signer who has said who it is cannot be made an attester afterwards.
    let as_admin =
        message(&(admin + &vouched("A", "alice"))).signed_over(&GATEWAY, &by_assertion("X"), "ts body X A");
    let promoted = as_admin.with_token(&held("G", "gateway", &key_value(&GATEWAY)));
    by_subject().refuses(&promoted, InvalidSecurity, "AssertionNotCovered: \"G\"");
}

#[test]
fn a_vouched_for_assertion_cannot_be_hidden() {
    let attester =
        || trusting(trust().attester(STS, certificate()).signer(certificate())).allow_x509_only(true);
    let data = encrypted_data(&vouched("A", "alice"), "data", &key_info(&key_for("")));
    let wrapped = format!("<saml2:EncryptedAssertion>{data}</saml2:EncryptedAssertion>");
    let moved = |xml: &str, token: &str| xml.to_owned().swap(token, "").with_block(&junk(token));

    for token in [&data, &wrapped] {
        let unsigned = message(&(token.clone() + &named_reference(&direct("#data"))));
        let outermost = if *token == data { "#data" } else { "saml2:EncryptedAssertion" };
        let through_transform =
            unsigned.signed_with(dereferenced(&str_transform(), &canonical(&unsigned, outermost)));
        let directly = message(token).signed_over(&GATEWAY, "", "ts body data");
        for xml in [&through_transform, &directly] {
            assert_eq!(names(&attester().accepts(xml)), ["alice"]);
            let decrypted = moved(xml, token).with_token(&reference_list("data"));
            attester().refuses(&decrypted, InvalidSecurity, "SignedElementMisplaced");
        }
        // An intermediary may leave parts encrypted, but no token.
        attester().allow_encrypted_parts(true).refuses(
            &moved(&through_transform, token),
            FailedCheck,
            "LeftEncrypted",
        );
    }
    let directly = message(&wrapped).signed_over(&GATEWAY, "", "ts body data");
    attester().allow_encrypted_parts(true).refuses(
        &directly.swap(&wrapped, "").with_block(&wrapped),
        FailedCheck,
        "LeftEncrypted",
    );
    let embedded =
        message(&(embedding(&data) + &reference_list("data"))).signed_over(&GATEWAY, "", "ts body str");
    assert_eq!(names(&attester().accepts(&embedded)), ["alice"]);
    attester().refuses(&embedded.without("xenc:ReferenceList"), FailedCheck, "LeftEncrypted");

    let in_clear = message(&vouched("A", "alice")).signed_over(&GATEWAY, "", "ts A");
    let in_the_body = in_clear.without("#A").appending("#body", &vouched("A", "alice"));
    assert_eq!(names(&attester().require([]).accepts(&in_clear)), ["alice"]);
    attester().require([]).refuses(&in_the_body, InvalidSecurity, "SignedElementMisplaced");
}

#[test]
fn only_an_assertions_own_id_makes_it_a_lender() {
    let borrowing = |lender: &str, id: &str, key: &SigningKey| {
        let tokens = encrypted_data(lender, id, "") + &key_for(id) + &held("A", "alice", &by_assertion("L"));
        message(&tokens).signed_over(key, &by_assertion("A"), "ts body")
    };
    assert_eq!(
        names(&receiver().accepts(&borrowing(&held("L", "bob", &key_value(&BOB)), "data", &BOB))),
        ["alice"]
    );
    let forged = borrowing(&held("M", "mallory", &key_value(&STRANGER)), "L", &STRANGER);
    receiver().refuses(&forged, SecurityTokenUnavailable, "TokenUnavailable: \"L\"");
}

#[test]
fn a_lender_stands_in_a_header_or_inside_its_borrower() {
    let lender = held("L", "bob", &key_value(&BOB));
    let inside = held("A", "alice", &key_info(&embedding(&lender)));
    let xml = message(&inside).signed_over(&BOB, &by_assertion("A"), "ts body");
    assert_eq!(names(&receiver().accepts(&xml)), ["alice"]);
    receiver().refuses(&xml.with_token(&pointer_at("L")), InvalidSecurity, "Malformed: no token");
    let in_the_body = message(&held("A", "alice", &by_assertion("L"))).appending("#body", &lender);
    receiver().refuses(&in_the_body.signed_by(&BOB), InvalidSecurity, "Malformed: no token");
}

#[test]
fn a_lender_lends_only_while_its_confirmation_holds() {
    let borrowing = |restriction: &str| {
        let lender = assertion2("L", &confirmation2("holder-of-key", restriction, &key_value(&BOB))).issued();
        message(&(lender + &held("A", "alice", &by_id("L")))).signed_over(&BOB, &by_assertion("A"), "ts body")
    };
    receiver().accepts(&borrowing(""));
    receiver().refuses(
        &borrowing(r#"Recipient="urn:them""#),
        InvalidSecurityToken,
        "ConfirmationKey: no usable",
    );
}

#[test]
fn an_attesters_name_includes_its_qualifiers() {
    let from = |attributes: &str| {
        let own = assertion2("G", &confirmation2("holder-of-key", "", &key_value(&BOB)));
        let own = own.swap("<saml2:NameID>alice", &format!("<saml2:NameID {attributes}>gateway")).issued();
        message(&(own + &vouched("A", "alice"))).signed_over(&BOB, &by_id("G"), "ts body A")
    };
    let (plain, partner) = (|| NameId::new("gateway"), r#"NameQualifier="urn:partner""#);
    let of_issuer = format!(r#"NameQualifier="{STS}""#);
    for (trusted, same, other) in [
        (plain(), "", partner),
        (plain(), &of_issuer, r#"SPNameQualifier="urn:sp""#),
        (plain(), r#"NameQualifier="" Format="urn:any""#, partner),
        (plain().with_qualifier("urn:partner"), partner, ""),
        (plain().with_sp_qualifier("urn:sp"), r#"SPNameQualifier="urn:sp""#, ""),
        (plain().with_format("urn:format"), r#"Format="urn:format""#, r#"Format="urn:other""#),
    ] {
        let receiver = || trusting(trust().attester_name_id(STS, trusted.clone()));
        assert_eq!(names(&receiver().accepts(&from(same))), ["alice", "gateway"]);
        receiver().refuses(&from(other), FailedAuthentication, "NoTrustedAttester");
    }
    trusting(trust().attester_subject(STS, "gateway")).refuses(
        &from(partner),
        FailedAuthentication,
        "NoTrustedAttester",
    );
}

/// The gateway's certificate with another key in it, as anyone can make one.
fn lookalike(key: &SigningKey) -> Certificate {
    let point = |key: &SigningKey| base64::decode(&key_value(key).text_of("dsig11:PublicKey")).unwrap();
    let (mut der, own) = (certificate().der().to_vec(), point(&GATEWAY));
    let at = der.windows(own.len()).position(|window| window == own).unwrap();
    der[at..at + own.len()].copy_from_slice(&point(key));
    Certificate::from_der(der).unwrap()
}

#[test]
fn a_pointer_that_fits_two_keys_is_refused() {
    let pointer = |id| KeyInfo::new().with_certificate_id(id).to_xml().unwrap();
    let by_serial = pointer(dsig::CertificateId::issuer_serial(&certificate()).unwrap());
    let knowing = |certificates: &[Certificate]| {
        trusting(certificates.iter().cloned().fold(trust(), Trust::known_certificate))
    };
    let both = || trusting(trust().signer(certificate()).signer(lookalike(&STRANGER))).allow_x509_only(true);
    for pointer in [by_serial, by_reference(&subject_key_id(&certificate()))] {
        let unsigned = message(&held("A", "alice", &pointer));
        let signed = |key| unsigned.signed_over(key, &by_assertion("A"), "ts body");
        knowing(&[certificate(), certificate()]).accepts(&signed(&GATEWAY));
        for key in [&GATEWAY, &STRANGER] {
            knowing(&[certificate(), lookalike(&STRANGER)]).refuses(
                &signed(key),
                InvalidSecurityToken,
                "ConfirmationKey: two known",
            );
        }
        let response = message("").signed_over(&GATEWAY, &pointer, "ts body");
        x509_receiver().accepts(&response);
        both().refuses(&response, InvalidSecurity, "Malformed: two certificates");

        knowing(&[]).refuses(
            &signed(&GATEWAY),
            InvalidSecurityToken,
            "ConfirmationKey: Trust::known_certificate",
        );
        let pointing = unsigned.signed_over(&GATEWAY, &pointer, "ts body");
        knowing(&[]).refuses(&pointing, FailedAuthentication, "UntrustedSigner: Trust::known_certificate");
        knowing(&[]).refuses(
            &from_alice().signed_over(&GATEWAY, &pointer, "ts body"),
            FailedAuthentication,
            "UntrustedSigner: Trust::attester",
        );
    }
    // During a rollover one name has two keys.
    let by_name = pointer(dsig::CertificateId::SubjectName(certificate().subject().unwrap()));
    both().accepts(&message("").signed_over(&GATEWAY, &by_name, "ts body"));
}

#[test]
fn a_header_block_that_was_signed_as_ciphertext_does_not_become_an_assertion() {
    let data = encrypted_data(&vouched("X", "admin"), "data", &key_info(&key_for("")));
    let wrapped = |name: &str| format!(r#"<{name} wsu:Id="wrapper">{data}</{name}>"#);
    let (header, token) = (wrapped("wsse11:EncryptedHeader"), wrapped("saml2:EncryptedAssertion"));
    let signed =
        |tokens: &str, ids: &str| message(tokens).signed_over(&GATEWAY, "", &format!("ts body {ids}"));
    let beside_own = |moved: &str, id: &str| signed(&(vouched("M", "mallory") + moved), &format!("M {id}"));
    assert_eq!(names(&receiver().accepts(&beside_own(&token, "wrapper"))), ["mallory", "admin"]);
    assert_eq!(names(&receiver().accepts(&signed(&data, "data"))), ["admin"]);

    let listed = embedding(&header) + &reference_list("data");
    for xml in [signed(&listed, "wrapper"), beside_own(&listed, "wrapper")] {
        receiver().refuses(&xml, InvalidSecurity, "SignedElementMisplaced");
    }
    for moved in [&data, &token, &listed] {
        receiver().refuses(&beside_own(moved, "data"), InvalidSecurity, "AssertionNotCovered: \"X\"");
    }
    let beside_bearer = signed(&(bearer("M", "mallory") + &data), "M data");
    trusting(trust().attester(STS, certificate()).signer(certificate())).allow_bearer(true).refuses(
        &beside_bearer,
        InvalidSecurity,
        "AssertionNotCovered: \"X\"",
    );
}

#[test]
fn an_attester_whose_own_assertion_is_bare_ciphertext_stays_who_it_is() {
    let own = encrypted_data(&held("X", "admin", &key_value(&GATEWAY)), "data", &key_info(&key_for("")));
    let xml =
        message(&(own + &vouched("A", "alice"))).signed_over(&GATEWAY, &by_assertion("X"), "ts body A data");
    assert_eq!(names(&receiver().accepts(&xml)), ["admin", "alice"]);
    let promoted = xml.with_token(&held("G", "gateway", &key_value(&GATEWAY)));
    trusting(trust().attester_subject(STS, "gateway")).refuses(
        &promoted,
        InvalidSecurity,
        "AssertionNotCovered: \"G\"",
    );
}

#[test]
fn an_attester_who_has_said_who_it_is_takes_no_second_name_from_a_header_block() {
    let block = encrypted_data(&held("X", "admin", &key_value(&GATEWAY)), "data", &key_info(&key_for("")));
    let own = held("G", "gateway", &key_value(&GATEWAY));
    let signed = |tokens: &str, ids: &str| message(tokens).signed_over(&GATEWAY, &by_assertion("G"), ids);
    for (tokens, ids) in [(own.clone(), "ts body G"), (own + &vouched("M", "mallory"), "ts body G M")] {
        assert_eq!(names(&receiver().accepts(&signed(&tokens, ids)))[0], "gateway");
        let moved = signed(&(tokens + &block), &format!("{ids} data"));
        receiver().refuses(&moved, InvalidSecurity, "AssertionNotCovered: \"X\"");
    }
}

#[test]
fn an_assertion_that_lends_no_key_is_not_hidden_as_a_lender() {
    let both =
        confirmation2("holder-of-key", "", &by_assertion("L")) + &confirmation2("sender-vouches", "", "");
    for borrower in [assertion2("B", &both), assertion2("B", &both).issued()] {
        let xml = message(&(vouched("L", "bob").issued() + &borrower));
        assert_eq!(
            names(&receiver().accepts(&xml.signed_over(&GATEWAY, "", "ts body L B"))),
            ["bob", "alice"]
        );
        let whole = SignatureBuilder::new(&GATEWAY).reference(ToSign::document(&parse(&xml))).sign().unwrap();
        receiver().refuses(&xml.with_token(&whole), InvalidSecurity, "SignedElementMisplaced: Assertion");
        let over_tls = |xml: &str| {
            let mut incoming = open(receiver().allow_tls_proof(true), xml);
            incoming.tls_client_certificate([certificate()]);
            incoming.verify().map(|verified| names(&verified))
        };
        assert_eq!(over_tls(&xml.without("#B")).unwrap(), ["bob"]);
        refused(over_tls(&xml), InvalidSecurity, "SignedElementMisplaced: Assertion");
    }
}

#[test]
fn a_key_in_a_fetched_assertion_excuses_no_ciphertext_at_the_same_place_in_the_message() {
    let keyed = encrypted_data("<x/>", "inner", "") + &encrypted_key(CONTENT_KEY, "inner-key", "");
    let wrapper = format!(
        r#"<s:EncryptedAssertion xmlns:s="{}">{keyed}</s:EncryptedAssertion>"#,
        saml::saml2::NAMESPACE
    );
    let remote = vouched("A", "alice").swap("buyer", &("b".repeat(9000) + &"<p/>".repeat(100) + &wrapper));
    let xml = message(&(key_for("field") + &named_reference(&identifier(ASSERTION_ID, "A"))))
        .appending("app:Order", &encrypted_data("<limit/>", "field", ""));
    let builder =
        SignatureBuilder::new(&GATEWAY).reference(dereferenced(&str_transform(), &canonical(&remote, "#A")));
    let document = parse(&xml);
    let part = |id| ToSign::element(&document, id).unwrap();
    let xml = xml.with_token(&builder.reference(part("ts")).reference(part("body")).sign().unwrap());
    let verdict = |xml: &str| {
        let mut incoming = open(receiver(), xml);
        incoming.supply_assertion(&IssuedAssertion::extract(remote.as_bytes()).unwrap()).unwrap();
        incoming.verify().map(drop)
    };
    verdict(&xml).unwrap();

    let place = |xml: &str, selector| {
        let document = parse(xml);
        let element = select(&document, selector);
        let before = document
            .root()
            .descendants()
            .filter(|node| node.kind() == xml::NodeKind::Element)
            .take_while(|node| *node != element);
        (before.count(), element.range().start, element.id())
    };
    let padded = |elements: usize, bytes: usize| {
        xml.without("#key").with_block(&format!(
            "<app:Pad>{}{}</app:Pad>",
            "x".repeat(bytes),
            "<p/>".repeat(elements)
        ))
    };
    let (index, offset, id) = place(&remote, "s:EncryptedAssertion");
    let elements = index - place(&padded(0, 0), "#field").0;
    let forged = padded(elements, offset - place(&padded(elements, 0), "#field").1);
    assert_eq!(place(&forged, "#field").2, id);
    refused(verdict(&forged), FailedCheck, "LeftEncrypted");
}

#[test]
fn a_user_cannot_sign_herself_out_of_a_message() {
    let both =
        confirmation2("holder-of-key", "", &key_value(&STRANGER)) + &confirmation2("sender-vouches", "", "");
    let tokens = held("G", "gateway", &key_value(&GATEWAY)) + &assertion2("M", &both).issued();
    let xml = message(&tokens).signed_over(&GATEWAY, &by_assertion("G"), "ts body G M");
    let also_by_her = |ids| xml.signed_over(&STRANGER, &by_reference(&direct("#M")), ids);
    for honest in [xml.clone(), also_by_her("ts body M")] {
        assert_eq!(receiver().accepts(&honest).subjects().len(), 2);
    }
    receiver().refuses(&also_by_her("ts body G"), InvalidSecurity, "AssertionNotCovered: \"M\"");
}

#[test]
fn a_second_assertion_for_the_key_is_covered_though_it_is_encrypted() {
    let own = IssuedAssertion::extract(held("A", "alice", &key_value(&ALICE)).as_bytes()).unwrap();
    let data = encrypted_data(&held("B", "admin", &key_value(&ALICE)), "data", &key_info(&key_for("")));
    let second =
        EncryptedAssertion::extract(select(&parse(&message(&data)), "#data").to_standalone_xml().as_bytes())
            .unwrap();
    let credentials = Credentials::holder_of_key(own, ALICE.clone()).unwrap().with_assertion(second);
    let xml = Sender::new(random()).secure(message("").as_bytes(), &credentials, at(0)).unwrap();
    assert_eq!(names(&receiver().accepts(&xml)), ["alice", "admin"]);
    assert!(receiver().judge(&xml.without("#data")).is_err());
}

#[test]
fn a_holder_who_signs_its_assertion_as_bare_ciphertext_has_said_which_it_is() {
    let data = encrypted_data(&held("A", "alice", &key_value(&ALICE)), "data", &key_info(&key_for("")));
    let xml = message(&data).signed_over(&ALICE, &by_assertion("A"), "ts body data");
    assert_eq!(names(&receiver().accepts(&xml)), ["alice"]);
    let added = xml.with_token(&held("B", "admin", &key_value(&ALICE)));
    receiver().refuses(&added, InvalidSecurity, "AssertionNotCovered: \"B\"");
}

#[test]
fn a_borrower_that_the_signer_never_saw_hides_no_subject() {
    let receiver = || trusting(trust().signer(certificate())).allow_x509_only(true);
    let signature_over = |xml: &str, key: &str| {
        let builder = SignatureBuilder::new(&GATEWAY).key_info_xml(by_assertion(key));
        builder.reference(ToSign::document(&parse(xml))).sign().unwrap()
    };
    let (lender, borrower) = (held("L", "alice", &key_value(&GATEWAY)), held("B", "bob", &by_assertion("L")));
    let both = message(&format!("{lender}{borrower}"));
    assert_eq!(names(&receiver().accepts(&both.with_token(&signature_over(&both, "B")))), ["bob"]);

    let by_way_of = key_info(&embedding(&held("M", "carol", &by_assertion("L"))));
    let chain = message(&(lender.clone() + &held("B", "bob", &by_way_of)));
    assert_eq!(names(&receiver().accepts(&chain.with_token(&signature_over(&chain, "B")))), ["bob"]);

    let xml = message(&lender);
    let signature = signature_over(&xml, "L");
    assert_eq!(names(&receiver().accepts(&xml.with_token(&signature))), ["alice"]);
    let forged = signature.swap(&by_assertion("L"), &key_info(&embedding(&borrower)));
    receiver().refuses(&xml.with_token(&forged), InvalidSecurity, "SignedElementMisplaced: Assertion");
}

#[test]
fn a_signed_reference_selects_its_assertion_from_any_header_block() {
    let xml = message("").with_block(&junk(&embedding(&vouched("A", "alice"))));
    assert_eq!(names(&receiver().accepts(&xml.signed_over(&GATEWAY, "", "ts body str"))), ["alice"]);
    receiver().refuses(&xml.signed_over(&GATEWAY, "", "ts body junk"), InvalidSecurity, "NoAssertion");
}

#[test]
fn the_key_of_a_signature_is_not_taken_from_the_body() {
    let token = format!(
        r#"<wsse:BinarySecurityToken wsu:Id="token" ValueType="{}">{}</wsse:BinarySecurityToken>"#,
        "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3",
        dsig::base64::encode(certificate().der())
    );
    let signed = |xml: String| xml.signed_over(&GATEWAY, &by_id("token"), "ts body");
    x509_receiver().accepts(&signed(message(&token)));
    let in_body = signed(message("").appending("app:Order", &token));
    x509_receiver().refuses(&in_body, InvalidSecurity, "Malformed: no token");
}

#[test]
fn ciphertext_that_a_signature_embeds_as_its_key_stands_in_the_security_header() {
    let data = encrypted_data(&held("A", "alice", &key_value(&ALICE)), "data", "");
    let xml = message(&(key_for("data") + &data)).signed_over(&ALICE, &by_assertion("A"), "ts body data");
    let embedded = xml.without("#data").swap(&by_assertion("A"), &key_info(&embedding(&data)));
    assert_eq!(names(&receiver().accepts(&embedded)), ["alice"]);
    let elsewhere = xml.without("#data").with_block(&junk(&data));
    receiver().refuses(&elsewhere, InvalidSecurity, "SignedElementMisplaced");
}
