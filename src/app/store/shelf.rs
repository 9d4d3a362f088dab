//! The scenarios that this browser keeps. An item is a stamp of its content, its name, and the scenario file, on a line each.
//!
//! Items live in IndexedDB, and local storage lists them: there each has its stamp and its name, and a mark in place of its file.
//! Local storage is small but synchronous, so a save goes there first if it fits, and is sure to finish as the tab closes.
//! Whatever is there whole, as all that older releases saved is, moves on; it is replaced only once its copy has been read back.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use leptos::prelude::window;
use steadycharge::formats::MAX_FILE_BYTES;
use steadycharge::scenario::Document;
use steadycharge::{Error, Result};
use wasm_bindgen_futures::spawn_local;
use web_sys::Storage;

use super::vault::Vault;
use crate::browser::{storage, stored};
use crate::kit::{NOT_LOADED, load};

const PREFIX: &str = "steadycharge.scenario.";
const LAST_OPENED: &str = "steadycharge.open";
/// Larger files are compressed.
const PLAIN_BYTES: usize = 100_000;
const IN_VAULT: &str = "in IndexedDB";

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
    format!("{:08x}-{}", steadycharge::crc32(json.as_bytes()), json.len())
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
pub async fn file(id: &str) -> Option<String> {
    let mut item = item(id)?;
    if parts(&item).2 == IN_VAULT {
        item = Vault::open().await?.get(id).await?;
    }
    let (.., file) = parts(&item);
    let packed = STANDARD.decode(file).ok();
    let unpacked =
        packed.and_then(|bytes| miniz_oxide::inflate::decompress_to_vec_with_limit(&bytes, MAX_FILE_BYTES).ok());
    Some(unpacked.and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_else(|| file.into()))
}

/// A first visit has nothing to read, so the reader is not in the first download.
pub async fn load(id: &str) -> Result<Document> {
    let read =
        load!(saved, fn(&str) -> Result<Document>, Document::from_json).await.ok_or_else(|| Error::new(NOT_LOADED))?;
    read(&file(id).await.ok_or_else(|| Error::new("the browser no longer has it"))?)
}

/// A scenario as it is stored.
pub struct Item(String);

impl Item {
    pub fn new(Entry { name, stamp, .. }: &Entry, json: &str) -> Self {
        let packed = (json.len() > PLAIN_BYTES)
            .then(|| STANDARD.encode(miniz_oxide::deflate::compress_to_vec(json.as_bytes(), 1)));
        Self(format!("{stamp}\n{}\n{}", name.replace('\n', " "), packed.as_deref().unwrap_or(json)))
    }

    /// Saves it at once if it fits in local storage. Otherwise what was there stays.
    pub fn save_now(&self, id: &str) -> Result<()> {
        write(id, &self.0).inspect(|()| spawn_local(move_on(id.into())))
    }

    /// Saves it straight in IndexedDB, and lists it unless the entry has changed meanwhile. Tells whether it is listed.
    pub async fn save_later(&self, id: &str) -> Result<bool> {
        let stamp = || entry(id).map(|entry| entry.stamp);
        let (before, vault) = (stamp(), Vault::open().await.ok_or_else(full)?);
        // An entry must never list what its copy is not, so the room for the new listing is tried first.
        write_trial(&listing(&self.0))?;
        if stamp() != before {
            return Ok(false);
        }
        if !vault.put(id, &self.0).await {
            return Err(full());
        }
        if stamp() == before { write(id, &listing(&self.0)).map(|()| true) } else { Ok(false) }
    }
}

fn full() -> Error {
    Error::new("the browser’s storage is full")
}

fn local() -> Result<Storage> {
    storage().ok_or_else(|| Error::new("this browser lets the site store nothing"))
}

fn write(id: &str, item: &str) -> Result<()> {
    local()?.set_item(&format!("{PREFIX}{id}"), item).map_err(|_| full())
}

fn write_trial(item: &str) -> Result<()> {
    let (storage, key) = (local()?, "steadycharge.trial of the room for a scenario’s entry");
    storage.set_item(key, item).and_then(|()| storage.remove_item(key)).map_err(|_| full())
}

fn listing(item: &str) -> String {
    let (stamp, name, _) = parts(item);
    format!("{stamp}\n{name}\n{IN_VAULT}")
}

/// Moves an item that is whole in local storage. If anything fails, it stays there.
async fn move_on(id: String) {
    let Some(vault) = Vault::open().await else { return };
    let is_whole = |item: &String| matches!(parts(item), (stamp, _, file) if !stamp.is_empty() && file != IN_VAULT);
    let Some(whole) = item(&id).filter(is_whole) else { return };
    if vault.put(&id, &whole).await && item(&id).is_some_and(|now| now == whole) {
        drop(write(&id, &listing(&whole)));
    }
}

/// Moves on what older releases saved, and what a closing tab left.
pub async fn tidy() {
    for entry in list() {
        move_on(entry.id).await;
    }
}

pub fn remove(id: String) {
    storage().map(|storage| storage.remove_item(&format!("{PREFIX}{id}")));
    spawn_local(
        async move { Vault::open().await.filter(|_| item(&id).is_none()).map_or((), |vault| vault.remove(&id)) },
    );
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
