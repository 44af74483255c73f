//! The suite's files, and the expansion of a case's matrix.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::Deserialize;

use super::Problem;

pub(super) type Variables = BTreeMap<String, String>;

/// The chosen value of each axis of a matrix.
pub(super) type Choice<'s> = Vec<(&'s str, &'s str)>;

/// Requirements, templates and cases. One file holds any part of them.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Suite {
    #[serde(rename = "requirement")]
    pub(super) requirements: Vec<Requirement>,
    pub(super) variables: Variables,
    #[serde(rename = "axis")]
    pub(super) axes: BTreeMap<String, BTreeMap<String, Variables>>,
    pub(super) impossible: Vec<Impossible>,
    #[serde(rename = "case")]
    pub(super) cases: Vec<Case>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Requirement {
    /// The section, a slash and a name.
    pub(super) id: String,
    pub(super) level: String,
    pub(super) roles: Vec<Role>,
    pub(super) text: String,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    Sender,
    #[default]
    Receiver,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Impossible {
    pub(super) when: Vec<String>,
    pub(super) why: String,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Case {
    pub(super) name: String,
    pub(super) role: Role,
    pub(super) requirements: Vec<String>,
    pub(super) matrix: Vec<String>,
    pub(super) set: Variables,
    /// Variants, each of which is run across the matrix.
    pub(super) each: Vec<Variables>,
    pub(super) accept: Option<Acceptance>,
    pub(super) refuse: Vec<Refusal>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Acceptance {
    /// What a receiver must confirm.
    pub(super) subjects: Vec<String>,
    /// What a sender's XML must satisfy.
    pub(super) checks: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Refusal {
    pub(super) why: String,
    /// Applies only to the combinations that have these values.
    #[serde(default)]
    pub(super) when: Vec<String>,
    pub(super) set: Variables,
    /// A sender answers no peer, so it has none.
    pub(super) fault: Option<String>,
    pub(super) kind: String,
    /// A piece of the error's text, where the kind has several causes.
    #[serde(default)]
    pub(super) says: String,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Sender { "sender" } else { "receiver" })
    }
}

/// Splits `axis=one,other`; a bare axis stands for all of its values.
fn selector(text: &str) -> (&str, Option<Vec<&str>>) {
    text.split_once('=').map_or((text, None), |(axis, values)| (axis, Some(values.split(',').collect())))
}

pub(super) fn matches(choice: &Choice<'_>, selectors: &[String]) -> bool {
    selectors.iter().map(|text| selector(text)).all(|(axis, values)| {
        let is_wanted = |value| values.as_ref().is_none_or(|values| values.contains(value));
        choice.iter().any(|(name, value)| *name == axis && is_wanted(value))
    })
}

impl Suite {
    /// Reads the `.toml` files of `tests/conformance/`, in the order of their names.
    ///
    /// # Errors
    /// If one cannot be read or is not of the suite's format.
    pub fn load() -> Result<Self, Problem> {
        let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("conformance"))?;
        let mut paths = folder.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, Problem>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
        paths.sort();
        paths.iter().try_fold(Self::default(), |suite, path| {
            let text = std::fs::read_to_string(path)?;
            suite.with(&text).map_err(|problem| format!("{}: {problem}", path.display()).into())
        })
    }

    /// Adds the content of one more file.
    ///
    /// # Errors
    /// If it is not of the suite's format, or defines a variable or an axis again.
    pub fn with(mut self, text: &str) -> Result<Self, Problem> {
        let more: Self = toml::from_str(text)?;
        let variables = more.variables.keys().filter(|name| self.variables.contains_key(*name));
        let axes = more.axes.keys().filter(|name| self.axes.contains_key(*name));
        if let Some(name) = variables.chain(axes).next() {
            return Err(format!("{name:?} is defined twice").into());
        }
        self.requirements.extend(more.requirements);
        self.variables.extend(more.variables);
        self.axes.extend(more.axes);
        self.impossible.extend(more.impossible);
        self.cases.extend(more.cases);
        Ok(self)
    }

    /// The gaps in the suite itself: a requirement without a case, a case without a requirement or a side.
    pub fn gaps(&self) -> Vec<String> {
        let mut gaps = Vec::new();
        for (index, requirement) in self.requirements.iter().enumerate() {
            let id = &requirement.id;
            if self.requirements[..index].iter().any(|earlier| earlier.id == *id) {
                gaps.push(format!("the requirement {id} is listed twice"));
            }
            if requirement.roles.is_empty() || !id.contains('/') {
                gaps.push(format!("the requirement {id} names no role or no section"));
            }
            for role in &requirement.roles {
                if !self.cases.iter().any(|case| case.role == *role && case.requirements.contains(id)) {
                    gaps.push(format!("the requirement {id} has no {role} case"));
                }
            }
        }
        for case in &self.cases {
            gaps.extend(self.check(case).err().map(|gap| format!("the case {:?} {gap}", case.name)));
        }
        gaps
    }

    fn check(&self, case: &Case) -> Result<(), Problem> {
        if case.requirements.is_empty() {
            return Err("names no requirement".into());
        }
        for id in &case.requirements {
            if !self.requirements.iter().any(|known| known.id == *id && known.roles.contains(&case.role)) {
                return Err(format!("names {id}, which is no requirement on a {}", case.role).into());
            }
        }
        let expects_something = |side: &Acceptance| match case.role {
            Role::Sender => !side.checks.trim().is_empty() && side.subjects.is_empty(),
            Role::Receiver => !side.subjects.is_empty() && side.checks.is_empty(),
        };
        if !case.accept.as_ref().is_some_and(expects_something) {
            return Err("has no accepting side".into());
        }
        let choices = self.choices(case)?;
        let is_refused = |choice| case.refuse.iter().any(|side| matches(choice, &side.when));
        if choices.is_empty() || !choices.iter().all(is_refused) {
            return Err("has no refusing side".into());
        }
        for side in &case.refuse {
            if !choices.iter().any(|choice| matches(choice, &side.when)) {
                return Err(format!("never runs its refusal {:?}", side.why).into());
            }
            if side.fault.is_some() != (case.role == Role::Receiver) {
                return Err(
                    format!("must give a fault for {:?} exactly if it is a receiver's", side.why).into()
                );
            }
        }
        Ok(())
    }

    /// Every combination of the case's matrix that exists.
    pub(super) fn choices<'s>(&'s self, case: &'s Case) -> Result<Vec<Choice<'s>>, Problem> {
        let mut choices = vec![Choice::new()];
        for (axis, wanted) in case.matrix.iter().map(|text| selector(text)) {
            let known = self.axes.get(axis).ok_or_else(|| format!("uses the unknown axis {axis:?}"))?;
            let values = wanted.unwrap_or_else(|| known.keys().map(String::as_str).collect());
            if let Some(value) = values.iter().find(|value| !known.contains_key(**value)) {
                return Err(format!("uses the unknown value {axis}={value}").into());
            }
            let extend = |choice: &Choice<'s>, value| [choice.as_slice(), &[(axis, value)]].concat();
            choices =
                choices.iter().flat_map(|choice| values.iter().map(|value| extend(choice, *value))).collect();
        }
        choices.retain(|choice| !self.impossible.iter().any(|rule| matches(choice, &rule.when)));
        Ok(choices)
    }
}
