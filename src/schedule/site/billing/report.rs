//! What a policy's powers cost and deliver, as the checker finds them, and what that saves.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::control::{self, Run};
use super::dispatch::HeldBy;
use super::layout::Layout;
use super::{Control, Premises};
use crate::schedule::check::{self, Commanded, Metered};
use crate::schedule::engine::Stay;
use crate::schedule::rate::MonthBill;
use crate::schedule::site::Storage;
use crate::schedule::sums::{rounded, total};
use crate::schedule::wiring::LineLoad;
use crate::schedule::{Cause, Session, Slots};
use crate::{Progress, Result};

/// A car that lacks less than this many kWh has what it asked for.
const SHORT_KWH: f64 = 1e-3;

/// The site under its policy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BillReport {
    pub slots: Slots,
    #[serde(flatten)]
    pub totals: Totals,
    /// Stored energy that the cars within the slots asked to gain.
    pub asked_kwh: f64,
    /// How much of it full power for every whole stay would give.
    pub possible_kwh: f64,
    /// In the order of the sessions.
    pub cars: Vec<CarCharge>,
    pub flows: Flows,
    /// Each line of each circuit that carries any current, from the most loaded down.
    pub lines: Vec<LineLoad>,
    /// How often the policy made a new plan.
    pub solves: usize,
    pub warnings: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comparison: Option<Comparison>,
}

/// One policy's bills.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    pub policy: Control,
    pub months: Vec<MonthBill>,
    pub total: f64,
    /// Stored energy that cars gained, of what they asked for.
    pub delivered_kwh: f64,
    /// The most that is imported at any instant.
    pub peak_kw: f64,
}

/// What one car gets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CarCharge {
    pub id: String,
    /// When the slot in which it arrives begins.
    pub start: Timestamp,
    /// Its mean power at the plug in each slot from that one to the one in which it leaves.
    pub kw: Vec<f64>,
    pub shortfall_kwh: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// Its charger in the wiring.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub charger: Option<String>,
}

/// Means over each slot: `grid_kw` + `solar_kw` = `building_kw` + `cars_kw` + `battery_kw`, to the watt.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Flows {
    pub grid_kw: Vec<f64>,
    pub building_kw: Vec<f64>,
    pub cars_kw: Vec<f64>,
    /// Negative discharges.
    pub battery_kw: Vec<f64>,
    /// What is used.
    pub solar_kw: Vec<f64>,
    /// Per kWh bought.
    pub price: Vec<f64>,
}

/// The same cars without control, solar or battery, and under the other baselines.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The bill of the building alone.
    pub no_cars: f64,
    /// With no solar and no battery.
    pub uncoordinated: Totals,
    /// Its import in each slot.
    pub uncoordinated_kw: Vec<f64>,
    /// With the solar, and the battery idle.
    pub baselines: Vec<Totals>,
    pub saving: Saving,
}

/// What each takes off the uncoordinated bill when they are added in this order. Together they come to the policy's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Saving {
    pub solar: f64,
    pub control: f64,
    pub battery: f64,
}

/// A run that has passed the checker.
pub(super) struct Checked {
    run: Run,
    pub metered: Metered,
    pub totals: Totals,
}

/// The site under its own policy. Without `powers`, the cars' `kw` are left empty.
pub(crate) fn bill(site: &Premises, powers: bool, progress: Progress) -> Result<BillReport> {
    let layout = Layout::new(site, site.slots()?)?;
    let Checked { run, metered, totals } = layout.checked(site.control, progress)?;
    let cars = Vec::from_iter(
        (0..site.sessions.len()).map(|car| layout.car_charge(car, &run, metered.missing_kwh[car], powers)),
    );
    let warnings = layout.warnings(&metered, &totals.months);
    let price = layout.meter.prices(&metered.grid_kw).buy.into_iter().map(|price| rounded(price, 6)).collect();
    let [grid_kw, building_kw, cars_kw, battery_kw, solar_kw] =
        [&metered.grid_kw, &layout.building_kw, &metered.cars_kw, &metered.battery_kw, &metered.solar_kw]
            .map(|kw| in_watts(kw));
    Ok(BillReport {
        slots: layout.slots,
        totals,
        asked_kwh: layout.asked_kwh(),
        possible_kwh: total((0..cars.len()).map(|car| layout.gain_kwh(&layout.whole_stay(car)))),
        cars,
        flows: Flows { grid_kw, building_kw, cars_kw, battery_kw, solar_kw, price },
        lines: metered.lines,
        solves: run.solves,
        warnings,
        comparison: None,
    })
}

