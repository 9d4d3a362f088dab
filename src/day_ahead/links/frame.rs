//! The wrapping of a link: base64url of a version byte, the deflated content and a CRC-32 of both.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_with_limit};

use crate::error::ensure;
use crate::{Error, Result};

/// Every release opens version 1. Version 2 adds charging curves and better offers, which an older one would misread.
pub(super) const VERSIONS: [u8; 2] = [1, 2];
const MAX_CHARACTERS: usize = 4096;
const MAX_CONTENT_BYTES: usize = 16_384;

pub(super) fn pack(version: u8, content: &[u8]) -> String {
    let mut bytes = vec![version];
    bytes.extend(miniz_oxide::deflate::compress_to_vec(content, 9));
    bytes.extend(crate::crc32(&bytes).to_be_bytes());
    URL_SAFE_NO_PAD.encode(bytes)
}

pub(super) fn unpack(text: &str) -> Result<Vec<u8>> {
    let damaged = || Error::new("this link is cut short or damaged: copy all of it, or ask for it again");
    let length = text.len();
    ensure!(
        length <= MAX_CHARACTERS,
        "this link is too long: {length} characters, where the limit is {MAX_CHARACTERS}"
    );
    let bytes = URL_SAFE_NO_PAD.decode(text).map_err(|_| damaged())?;
    let intact = bytes.split_last_chunk().filter(|(body, sum)| crate::crc32(body).to_be_bytes() == **sum);
    let (version, deflated) = intact.and_then(|(body, _)| body.split_first()).ok_or_else(damaged)?;
    ensure!(
        VERSIONS.contains(version),
        "this link comes from a newer version of the app: go online, reload and open it again"
    );
    decompress_to_vec_with_limit(deflated, MAX_CONTENT_BYTES).map_err(|error| match error.status {
        TINFLStatus::HasMoreOutput => {
            Error::new(format!("this link is too large: it unpacks to more than {MAX_CONTENT_BYTES} bytes"))
        }
        _ => damaged(),
    })
}

/// What follows the last slash, without the punctuation of a sentence around it.
pub(super) fn last_part(url: &str) -> &str {
    let url = url.trim().trim_end_matches(['.', ',', ')', '>', '!', '"', '/']);
    url.rsplit('/').next().unwrap_or(url)
}
