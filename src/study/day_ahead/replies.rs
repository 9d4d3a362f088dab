//! The operator's side of a link: sending an offer, and applying the reply.

use super::quote::fill_of;
use crate::car::Fill;
use crate::day_ahead::{Answer, BookingOptions, Deal, OfferSheet, Offered, Reply, Ticket, asks_to_wait};
use crate::error::ensure;
use crate::fast_charge::{Offer, Request};
use crate::scenario::{Document, Scenario};
use crate::{Error, Result};

/// What a valid reply meant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Receipt {
    /// The id of the booking; unset for a fast-charging request.
    pub booking: Option<String>,
    /// From the operator's own records.
    pub deal: Deal,
    /// Whether it had been applied before, so that nothing changed.
    pub repeated: bool,
}

impl Document {
    /// The link's content for this round's offer to a request, which is a better one if its driver
    /// holds another. `random` makes its ticket.
    pub fn send_offer(&mut self, position: usize, offer: Offer, random: u64) -> Result<OfferSheet> {
        let inputs = &self.scenario.fast_charging;
        let station =
            inputs.requests.get(position).ok_or_else(|| Error::new("there is no such request"))?.station.clone();
        let fill = fill_of(self.charging_details(), inputs, position);
        let (subject, count) = match self.held_by(position).filter(|held| offer.incentive > held.incentive) {
            Some(held) => (Offered::Revision { position, station, held: Box::new(held), offer }, 2),
            None => (Offered::Request { position, station, offer }, 1 + usize::from(asks_to_wait(&offer))),
        };
        let mut sheet = self.send(subject, fill, self.round().basis, random);
        sheet.deals.truncate(count);
        Ok(sheet)
    }

    /// The link's content for a booking's options, from the report with this basis.
    pub fn send_options(&mut self, offer: &BookingOptions, basis: u32, random: u64) -> OfferSheet {
        let (subject, fill) =
            (Offered::Booking { booking: offer.booking.clone(), options: offer.distinct() }, self.fill_for(offer));
        self.send(subject, fill, basis, random)
    }

    /// Applies the reply to an offer link. Nothing changes unless it is valid and new.
    pub fn apply_reply(&mut self, reply: &Reply) -> Result<Receipt> {
        let ticket = self.scenario.negotiation.ticket(reply.number).filter(|_| reply.walk_in.is_none()).cloned();
        let ticket = ticket.ok_or_else(|| {
            Error::new("this reply is to an offer that was withdrawn, or sent from another scenario or browser")
        })?;
        let deal = self.deals(&ticket).into_iter().nth(reply.deal).ok_or_else(never_offered)?;
        let taken = self.scenario.deal_taken(reply.number);
        ensure!(
            taken.is_none_or(|taken| taken == reply.deal),
            "this driver has already given another answer. Undo that one first, if they have changed their mind"
        );
        let stale = "this reply is stale: the offers have been worked out again since. Send the driver a new link";
        match (&ticket.subject, taken) {
            (_, Some(_)) => {}
            (Offered::Request { position, offer, .. } | Offered::Revision { position, offer, .. }, None) => {
                ensure!(self.round().basis == ticket.basis, "{stale}");
                self.answer(*position, *offer, reply.deal == 1)?;
            }
            (Offered::Booking { booking, options }, None) => {
                let stands = self.slots().is_some_and(|slots| slots.round().basis == ticket.basis);
                let day = self.scenario.day_ahead.as_mut().filter(|_| stands).ok_or_else(|| Error::new(stale))?;
                day.agree(booking, options[reply.deal].clone(), ticket.basis)?;
            }
        }
        let booking = if let Offered::Booking { booking, .. } = ticket.subject { Some(booking.id) } else { None };
        Ok(Receipt { booking, deal, repeated: taken.is_some() })
    }

