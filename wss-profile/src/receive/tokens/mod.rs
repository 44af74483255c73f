//! Stage 2: lists the message's tokens and parts, and selects what is to be processed. Nothing is verified.

pub(super) mod assertion;
pub(super) mod inventory;
pub(super) mod parts;
mod selection;

use wss_dsig::Signature;
use wss_xml::Node;

use self::assertion::{Assertion, AssertionId, Statement};
use self::inventory::Inventory;
use self::parts::{PartId, PartRow, parts_of};
use self::selection::Selection;
use super::open::header::Header;
use super::open::message::Message;
use super::settings::Settings;
use crate::table::Table;
use crate::wire::addressing::{AddressingHeaders, check_uris};
use crate::{Error, ErrorKind, Part, RemoteAssertion};

/// The output of this stage.
#[derive(Debug)]
pub(crate) struct Tokens<'d> {
    pub(crate) message: Message<'d>,
    pub(crate) header: Header<'d>,
    pub(crate) inventory: Inventory<'d>,
    pub(crate) parts: Table<PartId, PartRow<'d>>,
    pub(crate) addressing: AddressingHeaders<'d>,
    pub(crate) signatures: Vec<Signature<'d>>,
    pub(crate) assertions: Table<AssertionId, Assertion<'d>>,
}

/// The assertions that `message` refers to and that are not at hand.
pub(crate) fn missing_assertions(
    message: Message<'_>,
    settings: &Settings,
) -> Result<Vec<RemoteAssertion>, Error> {
    let header = Header::read(message.document, settings)?;
    Ok(Selection::of(message, &header, &Inventory::of(message, &header)?, &settings.usage)?.missing)
}

impl<'d> Tokens<'d> {
    pub(crate) fn of(message: Message<'d>, settings: &Settings) -> Result<Self, Error> {
        let header = Header::read(message.document, settings)?;
        let inventory = Inventory::of(message, &header)?;
        let Selection { signatures, assertions, unresolved, .. } =
            Selection::of(message, &header, &inventory, &settings.usage)?;
        unresolved.map_or(Ok(()), Err)?;
        let (parts, addressing) = (parts_of(&header), AddressingHeaders::among(header.envelope.blocks())?);
        check_uris(header.envelope.blocks())?;
        Ok(Self { message, header, inventory, parts, addressing, signatures, assertions })
    }

    /// The rows that `name` stands for, which must be there unless it is optional. Tokens are not among the rows.
    pub(crate) fn parts_named(&self, name: &Part) -> Result<Vec<PartId>, Error> {
        let found: Vec<_> = self.parts.ids_where(|part| part.is(name)).collect();
        let is_there = match name {
            Part::SigningToken => true,
            Part::Assertions => self.presented().next().is_some(),
            _ => !found.is_empty() || name.may_be_absent(),
        };
        if is_there { Ok(found) } else { Err(ErrorKind::PartMissing { part: name.clone() }.into()) }
    }

    /// The assertions that present subjects.
    pub(crate) fn presented(&self) -> impl Iterator<Item = AssertionId> {
        self.assertions.ids_where(|assertion| assertion.presents_subjects)
    }

    /// `None` if `element` is no part.
    pub(crate) fn part_at(&self, element: Node<'_>) -> Option<PartId> {
        self.parts.ids_where(|part| part.element == element).next()
    }

    /// `None` if `element` is not a selected assertion.
    pub(crate) fn assertion_at(&self, element: Node<'_>) -> Option<AssertionId> {
        self.assertions.ids_where(|assertion| assertion.token.node() == element).next()
    }

    pub(crate) fn statements_of(&self, id: AssertionId) -> impl Iterator<Item = Statement<'_, 'd>> + Clone {
        self.assertions[id].statements(id)
    }
}
