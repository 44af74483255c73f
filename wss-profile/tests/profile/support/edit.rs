//! Edits, signs and encrypts XML text. A selector is `#id`, or the qualified name of the first such element.

use wss_profile::dsig::{SignatureBuilder, ToSign};
use wss_profile::xenc::{DataAlgorithm, EncryptedDataBuilder};
use wss_profile::xml::{Node, NodeKind, Splice};

use super::*;

pub(crate) fn parse(xml: &str) -> Document<'_> {
    Document::parse(xml.as_bytes()).unwrap()
}

#[track_caller]
pub(crate) fn select<'d>(document: &'d Document<'d>, selector: &str) -> Node<'d> {
    let is_named = |node: &Node<'_>| node.kind() == NodeKind::Element && node.qualified_name() == selector;
    let found = match selector.strip_prefix('#') {
        Some(id) => document.element_by_id(id).unwrap(),
        None => document.root().descendants().find(is_named),
    };
    found.expect(selector)
}

#[track_caller]
fn splice(xml: &str, selector: &str, edit: &dyn Fn(&mut Splice<'_>, Node<'_>)) -> String {
    let document = parse(xml);
    let mut splice = Splice::new(&document);
    edit(&mut splice, select(&document, selector));
    splice.finish().unwrap()
}

pub(crate) trait Edit: AsRef<str> {
    /// Replaces the first `from`, which must be there.
    #[track_caller]
    fn swap(&self, from: &str, to: &str) -> String {
        assert!(self.as_ref().contains(from), "no {from:?} in {}", self.as_ref());
        self.as_ref().replacen(from, to, 1)
    }

    #[track_caller]
    fn element(&self, selector: &str) -> String {
        select(&parse(self.as_ref()), selector).source().to_owned()
    }

    #[track_caller]
    fn text_of(&self, selector: &str) -> String {
        select(&parse(self.as_ref()), selector).text().into_owned()
    }

    #[track_caller]
    fn replacing(&self, selector: &str, xml: &str) -> String {
        splice(self.as_ref(), selector, &|splice, element| _ = splice.replace(element, xml))
    }

    #[track_caller]
    fn without(&self, selector: &str) -> String {
        self.replacing(selector, "")
    }

    #[track_caller]
    fn appending(&self, selector: &str, xml: &str) -> String {
        splice(self.as_ref(), selector, &|splice, element| _ = splice.append_child(element, xml))
    }

    #[track_caller]
    fn with_attribute(&self, selector: &str, name: &str, value: &str) -> String {
        splice(self.as_ref(), selector, &|splice, element| _ = splice.add_attribute(element, name, value))
    }

    fn with_token(&self, xml: &str) -> String {
        self.appending("wsse:Security", xml)
    }

    fn with_block(&self, xml: &str) -> String {
        self.appending("soap:Header", xml)
    }

    /// Adds a signature over the elements whose IDs `ids` lists.
    fn signed_over(&self, key: &SigningKey, key_info: &str, ids: &str) -> String {
        let document = parse(self.as_ref());
        let references = ids.split(' ').map(|id| ToSign::element(&document, id).unwrap());
        let signature = references.fold(SignatureBuilder::new(key), SignatureBuilder::reference);
        self.with_token(&signature.key_info_xml(key_info).sign().unwrap())
    }

    /// Adds a signature over the Timestamp and the Body, which states its public key.
    fn signed_by(&self, key: &SigningKey) -> String {
        self.signed_over(key, &key_value(key), "ts body")
    }

    /// Adds the gateway's signature, with the ID `sig`, over the Timestamp, the Body and `extra`.
    fn signed_with(&self, extra: ToSign<'_>) -> String {
        let document = parse(self.as_ref());
        let references = ["ts", "body"].map(|id| ToSign::element(&document, id).unwrap());
        let signature =
            references.into_iter().fold(SignatureBuilder::new(&GATEWAY), SignatureBuilder::reference);
        self.with_token(&signature.id("sig").reference(extra).sign().unwrap())
    }

    /// Adds the issuer's signature to an assertion.
    fn issued(&self) -> String {
        self.issued_by(&ISSUER, "")
    }

    fn issued_by(&self, key: &SigningKey, key_info: &str) -> String {
        let document = parse(self.as_ref());
        let (root, mut splice) = (document.root_element(), Splice::new(&document));
        let whole = ToSign::element(&document, saml::assertion_id(root).unwrap()).unwrap().enveloped();
        let signature = SignatureBuilder::new(key).reference(whole).key_info_xml(key_info).sign().unwrap();
        match root.child(saml::saml2::NAMESPACE, "Issuer") {
            Some(issuer) => splice.insert_after(issuer, signature),
            None => splice.append_child(root, signature),
        };
        splice.finish().unwrap()
    }

    /// Replaces an element with [`encrypted_data`] that names no key.
    #[track_caller]
    fn encrypting(&self, selector: &str, id: &str) -> String {
        self.replacing(selector, &encrypted_data(&self.element(selector), id, ""))
    }
}

impl Edit for String {}

/// `plaintext` exactly as it is, under the content key.
pub(crate) fn encrypted_data(plaintext: &str, id: &str, key_info: &str) -> String {
    encrypted_under(DataAlgorithm::Aes256Gcm, CONTENT_KEY, plaintext, id, key_info)
}

pub(crate) fn encrypted_under(
    algorithm: DataAlgorithm,
    key: &[u8],
    plaintext: &str,
    id: &str,
    key_info: &str,
) -> String {
    let key = secret(key);
    let builder = EncryptedDataBuilder::new(algorithm, &key).id(id).key_info_xml(key_info);
    let data = builder.encrypt_octets(plaintext.as_bytes(), &random()).unwrap();
    data.swap(" ", r#" Type="http://www.w3.org/2001/04/xmlenc#Element" "#)
}