/// The same, with a comparison.
pub(crate) fn compare(site: &Premises, powers: bool, progress: Progress) -> Result<BillReport> {
    let uses_battery = site.has_battery() && site.control.optimizes();
    let share = if uses_battery { 0.6 } else { 0.95 };
    let report = bill(site, powers, progress.part(0.0, share))?;

    let mut plainer = Premises { battery: Storage { capacity_kwh: 0.0, ..site.battery }, ..site.clone() };
    let layout = Layout::new(&plainer, report.slots)?;
    let controlled = match uses_battery {
        true => layout.checked(site.control, progress.part(share, 0.95))?.totals.total,
        false => report.totals.total,
    };
    let rules = Control::ALL.into_iter().filter(|control| !control.optimizes());
    let baselines =
        rules.map(|control| Ok(layout.checked(control, Progress::SILENT)?.totals)).collect::<Result<Vec<_>>>()?;
    let with_solar = baselines.last().map_or(controlled, |uncoordinated| uncoordinated.total);
    let no_cars = total(layout.meter.bills(&layout.building_kw).iter().map(|month| month.total));

    plainer.solar_kw = None;
    let Checked { metered, totals: uncoordinated, .. } =
        Layout::new(&plainer, report.slots)?.checked(Control::Uncoordinated, Progress::SILENT)?;
    let saving = Saving {
        solar: uncoordinated.total - with_solar,
        control: with_solar - controlled,
        battery: controlled - report.totals.total,
    };
    let comparison =
        Comparison { no_cars, uncoordinated, uncoordinated_kw: in_watts(&metered.grid_kw), baselines, saving };
    Ok(BillReport { comparison: Some(comparison), ..report })
}

fn in_watts(kw: &[f64]) -> Vec<f64> {
    kw.iter().map(|&kw| rounded(kw, 3) + 0.0).collect()
}

