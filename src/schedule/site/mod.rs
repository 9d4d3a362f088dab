//! One connection with solar, a battery and two-way chargers.
//!
//! A [`Site`] is laid out on its slots once. Each [`Policy`] then decides the power of every car,
//! the battery and the panels, and the report prices and checks those powers alike for all.

mod baseline;
pub mod billing;
mod chargers;
mod day;
mod optimize;
mod report;
mod rest;
mod shared;
#[cfg(test)]
mod tests;

pub use day::{MAX_CAR_SLOTS, MAX_ONLINE_CAR_SLOTS};
pub use report::SiteReport;

pub use super::edge::{Policy, Site, Storage, Weights};
pub use super::site_plan::{SitePlan, SiteSlot};
pub(super) use day::Day;

use super::plan::weights_warning;
use super::{PlanDetails, check};
use crate::{Progress, Result};
use day::DayDispatch;

/// Runs the site under each of `policies`, and checks every plan.
pub(crate) fn plan(site: &Site, details: &PlanDetails, policies: &[Policy], progress: Progress) -> Result<SiteReport> {
    if !details.site.is_empty() {
        return shared::plan(site, details, policies, progress);
    }
    let day = Day::new(site, details)?;
    let mut report = SiteReport::new(&day);
    for &policy in policies {
        let mut plan = SitePlan::new(&day, policy, &dispatch(&day, policy, site.weights, progress)?);
        check::site(site, &details.site, &day.fills, &plan).map_err(|error| error.at(policy.name()))?;
        details.name_chargers(&site.sessions, &mut plan.plan.cars);
        if report.plans.is_empty() {
            plan.plan.warnings.extend(cost_of_weights(&day, &plan)?);
        }
        report.plans.push(plan);
    }
    Ok(report)
}

fn dispatch(day: &Day, policy: Policy, weights: Weights, progress: Progress) -> Result<DayDispatch> {
    match policy {
        Policy::Online => optimize::online(day, weights, progress.part(0.0, 0.85)),
        Policy::Foresight => optimize::foresight(day, weights, progress.part(0.85, 1.0)),
        Policy::EarliestDeadline => Ok(baseline::in_order_of(day, |session| session.departure)),
        Policy::Uncoordinated => Ok(baseline::in_order_of(day, |session| session.arrival)),
    }
}

/// What to say if the same policy has a much lower bill without the weights.
fn cost_of_weights(day: &Day, plan: &SitePlan) -> Result<Option<String>> {
    if plan.plan.solver.is_none() || day.site.weights == Weights::NONE {
        return Ok(None);
    }
    // Where no car's bill depends on another's, knowing of later arrivals changes nothing, and one solve will do.
    let Site { connection_kw, demand_charge_per_kw, .. } = day.site;
    let apart = connection_kw.is_none() && demand_charge_per_kw.is_none() && day.tariff.buy == day.tariff.sell;
    let policy = if apart { Policy::Foresight } else { plan.policy };
    let least = dispatch(day, policy, Weights::NONE, Progress::SILENT)?;
    let as_full = least.shortfall_kwh(day) <= plan.plan.shortfall_kwh + 1e-2;
    Ok(weights_warning("The smoothing, peak and V2G weights", plan.plan.bill, least.bill(day)).filter(|_| as_full))
}
