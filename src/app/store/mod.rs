//! The open scenario, which every screen reads and edits.

use std::sync::Arc;

use leptos::prelude::*;
use steadycharge::scenario::Scenario;

use crate::kit::Bound;

#[derive(Clone, Copy)]
pub struct Store {
    scenario: RwSignal<Arc<Scenario>>,
}

pub fn use_store() -> Store {
    expect_context()
}

impl Store {
    /// Opens the scenario and makes it available to everything below.
    pub fn provide() {
        provide_context(Self { scenario: RwSignal::new(Arc::default()) });
    }

    /// Reads the scenario, and subscribes to every change of it.
    pub fn with<T>(self, read: impl FnOnce(&Scenario) -> T) -> T {
        read(&self.scenario.get())
    }

    /// A part of the scenario, which notifies only when that part changes.
    pub fn select<T: PartialEq + Send + Sync + 'static>(
        self,
        part: impl Fn(&Scenario) -> T + Send + Sync + 'static,
    ) -> Memo<T> {
        Memo::new(move |_| self.with(&part))
    }

    pub fn edit(self, change: impl FnOnce(&mut Scenario)) {
        self.scenario.update(|scenario| change(Arc::make_mut(scenario)));
    }

    /// Ties a control to a part of the scenario.
    pub fn bind<T: PartialEq + Clone + Send + Sync + 'static>(
        self,
        get: impl Fn(&Scenario) -> T + Send + Sync + 'static,
        set: impl Fn(&mut Scenario, T) + Send + Sync + 'static,
    ) -> Bound<T> {
        Bound::new(self.select(get), move |value| self.edit(|scenario| set(scenario, value)))
    }
}
