//! A feeder through the day, as the Homes and District screens both show it.

use leptos::prelude::*;
use steadycharge::grid::Feeder;
use steadycharge::schedule::{Outcome, SlotFlow, Slots, VoltageBand};

use super::figures::beside;
use super::locale::Locale;
use super::time_slider::{TimeSlider, position_of_greatest, use_slot};
use crate::kit::format::quantity;
use crate::kit::{Amount, Axis, Bound, Cell, Chart, Choice, Diagram, DiagramView, Figure, NumberField, Shading};

/// A figure of each slot's flow, with a gap where the voltage collapses.
pub fn each_slot(outcome: &Outcome, figure: fn(&SlotFlow) -> f64) -> impl Iterator<Item = f64> {
    outcome.flows.iter().map(move |flow| flow.as_ref().map_or(f64::NAN, figure))
}

fn collapses(outcome: &Outcome) -> bool {
    outcome.flows.iter().any(Option::is_none)
}

/// `0.950 pu`, or `collapse`.
pub fn lowest_voltage(outcome: &Outcome) -> String {
    lowest_amount(outcome).text()
}

fn lowest_amount(outcome: &Outcome) -> Amount {
    if collapses(outcome) { Amount::Words("collapse".into()) } else { Amount::of(outcome.v_min_pu, 3, "pu") }
}

pub fn lowest_voltage_cell(outcome: &Outcome) -> Cell {
    if collapses(outcome) { "collapse".into() } else { Cell::Number(outcome.v_min_pu, 4) }
}

/// An empty chart of voltages with the band's lower limit, and its upper one if `highest` nears it.
pub fn voltage_chart(
    title: impl Into<String>,
    slots: &Slots,
    band: VoltageBand,
    highest: f64,
    locale: &Locale,
) -> Chart {
    let chart = locale.chart(title, slots, Axis::new("Voltage", "pu", 4)).limit("Lower limit", band.min_pu);
    if highest > band.max_pu - 0.051 { chart.limit("Upper limit", band.max_pu) } else { chart }
}

/// Bill, peak, lowest voltage and energy delivered.
pub fn key_figures(both: [&Outcome; 2], locale: &Locale) -> Vec<Figure> {
    vec![
        beside("Bill", both, |outcome| Amount::money(outcome.bill, &locale.currency)),
        beside("Peak demand", both, |outcome| Amount::of(outcome.peak_kw, 0, "kW")),
        beside("Lowest voltage", both, lowest_amount),
        beside("Energy delivered", both, |outcome| {
            Amount::share(outcome.wanted_kwh - outcome.shortfall_kwh, outcome.wanted_kwh)
        }),
    ]
}

/// `0.95 to 1.05 pu`.
pub fn band_in_words(band: VoltageBand) -> String {
    format!("{} to {} pu", band.min_pu, band.max_pu)
}

#[component]
pub fn BandFields(label: &'static str, band: Bound<VoltageBand>) -> impl IntoView {
    let least = band.convert(|band| band.min_pu, move |min_pu| VoltageBand { min_pu, ..band.get() });
    let most = band.convert(|band| band.max_pu, move |max_pu| VoltageBand { max_pu, ..band.get() });
    view! {
        <div class="fields">
            <NumberField label=format!("{label} from") unit="pu" value=least min=0.5 max=1.5 />
            <NumberField label=format!("{label} to") unit="pu" value=most min=0.5 max=1.5 />
        </div>
    }
}

/// A diagram of a feeder or a part of it, with each node's voltage in each slot.
#[derive(Clone, PartialEq)]
pub struct VoltageDay {
    diagram: Option<Diagram>,
    slots: Slots,
    /// Planned, then uncoordinated; empty where the voltage collapses.
    v_pu: [Vec<Vec<f64>>; 2],
}

impl VoltageDay {
    /// Every bus of the feeder.
    pub fn whole(feeder: &Feeder, slots: Slots, outcomes: [&Outcome; 2]) -> Self {
        Self::grouped(
            Diagram::new(feeder),
            &(0..feeder.buses.len()).map(|bus| vec![bus]).collect::<Vec<_>>(),
            slots,
            outcomes,
        )
    }

    /// Each node of `diagram` shows the lowest voltage of its group of the feeder's buses.
    pub fn grouped(diagram: Option<Diagram>, groups: &[Vec<usize>], slots: Slots, outcomes: [&Outcome; 2]) -> Self {
        let nodes = |flow: &SlotFlow| -> Vec<f64> {
            groups
                .iter()
                .map(|group| group.iter().filter_map(|&bus| flow.v_pu.get(bus).copied()).fold(f64::MAX, f64::min))
                .collect()
        };
        let day =
            |outcome: &Outcome| outcome.flows.iter().map(|flow| flow.as_ref().map(nodes).unwrap_or_default()).collect();
        Self { diagram, slots, v_pu: outcomes.map(day) }
    }

    /// One scale for the whole day and both ways of charging, so that colours can be compared.
    fn scale(&self) -> (f64, f64) {
        self.v_pu.iter().flatten().flatten().fold((1.0, 1.0), |(low, high): (f64, f64), &v| (low.min(v), high.max(v)))
    }

    fn at(&self, uncoordinated: bool, slot: usize) -> &[f64] {
        self.v_pu[usize::from(uncoordinated)].get(slot).map_or(&[], Vec::as_slice)
    }

    fn worst_slot(&self) -> usize {
        position_of_greatest((0..self.slots.count).map(|slot| -lowest(self.at(true, slot)).unwrap_or(0.0)))
    }
}

fn lowest(v_pu: &[f64]) -> Option<f64> {
    v_pu.iter().copied().reduce(f64::min)
}

/// The diagram, shaded by voltage at the time picked. It opens on uncoordinated charging's worst slot.
#[component]
pub fn VoltageMap(day: Memo<VoltageDay>, #[prop(into, optional)] on_pick: Option<Callback<usize>>) -> impl IntoView {
    let slots = Signal::derive(move || day.read().slots);
    let slot = use_slot(slots, Memo::new(move |_| day.read().worst_slot()).into());
    let (uncoordinated, scale) = (RwSignal::new(false), Memo::new(move |_| day.read().scale()));
    let values = Memo::new(move |_| day.read().at(uncoordinated.get(), slot.get()).to_vec());
    let diagram = Signal::derive(move || {
        let ((worst, best), values, diagram) = (scale.get(), values.get(), day.read().diagram.clone()?);
        let shading =
            (!values.is_empty()).then_some(Shading { label: "Voltage", unit: "pu", digits: 3, values, worst, best });
        Some(shading.into_iter().fold(diagram, Diagram::shaded))
    });
    let reading = move || match lowest(&values.read()) {
        Some(v_pu) => format!("The lowest voltage at this time is {}.", quantity(v_pu, 3, "pu")),
        None => "The voltage collapses at this time: the feeder cannot carry the load.".to_owned(),
    };
    view! {
        <TimeSlider slots shown=slot />
        <div class="row">
            <Choice label="Charging shown" bare=true value=Bound::from(uncoordinated) options=vec![(false, "As planned"), (true, "If uncoordinated")] />
            <span class="moment">{reading}</span>
        </div>
        {match on_pick {
            Some(on_pick) => view! { <DiagramView diagram on_pick markers_are="Station" /> }.into_any(),
            None => view! { <DiagramView diagram /> }.into_any(),
        }}
    }
}
