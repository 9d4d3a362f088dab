//! Whether each charger can follow its plan, and each battery bear it.

use super::TOLERANCE;
use crate::Result;
use crate::error::ensure;
use crate::schedule::{CarPlan, Session, Slots};

/// Checks every car's rates, battery levels and reported shortfall, and names the first fault.
pub fn cars(sessions: &[Session], slots: &Slots, cars: &[CarPlan]) -> Result<()> {
    ensure!(cars.len() == sessions.len(), "the plan has {} cars for {} sessions", cars.len(), sessions.len());
    for (session, car) in sessions.iter().zip(cars) {
        one_car(session, slots, car).map_err(|error| error.at(session.label()).at("the plan fails its check"))?;
    }
    Ok(())
}

fn one_car(session: &Session, slots: &Slots, car: &CarPlan) -> Result<()> {
    ensure!(car.id == session.id, "its place in the plan is taken by {}", car.id);
    ensure!(car.kw.len() == slots.count, "it has {} powers for {} slots", car.kw.len(), slots.count);
    let battery = session.battery();
    let (least, most) = (battery.min_kwh.min(battery.start_kwh), battery.max_kwh.max(battery.start_kwh));
    let slot_seconds = 60.0 * f64::from(slots.minutes);
    let [arrival, departure] =
        [session.arrival, session.departure].map(|time| time.duration_since(slots.start).as_secs_f64() / slot_seconds);

    let mut level = battery.start_kwh;
    for (slot, &kw) in car.kw.iter().enumerate().filter(|(_, kw)| **kw != 0.0) {
        let present = departure.min(slot as f64 + 1.0) - arrival.max(slot as f64);
        let efficiency = if kw > 0.0 { battery.charge_efficiency } else { battery.discharge_efficiency.recip() };
        level += kw * efficiency * slot_seconds / 3600.0;
        rate(session, kw, present)
            .and_then(|()| level_within(level, least, most))
            .map_err(|error| error.at(format!("slot {}", slots.start_of(slot))))?;
    }

    let ceiling = battery.target_kwh.max(battery.start_kwh);
    ensure!(level <= ceiling + TOLERANCE, "it leaves with {level} kWh, more than the {ceiling} kWh it may have");
    let (missing, reported) = ((battery.target_kwh - level).max(0.0), car.shortfall_kwh);
    ensure!((missing - reported).abs() <= TOLERANCE, "it leaves {missing} kWh short, not the {reported} kWh reported");
    ensure!(reported <= TOLERANCE || car.cause.is_some(), "its shortfall has no cause");
    Ok(())
}

/// `kw` is the mean over a slot, for the share `present` of which the car is plugged in.
fn rate(session: &Session, kw: f64, present: f64) -> Result<()> {
    ensure!(kw.is_finite(), "the power is not a number");
    ensure!(present > 0.0, "it draws {kw} kW while away");
    let (way, rating) =
        if kw > 0.0 { ("charges", session.max_kw) } else { ("discharges", session.v2g_kw.unwrap_or(0.0)) };
    let (size, most, least) = (kw.abs(), rating * present, session.min_kw.unwrap_or(0.0) * present);
    ensure!(size <= most + TOLERANCE, "it {way} at {size} kW, above the {most} kW possible");
    ensure!(size >= least - TOLERANCE, "it {way} at {size} kW, below the least rate of {least} kW");
    Ok(())
}

pub(super) fn level_within(level: f64, least: f64, most: f64) -> Result<()> {
    ensure!(level >= least - TOLERANCE, "the battery falls to {level} kWh, below its least level of {least} kWh");
    ensure!(level <= most + TOLERANCE, "the battery rises to {level} kWh, above its greatest level of {most} kWh");
    Ok(())
}

#[cfg(test)]
mod tests {
    use jiff::{SignedDuration, Timestamp};

    use super::*;
    use crate::schedule::{Battery, Cause, Need};

    const SLOTS: Slots = Slots { start: Timestamp::UNIX_EPOCH, minutes: 60, count: 6 };