impl Layout<'_> {
    pub(super) fn checked(&self, control: Control, progress: Progress) -> Result<Checked> {
        let run = control::run(self, control, progress)?;
        let commanded = |car: usize| Commanded {
            plugged_in: self.turns[car].map(|turn| turn.from),
            charger: self.charger_name(car),
            fill: self.fills[car].as_ref(),
            steps: &run.steps[car],
        };
        let (cars, idle) = (Vec::from_iter((0..self.turns.len()).map(commanded)), Vec::new());
        let metered = check::premises(
            self.site,
            &self.slots,
            &cars,
            self.battery().map_or(&idle, |own| &run.steps[own]),
            &run.unused,
        );
        let metered = metered.map_err(|error| error.at("the plan fails its check").at(control.name()))?;
        let months = self.meter.bills(&metered.grid_kw);
        let billed = self.site.sessions.iter().zip(&metered.missing_kwh).filter(|(session, _)| self.is_within(session));
        let totals = Totals {
            policy: control,
            total: total(months.iter().map(|month| month.total)),
            months,
            delivered_kwh: total(billed.map(|(session, missing_kwh)| session.wanted_kwh() - missing_kwh)),
            peak_kw: metered.peak_kw,
        };
        Ok(Checked { run, metered, totals })
    }

    fn is_within(&self, session: &Session) -> bool {
        session.arrival < self.slots.end()
            && (session.departure > self.slots.start || session.arrival == self.slots.start)
    }

    pub(super) fn asked_kwh(&self) -> f64 {
        total(self.site.sessions.iter().filter(|session| self.is_within(session)).map(Session::wanted_kwh))
    }

    /// The most that a stay can store with nobody else there.
    pub(super) fn gain_kwh(&self, stay: &Stay) -> f64 {
        stay.reachable_along_curve_kwh(&self.clock) - stay.pack.start_kwh
    }

    /// A car's stay if it did not have to wait, and its charger gave all that its session says.
    fn whole_stay(&self, car: usize) -> Stay {
        self.site.sessions[car].stay(&self.slots, 0).along(self.fills[car].as_ref())
    }

    fn car_charge(&self, car: usize, run: &Run, missing_kwh: f64, powers: bool) -> CarCharge {
        let session = &self.site.sessions[car];
        let slots = self.slots.touched(session.arrival, session.departure);
        let mut kw = vec![0.0; if powers { slots.len() } else { 0 }];
        if powers {
            self.clock.add_means(&run.steps[car], |slot, own_kw| kw[slot - slots.start] += own_kw);
        }
        let is_short = missing_kwh > SHORT_KWH && self.is_within(session);
        CarCharge {
            id: session.id.clone(),
            start: self.slots.start_of(slots.start),
            kw: kw.into_iter().map(|kw| rounded(kw, 9)).collect(),
            shortfall_kwh: if is_short { rounded(missing_kwh, 6) } else { 0.0 },
            cause: is_short.then(|| self.cause(car, run, missing_kwh)),
            charger: self.charger_name(car).cloned(),
        }
    }

    /// Whatever accounts for most of what a car lacks.
    pub(in crate::schedule::site) fn cause(&self, car: usize, run: &Run, missing_kwh: f64) -> Cause {
        let (session, unit, whole) = (&self.site.sessions[car], &self.units[car], self.whole_stay(car));
        let rating = |part: usize| Cause::Rating {
            branch: self.site.wiring.as_ref().map_or(String::new(), |wiring| wiring.parts[part].name.clone()),
        };
        let (asked_kwh, fits_kwh) = (session.wanted_kwh(), whole.pack.target_kwh - whole.pack.start_kwh);
        let stay_hours = session.departure.duration_since(session.arrival).as_secs_f64() / 3600.0;
        let [in_stay_kwh, in_slots_kwh] =
            [stay_hours, whole.hours()].map(|hours| fits_kwh.min(hours * whole.pack.stored_kw(session.max_kw)));
        let after_wait_kwh = self.gain_kwh(&Stay { from: unit.stay.from, until: unit.stay.until, ..whole.clone() });
        let (along_curve_kwh, at_charger_kwh) = (self.gain_kwh(&whole), self.gain_kwh(&unit.stay));
        let rest_kwh = at_charger_kwh - (asked_kwh - missing_kwh);
        let is_remainder = rest_kwh <= (unit.stay.min_kw + unit.step_kw) * self.slots.hours();
        let shared = match run.held_by[car].filter(|_| !is_remainder) {
            Some(HeldBy::Connection) => Cause::Connection,
            Some(HeldBy::Line(line)) => rating(self.lines.limits[line].part),
            None if unit.stay.taper.is_some() && !is_remainder => Cause::Curve,
            None => Cause::LeastRate,
        };
        let losses = [
            (asked_kwh - fits_kwh, Cause::BatteryFull),
            (fits_kwh - in_stay_kwh, Cause::ShortStay),
            (in_stay_kwh - in_slots_kwh, Cause::Horizon),
            (in_slots_kwh - along_curve_kwh, Cause::Curve),
            (along_curve_kwh - after_wait_kwh, Cause::NoCharger),
            (after_wait_kwh - at_charger_kwh, unit.plug.map_or(Cause::ShortStay, rating)),
            (rest_kwh, shared),
        ];
        losses.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Cause::ShortStay, |(_, cause)| cause)
    }

    /// What to say if the building alone, less the solar, is above the connection's limit.
    pub(in crate::schedule::site) fn overload_warning(&self, grid_kw: &[f64]) -> Option<String> {
        let (limit_kw, zone) = (self.connection_kw, self.site.details.zone().ok()?);
        let over = Vec::from_iter((0..self.slots.count).filter(|&slot| self.base_kw[slot] > limit_kw + 1e-4));
        let &worst = over.iter().rev().max_by(|&&a, &&b| self.base_kw[a].total_cmp(&self.base_kw[b]))?;
        let outcome = match over.iter().any(|&slot| grid_kw[slot] > limit_kw + 1e-3) {
            true => "The limit is broken then, and no car adds to it",
            false => "The battery or the cars hold it",
        };
        Some(format!(
            "The building alone passes the connection limit of {limit_kw} kW for {:.1} hours, with up to {:.1} kW at {}. {outcome}.",
            self.slots.hours() * over.len() as f64,
            self.base_kw[worst],
            zone.to_datetime(self.slots.start_of(worst)).strftime("%F %H:%M")
        ))
    }

    fn warnings(&self, metered: &Metered, months: &[MonthBill]) -> Vec<String> {
        let (site, rate, minutes) = (self.site, &self.site.tariff, self.slots.minutes);
        let count = |is: &dyn Fn(&Session) -> bool| {
            Some(site.sessions.iter().filter(|session| is(session)).count()).filter(|count| *count > 0)
        };
        let outside = count(&|session| !self.is_within(session));
        let cut_off = count(&|session| {
            self.is_within(session) && (session.arrival < self.slots.start || session.departure > self.slots.end())
        });
        let turned_away = self.turns.iter().filter(|turn| turn.is_none()).count();
        let partial =
            Vec::from_iter(months.iter().filter(|month| month.covered < 1.0).map(|month| month.month.as_str()));
        let is_monthly = !rate.demand.is_empty() || rate.fixed_per_month != 0.0 || rate.minimum_per_month > 0.0;
        let netted = |slot: &usize| metered.grid_kw[*slot] < -1e-3 && self.meter.export_price(*slot).is_none();
        let netted_kwh =
            -self.slots.hours() * total((0..self.slots.count).filter(netted).map(|slot| metered.grid_kw[slot]));
        let run_down_kwh = site.battery.capacity_kwh / 2.0 - metered.battery_end_kwh;
        let has_whole_year = months.iter().skip(11).any(|month| month.month.ends_with("-12"));
        let warnings = [
            self.overload_warning(&metered.grid_kw),
            (!rate.unmodelled.is_empty()).then(|| format!("The bill leaves out these charges of the tariff: {}.", rate.unmodelled.join("; "))),
            outside.map(|count| format!("Sessions outside the time that the load covers, which are left out: {count}.")),
            cut_off.map(|count| format!("Stays that reach outside the time that the load covers, and charge only within it: {count}.")),
            (turned_away > 0).then(|| format!("Cars that leave before a charger comes free: {turned_away}.")),
            (is_monthly && !partial.is_empty()).then(|| format!("The bill covers only a part of {}, and has the monthly charges in full.", partial.join(" and "))),
            (netted_kwh > 0.0).then(|| format!("The tariff has no export price, so the {netted_kwh:.1} kWh sold earn what a kWh costs at that time.")),
            (!rate.demand.is_empty() && minutes > rate.demand_minutes).then(|| format!("Demand is measured over the slots of {minutes} minutes, where the tariff has {}.", rate.demand_minutes)),
            (!rate.changes_only_every(minutes)).then(|| format!("Some of the tariff's hours begin or end within a slot of {minutes} minutes, and each slot is billed as its start is.")),
            rate.ratchet.map(|_| "The ratchet knows of no peak before the first month.".into()),
            (rate.minimum_per_year > 0.0 && !has_whole_year).then(|| "The yearly minimum is left out, as the bill covers no whole calendar year.".into()),
            (run_down_kwh > 1e-2).then(|| format!("The battery ends {run_down_kwh:.2} kWh below half full.")),
        ];
        warnings.into_iter().flatten().collect()
    }
}
