//! Inputs in a few words.

use jiff::tz::TimeZone;
use steadycharge::fast_charge::FastCharging;
use steadycharge::formats::{ANY_DAY, SeriesKind};
use steadycharge::grid::Feeder;
use steadycharge::scenario::{Document, Origin, Planner};
use steadycharge::schedule::{Series, Session};

use crate::kit::format::{count, number, quantity};
use crate::kit::{Cell, Table};

pub fn feeder(feeder: &Feeder) -> String {
    let load = quantity(feeder.buses.iter().map(|bus| bus.load_kw).sum(), 0, "kW");
    format!(
        "{}, {}, {load} of load",
        count(feeder.buses.len(), "bus", "buses"),
        count(feeder.branches.len(), "branch", "branches")
    )
}

pub fn stations(charging: &FastCharging) -> String {
    format!(
        "{} with {}",
        count(charging.stations.len(), "station", "stations"),
        count(charging.requests.len(), "request", "requests")
    )
}

pub fn sessions(sessions: &[Session], zone: &TimeZone) -> String {
    let Some(first) = sessions.iter().map(|session| session.arrival).min() else { return "no sessions".into() };
    let energy = quantity(sessions.iter().map(Session::wanted_kwh).sum(), 1, "kWh");
    format!(
        "{} from {}, asking for {energy}",
        count(sessions.len(), "session", "sessions"),
        zone.to_datetime(first).date()
    )
}

pub fn series(series: &Series, kind: SeriesKind, zone: &TimeZone) -> String {
    let (Some(first), Some(last)) = (series.periods.first(), series.periods.last()) else { return "no values".into() };
    let values = || series.periods.iter().map(|period| period.value);
    let digits = if kind == SeriesKind::Solar { 1 } else { 3 };
    let [least, most] =
        [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)].map(|value| number(value, digits));
    let [from, to] = [first, last].map(|period| zone.to_datetime(period.start).date());
    let days = match from == to {
        _ if from == ANY_DAY => "on every day".into(),
        true => format!("on {from}"),
        false => format!("from {from} to {to}"),
    };
    format!("{least} to {most} {} {days}", kind.unit())
}

/// Everything that a scenario holds.
pub fn contents(document: &Document) -> Table {
    let scenario = document.scenario();
    let zone = scenario.zone();
    let named = |of: &Feeder| format!("{}: {}", of.name, feeder(of));
    let mut rows = vec![
        ("Feeder".to_owned(), named(&scenario.feeder)),
        ("Fast charging".into(), stations(&scenario.fast_charging)),
    ];
    rows.extend(scenario.day_ahead.as_ref().map(|day| {
        let (bookings, stations) =
            (count(day.bookings.len(), "booking", "bookings"), count(day.stations.len(), "station", "stations"));
        ("Day ahead".into(), format!("{bookings} at {stations}"))
    }));
    for planner in Planner::ALL.into_iter().filter(|&planner| scenario.has(planner)) {
        let part = |part: &str| format!("{}: {part}", planner.name());
        rows.extend(scenario.own_feeder(planner).map(|own| (part("feeder"), named(own))));
        rows.push((part("sessions"), sessions(scenario.sessions(planner), &zone)));
        for &kind in planner.series() {
            let source = scenario.source(planner, kind).map_or(String::new(), |source| format!(" ({})", source.name));
            rows.extend(
                scenario.series(planner, kind).map(|values| (part(kind.name()), series(values, kind, &zone) + &source)),
            );
        }
    }
    for (kind, origin) in document.site_months().iter().flat_map(|months| &months.origins) {
        let name = if let Origin::Own(name) = origin { name } else { "Synthetic example" };
        rows.push((format!("Site’s bill: {}", kind.name().to_lowercase()), name.into()));
    }
    Table::new(
        "Inputs",
        ["Input", "What it holds"],
        rows.into_iter().map(|(input, holds)| vec![Cell::from(input), holds.into()]),
    )
}
