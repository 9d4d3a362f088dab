//! The open scenario, which every screen reads and edits.

mod autosave;
mod history;
mod keeping;
mod list;
mod shelf;
mod vault;

use std::sync::Arc;

use leptos::prelude::*;
use steadycharge::grid::Phases;
use steadycharge::scenario::{Document, Input, Planner, Scenario};
use steadycharge::study::Detailed;

use crate::kit::{Basis, Bound};
use history::History;
use keeping::Keeping;
pub use keeping::{Fetched, SaveState};
pub use list::List;
pub use shelf::{Entry, file as saved_file};

#[derive(Clone, Copy)]
pub struct Store {
    document: RwSignal<Arc<Document>>,
    history: RwSignal<History<Arc<Document>>>,
    pub keeping: Keeping,
}

pub fn use_store() -> Store {
    expect_context()
}

impl Store {
    /// Opens the scenario and makes it available to everything below.
    pub fn provide(last: Option<Fetched>) {
        let store = Self { document: RwSignal::default(), history: RwSignal::default(), keeping: Keeping::new() };
        store.resume(last);
        provide_context(store);
    }

    /// Reads the scenario, and subscribes to every change of it.
    pub fn with<T>(self, read: impl FnOnce(&Scenario) -> T) -> T {
        self.with_document(|document| read(document.scenario()))
    }

    pub fn with_document<T>(self, read: impl FnOnce(&Document) -> T) -> T {
        read(&self.document.get())
    }

    /// Those of the feeder that a planner uses, or with none of the scenario's, if it is given by conductor.
    pub fn phases(self, planner: Option<Planner>) -> Option<Arc<Phases>> {
        self.with_document(|document| document.feeder_details(planner).phases.clone())
    }

    /// A study of the scenario, with the details of a planner or else of the scenario's feeder.
    pub fn detailed<S>(
        self,
        planner: Option<Planner>,
        study: impl FnOnce(&Scenario) -> Option<S>,
    ) -> Option<Detailed<S>> {
        self.with_document(|document| Some(Detailed::new(study(document.scenario())?, document.details(planner))))
    }

    /// A part of the scenario, which notifies only when that part changes.
    pub fn select<T: PartialEq + Send + Sync + 'static>(
        self,
        part: impl Fn(&Scenario) -> T + Send + Sync + 'static,
    ) -> Memo<T> {
        Memo::new(move |_| self.with(&part))
    }

    /// What a screen's result rests on.
    pub fn basis(self, inputs: impl Fn(&Document) -> Vec<Input> + Send + Sync + 'static) -> Memo<Basis> {
        Memo::new(move |_| {
            self.with_document(|document| Basis {
                scenario: document.scenario().name.clone(),
                inputs: inputs(document),
            })
        })
    }

    /// Changes the scenario. The change is saved, and can be undone.
    pub fn edit(self, change: impl FnOnce(&mut Scenario)) {
        self.edit_document(|document| document.edit(change));
    }

    pub fn edit_document(self, change: impl FnOnce(&mut Document)) {
        if let Some(before) = self.apply(change) {
            self.history.write().record(before, Some(js_sys::Date::now()));
        }
    }

    /// Makes a change that the user did not ask for, such as a screen loading its example, and that
    /// undo must therefore pass over.
    pub fn fill_in(self, change: impl FnOnce(&mut Document)) {
        self.apply(change);
    }

    /// Returns the scenario as it was, if the change made a difference.
    fn apply(self, change: impl FnOnce(&mut Document)) -> Option<Arc<Document>> {
        let before = self.document.get_untracked();
        let mut changed = Document::clone(&before);
        change(&mut changed);
        self.replace(&before, changed).then_some(before)
    }

    fn replace(self, before: &Document, changed: Document) -> bool {
        let differs = changed != *before;
        if differs {
            self.document.set(Arc::new(changed));
            self.save_soon();
        }
        differs
    }

    pub fn can_undo(self) -> bool {
        self.history.read().can_undo()
    }

    pub fn can_redo(self) -> bool {
        self.history.read().can_redo()
    }

    pub fn undo(self) {
        self.travel(History::undo);
    }

    pub fn redo(self) {
        self.travel(History::redo);
    }

    fn travel(self, step: impl FnOnce(&mut History<Arc<Document>>, Arc<Document>) -> Option<Arc<Document>>) {
        let reached = step(&mut self.history.write(), self.document.get_untracked());
        if let Some(document) = reached {
            self.document.set(document);
            self.save_soon();
        }
    }

    /// Ties a control to a part of the scenario.
    pub fn bind<T: PartialEq + Clone + Send + Sync + 'static>(
        self,
        get: impl Fn(&Scenario) -> T + Send + Sync + 'static,
        set: impl Fn(&mut Scenario, T) + Send + Sync + 'static,
    ) -> Bound<T> {
        Bound::new(self.select(get), move |value| self.edit(|scenario| set(scenario, value)))
    }

    /// The same for a part of the scenario or of its details.
    pub fn bind_document<T: PartialEq + Clone + Send + Sync + 'static>(
        self,
        get: impl Fn(&Document) -> T + Send + Sync + 'static,
        set: impl Fn(&mut Document, T) + Send + Sync + 'static,
    ) -> Bound<T> {
        let value = Memo::new(move |_| self.with_document(&get));
        Bound::new(value, move |value| self.edit_document(|document| set(document, value)))
    }
}
