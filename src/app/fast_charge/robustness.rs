//! How the plan bears more load than it was made for.

use leptos::prelude::*;
use steadycharge::study::dynamics::{Condition, Robustness, RobustnessReport};
use steadycharge::study::fast_charge::Dispatch;

use super::controls::setting;
use crate::kit::format::{number, quantity, sentence};
use crate::kit::{Cell, Outcome, Slider, Table, TableView, use_study};

#[component]
pub fn RobustnessView(dispatch: Signal<Dispatch>) -> impl IntoView {
    let job = use_study(move || Some(Robustness(dispatch.get())));
    view! {
        <Slider label="Raise all other load by" value=setting!(load_rise_percent) min=0.0 max=200.0 step=1.0 unit="%"
            help="The rates and the gain K stay as planned." />
        <Outcome job let:result>
            <p>{move || result.with(|_, report| verdict(report))}</p>
            <TableView table=result.map(|_, report| table(report)) />
        </Outcome>
    }
}

fn verdict(report: &RobustnessReport) -> String {
    let outcome = match &report.raised {
        Ok(raised) if raised.h2.is_some() => format!(
            "the stations stay stable, and the lowest VSI goes from {} to {}",
            number(report.planned.vsi_min, 3),
            number(raised.vsi_min, 3)
        ),
        Ok(_) => "the stations become unstable".into(),
        Err(error) => format!("there is {error}"),
    };
    sentence(&format!("With {} more load, {outcome}", quantity(report.load_rise_percent, 0, "%")))
}

fn table(report: &RobustnessReport) -> Table {
    let row = |name: &str, digits, of: fn(&Condition) -> Option<f64>| {
        let (planned, raised) = (of(&report.planned), report.raised.as_ref().ok().and_then(of));
        let change = planned.zip(raised).map(|(planned, raised)| 100.0 * (raised / planned - 1.0));
        let cell = |value: Option<f64>, digits| value.map_or(Cell::Empty, |value| Cell::Number(value, digits));
        vec![name.into(), cell(planned, digits), cell(raised, digits), cell(change, 1)]
    };
    let rows = [
        row("Plug-in disturbance (H2)", 1, |condition| condition.h2),
        row("Least damping ratio", 4, |condition| Some(condition.damping_ratio_min)),
        row("Lowest VSI", 4, |condition| Some(condition.vsi_min)),
        row("Lowest voltage (pu)", 4, |condition| Some(condition.v_min_pu)),
    ];
    Table::new("Robustness", ["Measure", "As planned", "With more load", "Change (%)"], rows)
}
