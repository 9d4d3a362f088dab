//! Whether each charger can follow its plan, and each battery bear it.

use super::TOLERANCE;
use crate::Result;
use crate::car::Fill;
use crate::error::ensure;
use crate::schedule::{Battery, CarPlan, Session, Slots, Step};

/// Checks every car's window, rates, curve, battery levels and reported figures, and names the first fault. Returns their commands.
pub(crate) fn cars(
    sessions: &[Session],
    fills: &[Option<Fill>],
    slots: &Slots,
    cars: &[CarPlan],
) -> Result<Vec<Vec<Step>>> {
    ensure!(cars.len() == sessions.len(), "the plan has {} cars for {} sessions", cars.len(), sessions.len());
    let checked = |((session, fill), car): ((&Session, &Option<Fill>), &CarPlan)| {
        one_car(session, fill.as_ref(), slots, car)
            .map_err(|error| error.at(session.label()).at("the plan fails its check"))
    };
    sessions.iter().zip(fills).zip(cars).map(checked).collect()
}

fn one_car(session: &Session, fill: Option<&Fill>, slots: &Slots, car: &CarPlan) -> Result<Vec<Step>> {
    ensure!(car.id == session.id, "its place in the plan is taken by {}", car.id);
    ensure!(car.kw.len() == slots.count, "it has {} powers for {} slots", car.kw.len(), slots.count);
    let (early, late) =
        (car.plugged_in.is_some_and(|time| time < session.arrival), car.ready_by > Some(session.departure));
    ensure!(!early && !late, "its window reaches outside its stay");
    let commands = car.commands(slots);
    for step in &commands {
        rate(session, step.kw).map_err(|error| error.at(format!("second {} of the plan", step.from)))?;
    }
    means_agree(&commands, slots, &car.kw)?;

    fill.map_or(Ok(()), |fill| follows_curve(session, fill, &commands))?;

    let mut tank = Tank::new(session);
    tank.bear(&commands, 0.0)?;
    let (missing, reported) = ((tank.battery.target_kwh - tank.level_kwh).max(0.0), car.shortfall_kwh);
    ensure!((missing - reported).abs() <= TOLERANCE, "it leaves {missing} kWh short, not the {reported} kWh reported");
    ensure!(reported <= TOLERANCE || car.cause.is_some(), "its shortfall has no cause");
    Ok(commands)
}

pub(super) fn rate(session: &Session, kw: f64) -> Result<()> {
    ensure!(kw.is_finite(), "the power is not a number");
    let (way, most) =
        if kw > 0.0 { ("charges", session.max_kw) } else { ("discharges", session.v2g_kw.unwrap_or(0.0)) };
    let (size, least) = (kw.abs(), session.min_kw.unwrap_or(0.0));
    ensure!(size <= most + TOLERANCE, "it {way} at {size} kW, above the {most} kW possible");
    ensure!(size == 0.0 || size >= least - TOLERANCE, "it {way} at {size} kW, below the least rate of {least} kW");
    Ok(())
}

pub(super) fn follows_curve(session: &Session, fill: &Fill, commands: &[Step]) -> Result<()> {
    let mut tank = Tank::new(session);
    for step in commands {
        let ((percent, most), Step { from, kw, .. }) = (tank.tightest(fill, step), step);
        // Rounding in the level shows in the power where a curve is steep.
        let cause =
            || format!("from second {from} it charges at {kw} kW, and its curve gives {most} kW at {percent:.1}%");
        ensure!(*kw <= most + TOLERANCE * (1.0 + most), "{}", cause());
        tank.fill(step);
    }
    Ok(())
}

/// Whether the mean of `steps` in each slot is the one reported.
fn means_agree(steps: &[Step], slots: &Slots, reported: &[f64]) -> Result<()> {
    let (length, mut means) = (60 * i64::from(slots.minutes), vec![0.0; slots.count]);
    for step in steps.iter().filter(|step| step.kw != 0.0) {
        for slot in step.from / length..=(step.until - 1) / length {
            let seconds = step.until.min((slot + 1) * length) - step.from.max(slot * length);
            means[slot as usize] += step.kw * seconds as f64 / length as f64;
        }
    }
    for (slot, (mean, reported)) in means.into_iter().zip(reported).enumerate() {
        let start = || slots.start_of(slot);
        ensure!(
            (mean - reported).abs() <= TOLERANCE,
            "it draws {mean} kW in slot {}, not the {reported} kW reported",
            start()
        );
    }
    Ok(())
}

pub(super) fn hours(step: &Step) -> f64 {
    (step.until - step.from) as f64 / 3600.0
}

/// A battery that is taken through some steps.
pub(super) struct Tank {
    pub battery: Battery,
    pub level_kwh: f64,
}

