//! Small and seeded sessions for tests.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};

use super::{Battery, Need, Session, Slots};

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
