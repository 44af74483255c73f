//! Runs both sides of every combination of every case.

use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};

use wss_profile::{Error, ErrorKind, saml};

use super::data::{Case, Choice, Refusal, Role, Suite, Variables, matches};
use super::examine::examine;
use super::forge::Forge;
use super::receiver::receive;
use super::report::{Report, Tally};
use super::sender::send;
use super::template::Scope;
use super::{Problem, expect_equal};

impl Suite {
    /// Runs the cases whose name or one of whose requirements contains `filter`, on every core.
    pub fn run(&self, filter: &str) -> Report<'_> {
        let is_wanted =
            |case: &&Case| case.requirements.iter().chain([&case.name]).any(|text| text.contains(filter));
        let cases: Vec<_> = self.cases.iter().filter(is_wanted).collect();
        let (forge, next) = (Forge::default(), AtomicUsize::new(0));
        let mut tallies: Vec<_> = cases.iter().map(|case| (*case, Tally::default())).collect();
        let (results, done) = std::sync::mpsc::channel();
        std::thread::scope(|threads| {
            for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
                threads.spawn(|| {
                    let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    (indices.take_while(|index| *index < cases.len()))
                        .try_for_each(|index| results.send((index, self.run_case(cases[index], &forge))))
                });
            }
        });
        done.try_iter().for_each(|(index, tally)| tallies[index].1 = tally);
        Report { suite: self, gaps: self.gaps(), tallies }
    }

    /// A matrix that cannot be expanded is among the [gaps](Self::gaps).
    fn run_case(&self, case: &Case, forge: &Forge) -> Tally {
        let mut tally = Tally::default();
        let no_variant = [Variables::new()];
        let variants = if case.each.is_empty() { &no_variant[..] } else { &case.each };
        for choice in self.choices(case).unwrap_or_default() {
            let chosen = self.variables_of(&choice);
            for (index, variant) in variants.iter().enumerate() {
                let layers = [&self.variables, &chosen, &case.set, variant];
                let mut note = |side: &str, result: Result<(), Problem>| {
                    let Err(problem) = result else { return };
                    let values: String =
                        choice.iter().map(|(axis, value)| format!("{axis}={value} ")).collect();
                    tally.failures.push(format!("{} [{values}#{}], {side}: {problem}", case.name, index + 1));
                };
                note("accepting", accept(case, &Scope { layers: layers.to_vec(), forge }));
                tally.accepting += 1;
                for side in case.refuse.iter().filter(|side| matches(&choice, &side.when)) {
                    let scope = Scope { layers: [&layers[..], &[&side.set]].concat(), forge };
                    note(&format!("refusing ({})", side.why), refuse(case.role, side, &scope));
                    tally.refusing += 1;
                }
            }
        }
        tally
    }

    /// Each axis is also a variable that holds the name of its value.
    fn variables_of(&self, choice: &Choice<'_>) -> Variables {
        let mut variables = Variables::new();
        for &(axis, value) in choice {
            variables.insert(axis.to_owned(), value.to_owned());
            variables.extend(self.axes[axis][value].clone());
        }
        variables
    }
}

fn accept(case: &Case, scope: &Scope<'_>) -> Result<(), Problem> {
    let side = case.accept.as_ref().ok_or("there is no such side")?;
    let refused = |error| format!("refused as {}: {error}", kind_of(&error));
    match case.role {
        Role::Sender => examine(&send(scope)?.map_err(refused)?, &scope.expand(&side.checks)?, scope),
        Role::Receiver => {
            let expected = side.subjects.iter().map(|text| scope.expand(text)).collect::<Result<_, _>>()?;
            expect_equal("subjects", expected, receive(scope)?.map_err(refused)?)
        }
    }
}

fn refuse(role: Role, side: &Refusal, scope: &Scope<'_>) -> Result<(), Problem> {
    let error = match role {
        Role::Sender => send(scope)?.err(),
        Role::Receiver => receive(scope)?.err(),
    };
    let error = error.ok_or("it was accepted")?;
    expect_equal(&format!("the kind of `{error}`"), &side.kind, &kind_of(&error))?;
    if !error.to_string().contains(&side.says) {
        return Err(format!("`{error}` does not say {:?}", side.says).into());
    }
    let Some(fault) = &side.fault else { return Ok(()) };
    expect_equal("fault", fault, &error.fault().code().to_string())?;
    // A message in no known version of SOAP leaves the fault's version to the transport.
    let Some(version) = error.soap_version() else { return Ok(()) };
    examine(&error.fault().to_xml(version), &scope.get_with("fault_checks", "fault", fault)?, scope)
}

/// The variant's name, followed by those of the lower layers' errors inside it.
fn kind_of(error: &Error) -> String {
    let name =
        |kind: &dyn Debug| format!("{kind:?}").chars().take_while(char::is_ascii_alphanumeric).collect();
    let inner: String = match error.kind() {
        ErrorKind::Xml(error) => name(error.kind()),
        ErrorKind::Signature(error) => name(error.kind()),
        ErrorKind::Encryption(error) => name(error.kind()),
        ErrorKind::Assertion(error) => match error.kind() {
            saml::ErrorKind::Signature(error) => format!("Signature.{}", name(error.kind())),
            other => name(other),
        },
        other => return name(other),
    };
    format!("{}.{inner}", name(error.kind()))
}
