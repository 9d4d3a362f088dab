//! One driver's night: when the car charges, when it is ready, and what waiting saves.

use jiff::Timestamp;

use super::{Homes, TonightReport};
use crate::schedule::car_plan::LEAST_SHORTFALL_KWH;
use crate::schedule::engine::{Costs, Effort, Program, Tree, TreeLimits, limiting_cause};
use crate::schedule::plan::outside_warning;
use crate::schedule::{CarPlan, PlanDetails, Series, Session, Slots, Step, check};
use crate::{Progress, Result};

pub(crate) fn tonight(
    session: &Session,
    tariff: &Series,
    details: &PlanDetails,
    progress: Progress,
) -> Result<TonightReport> {
    let sessions = std::slice::from_ref(session);
    session.validate()?;
    let slots = slots(sessions, tariff)?;
    let price = tariff.resample(&slots).map_err(|error| error.at("tariff"))?;
    let fills = details.fills(sessions)?;
    let (stays, clock, tree) = ([session.stay(&slots, 0).along(fills[0].as_ref())], slots.clock(), Tree::root_only());
    // Wear counts by the hour. By the slot, it would outweigh the prices where slots are short.
    let costs = vec![Costs::new(&price, Homes::default().wear_per_kw2)];
    let cheapest =
        Program::new(&clock, &tree, &stays, costs).plan::<TreeLimits>(&mut [], Effort::full(progress))?.steps.concat();

    let checked = |steps: &[Step]| {
        let car = CarPlan::new((session, &fills[0]), &slots, steps, &price, || {
            limiting_cause(&stays[0], steps, &clock, &[] as &[TreeLimits])
        });
        check::cars(sessions, &fills, &slots, std::slice::from_ref(&car)).map(|_| car)
    };
    let (planned, at_once) = (checked(&cheapest)?, checked(&stays[0].uncoordinated(&clock))?);
    let (ready, ready_at_once) = (ready(session, &slots, &planned), ready(session, &slots, &at_once));
    let warnings = outside_warning(sessions, &slots).into_iter().collect();
    Ok(TonightReport { slots, price, planned, at_once, ready, ready_at_once, warnings })
}

/// The tariff's own, or where a price that changes at an odd minute makes those too many, the
/// shortest that are few enough. A driver has no way to choose them.
fn slots(sessions: &[Session], tariff: &Series) -> Result<Slots> {
    Slots::of_plan(None, tariff, sessions).or_else(|error| {
        let longer = |minutes| {
            let (start, end) = tariff.span()?;
            Slots::while_present(sessions, (start, end), minutes)?.ok().filter(|slots| slots.end() <= end)
        };
        (2..=60).find_map(longer).ok_or(error)
    })
}

/// The end of the last slot that the car begins below its target.
fn ready(session: &Session, slots: &Slots, car: &CarPlan) -> Option<Timestamp> {
    let battery = session.battery();
    let levels = [vec![battery.start_kwh], session.levels_kwh(&car.kw, slots)].concat();
    let last_below = levels.iter().rposition(|level| *level < battery.target_kwh - 20.0 * LEAST_SHORTFALL_KWH);
    let ready = last_below.map_or(session.arrival, |slot| slots.start_of(slot + 1).min(session.departure));
    car.cause.is_none().then_some(ready)
}
