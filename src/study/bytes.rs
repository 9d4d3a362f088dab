//! A file on its way to or from a worker.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The content of a file, which travels as Base64.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bytes(std::sync::Arc<str>);

impl Bytes {
    pub fn new(bytes: &[u8]) -> Self {
        Self(STANDARD.encode(bytes).into())
    }

    pub fn to_vec(&self) -> Result<Vec<u8>> {
        STANDARD.decode(&*self.0).map_err(|error| Error::new(format!("the file was damaged on its way: {error}")))
    }
}
