//! The charges that a driver has agreed to, kept on their device.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Need;
use crate::car::Fill;
use crate::day_ahead::Deal;

/// Everything that the driver's page remembers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wallet {
    pub need: Need,
    /// The latest first.
    pub charges: Vec<Charge>,
}

/// A deal that was taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Charge {
    /// An offer link's ticket, or else a number drawn on this device.
    pub number: u64,
    pub deal: Deal,
    pub currency: String,
    /// The deal's own start, or else when it was taken.
    pub start: Timestamp,
    /// The code for the operator; unset if the operator works in this browser.
    pub reply: Option<String>,
    /// The charge level in percent before and after, where the driver gave them.
    pub levels: Option<[f64; 2]>,
}

/// How far a charge has come, by the clock: the page hears nothing from the charger.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Booked,
    /// `share_done` is of the energy.
    Charging {
        share_done: f64,
        minutes_left: f64,
    },
    Finished,
}

impl Wallet {
    /// Keeps a charge, in place of any with the same number.
    pub fn keep(&mut self, charge: Charge) {
        self.forget(charge.number);
        self.charges.insert(0, charge);
    }

    pub fn forget(&mut self, number: u64) {
        self.charges.retain(|charge| charge.number != number);
    }

    pub fn charge(&self, number: u64) -> Option<&Charge> {
        self.charges.iter().find(|charge| charge.number == number)
    }

    /// The sum saved in each currency.
    pub fn savings(&self) -> Vec<(&str, f64)> {
        let mut sums: Vec<(&str, f64)> = Vec::new();
        for charge in self.charges.iter().filter(|charge| charge.deal.saving > 0.0) {
            match sums.iter_mut().find(|(currency, _)| *currency == charge.currency) {
                Some((_, sum)) => *sum += charge.deal.saving,
                None => sums.push((&charge.currency, charge.deal.saving)),
            }
        }
        sums
    }
}

impl Deal {
    /// When it ends, if it is taken at `now`.
    pub fn end(&self, now: Timestamp) -> Timestamp {
        let duration = SignedDuration::from_secs((self.minutes * 60.0).round() as i64);
        self.start.unwrap_or(now).checked_add(duration).unwrap_or(Timestamp::MAX)
    }
}

impl Charge {
    pub fn end(&self) -> Timestamp {
        self.deal.end(self.start)
    }

    pub fn stage(&self, now: Timestamp) -> Stage {
        let minutes_done = (now.as_second() - self.start.as_second()) as f64 / 60.0;
        let minutes_left = self.deal.minutes - minutes_done;
        if minutes_done < 0.0 {
            Stage::Booked
        } else if minutes_left > 0.0 {
            let along = |fill: &Fill| {
                fill.until(fill.percent_after(self.deal.power_kw, minutes_done)).energy_kwh() / fill.energy_kwh()
            };
            let share_done = self.deal.fill.as_ref().map_or(minutes_done / self.deal.minutes, along);
            Stage::Charging { share_done, minutes_left }
        } else {
            Stage::Finished
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::fast_charge::Offer;

    /// An hour from 14:00 that saves 2.
    pub fn charge(number: u64, station: &str, currency: &str) -> Charge {
        let deal = Deal::now_or_wait(station, &Offer::new(45.0, 0.4, 50.0, 45.0)).remove(1);
        let start = "2026-07-07T14:00Z".parse().unwrap();
        Charge { number, deal, currency: currency.into(), start, reply: None, levels: None }
    }

    #[test]
    fn a_charge_is_booked_then_runs_then_ends() {
        let at = |time: &str| charge(1, "A", "$").stage(format!("2026-07-07T{time}Z").parse().unwrap());
        assert_eq!(at("13:59"), Stage::Booked);
        assert_eq!(at("14:15"), Stage::Charging { share_done: 0.25, minutes_left: 45.0 });
        assert_eq!(at("15:00"), Stage::Finished);
    }

    #[test]
    fn progress_follows_the_curve() {
        let fill = Fill::new("0:60 50:60 51:20".parse().unwrap(), 60.0, 0.0, 40.0).unwrap();
        let mut charge = charge(1, "A", "$");
        (charge.deal.power_kw, charge.deal.minutes, charge.deal.fill) = (60.0, fill.minutes(60.0), Some(fill));
        let Stage::Charging { share_done, .. } = charge.stage("2026-07-07T14:30Z".parse().unwrap()) else { panic!() };
        assert!((share_done - 0.75).abs() < 1e-9 && charge.deal.minutes > 59.0);
    }

    #[test]
    fn savings_count_each_charge_once_and_keep_currencies_apart() {
        let mut wallet = Wallet::default();
        for (number, currency) in [(1, "$"), (2, "€"), (3, "$"), (3, "$")] {
            wallet.keep(charge(number, "A", currency));
        }
        assert_eq!(wallet.savings(), [("$", 4.0), ("€", 2.0)]);
    }
}
