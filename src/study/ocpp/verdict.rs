//! What chargers do with the requests, beside what was planned or agreed.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::planning::{Fitted, Planning};
use crate::Result;
use crate::formats::ocpp::charger::{Obeyed, obey};
use crate::formats::ocpp::{Profile, Settings};
use crate::schedule::{Session, Step};

/// Energy that differs by less is the same.
const SLIGHT_KWH: f64 = 1e-3;

/// The outcome of replaying an export. It prints as a few sentences, which leave out the breaches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// A sentence for each way in which the requests break a limit or a promise.
    pub breaches: Vec<String>,
    /// The energy that each car gains: stored for a plan, and at the plug for rates.
    pub gained_kwh: Vec<f64>,
    /// What the plan or the rate has it gain.
    pub planned_kwh: Vec<f64>,
    /// How much less all cars gain because their schedules were fitted into the periods allowed.
    pub lost_to_periods_kwh: f64,
    /// How much less than planned a site's battery must charge and discharge, to hold the connection under these requests.
    pub battery_held_kwh: f64,
    /// For a plan, the most drawn from the grid at any instant.
    pub peak_kw: Option<f64>,
    /// For a plan on a feeder, the lowest voltage at any instant.
    pub v_min_pu: Option<f64>,
}

impl Verdict {
    pub fn holds(&self) -> bool {
        self.breaches.is_empty()
    }

    pub(super) fn of_plan(
        planning: &Planning,
        fitted: &Fitted,
        entries: &[String],
        settings: &Settings,
    ) -> Result<Self> {
        let planned = planning.planned();
        let (plan, sessions) = (planned.plan(), planned.sessions());
        let second = |time: Timestamp| time.duration_since(plan.slots.start).as_secs();
        let stay = |&car: &usize| {
            let (own, session) = (&plan.cars[car], &sessions[car]);
            let leaves = own.ready_by.map_or(session.departure, |ready_by| ready_by.max(session.departure));
            second(own.plugged_in.unwrap_or(session.arrival)).max(0)..second(leaves)
        };
        let stays: Vec<_> = fitted.cars.iter().map(stay).collect();
        let obeyed = obey(entries, &stays, plan.slots.start, settings.rate.volts())?;

        let mut commands = vec![Vec::new(); sessions.len()];
        for (&car, obeyed) in fitted.cars.iter().zip(&obeyed) {
            commands[car] = as_drawn(&obeyed.steps, &sessions[car], second(plan.slots.end()));
        }
        let replay = planned.replay(planning.details(), &commands, settings.rounding_kw())?;

        let lost_kwh = |car: usize| {
            let stored = |steps: &[Step]| kwh(steps, |kw| sessions[car].battery().stored_kw(kw));
            stored(&plan.cars[car].commands(&plan.slots)) - stored(&fitted.commands[car])
        };
        let lost_kwh: Vec<f64> = (0..sessions.len()).map(lost_kwh).collect();
        let strays = |&car: &usize| {
            let rounding_kw = settings.rounding_kw() / sessions[car].battery().discharge_efficiency;
            let rounding_kwh = kwh(&fitted.commands[car], |kw| if kw == 0.0 { 0.0 } else { rounding_kw });
            (replay.planned_kwh[car] - lost_kwh[car] - replay.gained_kwh[car]).abs() > rounding_kwh + SLIGHT_KWH
        };
        let strayed = (0..sessions.len()).filter(strays).map(|car| sessions[car].id.as_str());
        let strayed = breach("The energy differs from the plan's by more than the rounding of limits", strayed);
        let breaches =
            replay.breaches.iter().cloned().chain(faults(&fitted.profiles, &obeyed)).chain(strayed).collect();
        Ok(Self {
            breaches,
            gained_kwh: replay.gained_kwh,
            planned_kwh: replay.planned_kwh,
            lost_to_periods_kwh: total(&lost_kwh),
            battery_held_kwh: replay.battery_held_kwh,
            peak_kw: Some(replay.peak_kw),
            v_min_pu: replay.v_min_pu,
        })
    }

