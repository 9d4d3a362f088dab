//! JSON as a tree that keeps the order of its keys, and the line on which each list and object begins.

use std::fmt;

use serde::de::{DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::error::ensure;
use crate::formats::{MAX_CELLS, Notes, line};
use crate::{Error, Result};

pub(super) enum RecordNode {
    Null,
    Text(Box<str>),
    Number(Box<str>),
    List(usize, Vec<RecordNode>),
    Object(usize, Vec<(Box<str>, RecordNode)>),
}

/// One value, or the list of several that follow each other as in JSON Lines.
pub(super) fn parse(text: &str, notes: &mut Notes) -> Result<RecordNode> {
    let (mended, lines) = scan(text, notes)?;
    let whole = Seed(&mut lines.into_iter()).deserialize(&mut serde_json::Deserializer::from_slice(&mended));
    Ok(match whole.map_err(damaged)? {
        RecordNode::List(_, mut values) if values.len() == 1 => values.remove(0),
        several => several,
    })
}

pub(super) fn damaged(error: serde_json::Error) -> Error {
    let cause = error.to_string();
    Error::new(format!("the JSON is damaged: {}", cause.split(" at line ").next().unwrap_or(&cause)))
        .at(line(error.line()))
}

/// The values as one list of strict JSON, and the line of each opening bracket. What Python and cut
/// downloads leave is mended: `NaN`, a comma before a closing bracket, and a list that is never closed.
fn scan(text: &str, notes: &mut Notes) -> Result<(Vec<u8>, Vec<usize>)> {
    let (mut mended, mut lines, mut open) = (vec![b'['], vec![1], Vec::new());
    let (mut line, mut values, mut in_text, mut escaped) = (1, 0, false, false);
    // Where in `mended` the last mark outside a text is.
    let mut last = 0;
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        line += usize::from(byte == b'\n');
        match byte {
            _ if in_text => (in_text, escaped) = (escaped || byte != b'"', !escaped && byte == b'\\'),
            b'"' => in_text = true,
            b'[' | b'{' => {
                mended.extend((open.is_empty() && matches!(mended[last], b']' | b'}')).then_some(b','));
                open.push(byte + 2);
                lines.push(line);
            }
            b']' | b'}' => {
                drop_comma(&mut mended, last);
                ensure!(open.pop().is_some(), "line {line} closes a bracket that was never opened");
            }
            b'N' if text[at..].starts_with("NaN") => {
                bytes.nth(1);
                mended.extend(b"null");
                last = mended.len() - 1;
                continue;
            }
            _ => {}
        }
        values += usize::from(!in_text && matches!(byte, b',' | b'[' | b'{'));
        ensure!(values <= MAX_CELLS, "the file has more than the limit of {MAX_CELLS} values");
        last = if byte.is_ascii_whitespace() { last } else { mended.len() };
        mended.push(byte);
    }
    if !in_text && open.last() == Some(&b']') && matches!(mended[last], b'}' | b']' | b',') {
        notes.warn("the list is never closed, so the file may have been cut short");
        drop_comma(&mut mended, last);
        mended.extend(open.drain(..).rev());
    }
    mended.extend(open.is_empty().then_some(b']'));
    Ok((mended, lines))
}

fn drop_comma(mended: &mut [u8], at: usize) {
    if mended[at] == b',' {
        mended[at] = b' ';
    }
}

/// Brackets are met in the order in which they open, so each takes the next of these lines.
struct Seed<'a>(&'a mut std::vec::IntoIter<usize>);

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = RecordNode;

    fn deserialize<D: serde::Deserializer<'de>>(self, deserializer: D) -> Result<RecordNode, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = RecordNode;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<RecordNode, E> {
        Ok(RecordNode::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<RecordNode, E> {
        Ok(RecordNode::Text(truth.to_string().into()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<RecordNode, E> {
        Ok(RecordNode::Number(number.to_string().into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<RecordNode, E> {
        Ok(RecordNode::Number(number.to_string().into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<RecordNode, E> {
        Ok(RecordNode::Number(format!("{number:?}").into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<RecordNode, E> {
        Ok(RecordNode::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<RecordNode, A::Error> {
        let (line, mut values) = (self.0.next().unwrap_or(1), Vec::new());
        while let Some(value) = list.next_element_seed(Seed(self.0))? {
            values.push(value);
        }
        Ok(RecordNode::List(line, values))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<RecordNode, A::Error> {
        let (line, mut entries) = (self.0.next().unwrap_or(1), Vec::new());
        while let Some(key) = object.next_key()? {
            entries.push((key, object.next_value_seed(Seed(self.0))?));
        }
        Ok(RecordNode::Object(line, entries))
    }
}
