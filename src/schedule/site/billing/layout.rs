//! Checked premises, laid out on their slots.

use super::{MAX_STAY_SLOTS, Premises, plugs};
use crate::car::Fill;
use crate::error::ensure;
use crate::schedule::engine::{Clock, Stay, Tariff};
use crate::schedule::rate::Meter;
use crate::schedule::site::chargers::Turn;
use crate::schedule::wiring::{Lines, Tap};
use crate::schedule::{Series, Session, Slots};
use crate::{Error, Result};

/// Energies in kWh and powers in kW below this are rounding.
pub(super) const NEGLIGIBLE: f64 = 1e-6;

pub(in crate::schedule::site) struct Layout<'a> {
    pub(super) site: &'a Premises,
    pub(super) slots: Slots,
    pub(super) clock: Clock,
    pub(super) meter: Meter<'a>,
    /// For planning: in the tiers that the building reaches, and with selling never dearer than buying.
    pub(super) prices: Tariff,
    /// The largest price either way, or 1 if energy is free.
    pub(super) dearest: f64,
    pub(super) building_kw: Vec<f64>,
    pub(super) solar_kw: Vec<f64>,
    /// The building less the solar.
    pub(super) base_kw: Vec<f64>,
    /// Infinite where there is no limit.
    pub(super) connection_kw: f64,
    pub(super) lines: Lines,
    pub turns: Vec<Option<Turn>>,
    pub(super) fills: Vec<Option<Fill>>,
    /// The cars in the order of the sessions, and then the battery if there is one.
    pub(super) units: Vec<Unit>,
    /// The cars that spend any time at a charger, from the first to come.
    pub(super) arrivals: Vec<usize>,
}

/// A car or the battery, within what its charger allows.
pub(super) struct Unit {
    pub stay: Stay,
    /// Its place in the wiring.
    pub plug: Option<usize>,
    /// Its power is a multiple of this, unless it is 0.
    pub step_kw: f64,
}

impl<'a> Layout<'a> {
    pub fn new(site: &'a Premises, slots: Slots) -> Result<Self> {
        site.validate()?;
        let stay_slots: usize = site.sessions.iter().map(|s| slots.touched(s.arrival, s.departure).len()).sum();
        ensure!(
            stay_slots <= MAX_STAY_SLOTS,
            "the stays add up to {stay_slots} slots, and the limit is {MAX_STAY_SLOTS}: bill fewer months, or use longer slots"
        );
        let meter = Meter::new(&site.tariff, slots, &site.details.zone()?, site.peak_so_far_kw.unwrap_or(0.0));
        let meter = meter.map_err(|error| error.at("tariff"))?;
        let on_slots = |series: &Option<Series>, name: &str| {
            let gap = |error: Error| {
                Error::new(format!("{error}: fill the gap, or bill the time before or after it")).at(name)
            };
            series.as_ref().map_or_else(|| Ok(vec![0.0; slots.count]), |series| series.resample(&slots).map_err(gap))
        };
        let building_kw = on_slots(&site.building_kw, "load")?;
        let solar_kw = Vec::from_iter(on_slots(&site.solar_kw, "solar")?.into_iter().map(|kw| kw.max(0.0)));
        let base_kw = Vec::from_iter(building_kw.iter().zip(&solar_kw).map(|(building, solar)| building - solar));
        let mut prices = meter.prices(&base_kw);
        prices.sell.iter_mut().zip(&prices.buy).for_each(|(sell, buy)| *sell = sell.min(*buy));

        let lines = site.wiring.as_ref().map_or_else(|| Ok(Lines::default()), |wiring| wiring.lines());
        let lines = lines.map_err(|error| error.at("wiring"))?;
        let (turns, fills) = (plugs::assign(site)?, site.details.fills(&site.sessions)?);
        let car = |car: usize| Unit::of_car(site, &site.sessions[car], turns[car], fills[car].as_ref(), &slots);
        let battery = site.has_battery().then(|| Unit { stay: site.battery.stay(&slots), plug: None, step_kw: 0.0 });
        let units = Vec::from_iter((0..turns.len()).map(car).chain(battery));
        let mut arrivals = Vec::from_iter((0..turns.len()).filter(|&car| !units[car].stay.span().is_empty()));
        arrivals.sort_by_key(|&car| units[car].stay.from);
        Ok(Self {
            site,
            slots,
            clock: slots.clock(),
            meter,
            dearest: Some(prices.dearest()).filter(|price| *price > 0.0).unwrap_or(1.0),
            prices,
            building_kw,
            solar_kw,
            base_kw,
            connection_kw: site.connection_kw.unwrap_or(f64::INFINITY),
            lines,
            turns,
            fills,
            units,
            arrivals,
        })
    }

