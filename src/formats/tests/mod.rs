//! The readers, tried through [`Reader`] as their callers use them.

mod feeders;
mod fuzz;
mod layouts;
mod meters;
mod saving;
mod series;
mod sessions;

use super::{Notes, Options, Reader};
use crate::Result;

fn read_with<T>(
    file: impl AsRef<[u8]>,
    options: &Options,
    read: impl FnOnce(&mut Reader) -> Result<T>,
) -> Result<(T, Notes)> {
    let mut reader = Reader::open(file.as_ref(), options)?;
    Ok((read(&mut reader)?, reader.notes))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    for word in words {
        assert!(message.contains(word), "{message:?} does not mention {word:?}");
    }
}

#[track_caller]
fn assert_warned(notes: &Notes, words: &str) {
    assert!(
        notes.warnings.iter().any(|warning| warning.contains(words)),
        "{:?} do not mention {words:?}",
        notes.warnings
    );
}

fn in_zone(name: &str) -> Options {
    Options { time_zone: Some(name.into()), ..Options::default() }
}

fn at(text: &str) -> jiff::Timestamp {
    text.parse().unwrap()
}
