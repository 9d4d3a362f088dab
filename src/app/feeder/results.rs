//! A power flow as words, charts and tables.

use steadycharge::fast_charge::Limits;
use steadycharge::study::Detailed;
use steadycharge::study::feeder::{BusState, FlowReport, Survey, SurveyReport};

use crate::kit::format::{count, quantity};
use crate::kit::{Axis, Cell, Chart, Colour, Series, Table};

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
    let broken: Vec<_> = broken
        .iter()
        .filter(|(n, ..)| *n > 0)
        .map(|(n, one, many, how)| format!("{} {how}", count(*n, one, many)))
        .collect();
    if broken.is_empty() { "no limit is broken".into() } else { broken.join(", and ") }
}

pub fn voltage_chart(survey: &Detailed<Survey>, report: &SurveyReport) -> Chart {
    profile("Voltage", Axis::new("Voltage", "pu", 4), report, |bus| bus.v_pu)
        .limit("Limit", survey.charging.limits.v_min_pu)
}

pub fn vsi_chart(survey: &Detailed<Survey>, report: &SurveyReport) -> Chart {
    profile("Voltage stability index", Axis::new("VSI", "", 4), report, |bus| bus.vsi)
        .limit("Limit", survey.charging.limits.vsi_min)
}

fn profile(title: &str, axis: Axis, report: &SurveyReport, value: fn(&BusState) -> f64) -> Chart {
    let alone = Series::values("Feeder alone", Colour::Grey, report.alone.buses.iter().map(value));
    let chart = Chart::new(title, Axis::named("Bus", report.alone.buses.iter().map(|bus| &bus.id)), axis).with(alone);
    match &report.with_stations {
        Some(Ok(flow)) => {
            chart.with(Series::values("With every car at its demand", Colour::Blue, flow.buses.iter().map(value)))
        }
        _ => chart,
    }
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
