//! The cars of any plan: who is short and why, each driver's bill, and any one car's day.

use std::collections::BTreeMap;
use std::ops::Range;

use leptos::prelude::*;
use steadycharge::formats::write_csv;
use steadycharge::schedule::{CarPlan, Cause, Need, Plan, Session, Slots, Status};
use steadycharge::study::ocpp::ExportOcpp;

use super::locale::{Locale, use_locale};
use crate::files::{Exported, OcppExport};
use crate::kit::format::{count, percent, quantity, sentence};
use crate::kit::{
    Axis, Bound, Card, Cell, Chart, ChartView, Choice, Colour, DownloadButton, Fold, Notice, Series, Table, TableView,
    TextField, Tone,
};

/// A plan with what it was made from.
#[derive(Clone, PartialEq)]
pub struct Fleet {
    pub sessions: Vec<Session>,
    pub plan: Plan,
    price: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Input,
    Shortfall,
    Bill,
}

/// The plan's warnings, and its shortfall by cause.
#[component]
pub fn PlanNotices(fleet: Memo<Fleet>) -> impl IntoView {
    let notice = |text: String| view! { <Notice tone=Tone::Warning><span>{text}</span></Notice> };
    move || fleet.read().notices().into_iter().map(notice).collect_view()
}

/// A table of the cars, or of those `among`, and the plan of the one picked.
#[component]
pub fn Cars(fleet: Memo<Fleet>, #[prop(into, optional)] among: Signal<Option<Vec<usize>>>) -> impl IntoView {
    let locale = use_locale();
    let (search, order, picked) = (RwSignal::new(String::new()), RwSignal::new(Order::Input), RwSignal::new(None));
    let listed = Memo::new(move |_| fleet.read().listed(among.get(), &search.read(), order.get()));
    let shown = Memo::new(move |_| {
        let listed = listed.read();
        picked.get().filter(|car| listed.contains(car)).or(listed.first().copied())
    });
    let any = Memo::new(move |_| shown.get().is_some());
    let charts = move || fleet.read().charts(shown.get()?, &locale.read()).map(chart_pair);
    let orders = vec![(Order::Input, "As listed"), (Order::Shortfall, "Shortfall"), (Order::Bill, "Bill")];
    view! {
        <Card title="Each car" help="Pick a car in the table to see its plan. A negative bill is money earned.">
            <div class="car-filter">
                <TextField label="Find a car or bus" kind="search" value=Bound::from(search) />
                <Choice label="Order" value=Bound::from(order) options=orders />
            </div>
            <Show when=move || any.get() fallback=|| view! { <p>"There are no cars to show."</p> }>
                <p class="car-story" role="status">{move || fleet.read().story(shown.get()?, &locale.read())}</p>
                {charts}
                <TableView
                    table=Signal::derive(move || fleet.read().table(&listed.read(), &locale.read()))
                    on_pick=move |row: usize| picked.set(listed.read_untracked().get(row).copied())
                />
            </Show>
        </Card>
    }
}

pub fn chart_pair([left, right]: [Chart; 2]) -> AnyView {
    view! { <div class="columns"><ChartView chart=left /><ChartView chart=right /></div> }.into_any()
}

/// The whole plan for other tools.
#[component]
pub fn PlanDownloads(fleet: Memo<Fleet>, export: Signal<ExportOcpp>) -> impl IntoView {
    let locale = use_locale();
    let json =
        move |()| ("plan.json".to_owned(), serde_json::to_string(&fleet.read_untracked().plan).unwrap_or_default());
    view! {
        <Card title="Take the plan with you">
            <p class="help">{move || fleet.read().assurance()}</p>
            <div class="row">
                <DownloadButton label="Every car’s power as CSV" file=move |()| fleet.read_untracked().csv(&locale.read_untracked()) />
                <DownloadButton label="Plan as JSON" file=json />
            </div>
            <Fold title="Charging profiles for OCPP chargers">
                <OcppExport study=export exported=Exported::Plan />
            </Fold>
        </Card>
    }
}

impl Fleet {
    pub fn new(sessions: &[Session], plan: &Plan, price: &[f64]) -> Self {
        Self { sessions: sessions.to_vec(), plan: plan.clone(), price: price.to_vec() }
    }

