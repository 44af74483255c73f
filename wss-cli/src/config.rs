//! `--config FILE`: flags from a TOML file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, ValueHint};
use toml::de::{DeTable, DeValue};

use crate::failure::Result;
use crate::{files, text_file};

const FLAG: &str = "config";
/// The values of these names are paths, where a flag takes several or a URL too.
const PATHS: [&str; 6] = ["FILE", "FILE|URL", "DIR", "CERT", "KEY", "CA"];

pub(crate) fn flag() -> Arg {
    Arg::new(FLAG)
        .long(FLAG)
        .value_name("FILE")
        .value_parser(clap::value_parser!(PathBuf))
        .global(true)
        .help_heading("Options")
        .help("Take flags from a TOML file: keys are the long names, paths are relative to FILE, and a flag overrides")
}

/// The command line `arguments`, with the flags of its config file that it does not override.
pub(crate) fn merged(root: &Command, mut arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    // Required flags may be missing until the file is read.
    let Ok(lenient) = root.clone().ignore_errors(true).try_get_matches_from(&arguments) else {
        return Ok(arguments);
    };
    let Some((name, given)) = lenient.subcommand() else { return Ok(arguments) };
    let (Ok(Some(path)), mut root) = (given.try_get_one::<PathBuf>(FLAG), root.clone()) else {
        return Ok(arguments);
    };
    root.build();
    let Some(command) = root.find_subcommand(name) else { return Ok(arguments) };
    let folder = path.parent().unwrap_or(Path::new(""));
    let flags = files::load(path, |file| {
        // Older Notepads save in the system's code page.
        let text = text_file::decode(file)
            .map_or_else(|| file.iter().copied().map(char::from).collect(), |text| text.to_string());
        File { text: &text, folder, root: &root, command, given }.flags()
    });
    let end = arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len());
    arguments.splice(end..end, flags?);
    Ok(arguments)
}

struct File<'a> {
    text: &'a str,
    folder: &'a Path,
    root: &'a Command,
    command: &'a Command,
    given: &'a ArgMatches,
}

fn flags_of(command: &Command) -> impl Iterator<Item = (&str, &Arg)> {
    let flags = command.get_arguments().filter_map(|flag| Some((flag.get_long()?, flag)));
    flags.filter(|(name, _)| ![FLAG, "help", "version"].contains(name))
}

