//! The normal form of a policy (WS-Policy 1.5, section 4.3), computed with a stack of its own.

use wss_profile::xml::{Node, excerpt, trim_whitespace};

use super::documents::{Documents, policy_uris};
use super::ns::{self, POLICY, name_in};
use crate::error::{Error, Result, within};

#[derive(Clone, Copy)]
pub(super) struct AssertionId(usize);

/// Alternatives, each a list of assertions.
pub(super) type Normal = Vec<Vec<AssertionId>>;

/// An assertion, with one alternative of its nested policy.
pub(super) struct Entry<'d> {
    /// `None` for a reference that leads nowhere.
    pub(super) node: Option<Node<'d>>,
    pub(super) nested: Vec<AssertionId>,
    /// What reading it costs, in bytes.
    pub(super) weight: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    All,
    ExactlyOne,
    Assertion,
}

struct Frame<'d> {
    node: Node<'d>,
    operator: Operator,
    pending: std::vec::IntoIter<Step<'d>>,
    done: Normal,
}

enum Step<'d> {
    Element(Node<'d>),
    Reference(Node<'d>, &'d str),
}

impl<'d> Step<'d> {
    fn of(node: Node<'d>) -> Self {
        match name_in(node, POLICY) {
            "PolicyReference" => Self::Reference(node, trim_whitespace(node.attribute("URI").unwrap_or("#"))),
            _ => Self::Element(node),
        }
    }
}

pub(super) struct Normaliser<'d> {
    pub(super) documents: &'d Documents<'d>,
    entries: Vec<Entry<'d>>,
}

impl<'d> Normaliser<'d> {
    pub(super) fn new(documents: &'d Documents<'d>) -> Self {
        Self { documents, entries: Vec::new() }
    }

    pub(super) fn entry(&self, id: AssertionId) -> &Entry<'d> {
        &self.entries[id.0]
    }

    /// The merge of the policies attached to these WSDL elements (WS-PolicyAttachment, section 3).
    pub(super) fn attached(&mut self, points: impl IntoIterator<Item = Node<'d>>) -> Result<Normal> {
        let mut merged = vec![Vec::new()];
        for point in points {
            self.documents.budget.spend(point.children().count() * 8)?;
            let children = point.elements().filter(|child| ns::is_attached_policy(*child)).map(Step::of);
            let steps = policy_uris(point).map(|uri| Step::Reference(point, uri)).chain(children);
            let policy = self.run(point, steps.collect())?;
            merged = self.merge(&merged, &policy)?;
            if ns::has_unknown_policy_uris(point) {
                let nowhere = self.nowhere();
                merged = self.merge(&merged, &nowhere)?;
            }
        }
        Ok(merged)
    }

    /// A policy, or an element that stands for an assertion.
    pub(super) fn expression(&mut self, node: Node<'d>) -> Result<Normal> {
        self.run(node.document().root(), vec![Step::Element(node)])
    }

    /// Each alternative of `left` with each of `right`, in that order.
    pub(super) fn merge(&self, left: &Normal, right: &Normal) -> Result<Normal> {
        self.count(left.len().saturating_mul(right.len()))?;
        let pairs =
            left.iter().flat_map(|left| right.iter().map(move |right| [&left[..], &right[..]].concat()));
        pairs.map(|both| self.documents.budget.spend(24 + both.len() * 8).map(|()| both)).collect()
    }

    fn count(&self, alternatives: usize) -> Result {
        within(alternatives, "max_alternatives", self.documents.limits.max_alternatives)
    }

    fn run(&mut self, point: Node<'d>, steps: Vec<Step<'d>>) -> Result<Normal> {
        let limits = self.documents.limits;
        let mut top = Frame {
            node: point,
            operator: Operator::All,
            pending: steps.into_iter(),
            done: vec![Vec::new()],
        };
        let (mut outer, mut references) = (Vec::<Frame<'d>>::new(), 0);
        loop {
            let value = match top.pending.next() {
                Some(step) => {
                    let node = match step {
                        Step::Element(node) => Some(node),
                        Step::Reference(from, uri) => {
                            references += 1;
                            within(references, "max_references", limits.max_references)?;
                            let policy = self.documents.policy(from, uri)?;
                            if outer.iter().chain([&top]).any(|frame| Some(frame.node) == policy) {
                                return Err(Error::Loop(excerpt(uri)));
                            }
                            policy
                        }
                    };
                    if let Some(node) = node {
                        outer.push(std::mem::replace(&mut top, self.open(node)?));
                        within(outer.len(), "max_depth", limits.max_depth)?;
                        continue;
                    }
                    self.nowhere()
                }
                None => match outer.pop() {
                    Some(parent) => self.close(std::mem::replace(&mut top, parent))?,
                    None => return Ok(top.done),
                },
            };
            if top.operator == Operator::ExactlyOne {
                top.done.extend(value);
                self.count(top.done.len())?;
            } else {
                top.done = self.merge(&top.done, &value)?;
            }
        }
    }

    fn open(&self, node: Node<'d>) -> Result<Frame<'d>> {
        self.documents.budget.spend(128 + (node.children().count() + node.attributes().len()) * 16)?;
        let (operator, done) = match name_in(node, POLICY) {
            "Policy" | "All" => (Operator::All, vec![Vec::new()]),
            "ExactlyOne" => (Operator::ExactlyOne, Vec::new()),
            _ => (Operator::Assertion, vec![Vec::new()]),
        };
        let children = node
            .elements()
            .filter(|child| operator != Operator::Assertion || ns::is_policy_or_reference(*child));
        Ok(Frame { node, operator, pending: children.map(Step::of).collect::<Vec<_>>().into_iter(), done })
    }

    /// An assertion is repeated for each nested alternative (4.3.2), and may be left out (4.3.1).
    fn close(&mut self, Frame { node, operator, done, .. }: Frame<'d>) -> Result<Normal> {
        if operator != Operator::Assertion {
            return Ok(done);
        }
        let policies = node.elements().filter(|child| ns::is_policy_or_reference(*child));
        let own = 64 + node.range().len() - policies.map(|policy| policy.range().len()).sum::<usize>();
        let mut alternatives = Vec::new();
        for nested in done {
            self.documents.budget.spend(96)?;
            let weight = nested.iter().fold(own, |sum, id| sum.saturating_add(self.entry(*id).weight));
            alternatives.push(vec![self.add(Entry { node: Some(node), nested, weight })]);
        }
        if ns::is_true(ns::attribute_in(node, POLICY, "Optional")) {
            alternatives.push(Vec::new());
        }
        Ok(alternatives)
    }

    /// What a reference stands for that cannot be followed.
    fn nowhere(&mut self) -> Normal {
        vec![vec![self.add(Entry { node: None, nested: Vec::new(), weight: 64 })]]
    }

    fn add(&mut self, entry: Entry<'d>) -> AssertionId {
        self.entries.push(entry);
        AssertionId(self.entries.len() - 1)
    }
}
