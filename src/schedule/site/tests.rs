//! Every plan made here has also passed the checker, which `plan` runs on each.

use fastrand::Rng;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::*;
use crate::schedule::generate::SiteFleet;
use crate::schedule::{Battery, Cause, Need, Series, Session, Slots};

const START: Timestamp = Timestamp::UNIX_EPOCH;
const NO_BATTERY: Storage = Storage { capacity_kwh: 0.0, power_kw: 0.0, efficiency: 1.0 };

fn hourly(values: &[f64]) -> Series {
    Series::regular(START, 60, values.iter().copied())
}

/// A 10 kW charger from one minute to another.
fn car(id: &str, from: i64, to: i64, need: Need) -> Session {
    Session::new(id, START + SignedDuration::from_mins(from), START + SignedDuration::from_mins(to), 10.0, need)
}

/// Hourly prices, no battery, and nothing but the bill to minimize.
fn bare(sessions: Vec<Session>, prices: &[f64]) -> Site {
    let weights = Weights { smoothing_per_kwh: 0.0, peak_per_kwh2: 0.0, v2g_per_kwh2: 0.0 };
    Site { battery: NO_BATTERY, weights, ..Site::new(sessions, hourly(prices)) }
}

fn run(site: &Site, policy: Policy) -> SitePlan {
    plan(site, &Default::default(), &[policy], Progress::SILENT).unwrap().plans.remove(0)
}

fn all(site: &Site) -> Vec<SitePlan> {
    plan(site, &Default::default(), &Policy::ALL, Progress::SILENT).unwrap().plans
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-3);
    assert!(close, "{found:?} is not {expected:?}");
}

/// Odd times, negative prices, both kinds of request, and each option about half the time.
fn random_site(seed: u64, least_rates: bool) -> Site {
    let mut rng = Rng::with_seed(seed);
    let session = |k: usize, rng: &mut Rng| {
        let (arrival, max_kw, start) = (rng.i64(-30..700), 3.0 + 19.0 * rng.f64(), 5.0 + 30.0 * rng.f64());
        let battery = Battery {
            min_kwh: 8.0,
            max_kwh: 40.0,
            charge_efficiency: 0.9,
            discharge_efficiency: 0.93,
            ..Battery::new(start, (start + 25.0 * rng.f64() - 5.0).max(0.0))
        };
        let need = if rng.bool() { Need::Battery(battery) } else { Need::EnergyKwh(25.0 * rng.f64().powi(2)) };
        let (v2g_kw, min_kw) = (rng.bool().then_some(max_kw * rng.f64()), max_kw * rng.f64());
        let min_kw = (rng.bool() && least_rates).then_some(min_kw);
        Session { max_kw, v2g_kw, min_kw, ..car(&k.to_string(), arrival, arrival + rng.i64(0..400), need) }
    };
    let (sessions, negative) = ((0..rng.usize(1..14)).map(|k| session(k, &mut rng)).collect(), rng.bool());
    let prices: Vec<f64> = (0..24).map(|_| 0.5 * rng.f64() - if negative { 0.2 } else { 0.0 }).collect();
    Site {
        solar_kw: rng.bool().then(|| Series::regular(START, 20, (0..36).map(|_| 25.0 * rng.f64()))),
        battery: if rng.bool() { NO_BATTERY } else { Storage { capacity_kwh: 30.0, power_kw: 15.0, efficiency: 0.9 } },
        export_price: rng.bool().then_some(0.05),
        connection_kw: rng.bool().then_some(30.0 * rng.f64()),
        demand_charge_per_kw: rng.bool().then_some(2.0 * rng.f64()),
        chargers: rng.bool().then_some(rng.usize(1..6)),
        ..Site::new(sessions, Series::regular(START, 30, prices))
    }
}

#[test]
fn charges_when_cheapest_and_sells_when_dearest() {
    let battery = Battery { max_kwh: 40.0, charge_efficiency: 0.8, ..Battery::new(20.0, 26.0) };
    let site = bare(vec![Session { v2g_kw: Some(10.0), ..car("a", 0, 180, Need::Battery(battery)) }], &[0.1, 0.9, 0.2]);
    let best = run(&site, Policy::Online);
    assert_close(&best.plan.cars[0].kw, &[10.0, -10.0, 10.0]);
    assert_close(&[best.plan.cost, best.plan.cars[0].bill, best.exported_kwh], &[-6.0, -6.0, 10.0]);
    assert_eq!(best.rate_changes, 2);
    assert_close(&run(&Site { v2g: false, ..site.clone() }, Policy::Online).plan.cars[0].kw, &[7.5, 0.0, 0.0]);
    assert_close(&run(&Site { export_price: Some(0.1), ..site }, Policy::Online).plan.cars[0].kw, &[7.5, 0.0, 0.0]);
}

