//! Drivers accept or reject fast-charging offers, round by round.
//!
//! A rejection fixes a request at its demand and an acceptance at the rate offered; each round
//! optimizes the rest. An answer is never asked for twice, so n requests take at most n rounds.
//! A driver who accepted may be made a better offer, and keeps the old one unless they take it.

use serde::{Deserialize, Serialize};

use super::inputs::LEAST_WAIT_MINUTES;
use super::{Answer, Round, Ticket, answers};
use crate::error::ensure;
use crate::fast_charge::{ChargingDetails, FastCharging, Offer, Request, Station, budget_rounding};
use crate::grid::Feeder;
use crate::{Error, Result};

/// Offers sent and replies received.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Negotiation {
    pub rounds_closed: u32,
    /// In the order given.
    pub answers: Vec<Answer>,
    /// The offer links sent, for requests and for bookings.
    pub(crate) tickets: Vec<Ticket>,
    /// The numbers of the replies to station links that were applied.
    pub(crate) walk_ins: Vec<u64>,
}

/// What a station offers to a car that turns up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Port {
    /// The station's rating, shared equally by the requests listed for it.
    pub top_kw: f64,
    /// The price of the station's requests, if they have one of their own.
    pub price_per_kwh: Option<f64>,
}

/// Whether there is anything to accept or reject.
pub fn asks_to_wait(offer: &Offer) -> bool {
    offer.wait_minutes >= LEAST_WAIT_MINUTES
}

/// Whether a driver who holds one offer could tell another from it.
pub(crate) fn differs_from(offer: &Offer, held: &Offer) -> bool {
    (offer.minutes - held.minutes).abs() >= LEAST_WAIT_MINUTES
}

impl Port {
    pub fn at(inputs: &FastCharging, station: &Station) -> Self {
        let requests = || inputs.requests.iter().filter(|request| request.station == station.name);
        let top_kw = station.rating_kw / requests().count().max(1) as f64;
        Self { top_kw, price_per_kwh: requests().find_map(|request| request.price_per_kwh) }
    }
}

impl Negotiation {
    pub fn round(&self, feeder: &Feeder, inputs: &FastCharging) -> Round {
        self.round_with(feeder, inputs, &ChargingDetails::default())
    }

    pub(crate) fn round_with(&self, feeder: &Feeder, inputs: &FastCharging, details: &ChargingDetails) -> Round {
        let details = (!details.is_empty()).then_some(details);
        Round::find(&(feeder, inputs, self.rounds_closed), details, &self.answers, |answer| answer.basis)
    }

    /// The latest answer to each request, if it has one.
    pub fn answers_to(&self, inputs: &FastCharging) -> Vec<Option<&Answer>> {
        self.first_answers_to(inputs, self.answers.len())
    }

    /// The same among the first `count` answers, such as those that a round has settled.
    pub(crate) fn first_answers_to(&self, inputs: &FastCharging, count: usize) -> Vec<Option<&Answer>> {
        let latest = |own: Vec<usize>| own.into_iter().rfind(|&k| k < count).map(|k| &self.answers[k]);
        self.matches(inputs).into_iter().map(latest).collect()
    }

    /// How many of this round's `offers` wait for an answer. With none, the negotiation is over.
    pub fn open_offers(&self, inputs: &FastCharging, offers: &[Offer]) -> usize {
        self.matches(inputs).iter().zip(offers).filter(|(found, offer)| found.is_empty() && asks_to_wait(offer)).count()
    }

    /// The incentives that have been promised.
    pub fn payout(&self, inputs: &FastCharging) -> f64 {
        self.answers_to(inputs).into_iter().flatten().fold(0.0, |sum, answer| sum + answer.terms().payout())
    }

    /// Records the answer to this round's offer for the request at `position`.
    pub fn answer(
        &mut self,
        feeder: &Feeder,
        inputs: &FastCharging,
        position: usize,
        offer: Offer,
        accepted: bool,
    ) -> Result<()> {
        self.record(self.round(feeder, inputs), inputs, position, offer, accepted)
    }

    pub(crate) fn record(
        &mut self,
        round: Round,
        inputs: &FastCharging,
        position: usize,
        offer: Offer,
        accepted: bool,
    ) -> Result<()> {
        let answer = self.new_answer(inputs, position, offer, accepted)?;
        self.answers.push(Answer { basis: Some(round.basis), ..answer });
        Ok(())
    }

