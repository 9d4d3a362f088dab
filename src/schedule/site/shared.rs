//! A day on which the cars share the connection with a building, or hang on a wiring. It is run as a bill is, for money alone.

use super::billing::{self, Layout, Premises};
use super::day::{Day, DayDispatch};
use super::{Policy, Site, SitePlan, SiteReport, Weights};
use crate::schedule::{PlanDetails, Step, check};
use crate::{Progress, Result};

pub(super) fn plan(given: &Site, details: &PlanDetails, policies: &[Policy], progress: Progress) -> Result<SiteReport> {
    let site = &Site { weights: Weights::NONE, ..given.clone() };
    let day = Day::new(site, details)?;
    let premises = Premises::of_day(site, details, &day.slots);
    let (layout, mut report) = (Layout::new(&premises, day.slots)?, SiteReport::new(&day));
    for &policy in policies {
        let run = billing::run(&layout, policy.into(), progress)?;
        let mut dispatch = DayDispatch { solar: day.clock.steps(day.solar_kw.iter().copied()), ..day.idle() };
        for (steps, own) in dispatch.cars.iter_mut().chain([&mut dispatch.battery]).zip(&run.steps) {
            own.iter().for_each(|step| Step::overwrite(steps, &[*step]));
        }
        for unused in &run.unused {
            let used = Step::during(&dispatch.solar, unused.from..unused.until)
                .map(|step| Step { kw: step.kw - unused.kw, ..step });
            let used = Vec::from_iter(used);
            Step::overwrite(&mut dispatch.solar, &used);
        }
        let mut plan = SitePlan { solves: run.solves, ..SitePlan::new(&day, policy, &dispatch) };
        details.name_chargers(&site.sessions, &mut plan.plan.cars);
        for (k, car) in plan.plan.cars.iter_mut().enumerate() {
            car.cause = car.cause.as_ref().map(|_| layout.cause(k, &run, car.shortfall_kwh));
            car.charger = if premises.wiring.is_some() { layout.charger_name(k).cloned() } else { car.charger.take() };
        }
        check::site(site, &details.site, &day.fills, &plan).map_err(|error| error.at(policy.name()))?;
        plan.plan.warnings.extend(layout.overload_warning(&dispatch.grid_kw(&day)));
        let weighs = given.weights != Weights::NONE && run.solves > 0;
        plan.plan.warnings.extend(
            weighs.then(|| {
                "With a building or a wiring, the plan minimizes the bill alone, and no weight counts.".into()
            }),
        );
        report.plans.push(plan);
    }
    Ok(report)
}
