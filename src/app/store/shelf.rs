//! The scenarios that this browser keeps, one entry of local storage each.
//!
//! An entry is a stamp of its content, its name, and the scenario file, on a line each. Local storage
//! is small but synchronous: a save made as the tab closes is sure to finish, and a write that does
//! not fit leaves the old entry as it was.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use leptos::prelude::window;
use steadycharge::formats::MAX_FILE_BYTES;
use steadycharge::scenario::Document;
use steadycharge::{Error, Result};
use web_sys::Storage;

use crate::browser::{storage, stored};

const PREFIX: &str = "steadycharge.scenario.";
const LAST_OPENED: &str = "steadycharge.open";
/// Larger files are compressed.
const PLAIN_BYTES: usize = 100_000;

#[derive(Clone, PartialEq)]
pub struct Entry {
    pub id: String,
    pub name: String,
    /// Differs whenever the content does.
    pub stamp: String,
}

fn item(id: &str) -> Option<String> {
    stored(&format!("{PREFIX}{id}"))
}

fn parts(item: &str) -> (&str, &str, &str) {
    let mut lines = item.splitn(3, '\n');
    match (lines.next(), lines.next(), lines.next()) {
        (Some(stamp), Some(name), Some(file)) => (stamp, name, file),
        _ => ("", "Damaged scenario", item),
    }
}

pub fn new_id() -> String {
    format!("{:x}-{:x}", js_sys::Date::now() as u64, (js_sys::Math::random() * 4e9) as u32)
}

pub fn stamp_of(json: &str) -> String {
    format!("{:08x}-{}", crc32fast::hash(json.as_bytes()), json.len())
}

pub fn entry(id: &str) -> Option<Entry> {
    let item = item(id)?;
    let (stamp, name, _) = parts(&item);
    Some(Entry { id: id.into(), name: name.chars().take(200).collect(), stamp: stamp.into() })
}

/// Every entry, by name.
pub fn list() -> Vec<Entry> {
    let Some(storage) = storage() else { return Vec::new() };
    let keys = (0..storage.length().unwrap_or(0)).filter_map(|k| storage.key(k).ok()?);
    let mut entries: Vec<Entry> = keys.filter_map(|key| entry(key.strip_prefix(PREFIX)?)).collect();
    entries.sort_by(|one, other| (&one.name, &one.id).cmp(&(&other.name, &other.id)));
    entries
}

/// The scenario file or, of a damaged entry, whatever is there.
pub fn file(id: &str) -> Option<String> {
    let item = item(id)?;
    let (.., file) = parts(&item);
    let packed = STANDARD.decode(file).ok();
    let unpacked =
        packed.and_then(|bytes| miniz_oxide::inflate::decompress_to_vec_with_limit(&bytes, MAX_FILE_BYTES).ok());
    Some(unpacked.and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_else(|| file.into()))
}

pub fn load(id: &str) -> Result<Document> {
    Document::from_json(&file(id).ok_or_else(|| Error::new("it has been deleted"))?)
}

pub fn save(Entry { id, name, stamp }: &Entry, json: &str) -> Result<()> {
    let storage = storage().ok_or_else(|| Error::new("this browser lets the site store nothing"))?;
    let packed =
        (json.len() > PLAIN_BYTES).then(|| STANDARD.encode(miniz_oxide::deflate::compress_to_vec(json.as_bytes(), 1)));
    let item = format!("{stamp}\n{}\n{}", name.replace('\n', " "), packed.as_deref().unwrap_or(json));
    storage.set_item(&format!("{PREFIX}{id}"), &item).map_err(|_| Error::new("the browser’s storage is full"))
}

pub fn remove(id: &str) {
    storage().map(|storage| storage.remove_item(&format!("{PREFIX}{id}")));
}

/// A tab remembers its own scenario over a reload; a new tab opens the one opened last.
fn memories() -> impl Iterator<Item = Storage> {
    [window().session_storage().ok().flatten(), storage()].into_iter().flatten()
}

pub fn last_opened() -> Option<String> {
    memories().find_map(|storage| storage.get_item(LAST_OPENED).ok()?)
}

/// Failing to remember loses nothing but the place.
pub fn remember(id: &str) {
    memories().for_each(|storage| drop(storage.set_item(LAST_OPENED, id)));
}
