//! The one budget for all rounds of decryption.

use crate::support::*;

fn within(memory: usize, work: usize) -> ReceiverBuilder {
    let mut limits = Limits::default();
    (limits.max_decryption_memory, limits.max_decryption_work) = (memory, work);
    receiver().limits(limits)
}

/// Alice's message with `block` as an unsigned header, and `layers` of encryption around the signed order.
fn layered(block: &str, layers: usize) -> String {
    let ids: Vec<_> = (0..layers).map(|layer| format!("layer{layer}")).collect();
    let sealed = ids.iter().fold(ORDER.to_owned(), |content, id| encrypted_data(&content, id, ""));
    from_alice().swap(ORDER, &sealed).with_token(&key_for(&ids.join(" "))).with_block(block)
}

fn sealed_block(plaintext: &str, is_wrapped: bool) -> String {
    let data = encrypted_data(&format!("<b>{plaintext}</b>"), "data", "");
    let block =
        if is_wrapped { format!("<wsse11:EncryptedHeader>{data}</wsse11:EncryptedHeader>") } else { data };
    from_alice().with_token(&key_for("data")).with_block(&block)
}

/// Checks that `judge` needs `thousands` of the limit `name`, give or take a hundredth.
#[track_caller]
fn needs(name: &str, thousands: usize, judge: impl Fn(usize) -> Result<(), Error>) {
    judge(thousands * 1010).unwrap();
    refused(judge(thousands * 990), InvalidSecurity, &format!("LimitExceeded: {name}"));
}

#[track_caller]
fn needs_memory(message: impl AsRef<[u8]>, thousands: usize) {
    needs("max_decryption_memory", thousands, |memory| {
        within(memory, usize::MAX).build().verify(message.as_ref(), at(0)).map(drop)
    });
}

#[track_caller]
fn needs_work(message: impl AsRef<[u8]>, thousands: usize) {
    needs("max_decryption_work", thousands, |work| {
        within(usize::MAX, work).build().verify(message.as_ref(), at(0)).map(drop)
    });
}

#[test]
fn a_large_clear_block_is_held_once_but_parsed_in_every_round() {
    // 200 KB of source, and 1.6 MB of tree.
    let block = format!("<b>{}</b>", "<a/>".repeat(50_000));
    needs_memory(layered(&block, 1), 2023);
    needs_memory(layered(&block, 3), 2251);
    needs_work(layered(&block, 1), 2443);
    needs_work(layered(&block, 3), 4911);
    within(0, 0).accepts(&from_alice().with_block(&block));
}

#[test]
fn a_large_block_that_a_round_changes_is_held_in_both_forms() {
    let block = format!("<b>{}{}</b>", "<a/>".repeat(50_000), encrypted_data("<a/>", "data", ""));
    let xml = from_alice().with_token(&key_for("data")).with_block(&block);
    needs_memory(&xml, 3618);
    let transcoded =
        format!("<?xml version='1.0' encoding='ISO-8859-1'?><!--\u{e9}{}-->{xml}", " ".repeat(200_000));
    let bytes: Vec<_> = transcoded.chars().map(|character| character as u8).collect();
    needs_memory(bytes, 4424);
    // An attribute value with a reference in it is copied.
    let copied = xml.with_block(&format!(r#"<c d="&amp;{}"/>"#, "x".repeat(100_000)));
    needs_memory(copied, 4018);
}

#[test]
fn plaintext_is_paid_for_before_it_is_parsed() {
    let dense = "<a/>".repeat(50_000);
    needs_memory(sealed_block(&dense, false), 2285);
    needs_memory(sealed_block(&dense, true), 2476);
    needs_work(sealed_block(&dense, false), 2695);
    needs_work(sealed_block(&dense, true), 3895);
    needs_work(sealed_block(&r#"<a b="" Id="i" xmlns:p="u"/>"#.repeat(5_000), false), 6195);
}

#[test]
fn a_message_may_always_take_a_multiple_of_its_size() {
    within(0, 0).accepts(&sealed_block(&"text ".repeat(100_000), false));
    let denser = |spaces| sealed_block(&format!("<a/>{}", " ".repeat(spaces)).repeat(50_000), false);
    within(0, usize::MAX).accepts(&denser(6));
    within(0, usize::MAX).refuses(&denser(2), InvalidSecurity, "LimitExceeded: max_decryption_memory");
    within(usize::MAX, 0).accepts(&denser(2));
    within(usize::MAX, 0).refuses(&denser(0), InvalidSecurity, "LimitExceeded: max_decryption_work");
}

#[test]
fn a_signature_over_ciphertext_is_found_beside_content_that_was_not_kept() {
    let padding = |id| format!(r#"<app:Padding wsu:Id="{id}">{}</app:Padding>"#, "x".repeat(40_000));
    let to = encrypted_data("<To>north</To>", "data", "");
    let xml = message(&key_for("data"))
        .with_block(&(padding("before") + &to + &padding("after")))
        .swap(ORDER, &padding("in-body"));
    let parts = |ids| {
        let verified = x509_receiver().accepts(&xml.signed_over(&GATEWAY, "", ids));
        verified.parts().map(|part| part.content().local_name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(parts("ts body data"), ["Body", "Timestamp", "To"]);
    assert_eq!(parts("ts body data after"), ["Body", "Timestamp", "To", "Padding"]);
}
