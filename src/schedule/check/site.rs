//! Whether a site's chargers, battery, panels and connection can do what a plan says.

use jiff::Timestamp;

use super::cars::Tank;
use super::instants::{Drawn, Instant, each_instant};
use super::wiring::{line_loads, overload, wiring};
use super::{Replay, TOLERANCE};
use crate::Result;
use crate::car::Fill;
use crate::error::ensure;
use crate::schedule::edge::{Site, Storage};
use crate::schedule::site_plan::SitePlan;
use crate::schedule::{Battery, Session, SiteDetails, Step};

/// The places at the connection.
const CARS: usize = 0;
const BATTERY: usize = 1;
const SOLAR: usize = 2;

/// Checks the cars, then the site itself, and names the first fault.
pub(crate) fn site(site: &Site, details: &SiteDetails, fills: &[Option<Fill>], plan: &SitePlan) -> Result<()> {
    let allowed = |session: &Session| Session { v2g_kw: session.v2g_kw.filter(|_| site.v2g), ..session.clone() };
    let sessions: Vec<Session> = site.sessions.iter().map(allowed).collect();
    let commands = super::cars(&sessions, fills, &plan.plan.slots, &plan.plan.cars)?;
    let wired = plan.plan.cars.iter().zip(&commands).filter_map(|(car, steps)| Some((car.charger.as_ref()?, steps)));
    chargers(plan.plan.cars.iter().filter_map(|car| car.plugged_in.zip(car.ready_by)), site.chargers)
        .and_then(|()| details.wiring.as_ref().map_or(Ok(()), |own| wiring(own, &plan.plan.slots, wired).map(drop)))
        .and_then(|()| battery(site.battery, plan))
        .and_then(|()| supply(site, details, plan, &commands))
        .map_err(|error| error.at("the plan fails its check"))
}

/// The most that the site imports at any instant.
pub(crate) fn site_peak_kw(plan: &SitePlan) -> f64 {
    let (commands, mut peak_kw) =
        (Vec::from_iter(plan.plan.cars.iter().map(|car| car.commands(&plan.plan.slots))), 0.0);
    at_connection(plan, &commands, |Instant { slot, drawn, .. }| {
        peak_kw = f64::max(peak_kw, plan.flows[slot].building_kw + imported_kw(drawn));
    });
    peak_kw
}

/// Adds the connection's part to a replay in which the cars have `drawn` these steps. The panels and
/// the battery keep to the plan, unless the panels giving more or less, or the battery doing less, would hold the connection.
pub(crate) fn replay_site(
    (site, details): (&Site, &SiteDetails),
    plan: &SitePlan,
    drawn: &[Vec<Step>],
    rounding_kw: f64,
    replay: &mut Replay,
) -> Result<()> {
    let (sunshine_kw, limit_kw) = (sunshine_kw(site, plan)?, site.connection_kw.unwrap_or(f64::INFINITY));
    let (Storage { capacity_kwh, efficiency, .. }, mut level_kwh) = (site.battery, site.battery.capacity_kwh / 2.0);
    let (building_kw, mut worst) = (building_kw(details, plan)?, None::<(f64, Timestamp)>);
    at_connection(plan, drawn, |Instant { slot, start, share, drawn }| {
        let (mut cars, planned_kw, hours) = (drawn[CARS], drawn[BATTERY].kw, share * plan.plan.slots.hours());
        cars.kw += building_kw[slot];
        let limit_kw = limit_kw.max(building_kw[slot] - sunshine_kw[slot]).max(-building_kw[slot]);
        let battery_kw = planned_kw
            .clamp(-limit_kw - cars.kw, limit_kw + sunshine_kw[slot] - cars.kw)
            .clamp(planned_kw.min(0.0), planned_kw.max(0.0))
            .clamp(-level_kwh * efficiency / hours, (capacity_kwh - level_kwh) / efficiency / hours);
        level_kwh += hours * battery_kw * if battery_kw > 0.0 { efficiency } else { efficiency.recip() };
        level_kwh = level_kwh.clamp(0.0, capacity_kwh);
        replay.battery_held_kwh += hours * (planned_kw - battery_kw).abs();

        let net = |kw: f64| kw - drawn[SOLAR].kw.clamp(kw - limit_kw, kw + limit_kw).clamp(0.0, sunshine_kw[slot]);
        let meant_kw = cars.meant_kw(rounding_kw).map(|kw| net(kw + battery_kw));
        replay.peak_kw = replay.peak_kw.max(meant_kw[0]);
        let is_broken = meant_kw[1] > limit_kw + TOLERANCE || meant_kw[2] < -limit_kw - TOLERANCE;
        if is_broken && worst.is_none_or(|(kw, _)| meant_kw[0].abs() > kw) {
            worst = Some((meant_kw[0].abs(), start));
        }
    });
    replay
        .breaches
        .extend(worst.map(|(kw, time)| format!("The connection of {limit_kw} kW carries {kw:.2} kW at {time}.")));
    if let Some(own) = &details.wiring {
        let wired = plan.plan.cars.iter().zip(drawn).filter_map(|(car, steps)| Some((car.charger.as_ref()?, steps)));
        replay.breaches.extend(
            overload(&line_loads(own, &plan.plan.slots, wired)?).map(|breach| format!("In the wiring, {breach}.")),
        );
    }
    Ok(())
}

