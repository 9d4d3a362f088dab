//! A planner's result in the form that its sentences, tables and charts are made from.

use leptos::prelude::*;
use steadycharge::study::Study;

use super::locale::{Locale, use_locale};
use crate::kit::{Amount, Figure, Latest, PageStudy};

/// Each screen adds the methods that make its own figures.
pub struct Figures<'a, S: Study, P = ()> {
    pub request: &'a S,
    pub report: &'a S::Output,
    pub locale: &'a Locale,
    /// Which of the report's plans is in view, where the user can choose without a new run.
    pub picked: P,
}

/// The figures of whichever result is the latest.
pub struct Shown<S, P: Send + Sync + 'static = ()> {
    result: Latest<S>,
    locale: Memo<Locale>,
    picked: Signal<P>,
}

impl<S, P: Send + Sync> Clone for Shown<S, P> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<S, P: Send + Sync> Copy for Shown<S, P> {}

impl<S: PageStudy> Shown<S> {
    pub fn new(result: Latest<S>) -> Self {
        Self::picking(result, Signal::stored(()))
    }
}

impl<S: PageStudy, P: Clone + Send + Sync> Shown<S, P> {
    pub fn picking(result: Latest<S>, picked: Signal<P>) -> Self {
        Self { result, locale: use_locale(), picked }
    }

    pub fn with<T>(self, make: impl FnOnce(&Figures<S, P>) -> T) -> T {
        let (locale, picked) = (&self.locale.get(), self.picked.get());
        self.result.with(|request, report| make(&Figures { request, report, locale, picked }))
    }

    /// One figure, as a component's property takes it.
    pub fn figure<T: Send + Sync + 'static>(self, make: fn(&Figures<S, P>) -> T) -> Signal<T> {
        Signal::derive(move || self.with(make))
    }

    /// One figure that many views read.
    pub fn memo<T: PartialEq + Send + Sync + 'static>(self, make: fn(&Figures<S, P>) -> T) -> Memo<T> {
        Memo::new(move |_| self.with(make))
    }
}

/// A key figure of the plan, with that of uncoordinated charging beneath it.
pub fn beside<T>(label: &str, [plan, uncoordinated]: [&T; 2], amount: impl Fn(&T) -> Amount) -> Figure {
    Figure::new(label, amount(plan), format!("uncoordinated: {}", amount(uncoordinated).text()))
}

pub fn on_or_off(is_on: bool) -> String {
    if is_on { "on" } else { "off" }.into()
}

pub fn limit_in_words(limit: Option<f64>, unit: &str) -> String {
    limit.map_or("no limit".into(), |limit| format!("{limit} {unit}").trim_end().into())
}
