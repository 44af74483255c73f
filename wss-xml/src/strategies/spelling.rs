//! The many ways to write one tree.

use proptest::{collection::vec, prelude::*};

use super::tree::{Content, Element};

/// Choices of attribute order, quoting, spacing, line ends, references, CDATA and empty-element tags.
/// The default makes the choices that canonical XML makes.
#[derive(Clone, Debug, Default)]
pub struct Spelling(Vec<u8>);

/// Spellings from canonical, through canonical with a few departures, to wild.
pub fn spelling() -> impl Strategy<Value = Spelling> {
    let sparse = prop_oneof![12 => Just(0), 1 => any::<u8>()];
    prop_oneof![1 => Just(Vec::new()), 3 => vec(sparse, 1..48), 2 => vec(any::<u8>(), 1..24)]
        .prop_map(Spelling)
}

impl Element {
    /// This element as XML. Every spelling parses to the same tree.
    pub fn spell(&self, spelling: &Spelling) -> String {
        let mut speller = Speller { choices: spelling.0.iter().cycle(), out: String::new() };
        speller.element(self);
        speller.out
    }
}

struct Speller<'s> {
    choices: std::iter::Cycle<std::slice::Iter<'s, u8>>,
    out: String,
}

impl Speller<'_> {
    fn choose(&mut self, options: usize) -> usize {
        self.choices.next().map_or(0, |&choice| usize::from(choice) % options)
    }

    fn one_of(&mut self, options: &[&str]) {
        let option = options[self.choose(options.len())];
        self.out.push_str(option);
    }

    fn optional_space(&mut self) {
        self.one_of(&["", "", "", " ", "\r\n\t"]);
    }

    fn element(&mut self, element: &Element) {
        let name = element.name.qualified();
        self.out.extend(["<", &name]);
        let declarations = element.declarations.iter().map(|(prefix, uri)| match prefix.as_str() {
            "" => ("xmlns".to_owned(), uri),
            prefix => (format!("xmlns:{prefix}"), uri),
        });
        let attributes = element.attributes.iter().map(|(name, value)| (name.qualified(), value));
        let mut remaining: Vec<_> = declarations.chain(attributes).collect();
        while !remaining.is_empty() {
            let (name, value) = remaining.remove(self.choose(remaining.len()));
            self.attribute(&name, value);
        }
        self.optional_space();
        if element.children.is_empty() && self.choose(2) == 1 {
            return self.out.push_str("/>");
        }
        self.out.push('>');
        element.children.iter().for_each(|child| self.content(child));
        self.out.extend(["</", &name]);
        self.optional_space();
        self.out.push('>');
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.one_of(&[" ", " ", "  ", "\n", "\t"]);
        self.out.push_str(name);
        self.one_of(&["=", "=", "=", " =", "=\n"]);
        let quote = ['"', '\''][self.choose(2)];
        self.out.push(quote);
        for character in value.chars() {
            match character {
                '&' | '<' | '\t' | '\n' | '\r' => self.reference(character),
                ' ' => self.one_of(&[" ", " ", "\t", "\r\n", "&#32;"]),
                _ if character == quote || self.choose(16) == 1 => self.reference(character),
                _ => self.out.push(character),
            }
        }
        self.out.push(quote);
    }

    fn content(&mut self, content: &Content) {
        match content {
            Content::Element(element) => self.element(element),
            Content::Text(text) => self.text(text),
            Content::Comment(text) => self.literal("<!--", text, "-->"),
            Content::Instruction(target, data) => {
                self.out.extend(["<?", target]);
                self.one_of(if data.is_empty() { &["", " "] } else { &[" ", "\r\n "] });
                self.literal("", data, "?>");
            }
        }
    }

    fn text(&mut self, text: &str) {
        for piece in text.split_inclusive([']', '\r']) {
            if self.choose(6) == 1 && !piece.contains('\r') {
                self.literal("<![CDATA[", piece, "]]>");
                continue;
            }
            for character in piece.chars() {
                match character {
                    '&' | '<' | '\r' => self.reference(character),
                    '>' if self.out.ends_with("]]") || self.choose(2) == 0 => self.reference(character),
                    '\n' => self.line_end(),
                    _ if self.choose(16) == 1 => self.reference(character),
                    _ => self.out.push(character),
                }
            }
        }
    }

    fn literal(&mut self, open: &str, text: &str, close: &str) {
        self.out.push_str(open);
        text.chars()
            .for_each(|character| if character == '\n' { self.line_end() } else { self.out.push(character) });
        self.out.push_str(close);
    }

    fn line_end(&mut self) {
        // After a CR, a LF would complete that line end instead of making another.
        self.one_of(if self.out.ends_with('\r') { &["\r", "\r\n"] } else { &["\n", "\r\n", "\r"] });
    }

    fn reference(&mut self, character: char) {
        let code = u32::from(character);
        let reference = match (self.choose(4), character) {
            (1, _) => format!("&#{code};"),
            (2, _) => format!("&#x00{code:x};"),
            (_, '&') => "&amp;".into(),
            (_, '<') => "&lt;".into(),
            (_, '>') => "&gt;".into(),
            (_, '"') => "&quot;".into(),
            (_, '\'') => "&apos;".into(),
            _ => format!("&#x{code:X};"),
        };
        self.out.push_str(&reference);
    }
}
