//! Parsers for the values of flags.

use serde::de::{DeserializeOwned, IntoDeserializer};
use steadycharge::Result;

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(field, value)| (field.trim().into(), value.trim().into())).ok_or("an = is missing")
}

/// Parses a flag's value as the word that stands for it in JSON.
pub fn word<T: DeserializeOwned>(text: &str) -> Result<T, serde::de::value::Error> {
    T::deserialize(text.into_deserializer())
}
