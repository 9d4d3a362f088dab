//! The two optimizing policies. Both plan the rest of the day for the cars they know of.

use super::day::{Day, Dispatch, MAX_ONLINE_CAR_SLOTS};
use super::flows::Powers;
use super::problem::{Answer, Outlook, Problem};
use super::store::{Room, Store};
use crate::error::ensure;
use crate::{Progress, Result};

const NO_PLAN: &str = "the solver found no plan: check the sizes of the prices, powers and weights";

/// Plans once, for every car.
pub(super) fn foresight(day: &Day, progress: Progress) -> Result<Dispatch> {
    progress.report(0.0, "Planning with foresight");
    let cars = (0..day.stays.len()).filter(|&car| !day.stays[car].share.is_empty()).collect();
    let mut dispatch = day.idle();
    let solved = replan(day, &mut dispatch, 0, cars, Outlook { expected_kw: vec![0.0; day.slots.count] });
    ensure!(solved, "{NO_PLAN}");
    Ok(dispatch)
}

/// Plans for the cars present: at the start, when a car arrives, and when one was expected to.
pub(super) fn online(day: &Day, progress: Progress) -> Result<Dispatch> {
    let work: usize = day.stays.iter().map(|stay| stay.share.len() * (stay.share.len() + 1) / 2).sum();
    ensure!(
        work <= MAX_ONLINE_CAR_SLOTS,
        "online control could plan {work} slots of cars in all, and the limit is {MAX_ONLINE_CAR_SLOTS}: plan fewer days, or use longer slots"
    );
    let (mut dispatch, mut good_until) = (day.idle(), 0);
    for now in 0..day.slots.count {
        progress.report(now as f64 / day.slots.count as f64, "Planning at each arrival");
        if now >= good_until || day.present(now).any(|car| day.stays[car].first == now) {
            let outlook = outlook(day, now);
            let good_for = outlook.good_for();
            // If no new plan is found the last one still holds, and the next slot tries again.
            let solved = replan(day, &mut dispatch, now, day.present(now).collect(), outlook);
            good_until = now + if solved { good_for } else { 1 };
        }
    }
    ensure!(!dispatch.solves.is_empty(), "{NO_PLAN}");
    Ok(dispatch)
}

/// What cars yet to come may draw in each slot from `now` on.
///
/// The next k slots are taken to bring as much as the last k did: the mean power of the cars that
/// came in them and are still here. Without it, charging that is put off meets them in a peak.
/// The plan's very first arrivals do not count, since one event shows no rate.
fn outlook(day: &Day, now: usize) -> Outlook {
    let opening = day.stays.iter().filter(|stay| !stay.share.is_empty()).map(|stay| stay.first).min();
    let mut expected_kw = vec![0.0; day.slots.count - now];
    for stay in day.present(now).map(|car| &day.stays[car]).filter(|stay| Some(stay.first) != opening) {
        let mean_kw = (stay.reachable_kwh() - stay.battery.start_kwh) / (stay.gain() * stay.share.len() as f64);
        expected_kw.iter_mut().skip(now - stay.first + 1).for_each(|kw| *kw += mean_kw);
    }
    Outlook { expected_kw }
}

/// Replaces the powers of `cars`, the battery and the panels from `now` on, if a plan is found.
fn replan(day: &Day, dispatch: &mut Dispatch, now: usize, cars: Vec<usize>, outlook: Outlook) -> bool {
    let problem = Problem::new(day, dispatch, now, &cars, outlook);
    let Some(relaxed) = problem.solve() else { return false };
    let Some(answer) = [false, true].into_iter().find_map(|cautious| followable(&problem, &relaxed, cautious)) else {
        return false;
    };
    let plans = cars.iter().map(Some).chain([None]).zip(&answer.powers);
    for (car, powers) in plans {
        let planned = car.map_or(&mut dispatch.battery_kw, |&car| &mut dispatch.cars_kw[car]);
        let past = planned.len() - powers.kw.len();
        planned[past..].copy_from_slice(&powers.kw);
    }
    dispatch.solar_kw[now..].copy_from_slice(&answer.solar_kw);
    dispatch.solves.push(answer.convergence);
    true
}

/// An answer near `relaxed` that chargers can follow, found in at most three more solves.
///
/// The first imposes least rates, and directions on the batteries that waste energy by going both
/// ways at once. Should others then take to wasting, the last imposes directions on all.
fn followable(problem: &Problem, relaxed: &Answer, cautious: bool) -> Option<Answer> {
    let (mut problem, mut answer) = (problem.clone(), relaxed.clone());
    for last in [false, false, true] {
        let fine = |(store, powers): (&Store, &Powers)| !powers.wasteful && store.keeps_least_rate(&powers.kw);
        if problem.stores.iter().zip(&answer.powers).all(fine) {
            break;
        }
        let (now, mut rooms) = (problem.now, rooms(&problem, &answer, cautious));
        for (store, powers) in problem.stores.iter_mut().zip(&answer.powers) {
            if store.has_least_rate() {
                store.commit_least_rate(&powers.kw, &mut rooms[store.first - now..], cautious);
            } else if powers.wasteful || last {
                store.commit_directions(&powers.kw);
            }
        }
        let iterations = answer.convergence.iterations;
        answer = problem.solve()?;
        answer.convergence.iterations += iterations;
    }
    Some(answer)
}

/// The power that least rates can count on in each slot; if `cautious`, none from any battery.
fn rooms(problem: &Problem, answer: &Answer, cautious: bool) -> Vec<Room> {
    let Problem { day, now, .. } = *problem;
    let room =
        |solar_kw: &f64| Room { import_kw: day.connection_kw + solar_kw, export_kw: day.connection_kw, raised_kw: 0.0 };
    let mut rooms: Vec<Room> = day.solar_kw[now..].iter().map(room).collect();
    if let Some(battery) = answer.powers.last().filter(|_| !cautious) {
        rooms.iter_mut().zip(&battery.kw).for_each(|(room, kw)| room.import_kw -= kw.min(0.0));
    }
    rooms
}
