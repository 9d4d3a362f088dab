//! The options compared: in a sentence, in a table, and slot by slot.

use jiff::tz::TimeZone;
use steadycharge::day_ahead::{Choice, Placed, SlotSettings, SlotState, SlotsReport};

use super::state::clock;
use crate::kit::format::{count, money, number, percent};
use crate::kit::{Amount, Axis, Cell, Chart, Colour, Figure, Series, Table};

pub const AS_CHOSEN: &str = "As chosen so far";
/// Of options 1 to 4.
const COLOURS: [Colour; 4] = [Colour::Grey, Colour::Orange, Colour::Blue, Colour::Green];

pub fn option_name(choice: Choice) -> String {
    format!("Option {}: {}", choice.number(), choice.label())
}

pub fn headline(report: &SlotsReport, currency: &str) -> String {
    let [booked, _, best] = &report.options;
    if best.objective >= booked.objective {
        return "At these weights, no further move or slower rate is worth its reward.".into();
    }
    let change = best.h2_worst / booked.h2_worst - 1.0;
    let action = match best.moved {
        0 => "Slower rates alone".into(),
        moved => format!("Moving {moved} of {} and easing the rates", count(best.bookings.len(), "car", "cars")),
    };
    let verb = if change <= 0.0 { "cut" } else { "raise" };
    format!(
        "{action} would {verb} the worst slot’s disturbance by {}, for {}.",
        percent(change.abs(), 0),
        money(best.payout, currency)
    )
}

/// Of option 3, beside options 1 and 2.
pub fn key_figures(report: &SlotsReport, currency: &str) -> Vec<Figure> {
    let figure = |label, [booked, slower, best]: [Amount; 3]| {
        Figure::new(label, best, format!("as booked: {}; only slower: {}", booked.text(), slower.text()))
    };
    let options = report.options.each_ref();
    vec![
        figure("Worst slot’s disturbance (H2)", options.map(|day| Amount::of(day.h2_worst, 1, ""))),
        figure("Lowest stability index (VSI)", options.map(|day| Amount::of(day.vsi_worst, 3, ""))),
        figure("Payout", options.map(|day| Amount::money(day.payout, currency))),
    ]
}

pub fn settings(of: &SlotSettings) -> Vec<(&'static str, String)> {
    vec![
        ("Weight on paying little", number(of.incentive_weight, 2)),
        ("Weight on voltage", number(of.voltage_weight, 2)),
        ("Slowest offer", percent(of.floor, 0)),
        ("Reward for another time", of.move_reward_per_kwh.to_string()),
    ]
}

pub fn options(report: &SlotsReport, as_chosen: Option<&[SlotState]>, chosen: &[Placed], currency: &str) -> Table {
    let row = |name: String, slots: &[SlotState], cars: &[Placed], objective: Cell| {
        vec![
            Cell::from(name),
            Cell::Number(slots.iter().map(|slot| slot.h2).fold(0.0, f64::max), 1),
            Cell::Number(slots.iter().map(|slot| slot.vsi_min).fold(f64::MAX, f64::min), 3),
            Cell::Number(cars.iter().map(|car| car.terms.incentive).sum(), 2),
            Cell::Number(cars.iter().filter(|car| car.is_moved()).count() as f64, 0),
            objective,
        ]
    };
    let options = report
        .timetables()
        .map(|(choice, day)| row(option_name(choice), &day.slots, &day.bookings, Cell::Number(day.objective, 3)));
    let rows = options.chain(as_chosen.map(|slots| row(AS_CHOSEN.into(), slots, chosen, Cell::Empty)));
    let payout = format!("Payout ({currency})");
    Table::new("Options", ["Option", "Worst H2", "Lowest VSI", &payout, "Cars moved", "Objective"], rows)
}

pub fn h2_chart(report: &SlotsReport, as_chosen: Option<&[SlotState]>, zone: &TimeZone) -> Chart {
    let chart = Chart::new("H2 in each slot", slots_axis(report, zone), Axis::new("H2", "", 1).including(0.0));
    by_option(chart, report, as_chosen, |slot| slot.h2)
}

pub fn vsi_chart(report: &SlotsReport, as_chosen: Option<&[SlotState]>, zone: &TimeZone) -> Chart {
    let chart = Chart::new("Lowest VSI in each slot", slots_axis(report, zone), Axis::new("VSI", "", 3));
    let idle = Series::values("No cars", Colour::Sky, report.options[0].slots.iter().map(|slot| slot.vsi_idle));
    by_option(chart, report, as_chosen, |slot| slot.vsi_min).with(idle.dashed())
}

fn slots_axis(report: &SlotsReport, zone: &TimeZone) -> Axis {
    Axis::named("Slot", report.options[0].slots.iter().map(|slot| clock(slot.start, zone)))
}

fn by_option(
    chart: Chart,
    report: &SlotsReport,
    as_chosen: Option<&[SlotState]>,
    value: fn(&SlotState) -> f64,
) -> Chart {
    let options =
        report.timetables().zip(COLOURS).map(|((choice, day), colour)| (option_name(choice), colour, &day.slots[..]));
    let all = options.chain(as_chosen.map(|slots| (AS_CHOSEN.to_owned(), Colour::Purple, slots)));
    all.fold(chart, |chart, (name, colour, slots)| {
        let values = slots.iter().map(value);
        chart.with(if slots.len() == 1 {
            Series::bars(&name, colour, values)
        } else {
            Series::values(&name, colour, values)
        })
    })
}
