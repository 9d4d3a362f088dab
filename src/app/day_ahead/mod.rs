//! The Day ahead screen: three options for each booking, and what they do to the worst slot.

mod choices;
mod controls;
mod editors;
mod examples;
mod figures;
mod slot;
mod state;
mod timetable;

use choices::{Choices, UnplacedList};
use controls::Controls;
pub use examples::for_tomorrow;
use jiff::tz::TimeZone;
use leptos::prelude::*;
use slot::SlotDetail;
use state::{Board, Day};
use steadycharge::day_ahead::{Choice, SlotState, SlotsReport};
use steadycharge::scenario::examples::day_ahead::{bookings_20, on_feeder};
use steadycharge::scenario::{Document, Subject, Whose};
use steadycharge::study::Detailed;
use steadycharge::study::day_ahead::{SlotFigures, Slots};
use timetable::TimetableView;

use crate::fast_charge::{StrandedNotice, in_a_sentence, station_sites};
use crate::kit::{
    Answer, Bound, Card, ChartView, Fold, Latest, Missing, Outcome, Page, Select, Tab, TableView, Tabs, use_study,
};
use crate::store::use_store;

#[component]
pub fn DayAheadScreen() -> impl IntoView {
    let store = use_store();
    let day = Day {
        store,
        inputs: store.select(|s| s.day_ahead.clone().unwrap_or_default()),
        currency: store.select(|s| s.currency.clone()),
        zone: store.select(|s| s.zone()),
        sites: station_sites(),
    };
    let basis = store.basis(Document::day_ahead_inputs);
    let wants_example =
        store.select(move |s| s.day_ahead.is_none() && basis.read().whose(Subject::Feeder) != Whose::Yours);
    Effect::new(move || {
        if wants_example.get() {
            let example =
                on_feeder(for_tomorrow(bookings_20(), &day.zone.read_untracked()), &day.sites.read_untracked());
            store.fill_in(|document| document.edit(|s| s.day_ahead = Some(example)));
        }
    });
    let lacking = Memo::new(move |_| {
        match [Subject::Stations, Subject::Bookings].map(|of| basis.read().whose(of) == Whose::Missing) {
            [true, true] => Some("stations or bookings"),
            [true, false] => Some("stations to book"),
            [false, true] => Some("bookings"),
            [false, false] => None,
        }
    });
    let job = use_study(move || {
        store
            .with_document(|document| document.slots())
            .filter(|_| lacking.get().is_none())
            .map(Detailed::at_round_start)
    });
    let nothing_to_plan = move || {
        let text = Signal::derive(move || format!("There are no {} yet.", lacking.get().unwrap_or_default()));
        view! {
            <Missing text help="Drop their files under “Your own files”, or enter them under “Bookings”.">
                <button hidden=move || !day.inputs.with(|day| day.stations.is_empty() && day.bookings.is_empty())
                    on:click=move |_| day.load(bookings_20())>"Try the example’s stations and bookings"</button>
            </Missing>
        }
    };
    let current = Signal::derive(move || job.is_current());
    let stranded = Memo::new(move |_| {
        day.inputs.read().stations.iter().filter(|station| day.sites.read().bus(&station.bus).is_none()).count()
    });
    let spread = move || store.edit(|s| s.day_ahead = s.day_ahead.take().map(|own| on_feeder(own, &day.sites.read())));
    view! {
        <Page controls=move || view! { <Controls day /> } basis>
            <Show when=move || lacking.get().is_none() fallback=nothing_to_plan>
                <StrandedNotice stranded on_spread=spread />
                <Outcome job let:result><Results day result current /></Outcome>
            </Show>
        </Page>
    }
}

#[component]
fn Results(day: Day, result: Latest<Detailed<Slots>>, current: Signal<bool>) -> impl IntoView {
    let picked = RwSignal::new(Some(Choice::OtherTime));
    let offered = result.map(|_, report| {
        let options = report.timetables().map(|(choice, _)| (Some(choice), figures::option_name(choice)));
        options.chain([(None, figures::AS_CHOSEN.to_owned())]).collect::<Vec<_>>()
    });
    let shown =
        Memo::new(move |_| picked.get().filter(|&choice| offered.read().iter().any(|(one, _)| *one == Some(choice))));
    let chosen = Memo::new(move |_| result.with(|_, report| report.chosen_cars(&day.inputs.read())));
    let board = Board { day, result, shown, chosen };

    let anyone_chose = move || day.inputs.with(|inputs| !inputs.choices.is_empty());
    let figures = use_study(move || {
        (current.get() && anyone_chose())
            .then(|| SlotFigures { slots: result.with(|slots, _| slots.study.clone()), cars: chosen.get() })
    });
    let as_chosen =
        Memo::new(move |_| figures.with(|_, states: &Vec<SlotState>| states.clone()).filter(|_| figures.is_current()));
    let chart = move |make: fn(&SlotsReport, Option<&[SlotState]>, &TimeZone) -> _| {
        result.map(move |_, report| make(report, as_chosen.read().as_deref(), &day.zone.read()))
    };
    let options = result.map(move |_, report| {
        figures::options(report, as_chosen.read().as_deref(), &chosen.read(), &day.currency.read())
    });
    let on_phases = move || {
        result.with(|_, report| {
            let checked = report.timetables().flat_map(|(_, day)| &day.slots).filter_map(|slot| slot.phases.as_ref());
            let worst = checked.min_by(|a, b| a.v_min_pu.total_cmp(&b.v_min_pu))?;
            let limit_pu = day.store.with(|s| s.fast_charging.limits.v_min_pu);
            Some(in_a_sentence("In the worst slot of any option", worst, limit_pu, String::new()))
        })
    };
    let timetable = move || {
        view! {
            <Card title="Timetable">
                <Select label="Show" value=Bound::new(shown, move |choice| picked.set(choice)) options=offered />
                <TimetableView board />
                <Fold title="One slot’s transient and gain K"><SlotDetail board /></Fold>
            </Card>
        }
    };
    let (h2, vsi) = (chart(figures::h2_chart), chart(figures::vsi_chart));
    view! {
        <Answer question="day-ahead" current headline=result.map(move |_, report| figures::headline(report, &day.currency.read()))
            figures=result.map(move |_, report| figures::key_figures(report, &day.currency.read()))
            settings=result.map(|slots, _| figures::settings(&slots.day.settings)) chart=h2 />
        <UnplacedList board current />
        <div class="card"><ChartView chart=h2 help="H2 is the disturbance when a slot’s cars plug in: lower is steadier." /></div>
        {on_phases}
        <div class="quietly"><Outcome job=figures let:_figures>""</Outcome></div>
        <Tabs tabs=vec![
            Tab::new("Timetable", timetable),
            Tab::new("Drivers’ choices", move || view! { <Choices board current /> }),
            Tab::new("Options compared", move || view! {
                <Card title="The day if every driver takes…">
                    <div class="unwrapped"><TableView table=options /></div>
                    <ChartView chart=vsi help="VSI is 1 with no load and 0 at voltage collapse." />
                </Card>
            }),
        ] />
    }
}