    fn notices(&self) -> Vec<String> {
        let mut by_cause: BTreeMap<String, (usize, f64)> = BTreeMap::new();
        for car in &self.plan.cars {
            let cause = match &car.cause {
                None => continue,
                Some(Cause::Voltage { .. }) => "a voltage limit".to_owned(),
                Some(Cause::Rating { .. }) => "a line’s or transformer’s rating".to_owned(),
                Some(cause) => cause.to_string(),
            };
            let (cars, kwh) = by_cause.entry(cause).or_default();
            (*cars, *kwh) = (*cars + 1, *kwh + car.shortfall_kwh);
        }
        let short = by_cause.iter().map(|(cause, &(cars, kwh))| {
            format!("{} short by {} in all: {cause}.", count(cars, "car leaves", "cars leave"), energy(kwh))
        });
        let stalled =
            self.plan.solver.filter(|solver| solver.status == Status::Stalled).map(|solver| {
                format!("The solver stalled, so a plan up to {} cheaper may exist.", percent(solver.gap, 2))
            });
        self.plan.warnings.iter().map(|warning| sentence(warning)).chain(short).chain(stalled).collect()
    }

    fn assurance(&self) -> String {
        let solver = self.plan.solver.map(|solver| {
            let gap = percent(solver.gap.max(1e-4), 2);
            format!(" Solver: {}, in {} iterations, at most {gap} above its optimum.", solver.status, solver.iterations)
        });
        format!("Every car’s rates and battery levels have passed an independent check.{}", solver.unwrap_or_default())
    }

    /// A row for each car, and a column of kW for each slot.
    fn csv(&self, locale: &Locale) -> (String, String) {
        let start = |start: jiff::Timestamp| format!("{} kW", start.display_with_offset(locale.zone.to_offset(start)));
        let header: Vec<String> = ["id".to_owned()].into_iter().chain(self.plan.slots.starts().map(start)).collect();
        let row =
            |car: &CarPlan| [car.id.clone()].into_iter().chain(car.kw.iter().map(f64::to_string)).collect::<Vec<_>>();
        ("plan.csv".into(), write_csv(&header, self.plan.cars.iter().map(row)))
    }

    /// The positions of the cars to list.
    fn listed(&self, among: Option<Vec<usize>>, search: &str, order: Order) -> Vec<usize> {
        let search = search.to_lowercase();
        let matches = |session: &Session| {
            session.id.to_lowercase().contains(&search)
                || session.bus.as_ref().is_some_and(|bus| bus.to_lowercase() == search)
        };
        let mut cars = among.unwrap_or_else(|| (0..self.sessions.len()).collect());
        cars.retain(|&car| self.sessions.get(car).is_some_and(matches));
        let rank = |&car: &usize| match order {
            Order::Input => 0.0,
            Order::Shortfall => self.plan.cars[car].shortfall_kwh,
            Order::Bill => self.plan.cars[car].bill,
        };
        cars.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        cars
    }

    fn table(&self, listed: &[usize], locale: &Locale) -> Table {
        type Column<'a> = (bool, &'a str, &'a dyn Fn(&Session, &CarPlan) -> Cell);
        let any = |differs: fn(&Session, &CarPlan) -> bool| {
            self.sessions.iter().zip(&self.plan.cars).any(|(session, car)| differs(session, car))
        };
        let text = |text: &Option<String>| text.as_deref().map_or(Cell::Empty, Cell::from);
        let time = |time: Option<jiff::Timestamp>| time.map_or(Cell::Empty, |time| locale.time(time).into());
        let waits = any(|session, car| car.plugged_in.is_some_and(|time| time > session.arrival));
        let is_due = any(|session, car| car.ready_by.is_some_and(|time| time < session.departure));
        let columns: [Column; 11] = [
            (true, "Car", &|session, _| session.id.as_str().into()),
            (self.plan.v_min_pu.is_some(), "Bus", &|session, _| text(&session.bus)),
            (any(|_, car| car.charger.is_some()), "Charger", &|_, car| text(&car.charger)),
            (true, "Arrives", &|session, _| time(Some(session.arrival))),
            (waits, "Plugs in", &|_, car| time(car.plugged_in)),
            (is_due, "Ready by", &|_, car| time(car.ready_by)),
            (true, "Leaves", &|session, _| time(Some(session.departure))),
            (true, "Asked (kWh)", &|session, _| Cell::Number(session.wanted_kwh(), 1)),
            (true, "Short (kWh)", &|_, car| Cell::Number(car.shortfall_kwh, 1)),
            (true, &locale.heading("Bill"), &|_, car| Cell::Number(car.bill, 2)),
            (true, "Why short", &|_, car| text(&car.cause.as_ref().map(Cause::to_string))),
        ];
        let shown = || columns.iter().filter(|(applies, ..)| *applies);
        let cars = listed.iter().filter_map(|&car| self.sessions.get(car).zip(self.plan.cars.get(car)));
        let rows = cars.map(|(session, car)| shown().map(|(.., cell)| cell(session, car)).collect());
        Table::new("Cars", shown().map(|(_, heading, _)| *heading), rows)
    }

