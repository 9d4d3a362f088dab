//! Reads a file from disk, within the limit of size.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use steadycharge::formats::MAX_FILE_BYTES;
use steadycharge::{Error, Result};

/// Reads one byte past the limit and no more, so that a huge or endless file is refused quickly.
pub fn bytes_of(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| Error::new(format!("the file cannot be read: {error}")))
}
