//! The import of every hour of a month, and one day of it in full.

use std::ops::Range;

use jiff::civil::Date;
use leptos::prelude::*;
use steadycharge::schedule::Slots;
use steadycharge::study::billing::Bill;

use crate::kit::format::quantity;
use crate::kit::{Bound, Chart, ChartView, Colour, Latest, Select, Series};
use crate::planners::figures::{Figures, Shown};

/// The style sheet has a colour for each.
const SHADES: f64 = 8.0;

#[derive(Clone, PartialEq)]
struct Day {
    date: Date,
    slots: Range<usize>,
    /// The highest mean import of a slot in each hour of the clock.
    kw: [Option<f64>; 24],
}

impl Day {
    fn peak_kw(&self) -> f64 {
        self.kw.iter().flatten().fold(0.0, |most, kw| kw.max(most))
    }
}

impl Figures<'_, Bill> {
    fn days(&self) -> Vec<Day> {
        let (slots, mut days) = (&self.report.slots, Vec::<Day>::new());
        for (slot, &kw) in self.report.flows.grid_kw.iter().enumerate() {
            let time = self.locale.zone.to_datetime(slots.start_of(slot));
            if days.last().is_none_or(|day| day.date < time.date()) {
                days.push(Day { date: time.date(), slots: slot..slot, kw: [None; 24] });
            }
            if let Some(day) = days.last_mut() {
                let hour = &mut day.kw[time.hour() as usize];
                (day.slots.end, *hour) = (slot + 1, Some(hour.map_or(kw, |most| most.max(kw))));
            }
        }
        days
    }

    fn day_chart(&self, day: &Day) -> Chart {
        let (flows, all) = (&self.report.flows, &self.report.slots);
        let of_day = |values: &[f64]| values.get(day.slots.clone()).unwrap_or_default().to_vec();
        let slots = Slots { start: all.start_of(day.slots.start), count: day.slots.len(), ..*all };
        let before = self.report.comparison.as_ref().map_or(&[][..], |of| &of.uncoordinated_kw);
        let series = [
            ("Grid if uncoordinated", Colour::Grey, before),
            ("Building", Colour::Red, &flows.building_kw),
            ("Solar", Colour::Green, &flows.solar_kw),
            ("Battery", Colour::Purple, &flows.battery_kw),
            ("Cars", Colour::Sky, &flows.cars_kw),
            ("Grid", Colour::Blue, &flows.grid_kw),
        ];
        let chart =
            self.locale.power_chart(day.date.strftime("%A %-d %B %Y").to_string(), &slots, &of_day(&flows.price));
        let present = series.into_iter().filter(|(.., kw)| kw.iter().any(|kw| *kw != 0.0));
        let chart =
            present.fold(chart, |chart, (name, colour, kw)| chart.with(Series::steps(name, colour, of_day(kw))));
        self.request.site.connection_kw.into_iter().fold(chart, |chart, kw| chart.limit("Connection limit", kw))
    }
}

/// Until a day is `picked`, that of the highest import is open.
#[component]
pub fn HeatMap(result: Latest<Bill>, picked: RwSignal<Option<Date>>) -> impl IntoView {
    let shown = Shown::new(result);
    let days = shown.memo(|of| of.days());
    let open = Memo::new(move |_| {
        let days = days.read();
        let highest = || days.iter().rev().max_by(|a, b| a.peak_kw().total_cmp(&b.peak_kw()));
        days.iter().find(|day| Some(day.date) == picked.get()).or_else(highest).cloned()
    });
    let date = move || open.read().as_ref().map(|day| day.date).unwrap_or_default();
    let (month, top_kw) = (
        Memo::new(move |_| date().first_of_month()),
        Memo::new(move |_| days.read().iter().map(Day::peak_kw).fold(1e-3, f64::max)),
    );
    let months = Signal::derive(move || {
        let mut months = Vec::from_iter(days.read().iter().map(|day| day.date.first_of_month()));
        months.dedup();
        Vec::from_iter(months.into_iter().map(|month| (month, month.strftime("%B %Y").to_string())))
    });
    let pick_month =
        move |month: Date| picked.set(days.read_untracked().iter().map(|day| day.date).find(|day| *day >= month));
    let column = move |day: &Day| {
        let cell = |(hour, kw): (usize, &Option<f64>)| {
            let shade =
                kw.map(|kw| format!("shade-{}", (SHADES * kw / top_kw.get()).clamp(0.0, SHADES - 1.0) as usize));
            view! { <span class=shade title=kw.map(|kw| format!("{} {hour:02}:00, {}", day.date, quantity(kw, 1, "kW")))></span> }
        };
        let (own, label) =
            (day.date, format!("{}, up to {}", day.date.strftime("%-d %B %Y"), quantity(day.peak_kw(), 0, "kW")));
        view! {
            <button aria-label=label aria-pressed=move || (date() == own).to_string() on:click=move |_| picked.set(Some(own))>
                {day.kw.iter().enumerate().map(cell).collect_view()}<small>{own.day()}</small>
            </button>
        }
    };
    let chart = Signal::derive(move || open.with(|day| day.as_ref().map(|day| shown.with(|of| of.day_chart(day)))));
    view! {
        <Show when=move || { months.read().len() > 1 }><Select label="Month" value=Bound::new(month, pick_month) options=months /></Show>
        <div>
            <ul class="legend">
                <li>"Highest import of each hour. Pick a day to open it."</li>
                <li>"0"<span class="ramp"></span>{move || quantity(top_kw.get(), 0, "kW")}</li>
            </ul>
            <div class="heat" role="group" aria-label="Days">
                <div aria-hidden="true">{["00:00", "06:00", "12:00", "18:00"].map(|hour| view! { <small>{hour}</small> })}</div>
                {move || days.read().iter().filter(|day| day.date.first_of_month() == month.get()).map(column).collect_view()}
            </div>
        </div>
        {move || chart.get().map(|chart| view! { <ChartView chart=Signal::stored(chart) /> })}
    }
}