    /// Records whether a driver who had accepted takes a better offer. If not, their terms stand.
    pub(crate) fn revise(
        &mut self,
        round: Round,
        inputs: &FastCharging,
        position: usize,
        offer: Offer,
        taken: bool,
    ) -> Result<()> {
        let held = self.answers_to(inputs).get(position).copied().flatten().filter(|held| held.accepted);
        let held = held.ok_or_else(|| Error::new("this driver has accepted no offer to improve on"))?;
        ensure!(held.basis != Some(round.basis), "this driver has already answered");
        let is_better = held.offer.declined() == offer.declined() && offer.incentive > held.offer.incentive;
        ensure!(is_better, "this offer is not for the same charge, or pays no more than the one that the driver holds");
        let (offer, passed_over) = if taken { (offer, None) } else { (held.offer, Some(offer)) };
        let (earlier, basis) = (held.history().collect(), Some(round.basis));
        let answer = Answer { offer, passed_over, earlier, basis, round: self.rounds_closed, ..held.clone() };
        let more = offer.incentive - held.offer.incentive;
        ensure!(
            !taken || self.can_afford(inputs, more),
            "the budget for incentives is spent, so the earlier offer stands"
        );
        self.answers.push(answer);
        Ok(())
    }

    /// Whether the budget holds what is promised and this much more.
    fn can_afford(&self, inputs: &FastCharging, more: f64) -> bool {
        let owed: f64 = self.answers_to(inputs).into_iter().flatten().map(|answer| answer.terms().incentive).sum();
        inputs.budget.is_none_or(|budget| owed + more <= budget + budget_rounding(budget))
    }

    /// Settles the answers so far, so that the other requests are optimized again.
    pub fn next_round(&mut self) {
        self.rounds_closed = self.rounds_closed.saturating_add(1);
    }

    /// Drops the answer to a request, for when the car has left or its driver asks for that.
    pub fn release(&mut self, inputs: &FastCharging, position: usize) {
        for &k in self.matches(inputs).get(position).into_iter().flatten().rev() {
            self.answers.remove(k);
        }
    }

    /// Drops every answer, and withdraws the offer links sent for requests.
    pub fn start_over(&mut self) {
        self.tickets.retain(Ticket::is_for_booking);
        self.answers.clear();
        self.rounds_closed = 0;
    }

    /// Puts a car that turns up in the place of a request that has no answer, and tells where.
    pub(crate) fn make_room(&self, inputs: &mut FastCharging, request: Request) -> Result<usize> {
        let station = &inputs.stations[inputs.station_index(&request.station)?];
        let ports: Vec<usize> =
            (0..inputs.requests.len()).filter(|&k| inputs.requests[k].station == request.station).collect();
        if ports.is_empty() {
            station.check_demands([request.demand_kw])?;
            inputs.requests.push(request);
            return Ok(inputs.requests.len() - 1);
        }
        let answered = self.matches(inputs);
        let fits_at = |port: usize| {
            let others = ports.iter().filter(|&&k| k != port).map(|&k| inputs.requests[k].demand_kw);
            answered[port].is_empty() && station.check_demands(others.chain([request.demand_kw])).is_ok()
        };
        let taken = || Error::new(format!("{} is taken by cars that have agreed on a charge", station.label()));
        let position = ports.iter().copied().find(|&port| fits_at(port)).ok_or_else(taken)?;
        inputs.requests[position] = request;
        Ok(position)
    }

    /// Adds a car that turned up, with its answer, and tells its position. Nothing changes if there is no room for it.
    pub(crate) fn seat(
        &mut self,
        inputs: &mut FastCharging,
        request: Request,
        offer: Offer,
        accepted: bool,
        number: u64,
    ) -> Result<usize> {
        let mut changed = inputs.clone();
        let standing: Vec<usize> = self.matches(inputs).into_iter().flatten().collect();
        let answers = self.answers.iter().enumerate().filter(|(k, _)| standing.contains(k));
        let mut next = Self { answers: answers.map(|(_, answer)| answer.clone()).collect(), ..self.clone() };
        let position = next.make_room(&mut changed, request)?;
        let answer = next.new_answer(&changed, position, offer, accepted)?;
        next.answers.push(Answer { walk_in: Some(number), ..answer });
        let within_budget = !accepted || next.can_afford(&changed, 0.0);
        ensure!(within_budget, "the budget for incentives is spent, so this car can only charge at the list price");
        (*self, *inputs) = (next, changed);
        Ok(position)
    }

    fn new_answer(&self, inputs: &FastCharging, position: usize, offer: Offer, accepted: bool) -> Result<Answer> {
        let changed = || Error::new("the request has changed since this offer was made");
        let request = inputs.requests.get(position).ok_or_else(changed)?;
        ensure!(self.matches(inputs)[position].is_empty(), "this driver has already answered");
        let (station, round) = (request.station.clone(), self.rounds_closed);
        let (earlier, passed_over) = (Vec::new(), None);
        let answer =
            Answer { station, position, offer, accepted, round, basis: None, walk_in: None, earlier, passed_over };
        if answer.is_to(request) { Ok(answer) } else { Err(changed()) }
    }

    /// Whether it holds anything that scenario formats 1 and 2 have no place for.
    pub(crate) fn needs_format_3(&self) -> bool {
        self.answers.iter().any(|answer| !answer.earlier.is_empty()) || self.tickets.iter().any(Ticket::needs_format_3)
    }

    fn matches(&self, inputs: &FastCharging) -> Vec<Vec<usize>> {
        answers::matches(&self.answers, &inputs.requests)
    }
}
