//! The time ahead as a conic program:
//!
//! ```text
//! energy bought − energy sold + demand charges on peaks above those already due + shortfall + crowding
//! ```
//!
//! Its variables are the mean power of each unit in each period. A line of the wiring holds the phasor sum of its
//! chargers' currents within a disc.

use std::collections::BTreeMap;

use super::horizon::{ControlHorizon, HorizonPeriod};
use super::layout::{Layout, hours};
use super::outlook::Outlook;
use crate::numerics::Complex;
use crate::numerics::conic::Conic;
use crate::schedule::engine::Interval;
use crate::schedule::rate::Peaks;

/// A kWh that a car misses counts for this many times the dearest, beside what it could add to the demand charges.
const SHORTFALL: f64 = 20.0;
/// Against that shortfall: a kWh in a period that will be full, one over the connection's limit, and one that the
/// battery lacks at the end of the bill or of a horizon before that.
const CROWDING: f64 = 0.2;
const OVERLOAD: f64 = 8.0;
const BATTERY_AT_END: f64 = 4.0;
const BATTERY_ON_THE_WAY: f64 = 0.25;
/// Against the dearest price: what decides between plans of equal cost, and how near the least cost a solve must get for each variable.
const TIE_BREAK: f64 = 1e-4;
const GAP: f64 = 1e-4;

pub(super) struct Question<'a> {
    pub layout: &'a Layout<'a>,
    pub horizon: ControlHorizon,
    /// Each with its level when the horizon begins, or when it comes.
    pub units: Vec<(usize, f64)>,
    /// The demand that is billed whatever is planned.
    pub due: &'a Peaks<'a>,
    /// What the units have drawn in the present demand interval before the horizon.
    pub drawn_kwh: f64,
    pub battery_aim_kwh: f64,
    pub outlook: Outlook,
    /// Per kWh and hour of waiting, against the dearest price.
    pub impatience: f64,
}

/// The answer.
pub(super) struct Course {
    pub horizon: ControlHorizon,
    pub legs: Vec<Leg>,
    /// For each period: the most that the units may draw together without raising a peak above that planned.
    pub cap_kw: Vec<f64>,
}

/// One unit's part of a course.
#[derive(Clone, Default)]
pub(super) struct Leg {
    pub unit: usize,
    pub first: usize,
    /// The rate at which it stores energy in each period from the first.
    pub stored_kw: Vec<f64>,
    /// Whether it ends below its target.
    pub is_short: bool,
}

/// A unit in one period.
#[derive(Clone, Copy)]
struct Member {
    unit: usize,
    /// The variable and the upper bound of its charging, and of its discharging.
    charge: (usize, f64),
    discharge: Option<(usize, f64)>,
}

struct Builder<'a> {
    question: &'a Question<'a>,
    conic: Conic,
    shortfall_price: f64,
    /// For each period.
    members: Vec<Vec<Member>>,
    /// By month and demand charge: the demand that is due, and a variable for each tier above it.
    peaks: BTreeMap<(usize, usize), (f64, Vec<usize>)>,
}

impl Question<'_> {
    /// `None` if no solver finds a course.
    pub fn answer(self) -> Option<Course> {
        let mut builder = Builder::new(&self);
        let own = Vec::from_iter(self.units.iter().map(|&(unit, level_kwh)| builder.add_unit(unit, level_kwh)));
        let mut on_lines = vec![Vec::new(); self.layout.lines.limits.len()];
        for period in 0..self.horizon.periods.len() {
            builder.add_connection(period);
            builder.add_wiring(period, &mut on_lines, |member| Some(member.charge));
            builder.add_wiring(period, &mut on_lines, |member| member.discharge);
        }
        builder.add_peaks();
        let x = builder.conic.solve(GAP * self.layout.dearest * builder.conic.variables() as f64)?;

        let leg = |(&(unit, _), (first, members, shortfall)): (&(usize, f64), (usize, Vec<Member>, usize))| {
            let pack = &self.layout.units[unit].stay.pack;
            let stored_kw = |member: &Member| {
                pack.stored_kw(x[member.charge.0])
                    + member.discharge.map_or(0.0, |(variable, _)| pack.stored_kw(-x[variable]))
            };
            Leg { unit, first, stored_kw: members.iter().map(stored_kw).collect(), is_short: x[shortfall] > 1e-3 }
        };
        let cap_kw = |period: &HorizonPeriod| {
            let interval = &self.layout.meter.intervals[period.interval];
            let peaks = interval.charges().filter_map(|charge| builder.peaks.get(&(interval.month, charge)));
            let peak_kw = peaks.map(|(due_kw, tiers)| due_kw + tiers.iter().map(|&tier| x[tier]).sum::<f64>());
            peak_kw.fold(f64::INFINITY, f64::min) - period.base_kw
        };
        let (legs, cap_kw) =
            (self.units.iter().zip(own).map(leg).collect(), self.horizon.periods.iter().map(cap_kw).collect());
        Some(Course { horizon: self.horizon, legs, cap_kw })
    }
}

