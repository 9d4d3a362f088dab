//! The Day ahead screen: three options for each booking, and what they do to the worst slot.

mod choices;
mod controls;
mod editors;
mod examples;
mod figures;
mod slot;
mod timetable;

use choices::{Choices, UnplacedList};
use controls::Controls;
pub use examples::for_tomorrow;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use leptos::prelude::*;
use slot::SlotDetail;
use steadycharge::day_ahead::{Choice, DayAhead, Placed, SlotState, SlotsReport};
use steadycharge::grid::Feeder;
use steadycharge::scenario::examples::day_ahead::{bookings_20, on_feeder};
use steadycharge::study::Detailed;
use steadycharge::study::day_ahead::{SlotFigures, Slots};
use timetable::TimetableView;

use crate::fast_charge::{StrandedNotice, in_a_sentence, station_sites};
use crate::kit::{Bound, Card, ChartView, Fold, Headline, Latest, Outcome, Page, Select, TableView, format, use_study};
use crate::store::{Store, use_store};

/// The scenario's day of bookings.
#[derive(Clone, Copy)]
struct Day {
    store: Store,
    inputs: Memo<DayAhead>,
    currency: Memo<String>,
    zone: Memo<TimeZone>,
    /// The buses at which stations can stand.
    sites: Memo<Feeder>,
}

/// A round's options, and the timetable in view.
#[derive(Clone, Copy)]
struct Board {
    day: Day,
    result: Latest<Detailed<Slots>>,
    /// Unset, the timetable is as drivers have chosen.
    shown: Memo<Option<Choice>>,
    chosen: Memo<Vec<Placed>>,
}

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
    let missing = store.select(|s| s.day_ahead.is_none());
    Effect::new(move || {
        if missing.get() {
            store.fill_in(|s| s.day_ahead = Some(on_feeder(for_tomorrow(bookings_20()), &day.sites.read_untracked())));
        }
    });
    let job = use_study(move || store.with_document(|document| document.slots()).map(Detailed::at_round_start));
    let current = Signal::derive(move || job.is_current());
    let stranded = Memo::new(move |_| {
        day.inputs.read().stations.iter().filter(|station| day.sites.read().bus(&station.bus).is_none()).count()
    });
    let spread = move || store.edit(|s| s.day_ahead = s.day_ahead.take().map(|own| on_feeder(own, &day.sites.read())));
    view! {
        <Page controls=move || view! { <Controls day /> }>
            <StrandedNotice stranded on_spread=spread />
            <Outcome job let:result><Results day result current /></Outcome>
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
    view! {
        <Headline text=result.map(move |_, report| figures::headline(report, &day.currency.read())) />
        {on_phases}
        <UnplacedList board current />
        <Card title="The day if every driver takes…" help="H2 is the disturbance when a slot’s cars plug in: lower is steadier. VSI is 1 with no load and 0 at voltage collapse.">
            <div class="unwrapped"><TableView table=options /></div>
            <div class="quietly"><Outcome job=figures let:_figures>""</Outcome></div>
        </Card>
        <Card title="Timetable">
            <Select label="Show" value=Bound::new(shown, move |choice| picked.set(choice)) options=offered />
            <TimetableView board />
            <Fold title="One slot’s transient and gain K"><SlotDetail board /></Fold>
        </Card>
        <div class="columns">
            <div class="card"><ChartView chart=chart(figures::h2_chart) /></div>
            <div class="card"><ChartView chart=chart(figures::vsi_chart) /></div>
        </div>
        <Choices board current />
    }
}

impl Day {
    fn load(self, example: DayAhead) {
        self.store.edit_document(|document| {
            *document.booking_details_mut() = Default::default();
            document.edit(|s| s.day_ahead = Some(on_feeder(for_tomorrow(example), &self.sites.read())));
        });
    }

    fn edit(self, change: impl FnOnce(&mut DayAhead)) {
        self.store.edit(|scenario| change(scenario.day_ahead.get_or_insert_default()));
    }

    fn bind<T: Clone + PartialEq + Send + Sync + 'static>(
        self,
        get: impl Fn(&DayAhead) -> T + Send + Sync + 'static,
        set: impl Fn(&mut DayAhead, T) + Send + Sync + 'static,
    ) -> Bound<T> {
        Bound::new(Memo::new(move |_| self.inputs.with(&get)), move |value| self.edit(|day| set(day, value)))
    }
}

impl Board {
    /// The cars of the timetable in view.
    fn cars(self) -> Vec<Placed> {
        let of_option = |report: &SlotsReport| {
            report
                .timetables()
                .find(|(choice, _)| Some(*choice) == self.shown.get())
                .map(|(_, day)| day.bookings.clone())
        };
        self.result.with(|_, report| of_option(report)).unwrap_or_else(|| self.chosen.get())
    }

    fn starts(self) -> Vec<Timestamp> {
        self.result.with(|_, report| report.options[0].slots.iter().map(|slot| slot.start).collect())
    }
}

/// `14:00`.
fn clock(time: Timestamp, zone: &TimeZone) -> String {
    format::clock(zone.to_datetime(time).time())
}