#[test]
fn the_battery_trades_and_ends_half_full() {
    let battery = Storage { capacity_kwh: 18.0, power_kw: 50.0, efficiency: 0.9 };
    let best = run(&Site { battery, ..bare(Vec::new(), &[0.1, 0.9, 0.2]) }, Policy::Online);
    assert_close(&best.flows.iter().map(|flow| flow.battery_kw).collect::<Vec<_>>(), &[10.0, -16.2, 10.0]);
    assert_close(&best.flows.iter().map(|flow| flow.battery_kwh).collect::<Vec<_>>(), &[18.0, 0.0, 9.0]);
}

#[test]
fn solar_is_curtailed_at_negative_prices_and_at_the_connection() {
    let site = Site { solar_kw: Some(hourly(&[8.0, 8.0])), connection_kw: Some(5.0), ..bare(Vec::new(), &[-0.1, 0.3]) };
    let curtailed: Vec<f64> = all(&site).iter().map(|plan| plan.curtailed_kwh).collect();
    assert_close(&curtailed, &[11.0, 11.0, 6.0, 6.0]);
}

#[test]
fn a_demand_charge_flattens_the_load_but_never_leaves_a_car_short() {
    let site = bare(vec![car("a", 0, 180, Need::EnergyKwh(12.0))], &[0.1, 0.3, 0.2]);
    let best = run(&Site { demand_charge_per_kw: Some(1000.0), ..site }, Policy::Online);
    assert_close(&best.plan.cars[0].kw, &[4.0; 3]);
    assert_close(&[best.demand_charge, best.plan.cost], &[4000.0, 4002.4]);
}

#[test]
fn prices_in_a_small_currency_leave_no_car_short() {
    let site = bare(vec![car("a", 0, 120, Need::EnergyKwh(12.0))], &[400.0, 300.0]);
    assert_close(&run(&site, Policy::Online).plan.cars[0].kw, &[2.0, 10.0]);
}

#[test]
fn behind_a_tight_connection_deadlines_beat_arrival_order_and_a_surprise_catches_online_out() {
    let cars = vec![car("patient", 0, 180, Need::EnergyKwh(20.0)), car("hurried", 60, 120, Need::EnergyKwh(10.0))];
    // Online has seen one car only, and so has put it off to the two cheap hours.
    let plans = all(&Site { connection_kw: Some(10.0), ..bare(cars, &[0.3, 0.2, 0.1]) });
    assert_close(&plans.iter().map(|plan| plan.plan.shortfall_kwh).collect::<Vec<_>>(), &[10.0, 0.0, 0.0, 10.0]);
    assert_eq!(plans[3].plan.cars[1].cause, Some(Cause::Connection));
}

#[test]
fn cars_queue_for_a_charger() {
    let wants = Need::EnergyKwh(10.0);
    let cars = vec![car("waits", 10, 120, wants), car("first", 0, 90, wants), car("gives up", 20, 100, wants)];
    let report = plan(
        &Site { chargers: Some(1), ..bare(cars, &[0.1, 0.2]) },
        &Default::default(),
        &Policy::ALL,
        Progress::SILENT,
    )
    .unwrap();
    assert_eq!(report.plugged_in, [Some(START + SignedDuration::from_mins(90)), Some(START), None]);
    for SitePlan { plan, flows, .. } in report.plans {
        assert_close(&plan.cars.iter().map(|car| car.shortfall_kwh).collect::<Vec<_>>(), &[5.0, 0.0, 10.0]);
        assert!([0, 2].iter().all(|&car| plan.cars[car].cause == Some(Cause::NoCharger)));
        assert!(flows.iter().all(|flow| flow.chargers_in_use == 1));
    }
}

#[test]
fn a_least_rate_is_kept_without_losing_energy() {
    for kwh in [4.0, 9.0, 11.0, 21.0] {
        let session = Session { min_kw: Some(4.0), ..car("a", 0, 360, Need::EnergyKwh(kwh)) };
        for plan in all(&Site { battery: NO_BATTERY, ..Site::new(vec![session], hourly(&[0.2; 6])) }) {
            assert_close(&[plan.delivered_kwh], &[kwh]);
        }
    }
}

#[test]
fn cars_with_a_least_rate_take_turns_at_a_tight_connection() {
    let session = |k: usize| Session { min_kw: Some(6.0), ..car(&k.to_string(), 0, 360, Need::EnergyKwh(12.0)) };
    let site = Site {
        battery: NO_BATTERY,
        connection_kw: Some(8.0),
        ..Site::new((0..3).map(session).collect(), hourly(&[0.2; 6]))
    };
    assert!(all(&site).iter().all(|plan| plan.plan.shortfall_kwh < 1e-3));
}

