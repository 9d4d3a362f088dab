//! Shares out one piece of time, in which nobody comes or goes.
//!
//! Powers only ever rise from zero, and each as far as its charger, its battery, the wiring and the connection allow.
//! So the limits hold at every instant, whatever a policy asks for.

use std::ops::Range;

use super::Control;
use super::layout::{Layout, NEGLIGIBLE, hours};
use crate::numerics::Complex;

/// A smaller power is not worth starting a charger for, until the car runs out of time.
const SLIGHT_KW: f64 = 5e-3;

/// What kept a car from more power.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum HeldBy {
    Connection,
    Line(usize),
}

/// A unit during the piece.
pub(super) struct Seat {
    pub unit: usize,
    pub level_kwh: f64,
    /// What would bring it back on its course.
    pub wish_kw: f64,
    /// Whether its course leaves it short.
    pub is_short: bool,
    pub kw: f64,
    pub held_by: Option<HeldBy>,
}

pub(super) struct Dispatcher<'a> {
    layout: &'a Layout<'a>,
    span: Range<i64>,
    hours: f64,
    /// What the units draw together.
    drawn_kw: f64,
    /// On each line: the current of those that charge, and of those that discharge.
    currents: Vec<[Complex; 2]>,
}

impl<'a> Dispatcher<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Self {
        let currents = vec![Default::default(); layout.lines.limits.len()];
        Self { layout, span: 0..0, hours: 0.0, drawn_kw: 0.0, currents }
    }

    /// Gives each seat its power, and returns how much of the solar power goes unused.
    /// A course that is followed keeps the units within `cap_kw` together, unless a car would then be short.
    pub fn share_out(&mut self, span: Range<i64>, seats: &mut [Seat], control: Control, cap_kw: f64) -> f64 {
        (self.hours, self.span, self.drawn_kw) = (hours(span.end - span.start), span, 0.0);
        let layout = self.layout;
        let rank = |seat: &Seat| {
            let unit = &layout.units[seat.unit];
            match control {
                _ if Some(seat.unit) == layout.battery() => f64::INFINITY,
                Control::Uncoordinated => unit.stay.from as f64,
                Control::EarliestDeadline => unit.stay.until as f64,
                _ => {
                    hours(unit.stay.until)
                        - unit.missing_kwh(seat.level_kwh) / unit.stay.pack.stored_kw(unit.stay.max_kw).max(NEGLIGIBLE)
                }
            }
        };
        seats.sort_by(|a, b| rank(a).total_cmp(&rank(b)).then(a.unit.cmp(&b.unit)));
        if control.optimizes() {
            self.follow(seats, cap_kw);
        }
        for seat in seats.iter_mut().filter(|seat| Some(seat.unit) != layout.battery()) {
            if seat.kw >= 0.0 && (seat.is_short || !control.optimizes()) {
                self.raise(seat, f64::INFINITY, f64::INFINITY);
            }
        }
        let unused_kw = self.hold_export(seats, control);
        let taps = seats.iter().flat_map(|seat| layout.taps(seat.unit));
        taps.for_each(|tap| self.currents[tap.line] = Default::default());
        unused_kw
    }

    /// First what each wishes, rounded down to what its charger can do. Then what cannot wait, and then rounding up.
    fn follow(&mut self, seats: &mut [Seat], cap_kw: f64) {
        let units = &self.layout.units;
        seats.iter_mut().filter(|seat| seat.wish_kw < -SLIGHT_KW).for_each(|seat| self.discharge(seat));
        seats
            .iter_mut()
            .filter(|seat| seat.wish_kw > SLIGHT_KW)
            .for_each(|seat| self.raise(seat, seat.wish_kw, cap_kw));
        for seat in seats.iter_mut().filter(|seat| seat.kw >= 0.0) {
            let unit = &units[seat.unit];
            let urgent_kw =
                unit.stay.pack.plug_kw(unit.missing_kwh(seat.level_kwh) - unit.room_kwh(self.span.end)) / self.hours;
            if urgent_kw > seat.kw + NEGLIGIBLE {
                self.raise(seat, unit.at_least(urgent_kw), f64::INFINITY);
            }
        }
        let mut behind =
            Vec::from_iter(seats.iter_mut().filter(|seat| seat.kw >= 0.0 && seat.wish_kw > seat.kw + SLIGHT_KW));
        behind.sort_by(|a, b| (b.wish_kw - b.kw).total_cmp(&(a.wish_kw - a.kw)));
        for seat in behind {
            let unit = &units[seat.unit];
            let is_nearly_full =
                unit.stay.pack.plug_kw(unit.missing_kwh(seat.level_kwh)) < 2.0 * unit.stay.min_kw * self.hours;
            self.raise(seat, if is_nearly_full { f64::INFINITY } else { unit.at_least(seat.wish_kw) }, cap_kw);
        }
    }

    /// Raises a seat's charging toward `to_kw`.
    fn raise(&mut self, seat: &mut Seat, to_kw: f64, cap_kw: f64) {
        let (layout, unit) = (self.layout, &self.layout.units[seat.unit]);
        let (stay, slot) = (&unit.stay, layout.slot(self.span.start));
        let to_full_kw = stay.pack.plug_kw(stay.pack.levels.high - seat.level_kwh) / self.hours;
        let own_kw = to_kw.min(to_full_kw).min(stay.most_kw(seat.level_kwh, self.hours));
        let connection = (layout.connection_kw - layout.base_kw[slot] - self.drawn_kw, HeldBy::Connection);
        let (room_kw, limit) =
            self.room(seat.unit, 0).fold(connection, |least, room| if room.0 < least.0 { room } else { least });
        if seat.kw + room_kw < own_kw - NEGLIGIBLE {
            seat.held_by = Some(limit);
        }
        let mut kw = unit.at_most(own_kw.min(seat.kw + room_kw.min(cap_kw - self.drawn_kw)));

        // Leave no remainder too small for the charger to deliver in the next slot.
        let next_kw = stay.min_kw * hours((stay.until - self.span.end).min(layout.slots.seconds())) / self.hours;
        if (unit.step_kw.max(NEGLIGIBLE)..next_kw - NEGLIGIBLE).contains(&(to_full_kw - kw)) {
            let is_held_for_good = to_full_kw > stay.max_kw && to_full_kw - next_kw < stay.min_kw;
            kw = if is_held_for_good { kw } else { unit.at_most(to_full_kw - next_kw) };
        }
        if kw > seat.kw {
            self.set(seat, kw, 0);
        }
    }

    fn discharge(&mut self, seat: &mut Seat) {
        let (unit, stay) = (&self.layout.units[seat.unit], &self.layout.units[seat.unit].stay);
        let to_empty_kw = -stay.pack.plug_kw(stay.pack.levels.low - seat.level_kwh) / self.hours;
        let own_kw = (-seat.wish_kw).min(stay.v2g_kw).min(to_empty_kw);
        let kw = unit.at_most(self.room(seat.unit, 1).fold(own_kw, |least, (kw, _)| least.min(kw)));
        self.set(seat, 0.0 - kw, 1);
    }

    /// The kW that a unit may add in one direction before each of its lines is full.
    fn room(&self, unit: usize, direction: usize) -> impl Iterator<Item = (f64, HeldBy)> {
        self.layout.taps(unit).iter().map(move |tap| {
            let (current, max_a) = (self.currents[tap.line][direction], self.layout.lines.limits[tap.line].max_a);
            let (along, size) = ((current * tap.amperes.conj()).re, tap.amperes.norm_sqr());
            let reach = (along * along + size * (max_a * max_a - current.norm_sqr())).max(0.0).sqrt();
            (((reach - along) / size).max(0.0), HeldBy::Line(tap.line))
        })
    }

    fn set(&mut self, seat: &mut Seat, kw: f64, direction: usize) {
        for tap in self.layout.taps(seat.unit) {
            self.currents[tap.line][direction] += tap.amperes * (kw.abs() - seat.kw.abs());
        }
        self.drawn_kw += kw - seat.kw;
        seat.kw = kw;
    }

    /// Turns down the panels, and then those that discharge, until the export is within the connection's limit.
    /// Optimizing control also exports no solar power at a price below zero.
    fn hold_export(&mut self, seats: &mut [Seat], control: Control) -> f64 {
        let (layout, slot) = (self.layout, self.layout.slot(self.span.start));
        let most_kw = if control.optimizes() && layout.prices.sell[slot] < 0.0 { 0.0 } else { layout.connection_kw };
        let unused_kw = (-layout.base_kw[slot] - self.drawn_kw - most_kw).clamp(0.0, layout.solar_kw[slot]);
        for seat in seats.iter_mut().rev().filter(|seat| seat.kw < 0.0) {
            let excess_kw = -layout.base_kw[slot] - self.drawn_kw - unused_kw - layout.connection_kw;
            if excess_kw > 0.0 {
                self.set(seat, 0.0 - layout.units[seat.unit].at_most(-seat.kw - excess_kw), 1);
            }
        }
        unused_kw
    }
}
