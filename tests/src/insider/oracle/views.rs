//! The checks that the tree, the XML and the attachments of a part all say the same.

use wss_profile::dsig::base64;
use wss_profile::{Part, ProtectedAttachment, mtom};

use super::audit::{Audit, Check, Returned, expect, require};
use crate::insider::keyring::Keyring;
use crate::insider::shape::Shape;
use crate::insider::xml::parse;

impl Audit<'_> {
    /// Only a large attachment in the Body may be missing from the tree.
    pub(super) fn views_agree(&self, part: &Returned<'_>) -> Check {
        let (no_keys, document) = (Keyring::default(), parse(&part.xml).expect("a part is XML"));
        let node = part.signed.content().unverified_node();
        let (written, viewed) = (Shape::of(document.root_element(), &no_keys), Shape::of(node, &no_keys));
        let is_large = |each: &ProtectedAttachment<'_>| {
            *part.signed.part() == Part::Body && each.content().len() > self.scene.max_inline_bytes
        };
        let mut content = viewed.content.clone();
        for attachment in self.verified.attachments().filter(is_large) {
            for include in
                attachment.element().unverified_node().elements().filter(|each| mtom::is_include(*each))
            {
                content = content.replace(&Shape::of(include, &no_keys).content, &text_of(attachment));
            }
        }
        let mut streamed = Vec::new();
        let streams_alike = self.sent.parts.is_none()
            || (part.signed.write_xml(&mut streamed).is_ok() && streamed == part.xml.as_bytes());
        require(written.content == content && written.bindings_are_in(&viewed) && streams_alike, || {
            part.finding("its view and its XML differ")
        })
    }

    pub(super) fn attachment(&self, attachment: ProtectedAttachment<'_>) -> Check {
        let (holder, id) = (attachment.element().unverified_node(), attachment.unverified_part().id());
        if !attachment.is_signed() {
            return expect(self.is_under_tls(), "attachment: nothing protects it", id);
        }
        let element = format!(">{}</{}>", text_of(attachment), holder.qualified_name());
        let is_signed = self.parts.iter().any(|part| {
            part.signed.content().unverified_node().contains(holder)
                && part.xml.contains(&element)
                && self.verified.signers().iter().any(|signer| self.has_signed(signer, &part.shape))
        });
        expect(is_signed, "attachment: its bytes were not signed", id)
    }
}

fn text_of(attachment: ProtectedAttachment<'_>) -> String {
    base64::encode(&attachment.content().to_bytes(u64::MAX).expect("it is in memory"))
}
