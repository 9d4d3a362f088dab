//! A planner's examples. The first comes by itself, unless it would meet data of the user's.

use leptos::prelude::*;
use steadycharge::Error;
use steadycharge::scenario::examples::planners::Example;
use steadycharge::scenario::{Document, Planner};
use steadycharge::study::planner_examples::LoadExample;

use crate::kit::{Card, Missing, Notice, problem_view, run_study};
use crate::store::{Store, use_store};

#[derive(Clone, Copy)]
pub struct Examples {
    store: Store,
    planner: Planner,
    listed: &'static [(Example, &'static str)],
    /// Whether the user's data is where the example would go.
    must_be_asked: Memo<bool>,
    is_awaited: Memo<bool>,
    loading: RwSignal<bool>,
    failure: RwSignal<Option<Error>>,
}

impl Examples {
    pub fn new(planner: Planner, listed: &'static [(Example, &'static str)]) -> Self {
        let store = use_store();
        let must_be_asked = Memo::new(move |_| {
            store.with_document(|document| match planner {
                Planner::Site => document.site_months().is_some_and(|months| !months.has_example_equipment()),
                _ => document.feeder_input(None).is_yours(),
            })
        });
        let is_awaited = store.select(move |scenario| !scenario.has(planner) && !must_be_asked.get());
        let examples = Self {
            store,
            planner,
            listed,
            must_be_asked,
            is_awaited,
            loading: RwSignal::new(false),
            failure: RwSignal::new(None),
        };
        Effect::new(move || {
            if is_awaited.get() {
                examples.load(listed[0].0, false);
            }
        });
        examples
    }

    /// Whether there is nothing to plan until the user gives cars or asks for some.
    pub fn lacks_cars(self) -> bool {
        self.must_be_asked.get() && self.store.with(|scenario| scenario.sessions(self.planner).is_empty())
    }

    fn load(self, example: Example, was_asked: bool) {
        self.loading.set(true);
        let time_zone = untrack(|| self.store.with(|scenario| scenario.time_zone.clone()));
        run_study(&LoadExample { example, time_zone }, move |loaded| {
            let mut outcome = Ok(());
            let put = |document: &mut Document| outcome = loaded.and_then(|inputs| document.load_example(inputs));
            // An example never replaces what the user put there while it was on its way.
            match self.is_awaited.try_get_untracked() {
                Some(true) => self.store.fill_in(put),
                Some(false) if was_asked => self.store.edit_document(put),
                _ => {}
            }
            self.failure.try_set(outcome.err());
            self.loading.try_set(false);
        });
    }

    fn button(self, (example, name): (Example, &'static str)) -> impl IntoView {
        view! { <button disabled=self.loading on:click=move |_| self.load(example, true)>{name}</button> }
    }

    fn is_on_own_feeder(self) -> bool {
        self.planner != Planner::Site && self.must_be_asked.get()
    }

    /// The examples have feeders of their own, so on the user's there is but one: cars drawn for it.
    pub fn buttons(self) -> AnyView {
        let buttons = move || match self.is_on_own_feeder() {
            true => self.button((self.listed[0].0, "Cars at 30% of the homes")).into_any(),
            false => self.listed.iter().map(|&example| self.button(example)).collect_view().into_any(),
        };
        view! {
            <div class="field" role="group" aria-label="Examples" aria-busy=move || self.loading.get().to_string()>
                <span class="label">"Load a synthetic example"</span>
                <div class="row">{buttons}</div>
            </div>
        }
        .into_any()
    }

    /// The results, or what stands in for them until there are cars.
    pub fn around(self, results: impl Into<ViewFn>) -> AnyView {
        let (results, lacks_cars) = (results.into(), Memo::new(move |_| self.lacks_cars()));
        let no_cars = move || {
            let (text, help, label): (Signal<String>, _, _) = match self.planner {
                Planner::Site => (
                    Signal::from("This view has no sessions yet."),
                    "It has inputs of its own, apart from those of the bill. Drop your sessions and prices under “Your own files”, or:",
                    "Try the example’s day",
                ),
                _ => (
                    self.store.select(|scenario| format!("There are no cars on {} yet.", scenario.feeder.name)).into(),
                    "Drop your sessions under “Your own files”. Or try synthetic cars at 30% of its homes, with the example’s prices and load shape where you have given none.",
                    "Try synthetic cars",
                ),
            };
            view! { <Missing text help>{self.button((self.listed[0].0, label))}</Missing> }
        };
        view! {
            {problem_view(self.failure)}
            <Loading empty=Signal::derive(move || self.is_awaited.get() && self.failure.read().is_none()) />
            <Show when=move || !lacks_cars.get() fallback=no_cars>{results.run()}</Show>
        }
        .into_any()
    }
}

/// A planner's settings, which wait until there are cars to plan.
#[component]
pub fn Settings(title: &'static str, examples: Examples, children: Children) -> impl IntoView {
    view! { <div hidden=move || examples.lacks_cars()><Card title>{children()}</Card></div> }
}

/// Stands in for the results until the example has arrived.
#[component]
pub fn Loading(#[prop(into)] empty: Signal<bool>) -> impl IntoView {
    move || empty.get().then(|| view! { <Notice>"Loading the example…"</Notice> })
}
