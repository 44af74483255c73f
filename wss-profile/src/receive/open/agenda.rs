//! What the Security header asks to have decrypted (SOAP Message Security, section 9).

use std::collections::HashSet;

use wss_xenc::{EncryptedKey, data_references};
use wss_xml::Node;

use super::header::Header;
use super::wrapper::{data_in, is_ciphertext};
use crate::error::excerpt;
use crate::limits::within;
use crate::{Error, Limits};

/// An `EncryptedData` that is to be decrypted.
pub(super) struct Item<'d> {
    pub(super) data: Node<'d>,
    /// The `EncryptedKey` elements that list it, one for each recipient.
    pub(super) listed_by: Vec<Node<'d>>,
    /// The IDs by which it is listed: its own, or its wrapper's.
    pub(super) listed_as: Vec<&'d str>,
}

#[derive(Default)]
pub(super) struct Agenda<'d> {
    pub(super) items: Vec<Item<'d>>,
    /// The error for a listed ID that no element has, unless a later round brings that element.
    pub(super) waiting: Option<Error>,
}

impl<'d> Agenda<'d> {
    /// `done` are the listed IDs that earlier rounds decrypted.
    pub(super) fn of(header: &Header<'d>, done: &HashSet<String>, limits: &Limits) -> Result<Self, Error> {
        let (mut agenda, mut listed) = (Self::default(), HashSet::new());
        for &element in &header.encryption {
            let (list, key) = match element.local_name() {
                "ReferenceList" => (Some(element), None),
                "EncryptedKey" => (EncryptedKey::read(element)?.reference_list(), Some(element)),
                _ => continue,
            };
            let ids = list.map(data_references).transpose()?.unwrap_or_default();
            within!(ids.len(), limits.encryption, max_encrypted_items)?;
            for id in ids {
                listed.insert(id);
                within!(listed.len(), limits.encryption, max_encrypted_items)?;
                if !done.contains(id) {
                    agenda.add_listed(id, element, key)?;
                }
            }
        }
        // An issued token arrives encrypted with its own key, and no list names it.
        for &element in header.encryption.iter().filter(|element| is_ciphertext(**element)) {
            agenda.item(data_in(element)?);
        }
        Ok(agenda)
    }

    fn add_listed(&mut self, id: &'d str, list: Node<'d>, key: Option<Node<'d>>) -> Result<(), Error> {
        let Some(target) = list.document().element_by_id(id)? else {
            let problem = || format!("it lists the ID {:?}, which no element has", excerpt(id));
            self.waiting.get_or_insert_with(|| Error::malformed(list, problem()));
            return Ok(());
        };
        let item = self.item(data_in(target)?);
        item.listed_by.extend(key.filter(|key| item.listed_by.last() != Some(key)));
        item.listed_as.push(id);
        Ok(())
    }

    fn item(&mut self, data: Node<'d>) -> &mut Item<'d> {
        let position = self.items.iter().position(|item| item.data == data).unwrap_or_else(|| {
            self.items.push(Item { data, listed_by: Vec::new(), listed_as: Vec::new() });
            self.items.len() - 1
        });
        &mut self.items[position]
    }
}
