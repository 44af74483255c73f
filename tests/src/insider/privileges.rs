//! The moves that take a legitimate user's credentials.

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{self, KeyInfo};
use wss_profile::saml::is_assertion;
use wss_profile::xml::{Document, Node, Splice};
use wss_profile::{IssuedAssertion, xenc};

use super::edits;
use super::forger::{Forger, describe};
use super::parties::{LOOKALIKE, Party};
use super::signing::{Reference, Signature};
use super::xml::{body, child, elements, header, id_of, key_info, parse, security, token_reference};

/// Signs in place of the message's signatures.
pub(super) fn sign(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    add_signature(forger, &parse(&without_signatures(document)?)?, 2, references)
}

pub(super) fn without_signatures(document: &Document<'_>) -> Option<String> {
    let mut splice = Splice::new(document);
    for signature in security(document)?.children_named(dsig::NAMESPACE, "Signature") {
        splice.replace(signature, "");
    }
    splice.finish().ok()
}

/// Puts an assertion of her own in the place of another from the same issuer, and signs.
pub(super) fn take_over(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let old = forger.choices.pick(elements(document).filter(|element| is_assertion(*element)))?;
    let theirs = IssuedAssertion::from_node(old).ok()?;
    let is_alike =
        |own: &&IssuedAssertion| (own.issuer(), own.version()) == (theirs.issuer(), theirs.version());
    let own = forger.choices.pick(forger.world.assertions.mallorys().filter(is_alike))?;
    forger.note(format!("{} for {}", own.id(), theirs.id()));
    let changed = edits::put_in_place(forger, old, own.xml())?;
    sign(forger, &parse(&changed)?)
}

/// Signs beside the message's signatures.
pub(super) fn countersign(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    add_signature(forger, document, 8, references)
}

/// One time in `without_assertion`, Mallory brings none of her assertions along.
pub(super) fn add_signature(
    forger: &mut Forger<'_>,
    document: &Document<'_>,
    without_assertion: usize,
    references: impl FnOnce(&mut Forger<'_>, &Document<'_>) -> Option<Vec<Reference>>,
) -> Option<String> {
    let (mut splice, own) = (Splice::new(document), forger.own_assertion()?);
    if !forger.choices.one_in(without_assertion)
        && elements(document).all(|each| id_of(each) != Some(own.id()))
    {
        forger.note(format!("with the assertion {}", own.id()));
        splice.prepend_child(security(document)?, own.xml());
    }
    let message = splice.finish().ok()?;
    let document = parse(&message)?;
    let signature = Signature {
        signer: Party::Mallory,
        references: references(forger, &document)?,
        key_info: match forger.choices.below(6) {
            0 => key_info(&token_reference(&forger.known_id(&document)?, "")),
            1 => KeyInfo::from(LOOKALIKE.clone()).to_xml().ok()?,
            2 => String::new(),
            3 => {
                let hers = elements(&document).filter_map(id_of).filter(|id| id.starts_with("mallory"));
                key_info(&token_reference(forger.choices.pick(hers).unwrap_or(own.id()), ""))
            }
            _ => KeyInfo::from(Party::Mallory.certificate()).to_xml().ok()?,
        },
        id: forger.new_id("signature"),
        goes_first: forger.choices.one_in(2),
        made_up_key: None,
    };
    let (signed, signing) = signature.add_to(&message, &forger.ledger)?;
    forger.ledger.enter(signing, None);
    Some(signed)
}

/// Mostly the required parts, often the tokens and header blocks, and now and then anything.
pub(super) fn references(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<Vec<Reference>> {
    let security = security(document)?;
    let mut targets: Vec<Node<'_>> = body(document).into_iter().chain(child(security, "Timestamp")).collect();
    targets.retain(|_| !forger.choices.one_in(16));
    let blocks = header(document)?.elements().filter(|block| *block != security);
    targets.extend(blocks.filter(|_| forger.choices.one_in(2)));
    if forger.choices.one_in(2) {
        targets.extend(security.elements().filter(|each| is_assertion(*each) && !forger.choices.one_in(4)));
    }
    let is_token = |each: &Node<'_>| matches!(each.local_name(), "UsernameToken" | "EncryptedData");
    targets.extend(security.elements().filter(|each| is_token(each) && !forger.choices.one_in(3)));
    if forger.choices.one_in(4) {
        targets.extend(forger.choices.pick(elements(document)));
    }
    let method = match forger.choices.among([Some(""), Some(""), Some("x"), Some("x #default s"), None]) {
        Some(prefixes) => Canonicalizer::exclusive().with_prefix_list(prefixes),
        None => Canonicalizer::inclusive(),
    };
    let names = Vec::from_iter(targets.iter().copied().map(describe)).join(" ");
    let prefixes = method.is_exclusive().then(|| Vec::from_iter(method.prefix_list()).join(" "));
    forger.note(format!(
        "over {names} under {}",
        prefixes.map_or("inclusive C14N".into(), |all| format!("{all:?}"))
    ));
    let reference = |target| match is_assertion(target) && forger.choices.one_in(2) {
        true => Reference::dereferenced(target),
        false => Reference::direct(target, method.clone()),
    };
    Some(targets.into_iter().map(reference).collect())
}

pub(super) fn encrypt(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let target = forger.element(document)?;
    let id = if forger.choices.one_in(4) { forger.known_id(document)? } else { forger.new_id("data") };
    forger.encrypt(target, id)
}

/// Has the service decrypt some ciphertext, and often takes out an element that the plaintext may stand in for.
pub(super) fn reveal(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let data = forger.choices.pick(elements(document).filter(|each| each.local_name() == "EncryptedData"))?;
    forger.note(describe(data));
    let list = xenc::reference_list_xml([id_of(data)?]).ok()?;
    let listed = Splice::new(document).prepend_child(security(document)?, list).finish().ok()?;
    if forger.choices.one_in(3) { Some(listed) } else { edits::cut(forger, &parse(&listed)?) }
}

/// TLS proves the first certificate's key, and nothing about the others. She may show none, or leave TLS.
pub(super) fn connect(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let mut chain = vec![forger.choices.pick([Party::Mallory.certificate(), LOOKALIKE.clone()])?];
    for _ in 0..forger.choices.below(3) {
        chain.extend(forger.choices.pick(Party::all_certificates()));
    }
    let is_tls = !forger.choices.one_in(6);
    if !is_tls || forger.choices.one_in(3) {
        chain.clear();
    }
    forger.note(if is_tls { format!("{chain:?}") } else { "no longer".into() });
    (forger.scene.is_tls, forger.scene.tls_chain) = (is_tls, chain);
    Some(document.source().into())
}