#[test]
fn awkward_requests_get_what_is_possible_and_a_cause() {
    let cases = [
        (car("greedy", 0, 120, Need::EnergyKwh(50.0)), 30.0, Some(Cause::ShortStay)),
        (car("brief", 65, 71, Need::EnergyKwh(0.5)), 0.0, None),
        (car("brief and greedy", 65, 71, Need::EnergyKwh(3.0)), 2.0, Some(Cause::ShortStay)),
        (car("no stay", 60, 60, Need::EnergyKwh(3.0)), 3.0, Some(Cause::ShortStay)),
        (car("past the end", 120, 600, Need::EnergyKwh(25.0)), 15.0, Some(Cause::Horizon)),
        (car("another day", 2000, 2600, Need::EnergyKwh(5.0)), 5.0, Some(Cause::Horizon)),
        (Session { min_kw: Some(4.0), ..car("tiny", 0, 180, Need::EnergyKwh(0.1)) }, 0.1, Some(Cause::LeastRate)),
    ];
    let site = Site::new(cases.iter().map(|case| case.0.clone()).collect(), hourly(&[0.3, 0.0, -0.1]));
    for plan in all(&site) {
        for (car, (_, shortfall_kwh, cause)) in plan.plan.cars.iter().zip(&cases) {
            assert_close(&[car.shortfall_kwh], &[*shortfall_kwh]);
            assert_eq!(&car.cause, cause, "{} under {:?}", car.id, plan.policy);
        }
    }
}

#[test]
fn a_departure_before_the_arrival_is_refused_by_name() {
    let error = plan(
        &bare(vec![car("odd", 60, 30, Need::EnergyKwh(1.0))], &[0.1]),
        &Default::default(),
        &Policy::ALL,
        Progress::SILENT,
    );
    assert!(error.unwrap_err().to_string().starts_with("session odd: the departure"));
}

#[test]
fn a_full_battery_does_not_burn_energy_at_negative_prices() {
    let full = Battery { charge_efficiency: 0.8, discharge_efficiency: 0.8, ..Battery::new(40.0, 40.0) };
    let site = bare(vec![Session { v2g_kw: Some(10.0), ..car("a", 0, 60, Need::Battery(full)) }], &[-0.5]);
    assert!(all(&site).iter().all(|plan| plan.plan.cars[0].kw == [0.0] && plan.plan.cost == 0.0));
}

#[test]
fn an_empty_site_and_a_dead_connection_still_have_plans() {
    assert!(all(&bare(Vec::new(), &[0.2, 0.3])).iter().all(|plan| plan.plan.cost.abs() < 1e-9));
    let site =
        Site { connection_kw: Some(0.0), ..Site::new(vec![car("a", 0, 60, Need::EnergyKwh(5.0))], hourly(&[0.2])) };
    assert!(all(&site).iter().all(|plan| plan.plan.cars[0].cause == Some(Cause::Connection)));
}

#[test]
fn online_decisions_do_not_change_when_later_arrivals_do() {
    let (noon, mut differed) = (START + SignedDuration::from_hours(6), 0);
    for seed in 0..30 {
        let site = random_site(seed, true);
        let (mut sessions, later) = (site.sessions.clone(), random_site(seed + 1000, true).sessions);
        sessions.retain(|session| session.arrival < noon);
        let early = sessions.len();
        sessions.extend(later.into_iter().filter(|session| session.arrival >= noon));
        let morning = |site: &Site, policy| {
            let SitePlan { plan, flows, .. } = run(site, policy);
            let cars = plan.cars.iter().zip(&site.sessions).filter(|(_, session)| session.arrival < noon);
            (cars.take(early).map(|(car, _)| car.kw[..12].to_vec()).collect::<Vec<_>>(), flows[..12].to_vec())
        };
        let other = Site { sessions, ..site.clone() };
        assert_eq!(morning(&site, Policy::Online), morning(&other, Policy::Online), "seed {seed}");
        let (one, two) = (morning(&site, Policy::Foresight).1, morning(&other, Policy::Foresight).1);
        differed += usize::from(one.iter().zip(&two).any(|(a, b)| (a.grid_kw - b.grid_kw).abs() > 0.1));
    }
    assert!(differed >= 10, "foresight should notice the change, and did in only {differed} cases");
}

