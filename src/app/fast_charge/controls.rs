//! What the operator sets: the algorithm, the weights, prices and the stations' design.

use leptos::prelude::*;
use steadycharge::dynamics::{Design, Frequency, Parameter};
use steadycharge::fast_charge::{Algorithm, FastCharging, Period, PriceList};

use crate::files::{Import, Target};
use crate::kit::format::{number, percent};
use crate::kit::{Bound, Card, Choice, Fold, Notice, NumberField, OptionalNumberField, Slider};
use crate::store::use_store;

/// Ties a control to one field of the fast-charging inputs.
macro_rules! setting {
    ($($field:ident).+) => {
        crate::store::use_store().bind(|s| s.fast_charging.$($field).+, |s, value| s.fast_charging.$($field).+ = value)
    };
}
pub(super) use setting;

#[component]
pub fn Controls() -> impl IntoView {
    view! {
        <Goal />
        <Card title="Your own files">
            <Import target=Target::Feeder />
            <Import target=Target::Stations />
        </Card>
        <Prices />
        <Card title="Controller and hardware">
            <Fold title="LQR weights Q and R"><ParameterFields table=Design::WEIGHTS value=setting!(design) /></Fold>
            <Fold title="A 50 kW module">
                <Choice label="Grid frequency" value=setting!(design.frequency)
                    options=vec![(Frequency::Hz50, "50 Hz"), (Frequency::Hz60, "60 Hz")] />
                <ParameterFields table=Design::HARDWARE value=setting!(design) />
            </Fold>
        </Card>
    }
}

#[component]
fn Goal() -> impl IntoView {
    let store = use_store();
    let algorithm = store.bind(
        |s| s.fast_charging.algorithm,
        |s, algorithm| {
            let charging = &mut s.fast_charging;
            charging.algorithm = algorithm;
            if algorithm == Algorithm::Two && charging.incentive_weight + charging.voltage_weight > 1.0 {
                charging.voltage_weight = rest_of(charging.incentive_weight);
            }
        },
    );
    let damping_weight = store.select(|s| s.fast_charging.weights()[0]);
    // Raising one weight takes from the other once their sum reaches 1.
    let incentive = store.bind(
        |s| s.fast_charging.incentive_weight,
        |s, weight| {
            let charging = &mut s.fast_charging;
            charging.incentive_weight = weight;
            if charging.algorithm == Algorithm::Two {
                charging.voltage_weight = charging.voltage_weight.min(rest_of(weight));
            }
        },
    );
    let voltage = store.bind(
        |s| s.fast_charging.voltage_weight,
        |s, weight| {
            let charging = &mut s.fast_charging;
            (charging.voltage_weight, charging.incentive_weight) =
                (weight, charging.incentive_weight.min(rest_of(weight)));
        },
    );
    // With no weight on incentives, the budget alone holds them back: the best plan that it buys.
    let budget = store.bind(
        |s| s.fast_charging.budget,
        |s, budget| {
            if s.fast_charging.budget.is_none() && budget.is_some() {
                s.fast_charging.incentive_weight = 0.0;
            }
            s.fast_charging.budget = budget;
        },
    );
    view! {
        <Card title="What matters">
            <Choice label="Algorithm" bare=true value=algorithm
                options=vec![(Algorithm::One, "Algorithm 1"), (Algorithm::Two, "Algorithm 2")]
                help="Algorithm 1 weighs damping against incentives. Algorithm 2 adds voltage stability and cars that sell to the grid." />
            <Slider label="Weight on paying little" value=incentive min=0.0 max=1.0 step=0.01 />
            <Show when=move || algorithm.get() == Algorithm::Two>
                <Slider label="Weight on voltage" value=voltage min=0.0 max=1.0 step=0.01 />
            </Show>
            <p class="help">{move || format!("The weights share 1, which leaves {} for damping.", number(damping_weight.get(), 2))}</p>
            <Slider label="Slowest offer" value=setting!(floor) min=0.3 max=1.0 step=0.01 text=|share| percent(share, 0)
                help="The floor: no car is offered less than this share of the rate it asked for." />
            <OptionalNumberField label="Budget" unit=store.select(|s| s.currency.clone()) value=budget empty="no limit" min=0.0
                help="Enter one to get the best plan that pays at most this much. The weight on paying little then drops to 0." />
        </Card>
    }
}

/// What a weight leaves of 1, in the sliders' whole percent.
fn rest_of(weight: f64) -> f64 {
    (100.0 * (1.0 - weight)).round() / 100.0
}

#[component]
fn Prices() -> impl IntoView {
    let store = use_store();
    let own_prices = store.select(|s| s.fast_charging.requests.iter().any(|request| request.price_per_kwh.is_some()));
    let use_list =
        move |_| store.edit(|s| s.fast_charging.requests.iter_mut().for_each(|request| request.price_per_kwh = None));
    view! {
        <Card title="Prices">
            <Choice label="Time of day" bare=true value=setting!(period) options=vec![(Period::OffPeak, "Off-peak"), (Period::Peak, "Peak")] />
            <Show when=move || own_prices.get()>
                <p class="help">"A request with a price of its own keeps it at any time of day."</p>
                <button on:click=use_list>"Use the price list for all"</button>
            </Show>
            <Fold title="Price list"><ParameterFields table=PriceList::PARAMETERS value=setting!(prices) /></Fold>
        </Card>
    }
}

/// A way on for whoever picks Algorithm 1 while cars sell.
#[component]
pub fn OnlyChargingHint() -> impl IntoView {
    let store = use_store();
    let is_stuck = |charging: &FastCharging| {
        charging.algorithm == Algorithm::One && charging.requests.iter().any(|request| request.demand_kw < 0.0)
    };
    let stuck = store.select(move |s| is_stuck(&s.fast_charging));
    let all_charge = move |_| {
        store.edit(|s| {
            s.fast_charging.requests.iter_mut().for_each(|request| request.demand_kw = request.demand_kw.abs())
        });
    };
    view! {
        <Show when=move || stuck.get()>
            <Notice>
                <span>"Some cars here sell to the grid. To try Algorithm 1, let them charge at the same rates."</span>
                <button class="primary" on:click=all_charge>"Let every car charge"</button>
            </Notice>
        </Show>
    }
}

/// A field for each entry of a parameter table.
#[component]
pub fn ParameterFields<T>(table: &'static [Parameter<T>], value: Bound<T>) -> impl IntoView
where
    T: Copy + Default + PartialEq + Send + Sync + 'static,
{
    let field = move |parameter: &'static Parameter<T>| {
        let with = move |number| {
            let mut whole = untrack(|| value.get());
            parameter.set(&mut whole, number);
            whole
        };
        view! {
            <NumberField label=parameter.label unit=parameter.unit help=parameter.meaning min=parameter.least max=parameter.most
                value=value.convert(|whole| parameter.get(whole), with) />
        }
    };
    let is_default = move || table.iter().all(|parameter| parameter.get(value.get()) == parameter.default_value());
    let reset = move |_| {
        let mut whole = value.get();
        table.iter().for_each(|parameter| parameter.set(&mut whole, parameter.default_value()));
        value.set(whole);
    };
    view! {
        {table.iter().map(field).collect_view()}
        <button class="quiet" hidden=is_default on:click=reset>"Back to the defaults"</button>
    }
}
