//! Runs the site through time. Cars, the battery and the month's peaks carry over from day to day.

use std::ops::Range;

use jiff::tz::TimeZone;

use super::Control;
use super::dispatch::{Dispatcher, HeldBy, Seat};
use super::horizon::ControlHorizon;
use super::layout::{Layout, NEGLIGIBLE, hours};
use super::outlook::Outlook;
use super::program::{Course, Leg, Question};
use crate::error::ensure;
use crate::schedule::Step;
use crate::schedule::rate::Peaks;
use crate::{Error, Progress, Result};

const HOUR: i64 = 3600;
/// An online course is followed for at most so long. It is exact for longer, but for a wiring, whose periods each take many rows.
const FIRM: i64 = 2 * HOUR;
const EXACT: i64 = 12 * HOUR;
/// The battery is planned this far ahead at least.
const BATTERY_AHEAD: i64 = 30 * HOUR;
/// Foresight plans all at once if the stays add up to no more slots. Otherwise it plans each month with the first days of the next.
const AT_ONCE: usize = 250_000;
const OVERLAP: i64 = 48 * HOUR;
/// The most that the cars present at each arrival may add up to under online control.
const MOST_ONLINE_WORK: usize = 3_000_000;
/// What an hour of waiting adds to a kWh, as a share of the dearest price, where a later arrival could make it dear.
const IMPATIENCE: f64 = 2e-3;

/// What a policy does.
pub(in crate::schedule::site) struct Run {
    /// For each unit, without the times at which it idles.
    pub steps: Vec<Vec<Step>>,
    /// The solar power that goes unused, likewise.
    pub unused: Vec<Step>,
    pub(super) held_by: Vec<Option<HeldBy>>,
    pub solves: usize,
}

struct Controller<'a> {
    layout: &'a Layout<'a>,
    control: Control,
    zone: TimeZone,
    /// The cars that take part, from the first to come.
    arrivals: &'a [usize],
    /// The units that are at a charger.
    present: Vec<usize>,
    /// For each unit: its level, the level that its course has reached, and that course.
    level_kwh: Vec<f64>,
    due_level_kwh: Vec<f64>,
    legs: Vec<Leg>,
    course: Option<Course>,
    firm_until: i64,
    /// The peaks so far, and those bound to come.
    due: Peaks<'a>,
    /// What the units have drawn in the present demand interval.
    drawn_kwh: f64,
    /// The battery's level after each slot, on its best course if there were no cars.
    alone_kwh: Vec<f64>,
    run: Run,
}

pub(in crate::schedule::site) fn run(layout: &Layout, control: Control, progress: Progress) -> Result<Run> {
    let mut controller = Controller::new(layout, control, &layout.arrivals)?;
    if control == Control::Online {
        ensure_not_too_crowded(layout)?;
        controller.expect_the_building()?;
    }
    controller.walk(progress)
}

fn ensure_not_too_crowded(layout: &Layout) -> Result<()> {
    let stays = || layout.arrivals.iter().map(|&car| &layout.units[car].stay);
    let mut times = Vec::from_iter(stays().map(|stay| stay.from));
    times.dedup();
    let work: usize = stays()
        .map(|stay| times.partition_point(|&time| time < stay.until) - times.partition_point(|&time| time < stay.from))
        .sum();
    ensure!(
        work <= MOST_ONLINE_WORK,
        "online control would plan for {work} cars over all arrivals, and the limit is {MOST_ONLINE_WORK}: bill fewer months"
    );
    Ok(())
}

impl<'a> Controller<'a> {
    fn new(layout: &'a Layout<'a>, control: Control, arrivals: &'a [usize]) -> Result<Self> {
        let (count, level_kwh) =
            (layout.units.len(), Vec::from_iter(layout.units.iter().map(|unit| unit.stay.pack.start_kwh)));
        let mut controller = Self {
            layout,
            control,
            zone: layout.site.details.zone()?,
            arrivals,
            present: layout.battery().filter(|_| control.optimizes()).into_iter().collect(),
            due_level_kwh: level_kwh.clone(),
            level_kwh,
            legs: vec![Leg::default(); count],
            course: None,
            firm_until: 0,
            due: layout.meter.peaks(),
            drawn_kwh: 0.0,
            alone_kwh: Vec::new(),
            run: Run { steps: vec![Vec::new(); count], unused: Vec::new(), held_by: vec![None; count], solves: 0 },
        };
        if control == Control::Foresight && layout.battery().is_none() {
            controller.expect_what_no_car_can_shave();
        }
        Ok(controller)
    }

