//! Small and seeded sessions for tests.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};

use super::{Battery, CarPlan, Cause, Need, Series, Session, Slots};
use crate::grid::{Branch, Bus, Feeder, Role};

/// Twelve hours.
pub(crate) const SLOTS: Slots = Slots { start: Timestamp::UNIX_EPOCH, minutes: 60, count: 12 };

pub(crate) fn at(hours: f64) -> Timestamp {
    SLOTS.start + SignedDuration::from_secs_f64(hours * 3600.0)
}

/// A request for energy at bus `1`, with times in hours.
pub(crate) fn session(arrival: f64, departure: f64, max_kw: f64, kwh: f64) -> Session {
    Session { bus: Some("1".into()), ..Session::new("car", at(arrival), at(departure), max_kw, Need::EnergyKwh(kwh)) }
}

/// Any kind of session: buying or selling, possible or not, with levels that often coincide, in
/// part slots and partly outside [`SLOTS`].
pub(crate) fn random_session(rng: &mut Rng) -> Session {
    let arrival = f64::from(rng.i32(-4..44)) / 4.0;
    let mut session = session(arrival, arrival + f64::from(rng.i32(0..44)) / 4.0, 7.0, 30.0 * rng.f64().powi(2));
    session.v2g_kw = rng.bool().then(|| 1.0 + 6.0 * rng.f64());
    if rng.u8(..4) > 0 {
        let mut level = |from: u32, to: u32| 5.0 * f64::from(rng.u32(from..=to));
        let (start_kwh, target_kwh, min_kwh, max_kwh) = (level(1, 6), level(1, 8), level(0, 3), level(3, 9));
        let efficiency = [1.0, 0.9, 0.8][rng.usize(..3)];
        session.need = Need::Battery(Battery {
            min_kwh,
            max_kwh,
            charge_efficiency: efficiency,
            discharge_efficiency: efficiency,
            ..Battery::new(start_kwh, target_kwh)
        });
    }
    session
}

/// A value for each of [`SLOTS`].
pub(crate) fn hourly(value: impl FnMut(usize) -> f64) -> Series {
    Series::regular(SLOTS.start, SLOTS.minutes, (0..SLOTS.count).map(value))
}

/// A source `0` and a bus `1` at 1 kV, so that 1 Ω is 1 pu and V·(1 − V) = `r_ohm` · MW.
pub(crate) fn one_line(r_ohm: f64, load_kw: f64) -> Feeder {
    let source = Bus { role: Role::Source { v_pu: 1.0, angle_deg: 0.0 }, ..Bus::new("0", 1.0) };
    let buses = vec![source, Bus { load_kw, ..Bus::new("1", 1.0) }];
    Feeder { name: String::new(), buses, branches: vec![Branch::new("0", "1", r_ohm, 0.0)] }
}

/// A 66 kV source, then 11 kV buses `m0` to `m2` in a row. Each of those supplies a street of four
/// homes of 3 kW: `1` to `4`, `5` to `8` and `9` to `12`.
pub(crate) fn street_feeder() -> Feeder {
    let source = Bus { role: Role::Source { v_pu: 1.0, angle_deg: 0.0 }, ..Bus::new("grid", 66.0) };
    let mut feeder = Feeder { buses: vec![source], ..Feeder::default() };
    let mut add = |from: &str, bus: Bus, r_ohm: f64| {
        feeder.branches.push(Branch::new(from, &bus.id, r_ohm, r_ohm / 2.0));
        feeder.buses.push(bus.clone());
        bus.id
    };
    let mut supply = "grid".to_owned();
    for street in 0..3 {
        supply = add(&supply, Bus::new(format!("m{street}"), 11.0), 12.0);
        (1..=4).fold(supply.clone(), |from, home| {
            add(&from, Bus { load_kw: 3.0, load_kvar: 1.0, ..Bus::new((4 * street + home).to_string(), 0.4) }, 0.2)
        });
    }
    feeder
}

/// Random sessions on the buses of a feeder, some with a least rate.
pub(crate) fn random_fleet(rng: &mut Rng, feeder: &Feeder, count: usize) -> Vec<Session> {
    let least_rates = rng.u8(..3) == 0;
    let session = |k: usize| Session {
        id: k.to_string(),
        bus: Some(feeder.buses[rng.usize(..feeder.buses.len())].id.clone()),
        min_kw: (least_rates && rng.bool()).then_some(1.4),
        ..random_session(rng)
    };
    (0..count).map(session).collect()
}

/// Requests that trip planners up, each with the shortfall and its cause on a strong feeder at a
/// price of −0.1. None draws more than 5 kW.
pub(crate) fn awkward_requests() -> Vec<(Session, f64, Option<Cause>)> {
    let battery = |battery| Session { need: Need::Battery(battery), v2g_kw: Some(5.0), ..session(0.0, 8.0, 5.0, 0.0) };
    let lossy = Battery { charge_efficiency: 0.9, discharge_efficiency: 0.9, ..Battery::new(40.0, 40.0) };
    vec![
        (session(1.0, 3.0, 5.0, 50.0), 40.0, Some(Cause::ShortStay)),
        (session(1.25, 1.5, 4.0, 3.0), 2.0, Some(Cause::ShortStay)),
        (session(1.25, 1.5, 4.0, 0.5), 0.0, None),
        (session(2.0, 2.0, 5.0, 3.0), 3.0, Some(Cause::ShortStay)),
        (session(10.0, 30.0, 5.0, 14.0), 4.0, Some(Cause::Horizon)),
        (session(10.0, 30.0, 5.0, 6.0), 0.0, None),
        (session(20.0, 30.0, 5.0, 6.0), 6.0, Some(Cause::Horizon)),
        (session(0.0, 8.0, 5.0, 0.0), 0.0, None),
        (session(0.0, 8.0, 0.0, 1.0), 1.0, Some(Cause::ShortStay)),
        (Session { min_kw: Some(1.4), ..session(0.0, 8.0, 5.0, 0.1) }, 0.1, Some(Cause::LeastRate)),
        (Session { min_kw: Some(1.4), ..session(0.0, 8.0, 5.0, 3.0) }, 0.0, None),
        (battery(lossy), 0.0, None),
        (battery(Battery { min_kwh: 40.0, ..lossy }), 0.0, None),
        (battery(Battery { target_kwh: 45.0, ..lossy }), 5.0, Some(Cause::BatteryFull)),
        (battery(Battery { start_kwh: 5.0, target_kwh: 20.0, min_kwh: 10.0, ..lossy }), 0.0, None),
    ]
}

#[track_caller]
pub(crate) fn assert_short(car: &CarPlan, kwh: f64, cause: &Option<Cause>) {
    assert!(
        (car.shortfall_kwh - kwh).abs() < 1e-4 && car.cause == *cause,
        "{car:?} should be {kwh} short for {cause:?}"
    );
}
