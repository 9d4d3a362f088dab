//! Other series that a planner can take, and the editor of time-of-use prices.

use jiff::civil::time;
use leptos::prelude::*;
use steadycharge::formats::SeriesKind;
use steadycharge::scenario::examples::planners::{Example, Inputs};
use steadycharge::scenario::{
    Days, Horizon, PieceKind, Planner, Scenario, Source, Subject, TimeOfUse, Values, Whose, Window,
};
use steadycharge::study::planner_examples::LoadExample;
use steadycharge::{Error, Result};

use crate::kit::format::clock;
use crate::kit::{Bound, Fold, NumberField, Select, TextField, problem_view, run_study};
use crate::store::{Store, use_store};

#[component]
pub fn Sources(planner: Planner) -> impl IntoView {
    let store = use_store();
    let has_flat_load = Memo::new(move |_| {
        let inputs = store.with_document(|document| document.planner_inputs(planner));
        inputs.iter().any(|input| (input.subject, input.whose) == (Subject::LoadShape, Whose::Assumed))
    });
    let has_solar = store.select(move |scenario| scenario.series(planner, SeriesKind::Solar).is_some());
    let problem = RwSignal::new(None);
    let take_tariff = move |_| problem.set(use_sites_tariff(store, planner).err());
    view! {
        <div class="stack tight origins">
            <Show when=move || has_flat_load.get()>
                <button class="quiet" on:click=move |_| borrow_load_shape(store, planner, problem)>"Use the example’s load shape of a home"</button>
            </Show>
            <Show when=move || has_solar.get()>
                <button class="quiet" on:click=move |_| store.edit(|scenario| scenario.remove_solar(planner))>"Plan without solar"</button>
            </Show>
            <Show when=move || store.with_document(|document| document.site_months().is_some_and(|months| months.origins.contains_key(&PieceKind::Tariff)))>
                <button class="quiet" on:click=take_tariff>"Use the energy prices of the site’s tariff"</button>
            </Show>
            {problem_view(problem)}
        </div>
        <Fold title="Time-of-use prices"><TimeOfUseEditor planner /></Fold>
    }
}

fn borrow_load_shape(store: Store, planner: Planner, problem: RwSignal<Option<Error>>) {
    let time_zone = store.with(|scenario| scenario.time_zone.clone());
    run_study(&LoadExample { example: Example::Homes600, time_zone }, move |loaded| {
        let mut outcome = loaded.as_ref().map(drop).map_err(Clone::clone);
        if let Ok(Inputs::Homes(homes)) = loaded {
            store.edit_document(|document| outcome = document.borrow_load_shape(planner, homes.load_shape));
        }
        problem.try_set(outcome.err());
    });
}

/// Gives a planner the energy prices of the tariff that the site is billed under, for the days of its sessions.
fn use_sites_tariff(store: Store, planner: Planner) -> Result<()> {
    let prices = store.with_document(|document| {
        let (scenario, tariff) = (document.scenario(), &document.site_months()?.site.tariff);
        let series =
            Horizon::of_sessions(scenario.sessions(planner), &scenario.zone())?.prices_of(tariff, &mut Vec::new());
        Some((tariff.name.clone(), series))
    });
    let (name, series) = prices.ok_or_else(|| Error::new("there are no sessions to give the tariff its dates"))?;
    let (values, mut outcome) = (Values::Recorded { series: series?, day: None }, Ok(()));
    store.edit(|scenario| {
        outcome = scenario.set_source(Source { planner, kind: SeriesKind::Prices, name, values }).map(drop)
    });
    outcome
}

fn time_of_use(scenario: &Scenario, planner: Planner) -> Option<TimeOfUse> {
    match &scenario.source(planner, SeriesKind::Prices)?.values {
        Values::TimeOfUse(tariff) => Some(tariff.clone()),
        Values::Recorded { .. } => None,
    }
}

/// Every change replaces the planner's prices at once.
#[component]
fn TimeOfUseEditor(planner: Planner) -> impl IntoView {
    let (store, problem) = (use_store(), RwSignal::new(None));
    let in_use = store.select(move |scenario| time_of_use(scenario, planner));
    let tariff = Bound::new(Signal::derive(move || in_use.get().unwrap_or_default()), move |tariff| {
        let source = Source {
            planner,
            kind: SeriesKind::Prices,
            name: "your time-of-use windows".into(),
            values: Values::TimeOfUse(tariff),
        };
        store.edit(|scenario| problem.set(scenario.set_source(source).err()));
    });
    let windows = Memo::new(move |_| tariff.get().windows.len());
    let other_price =
        tariff.convert(|tariff| tariff.other_price, move |other_price| TimeOfUse { other_price, ..tariff.get() });
    let add = move |_| {
        let window =
            Window { from: time(11, 0, 0, 0), to: time(15, 0, 0, 0), days: Days::All, price: other_price.get() };
        change(tariff, |windows| windows.push(window));
    };
    view! {
        <p class="help">"A window may cross midnight. Where two overlap, the lower in the list wins."</p>
        {move || (0..windows.get()).map(|k| window_view(tariff, k)).collect_view()}
        <NumberField label="At other times" unit="per kWh" value=other_price min=-1e6 max=1e6 />
        <div class="row">
            <button on:click=add>"Add a window"</button>
            <Show when=move || in_use.read().is_none()>
                <button class="primary" on:click=move |_| tariff.set(tariff.get())>"Use these prices"</button>
            </Show>
        </div>
        {problem_view(problem)}
    }
}

fn change(tariff: Bound<TimeOfUse>, change: impl FnOnce(&mut Vec<Window>)) {
    let mut changed = tariff.get();
    change(&mut changed.windows);
    tariff.set(changed);
}

/// One part of the `k`-th window.
fn part<T: Clone + Send + Sync + 'static>(
    tariff: Bound<TimeOfUse>,
    k: usize,
    of: fn(&mut Window) -> &mut T,
) -> Bound<T> {
    // A window that has been removed is read once more before its controls go.
    let window = move || tariff.get().windows.get(k).copied().unwrap_or(TimeOfUse::default().windows[0]);
    Bound::new(Signal::derive(move || of(&mut window()).clone()), move |value| {
        change(tariff, |windows| *of(&mut windows[k]) = value)
    })
}

fn window_view(tariff: Bound<TimeOfUse>, k: usize) -> impl IntoView {
    let written = |time: Bound<jiff::civil::Time>| time.convert(clock, move |text| text.parse().unwrap_or(time.get()));
    let days = vec![
        (Days::All, "Every day".to_owned()),
        (Days::Weekdays, "Weekdays".into()),
        (Days::Weekends, "Weekends".into()),
    ];
    let remove = move |_| change(tariff, |windows| drop(windows.drain(k..=k)));
    view! {
        <fieldset class="tariff-window">
            <legend>{format!("Window {} ", k + 1)}<button class="quiet" on:click=remove>"Remove"</button></legend>
            <TextField label="From" kind="time" value=written(part(tariff, k, |window| &mut window.from)) />
            <TextField label="Until" kind="time" value=written(part(tariff, k, |window| &mut window.to)) />
            <Select label="Days" value=part(tariff, k, |window| &mut window.days) options=days />
            <NumberField label="Price per kWh" value=part(tariff, k, |window| &mut window.price) min=-1e6 max=1e6 />
        </fieldset>
    }
}
