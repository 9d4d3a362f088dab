//! What the rates do on each phase of an unbalanced feeder.

use leptos::prelude::*;
use steadycharge::fast_charge::Offer;
use steadycharge::grid::Extremes;
use steadycharge::study::fast_charge::Reoptimize;
use steadycharge::study::phases::CheckPhases;

use crate::kit::format::{percent, quantity};
use crate::kit::{Latest, Notice, Outcome, Tone, use_study};
use crate::store::use_store;

#[component]
pub fn OnEachPhase(result: Latest<Reoptimize>) -> impl IntoView {
    let store = use_store();
    let job = use_study(move || {
        let stations = |kw: fn(&Offer) -> f64| {
            result
                .with(|_, plan| plan.requests.iter().map(|request| (request.bus.clone(), kw(&request.offer))).collect())
        };
        Some(CheckPhases(
            store.phases(None)?,
            vec![stations(|offer| offer.power_kw), stations(|offer| offer.demand_kw)],
        ))
    });
    let limit_pu = store.select(|s| s.fast_charging.limits.v_min_pu);
    view! {
        <Outcome job let:checked>
            {move || checked.with(|_, flows| {
                let more = format!(" At the rates asked for, the lowest is {}.", quantity(flows[1].v_min_pu, 4, "pu"));
                in_a_sentence("At these rates", &flows[0], limit_pu.get(), more)
            })}
        </Outcome>
    }
}

/// A notice of what the unbalanced flow found `when`, which warns if a limit is broken.
pub fn in_a_sentence(when: &str, flow: &Extremes, limit_pu: f64, more: String) -> AnyView {
    let is_broken = flow.v_min_pu < limit_pu || flow.loading.as_ref().is_some_and(|(share, _)| *share > 1.0);
    let loading = flow
        .loading
        .as_ref()
        .map(|(share, element)| format!(", and {element} carries {} of its rating", percent(*share, 0)));
    let text = format!(
        "{when}, the unbalanced flow puts node {} lowest, at {}. Unbalance reaches {}{}.{more} H2 and VSI are those of the balanced equivalent.",
        flow.v_min_node,
        quantity(flow.v_min_pu, 4, "pu"),
        percent(flow.unbalance, 2),
        loading.unwrap_or_default()
    );
    view! { <Notice tone=if is_broken { Tone::Warning } else { Tone::Plain }>{text}</Notice> }.into_any()
}