    /// Present from 00:30 to 05:00, and wanting 10 kWh more.
    fn session() -> Session {
        let battery = Battery {
            min_kwh: 15.0,
            max_kwh: 33.0,
            charge_efficiency: 0.8,
            discharge_efficiency: 0.5,
            ..Battery::new(20.0, 30.0)
        };
        let at = |minutes| SLOTS.start + SignedDuration::from_mins(minutes);
        let session = Session::new("a", at(30), at(300), 10.0, Need::Battery(battery));
        Session { v2g_kw: Some(4.0), min_kw: Some(2.0), ..session }
    }

    fn verdict(kw: &[f64], shortfall_kwh: f64, cause: Option<Cause>) -> Result<()> {
        cars(
            &[session()],
            &SLOTS,
            &[CarPlan {
                id: "a".into(),
                kw: kw.to_vec(),
                shortfall_kwh,
                cause,
                bill: 0.0,
                plugged_in: None,
                ready_by: None,
                charger: None,
                steps: Vec::new(),
            }],
        )
    }

    #[track_caller]
    fn assert_caught(verdict: Result<()>, words: &str) {
        let message = verdict.unwrap_err().to_string();
        assert!(message.contains(words) && message.contains("session a"), "{message}");
    }

    #[test]
    fn passes_plans_that_touch_the_limits() {
        assert_eq!(verdict(&[5.0, -4.0, 10.0, 7.5, 0.0, 0.0], 0.0, None), Ok(()));
        assert_eq!(verdict(&[1.0, 2.0, -2.0, 0.0, 0.0, 0.0], 11.6, Some(Cause::Connection)), Ok(()));
    }

    #[test]
    fn catches_each_fault_of_rate_and_level() {
        let faults = [
            ([0.0, 10.001, 0.0, 0.0, 0.0, 0.0], "charges at 10.001 kW, above the 10 kW"),
            ([5.001, 0.0, 0.0, 0.0, 0.0, 0.0], "above the 5 kW possible"),
            ([0.0, 10.0, -4.1, 0.0, 0.0, 0.0], "discharges at 4.1 kW, above the 4 kW"),
            ([0.0, 0.0, 0.0, 0.0, 0.0, 2.0], "while away"),
            ([0.0, 1.9, 0.0, 0.0, 0.0, 0.0], "below the least rate of 2 kW"),
            ([0.9, 0.0, 0.0, 0.0, 0.0, 0.0], "below the least rate of 1 kW"),
            ([0.0, -1.0, 0.0, 0.0, 0.0, 0.0], "discharges at 1 kW, below the least rate"),
            ([0.0, -3.0, 10.0, 10.0, 0.0, 0.0], "falls to 14 kWh"),
            ([0.0, 10.0, 10.0, -3.0, 0.0, 0.0], "rises to 36 kWh"),
            ([5.0, 10.0, 0.0, 0.0, 0.0, 0.0], "leaves with 32 kWh"),
            ([0.0, f64::NAN, 0.0, 0.0, 0.0, 0.0], "not a number"),
        ];
        for (kw, words) in faults {
            assert_caught(verdict(&kw, 0.0, None), words);
        }
    }

    #[test]
    fn catches_a_false_account_of_the_shortfall() {
        let kw = [0.0, 10.0, 0.0, 0.0, 0.0, 0.0];
        assert_caught(verdict(&kw, 0.0, None), "2 kWh short, not the 0 kWh reported");
        assert_caught(verdict(&kw, 3.0, Some(Cause::Connection)), "not the 3 kWh reported");
        assert_caught(verdict(&kw, 2.0, None), "no cause");
    }

    #[test]
    fn catches_a_plan_of_the_wrong_shape() {
        assert_caught(verdict(&[0.0; 5], 10.0, None), "5 powers for 6 slots");
        assert!(cars(&[session()], &SLOTS, &[]).is_err());
        let other = CarPlan {
            id: "b".into(),
            kw: vec![0.0; 6],
            shortfall_kwh: 0.0,
            cause: None,
            bill: 0.0,
            plugged_in: None,
            ready_by: None,
            charger: None,
            steps: Vec::new(),
        };
        assert_caught(cars(&[session()], &SLOTS, &[other]), "taken by b");
    }
}