    /// The building's peaks are bound to come, as far as the battery cannot shave them. So cars may use the room below.
    fn expect_the_building(&mut self) -> Result<()> {
        let (layout, mut grid_kw) = (self.layout, self.layout.base_kw.clone());
        if let Some(battery) = layout.battery() {
            let alone = Self::new(layout, Control::Foresight, &[])?.walk(Progress::SILENT)?;
            let (pack, mut level_kwh) = (layout.units[battery].stay.pack, self.level_kwh[battery]);
            for (grid_kw, kw) in grid_kw.iter_mut().zip(layout.clock.means(&alone.steps[battery])) {
                *grid_kw += kw;
                level_kwh += layout.slots.hours() * pack.stored_kw(kw);
                self.alone_kwh.push(level_kwh);
            }
        }
        self.due = layout.meter.peaks_of(&grid_kw);
        Ok(())
    }

    fn expect_what_no_car_can_shave(&mut self) {
        let (layout, mut may_shave) = (self.layout, vec![false; self.layout.meter.intervals.len()]);
        for stay in self.arrivals.iter().map(|&car| &layout.units[car].stay).filter(|stay| stay.v2g_kw > 0.0) {
            layout.clock.touched(stay.span()).for_each(|slot| may_shave[layout.meter.interval_of[slot]] = true);
        }
        for (k, interval) in layout.meter.intervals.iter().enumerate().filter(|(k, _)| !may_shave[*k]) {
            self.due.note(k, interval.mean(&layout.base_kw));
        }
    }

    fn walk(mut self, progress: Progress) -> Result<Run> {
        let (layout, mut dispatcher, mut next) = (self.layout, Dispatcher::new(self.layout), 0);
        let (stay, mut seats) = (|unit: usize| &layout.units[unit].stay, Vec::new());
        for span in layout.clock.cut(self.arrivals.iter().flat_map(|&car| [stay(car).from, stay(car).until])).spans() {
            let (now, slot) = (span.start, layout.slot(span.start));
            let come = self.arrivals[next..].iter().take_while(|&&car| stay(car).from <= now).count();
            self.present.retain(|&unit| stay(unit).until > now);
            self.present.extend(&self.arrivals[next..next + come]);
            next += come;
            if self.control.optimizes() && (now >= self.firm_until || (come > 0 && self.control == Control::Online)) {
                progress.report(now as f64 / layout.end() as f64, "Running the site day by day");
                self.plan(now)?;
            }

            let cap_kw = self.seat(&span, &mut seats);
            let unused_kw = dispatcher.share_out(span.clone(), &mut seats, self.control, cap_kw);
            let step = |kw| Step { from: span.start, until: span.end, kw };
            record(&mut self.run.unused, step(unused_kw));
            for &Seat { unit, kw, held_by, .. } in &seats {
                record(&mut self.run.steps[unit], step(kw));
                self.level_kwh[unit] =
                    stay(unit).pack.levels.nearest(self.level_kwh[unit] + stay(unit).pack.stored_kwh(&step(kw)));
                self.run.held_by[unit] = held_by.or(self.run.held_by[unit]);
                self.drawn_kwh += kw * step(kw).hours();
            }
            let interval = layout.meter.interval_at(slot);
            if span.end == layout.second(interval.slots.end) {
                let drawn_kw =
                    std::mem::take(&mut self.drawn_kwh) / (layout.slots.hours() * interval.slots.len() as f64);
                self.due.note(layout.meter.interval_of[slot], interval.mean(&layout.base_kw) + drawn_kw);
            }
        }
        Ok(self.run)
    }

    /// Whether there is anything to decide for a unit.
    fn is_active(&self, unit: usize) -> bool {
        let (own, level_kwh) = (&self.layout.units[unit], self.level_kwh[unit]);
        own.stay.v2g_kw > 0.0 || (own.stay.max_kw > 0.0 && own.missing_kwh(level_kwh) > NEGLIGIBLE)
    }

    /// Writes a seat for each active unit, and returns the course's cap.
    fn seat(&mut self, span: &Range<i64>, seats: &mut Vec<Seat>) -> f64 {
        let period = self.course.as_ref().map(|course| (course.horizon.clock.at(span.start), course));
        let period = period.filter(|(period, course)| *period < course.horizon.periods.len());
        let (hours, mut planned_kw) = (hours(span.end - span.start), 0.0);
        seats.clear();
        for &unit in &self.present {
            let (leg, pack, level_kwh) = (&self.legs[unit], &self.layout.units[unit].stay.pack, self.level_kwh[unit]);
            let stored_kw =
                period.and_then(|(period, _)| leg.stored_kw.get(period.checked_sub(leg.first)?)).map_or(0.0, |kw| *kw);
            self.due_level_kwh[unit] += hours * stored_kw;
            planned_kw += pack.plug_kw(stored_kw);
            // A unit that is on course holds one power, rather than chase rounding.
            let to_course_kw = (self.due_level_kwh[unit] - level_kwh) / hours;
            let wish_kw = pack.plug_kw(if (to_course_kw - stored_kw).abs() < 1e-7 { stored_kw } else { to_course_kw });
            let seat = Seat { unit, level_kwh, wish_kw, is_short: leg.is_short, kw: 0.0, held_by: None };
            seats.extend(self.is_active(unit).then_some(seat));
        }
        period.map_or(f64::INFINITY, |(period, course)| course.cap_kw[period].max(planned_kw) + NEGLIGIBLE)
    }

