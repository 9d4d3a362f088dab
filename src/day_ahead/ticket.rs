//! The operator's copy of each offer link. A reply only points at one, so no price comes from outside.

use serde::{Deserialize, Serialize};

use super::{Booking, MAX_BOOKINGS, Negotiation, Reply, Terms};
use crate::fast_charge::{MAX_REQUESTS, Offer};

/// The oldest tickets and reply numbers are dropped beyond this many.
const MOST_KEPT: usize = MAX_BOOKINGS + MAX_REQUESTS;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ticket {
    pub number: u64,
    /// The basis of the round in which the offer was made.
    pub basis: u32,
    pub subject: Subject,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Subject {
    Request { position: usize, station: String, offer: Offer },
    Booking { booking: Booking, options: Vec<Terms> },
}

impl Ticket {
    pub fn is_for_booking(&self) -> bool {
        matches!(self.subject, Subject::Booking { .. })
    }
}

impl Negotiation {
    /// The number of the ticket for this offer: its earlier one, or else one made from `random`.
    pub(crate) fn issue(&mut self, subject: Subject, basis: u32, random: u64) -> u64 {
        if let Some(sent) = self.tickets.iter().find(|sent| sent.basis == basis && sent.subject == subject) {
            return sent.number;
        }
        let mut number = random & Reply::MAX_NUMBER;
        while self.ticket(number).is_some() {
            number = (number + 1) & Reply::MAX_NUMBER;
        }
        keep(&mut self.tickets, Ticket { number, basis, subject });
        number
    }

    pub(crate) fn ticket(&self, number: u64) -> Option<&Ticket> {
        self.tickets.iter().find(|ticket| ticket.number == number)
    }

    pub(crate) fn remember_walk_in(&mut self, number: u64) {
        keep(&mut self.walk_ins, number);
    }
}

fn keep<T>(list: &mut Vec<T>, item: T) {
    list.push(item);
    list.drain(..list.len().saturating_sub(MOST_KEPT));
}
