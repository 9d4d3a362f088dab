//! The plan in a sentence and four figures.

use leptos::prelude::*;
use steadycharge::fast_charge::Plan;
use steadycharge::study::fast_charge::Reoptimize;

use crate::kit::format::{count, money, number, percent, quantity};
use crate::kit::{Headline, Latest, Notice, Stat, Tone, lazy};
use crate::store::use_store;

/// A shorter wait is rounding, not an offer.
const LEAST_WAIT_MINUTES: f64 = 0.005;

#[component]
pub fn Summary(result: Latest<Reoptimize>) -> impl IntoView {
    let store = use_store();
    let (currency, has_phases) =
        (store.select(|s| s.currency.clone()), Memo::new(move |_| store.phases(None).is_some()));
    let of_plan = move |write: fn(&Plan) -> String| result.map(move |_, plan| write(plan));
    let converged = Memo::new(move |_| result.with(|_, plan| plan.converged));
    let spending = |plan: &Plan| match longest_wait(plan) {
        _ if plan.budget_binds => "The budget is spent".to_owned(),
        LEAST_WAIT_MINUTES.. => format!("for waits of up to {}", quantity(longest_wait(plan), 1, "min")),
        _ => "Nobody waits".to_owned(),
    };
    view! {
        <Headline text=result.map(move |_, plan| headline(plan, &currency.read())) />
        <Show when=move || !converged.get()>
            <Notice tone=Tone::Warning>"The search stopped early. These rates are valid, but better ones may exist."</Notice>
        </Show>
        <div class="stats">
            <Stat label="Incentives" value=result.map(move |_, plan| money(plan.incentive, &currency.read())) note=of_plan(spending) />
            <Stat label="Plug-in disturbance (H2)" value=of_plan(|plan| number(plan.h2_lqr_optimal, 1)) note=of_plan(before_control) />
            <Stat label="Lowest stability index (VSI)" value=of_plan(|plan| number(plan.vsi_min, 4))
                note=of_plan(|plan| format!("{} at the rates asked for", number(plan.vsi_min_demand, 4))) />
            <Show when=move || !has_phases.get()>
                <Stat label="Lowest voltage" value=of_plan(|plan| quantity(plan.v_min_pu, 4, "pu"))
                    note=of_plan(|plan| format!("{} at the rates asked for", quantity(plan.v_min_demand_pu, 4, "pu"))) />
            </Show>
        </div>
        {move || has_phases.get().then(|| lazy!(operator, |result: Latest<Reoptimize>| view! { <super::phases::OnEachPhase result /> }))}
        <p class="help">
            "H2 sums the swings in current and voltage when every car plugs in: lower is steadier. "
            "LQR is a controller added to each station’s own PI control. "
            "VSI is 1 with no load and 0 at voltage collapse, and 1 pu is the nominal voltage."
        </p>
    }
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
        return "No car is asking to charge. Add a request below.".into();
    }
    let controller = match plan.h2_pi_demand {
        Some(h2) => format!(
            "The LQR controller cuts the disturbance from plugging in by {}",
            percent(1.0 - plan.h2_lqr_demand / h2, 0)
        ),
        None => "The LQR controller steadies stations that PI control leaves unstable".into(),
    };
    let slowed = plan.requests.iter().filter(|request| request.offer.wait_minutes >= LEAST_WAIT_MINUTES).count();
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
