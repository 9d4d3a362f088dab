//! One connection with solar, a battery and two-way chargers.
//!
//! A [`Site`] is laid out on its slots once. Each [`Policy`] then decides the power of every car,
//! the battery and the panels, and the report prices and checks those powers alike for all.

mod baseline;
mod chargers;
mod day;
mod flows;
mod inputs;
mod optimize;
mod problem;
mod program;
mod report;
mod store;
#[cfg(test)]
mod tests;

pub use day::{MAX_CAR_SLOTS, MAX_ONLINE_CAR_SLOTS};
pub use inputs::{Policy, Site, Storage, Weights};
pub use report::{SitePlan, SiteReport, SiteSlot};

use super::check;
use crate::{Progress, Result};
use day::Day;

/// Runs the site under each of `policies`, and checks every plan.
pub(crate) fn plan(
    site: &Site,
    _: &crate::schedule::PlanDetails,
    policies: &[Policy],
    progress: Progress,
) -> Result<SiteReport> {
    let day = Day::new(site)?;
    let mut report = SiteReport::new(&day);
    for &policy in policies {
        let dispatch = match policy {
            Policy::Online => optimize::online(&day, progress.part(0.0, 0.85))?,
            Policy::Foresight => optimize::foresight(&day, progress.part(0.85, 1.0))?,
            Policy::EarliestDeadline => baseline::in_order_of(&day, |session| session.departure),
            Policy::Uncoordinated => baseline::in_order_of(&day, |session| session.arrival),
        };
        let plan = SitePlan::new(&day, policy, &dispatch);
        check::site(site, &report.plugged_in, &plan).map_err(|error| error.at(policy.name()))?;
        report.plans.push(plan);
    }
    Ok(report)
}