impl<'a> Builder<'a> {
    fn new(question: &'a Question<'a>) -> Self {
        let (layout, rate) = (question.layout, question.layout.meter.rate);
        let dearest_tier = |charge: usize| rate.demand[charge].tiers.iter().map(|tier| tier.price).fold(0.0, f64::max);
        let in_month =
            |charges: u64| (0..rate.demand.len()).filter(|k| charges >> k & 1 == 1).map(dearest_tier).sum::<f64>();
        let per_kw = layout.meter.months.iter().map(|month| in_month(month.charges)).fold(0.0, f64::max);
        let interval_hours = layout.slots.hours().max(f64::from(rate.demand_minutes) / 60.0);
        Self {
            question,
            conic: Conic::default(),
            shortfall_price: SHORTFALL * layout.dearest + 2.0 * per_kw / interval_hours,
            members: vec![Vec::new(); question.horizon.periods.len()],
            peaks: BTreeMap::new(),
        }
    }

    /// Returns its first period, its variables in each, and that of its shortfall.
    /// It pays the price of energy sold, and what buying costs beyond that is paid at the connection.
    fn add_unit(&mut self, unit: usize, level_kwh: f64) -> (usize, Vec<Member>, usize) {
        let Question { layout, horizon, outlook, impatience, .. } = self.question;
        let (stay, now) = (&layout.units[unit].stay, horizon.clock.edges()[0]);
        let (periods, mut members) = (horizon.clock.touched(stay.span()), Vec::new());
        for (k, period) in periods.clone().zip(&horizon.periods[periods.clone()]) {
            // Within a demand interval no moment is preferred, or its energy would all be drawn in a burst at its start.
            let slots = &layout.meter.intervals[period.interval].slots;
            let middle = layout.second(slots.start).midpoint(layout.second(slots.end).max(period.span.end));
            let waiting = impatience * layout.dearest * hours(middle - now).min(24.0);
            let price = period.sell + waiting + CROWDING * self.shortfall_price * outlook.crowding(layout, unit, k);
            let mut power = |most_kw: f64, price: f64| {
                let most_kw = most_kw * stay.share(period.span.clone());
                (self.conic.variable(0.0, most_kw, period.hours * price), most_kw)
            };
            let charge = power(stay.max_kw, price);
            let discharge = (stay.v2g_kw > 0.0).then(|| power(stay.v2g_kw, TIE_BREAK * layout.dearest - price));
            members.push(Member { unit, charge, discharge });
            self.members[k].push(Member { unit, charge, discharge });
        }
        let periods_ahead = &horizon.periods[periods.clone()];
        let shortfall = match stay.v2g_kw > 0.0 || stay.taper.is_some() {
            true => self.add_levels(unit, level_kwh, &members, periods_ahead),
            false => {
                let need_kwh = layout.units[unit].missing_kwh(level_kwh).min(layout.units[unit].room_kwh(now));
                let shortfall = self.conic.variable(0.0, need_kwh, self.shortfall_price / stay.pack.charge_efficiency);
                let gain =
                    |(member, period): (&Member, &HorizonPeriod)| (member.charge.0, stay.pack.stored_kw(period.hours));
                self.conic.equal(members.iter().zip(periods_ahead).map(gain).chain([(shortfall, 1.0)]), need_kwh);
                shortfall
            }
        };
        (periods.start, members, shortfall)
    }