impl Tank {
    pub fn new(session: &Session) -> Self {
        Self { battery: session.battery(), level_kwh: session.battery().start_kwh }
    }

    pub fn gained_kwh(&self) -> f64 {
        self.level_kwh - self.battery.start_kwh
    }

    pub fn fill(&mut self, step: &Step) {
        let efficiency =
            if step.kw > 0.0 { self.battery.charge_efficiency } else { self.battery.discharge_efficiency.recip() };
        self.level_kwh += step.kw * efficiency * hours(step);
    }

    /// The state of charge during its next step at which its curve is lowest, and the power there.
    pub fn tightest(&self, fill: &Fill, step: &Step) -> (f64, f64) {
        let percent = |gained_kwh: f64| fill.start_percent() + 100.0 * gained_kwh / fill.battery_kwh();
        let more_kwh = step.kw.max(0.0) * self.battery.charge_efficiency * hours(step);
        let corners = fill.curve().between(percent(self.gained_kwh()), percent(self.gained_kwh() + more_kwh));
        corners.fold((0.0, f64::INFINITY), |lowest, corner| if corner.1 < lowest.1 { corner } else { lowest })
    }

    /// Takes all `steps`, and names a level that it passes by more than `slack_kwh`.
    pub fn bear(&mut self, steps: &[Step], slack_kwh: f64) -> Result<()> {
        let Battery { start_kwh, target_kwh, min_kwh, max_kwh, .. } = self.battery;
        let (mut lowest, mut highest, slack) = (start_kwh, start_kwh, slack_kwh + TOLERANCE);
        for step in steps {
            self.fill(step);
            (lowest, highest) = (lowest.min(self.level_kwh), highest.max(self.level_kwh));
        }
        let (least, most, ceiling) = (min_kwh.min(start_kwh), max_kwh.max(start_kwh), target_kwh.max(start_kwh));
        let [low, high, last] = [lowest, highest, self.level_kwh].map(|kwh| (1e4 * kwh).round() / 1e4);
        ensure!(lowest >= least - slack, "the battery falls to {low} kWh, below its least level of {least} kWh");
        ensure!(highest <= most + slack, "the battery rises to {high} kWh, above its greatest level of {most} kWh");
        ensure!(
            self.level_kwh <= ceiling + slack,
            "it leaves with {last} kWh, more than the {ceiling} kWh it may have"
        );
        Ok(())
    }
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

    fn car(kw: &[f64], shortfall_kwh: f64, cause: Option<Cause>) -> CarPlan {
        let (plugged_in, ready_by, kw) = (Some(session().arrival), Some(session().departure), kw.to_vec());
        CarPlan {
            id: "a".into(),
            kw,
            shortfall_kwh,
            cause,
            bill: 0.0,
            plugged_in,
            ready_by,
            charger: None,
            steps: vec![],
        }
    }

    fn check(car: CarPlan) -> Result<()> {
        cars(&[session()], &[None], &SLOTS, &[car]).map(drop)
    }

    fn verdict(kw: &[f64], shortfall_kwh: f64, cause: Option<Cause>) -> Result<()> {
        check(car(kw, shortfall_kwh, cause))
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
            ([5.001, 0.0, 0.0, 0.0, 0.0, 0.0], "charges at 10.002 kW, above the 10 kW"),
            ([0.0, 10.0, -4.1, 0.0, 0.0, 0.0], "discharges at 4.1 kW, above the 4 kW"),
            ([0.0, 0.0, 0.0, 0.0, 0.0, 2.0], "draws 0 kW in slot 1970-01-01T05:00:00Z, not the 2 kW"),
            ([0.0, 1.9, 0.0, 0.0, 0.0, 0.0], "below the least rate of 2 kW"),
            ([0.9, 0.0, 0.0, 0.0, 0.0, 0.0], "charges at 1.8 kW, below the least rate"),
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
        assert!(cars(&[session()], &[None], &SLOTS, &[]).is_err());
        let idle = || car(&[0.0; 6], 10.0, Some(Cause::Connection));
        assert_caught(check(CarPlan { id: "b".into(), ..idle() }), "taken by b");
        assert_caught(check(CarPlan { plugged_in: Some(SLOTS.start), ..idle() }), "outside its stay");
        assert_caught(check(CarPlan { ready_by: Some(SLOTS.end()), ..idle() }), "outside its stay");
    }

    #[test]
    fn judges_the_steps_within_a_slot_and_not_its_mean() {
        let within = |kw| CarPlan {
            steps: vec![Step { from: 3600, until: 4500, kw }],
            ..car(&[0.0, kw / 4.0, 0.0, 0.0, 0.0, 0.0], 10.0 - 0.2 * kw, Some(Cause::Connection))
        };
        assert_eq!(check(within(4.0)), Ok(()));
        assert_caught(check(within(12.0)), "charges at 12 kW");
    }
}
