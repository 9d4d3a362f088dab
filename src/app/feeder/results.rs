//! A power flow as words, charts and tables.

use std::collections::HashMap;

use steadycharge::fast_charge::Limits;
use steadycharge::grid::{Feeder, Layout};
use steadycharge::study::Detailed;
use steadycharge::study::feeder::{BusState, FlowReport, Survey, SurveyReport};

use crate::kit::format::{count, quantity};
use crate::kit::{Amount, Axis, Cell, Chart, Colour, Figure, Series, Table};

/// The end of a sentence: `no limit is broken`, or `3 buses are below 0.90 pu`.
pub fn limits_broken(flow: &FlowReport, limits: Limits) -> String {
    let low = flow.buses.iter().filter(|bus| bus.v_pu < limits.v_min_pu).count();
    let weak = flow.buses.iter().filter(|bus| bus.vsi < limits.vsi_min).count();
    let overloaded = flow.branches.iter().filter(|branch| branch.loading.is_some_and(|share| share > 1.0)).count();
    let broken = [
        (low, "bus is", "buses are", format!("below {}", quantity(limits.v_min_pu, 2, "pu"))),
        (weak, "bus is", "buses are", format!("below a stability index of {}", quantity(limits.vsi_min, 2, ""))),
        (overloaded, "branch is", "branches are", "overloaded".into()),
    ];
    in_words(&broken)
}

/// Each is a count, what one and many are, and how they break a limit.
pub fn in_words(broken: &[(usize, &str, &str, String)]) -> String {
    let broken: Vec<_> = broken
        .iter()
        .filter(|(n, ..)| *n > 0)
        .map(|(n, one, many, how)| format!("{} {how}", count(*n, one, many)))
        .collect();
    if broken.is_empty() { "no limit is broken".into() } else { broken.join(", and ") }
}

pub fn key_figures(survey: &Detailed<Survey>, report: &SurveyReport) -> Vec<Figure> {
    let has_stations = matches!(report.with_stations, Some(Ok(_))) && !survey.charging.stations.is_empty();
    let figure = |label, amount: fn(&FlowReport) -> Amount| {
        let alone = has_stations.then(|| format!("{} without the stations", amount(&report.alone).text()));
        Figure::new(label, amount(report.loaded()), alone.unwrap_or_default())
    };
    let size = [
        count(survey.feeder.buses.len(), "bus", "buses"),
        count(survey.charging.stations.len(), "station", "stations"),
    ];
    vec![
        figure("Lowest voltage", |flow| Amount::of(flow.v_min_pu, 4, "pu")),
        figure("Lowest stability index", |flow| Amount::of(flow.vsi_min, 4, "")),
        figure("Losses", |flow| Amount::of(flow.loss_kw, 1, "kW")),
        Figure::new("Net load", Amount::of(report.loaded().load_kw, 0, "kW"), size.join(", ")),
    ]
}

pub fn voltage_chart(survey: &Detailed<Survey>, report: &SurveyReport) -> Chart {
    profile("Voltage", Axis::new("Voltage", "pu", 4), &survey.feeder, report, |bus| bus.v_pu)
        .limit("Limit", survey.charging.limits.v_min_pu)
}

pub fn vsi_chart(survey: &Detailed<Survey>, report: &SurveyReport) -> Chart {
    profile("Voltage stability index", Axis::new("VSI", "", 4), &survey.feeder, report, |bus| bus.vsi)
        .limit("Limit", survey.charging.limits.vsi_min)
}

fn profile(title: &str, axis: Axis, feeder: &Feeder, report: &SurveyReport, value: fn(&BusState) -> f64) -> Chart {
    let parents = Layout::new(feeder).map(|layout| layout.parents).unwrap_or_default();
    let ohms = ohms_from_source(feeder, &parents);
    let paths = |name: &str, colour: Colour, flow: &FlowReport| {
        let buses = flow.buses.iter().zip(&ohms).zip(&parents);
        Series::tree(
            name,
            colour,
            buses.map(|((bus, &ohms), &from)| ((ohms, value(bus)), (format!("Bus {}", bus.id), from))),
        )
    };
    let chart = Chart::new(title, Axis::new("Impedance from the source", "Ω", 2), axis);
    let chart = chart.with(paths("Feeder alone", Colour::Grey, &report.alone));
    match &report.with_stations {
        Some(Ok(flow)) => chart.with(paths("With every car at its demand", Colour::Blue, flow)),
        _ => chart,
    }
}

/// A balanced feeder has no lengths. Ohms are referred to its highest voltage.
fn ohms_from_source(feeder: &Feeder, parents: &[Option<usize>]) -> Vec<f64> {
    let positions: HashMap<_, _> = feeder.buses.iter().enumerate().map(|(k, bus)| (&bus.id, k)).collect();
    let (highest_kv, mut own) = (feeder.buses.iter().fold(0.0, |kv, bus| bus.kv.max(kv)), vec![0.0; parents.len()]);
    for branch in feeder.branches.iter().filter(|_| !parents.is_empty()) {
        let [from, to] = [&branch.from, &branch.to].map(|id| positions[id]);
        let fed = [(to, from), (from, to)].into_iter().find(|&(bus, other)| parents[bus] == Some(other));
        fed.into_iter().for_each(|(bus, _)| {
            own[bus] = branch.r_ohm.hypot(branch.x_ohm) * (highest_kv / feeder.buses[to].kv).powi(2)
        });
    }
    let mut sums = vec![None; parents.len()];
    for bus in 0..parents.len() {
        let way = Vec::from_iter(
            std::iter::successors(Some(bus), |&bus| parents[bus]).take_while(|&bus| sums[bus].is_none()),
        );
        way.into_iter()
            .rev()
            .for_each(|bus| sums[bus] = Some(own[bus] + parents[bus].and_then(|from| sums[from]).unwrap_or(0.0)));
    }
    sums.into_iter().flatten().collect()
}

pub fn bus_table(flow: &FlowReport) -> Table {
    let rows = flow.buses.iter().map(|bus| {
        vec![
            bus.id.as_str().into(),
            Cell::Number(bus.v_pu, 4),
            Cell::Number(bus.angle_deg, 2),
            Cell::Number(bus.vsi, 4),
        ]
    });
    Table::new("Buses", ["Bus", "Voltage (pu)", "Angle (°)", "VSI"], rows)
}

pub fn branch_table(flow: &FlowReport) -> Table {
    let rows = flow.branches.iter().map(|branch| {
        vec![
            branch.from.as_str().into(),
            branch.to.as_str().into(),
            Cell::Number(branch.p_kw, 1),
            Cell::Number(branch.q_kvar, 1),
            Cell::Number(branch.loss_kw, 2),
            branch.loading.map_or(Cell::Empty, |share| Cell::Number(100.0 * share, 0)),
        ]
    });
    Table::new("Branches", ["From", "To", "Power (kW)", "Reactive (kvar)", "Loss (kW)", "Loading (%)"], rows)
}
