//! What other weights would cost and gain. Choosing a point applies its weights.

use leptos::prelude::*;
use steadycharge::fast_charge::Plan;
use steadycharge::study::Detailed;
use steadycharge::study::dynamics::{TradeOff, TradeOffCurve, TradeOffPoint};
use steadycharge::study::fast_charge::Reoptimize;

use crate::kit::{Axis, Cell, Chart, ChartView, Colour, Fold, Latest, Outcome, Series, Table, TableView, use_study};
use crate::store::use_store;

const COLOURS: [Colour; 6] = [Colour::Blue, Colour::Sky, Colour::Green, Colour::Orange, Colour::Purple, Colour::Grey];

#[component]
pub fn TradeOffView(result: Latest<Reoptimize>) -> impl IntoView {
    let store = use_store();
    let currency = store.select(|s| s.currency.clone());
    // The curve does not depend on the weights in force, so moving them must not run it again.
    let job = use_study(move || {
        let study = result.with(|study, _| study.0.without_weights());
        Some(Detailed::new(TradeOff(study.study), study.details))
    });
    let apply = move |weights: Option<(f64, f64)>| {
        let Some(weights) = weights else { return };
        store.edit(|s| (s.fast_charging.incentive_weight, s.fast_charging.voltage_weight) = weights);
    };
    let weights = |point: &TradeOffPoint| (point.incentive_weight, point.voltage_weight);
    let pick = move |(family, k): (usize, usize)| {
        apply(job.with(|_, curve| families(curve).nth(family)?.get(k).map(weights)).flatten())
    };
    let pick_row = move |row: usize| apply(job.with(|_, curve| curve.points.get(row).map(weights)).flatten());
    let against = move |curve: Latest<Detailed<TradeOff>>, measure: Measure| {
        curve.map(move |_, curve| result.with(|_, plan| measure.chart(curve, plan, &currency.read())))
    };
    view! {
        <Outcome job let:curve>
            <p>"Each dot is the best plan for one setting of the weights. Click one to apply it."</p>
            <div class="columns">
                <ChartView chart=against(curve, Measure::H2) on_pick=pick help="Lower is steadier." />
                <ChartView chart=against(curve, Measure::Vsi) on_pick=pick help="Higher is further from voltage collapse." />
            </div>
            <Fold title="Every plan"><TableView table=curve.map(move |_, curve| table(curve, &currency.read())) on_pick=pick_row /></Fold>
        </Outcome>
    }
}

/// The points of each voltage weight.
fn families(curve: &TradeOffCurve) -> impl Iterator<Item = &[TradeOffPoint]> {
    curve.points.chunk_by(|a, b| a.voltage_weight == b.voltage_weight)
}

#[derive(Clone, Copy)]
enum Measure {
    H2,
    Vsi,
}

impl Measure {
    fn chart(self, curve: &TradeOffCurve, plan: &Plan, currency: &str) -> Chart {
        let (title, axis, now, of): (_, _, _, fn(&TradeOffPoint) -> f64) = match self {
            Self::H2 => {
                ("Incentives against disturbance", Axis::new("H2", "", 1), plan.h2_lqr_optimal, |point| point.h2)
            }
            Self::Vsi => {
                ("Incentives against voltage stability", Axis::new("Lowest VSI", "", 4), plan.vsi_min, |point| {
                    point.vsi_min
                })
            }
        };
        let dots = families(curve).zip(COLOURS.into_iter().cycle()).map(|(points, colour)| {
            let name = format!("Voltage weight {}", points[0].voltage_weight);
            Series::dots(&name, colour, points.iter().map(|point| (point.incentive, of(point)))).joined()
        });
        let chart = dots.fold(Chart::new(title, Axis::new("Incentives", currency, 2), axis), Chart::with);
        chart.with(Series::rings("Now", Colour::Red, [(plan.incentive, now)]))
    }
}

fn table(curve: &TradeOffCurve, currency: &str) -> Table {
    let rows = curve.points.iter().map(|point| {
        let numbers = [
            (point.incentive_weight, 2),
            (point.voltage_weight, 2),
            (point.incentive, 2),
            (point.h2, 1),
            (point.vsi_min, 4),
        ];
        numbers.map(|(value, digits)| Cell::Number(value, digits)).to_vec()
    });
    Table::new(
        "Trade-off",
        ["Weight on paying little", "Weight on voltage", &format!("Incentives ({currency})"), "H2", "Lowest VSI"],
        rows,
    )
}
