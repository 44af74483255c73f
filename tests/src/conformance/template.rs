//! Expands `{name}` and `{name argument=value}`. An argument hides the variable of its name during the call.

use super::data::Variables;
use super::forge::Forge;
use super::{Problem, keys};

const MAX_DEPTH: usize = 64;

/// Layers of variables, of which the last that has a name decides.
pub(super) struct Scope<'s> {
    pub(super) layers: Vec<&'s Variables>,
    pub(super) forge: &'s Forge,
}

/// The arguments of the calls in progress, which are expanded already.
type Arguments = Vec<(String, String)>;

impl Scope<'_> {
    pub(super) fn get(&self, name: &str) -> Result<String, Problem> {
        self.call(name, &mut Vec::new(), 0)
    }

    pub(super) fn get_with(&self, name: &str, argument: &str, value: &str) -> Result<String, Problem> {
        self.call(name, &mut vec![(argument.to_owned(), value.to_owned())], 0)
    }

    pub(super) fn expand(&self, text: &str) -> Result<String, Problem> {
        self.fill(text, &mut Vec::new(), 0)
    }

    fn fill(&self, mut text: &str, arguments: &mut Arguments, depth: usize) -> Result<String, Problem> {
        let mut filled = String::new();
        while let Some((before, inside)) = text.split_once('{') {
            let (words, after) = split_call(inside)?;
            let (name, given) = words.split_first().ok_or("a template has empty braces")?;
            let name = self.fill(name, arguments, depth)?;
            let mut own = Vec::new();
            for word in given {
                let (key, value) = word.split_once('=').ok_or_else(|| format!("{word:?} lacks a value"))?;
                own.push((key.to_owned(), self.fill(value, arguments, depth)?));
            }
            let outer = arguments.len();
            arguments.extend(own);
            filled += before;
            filled += &self.call(&name, arguments, depth + 1)?;
            arguments.truncate(outer);
            text = after;
        }
        Ok(filled + text)
    }

    fn call(&self, name: &str, arguments: &mut Arguments, depth: usize) -> Result<String, Problem> {
        if depth > MAX_DEPTH {
            return Err(format!("the template {name:?} is part of a loop").into());
        }
        if let Some((_, value)) = arguments.iter().rfind(|(key, _)| key == name) {
            return Ok(value.clone());
        }
        if let Some(text) = self.layers.iter().rev().find_map(|layer| layer.get(name)) {
            return self.fill(text, arguments, depth);
        }
        let mut argument = |name| self.call(name, arguments, depth + 1);
        match name {
            "signed" => self.forge.sign_alone(&argument("xml")?),
            "replaced" => replace_once(&argument("xml")?, &argument("old")?, &argument("new")?),
            "certificate" => keys::certificate_text(&argument("of")?),
            "wrapped" => self.forge.wrap(&argument("secret")?, &argument("for")?),
            _ => Err(format!("there is no variable {name:?}").into()),
        }
    }
}

/// An alteration that finds nothing to alter would leave a case testing nothing.
pub(super) fn replace_once(text: &str, old: &str, new: &str) -> Result<String, Problem> {
    match text.matches(old).count() {
        1 => Ok(text.replace(old, new)),
        count => Err(format!("{old:?} is to be replaced, and occurs {count} times").into()),
    }
}

/// The words up to the brace that closes a call, and the text after it.
fn split_call(text: &str) -> Result<(Vec<&str>, &str), Problem> {
    let (mut words, mut start, mut open) = (Vec::new(), 0, 0_usize);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'{' => open += 1,
            b'}' if open > 0 => open -= 1,
            b'}' | b' ' | b'\n' if open == 0 => {
                words.extend(Some(&text[start..at]).filter(|word| !word.is_empty()));
                start = at + 1;
                if byte == b'}' {
                    return Ok((words, &text[start..]));
                }
            }
            _ => {}
        }
    }
    Err(format!("a brace is not closed before {text:?}").into())
}
