//! The inputs of the Site screen.

use leptos::prelude::*;
use steadycharge::scenario::examples::planners::Example;
use steadycharge::scenario::{Planner, Scenario};
use steadycharge::schedule::Slots;
use steadycharge::schedule::generate::SiteFleet;
use steadycharge::schedule::site::{Policy, Site, Weights};

use crate::files::{Import, Target};
use crate::kit::{Card, Choice, Fold, NumberField, OptionalNumberField, Select, Toggle};
use crate::planners::assumptions::LeastRateToggle;
use crate::planners::examples::{Examples, Settings};
use crate::planners::locale::use_locale;
use crate::planners::section::{FleetGenerator, ScenarioSection, field, in_percent, whole};
use crate::planners::solar::solar_peak;

pub const EXAMPLES: &[(Example, &str)] = &[(Example::SiteDay, "A day of 452 cars")];

#[component]
pub fn Controls(site: ScenarioSection<Site>, examples: Examples) -> impl IntoView {
    let locale = use_locale();
    let per = move |unit: &'static str| Signal::derive(move || format!("{}/{unit}", locale.read().currency));
    let policies = Policy::ALL.map(|policy| (policy, policy.name().to_owned())).to_vec();
    let chargers = field!(site, chargers)
        .convert(|count| count.map(|count| count as f64), |count| count.map(|count| count as usize));
    let solar = solar_peak(site, |site| (&site.solar_kw, &site.tariff), |site, solar| site.solar_kw = solar);
    let bill_only = field!(site, weights).convert(
        |weights| weights == Weights::NONE,
        |bill_only| if bill_only { Weights::NONE } else { Weights::default() },
    );
    view! {
        <Settings title="Site" examples>
            <Select label="Policy" value=field!(site, policy) options=policies
                help="Online plans again at each arrival, and knows nothing of later ones." />
            <Choice label="Minimize" value=bill_only options=vec![(false, "Bill and weights"), (true, "Bill only")]
                help="The weights smooth the rates and the peak, at some cost." />
            <Toggle label="Let cars give energy back (V2G)" value=field!(site, v2g) />
            <LeastRateToggle planner=Planner::Site />
            <div class="fields">
                <NumberField label="Battery size" unit="kWh" value=field!(site, battery.capacity_kwh) min=0.0 max=1e6 />
                <NumberField label="Battery power" unit="kW" value=field!(site, battery.power_kw) min=0.0 max=1e6 />
                <OptionalNumberField label="Solar peak" unit="kW" value=solar empty="none" min=0.0 max=1e6 />
                <OptionalNumberField label="Connection" unit="kW" value=field!(site, connection_kw) empty="no limit" min=0.0 max=1e6 />
                <OptionalNumberField label="Chargers" value=chargers empty="one a car" min=1.0 max=1e6 />
            </div>
            <Fold title="Export price and demand charge">
                <OptionalNumberField label="Export price" unit=per("kWh") value=field!(site, export_price) empty="the tariff" min=-1e6 max=1e6
                    help="Paid for energy sold to the grid, but never more than the tariff." />
                <OptionalNumberField label="Demand charge" unit=per("kW") value=field!(site, demand_charge_per_kw) empty="none" min=0.0 max=1e6
                    help="Paid once, on the highest import of the plan." />
            </Fold>
            <Fold title="Weights and efficiency">
                <NumberField label="Smoothing weight" unit=per("kWh") value=field!(site, weights.smoothing_per_kwh) min=0.0 max=1e6
                    help="On each change in a car’s energy from one slot to the next." />
                <NumberField label="Peak weight" unit=per("kWh²") value=field!(site, weights.peak_per_kwh2) min=0.0 max=1e6
                    help="On the square of the energy imported in each slot." />
                <NumberField label="V2G weight" unit=per("kWh²") value=field!(site, weights.v2g_per_kwh2) min=0.0 max=1e6
                    help="On the square of the energy that cars give back in each slot." />
                <NumberField label="Battery efficiency each way" unit="%" value=in_percent(field!(site, battery.efficiency)) min=10.0 max=100.0 />
            </Fold>
        </Settings>
        <Card title="Your own files"><Import target=Target::Planner(Planner::Site) /></Card>
        <Card title="Cars">
            <Show when=move || site.store.with(|scenario| scenario.site.is_some())><DayControls site /></Show>
            {examples.buttons()}
        </Card>
    }
}

#[component]
fn DayControls(site: ScenarioSection<Site>) -> impl IntoView {
    let generator = FleetGenerator::new(SiteFleet::default(), move |fleet| {
        let slots = site.with(|site| Slots::of_plan(site.slots, &site.tariff, &site.sessions))?;
        let sessions = fleet.sessions(&slots, &site.store.with(Scenario::zone))?;
        site.store.edit_document(|document| document.set_synthetic_sessions(Planner::Site, sessions));
        Ok(())
    });
    let seed = field!(generator, seed);
    view! {
        <button on:click=move |_| seed.set(seed.get() + 1)>"Draw another day of cars"</button>
        {generator.problem()}
        <Fold title="How days are drawn">
            <p class="help">"Changing any of these replaces the cars with a seeded synthetic day."</p>
            <div class="fields">
                <NumberField label="Cars an hour, 08:00–17:00" value=field!(generator, busy_arrivals_per_hour) min=0.0 max=1000.0 />
                <NumberField label="Cars an hour at other times" value=field!(generator, quiet_arrivals_per_hour) min=0.0 max=1000.0 />
                <NumberField label="Mean stay" unit="h" value=field!(generator, mean_stay_hours) min=0.01 max=1000.0 />
                <NumberField label="Charger power" unit="kW" value=field!(generator, charger_kw) min=0.1 max=1e4 />
                <NumberField label="Seed" value=whole(seed) min=0.0 max=1e9 />
            </div>
        </Fold>
    }
}
