//! A checked site laid out on its slots, and the powers that a policy decides for it.

use super::Site;
use super::chargers::{self, Turn};
use crate::Result;
use crate::error::ensure;
use crate::schedule::stay::Stay;
use crate::schedule::{Convergence, Session, Slots};

/// The most that the slots of all stays at a site may add up to.
pub const MAX_CAR_SLOTS: usize = 250_000;
/// The most that the slots still ahead of the cars present may add up to over all online solves.
pub const MAX_ONLINE_CAR_SLOTS: usize = 5_000_000;

pub(super) struct Day<'a> {
    pub site: &'a Site,
    pub slots: Slots,
    pub price: Vec<f64>,
    pub export_price: Vec<f64>,
    pub solar_kw: Vec<f64>,
    /// Infinite where there is no limit.
    pub connection_kw: f64,
    pub turns: Vec<Option<Turn>>,
    /// Each session's time at its charger.
    pub stays: Vec<Stay>,
}

/// What a policy decides.
pub(super) struct Dispatch {
    /// For each car, over the slots of its stay.
    pub cars_kw: Vec<Vec<f64>>,
    pub battery_kw: Vec<f64>,
    /// What is used of the solar power.
    pub solar_kw: Vec<f64>,
    /// How each optimization ended.
    pub solves: Vec<Convergence>,
}

impl<'a> Day<'a> {
    pub fn new(site: &'a Site) -> Result<Self> {
        site.validate()?;
        let slots = Slots::of_plan(site.slots, &site.tariff, &site.sessions)?;
        let car_slots: usize = site.sessions.iter().map(|s| slots.touched(s.arrival, s.departure).len()).sum();
        ensure!(
            car_slots <= MAX_CAR_SLOTS,
            "the stays add up to {car_slots} slots, and the limit for a site is {MAX_CAR_SLOTS}: plan fewer days, or use longer slots"
        );
        let price = site.tariff.resample(&slots).map_err(|error| error.at("tariff"))?;
        let solar_kw = match &site.solar_kw {
            Some(solar) => solar.resample(&slots).map_err(|error| error.at("solar"))?,
            None => vec![0.0; slots.count],
        };
        let turns = chargers::assign(&site.sessions, site.chargers);
        let stay = |(session, turn): (&Session, &Option<Turn>)| {
            let arrival = turn.map_or(session.departure, |turn| turn.from);
            Stay::new(&Session { arrival, v2g_kw: session.v2g_kw.filter(|_| site.v2g), ..session.clone() }, &slots)
        };
        Ok(Self {
            site,
            slots,
            export_price: price.iter().map(|&price| site.export_price.map_or(price, |paid| paid.min(price))).collect(),
            price,
            // Meters show an inverter's own use at night as a little negative solar.
            solar_kw: solar_kw.into_iter().map(|kw| kw.max(0.0)).collect(),
            connection_kw: site.connection_kw.unwrap_or(f64::INFINITY),
            stays: site.sessions.iter().zip(&turns).map(stay).collect(),
            turns,
        })
    }

    /// Nothing charges, and as much solar is exported as the connection allows.
    pub fn idle(&self) -> Dispatch {
        Dispatch {
            cars_kw: self.stays.iter().map(|stay| vec![0.0; stay.share.len()]).collect(),
            battery_kw: vec![0.0; self.slots.count],
            solar_kw: self.solar_kw.iter().map(|kw| kw.min(self.connection_kw)).collect(),
            solves: Vec::new(),
        }
    }

    /// The cars that are at a charger during a slot.
    pub fn present(&self, slot: usize) -> impl Iterator<Item = usize> {
        (0..self.stays.len()).filter(move |&car| self.stays[car].slots().contains(&slot))
    }
}

impl Dispatch {
    /// What the site draws in each slot; negative is exported.
    pub fn grid_kw(&self, day: &Day) -> Vec<f64> {
        let mut grid_kw: Vec<f64> = self.battery_kw.iter().zip(&self.solar_kw).map(|(kw, solar)| kw - solar).collect();
        for (stay, kw) in day.stays.iter().zip(&self.cars_kw) {
            grid_kw[stay.slots()].iter_mut().zip(kw).for_each(|(total, kw)| *total += kw);
        }
        grid_kw
    }
}
