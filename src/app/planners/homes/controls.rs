//! The inputs of the Homes screen.

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::scenario::examples::planners::Example;
use steadycharge::schedule::generate::HomesFleet;
use steadycharge::schedule::homes::{Method, VoltageModel};
use steadycharge::schedule::{Homes, Slots};

use crate::files::{Import, Target};
use crate::kit::format::count;
use crate::kit::{Card, Choice, Fold, NumberField, OptionalNumberField, Select, Slider, Toggle};
use crate::planners::assumptions::{GenerationToggle, LeastRateToggle, ShapesToggle};
use crate::planners::examples::{Examples, Settings};
use crate::planners::feeder_day::BandFields;
use crate::planners::section::{FleetGenerator, ScenarioSection, field, in_percent, whole};
use crate::planners::solar::solar_peak;

pub const EXAMPLES: &[(Example, &str)] = &[(Example::Homes600, "600 cars"), (Example::Homes6000, "6000 cars")];

#[component]
pub fn Controls(homes: ScenarioSection<Homes>, examples: Examples) -> impl IntoView {
    let has_inputs = homes.store.select(|scenario| scenario.homes.is_some());
    let methods = [Method::Network, Method::Price, Method::Uncoordinated];
    let models = vec![(VoltageModel::Ac, "AC power flow"), (VoltageModel::Linear, "Linear")];
    let solar = solar_peak(homes, |homes| (&homes.solar_kw, &homes.tariff), |homes, solar| homes.solar_kw = solar);
    let bill_only = homes.bind(
        |homes| homes.wear_per_kw2 == 0.0,
        |homes, bill_only| homes.wear_per_kw2 = if bill_only { 0.0 } else { Homes::default().wear_per_kw2 },
    );
    view! {
        <Settings title="Plan" examples>
            <Select label="Method" value=field!(homes, method) options=methods.map(|method| (method, method.name().to_owned())).to_vec()
                help="Network aware is the least cost that keeps voltages and ratings within their limits." />
            <Choice label="Minimize" value=bill_only options=vec![(false, "Bill and wear"), (true, "Bill only")] />
            <Toggle label="Let cars give energy back (V2G)" value=field!(homes, v2g) />
            <LeastRateToggle planner=Planner::Homes />
            <GenerationToggle planner=Planner::Homes />
            <ShapesToggle planner=Planner::Homes />
            <BandFields label="Voltage" band=field!(homes, voltage_band) />
            <OptionalNumberField label="Rooftop solar at its peak" unit="kW" value=solar empty="none" min=0.0 max=1e6
                help="On the whole feeder. Scales your solar file, or else a clear day." />
            <Fold title="More settings">
                <Choice label="Voltages held by" value=field!(homes, voltage_model) options=models.clone()
                    help="The linear model ignores losses, so its plans sag a little below the limit." />
                <NumberField label="Battery wear, per kW² and slot" value=field!(homes, wear_per_kw2) min=0.0 max=1000.0
                    help="A higher cost spreads charging more evenly." />
            </Fold>
        </Settings>
        <Card title="Your own files"><Import target=Target::Planner(Planner::Homes) /></Card>
        <Card title="Cars">
            <Show when=move || has_inputs.get()><FleetControls homes /></Show>
            {examples.buttons()}
        </Card>
    }
}

#[component]
fn FleetControls(homes: ScenarioSection<Homes>) -> impl IntoView {
    let store = homes.store;
    let generator = FleetGenerator::new(HomesFleet::default(), move |fleet| {
        let sessions = store.with_document(|document| {
            let scenario = document.scenario();
            let homes = scenario.homes.as_ref()?;
            let slots = Slots::of_plan(homes.slots, &homes.tariff, &homes.sessions);
            let street =
                document.feeder_details(Some(Planner::Homes)).homes(homes.feeder.as_ref().unwrap_or(&scenario.feeder));
            Some(slots.and_then(|slots| fleet.sessions(&street, &slots, &scenario.zone())))
        });
        sessions.map_or(Ok(()), |sessions| {
            sessions.map(|sessions| {
                store.edit_document(|document| document.set_synthetic_sessions(Planner::Homes, sessions))
            })
        })
    });
    let census = store.select(move |scenario| {
        let homes = scenario.homes.as_ref()?;
        let (feeder, fleet) = (homes.feeder.as_ref().unwrap_or(&scenario.feeder), generator.settings.get());
        let street = store.with_document(|document| document.feeder_details(Some(Planner::Homes)).homes(feeder));
        Some(Census {
            cars: homes.sessions.len(),
            expected: fleet.cars(&street),
            homes: fleet.homes(&street),
            feeder: feeder.name.clone(),
        })
    });
    // The slider follows cars that come from elsewhere: an example, a file or an undo.
    Effect::new(move || {
        if let Some(share) = census
            .read()
            .as_ref()
            .and_then(Census::other_share)
            .filter(|&share| share != generator.settings.get_untracked().car_share)
        {
            generator.settings.update(|fleet| fleet.car_share = share);
        }
    });
    let own_feeder = Memo::new(move |_| homes.with(|homes| homes.feeder.is_some()));
    let switch_feeder = move |_| {
        homes.edit(|homes| homes.feeder = None);
        generator.run();
    };
    view! {
        <p class="census">{move || census.read().as_ref().map(Census::text)}</p>
        <Slider label="Homes with a car" unit="%" value=in_percent(field!(generator, car_share)) min=0.0 max=100.0 step=1.0
            help="Moving it replaces the cars with a seeded synthetic fleet." />
        <Show when=move || own_feeder.get()>
            <button on:click=switch_feeder>"Draw cars on the Feeder screen’s feeder"</button>
        </Show>
        {generator.problem()}
        <Fold title="More about the fleet">
            <Slider label="Cars with V2G" unit="%" value=in_percent(field!(generator, v2g_share)) min=0.0 max=100.0 step=5.0 />
            <div class="fields">
                <NumberField label="Charger" unit="kW" value=field!(generator, charger_kw) min=0.1 max=1e4 />
                <NumberField label="Load of a home" unit="kW" value=field!(generator, home_kw) min=0.1 max=1e4 />
                <NumberField label="Seed" value=whole(field!(generator, seed)) min=0.0 max=1e9 />
            </div>
        </Fold>
    }
}

#[derive(PartialEq)]
struct Census {
    cars: usize,
    /// As many as the generator would make.
    expected: usize,
    homes: usize,
    feeder: String,
}

impl Census {
    /// The real share of homes with a car, if the generator's is not it.
    fn other_share(&self) -> Option<f64> {
        (self.cars != self.expected && self.homes > 0).then(|| (self.cars as f64 / self.homes as f64).min(1.0))
    }

    fn text(&self) -> String {
        format!("{} at {} on {}.", count(self.cars, "car", "cars"), count(self.homes, "home", "homes"), self.feeder)
    }
}
