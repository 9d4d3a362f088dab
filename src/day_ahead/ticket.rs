//! The operator's copy of each offer link. A reply only points at one, so no price comes from outside.

use serde::{Deserialize, Serialize};

use super::{Booking, MAX_BOOKINGS, Negotiation, Reply, Terms};
use crate::car::Fill;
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
    /// The charge along the car's curve, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fill: Option<Fill>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Subject {
    Request {
        position: usize,
        station: String,
        offer: Offer,
    },
    /// A better offer to a driver who holds one.
    Revision {
        position: usize,
        station: String,
        held: Box<Offer>,
        offer: Offer,
    },
    Booking {
        booking: Booking,
        options: Vec<Terms>,
    },
}

impl Ticket {
    pub fn is_for_booking(&self) -> bool {
        matches!(self.subject, Subject::Booking { .. })
    }

    pub(super) fn needs_format_3(&self) -> bool {
        self.fill.is_some() || matches!(self.subject, Subject::Revision { .. })
    }
}

impl Negotiation {
    /// The ticket for this offer: its earlier one, or else one with a number made from `random`.
    pub(crate) fn issue(&mut self, subject: Subject, fill: Option<Fill>, basis: u32, random: u64) -> Ticket {
        if let Some(sent) = self.tickets.iter().find(|sent| sent.basis == basis && sent.subject == subject) {
            return sent.clone();
        }
        let mut number = random & Reply::MAX_NUMBER;
        while self.ticket(number).is_some() {
            number = (number + 1) & Reply::MAX_NUMBER;
        }
        let ticket = Ticket { number, basis, subject, fill };
        keep(&mut self.tickets, ticket.clone());
        ticket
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
