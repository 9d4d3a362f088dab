//! From the feeder to one street or station, and on to one car.
//!
//! The feeder's diagram draws each street as a single node, so it stays readable with thousands of buses.

use std::collections::HashSet;

use leptos::prelude::*;
use steadycharge::grid::{Feeder, Role};
use steadycharge::schedule::district::{ControllerKind, ControllerReport};
use steadycharge::study::Detailed;
use steadycharge::study::district::PlanDistrict;

use crate::kit::{Bound, Card, Cell, Chart, Colour, Diagram, Latest, Marker, Select, Series, Table, TableView, Toggle};
use crate::planners::cars::{Cars, Fleet, chart_pair};
use crate::planners::feeder_day::{VoltageDay, VoltageMap};
use crate::planners::figures::{Figures, Shown};

/// What the diagram shows.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Feeder,
    EveryBus,
    Street(usize),
}

/// Picks a street or a station, by the position of its controller.
#[component]
fn Place(result: Latest<Detailed<PlanDistrict>>, picked: RwSignal<Option<usize>>) -> impl IntoView {
    let places = result.map(|_, report| {
        let controllers =
            report.controllers.iter().enumerate().map(|(k, controller)| (Some(k), controller.name.clone()));
        [(None, "The whole feeder".to_owned())].into_iter().chain(controllers).collect::<Vec<_>>()
    });
    let open = result.map(move |_, report| picked.get().filter(|&k| k < report.controllers.len()));
    view! { <Select label="Look at" value=Bound::new(open, move |k| picked.set(k)) options=places /> }
}

#[component]
pub fn CarsThere(
    result: Latest<Detailed<PlanDistrict>>,
    picked: RwSignal<Option<usize>>,
    fleet: Memo<Fleet>,
) -> impl IntoView {
    view! {
        <div class="row drill"><Place result picked /></div>
        <Cars fleet among=result.map(move |_, report| Some(report.controllers.get(picked.get()?)?.cars.clone())) />
    }
}

#[component]
pub fn DrillDown(result: Latest<Detailed<PlanDistrict>>, picked: RwSignal<Option<usize>>) -> impl IntoView {
    let (shown, every_bus) = (Shown::new(result), RwSignal::new(false));
    let open = Memo::new(move |_| picked.get().filter(|&k| result.with(|_, report| k < report.controllers.len())));
    let scope = Memo::new(move |_| match open.get() {
        Some(k) if result.with(|_, report| report.controllers[k].kind == ControllerKind::Street) => Scope::Street(k),
        _ if every_bus.get() => Scope::EveryBus,
        _ => Scope::Feeder,
    });
    let day = Memo::new(move |_| shown.with(|of| of.voltage_day(scope.get())));
    let pick_node = move |node: usize| {
        let bus = untrack(|| shown.with(|of| of.nodes(scope.get()))).get(node).map(|group| group[0]);
        let owner = untrack(|| {
            result.with(|_, report| {
                report.controllers.iter().position(|of| bus.is_some_and(|bus| of.buses.contains(&bus)))
            })
        });
        picked.set(owner.or(picked.get_untracked()));
    };
    let details = move || {
        let table = || {
            view! { <TableView table=shown.figure(|of| of.controllers()) on_pick=move |k| picked.set(Some(k)) /> }
                .into_any()
        };
        shown.with(|of| of.charts_of(open.get())).map_or_else(table, chart_pair)
    };
    view! {
        <Card title="From feeder to street" help="Pick a street or station in the diagram, the list or the table. On the feeder, each street is one node with its lowest voltage.">
            <div class="row drill">
                <Place result picked />
                <Show when=move || open.get().is_some() fallback=move || view! { <Toggle label="Draw every bus" value=Bound::from(every_bus) /> }>
                    <button on:click=move |_| picked.set(None)>"‹ Back to the feeder"</button>
                </Show>
            </div>
            <VoltageMap day on_pick=pick_node />
            {details}
        </Card>
    }
}

