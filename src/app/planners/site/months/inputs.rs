//! The inputs of the bill, as its controls read and change them.

use std::sync::Arc;

use leptos::prelude::*;
use steadycharge::scenario::SiteMonths;

use crate::kit::Bound;
use crate::store::Store;

/// The scenario's months, or the example until the first change saves it there.
#[derive(Clone, Copy)]
pub struct Inputs {
    pub store: Store,
    pub example: RwSignal<Option<Arc<SiteMonths>>>,
}

impl Inputs {
    pub fn try_with<T>(self, read: impl FnOnce(&SiteMonths) -> T) -> Option<T> {
        self.store.with_document(|document| match document.site_months() {
            Some(months) => Some(read(months)),
            None => self.example.get().map(|example| read(&example)),
        })
    }

    pub fn with<T>(self, read: impl Fn(&SiteMonths) -> T) -> T {
        self.try_with(&read).unwrap_or_else(|| read(&SiteMonths::default()))
    }

    pub fn edit(self, change: impl FnOnce(&mut SiteMonths)) {
        let mut months = untrack(|| self.with(Clone::clone));
        change(&mut months);
        self.store.edit_document(|document| document.set_site_months(Some(months)));
    }

    pub fn bind<V: PartialEq + Clone + Send + Sync + 'static>(
        self,
        get: fn(&SiteMonths) -> V,
        set: fn(&mut SiteMonths, V),
    ) -> Bound<V> {
        Bound::new(Memo::new(move |_| self.with(get)), move |value| self.edit(|months| set(months, value)))
    }

    pub fn time_zone(self) -> String {
        self.store.with(|scenario| scenario.time_zone.clone())
    }
}