#[test]
fn online_is_foresight_when_every_car_is_there_from_the_start() {
    for seed in 0..20 {
        let mut site = Site { chargers: None, ..random_site(seed, true) };
        site.sessions.iter_mut().for_each(|session| session.arrival = session.arrival.min(START));
        let [online, foresight] = [Policy::Online, Policy::Foresight].map(|policy| run(&site, policy));
        assert_eq!((online.plan, online.solves), (foresight.plan, 1), "seed {seed}");
    }
}

#[test]
fn foresight_bounds_every_policy_where_the_problem_is_convex() {
    let convex = (0..120).map(|seed| random_site(seed, false));
    for site in convex.filter(|site| site.tariff.periods.iter().all(|period| period.value > 0.0)) {
        let shortfall_price = 100.0 + 4.0 * site.demand_charge_per_kw.unwrap_or(0.0);
        let totals: Vec<f64> =
            all(&site).iter().map(|plan| plan.objective + shortfall_price * plan.plan.shortfall_kwh).collect();
        assert!(totals.iter().all(|&total| totals[1] <= total + 1e-2), "{totals:?}");
    }
}

#[test]
fn behind_a_limit_online_delivers_more_than_deadlines_and_for_less() {
    let prices: Vec<f64> = (0..24).map(|hour| if (14..20).contains(&hour) { 0.5 } else { 0.2 }).collect();
    let (slots, mut sums) = (Slots { start: START, minutes: 60, count: 24 }, [[0.0; 2]; 2]);
    for seed in 0..6 {
        let fleet =
            SiteFleet { seed, busy_arrivals_per_hour: 9.0, quiet_arrivals_per_hour: 3.0, ..SiteFleet::default() };
        let site = Site::new(fleet.sessions(&slots, &TimeZone::UTC).unwrap(), hourly(&prices));
        let site = Site { connection_kw: Some(35.0), ..site };
        for (sum, policy) in sums.iter_mut().zip([Policy::Online, Policy::EarliestDeadline]) {
            let SitePlan { plan, delivered_kwh, .. } = run(&site, policy);
            *sum = [sum[0] + delivered_kwh, sum[1] + plan.cost / delivered_kwh];
        }
    }
    assert!(sums[0][0] > sums[1][0] && sums[0][1] < sums[1][1], "{sums:?}");
}

#[test]
fn any_site_gets_plans_that_pass_the_checker() {
    for seed in 0..300 {
        let site = random_site(seed, true);
        let report = plan(&site, &Default::default(), &Policy::ALL, Progress::SILENT)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let unhindered = site.connection_kw.is_none() && site.chargers.is_none();
        for plan in &report.plans {
            assert!(plan.delivered_kwh <= report.possible_kwh + 1e-3, "seed {seed}");
            if unhindered && site.sessions.iter().all(|session| session.min_kw.is_none()) {
                assert_close(&[plan.delivered_kwh], &[report.possible_kwh]);
            }
        }
    }
}

#[test]
fn the_checker_catches_each_fault_of_a_site() {
    let cars = vec![car("a", 0, 60, Need::EnergyKwh(5.0)), car("b", 30, 120, Need::EnergyKwh(5.0))];
    let site = Site { solar_kw: Some(hourly(&[4.0, 4.0])), ..Site::new(cars, hourly(&[0.1, 0.5])) };
    let report = plan(&site, &Default::default(), &[Policy::Online], Progress::SILENT).unwrap();
    type Fault = fn(&mut Site, &mut SitePlan);
    fn shift_battery(plan: &mut SitePlan, kw: f64) {
        plan.flows[1].battery_kw += kw;
        plan.flows[1].grid_kw += kw;
    }
    let faults: [(Fault, &str); 9] = [
        (|_, plan| plan.plan.cars[0].plugged_in = None, "draws 0 kW in slot"),
        (|site, _| site.chargers = Some(1), "2 chargers are taken"),
        (|site, _| site.connection_kw = Some(10.0), "beyond the connection's 10 kW"),
        (|site, _| site.battery.power_kw = 10.0, "above its rating"),
        (|site, _| site.battery.capacity_kwh = 20.0, "above its greatest level"),
        (|site, _| site.solar_kw = None, "kW of solar"),
        (|_, plan| shift_battery(plan, -1.0), "kWh reported"),
        (|_, plan| plan.flows[0].grid_kw += 1.0, "kW reported"),
        (|_, plan| plan.plan.cars[0].kw[1] = 1.0, "draws 0 kW in slot"),
    ];
    for (fault, words) in faults {
        let (mut site, mut plan) = (site.clone(), report.plans[0].clone());
        fault(&mut site, &mut plan);
        let message =
            check::site(&site, &Default::default(), &vec![None; site.sessions.len()], &plan).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
