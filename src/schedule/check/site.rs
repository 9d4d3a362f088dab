//! Whether a site's chargers, battery, panels and connection can do what a plan says.

use jiff::Timestamp;

use super::TOLERANCE;
use super::cars::level_within;
use crate::Result;
use crate::error::ensure;
use crate::schedule::Session;
use crate::schedule::site::{Site, SitePlan, SiteSlot};

/// Checks the cars from when each was `plugged_in`, then the site itself, and names the first fault.
pub fn site(site: &Site, plugged_in: &[Option<Timestamp>], plan: &SitePlan) -> Result<()> {
    ensure!(plugged_in.len() == site.sessions.len(), "the plan does not tell when each car is plugged in");
    let at_charger = |(session, from): (&Session, &Option<Timestamp>)| Session {
        arrival: from.unwrap_or(session.departure).max(session.arrival),
        v2g_kw: if site.v2g { session.v2g_kw } else { None },
        ..session.clone()
    };
    let sessions: Vec<Session> = site.sessions.iter().zip(plugged_in).map(at_charger).collect();
    super::cars(&sessions, &plan.plan.slots, &plan.plan.cars)?;
    chargers(&sessions, site.chargers)
        .and_then(|()| supply(site, plan))
        .map_err(|error| error.at("the plan fails its check"))
}

fn chargers(sessions: &[Session], chargers: Option<usize>) -> Result<()> {
    let mut events: Vec<(Timestamp, i64)> = sessions.iter().flat_map(|s| [(s.arrival, 1), (s.departure, -1)]).collect();
    events.sort();
    let mut taken = 0;
    for (time, change) in events {
        taken += change;
        ensure!(chargers.is_none_or(|count| taken.max(0) as usize <= count), "{taken} chargers are taken at {time}");
    }
    Ok(())
}

fn supply(site: &Site, plan: &SitePlan) -> Result<()> {
    let (slots, battery) = (&plan.plan.slots, site.battery);
    ensure!(plan.flows.len() == slots.count, "it has {} flows for {} slots", plan.flows.len(), slots.count);
    let solar_kw = site.solar_kw.as_ref().map(|solar| solar.resample(slots)).transpose()?;
    let mut level = battery.capacity_kwh / 2.0;
    for (slot, flow) in plan.flows.iter().enumerate() {
        let cars_kw = plan.plan.cars.iter().map(|car| car.kw[slot]).sum();
        let efficiency = if flow.battery_kw > 0.0 { battery.efficiency } else { battery.efficiency.recip() };
        level += slots.hours() * efficiency * flow.battery_kw;
        powers(site, flow, cars_kw, solar_kw.as_ref().map_or(0.0, |kw| kw[slot].max(0.0)))
            .and_then(|()| level_within(level, 0.0, battery.capacity_kwh))
            .map_err(|error| error.at(format!("slot {}", slots.start_of(slot))))?;
    }
    ensure!(level >= battery.capacity_kwh / 2.0 - TOLERANCE, "the battery ends with {level} kWh, less than half full");
    Ok(())
}

fn powers(site: &Site, flow: &SiteSlot, cars_kw: f64, sunshine_kw: f64) -> Result<()> {
    let SiteSlot { grid_kw, solar_kw, battery_kw, .. } = *flow;
    ensure!(
        battery_kw.abs() <= site.battery.power_kw + TOLERANCE,
        "the battery runs at {battery_kw} kW, above its rating"
    );
    ensure!(
        (0.0..=sunshine_kw + TOLERANCE).contains(&solar_kw),
        "it uses {solar_kw} kW of solar, and there are {sunshine_kw}"
    );
    let drawn_kw = cars_kw + battery_kw - solar_kw;
    ensure!((drawn_kw - grid_kw).abs() <= TOLERANCE, "it draws {drawn_kw} kW, not the {grid_kw} kW reported");
    let limit_kw = site.connection_kw.unwrap_or(f64::INFINITY);
    ensure!(drawn_kw.abs() <= limit_kw + TOLERANCE, "it draws {drawn_kw} kW, beyond the connection's {limit_kw} kW");
    Ok(())
}