    pub(super) fn of_rates(profiles: &[Profile], entries: &[String], settings: &Settings) -> Result<Self> {
        let origin = profiles.iter().filter_map(|profile| profile.start).min().unwrap_or_default();
        let stay = |profile: &Profile| {
            let from = profile.start.map_or(0, |start| start.duration_since(origin).as_secs());
            from..from + profile.seconds
        };
        let obeyed = obey(entries, &profiles.iter().map(stay).collect::<Vec<_>>(), origin, settings.rate.volts())?;
        let agreed_kwh = |profile: &Profile| {
            let ends = profile.steps.iter().skip(1).map(|(from, _)| *from).chain([profile.seconds]);
            let steps: Vec<_> =
                profile.steps.iter().zip(ends).map(|(&(from, kw), until)| Step { from, until, kw }).collect();
            kwh(&steps, |kw| kw)
        };
        let planned_kwh: Vec<f64> = profiles.iter().map(agreed_kwh).collect();
        let gained_kwh: Vec<f64> = obeyed.iter().map(|car| kwh(&car.steps, |kw| kw)).collect();
        let strays = |&k: &usize| {
            let rounding_kwh = settings.rounding_kw() * profiles[k].seconds as f64 / 3600.0;
            (planned_kwh[k] - gained_kwh[k]).abs() > rounding_kwh + SLIGHT_KWH
        };
        let strayed = (0..profiles.len()).filter(strays).map(|k| profiles[k].label.as_str());
        let breaches = faults(profiles, &obeyed).chain(breach("The agreed rate is not delivered", strayed)).collect();
        Ok(Self {
            breaches,
            gained_kwh,
            planned_kwh,
            lost_to_periods_kwh: 0.0,
            battery_held_kwh: 0.0,
            peak_kw: None,
            v_min_pu: None,
        })
    }

    /// What all cars gain, and what they were to.
    pub fn totals_kwh(&self) -> (f64, f64) {
        (total(&self.gained_kwh), total(&self.planned_kwh))
    }
}

/// Up to the second `end`, and within the car's own rates, which no command can raise.
fn as_drawn(steps: &[Step], session: &Session, end: i64) -> Vec<Step> {
    let drawn = |step: &Step| {
        let kw = step.kw.min(session.max_kw).max(-session.v2g_kw.unwrap_or(0.0)) + 0.0;
        Step { from: step.from, until: step.until.min(end), kw }
    };
    steps.iter().filter(|step| step.from < end).map(drawn).collect()
}

fn kwh(steps: &[Step], rate: impl Fn(f64) -> f64) -> f64 {
    steps.iter().map(|step| rate(step.kw) * step.hours()).sum()
}

fn total(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() + 0.0
}

/// What went wrong between the requests and the chargers.
fn faults(profiles: &[Profile], obeyed: &[Obeyed]) -> impl Iterator<Item = String> + use<> {
    let fault = |what, befell: fn(&Obeyed) -> bool| {
        breach(
            what,
            profiles.iter().zip(obeyed).filter(|(_, car)| befell(car)).map(|(profile, _)| profile.label.as_str()),
        )
    };
    let faults = [
        fault("The charger refuses the request", |car| car.refused),
        fault("A part of the stay has no limit", |car| car.uncommanded),
        fault("The profile outlives its car", |car| car.outlives_car),
    ];
    faults.into_iter().flatten()
}

/// A sentence that names the first of these cars, if there is one.
fn breach<'a>(what: &str, mut cars: impl Iterator<Item = &'a str>) -> Option<String> {
    let first = cars.next()?;
    Some(match cars.count() {
        0 => format!("{what}, for {first}."),
        more => format!("{what}, for {first} and {more} more."),
    })
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = match (self.holds(), self.peak_kw) {
            (true, Some(_)) => "the requests break no limit that the plan holds",
            (true, None) => "each request delivers its rate and ends with its car",
            (false, _) => "the requests do not hold",
        };
        let (gained, planned) = self.totals_kwh();
        let basis = if self.peak_kw.is_some() { "planned" } else { "agreed" };
        write!(f, "Replayed on chargers, {ending}. The cars gain {gained:.2} kWh of the {planned:.2} {basis}")?;
        if self.lost_to_periods_kwh > SLIGHT_KWH {
            write!(f, "; the cap on periods loses {:.2} kWh", self.lost_to_periods_kwh)?;
        }
        if self.battery_held_kwh >= 0.05 {
            write!(
                f,
                ". The site's battery must do {:.1} kWh less than planned to hold the connection",
                self.battery_held_kwh
            )?;
        }
        if let Some(peak_kw) = self.peak_kw {
            write!(f, ". The peak is {peak_kw:.1} kW")?;
        }
        if let Some(v_min_pu) = self.v_min_pu {
            write!(f, ", and the lowest voltage {v_min_pu:.4} pu")?;
        }
        f.write_str(".")
    }
}