impl Figures<'_, Detailed<PlanDistrict>> {
    fn feeder(&self) -> &Feeder {
        self.request.district.feeder.as_ref().unwrap_or(&self.request.feeder)
    }

    /// The buses behind each node of the diagram. The first of each is the one drawn.
    fn nodes(&self, scope: Scope) -> Vec<Vec<usize>> {
        let all = 0..self.feeder().buses.len();
        match scope {
            Scope::EveryBus => all.map(|bus| vec![bus]).collect(),
            Scope::Street(street) => self.report.controllers[street].buses.iter().map(|&bus| vec![bus]).collect(),
            Scope::Feeder => {
                let streets = || self.report.controllers.iter().filter(|of| of.kind == ControllerKind::Street);
                let on_streets: HashSet<usize> = streets().flat_map(|street| street.buses.iter().copied()).collect();
                let others = all.filter(|bus| !on_streets.contains(bus)).map(|bus| vec![bus]);
                others.chain(streets().map(|street| street.buses.clone())).collect()
            }
        }
    }

    fn voltage_day(&self, scope: Scope) -> VoltageDay {
        let nodes = self.nodes(scope);
        let drawn: Vec<usize> = nodes.iter().map(|group| group[0]).collect();
        let marker = |of: &ControllerReport| {
            let bus = drawn.iter().position(|bus| Some(bus) == of.buses.first())?;
            Some(Marker { bus, text: of.name.clone(), label: None }).filter(|_| of.kind == ControllerKind::Station)
        };
        let name_at = |bus: &usize| {
            self.report.controllers.iter().find(|of| of.kind == ControllerKind::Street && of.buses.first() == Some(bus))
        };
        let diagram = Diagram::new(&part_of(self.feeder(), &drawn)).map(|diagram| {
            let notes = drawn.iter().map(|bus| name_at(bus).map(|street| street.name.clone()).unwrap_or_default());
            diagram.marked(self.report.controllers.iter().filter_map(marker).collect()).noted(notes.collect())
        });
        VoltageDay::grouped(
            diagram,
            &nodes,
            self.report.plan.slots,
            [&self.planned().outcome, &self.uncoordinated().outcome],
        )
    }

    fn controllers(&self) -> Table {
        let header = [
            "Street or station",
            "Fed from bus",
            "Cars",
            "Peak of cars (kW)",
            "Lowest voltage (pu)",
            "If uncoordinated (pu)",
            "Short (kWh)",
        ];
        let lowest = |v_pu: &[Option<f64>]| match v_pu.iter().try_fold(f64::MAX, |low, v| Some(low.min((*v)?))) {
            Some(v_pu) => Cell::Number(v_pu, 3),
            None => "collapse".into(),
        };
        let row = |(k, of): (usize, &ControllerReport)| {
            vec![
                if of.failed { format!("{} (failed)", of.name).into() } else { of.name.as_str().into() },
                of.supply_bus.as_str().into(),
                Cell::Number(of.cars.len() as f64, 0),
                Cell::Number(self.planned().controller_kw[k].iter().copied().fold(0.0, f64::max), 1),
                lowest(&self.planned().controller_v_pu[k]),
                lowest(&self.uncoordinated().controller_v_pu[k]),
                Cell::Number(of.shortfall_kwh, 1),
            ]
        };
        Table::new("Streets and stations", header, self.report.controllers.iter().enumerate().map(row))
    }

    fn charts_of(&self, controller: Option<usize>) -> Option<[Chart; 2]> {
        controller.map(|controller| [self.power_of(controller), self.voltage_of(controller)])
    }

    fn power_of(&self, controller: usize) -> Chart {
        let of = &self.report.controllers[controller];
        let steps = |name, colour, kw: &[f64]| Series::steps(name, colour, kw.iter().copied());
        let restricted: Vec<f64> = of.restricted_kw.iter().map(|kw| kw.unwrap_or(f64::NAN)).collect();
        self.locale
            .power_chart(format!("{}: power", of.name), &self.report.plan.slots, &of.price)
            .with(steps("Uncoordinated", Colour::Grey, &self.uncoordinated().controller_kw[controller]))
            .with(steps("Proposed", Colour::Purple, &of.proposed_kw))
            .with(steps("Planned", Colour::Blue, &self.planned().controller_kw[controller]))
            .with(steps("Suggested", Colour::Green, &of.suggested_kw).dashed())
            .with(steps("Restricted to", Colour::Red, &restricted).dashed())
    }
}

/// The given buses and the branches among them, fed from the first if none is a source.
fn part_of(feeder: &Feeder, buses: &[usize]) -> Feeder {
    let mut buses: Vec<_> = buses.iter().map(|&bus| feeder.buses[bus].clone()).collect();
    if !buses.iter().any(|bus| matches!(bus.role, Role::Source { .. })) {
        buses.iter_mut().take(1).for_each(|bus| bus.role = Role::Source { v_pu: 1.0, angle_deg: 0.0 });
    }
    let ids: HashSet<&str> = buses.iter().map(|bus| bus.id.as_str()).collect();
    let among =
        feeder.branches.iter().filter(|branch| ids.contains(branch.from.as_str()) && ids.contains(branch.to.as_str()));
    Feeder { name: feeder.name.clone(), branches: among.cloned().collect(), buses }
}