impl File<'_> {
    fn flags(&self) -> std::result::Result<Vec<OsString>, String> {
        let at = |offset: usize, problem: &str| {
            format!(
                "line {}: {problem}",
                self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
            )
        };
        let table = DeTable::parse(self.text).map_err(|error| {
            let hint = if error.message().contains("escape") || error.message().contains("unicode") {
                "; write a Windows path in single quotes"
            } else {
                ""
            };
            at(error.span().unwrap_or_default().start, &format!("{}{hint}", error.message()))
        })?;
        let mut entries: Vec<_> = table.get_ref().iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let mut flags = Vec::new();
        for (key, value) in entries {
            let found = self.flags_for(key.get_ref(), value.get_ref());
            flags.extend(found.map_err(|problem| at(key.span().start, &problem))?);
        }
        Ok(flags)
    }

    fn flags_for(&self, key: &str, value: &DeValue<'_>) -> std::result::Result<Vec<OsString>, String> {
        let Some((_, flag)) = flags_of(self.command).find(|(name, _)| *name == key) else {
            let mut all = self.root.get_subcommands().flat_map(flags_of).map(|(name, _)| name);
            return if all.any(|name| name == key) { Ok(Vec::new()) } else { Err(self.unknown(key)) };
        };
        let count = flag.get_num_args().map_or(1, |range| range.max_values());
        let names: Vec<_> =
            flag.get_value_names().unwrap_or_default().iter().map(|name| name.as_str()).collect();
        let mut flags = Vec::new();
        let expected = || match count {
            0 => format!("{key} takes true or false"),
            1 => format!("{key} takes a text or a number, or a list of them"),
            _ => format!("{key} takes [{}], or a list of such lists", names.join(", ")),
        };
        for values in occurrences(value, count).ok_or_else(expected)? {
            let values = values
                .into_iter()
                .enumerate()
                .map(|(index, text)| self.resolved(text, flag, names.get(index)));
            let values: Vec<_> = values.collect();
            values
                .iter()
                .try_for_each(|value| check(flag, value).map_err(|problem| format!("{key}: {problem}")))?;
            match &values[..] {
                // This way a value may start with a hyphen.
                [value] => {
                    flags.push([format!("--{key}=").as_ref(), value.as_os_str()].into_iter().collect())
                }
                _ => flags.extend([format!("--{key}").into()].into_iter().chain(values)),
            }
        }
        Ok(if self.is_overridden(flag) { Vec::new() } else { flags })
    }

    /// Whether the command line has `flag`, or one that excludes it.
    fn is_overridden(&self, flag: &Arg) -> bool {
        let excludes = |one: &Arg, other: &Arg| self.command.get_arg_conflicts_with(one).contains(&other);
        let are_alternatives = |other: &Arg| {
            let has_both = |group: &&clap::ArgGroup| {
                [flag, other].iter().all(|each| group.get_args().any(|id| id == each.get_id()))
            };
            self.command.get_groups().filter(has_both).any(|group| !group.clone().is_multiple())
        };
        let is_given =
            |other: &&Arg| self.given.value_source(other.get_id().as_str()) == Some(ValueSource::CommandLine);
        let mut given = flags_of(self.command).map(|(_, other)| other).filter(is_given);
        given.any(|other| {
            other == flag || excludes(other, flag) || excludes(flag, other) || are_alternatives(other)
        })
    }

    fn resolved(&self, text: String, flag: &Arg, name: Option<&&str>) -> OsString {
        let is_path =
            flag.get_value_hint() == ValueHint::AnyPath || name.is_some_and(|name| PATHS.contains(name));
        if is_path && text != "-" && !text.contains("://") {
            self.folder.join(text).into()
        } else {
            text.into()
        }
    }

    fn unknown(&self, key: &str) -> String {
        let own = flags_of(self.command)
            .chain(self.root.get_subcommands().flat_map(flags_of))
            .map(|(name, _)| name);
        let nearest = own.min_by_key(|name| strsim::damerau_levenshtein(name, &key.to_lowercase()));
        format!("no command has the flag {key:?}; the nearest is {:?}", nearest.unwrap_or_default())
    }
}

/// The values of each use of a flag that takes `count` of them.
fn occurrences(value: &DeValue<'_>, count: usize) -> Option<Vec<Vec<String>>> {
    let one = |value: &DeValue<'_>| match value {
        DeValue::Array(items) if count > 1 && items.len() == count => {
            items.iter().map(|item| text_of(item.get_ref())).collect()
        }
        _ if count == 1 => Some(vec![text_of(value)?]),
        _ => None,
    };
    match value {
        DeValue::Boolean(is_set) if count == 0 => Some(Vec::from_iter(is_set.then(Vec::new))),
        DeValue::Array(items) if count > 0 => one(value)
            .map(|only| vec![only])
            .or_else(|| items.iter().map(|item| one(item.get_ref())).collect()),
        _ => Some(vec![one(value)?]),
    }
}

fn text_of(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) => {
            Some(i128::from_str_radix(number.as_str(), number.radix()).ok()?.to_string())
        }
        DeValue::Float(number) => Some(number.as_str().to_owned()),
        DeValue::Datetime(time) => Some(time.to_string()),
        _ => None,
    }
}

/// Parses `value` on its own, so that the error can name its line.
fn check(flag: &Arg, value: &OsString) -> std::result::Result<(), String> {
    let alone = Command::new("")
        .no_binary_name(true)
        .arg(Arg::new("value").value_parser(flag.get_value_parser().clone()));
    alone.try_get_matches_from(["--".as_ref(), value.as_os_str()]).map(drop).map_err(|error| {
        let text = error.to_string().replace(" for '[value]'", "");
        let lines =
            text.trim_start_matches("error: ").lines().map(str::trim).take_while(|line| !line.is_empty());
        lines.collect::<Vec<_>>().join(" ")
    })
}