    /// The battery's position among the units.
    pub(super) fn battery(&self) -> Option<usize> {
        self.site.has_battery().then_some(self.turns.len())
    }

    pub(super) fn taps(&self, unit: usize) -> &[Tap] {
        self.units[unit].plug.map_or(&[], |plug| &self.lines.taps[plug])
    }

    /// The second at which a slot begins.
    pub(super) fn second(&self, slot: usize) -> i64 {
        slot as i64 * self.slots.seconds()
    }

    /// The slot in which a second lies.
    pub(super) fn slot(&self, second: i64) -> usize {
        (second / self.slots.seconds()) as usize
    }

    pub(super) fn end(&self) -> i64 {
        self.second(self.slots.count)
    }

    /// The cars that get their charger after one second, up to and with another.
    pub(super) fn arriving(&self, after: i64, until: i64) -> &[usize] {
        let [first, last] =
            [after, until].map(|second| self.arrivals.partition_point(|&car| self.units[car].stay.from <= second));
        &self.arrivals[first..last.max(first)]
    }

    /// The name of each car's charger in the wiring.
    pub fn charger_name(&self, car: usize) -> Option<&'a String> {
        Some(&self.site.wiring.as_ref()?.parts[self.units[car].plug?].name)
    }
}

impl Unit {
    fn of_car(site: &Premises, session: &Session, turn: Option<Turn>, fill: Option<&Fill>, slots: &Slots) -> Self {
        let arrival = turn.map_or(session.departure, |turn| turn.from);
        let mut stay = Session { arrival, ..session.clone() }.stay(slots, 0).with_v2g(site.v2g).along(fill);
        // What a car took beyond its target, a later arrival might keep it from giving back.
        stay.pack.levels.high = stay.pack.leaves_with.high;
        let Some((wiring, plug)) = site.wiring.as_ref().zip(turn.map(|turn| turn.charger)) else {
            return Self { stay, plug: None, step_kw: 0.0 };
        };
        let charger = &wiring.parts[plug];
        let kw = |amperes: f64| charger.phases.map_or(0.0, |phases| amperes * phases.kw_per_ampere(wiring.volts));
        let mut unit = Self { stay, plug: Some(plug), step_kw: kw(charger.step_a.unwrap_or(0.0)) };
        unit.stay.min_kw = unit.step_up(kw(charger.min_a.unwrap_or(0.0)).max(unit.stay.min_kw));
        [unit.stay.max_kw, unit.stay.v2g_kw] =
            [unit.stay.max_kw, unit.stay.v2g_kw].map(|own| unit.at_most(own.min(kw(charger.max_a))));
        unit
    }

    /// The greatest power up to `kw` at which its charger runs.
    pub fn at_most(&self, kw: f64) -> f64 {
        let stepped = if self.step_kw > 0.0 { (kw / self.step_kw + 1e-9).floor() * self.step_kw } else { kw };
        if stepped < self.stay.min_kw.max(NEGLIGIBLE) - 1e-9 { 0.0 } else { stepped }
    }

    /// The least power from a positive `kw` on at which its charger runs.
    pub fn at_least(&self, kw: f64) -> f64 {
        self.step_up(kw.max(self.stay.min_kw))
    }

    fn step_up(&self, kw: f64) -> f64 {
        if self.step_kw > 0.0 { (kw / self.step_kw - 1e-9).ceil() * self.step_kw } else { kw }
    }

    /// The stored energy that it lacks at a level.
    pub fn missing_kwh(&self, level_kwh: f64) -> f64 {
        (self.stay.pack.target_kwh - level_kwh).max(0.0)
    }

    /// What full power would store from a second on, but for its curve.
    pub fn room_kwh(&self, from: i64) -> f64 {
        self.stay.pack.stored_kw(self.stay.max_kw) * hours(self.stay.until - from.max(self.stay.from))
    }
}

pub(super) fn hours(seconds: i64) -> f64 {
    seconds as f64 / 3600.0
}
