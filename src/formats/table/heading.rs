//! A column's heading, and the words in it.

use crate::formats::spelling::{among, words};

#[derive(Clone, Debug)]
pub(in crate::formats) struct Heading {
    /// As the user sees it.
    pub text: String,
    pub words: Vec<String>,
    /// The words run together, so that `Start time`, `start_time` and `STARTTIME` are one name.
    pub key: String,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let words = words(text);
        Self { text: text.split_whitespace().collect::<Vec<_>>().join(" "), key: words.concat(), words }
    }

    /// Has it read as if it said `meaning`. The user still sees its own text.
    pub fn gloss(&mut self, meaning: &str) {
        *self = Self { text: std::mem::take(&mut self.text), ..Self::new(meaning) };
    }

    /// Whether it holds one of a list of parts, with spaces between.
    pub fn mentions(&self, parts: &str) -> bool {
        parts.split_ascii_whitespace().any(|part| self.key.contains(part))
    }

    /// Whether one of its words is in a list.
    pub fn has_word(&self, list: &str) -> bool {
        self.words.iter().any(|word| among(list, word))
    }
}
