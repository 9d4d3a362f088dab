//! Where each bus of an unbalanced flow lies, and the maps that can be drawn of it.

use std::collections::HashMap;
use std::iter::successors;

use steadycharge::grid::{Feeder, Layout};
use steadycharge::study::phases::UnbalancedReport;

use crate::kit::format::{number, percent, quantity};
use crate::kit::{Colour, Map, Shading, Stroke};

/// With a place for less than this share of the buses, a schematic says more.
const LEAST_PLACED: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub enum ColourBy {
    Voltage,
    Phase,
    Unbalance,
    Loading,
    Hosting,
}

#[derive(PartialEq)]
pub struct Atlas {
    pub has_coordinates: bool,
    plain: Map,
    buses: Vec<Stop>,
}

#[derive(Clone, Default, PartialEq)]
struct Stop {
    /// The bus before it, which for a source's is itself. Unset if it is dead.
    from: Option<usize>,
    /// The lowest voltage on each phase.
    v_pu: [Option<f64>; 3],
    /// The highest of the branches that feed it.
    loading: Option<f64>,
}

impl Atlas {
    /// `feeder` is the balanced equivalent, which gives the schematic.
    pub fn new(report: &UnbalancedReport, feeder: &Feeder) -> Self {
        let mut buses = vec![Stop::default(); report.buses.len()];
        for (node, route) in report.nodes.iter().filter_map(|node| Some((node, node.route?))) {
            let (stop, from) = (&mut buses[route.bus], route.from.and_then(|from| report.nodes[from].route));
            stop.from.get_or_insert(from.map_or(route.bus, |from| from.bus));
            stop.v_pu[route.phase - 1] =
                Some(stop.v_pu[route.phase - 1].map_or(node.v_pu, |other| other.min(node.v_pu)));
        }
        let mut ties = Vec::new();
        for branch in &report.branches {
            let [one, other] = branch.buses;
            match [(one, other), (other, one)].into_iter().find(|&(bus, from)| buses[bus].from == Some(from)) {
                Some((bus, _)) => {
                    buses[bus].loading = branch.loading.into_iter().chain(buses[bus].loading).reduce(f64::max)
                }
                None if buses[one].from.and(buses[other].from).is_some()
                    && branch.amps.iter().any(|amps| *amps > 0.0) =>
                {
                    ties.push([one, other])
                }
                None => {}
            }
        }
        let given = Vec::from_iter(report.buses.iter().map(|bus| bus.place));
        let has_coordinates = given.iter().flatten().count() as f64 >= (LEAST_PLACED * given.len() as f64).max(2.0);
        let places = filled(if has_coordinates { given } else { schematic(report, feeder) }, &buses);
        Self { has_coordinates, plain: Map::new(&places, ties), buses }
    }