fn imported_kw(drawn: &[Drawn]) -> f64 {
    drawn[CARS].kw + drawn[BATTERY].kw - drawn[SOLAR].kw
}

/// Visits every instant.
fn at_connection(plan: &SitePlan, cars: &[Vec<Step>], visit: impl FnMut(Instant)) {
    let [battery, solar] = plan.battery_and_solar();
    let placed = cars.iter().map(|steps| (CARS, steps)).chain([(BATTERY, &battery), (SOLAR, &solar)]);
    each_instant(&plan.plan.slots, 3, placed, visit);
}

fn sunshine_kw(site: &Site, plan: &SitePlan) -> Result<Vec<f64>> {
    let slots = &plan.plan.slots;
    let kw = site.solar_kw.as_ref().map_or_else(|| Ok(vec![0.0; slots.count]), |solar| solar.resample(slots))?;
    Ok(kw.into_iter().map(|kw| kw.max(0.0)).collect())
}

fn building_kw(details: &SiteDetails, plan: &SitePlan) -> Result<Vec<f64>> {
    let slots = &plan.plan.slots;
    details.building_kw.as_ref().map_or_else(|| Ok(vec![0.0; slots.count]), |load| load.resample(slots))
}

/// Whether so many `chargers` serve these times from plugging in to leaving.
pub(super) fn chargers(windows: impl Iterator<Item = (Timestamp, Timestamp)>, chargers: Option<usize>) -> Result<()> {
    let mut events: Vec<(Timestamp, i64)> = windows.flat_map(|(from, until)| [(from, 1), (until, -1)]).collect();
    events.sort();
    let mut taken = 0;
    for (time, change) in events {
        taken += change;
        ensure!(chargers.is_none_or(|count| taken.max(0) as usize <= count), "{taken} chargers are taken at {time}");
    }
    Ok(())
}

/// The level at which the battery ends, if it can follow these steps.
pub(super) fn battery_level(Storage { capacity_kwh, power_kw, efficiency }: Storage, steps: &[Step]) -> Result<f64> {
    for Step { kw, .. } in steps {
        ensure!(kw.abs() <= power_kw + TOLERANCE, "the battery runs at {kw} kW, above its rating");
    }
    let (charge_efficiency, discharge_efficiency, level_kwh) = (efficiency, efficiency, capacity_kwh / 2.0);
    let battery = Battery { charge_efficiency, discharge_efficiency, ..Battery::new(level_kwh, capacity_kwh) };
    let mut tank = Tank { battery, level_kwh };
    tank.bear(steps, 0.0).map(|()| tank.level_kwh)
}

fn battery(storage: Storage, plan: &SitePlan) -> Result<()> {
    let level = battery_level(storage, &plan.battery_and_solar()[0])?;
    let reported = plan.flows.last().map_or(storage.capacity_kwh / 2.0, |flow| flow.battery_kwh);
    ensure!(
        (level - reported).abs() <= TOLERANCE,
        "the battery ends with {level} kWh, not the {reported} kWh reported"
    );
    Ok(())
}

fn supply(site: &Site, details: &SiteDetails, plan: &SitePlan, commands: &[Vec<Step>]) -> Result<()> {
    let slots = &plan.plan.slots;
    ensure!(plan.flows.len() == slots.count, "it has {} flows for {} slots", plan.flows.len(), slots.count);
    let (sunshine_kw, limit_kw) = (sunshine_kw(site, plan)?, site.connection_kw.unwrap_or(f64::INFINITY));
    let (building_kw, mut grid_kw, mut verdict) = (building_kw(details, plan)?, vec![0.0; slots.count], Ok(()));
    at_connection(plan, commands, |Instant { slot, start, share, drawn }| {
        let (solar_kw, drawn_kw) = (drawn[SOLAR].kw, building_kw[slot] + imported_kw(drawn));
        grid_kw[slot] += share * drawn_kw;
        if verdict.is_ok() {
            verdict = powers(drawn_kw, limit_kw, (building_kw[slot], solar_kw, sunshine_kw[slot]))
                .map_err(|error| error.at(start.to_string()));
        }
    });
    for (slot, (drawn_kw, reported)) in grid_kw.into_iter().zip(plan.flows.iter().map(|flow| flow.grid_kw)).enumerate()
    {
        let start = || slots.start_of(slot);
        ensure!(
            (drawn_kw - reported).abs() <= TOLERANCE,
            "it draws {drawn_kw} kW in slot {}, not the {reported} kW reported",
            start()
        );
    }
    verdict
}

/// The connection may be beyond its limit only as far as the building alone takes it there.
pub(super) fn powers(
    drawn_kw: f64,
    limit_kw: f64,
    (building_kw, solar_kw, sunshine_kw): (f64, f64, f64),
) -> Result<()> {
    let is_there = (-TOLERANCE..=sunshine_kw + TOLERANCE).contains(&solar_kw);
    ensure!(is_there, "it uses {solar_kw} kW of solar, and there are {sunshine_kw}");
    let allowed = (-limit_kw).min(building_kw) - TOLERANCE..=limit_kw.max(building_kw - sunshine_kw) + TOLERANCE;
    ensure!(allowed.contains(&drawn_kw), "it draws {drawn_kw} kW, beyond the connection's {limit_kw} kW");
    Ok(())
}
