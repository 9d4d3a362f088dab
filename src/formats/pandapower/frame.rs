//! The pandas tables inside pandapower's JSON.

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::error::ensure;
use crate::formats::line;
use crate::{Error, Result};

/// A network's tables and settings, by name.
pub(super) struct Net<'a> {
    text: &'a str,
    pub entries: Map<String, Value>,
}

/// A table in pandas's `split` form.
#[derive(Default, Deserialize)]
struct Frame {
    columns: Vec<String>,
    index: Vec<Value>,
    data: Vec<Vec<Value>>,
}

/// One row of a table.
pub(super) struct NetElement<'a> {
    pub index: String,
    columns: &'a [String],
    values: &'a [Value],
}

impl<'a> Net<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let damaged = |error: serde_json::Error| Error::new(format!("the JSON is damaged: {error}"));
        // Python writes these words, which JSON does not have.
        let strict = [": NaN", ": Infinity", ": -Infinity"]
            .iter()
            .fold(text.to_owned(), |text, word| text.replace(word, ": null"));
        let mut file: Map<String, Value> = serde_json::from_str(&strict).map_err(damaged)?;
        match file.remove("_object") {
            Some(Value::Object(entries)) => Ok(Self { text, entries }),
            Some(Value::String(json)) => Ok(Self { text, entries: serde_json::from_str(&json).map_err(damaged)? }),
            _ => Err(Error::new("this is not a network as pandapower's to_json writes it")),
        }
    }

    /// A number among the settings, which may be wrapped as a NumPy scalar.
    pub fn setting(&self, name: &str) -> Result<f64> {
        let value = self.entries.get(name).map(|value| value.get("_object").unwrap_or(value));
        let number = value.and_then(|value| value.as_f64().or_else(|| value.as_str()?.parse().ok()));
        number.ok_or_else(|| Error::new(format!("the network's {name} is missing or not a number")))
    }

    /// Applies `read` to each element of a table, and names the one that fails.
    pub fn each(&self, table: &str, mut read: impl FnMut(&NetElement) -> Result<()>) -> Result<()> {
        let frame = match self.entries.get(table).filter(|entry| entry["_class"] == "DataFrame") {
            None => Ok(Frame::default()),
            Some(entry) => {
                entry["_object"].as_str().map_or_else(|| Frame::deserialize(&entry["_object"]), serde_json::from_str)
            }
        };
        let frame = frame
            .map_err(|error| self.place(Error::new(format!("the table cannot be read: {error}")).at(table), table))?;
        ensure!(frame.index.len() == frame.data.len(), "the rows and the index of the {table} table differ in number");
        frame.index.iter().zip(&frame.data).try_for_each(|(index, values)| {
            let element = NetElement { index: id(index), columns: &frame.columns, values };
            read(&element).map_err(|error| self.place(error.at(format!("{table} {}", element.index)), table))
        })
    }

    /// The line on which a table begins.
    pub fn line_of(&self, table: &str) -> usize {
        let key = format!("\"{table}\"");
        let opens_table = |at: &usize| self.text[at + key.len()..].trim_start_matches([':', ' ']).starts_with('{');
        let at = self.text.match_indices(&key).map(|(at, _)| at).find(opens_table);
        1 + self.text[..at.unwrap_or(0)].matches('\n').count()
    }

    fn place(&self, error: Error, table: &str) -> Error {
        error.at(line(self.line_of(table)))
    }
}

impl NetElement<'_> {
    /// `None` if there is no such column.
    pub fn value(&self, column: &str) -> Option<&Value> {
        self.values.get(self.columns.iter().position(|name| name == column)?)
    }

    /// A number that may be left out; one that is there must be a number.
    pub fn number_or(&self, column: &str, usual: f64) -> Result<f64> {
        self.value(column).filter(|value| !value.is_null()).map_or(Ok(usual), |_| self.number(column))
    }

    pub fn number(&self, column: &str) -> Result<f64> {
        self.value(column)
            .and_then(Value::as_f64)
            .ok_or_else(|| Error::new(format!("{column} is missing or not a number")))
    }

    pub fn numbers<const N: usize>(&self, columns: [&str; N]) -> Result<[f64; N]> {
        let numbers: Vec<f64> = columns.iter().map(|column| self.number(column)).collect::<Result<_>>()?;
        Ok(std::array::from_fn(|k| numbers[k]))
    }

    /// The index of another element.
    pub fn reference(&self, column: &str) -> Result<String> {
        self.number(column).map(|index| index.to_string())
    }

    pub fn is(&self, column: &str) -> bool {
        self.value(column).is_some_and(|value| *value == true || value.as_f64() == Some(1.0))
    }

    pub fn text(&self, column: &str) -> Option<&str> {
        self.value(column)?.as_str()
    }

    /// Refuses a feature that is not modelled, unless the column leaves it at its neutral value.
    pub fn refuse_unless(&self, column: &str, neutral: f64) -> Result<()> {
        let value = if self.is(column) { 1.0 } else { self.value(column).and_then(Value::as_f64).unwrap_or(neutral) };
        ensure!(value == neutral, "{column} is not modelled, and would change the result");
        Ok(())
    }
}

fn id(index: &Value) -> String {
    index.as_f64().map_or_else(|| index.to_string(), |number| number.to_string())
}
