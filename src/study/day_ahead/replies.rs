//! The operator's side of a link: sending an offer, and applying the reply.

use super::Slots;
use crate::day_ahead::{Answer, BookingOptions, Deal, OfferSheet, Reply, Subject, Ticket};
use crate::error::ensure;
use crate::fast_charge::{Offer, Request};
use crate::scenario::Scenario;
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

impl Scenario {
    /// The link's content for this round's offer to a request. `random` makes its ticket.
    pub fn send_offer(&mut self, position: usize, offer: Offer, random: u64) -> Result<OfferSheet> {
        let request =
            self.fast_charging.requests.get(position).ok_or_else(|| Error::new("there is no such request"))?;
        let subject = Subject::Request { position, station: request.station.clone(), offer };
        Ok(self.send(subject, self.negotiation.round(&self.feeder, &self.fast_charging).basis, random))
    }

    /// The link's content for a booking's options, from the report with this basis.
    pub fn send_options(&mut self, offer: &BookingOptions, basis: u32, random: u64) -> OfferSheet {
        self.send(Subject::Booking { booking: offer.booking.clone(), options: offer.distinct() }, basis, random)
    }

    /// Whether the offer with this ticket was sent from this scenario.
    pub fn sent(&self, ticket: u64) -> bool {
        self.negotiation.ticket(ticket).is_some()
    }

    /// The position of the deal that is on record for this ticket's driver.
    pub fn deal_taken(&self, ticket: u64) -> Option<usize> {
        match &self.negotiation.ticket(ticket)?.subject {
            Subject::Request { position, station, offer } => {
                let is_it =
                    |answer: &&Answer| (answer.position, &answer.station, answer.offer) == (*position, station, *offer);
                self.negotiation.answers.iter().find(is_it).map(|answer| usize::from(answer.accepted))
            }
            Subject::Booking { booking, options } => {
                let agreed = self.day_ahead.as_ref()?.agreed(booking)?;
                options.iter().position(|terms| terms.is_like(agreed))
            }
        }
    }

    /// Applies the reply to an offer link. Nothing changes unless it is valid and new.
    pub fn apply_reply(&mut self, reply: &Reply) -> Result<Receipt> {
        let ticket = self.negotiation.ticket(reply.number).filter(|_| reply.walk_in.is_none());
        let Ticket { basis, subject, .. } = ticket.cloned().ok_or_else(|| {
            Error::new("this reply is to an offer that was withdrawn, or sent from another scenario or browser")
        })?;
        let deal = self.deals(&subject).into_iter().nth(reply.deal).ok_or_else(never_offered)?;
        let taken = self.deal_taken(reply.number);
        ensure!(
            taken.is_none_or(|taken| taken == reply.deal),
            "this driver has already given another answer. Undo that one first, if they have changed their mind"
        );
        let stale = "this reply is stale: the offers have been worked out again since. Send the driver a new link";
        match (&subject, taken) {
            (_, Some(_)) => {}
            (Subject::Request { position, offer, .. }, None) => {
                ensure!(self.negotiation.round(&self.feeder, &self.fast_charging).basis == basis, "{stale}");
                self.negotiation.answer(&self.feeder, &self.fast_charging, *position, *offer, reply.deal == 1)?;
            }
            (Subject::Booking { booking, options }, None) => {
                let stands = Slots::of(self).is_some_and(|slots| slots.round().basis == basis);
                let day = self.day_ahead.as_mut().filter(|_| stands).ok_or_else(|| Error::new(stale))?;
                day.agree(booking, options[reply.deal].clone(), basis)?;
            }
        }
        let booking = if let Subject::Booking { booking, .. } = subject { Some(booking.id) } else { None };
        Ok(Receipt { booking, deal, repeated: taken.is_some() })
    }

    /// Applies the reply to a station link, given the operator's own [`super::WalkInQuote`] of it.
    pub fn apply_walk_in(&mut self, reply: &Reply, (request, offer): (Request, Offer)) -> Result<Receipt> {
        let deal = Deal::now_or_wait(&request.station, &offer).into_iter().nth(reply.deal).ok_or_else(never_offered)?;
        let repeated = self.negotiation.walk_ins.contains(&reply.number);
        if !repeated {
            self.negotiation.seat(&mut self.fast_charging, request, offer, reply.deal == 1, reply.number)?;
            self.negotiation.remember_walk_in(reply.number);
        }
        Ok(Receipt { booking: None, deal, repeated })
    }

    fn send(&mut self, subject: Subject, basis: u32, random: u64) -> OfferSheet {
        let deals = self.deals(&subject);
        OfferSheet::new(self.negotiation.issue(subject, basis, random), &self.currency, deals)
    }

    fn deals(&self, subject: &Subject) -> Vec<Deal> {
        match subject {
            Subject::Request { station, offer, .. } => Deal::now_or_wait(station, offer),
            Subject::Booking { options, .. } => {
                let zone = self.zone();
                options.iter().map(|terms| Deal::booked(terms, &zone)).collect()
            }
        }
    }
}

fn never_offered() -> Error {
    Error::new("this reply picks an option that was never offered")
}
