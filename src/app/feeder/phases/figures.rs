//! An unbalanced flow as words, a chart and tables.

use steadycharge::study::phases::{ElementFlow, NodeRoute, NodeVoltage, RegulatorState, UnbalancedReport};

use crate::feeder::results::in_words;
use crate::kit::format::{count, number, percent, quantity};
use crate::kit::{Amount, Axis, Cell, Chart, Colour, Figure, Series, Table};

/// The bus where it is greatest.
pub fn unbalance(report: &UnbalancedReport) -> Option<(&String, f64)> {
    report.buses.iter().filter_map(|bus| Some((&bus.id, bus.unbalance?))).max_by(|a, b| a.1.total_cmp(&b.1))
}

fn live(report: &UnbalancedReport) -> impl Iterator<Item = (usize, &NodeVoltage, NodeRoute)> {
    report.nodes.iter().enumerate().filter_map(|(k, node)| Some((k, node, node.route?)))
}

pub fn headline(report: &UnbalancedReport, v_min_pu: f64) -> String {
    let low = live(report).filter(|(_, node, _)| node.v_pu < v_min_pu).count();
    let overloaded = report.branches.iter().filter(|branch| branch.loading.is_some_and(|share| share > 1.0)).count();
    let broken = [
        (low, "node is", "nodes are", format!("below {}", quantity(v_min_pu, 2, "pu"))),
        (overloaded, "branch is", "branches are", "overloaded".into()),
    ];
    let unbalance =
        unbalance(report).map_or(String::new(), |(_, share)| format!(", unbalance reaches {}", percent(share, 1)));
    format!(
        "Node {} is the weakest, at {}{unbalance}, and {}.",
        report.v_min_node,
        quantity(report.v_min_pu, 3, "pu"),
        in_words(&broken)
    )
}

pub fn key_figures(report: &UnbalancedReport, cars: usize) -> Vec<Figure> {
    let (unbalance, place) = match unbalance(report) {
        Some((bus, share)) => (Amount::of(100.0 * share, 2, "%"), format!("at bus {bus}")),
        None => (Amount::Words("none".into()), "no bus has three phases".into()),
    };
    let nodes = count(report.nodes.len(), "node", "nodes");
    let size = if cars == 0 { nodes } else { format!("{nodes}, {} at stations", count(cars, "car", "cars")) };
    vec![
        Figure::new(
            "Lowest voltage",
            Amount::of(report.v_min_pu, 4, "pu"),
            format!("highest {}", quantity(report.v_max_pu, 4, "pu")),
        ),
        Figure::new("Greatest unbalance", unbalance, place),
        Figure::new(
            "Losses",
            Amount::of(report.loss_kw, 1, "kW"),
            format!("the source gives {}", quantity(report.source_kw, 0, "kW")),
        ),
        Figure::new("Load", Amount::of(report.load_kw, 0, "kW"), size),
    ]
}

pub fn profile(report: &UnbalancedReport, v_min_pu: f64) -> Chart {
    let x = Axis::new("Distance from the source", if report.distances_in_km { "km" } else { "the script’s units" }, 3);
    let chart =
        Chart::new("Voltage against distance", x, Axis::new("Voltage", "pu", 4)).limit("Limit", v_min_pu).tall();
    (1..).zip(Colour::PHASES).fold(chart, |chart, (phase, colour)| {
        let own = Vec::from_iter(live(report).filter(|(.., route)| route.phase == phase));
        let position = |node: usize| own.binary_search_by_key(&node, |(k, ..)| *k).ok();
        let nodes = own
            .iter()
            .map(|(_, node, route)| ((route.distance, node.v_pu), (node.id.clone(), route.from.and_then(position))));
        if own.is_empty() { chart } else { chart.with(Series::tree(&format!("Phase {phase}"), colour, nodes)) }
    })
}

fn in_percent(share: Option<f64>, digits: usize) -> Cell {
    share.map_or(Cell::Empty, |share| Cell::Number(100.0 * share, digits))
}

pub fn controls(report: &UnbalancedReport) -> Table {
    let regulator =
        |RegulatorState { transformer, tap, at_last_tap, volts, band_volts: [low, high], .. }: &RegulatorState| {
            let tap = format!("tap {}{}", number(*tap, 5), if *at_last_tap { ", its last" } else { "" });
            vec![
                transformer.into(),
                tap.into(),
                Cell::Number(*volts, 1),
                format!("{} to {}", number(*low, 1), number(*high, 1)).into(),
            ]
        };
    let capacitor = |(name, steps): (&String, &Vec<bool>)| {
        let state = match (steps.iter().filter(|is_in| **is_in).count(), steps.len()) {
            (0, _) => "off".into(),
            (_, 1) => "on".into(),
            (on, all) => format!("{on} of {all} steps on"),
        };
        vec![name.into(), Cell::Text(state), Cell::Empty, Cell::Empty]
    };
    let rows = report.regulators.iter().map(regulator).chain(report.capacitors.iter().map(capacitor));
    Table::new("Taps and capacitors", ["Element", "State", "Reads (V)", "Band (V)"], rows)
}

pub fn branches(report: &UnbalancedReport) -> Table {
    let mut branches = Vec::from_iter(&report.branches);
    branches.sort_by(|a, b| b.loading.unwrap_or(-1.0).total_cmp(&a.loading.unwrap_or(-1.0)));
    let row = |ElementFlow { id, p_kw, loss_kw, amps, loading, .. }: &ElementFlow| {
        let amps = Vec::from_iter(amps.iter().map(|amps| number(*amps, 1))).join(" / ");
        vec![id.into(), in_percent(*loading, 0), amps.into(), Cell::Number(*p_kw, 1), Cell::Number(*loss_kw, 2)]
    };
    let header = ["Element, most loaded first", "Loading (%)", "Each phase (A)", "Power (kW)", "Loss (kW)"];
    Table::new("Loadings", header, branches.into_iter().map(row))
}

pub fn buses(report: &UnbalancedReport) -> Table {
    let mut buses = Vec::from_iter(report.buses.iter().filter_map(|bus| Some((bus, bus.unbalance?))));
    buses.sort_by(|a, b| b.1.total_cmp(&a.1));
    let rows = buses
        .into_iter()
        .map(|(bus, share)| vec![bus.id.as_str().into(), in_percent(Some(share), 2), Cell::Number(bus.kv, 3)]);
    Table::new("Unbalance", ["Bus, worst first", "Unbalance (%)", "Base (kV)"], rows)
}

pub fn nodes(report: &UnbalancedReport) -> Table {
    let row =
        |node: &NodeVoltage| vec![node.id.as_str().into(), Cell::Number(node.v_pu, 4), Cell::Number(node.angle_deg, 2)];
    Table::new("Nodes", ["Node", "Voltage (pu)", "Angle (°)"], report.nodes.iter().map(row))
}
