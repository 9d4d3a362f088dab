//! One driver's options, and nothing about anybody else.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::Reply;
use super::names::{is_short, shortened};
use crate::Result;
use crate::car::Fill;
use crate::day_ahead::{Terms, asks_to_wait};
use crate::error::ensure;
use crate::fast_charge::Offer;

/// The content of an offer link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OfferSheet {
    /// The number under which the operator keeps this offer.
    pub ticket: u64,
    pub currency: String,
    /// The first is what the driver asked for, or already holds.
    pub deals: Vec<Deal>,
}

/// One way to charge, as a driver sees it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deal {
    pub station: String,
    /// Unset, it starts when the car plugs in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<Timestamp>,
    /// How far the station's clock is ahead of UTC at the start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub utc_offset_minutes: Option<i32>,
    /// Negative when the car sells.
    pub power_kw: f64,
    pub minutes: f64,
    pub saving: f64,
    /// What the driver pays, or is paid for selling.
    pub price: f64,
    /// The charge along the car's curve, where that is known. `power_kw` is then the most that it takes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fill: Option<Fill>,
}

impl OfferSheet {
    pub(crate) fn new(ticket: u64, currency: &str, deals: Vec<Deal>) -> Self {
        Self { ticket, currency: shortened(currency), deals }
    }

    /// The reply that takes the deal at this position.
    pub fn reply(&self, deal: usize) -> Reply {
        Reply { number: self.ticket, deal, walk_in: None }
    }

    pub(super) fn needs_version_2(&self) -> bool {
        self.deals.first().is_some_and(|first| first.fill.is_some() || first.is_held())
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure!((1..=4).contains(&self.deals.len()), "it holds {} options, not 1 to 4", self.deals.len());
        ensure!(self.ticket <= Reply::MAX_NUMBER && is_short(&self.currency), "its number or currency is too long");
        self.deals.iter().try_for_each(Deal::validate)
    }
}

impl Deal {
    /// "Charge now", and "wait and save" unless the wait is too short to matter.
    pub fn now_or_wait(station: &str, offer: &Offer) -> Vec<Self> {
        let offers = [Some(offer.declined()), asks_to_wait(offer).then_some(*offer)];
        offers.iter().flatten().map(|offer| Self::of(station, offer)).collect()
    }

    pub(crate) fn of(station: &str, offer: &Offer) -> Self {
        let deal = Self {
            station: shortened(station),
            start: None,
            utc_offset_minutes: None,
            power_kw: offer.power_kw,
            minutes: offer.minutes,
            saving: offer.payout(),
            price: offer.final_price,
            fill: None,
        };
        deal.rounded()
    }

    pub(crate) fn booked(terms: &Terms, zone: &TimeZone) -> Self {
        let deal = Self {
            station: shortened(&terms.station),
            start: Some(terms.start),
            utc_offset_minutes: Some(zone.to_offset(terms.start).seconds() / 60),
            power_kw: terms.power_kw,
            minutes: terms.minutes,
            saving: terms.incentive,
            price: terms.final_price,
            fill: None,
        };
        deal.rounded()
    }

    /// The same deal for a car that charges like this.
    #[must_use]
    pub fn along(self, fill: Option<&Fill>) -> Self {
        Self { fill: fill.map(Fill::rounded), ..self }
    }

    /// Whether, as the first of a link's deals, it is an offer that the driver has accepted before.
    pub fn is_held(&self) -> bool {
        self.start.is_none() && self.saving > 0.0
    }

    pub fn sells(&self) -> bool {
        self.power_kw < 0.0
    }

    pub fn energy_kwh(&self) -> f64 {
        self.fill.as_ref().map_or(self.power_kw.abs() * self.minutes / 60.0, Fill::energy_kwh)
    }

    /// How much longer this takes than the deal that was asked for.
    pub fn wait_minutes(&self, asked: &Self) -> f64 {
        self.minutes - asked.minutes
    }

    /// The saving for each minute more, where waiting is all that this deal asks.
    pub fn saving_per_minute(&self, asked: &Self) -> Option<f64> {
        let wait = self.wait_minutes(asked);
        (wait > 0.0 && self.start == asked.start && self.station == asked.station)
            .then(|| (self.saving - asked.saving) / wait)
    }

    /// Digits that nobody reads would only make the QR code denser.
    fn rounded(mut self) -> Self {
        for value in [&mut self.power_kw, &mut self.minutes, &mut self.saving, &mut self.price] {
            *value = (*value * 1e4).round() / 1e4;
        }
        self
    }

    fn validate(&self) -> Result<()> {
        const YEAR_9000: i64 = 221_845_392_000;
        ensure!(is_short(&self.station), "the station's name is too long");
        ensure!((1e-3..=1e5).contains(&self.power_kw.abs()), "its charging rate is out of range");
        ensure!(
            self.fill.as_ref().is_none_or(|fill| fill.energy_kwh() > 0.0 && !self.sells()),
            "its curve is out of range"
        );
        ensure!((0.0..=1e8).contains(&self.minutes), "its duration is out of range");
        ensure!(
            [self.price, self.saving].iter().all(|money| (0.0..=1e15).contains(money)),
            "its price is out of range"
        );
        ensure!(
            self.start.is_none_or(|start| (0..YEAR_9000).contains(&start.as_second()))
                && self.utc_offset_minutes.is_none_or(|minutes| (-1080..=1080).contains(&minutes)),
            "its time is out of range"
        );
        Ok(())
    }
}