    /// Sets a new course from `now` for the units that are known of.
    fn plan(&mut self, now: i64) -> Result<()> {
        let (layout, is_online) = (self.layout, self.control == Control::Online);
        self.firm_until = if is_online { layout.second(layout.slot(now + FIRM)) } else { self.foreseen_until(now) };
        let known_until = if is_online { now } else { self.firm_until + OVERLAP };
        let coming = if self.arrivals.is_empty() { &[] } else { layout.arriving(now, known_until) };
        let is_worth_planning = |&unit: &usize| {
            let (own, least_kwh) = (
                &layout.units[unit],
                layout.units[unit].stay.min_kw.max(layout.units[unit].step_kw) * layout.slots.hours(),
            );
            self.is_active(unit)
                && (own.stay.v2g_kw > 0.0
                    || own.stay.pack.plug_kw(own.missing_kwh(self.level_kwh[unit])) >= least_kwh - NEGLIGIBLE)
        };
        let units = Vec::from_iter(self.present.iter().chain(coming).copied().filter(is_worth_planning));
        for &unit in self.present.iter().chain(coming) {
            (self.legs[unit], self.due_level_kwh[unit]) = (Leg::default(), self.level_kwh[unit]);
        }
        let until = |&unit: &usize| match Some(unit) == layout.battery() {
            true => (known_until + BATTERY_AHEAD).min(layout.end()),
            false => layout.units[unit].stay.until,
        };
        self.course = None;
        let Some(end) = units.iter().map(until).max() else { return Ok(()) };

        let exact_for = if layout.site.wiring.is_some() { FIRM } else { EXACT };
        let horizon = ControlHorizon::new(layout, now..end, if is_online { now + exact_for } else { end }, &units);
        let units = Vec::from_iter(units.into_iter().map(|unit| (unit, self.level_kwh[unit])));
        let question = Question {
            layout,
            due: &self.due,
            drawn_kwh: self.drawn_kwh,
            battery_aim_kwh: self.battery_aim_kwh(horizon.clock.edges()[horizon.periods.len()]),
            outlook: if is_online { Outlook::new(layout, &self.zone, &horizon, &units) } else { Outlook::default() },
            impatience: if is_online && self.is_shared() { IMPATIENCE } else { 0.0 },
            horizon,
            units,
        };
        let stalled = || Error::new(format!("no plan was found at {}", layout.slots.start_of(layout.slot(now))));
        let mut course = question.answer().ok_or_else(stalled)?;
        for leg in course.legs.drain(..) {
            let unit = leg.unit;
            self.legs[unit] = leg;
        }
        self.course = Some(course);
        self.run.solves += 1;
        Ok(())
    }

    /// Whether what one car may take, or pays, can depend on another.
    fn is_shared(&self) -> bool {
        let site = self.layout.site;
        !site.tariff.demand.is_empty() || site.connection_kw.is_some() || site.wiring.is_some()
    }

    /// Until when foresight follows the course that it sets now.
    fn foreseen_until(&self, now: i64) -> i64 {
        let layout = self.layout;
        let stay_slots: usize =
            self.arrivals.iter().map(|&car| layout.clock.touched(layout.units[car].stay.span()).len()).sum();
        let battery_slots = layout.battery().map_or(0, |_| 8 * layout.slots.count);
        let month = &layout.meter.months[layout.meter.interval_at(layout.slot(now)).month];
        if stay_slots + battery_slots <= AT_ONCE { layout.end() } else { layout.second(month.slots.end) }
    }

    /// The level that the battery would have at a second if there were no cars, or else that at which it starts.
    fn battery_aim_kwh(&self, second: i64) -> f64 {
        self.alone_kwh.get(self.layout.slot(second - 1)).copied().unwrap_or(self.layout.site.battery.capacity_kwh / 2.0)
    }
}

/// Adds a step, unless it is idle. One that goes on from the last lengthens that.
fn record(steps: &mut Vec<Step>, step: Step) {
    match steps.last_mut() {
        _ if step.kw == 0.0 => {}
        Some(last) if last.until == step.from && last.kw == step.kw => last.until = step.until,
        _ => steps.push(step),
    }
}