    fn story(&self, car: usize, locale: &Locale) -> Option<String> {
        let (session, plan) = (self.sessions.get(car)?, self.plan.cars.get(car)?);
        let gets = match &plan.cause {
            Some(cause) => format!(
                "leaves {} short of the {} asked for ({cause})",
                energy(plan.shortfall_kwh),
                energy(session.wanted_kwh())
            ),
            None if session.wanted_kwh() > 0.0 => format!("gets all the {} asked for", energy(session.wanted_kwh())),
            None => "asks for no energy".to_owned(),
        };
        let (from, to) = (locale.date_and_time(session.arrival), locale.date_and_time(session.departure));
        let on = plan.charger.as_ref().map(|charger| format!(" on charger {charger}"));
        let waits = plan
            .plugged_in
            .filter(|&time| time > session.arrival)
            .map(|time| format!(", waits until {}", locale.time(time)));
        let due = plan
            .ready_by
            .filter(|&time| time < session.departure)
            .map(|time| format!(", is due by {}", locale.time(time)));
        let window: String = [on, waits, due].into_iter().flatten().collect();
        let pays = if plan.bill < 0.0 { "earns" } else { "pays" };
        Some(format!(
            "{} stays from {from} to {to}{window}, {gets}, and {pays} {}.",
            session.id,
            locale.money(plan.bill.abs())
        ))
    }

    /// A car's power and its charge, over its stay.
    fn charts(&self, car: usize, locale: &Locale) -> Option<[Chart; 2]> {
        let (session, kw, all) = (self.sessions.get(car)?, &self.plan.cars.get(car)?.kw, &self.plan.slots);
        let ((slots, shown), battery) = (around_stay(all, session), session.battery());
        let name = if matches!(session.need, Need::Battery(_)) { "Stored" } else { "Received" };
        let levels = std::iter::once(battery.start_kwh).chain(session.levels_kwh(kw, all));
        let power = locale.power_chart("The car’s power", &slots, &self.price[shown.clone()]);
        let charge = locale.chart("The car’s charge", &slots, Axis::new(name, "kWh", 1).including(0.0));
        Some([
            power.with(Series::steps("Power", Colour::Blue, kw[shown.clone()].iter().copied())),
            charge
                .with(Series::values(name, Colour::Green, levels.skip(shown.start).take(shown.len() + 1)))
                .limit("Target", battery.target_kwh),
        ])
    }
}

/// The slots of a stay with one more on each side, and their positions among all `slots`.
pub fn around_stay(slots: &Slots, session: &Session) -> (Slots, Range<usize>) {
    let stay = slots.touched(session.arrival, session.departure);
    let shown = stay.start.saturating_sub(1)..slots.count.min(stay.end + 1);
    (Slots { start: slots.start_of(shown.start), count: shown.len(), ..*slots }, shown)
}

/// To a tenth of a kWh, unless that would show a small amount as nothing.
pub fn energy(kwh: f64) -> String {
    quantity(kwh, if kwh > 0.0 && kwh < 0.1 { 3 } else { 1 }, "kWh")
}

/// `part` of `whole` in per cent; all of nothing is 100%.
pub fn share_of(part: f64, whole: f64) -> String {
    percent(if whole > 0.0 { part / whole } else { 1.0 }, 1)
}
