//! A planner's part of the scenario, and the settings of a synthetic fleet.

use leptos::prelude::*;
use steadycharge::scenario::Scenario;
use steadycharge::{Error, Result};

use crate::kit::{Bound, problem_view};
use crate::store::{Store, use_store};

pub struct ScenarioSection<T> {
    pub store: Store,
    get: fn(&Scenario) -> &Option<T>,
    get_mut: fn(&mut Scenario) -> &mut Option<T>,
}

impl<T> Clone for ScenarioSection<T> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T> Copy for ScenarioSection<T> {}

impl<T: Default + 'static> ScenarioSection<T> {
    pub fn new(get: fn(&Scenario) -> &Option<T>, get_mut: fn(&mut Scenario) -> &mut Option<T>) -> Self {
        Self { store: use_store(), get, get_mut }
    }

    /// Reads the section, or its defaults while it is empty.
    pub fn with<V>(self, read: impl FnOnce(&T) -> V) -> V {
        self.store.with(|scenario| read((self.get)(scenario).as_ref().unwrap_or(&T::default())))
    }

    pub fn edit(self, change: impl FnOnce(&mut T)) {
        self.store.edit(|scenario| (self.get_mut)(scenario).as_mut().map_or((), change));
    }

    pub fn bind<V: PartialEq + Clone + Send + Sync + 'static>(self, get: fn(&T) -> V, set: fn(&mut T, V)) -> Bound<V> {
        Bound::new(Memo::new(move |_| self.with(get)), move |value| self.edit(|section| set(section, value)))
    }
}

/// Ties a control to a field of a section or a generator: `field!(site, battery.power_kw)`.
macro_rules! field {
    ($section:expr, $($path:ident).+) => {
        $section.bind(|section| section.$($path).+, |section, value| section.$($path).+ = value)
    };
}
pub(super) use field;

/// A share from 0 to 1 as a number of per cent.
pub fn in_percent(share: Bound<f64>) -> Bound<f64> {
    share.convert(|share| 100.0 * share, |percent| percent / 100.0)
}

/// A whole number as a field takes it.
pub fn whole(seed: Bound<u64>) -> Bound<f64> {
    seed.convert(|seed| seed as f64, |number| number as u64)
}

/// The settings of a synthetic fleet. They are not stored: the cars that they give are.
#[derive(Clone, Copy)]
pub struct FleetGenerator<T: Send + Sync + 'static> {
    pub settings: RwSignal<T>,
    apply: Callback<T, Result<()>>,
    problem: RwSignal<Option<Error>>,
}

impl<T: Copy + Send + Sync> FleetGenerator<T> {
    pub fn new(settings: T, apply: impl Fn(T) -> Result<()> + Send + Sync + 'static) -> Self {
        Self { settings: RwSignal::new(settings), apply: Callback::new(apply), problem: RwSignal::new(None) }
    }

    pub fn run(self) {
        self.problem.set(self.apply.run(self.settings.get_untracked()).err());
    }

    /// Changing the value draws the fleet again.
    pub fn bind<V: Clone + Send + Sync + 'static>(self, get: fn(&T) -> V, set: fn(&mut T, V)) -> Bound<V> {
        Bound::new(Signal::derive(move || self.settings.with(get)), move |value| {
            self.settings.update(|settings| set(settings, value));
            self.run();
        })
    }

    /// Why the last fleet could not be drawn, if it could not.
    pub fn problem(self) -> impl IntoView {
        problem_view(self.problem)
    }
}
