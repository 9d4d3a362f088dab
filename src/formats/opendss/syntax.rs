//! A script's lines, and the parameters on one.

use super::value::Value;

/// `name=value`, or a value alone.
#[derive(Clone, Copy)]
pub(super) struct ScriptParameter<'a> {
    pub name: Option<&'a str>,
    pub value: Value<'a>,
}

/// What is left of a line.
#[derive(Clone)]
pub(super) struct Parameters<'a>(pub &'a str);

/// Each line that is not in a block comment, with its number.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut in_comment = false;
    (1..).zip(text.lines()).filter(move |(_, line)| {
        let is_comment = in_comment || line.trim_start().starts_with("/*");
        in_comment = is_comment && !line.contains("*/");
        !is_comment
    })
}

fn is_space(byte: u8) -> bool {
    byte <= b' '
}

fn starts_comment(bytes: &[u8]) -> bool {
    matches!(bytes, [b'!', ..] | [b'/', b'/', ..])
}

impl<'a> Parameters<'a> {
    fn skip_spaces(&mut self) {
        self.0 = &self.0[self.0.bytes().take_while(|&byte| is_space(byte)).count()..];
    }

    /// The next word or bracketed text, and whether an `=` follows it. A bracket left open ends with the line.
    fn token(&mut self) -> Option<(Value<'a>, bool)> {
        self.skip_spaces();
        let bytes = Some(self.0.as_bytes()).filter(|bytes| !starts_comment(bytes))?;
        let closing = match bytes.first()? {
            b'(' => Some(')'),
            b'[' => Some(']'),
            b'{' => Some('}'),
            &quote @ (b'"' | b'\'') => Some(char::from(quote)),
            _ => None,
        };
        let (text, rest) = match closing {
            Some(closing) => self.0[1..].split_once(closing).unwrap_or((&self.0[1..], "")),
            None => {
                let ends =
                    |&k: &usize| is_space(bytes[k]) || matches!(bytes[k], b',' | b'=') || starts_comment(&bytes[k..]);
                self.0.split_at((0..bytes.len()).find(ends).unwrap_or(bytes.len()))
            }
        };
        self.0 = rest;
        self.skip_spaces();
        let is_name = self.0.starts_with('=');
        self.0 = self.0.strip_prefix([',', '=']).unwrap_or(self.0);
        Some((Value { text, is_bracketed: closing.is_some() }, is_name))
    }
}

impl<'a> Iterator for Parameters<'a> {
    type Item = ScriptParameter<'a>;

    fn next(&mut self) -> Option<ScriptParameter<'a>> {
        Some(match self.token()? {
            (name, true) => ScriptParameter {
                name: Some(name.text),
                value: self.token().map_or(Value::plain(""), |(value, _)| value),
            },
            (value, false) => ScriptParameter { name: None, value },
        })
    }
}

/// The position of a word among `names`, or else of the first that begins with it.
pub(super) fn look_up(word: &str, names: &[&str]) -> Option<usize> {
    let shortened = || names.iter().position(|name| !word.is_empty() && name.starts_with(word));
    names.iter().position(|name| *name == word).or_else(shortened)
}