    /// Applies the reply to a station link, given the operator's own [`super::WalkInQuote`] of it.
    pub fn apply_walk_in(&mut self, reply: &Reply, (request, offer): (Request, Offer)) -> Result<Receipt> {
        let car =
            reply.walk_in.and_then(|walk_in| walk_in.car).map(|car| car.unpack()).transpose()?.unwrap_or_default();
        let deal = now_and_wait(&request.station, &offer).into_iter().nth(reply.deal).ok_or_else(never_offered)?;
        let deal = deal.along(car.fill(request.demand_kw, request.energy_kwh)?.as_ref());
        let repeated = self.scenario.negotiation.walk_ins.contains(&reply.number);
        if !repeated {
            self.seat(request, car.into(), offer, reply.deal == 1, reply.number)?;
            self.scenario.negotiation.remember_walk_in(reply.number);
        }
        Ok(Receipt { booking: None, deal, repeated })
    }

    fn send(&mut self, subject: Offered, fill: Option<Fill>, basis: u32, random: u64) -> OfferSheet {
        let ticket = self.scenario.negotiation.issue(subject, fill, basis, random);
        OfferSheet::new(ticket.number, &self.scenario.currency, self.deals(&ticket))
    }

    fn deals(&self, Ticket { subject, fill, .. }: &Ticket) -> Vec<Deal> {
        let deals = match subject {
            Offered::Request { station, offer, .. } => now_and_wait(station, offer),
            Offered::Revision { station, held, offer, .. } => vec![Deal::of(station, held), Deal::of(station, offer)],
            Offered::Booking { options, .. } => {
                let zone = self.scenario.zone();
                options.iter().map(|terms| Deal::booked(terms, &zone)).collect()
            }
        };
        deals.into_iter().map(|deal| deal.along(fill.as_ref())).collect()
    }

    /// The charge of a booking along its curve, at the station of its first option.
    fn fill_for(&self, offer: &BookingOptions) -> Option<Fill> {
        let (day, name) = (self.scenario.day_ahead.as_ref()?, &offer.options.first()?.terms.station);
        let station = &day.stations[day.station_names().iter().position(|known| known == name)?];
        self.booking_details().demand(&offer.booking, station, name, day.settings.floor).ok()?.fill
    }
}

impl Scenario {
    /// Whether the offer with this ticket was sent from this scenario.
    pub fn sent(&self, ticket: u64) -> bool {
        self.negotiation.ticket(ticket).is_some()
    }

    /// The position of the deal that is on record for this ticket's driver.
    pub fn deal_taken(&self, ticket: u64) -> Option<usize> {
        let mut answers = self.negotiation.answers.iter();
        match &self.negotiation.ticket(ticket)?.subject {
            Offered::Request { position, station, offer } => {
                let is_it =
                    |answer: &&Answer| (answer.position, &answer.station, answer.offer) == (*position, station, *offer);
                answers.find(is_it).map(|answer| usize::from(answer.accepted))
            }
            Offered::Revision { position, held, offer, .. } => {
                let first = (*self.negotiation.answers_to(&self.fast_charging).get(*position)?)?.position;
                let is_it = |answer: &&Answer| {
                    (answer.position, answer.passed_over.unwrap_or(answer.offer)) == (first, *offer)
                        && answer.earlier.last().is_some_and(|(_, terms)| terms == &**held)
                };
                answers.find(is_it).map(|answer| usize::from(answer.passed_over.is_none()))
            }
            Offered::Booking { booking, options } => {
                let agreed = self.day_ahead.as_ref()?.agreed(booking)?;
                options
                    .iter()
                    .position(|terms| terms == agreed)
                    .or(options.iter().position(|terms| terms.is_like(agreed)))
            }
        }
    }
}

/// The deals that a reply may pick. A driver's app that is not up to date offers any wait, however short.
fn now_and_wait(station: &str, offer: &Offer) -> Vec<Deal> {
    let offers = [Some(offer.declined()), (offer.wait_minutes > 0.0).then_some(*offer)];
    offers.iter().flatten().map(|offer| Deal::of(station, offer)).collect()
}

fn never_offered() -> Error {
    Error::new("this reply picks an option that was never offered")
}