    /// Follows a unit's level from period to period, and returns the variable of its shortfall.
    fn add_levels(&mut self, unit: usize, level_kwh: f64, members: &[Member], periods: &[HorizonPeriod]) -> usize {
        let Question { layout, horizon, battery_aim_kwh, .. } = self.question;
        let (stay, pack) = (&layout.units[unit].stay, &layout.units[unit].stay.pack);
        let (aim_kwh, worth, leaves_with_kwh) = match Some(unit) == layout.battery() {
            true if horizon.clock.edges().last() == Some(&layout.end()) => (pack.target_kwh, BATTERY_AT_END, 0.0),
            true => (*battery_aim_kwh, BATTERY_ON_THE_WAY, 0.0),
            // No car is drained for another.
            false => {
                (pack.target_kwh, pack.charge_efficiency.recip(), level_kwh.min(pack.start_kwh).min(pack.target_kwh))
            }
        };
        let levels = Interval { low: if stay.v2g_kw > 0.0 { pack.levels.low } else { level_kwh }, ..pack.levels };
        let lines = stay.taper.as_ref().map_or(Vec::new(), |taper| taper.underside(levels, stay.max_kw).lines);
        let mut before = None;
        for (k, (member, period)) in members.iter().zip(periods).enumerate() {
            let low = if k + 1 == members.len() { levels.low.max(leaves_with_kwh) } else { levels.low };
            let after = self.conic.variable(low.min(levels.high - 1e-4), levels.high, 0.0);
            let start_kwh = if before.is_none() { level_kwh } else { 0.0 };
            let powers = [Some((member.charge.0, 1.0)), member.discharge.map(|(variable, _)| (variable, -1.0))];
            let gains =
                powers.into_iter().flatten().map(|(variable, sign)| (variable, pack.stored_kw(sign * period.hours)));
            self.conic.equal(gains.chain(before.map(|level| (level, 1.0))).chain([(after, -1.0)]), -start_kwh);
            // A rising side of its curve holds at the level before the period, and a falling one after.
            for line in &lines {
                let (level, fixed_kwh) = if line.per_kwh > 0.0 { (before, start_kwh) } else { (Some(after), 0.0) };
                let power = (member.charge.0, stay.share(period.span.clone()).recip());
                self.conic
                    .at_most(level.map(|level| (level, -line.per_kwh)).into_iter().chain([power]), line.at(fixed_kwh));
            }
            before = Some(after);
        }
        let shortfall = self.conic.variable(0.0, (aim_kwh - levels.low).max(0.0) + 1.0, worth * self.shortfall_price);
        self.conic.at_most(before.into_iter().chain([shortfall]).map(|variable| (variable, -1.0)), -aim_kwh);
        shortfall
    }

    /// The net power of the units in a period, and its range.
    fn net(&self, period: usize) -> (Vec<(usize, f64)>, Interval) {
        let (mut sum, mut reach) = (Vec::with_capacity(self.members[period].len() + 3), Interval::only(0.0));
        for &Member { charge, discharge, .. } in &self.members[period] {
            sum.push((charge.0, 1.0));
            sum.extend(discharge.map(|(variable, _)| (variable, -1.0)));
            reach = Interval { low: reach.low - discharge.map_or(0.0, |(_, kw)| kw), high: reach.high + charge.1 };
        }
        (sum, reach)
    }

    /// The connection's limit either way, and what buying costs beyond selling.
    fn add_connection(&mut self, period: usize) {
        let (limit_kw, (mut net, mut reach)) = (self.question.layout.connection_kw, self.net(period));
        let &HorizonPeriod { hours, base_kw, solar_kw, buy, sell, .. } = &self.question.horizon.periods[period];
        if net.is_empty() {
            return;
        }
        if base_kw + reach.high > limit_kw {
            // Where the building alone fills the connection, the battery does what it can, and no car adds to it.
            let overload_price = OVERLOAD * self.shortfall_price * hours;
            let over =
                (base_kw > limit_kw - 1e-3).then(|| self.conic.variable(0.0, base_kw - limit_kw + 1.0, overload_price));
            self.conic.at_most(net.iter().copied().chain(over.map(|over| (over, -1.0))), limit_kw - base_kw);
        }
        let floods = base_kw + reach.low < -limit_kw;
        if solar_kw > 0.0 && (floods || sell < 0.0) {
            net.push((self.conic.variable(0.0, solar_kw, hours * sell), 1.0));
            reach.high += solar_kw;
        }
        if floods {
            let most_kw = (limit_kw + base_kw).max(1e-4 - solar_kw);
            self.conic.at_most(net.iter().map(|&(variable, sign)| (variable, -sign)), most_kw);
        }
        if buy > sell && base_kw + reach.low >= 0.0 {
            net.iter().for_each(|&(variable, sign)| self.conic.add_cost(variable, sign * hours * (buy - sell)));
        } else if buy > sell && base_kw + reach.high > 0.0 {
            let bought = self.conic.variable(0.0, base_kw + reach.high + 1.0, hours * (buy - sell));
            self.conic.at_most(net.into_iter().chain([(bought, -1.0)]), -base_kw);
        }
    }

