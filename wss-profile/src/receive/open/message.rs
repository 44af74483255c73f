//! A view of the decrypted message, its earlier forms, and the assertions that were fetched for it.

use wss_dsig::{SecretKey, Target};
use wss_xml::{Document, Node};

use super::forms::{Decrypted, EarlierForm, RoundId};
use super::package::Attachments;
use crate::limits::within;
use crate::ranges::encloses;
use crate::table::Table;
use crate::wire::dialect::Dialects;
use crate::wire::read::at_most_one;
use crate::{Error, Limits};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Message<'d> {
    pub(crate) document: &'d Document<'d>,
    pub(crate) earlier: &'d Table<RoundId, EarlierForm<'d>>,
    pub(crate) decrypted: &'d [Decrypted],
    pub(crate) fetched: &'d [Document<'d>],
    /// The symmetric key of the request that it answers.
    pub(crate) session_key: Option<&'d SecretKey>,
    /// `None` unless it came as a package.
    pub(crate) attachments: Option<&'d Attachments>,
    pub(crate) dialects: Dialects,
    pub(crate) limits: &'d Limits,
}

impl<'d> Message<'d> {
    /// `document` as it is, with nothing decrypted or fetched.
    pub(crate) fn clear(document: &'d Document<'d>, limits: &'d Limits) -> Self {
        let earlier = const { &Table::EMPTY };
        Self {
            document,
            earlier,
            decrypted: &[],
            fetched: &[],
            session_key: None,
            attachments: None,
            dialects: Dialects::ALL,
            limits,
        }
    }

    /// Whether `node` is of the decrypted message, and not of an earlier form or a fetched assertion.
    pub(crate) fn holds(self, node: Node<'_>) -> bool {
        self.document.root().contains(node)
    }

    /// The `EncryptedData` that became `item`.
    pub(crate) fn data_of(self, item: &Decrypted) -> Option<Node<'d>> {
        self.earlier[item.round].element_at(&item.data)
    }

    /// That `EncryptedData`, or the wrapper around it.
    pub(crate) fn replaced_by(self, item: &Decrypted) -> Option<Node<'d>> {
        self.earlier[item.round].element_at(&item.replaced)
    }

    /// The outermost elements of `item`'s plaintext.
    pub(crate) fn plaintext_of(self, item: &Decrypted) -> impl Iterator<Item = Node<'d>> + use<'d> {
        self.document.elements_in(item.plaintext.clone())
    }

    /// The items whose plaintext holds `node`.
    pub(crate) fn decrypted_around(self, node: Node<'d>) -> impl Iterator<Item = &'d Decrypted> {
        self.decrypted.iter().filter(move |item| self.holds(node) && encloses(&item.plaintext, &node.range()))
    }

    /// The items whose plaintext is some or all of the content of `element`.
    pub(crate) fn decrypted_inside(self, element: Node<'d>) -> impl Iterator<Item = &'d Decrypted> {
        self.decrypted
            .iter()
            .filter(move |item| self.holds(element) && encloses(&element.content_range(), &item.plaintext))
    }

    /// The items that hold `element`, or all of its content but for whitespace.
    pub(crate) fn decrypted_as(self, element: Node<'d>) -> impl Iterator<Item = &'d Decrypted> {
        let content = element.content_range();
        let text = element.document().source().get(content.clone()).unwrap_or_default();
        let (start, end) =
            (content.end - text.trim_ascii_start().len(), content.start + text.trim_ascii_end().len());
        self.decrypted.iter().filter(move |Decrypted { plaintext, .. }| {
            self.holds(element)
                && (encloses(plaintext, &element.range())
                    || (encloses(&content, plaintext) && plaintext.start <= start && end <= plaintext.end))
        })
    }

    pub(crate) fn was_encrypted(self, element: Node<'d>) -> bool {
        self.decrypted_as(element).next().is_some()
    }

    /// The element with this ID. WCF names an encrypted assertion by the ID of its `EncryptedData`.
    pub(crate) fn element(self, id: &str) -> Result<Option<Node<'d>>, Error> {
        if let Some(element) = self.document.element_by_id(id)? {
            return Ok(Some(element));
        }
        match self.decrypted_from(id) {
            Some(item) => at_most_one(self.plaintext_of(item)),
            None => {
                let mut fetched = self.fetched.iter().map(Document::root_element);
                Ok(fetched.find(|root| wss_saml::assertion_id(*root) == Some(id)))
            }
        }
    }

    /// The item whose `EncryptedData` or wrapper had this ID.
    pub(crate) fn decrypted_from(self, id: &str) -> Option<&'d Decrypted> {
        self.earlier.iter().find_map(|(round, form)| {
            let range = form.range_of(form.find(Target::Id(id))?)?;
            self.decrypted
                .iter()
                .find(|item| item.round == round && [&item.data, &item.replaced].contains(&&range))
        })
    }

    /// `target` in each form of the message in which it differs, newest first, since it may have been signed
    /// before or after encryption.
    pub(crate) fn forms_of(self, target: Target<'_>) -> Result<Vec<Node<'d>>, Error> {
        let earlier = self.earlier.rows().rev().filter_map(|form| form.find(target));
        let mut forms: Vec<_> = target.find(self.document).into_iter().chain(earlier).collect();
        forms.dedup_by(|one, other| one.source() == other.source());
        if forms.is_empty() {
            forms.push(target.find(self.document)?);
        }
        Ok(forms)
    }

    /// Tokens are read once for each reference to them, so their size is bounded. Assertions are read once.
    pub(crate) fn check_size(self, token: Node<'_>) -> Result<(), Error> {
        within!(token.range().len(), self.limits, max_token_bytes)
    }
}
