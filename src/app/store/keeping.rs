//! How the open scenario stands to those that are saved.

use gloo_timers::callback::Timeout;
use leptos::prelude::*;
use steadycharge::scenario::Document;
use steadycharge::{Error, Result};

use super::shelf::{self, Entry};

/// The same in every tab, so that tabs opened before anything is saved stay in step too.
const FIRST_ID: &str = "first";

#[derive(Clone, PartialEq)]
pub enum SaveState {
    /// The example of a first visit, which is saved once it is changed.
    Untouched,
    Pending,
    Saved,
    Failed(Error),
}

#[derive(Clone, Copy)]
pub struct Keeping {
    pub id: RwSignal<String>,
    pub saving: RwSignal<SaveState>,
    pub entries: RwSignal<Vec<Entry>>,
    /// What has happened to the saved scenarios that the user should know.
    pub news: RwSignal<Option<String>>,
    /// How many switches to another scenario are under way.
    pub switches: RwSignal<usize>,
    /// Of the saved version that this tab's scenario stems from.
    pub(super) stamp: StoredValue<Option<String>>,
    /// Whether a save is on its way to IndexedDB.
    pub(super) is_waiting: StoredValue<bool>,
    pub(super) timer: StoredValue<Option<Timeout>, LocalStorage>,
}

impl Keeping {
    pub(super) fn new() -> Self {
        Self {
            id: RwSignal::new(FIRST_ID.into()),
            saving: RwSignal::new(SaveState::Untouched),
            entries: RwSignal::new(shelf::list()),
            news: RwSignal::new(None),
            switches: RwSignal::new(0),
            stamp: StoredValue::new(None),
            is_waiting: StoredValue::new(false),
            timer: StoredValue::new_local(None),
        }
    }

    pub(super) fn has_unsaved_work(self) -> bool {
        matches!(self.saving.get_untracked(), SaveState::Pending | SaveState::Failed(_))
    }

    pub(super) fn stem_from(self, entry: Entry) {
        shelf::remember(&entry.id);
        self.id.set(entry.id);
        self.stamp.set_value(Some(entry.stamp));
        self.saving.set(SaveState::Saved);
    }

    pub(super) fn start_afresh(self) {
        self.id.set(shelf::new_id());
        self.stamp.set_value(None);
    }
}

/// A saved scenario as it has been fetched.
pub struct Fetched(pub(super) Entry, pub(super) Result<Document>);

impl Fetched {
    pub(super) async fn of(entry: Entry) -> Self {
        let document = shelf::load(&entry.id).await;
        Self(entry, document)
    }

    /// Whether it is still the saved version.
    pub(super) fn is_current(&self) -> bool {
        shelf::entry(&self.0.id).is_some_and(|entry| entry == self.0)
    }

    /// The scenario of the last visit.
    pub async fn last() -> Option<Self> {
        let last = shelf::last_opened().and_then(|id| shelf::entry(&id));
        Some(Self::of(last.or_else(|| shelf::list().into_iter().next())?).await)
    }
}
