//! The plan in a sentence and four figures.

use leptos::prelude::*;
use steadycharge::fast_charge::{Algorithm, FastCharging, Period, Plan};
use steadycharge::study::fast_charge::Reoptimize;

use crate::kit::format::{count, money, number, percent, quantity};
use crate::kit::{Amount, Answer, Axis, Chart, Colour, Figure, Latest, Notice, Series, Tone, lazy};
use crate::store::use_store;

/// A shorter wait is rounding, not an offer.
const ROUNDING_MINUTES: f64 = 0.005;

#[component]
pub fn Summary(result: Latest<Reoptimize>) -> impl IntoView {
    let currency = use_store().select(|s| s.currency.clone());
    let converged = Memo::new(move |_| result.with(|_, plan| plan.converged));
    view! {
        <Answer question="fast-charging" current=result.current() headline=result.map(move |_, plan| headline(plan, &currency.read()))
            figures=result.map(move |study, plan| figures(study, plan, &currency.read()))
            settings=result.map(move |study, _| settings(&study.0.charging, &currency.read())) chart=result.map(|_, plan| rates(plan)) />
        <Show when=move || !converged.get()>
            <Notice tone=Tone::Warning>"The search stopped early. These rates are valid, but better ones may exist."</Notice>
        </Show>
    }
}

/// What the figures mean, and what they leave out on a feeder with phases.
#[component]
pub fn Terms(result: Latest<Reoptimize>) -> impl IntoView {
    let store = use_store();
    let has_phases = Memo::new(move |_| store.phases(None).is_some());
    view! {
        {move || has_phases.get().then(|| lazy!(operator, |result: Latest<Reoptimize>| view! { <super::phases::OnEachPhase result /> }))}
        <p class="help">
            "H2 sums the swings in current and voltage when every car plugs in: lower is steadier. "
            "LQR is a controller added to each station’s own PI control. "
            "VSI is 1 with no load and 0 at voltage collapse, and 1 pu is the nominal voltage."
        </p>
    }
}

fn figures(study: &Reoptimize, plan: &Plan, currency: &str) -> Vec<Figure> {
    let spending = match longest_wait(plan) {
        _ if plan.budget_binds => "The budget is spent".to_owned(),
        wait @ ROUNDING_MINUTES.. => format!("for waits of up to {}", quantity(wait, 1, "min")),
        _ => "Nobody waits".to_owned(),
    };
    let beside_asked = |label, planned, asked, unit| {
        Figure::new(label, Amount::of(planned, 4, unit), format!("{} at the rates asked for", quantity(asked, 4, unit)))
    };
    let mut figures = vec![
        Figure::new("Incentives", Amount::money(plan.incentive, currency), spending),
        Figure::new("Plug-in disturbance (H2)", Amount::of(plan.h2_lqr_optimal, 1, ""), before_control(plan)),
        beside_asked("Lowest stability index (VSI)", plan.vsi_min, plan.vsi_min_demand, ""),
    ];
    if study.0.details.feeder.phases.is_none() {
        figures.push(beside_asked("Lowest voltage", plan.v_min_pu, plan.v_min_demand_pu, "pu"));
    }
    figures
}

fn settings(charging: &FastCharging, currency: &str) -> Vec<(&'static str, String)> {
    let [_, incentive, voltage] = charging.weights();
    vec![
        ("Algorithm", if charging.algorithm == Algorithm::One { "1" } else { "2" }.into()),
        ("Weight on paying little", number(incentive, 2)),
        ("Weight on voltage", number(voltage, 2)),
        ("Slowest offer", percent(charging.floor, 0)),
        ("Budget", charging.budget.map_or("no limit".into(), |budget| money(budget, currency))),
        ("Time of day", if charging.period == Period::Peak { "peak" } else { "off-peak" }.into()),
    ]
}

pub fn rates(plan: &Plan) -> Chart {
    let offers = || plan.requests.iter().map(|request| request.offer);
    Chart::new(
        "Charging rates",
        Axis::named("Bus", plan.requests.iter().map(|request| &request.bus)),
        Axis::new("Rate", "kW", 1),
    )
    .with(Series::bars("Asked for", Colour::Grey, offers().map(|offer| offer.demand_kw)))
    .with(Series::bars("Offered", Colour::Blue, offers().map(|offer| offer.power_kw)))
}

fn longest_wait(plan: &Plan) -> f64 {
    plan.requests.iter().map(|request| request.offer.wait_minutes).fold(0.0, f64::max)
}

fn before_control(plan: &Plan) -> String {
    let under_pi = plan.h2_pi_demand.map_or("unstable".into(), |h2| number(h2, 1));
    format!("{} at the rates asked for, {under_pi} under PI alone", number(plan.h2_lqr_demand, 1))
}

fn headline(plan: &Plan, currency: &str) -> String {
    if plan.requests.is_empty() {
        return "No car is asking to charge. Add one under Requests.".into();
    }
    let controller = match plan.h2_pi_demand {
        Some(h2) => format!(
            "The LQR controller cuts the disturbance from plugging in by {}",
            percent(1.0 - plan.h2_lqr_demand / h2, 0)
        ),
        None => "The LQR controller steadies stations that PI control leaves unstable".into(),
    };
    let slowed = plan.requests.iter().filter(|request| request.offer.wait_minutes >= ROUNDING_MINUTES).count();
    if slowed == 0 {
        return format!("{controller}, and every car keeps the rate it asked for.");
    }
    let gain = 1.0 - plan.h2_lqr_optimal / plan.h2_lqr_demand;
    format!(
        "{controller}. Slowing {slowed} of {} for {} in incentives {} {}.",
        count(plan.requests.len(), "car", "cars"),
        money(plan.incentive, currency),
        if gain < 0.0 { "raises it by" } else { "cuts it a further" },
        percent(gain.abs(), 0),
    )
}
