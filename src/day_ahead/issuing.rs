//! Issues a ticket for each offer link, and finds it again for a reply.

use super::ticket::{Offered, Ticket};
use super::{MAX_BOOKINGS, Negotiation, Reply};
use crate::car::Fill;
use crate::fast_charge::MAX_REQUESTS;

/// The oldest tickets and reply numbers are dropped beyond this many.
const MOST_KEPT: usize = MAX_BOOKINGS + MAX_REQUESTS;

impl Negotiation {
    /// The ticket for this offer: its earlier one, or else one with a number made from `random`.
    pub(crate) fn issue(&mut self, subject: Offered, fill: Option<Fill>, basis: u32, random: u64) -> Ticket {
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
