//! Whether the chargers, the battery, the wiring and the connection can do what a policy did over months, and what
//! the meter then reads.

use jiff::Timestamp;

use super::cars::{Tank, follows_curve, rate};
use super::instants::{Instant, each_instant};
use super::wiring::wiring;
use super::{TOLERANCE, site};
use crate::Result;
use crate::car::Fill;
use crate::error::ensure;
use crate::schedule::premises::Premises;
use crate::schedule::wiring::LineLoad;
use crate::schedule::{Series, Session, Slots, Step};

/// One car's commands.
pub(crate) struct Commanded<'a> {
    /// When it gets a charger, if it does.
    pub plugged_in: Option<Timestamp>,
    /// That charger's name in the wiring.
    pub charger: Option<&'a String>,
    pub fill: Option<&'a Fill>,
    pub steps: &'a Vec<Step>,
}

/// What the commands come to.
pub(crate) struct Metered {
    /// For each slot: the mean import, and the mean power of the cars, the battery and the solar that is used.
    pub grid_kw: Vec<f64>,
    pub cars_kw: Vec<f64>,
    pub battery_kw: Vec<f64>,
    pub solar_kw: Vec<f64>,
    /// The most that is imported at any instant.
    pub peak_kw: f64,
    /// For each car: the stored energy that it lacks when it leaves.
    pub missing_kwh: Vec<f64>,
    pub battery_end_kwh: f64,
    pub lines: Vec<LineLoad>,
}

/// Names the first fault. The connection may be above its limit only as far as the building alone takes it there.
pub(crate) fn premises(
    site: &Premises,
    slots: &Slots,
    cars: &[Commanded],
    battery: &Vec<Step>,
    unused: &Vec<Step>,
) -> Result<Metered> {
    let checked = |(session, car): (&Session, &Commanded)| {
        one_car(site, session, slots, car).map_err(|error| error.at(session.label()))
    };
    let missing_kwh = site.sessions.iter().zip(cars).map(checked).collect::<Result<_>>()?;
    let windows =
        site.sessions.iter().zip(cars).filter_map(|(session, car)| Some((car.plugged_in?, session.departure)));
    site::chargers(windows, site.chargers)?;
    let wired = cars.iter().filter_map(|car| Some((car.charger?, car.steps)));
    let lines = site.wiring.as_ref().map_or(Ok(Vec::new()), |own| wiring(own, slots, wired))?;

    let on_slots =
        |series: &Option<Series>| series.as_ref().map_or(Ok(vec![0.0; slots.count]), |series| series.resample(slots));
    let (building_kw, sunshine_kw) = (on_slots(&site.building_kw)?, on_slots(&site.solar_kw)?);
    let [grid_kw, cars_kw, battery_kw, solar_kw] = [(); 4].map(|()| vec![0.0; slots.count]);
    let battery_end_kwh = site::battery_level(site.battery, battery)?;
    let mut metered =
        Metered { grid_kw, cars_kw, battery_kw, solar_kw, peak_kw: 0.0, missing_kwh, battery_end_kwh, lines };
    let (limit_kw, mut verdict) = (site.connection_kw.unwrap_or(f64::INFINITY), Ok(()));
    let placed = cars.iter().map(|car| (0, car.steps)).chain([(1, battery), (2, unused)]);
    each_instant(slots, 3, placed, |Instant { slot, start, share, drawn }| {
        let (sunshine_kw, building_kw) = (sunshine_kw[slot].max(0.0), building_kw[slot]);
        let (cars_kw, battery_kw, solar_kw) = (drawn[0].kw, drawn[1].kw, sunshine_kw - drawn[2].kw);
        let grid_kw = building_kw + cars_kw + battery_kw - solar_kw;
        let Metered { grid_kw: grid, cars_kw: cars, battery_kw: battery, solar_kw: solar, .. } = &mut metered;
        for (means, kw) in [(grid, grid_kw), (cars, cars_kw), (battery, battery_kw), (solar, solar_kw)] {
            means[slot] += share * kw;
        }
        metered.peak_kw = metered.peak_kw.max(grid_kw);
        if verdict.is_ok() {
            verdict = site::powers(grid_kw, limit_kw, (building_kw, solar_kw, sunshine_kw))
                .map_err(|error| error.at(start.to_string()));
        }
    });
    verdict.map(|()| metered)
}

/// Returns the stored energy that it lacks in the end.
fn one_car(site: &Premises, session: &Session, slots: &Slots, car: &Commanded) -> Result<f64> {
    let plugged_in = car.plugged_in.unwrap_or(session.departure);
    let (window, allowed) = (
        slots.window(plugged_in, session.departure),
        Session { v2g_kw: session.v2g_kw.filter(|_| site.v2g), ..session.clone() },
    );
    ensure!(plugged_in >= session.arrival, "it is plugged in before it arrives");
    ensure!(site.wiring.is_none() || car.charger.is_some() || car.steps.is_empty(), "it charges at no charger");
    let mut reached = window.start;
    for step in car.steps {
        ensure!(
            reached <= step.from && step.until <= window.end,
            "it has a power from second {} that is not its own to take",
            step.from
        );
        rate(&allowed, step.kw)?;
        reached = step.until;
    }
    car.fill.map_or(Ok(()), |fill| follows_curve(session, fill, car.steps))?;
    let mut tank = Tank::new(session);
    tank.bear(car.steps, 0.0)?;
    let missing_kwh = tank.battery.target_kwh - tank.level_kwh;
    Ok(if missing_kwh > TOLERANCE { missing_kwh } else { 0.0 })
}
