//! The last columns of a table, which edit the details that are saved beside its records.

use steadycharge::car::Car;
use steadycharge::grid::{Branch, Feeder};
use steadycharge::scenario::Document;
use steadycharge::schedule::{NamedCharger, Need, Session, SessionCar};

use super::Value;
use super::records::{Sheet, feeder, feeder_mut};
use crate::fast_charge::with_curve;

impl Sheet {
    pub(super) fn detail_headings(self) -> &'static [&'static str] {
        match self {
            Self::Buses(_) => &["pv_kw"],
            Self::Branches(_) => &["rating_a"],
            Self::Sessions(_) => &["charger", "curve", "battery_kwh", "start_percent"],
            Self::Series(..) => &[],
        }
    }

    /// `column` counts from the first of the details.
    pub(super) fn detail(self, document: &Document, row: usize, column: usize) -> Option<Value> {
        let scenario = document.scenario();
        Some(match self {
            Self::Buses(planner) => {
                let bus = feeder(scenario, planner).buses.get(row)?;
                Value::Optional(document.feeder_details(planner).pv_kw.get(&bus.id).copied())
            }
            Self::Branches(planner) => {
                let feeder = feeder(scenario, planner);
                let branch = feeder.branches.get(row)?;
                let kva = branch
                    .rating_kva
                    .filter(|_| document.feeder_details(planner).rated_by_current.contains(&ends(branch)));
                Value::Optional(kva.and_then(|kva| Some(kva / kva_per_ampere(feeder, branch)?)))
            }
            Self::Sessions(planner) if column > 0 => {
                let session = scenario.sessions(planner).get(row)?;
                let car = car_of(&document.planner_details(planner).cars, session, row);
                // A session that gives its battery's levels has columns of its own for the rest.
                let has_levels = matches!(session.need, Need::Battery(_));
                match column {
                    1 => Value::Curve(car.curve),
                    2 if car.curve.is_some() && session.battery().capacity_kwh.is_none() => {
                        Value::Optional(car.usable_kwh())
                    }
                    3 if car.curve.is_some() && !has_levels => Value::Optional(car.start_percent),
                    _ => return None,
                }
            }
            Self::Sessions(planner) => {
                let (session, chargers) =
                    (scenario.sessions(planner).get(row)?, &document.planner_details(planner).chargers);
                // As they were read, each is in its session's row.
                let charger = chargers.get(row).into_iter().chain(chargers).find(|charger| is_of(charger, session));
                Value::Text(charger.map(|charger| charger.name.clone()).unwrap_or_default())
            }
            Self::Series(..) => return None,
        })
    }

    pub(super) fn set_detail(self, document: &mut Document, row: usize, column: usize, value: &Value) -> Option<()> {
        let amount = value.number().filter(|&amount| amount > 0.0);
        match self {
            Self::Buses(planner) => {
                let id = document.edit(|scenario| {
                    let bus = feeder_mut(scenario, planner)?.buses.get_mut(row)?;
                    bus.generation_kw = amount.map_or(bus.generation_kw, |kw| kw.max(bus.generation_kw));
                    Some(bus.id.clone())
                })?;
                let pv_kw = &mut document.feeder_details_mut(planner).pv_kw;
                pv_kw.remove(&id);
                pv_kw.extend(amount.map(|kw| (id, kw)));
            }
            Self::Branches(planner) => {
                let ends = document.edit(|scenario| {
                    let feeder = feeder_mut(scenario, planner)?;
                    if let Some(amperes) = amount {
                        let kva = amperes * kva_per_ampere(feeder, feeder.branches.get(row)?)?;
                        feeder.branches[row].rating_kva = Some(kva).filter(|kva| kva.is_finite());
                    }
                    feeder.branches.get(row).map(ends)
                })?;
                let rated = &mut document.feeder_details_mut(planner).rated_by_current;
                rated.remove(&ends);
                rated.extend(amount.map(|_| ends));
            }
            Self::Sessions(planner) if column > 0 => {
                let session = document.scenario().sessions(planner).get(row)?.clone();
                let cars = &mut document.planner_details_mut(planner).cars;
                let mut car = car_of(cars, &session, row);
                match (column, value) {
                    (_, Value::Curve(curve)) => car = with_curve(&car, curve.clone(), session.wanted_kwh()),
                    (2, _) => car.battery_kwh = amount,
                    _ => car.start_percent = value.number(),
                }
                cars.retain(|other| (&other.session, other.arrival) != (&session.id, session.arrival));
                if car.curve.is_some() {
                    cars.insert(row.min(cars.len()), SessionCar::new(&session, car));
                }
            }
            Self::Sessions(planner) => {
                let (session, name) = (document.scenario().sessions(planner).get(row)?.clone(), value.text());
                let chargers = &mut document.planner_details_mut(planner).chargers;
                chargers.retain(|charger| !is_of(charger, &session));
                if !name.is_empty() {
                    chargers.insert(row.min(chargers.len()), NamedCharger::new(session.id, session.arrival, name));
                }
            }
            Self::Series(..) => {}
        }
        Some(())
    }
}

fn ends(branch: &Branch) -> (String, String) {
    (branch.from.clone(), branch.to.clone())
}

/// At the nominal voltage of its `to` bus, as a feeder's table has it.
fn kva_per_ampere(feeder: &Feeder, branch: &Branch) -> Option<f64> {
    feeder.bus(&branch.to).map(|bus| 3_f64.sqrt() * bus.kv).filter(|&kva| kva > 0.0)
}

/// As they were read, each is most likely in its session's row.
fn car_of(cars: &[SessionCar], session: &Session, row: usize) -> Car {
    let is_it = |of: &&SessionCar| of.arrival == session.arrival && of.session == session.id;
    cars.get(row).into_iter().chain(cars).find(is_it).map(|of| of.car.clone()).unwrap_or_default()
}

fn is_of(charger: &NamedCharger, session: &Session) -> bool {
    charger.arrival == session.arrival && charger.session == session.id
}
