//! Prints a charging plan, for `homes`, `site` and `district`.

use jiff::tz::{Offset, TimeZone};
use serde_json::{Value, json};
use steadycharge::schedule::{Outcome, Plan};

use crate::output::table;

/// The most cars whose shortfall is listed in text.
const LISTED: usize = 20;

/// The plan's own keys, and those of the object `more`.
pub fn json(plan: &Plan, zone: &TimeZone, mut more: Value) -> Value {
    // Without an offset, the hour that repeats when the clocks go back could not be told apart.
    let in_utc = plan.slots.starts().all(|start| zone.to_offset(start) == Offset::UTC);
    let format = match (plan.slots.start.as_second() % 60 == 0, in_utc) {
        (true, true) => "%Y-%m-%dT%H:%M",
        (true, false) => "%Y-%m-%dT%H:%M%:z",
        (false, true) => "%Y-%m-%dT%H:%M:%S",
        (false, false) => "%Y-%m-%dT%H:%M:%S%:z",
    };
    let mut keys = json!(plan);
    keys["slots"] =
        plan.slots.starts().map(|start| start.to_zoned_datetime(zone.clone()).strftime(format).to_string()).collect();
    keys["slot_minutes"] = plan.slots.minutes.into();
    for (k, car) in plan.cars.iter().enumerate() {
        keys["cars"][k]["cause"] = car.cause.as_ref().map(ToString::to_string).into();
    }
    if let (Some(keys), Some(more)) = (keys.as_object_mut(), more.as_object_mut()) {
        keys.append(more);
    }
    keys
}

/// An outcome, or anything that holds one flattened, without the voltage and the bill of every bus.
pub fn summary(outcome: &impl serde::Serialize) -> Value {
    let mut keys = json!(outcome);
    if let Some(keys) = keys.as_object_mut() {
        keys.retain(|key, _| !["bill_by_bus", "controller_kw", "controller_v_pu"].contains(&key.as_str()));
    }
    for flow in keys["flows"].as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut) {
        flow.remove("v_pu");
    }
    keys
}

/// The headline figures of plans on a feeder, one to a row.
pub fn outcomes<'a>(outcomes: impl IntoIterator<Item = &'a Outcome>) -> String {
    let header = [
        "plan",
        "cost",
        "bill",
        "wear",
        "peak kW",
        "lowest pu",
        "slots out of band",
        "loss kWh",
        "short kWh",
        "cars short",
    ];
    let row = |outcome: &Outcome| {
        [
            outcome.name.clone(),
            format!("{:.2}", outcome.cost),
            format!("{:.2}", outcome.bill),
            format!("{:.2}", outcome.wear),
            format!("{:.1}", outcome.peak_kw),
            if outcome.flows.contains(&None) { "collapse".into() } else { format!("{:.4}", outcome.v_min_pu) },
            outcome.slots_outside_band.to_string(),
            format!("{:.1}", outcome.loss_kwh),
            format!("{:.1}", outcome.shortfall_kwh),
            outcome.cars_short.to_string(),
        ]
    };
    table(header, outcomes.into_iter().map(row))
}

/// The cars that are shortest and why, how the solver ended, and the warnings.
pub fn notes(plan: &Plan) -> String {
    let mut short: Vec<_> = plan.cars.iter().filter_map(|car| Some((car, car.cause.as_ref()?))).collect();
    short.sort_by(|a, b| b.0.shortfall_kwh.total_cmp(&a.0.shortfall_kwh));
    let rows = short.iter().take(LISTED);
    let rows = rows.map(|(car, cause)| [car.id.clone(), format!("{:.3}", car.shortfall_kwh), cause.to_string()]);
    let mut notes = vec![match short.len() {
        0 => format!("All {} cars reach their target.", plan.cars.len()),
        _ => table(["car", "short kWh", "because of"], rows),
    }];
    if short.len() > LISTED {
        notes.push(format!("{} more cars are short; --json lists them all.", short.len() - LISTED));
    }
    notes.extend(plan.solver.map(|solver| {
        format!("Solver: {} in {} iterations, with a gap of {:.1e}.", solver.status, solver.iterations, solver.gap)
    }));
    notes.extend(plan.warnings.iter().cloned());
    notes.join("\n")
}
