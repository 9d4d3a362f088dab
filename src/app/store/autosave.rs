//! Autosave, named scenarios, and other tabs.
//!
//! A tab overwrites only the very version that it opened or last saved. Finding any other there, it
//! saves its own as a copy, so neither another tab nor a newer release ever loses work.

use std::sync::Arc;

use gloo_timers::callback::Timeout;
use gloo_timers::future::TimeoutFuture;
use leptos::prelude::*;
use steadycharge::scenario::Document;
use wasm_bindgen_futures::spawn_local;

use super::Store;
use super::history::History;
use super::keeping::{Fetched, SaveState};
use super::shelf::{self, Entry, Item};
use crate::browser::ask_to_keep_storage;
use crate::kit::format;

const SAVE_AFTER_MS: u32 = 200;

/// The name, with a number if another scenario has it.
fn free_name(name: &str) -> String {
    let taken = shelf::list();
    format::free_name(name, &|name| taken.iter().any(|entry| entry.name == name))
}

/// The same under a name that no other scenario has.
fn freely_named(mut document: Document) -> Document {
    document.edit(|scenario| scenario.name = free_name(&scenario.name));
    document
}

impl Store {
    /// Opens the scenario of the last visit, and follows other tabs from now on.
    pub(super) fn resume(self, last: Option<Fetched>) {
        if last.is_some_and(|last| !self.load(last)) {
            self.keeping.start_afresh();
        }
        spawn_local(shelf::tidy());
        window_event_listener_untyped("storage", move |_| self.follow());
        for leaving in ["visibilitychange", "pagehide"] {
            window_event_listener_untyped(leaving, move |_| self.save());
        }
        window_event_listener_untyped("beforeunload", move |event| {
            self.save();
            if self.keeping.has_unsaved_work() {
                event.prevent_default();
            }
        });
    }

    pub(super) fn save_soon(self) {
        if !self.keeping.has_unsaved_work() {
            self.keeping.saving.set(SaveState::Pending);
        }
        self.keeping.timer.set_value(Some(Timeout::new(SAVE_AFTER_MS, move || self.save())));
    }

    /// Saves at once whatever is not yet saved.
    pub fn save(self) {
        let keeping = self.keeping;
        if !keeping.has_unsaved_work() || keeping.is_waiting.get_value() {
            return;
        }
        ask_to_keep_storage();
        let document = self.document.get_untracked();
        let (json, name) = (document.to_json(), document.scenario().name.clone());
        let entry = Entry { id: keeping.id.get_untracked(), name, stamp: shelf::stamp_of(&json) };
        let is_foreign = |there: Entry| there.stamp != entry.stamp && Some(there.stamp) != keeping.stamp.get_value();
        if shelf::entry(&entry.id).is_some_and(is_foreign) {
            let copy = freely_named(Document::clone(&document));
            let name = &copy.scenario().name;
            keeping.news.set(Some(format!(
                "Another tab changed this scenario meanwhile. Both are kept: yours is now “{name}”."
            )));
            return self.save_as_new(copy);
        }
        let item = Item::new(&entry, &json);
        if item.save_now(&entry.id).is_ok() {
            keeping.stem_from(entry);
            return keeping.entries.set(shelf::list());
        }
        keeping.is_waiting.set_value(true);
        spawn_local(self.save_later(entry, item, document));
    }

    /// Saves what is too large for local storage, and then whatever has changed meanwhile.
    async fn save_later(self, entry: Entry, item: Item, document: Arc<Document>) {
        let (keeping, saved) = (self.keeping, item.save_later(&entry.id).await);
        keeping.is_waiting.set_value(false);
        keeping.entries.set(shelf::list());
        match saved {
            _ if keeping.id.get_untracked() != entry.id => {}
            Err(error) => return keeping.saving.set(SaveState::Failed(error)),
            Ok(true) if Arc::ptr_eq(&document, &self.document.get_untracked()) => keeping.stem_from(entry),
            Ok(true) => keeping.stamp.set_value(Some(entry.stamp)),
            Ok(false) => {}
        }
        self.save();
    }

