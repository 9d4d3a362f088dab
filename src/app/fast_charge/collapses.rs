//! Tells of the simulated runs that collapse.

use leptos::prelude::*;
use steadycharge::study::dynamics::Simulation;

use crate::kit::format::{quantity, sentence};
use crate::kit::{Notice, Tone};

#[component]
pub fn Collapses(simulation: Signal<Simulation>) -> impl IntoView {
    move || {
        simulation
            .with(collapses)
            .into_iter()
            .map(|text| view! { <Notice tone=Tone::Bad>{text}</Notice> })
            .collect_view()
    }
}

fn collapses(simulation: &Simulation) -> Vec<String> {
    let collapsed = simulation.runs.iter().filter_map(|run| {
        let collapse = run.transient.collapse.as_ref()?;
        Some(sentence(&format!(
            "{} collapses at {}: {}",
            run.control.label(),
            quantity(collapse.seconds, 3, "s"),
            collapse.cause
        )))
    });
    collapsed.collect()
}
