//! What a [`Document`] does with offers and replies, for a [`Scenario`] that has no details.

use super::{Quote, Receipt};
use crate::Result;
use crate::day_ahead::{Ask, BookingOptions, Need, OfferSheet, Port, Reply};
use crate::fast_charge::{Offer, Request, RequestDetails};
use crate::scenario::{Document, Scenario};

impl Scenario {
    /// As [`Document::send_offer`].
    pub fn send_offer(&mut self, position: usize, offer: Offer, random: u64) -> Result<OfferSheet> {
        self.as_document(|document| document.send_offer(position, offer, random))
    }

    /// As [`Document::send_options`].
    pub fn send_options(&mut self, offer: &BookingOptions, basis: u32, random: u64) -> OfferSheet {
        self.as_document(|document| document.send_options(offer, basis, random))
    }

    /// As [`Document::apply_reply`].
    pub fn apply_reply(&mut self, reply: &Reply) -> Result<Receipt> {
        self.as_document(|document| document.apply_reply(reply))
    }

    /// As [`Document::apply_walk_in`]. The reply's car is not kept.
    pub fn apply_walk_in(&mut self, reply: &Reply, quoted: (Request, Offer)) -> Result<Receipt> {
        self.as_document(|document| document.apply_walk_in(reply, quoted))
    }

    /// Enters the answer of the driver in this browser to a [`Quote::in_scenario`], in place of
    /// their last one.
    pub fn seat_local_driver(&mut self, request: Request, offer: Offer, accepted: bool) -> Result<()> {
        self.as_document(|document| document.seat_local(request, RequestDetails::default(), offer, accepted))
    }

    fn as_document<T>(&mut self, act: impl FnOnce(&mut Document) -> T) -> T {
        let mut document = Document::from(self.clone());
        let outcome = act(&mut document);
        *self = document.scenario;
        outcome
    }
}

impl Quote {
    /// As [`Self::in_document`], at a constant power.
    pub fn in_scenario(scenario: &Scenario, station: &str, need: &Need) -> Result<Self> {
        let inputs = &scenario.fast_charging;
        let (demand_kw, energy_kwh) =
            need.request(Port::at(inputs, &inputs.stations[inputs.station_index(station)?]).top_kw)?;
        Self::in_document(&scenario.clone().into(), station, &Ask { demand_kw, energy_kwh, car: None })
    }
}