    /// With one `phase`, what lacks it is faint.
    pub fn map(
        &self,
        report: &UnbalancedReport,
        by: ColourBy,
        phase: Option<usize>,
        hosting: impl Fn() -> Option<Shading>,
    ) -> Map {
        let values = |value: &dyn Fn(usize, &Stop) -> Option<f64>| {
            Vec::from_iter(self.buses.iter().enumerate().map(|(bus, stop)| value(bus, stop).unwrap_or(f64::NAN)))
        };
        let in_percent = |label, digits, values: Vec<f64>, least_worst: f64| {
            let values = Vec::from_iter(values.into_iter().map(|share| 100.0 * share));
            Shading {
                label,
                unit: "%",
                digits,
                worst: values.iter().copied().fold(least_worst, f64::max),
                best: 0.0,
                values,
            }
        };
        let lowest = |_, stop: &Stop| {
            phase.map_or_else(|| stop.v_pu.into_iter().flatten().reduce(f64::min), |phase| stop.v_pu[phase])
        };
        let shading = match by {
            ColourBy::Voltage => Some(Shading::higher_is_better("Voltage", "pu", 3, values(&lowest))),
            ColourBy::Unbalance => Some(in_percent("Unbalance", 2, values(&|bus, _| report.buses[bus].unbalance), 0.1)),
            ColourBy::Loading => {
                Some(Shading { worst: 100.0, ..in_percent("Loading", 0, values(&|_, stop| stop.loading), 0.0) })
            }
            ColourBy::Hosting => hosting(),
            ColourBy::Phase => None,
        };
        let line = |(bus, stop): (usize, &Stop)| {
            let phases = Vec::from_iter((0..3).filter(|&phase| stop.v_pu[phase].is_some()));
            let stroke = match (&shading, &phases[..]) {
                _ if phase.is_some_and(|phase| !phases.contains(&phase)) => Stroke::Faint,
                (Some(shading), _) if shading.values[bus].is_finite() => Stroke::Shaded,
                _ if by != ColourBy::Phase => Stroke::Faint,
                (_, &[only]) => Stroke::Plain(Colour::PHASES[only]),
                (_, [_, _]) => Stroke::Plain(Colour::Purple),
                _ => Stroke::Plain(Colour::Grey),
            };
            Some((stop.from?, stroke, phases.len() == 3))
        };
        let names = ["Phase 1", "Phase 2", "Phase 3", "Two phases", "Three phases"].into_iter();
        let legend = names
            .zip(Colour::PHASES.into_iter().chain([Colour::Purple, Colour::Grey]))
            .filter(|_| by == ColourBy::Phase);
        let lines = self.buses.iter().enumerate().map(line).collect();
        self.plain.clone().with_lines(lines, legend.collect()).shaded(shading)
    }

    pub fn readout(&self, report: &UnbalancedReport, bus: usize, can_take_kw: Option<f64>) -> String {
        let (Some(own), Some(stop)) = (report.buses.get(bus), self.buses.get(bus)) else { return String::new() };
        let phases =
            (1..).zip(stop.v_pu).filter_map(|(phase, v_pu)| Some(format!("phase {phase}: {}", number(v_pu?, 4))));
        let parts = [
            Some(format!("Bus {}", own.id)),
            stop.from.map(|_| format!("{} pu", Vec::from_iter(phases).join(", "))),
            own.unbalance.map(|share| format!("unbalance {}", percent(share, 2))),
            stop.loading.map(|share| format!("loading {}", percent(share, 0))),
            can_take_kw.map(|kw| format!("can take {}", quantity(kw, 0, "kW"))),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(" · ")
    }
}

/// The one-line diagram's cells, stretched to twice as wide as high.
fn schematic(report: &UnbalancedReport, feeder: &Feeder) -> Vec<Option<[f64; 2]>> {
    let cells = Layout::new(feeder).map(|layout| layout.cells).unwrap_or_default();
    let (columns, rows) = cells.iter().fold((1, 1), |(columns, rows), cell| (cell.0.max(columns), cell.1.max(rows)));
    let place =
        |(column, row): (u32, u32)| [2.0 * f64::from(column) / f64::from(columns), -f64::from(row) / f64::from(rows)];
    let by_id: HashMap<_, _> = feeder.buses.iter().map(|bus| &bus.id).zip(cells.into_iter().map(place)).collect();
    report.buses.iter().map(|bus| by_id.get(&bus.id).copied()).collect()
}

/// A bus with no place lies at the last one before it that has one, or else at the first after it.
fn filled(mut places: Vec<Option<[f64; 2]>>, buses: &[Stop]) -> Vec<[f64; 2]> {
    let upward =
        |bus: usize| successors(Some(bus), |&bus| buses[bus].from.filter(|&from| from != bus)).take(buses.len());
    for bus in 0..buses.len() {
        places[bus] = upward(bus).find_map(|above| places[above]);
    }
    for bus in 0..buses.len() {
        let unplaced = Vec::from_iter(upward(bus).skip(1).take_while(|&above| places[above].is_none()));
        unplaced.into_iter().for_each(|above| places[above] = places[bus]);
    }
    let anywhere = places.iter().flatten().next().copied().unwrap_or_default();
    places.into_iter().map(|place| place.unwrap_or(anywhere)).collect()
}
