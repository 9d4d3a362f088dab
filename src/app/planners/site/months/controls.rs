//! The inputs of the bill.

use leptos::prelude::*;
use steadycharge::schedule::site::billing::Control;
use steadycharge::schedule::wiring::Part;

use super::files::Files;
use super::inputs::Inputs;
use crate::files::ZoneField;
use crate::kit::{Card, Fold, NumberField, OptionalNumberField, Select, Toggle};
use crate::planners::section::{field, in_percent};

#[component]
pub(super) fn Controls(inputs: Inputs) -> impl IntoView {
    let policies = Control::ALL.map(|policy| (policy, policy.name().to_owned())).to_vec();
    let lengths = [5, 15, 30, 60].map(|minutes| (minutes, format!("{minutes} minutes"))).to_vec();
    let chargers = field!(inputs, site.chargers)
        .convert(|count| count.map(|count| count as f64), |count| count.map(|count| count as usize));
    let volts = inputs.bind(
        |months| months.site.wiring.as_ref().map_or(0.0, |wiring| wiring.volts),
        |months, volts| months.site.wiring.iter_mut().for_each(|wiring| wiring.volts = volts),
    );
    let whole_amperes = inputs.bind(
        |months| months.site.wiring.iter().flat_map(|wiring| wiring.chargers()).all(|(_, part)| part.step_a.is_some()),
        |months, is_on| {
            let parts = months.site.wiring.iter_mut().flat_map(|wiring| &mut wiring.parts);
            let set =
                |part: &mut Part| (part.min_a, part.step_a) = is_on.then(|| (part.min_a.unwrap_or(6.0), 1.0)).unzip();
            parts.filter(|part| part.phases.is_some()).for_each(set);
        },
    );
    view! {
        <Card title="Your own files"><Files inputs /></Card>
        <Card title="Site">
            <Select label="Policy" value=field!(inputs, site.control) options=policies
                help="Online plans again at each arrival, and knows nothing of later ones." />
            <div class="fields">
                <NumberField label="Battery size" unit="kWh" value=field!(inputs, site.battery.capacity_kwh) min=0.0 max=1e6 />
                <NumberField label="Battery power" unit="kW" value=field!(inputs, site.battery.power_kw) min=0.0 max=1e6 />
                <OptionalNumberField label="Connection" unit="kW" value=field!(inputs, site.connection_kw) empty="no limit" min=0.0 max=1e6 />
                <OptionalNumberField label="Chargers" value=chargers empty="enough" min=1.0 max=1e6 />
            </div>
            <Fold title="Wiring, slots and clock">
                <Show when=move || { volts.get() > 0.0 }>
                    <NumberField label="Voltage to neutral" unit="V" value=volts min=50.0 max=5e4 />
                    <Toggle label="Whole amperes, from 6\u{a0}A" value=whole_amperes />
                </Show>
                <Select label="Slots" value=field!(inputs, site.slot_minutes) options=lengths.clone() />
                <OptionalNumberField label="Peak so far" unit="kW" value=field!(inputs, site.peak_so_far_kw) empty="none" min=0.0 max=1e6
                    help="The first month’s highest demand before the files begin." />
                <NumberField label="Battery efficiency each way" unit="%" value=in_percent(field!(inputs, site.battery.efficiency)) min=10.0 max=100.0 />
                <Toggle label="Let cars give energy back (V2G)" value=field!(inputs, site.v2g) />
                <ZoneField />
                <button on:click=move |_| inputs.store.edit_document(|document| document.set_site_months(None))>"Back to the example"</button>
            </Fold>
        </Card>
    }
}