    fn save_as_new(self, document: Document) {
        self.switch_to_new(document);
        self.save();
    }

    fn switch_to_new(self, document: Document) {
        self.keeping.start_afresh();
        self.keeping.saving.set(SaveState::Pending);
        self.document.set(Arc::new(document));
    }

    /// Takes over what another tab saved, as a step that can be undone.
    fn follow(self) {
        let keeping = self.keeping;
        keeping.entries.set(shelf::list());
        match shelf::entry(&keeping.id.get_untracked()) {
            _ if keeping.has_unsaved_work() => {}
            Some(entry) if Some(&entry.stamp) != keeping.stamp.get_value().as_ref() => {
                let before = self.document.get_untracked();
                spawn_local(async move {
                    let fetched = Fetched::of(entry).await;
                    if !Arc::ptr_eq(&before, &self.document.get_untracked()) || !fetched.is_current() {
                        self.follow();
                    } else if self.load(fetched) {
                        self.history.write().record(before, None);
                    }
                });
            }
            None if keeping.stamp.write_value().take().is_some() => {
                keeping.saving.set(SaveState::Untouched);
                keeping.news.set(Some("Another tab deleted this scenario. It is saved again if you change it.".into()));
            }
            _ => {}
        }
    }

    fn load(self, Fetched(entry, loaded): Fetched) -> bool {
        let opens = loaded.is_ok();
        match loaded {
            Ok(document) => {
                self.document.set(Arc::new(document));
                self.keeping.stem_from(entry);
            }
            Err(error) => self.keeping.news.set(Some(format!(
                "“{}” cannot be opened: {error}. It is kept as it is, and the Data screen can download it.",
                entry.name
            ))),
        }
        opens
    }

    async fn may_leave(self) -> bool {
        self.save();
        while self.keeping.is_waiting.get_value() {
            TimeoutFuture::new(SAVE_AFTER_MS).await;
        }
        let question = "The open scenario could not be saved. Leave it, and lose its latest changes?";
        !self.keeping.has_unsaved_work() || window().confirm_with_message(question).unwrap_or(false)
    }

    /// Switches to a saved scenario.
    pub fn open(self, id: &str) {
        let Some(entry) = shelf::entry(id) else { return };
        self.while_busy(async move {
            let fetched = Fetched::of(entry).await;
            if self.may_leave().await && self.load(fetched) {
                self.history.set(History::default());
            }
        });
    }

    fn while_busy(self, work: impl Future<Output = ()> + 'static) {
        *self.keeping.switches.write() += 1;
        spawn_local(async move {
            work.await;
            *self.keeping.switches.write() -= 1;
        });
    }

    /// Switches to a scenario from outside, which replaces none that is saved.
    pub fn add(self, document: Document) {
        self.save();
        let is_same = |entry: &Entry| {
            entry.name == document.scenario().name && entry.stamp == shelf::stamp_of(&document.to_json())
        };
        match shelf::list().into_iter().find(is_same) {
            Some(same) => self.open(&same.id),
            None => self.while_busy(async move {
                if self.may_leave().await {
                    self.history.set(History::default());
                    self.switch_to_new(freely_named(document));
                    // Reading a large scenario and saving it are each enough for one task.
                    self.save_soon();
                }
            }),
        }
    }

    /// Goes on in a copy, and leaves the open scenario as it is.
    pub fn duplicate(self) {
        self.save_soon();
        self.save();
        self.save_as_new(freely_named(Document::clone(&self.document.get_untracked())));
    }

    /// Deletes a saved scenario that is not open, which may make room for the one that is.
    pub fn delete(self, entry: &Entry) {
        if window().confirm_with_message(&format!("Delete “{}” for good?", entry.name)).unwrap_or(false) {
            shelf::remove(entry.id.clone());
            self.keeping.entries.set(shelf::list());
            self.save();
        }
    }
}