    /// Holds the currents of one direction. Those of a line lie within 60° of each other, so the two directions
    /// together are then within the limit too.
    fn add_wiring(
        &mut self,
        period: usize,
        on_lines: &mut [Vec<(usize, Complex, f64)>],
        power: fn(&Member) -> Option<(usize, f64)>,
    ) {
        let (layout, mut used) = (self.question.layout, Vec::new());
        for (member, (variable, most_kw)) in
            self.members[period].iter().filter_map(|member| Some((member, power(member)?)))
        {
            for tap in layout.taps(member.unit) {
                used.extend(on_lines[tap.line].is_empty().then_some(tap.line));
                on_lines[tap.line].push((variable, tap.amperes / layout.lines.limits[tap.line].max_a, most_kw));
            }
        }
        for line in used {
            let (terms, first) = (&on_lines[line], on_lines[line][0].1);
            if terms.iter().map(|&(_, share, most_kw)| share * most_kw).sum::<Complex>().norm_sqr() > 1.0 + 1e-9 {
                match terms.iter().all(|(_, share, _)| (share.im * first.re - share.re * first.im).abs() < 1e-14) {
                    true => self.conic.at_most(terms.iter().map(|&(variable, share, _)| (variable, share.norm())), 1.0),
                    false => self.conic.within(terms.iter().map(|&(variable, share, _)| (variable, share)), 1.0),
                }
            }
            on_lines[line].clear();
        }
    }

    /// Holds the mean import of each demand interval under the peak of each of its charges.
    fn add_peaks(&mut self) {
        let Question { layout, horizon, drawn_kwh, .. } = self.question;
        let reaches = (0..horizon.periods.len()).map(|k| horizon.periods[k].base_kw.max(0.0) + self.net(k).1.high);
        let base_kw = &layout.base_kw[layout.meter.intervals[horizon.periods[0].interval].slots.clone()];
        let most_kw = reaches.fold(0.0, f64::max)
            + base_kw.iter().fold(0.0, |most, kw| kw.max(most))
            + drawn_kwh.abs() / layout.slots.hours();
        let mut next = 0;
        for group in horizon.periods.chunk_by(|one, next| one.interval == next.interval) {
            let (interval, periods) = (&layout.meter.intervals[group[0].interval], next..next + group.len());
            next = periods.end;
            let (interval_hours, group_hours) = (layout.slots.hours() * interval.slots.len() as f64, group[0].hours);
            let (all_hours, base_kw) = match group_hours > interval_hours + 1e-9 {
                true => (group_hours, group[0].base_kw),
                false => (interval_hours, interval.mean(&layout.base_kw)),
            };
            let fixed_kw = base_kw + if periods.start == 0 { drawn_kwh / all_hours } else { 0.0 };
            let (mut sum, mut reach_kw) = (Vec::new(), fixed_kw);
            for (k, period) in periods.zip(group).filter(|_| interval.charges != 0) {
                let ((net, reach), share) = (self.net(k), period.hours / all_hours);
                sum.extend(net.into_iter().map(|(variable, sign)| (variable, share * sign)));
                reach_kw += share * reach.high;
            }
            for charge in interval.charges().filter(|_| !sum.is_empty()) {
                let conic = &mut self.conic;
                let tiers = || tiers_above(conic, self.question, (interval.month, charge), most_kw + 1.0);
                let (due_kw, tiers) = self.peaks.entry((interval.month, charge)).or_insert_with(tiers);
                if reach_kw > *due_kw {
                    self.conic
                        .at_most(sum.iter().copied().chain(tiers.iter().map(|&tier| (tier, -1.0))), *due_kw - fixed_kw);
                }
            }
        }
    }
}

/// The demand that is due under a charge, and a variable for each tier from there to `most_kw`.
/// A tier that is cheaper than one before it is planned at the price of that one, which keeps the program convex.
fn tiers_above(
    conic: &mut Conic,
    question: &Question,
    (month, charge): (usize, usize),
    most_kw: f64,
) -> (f64, Vec<usize>) {
    let due_kw = question.due.billed_kw(month, Some(charge));
    let (mut reached_kw, mut dearest, mut tiers) = (due_kw, TIE_BREAK * question.layout.dearest, Vec::new());
    for (end_kw, price) in question.layout.meter.rate.demand[charge].blocks(1.0, 0.0) {
        if end_kw.min(most_kw) > reached_kw {
            dearest = dearest.max(price);
            tiers.push(conic.wide_variable(0.0, end_kw.min(most_kw) - reached_kw, dearest));
            reached_kw = end_kw;
        }
    }
    (due_kw, tiers)
}
