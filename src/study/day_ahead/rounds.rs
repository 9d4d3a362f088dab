//! The present round of a negotiation, and what each round has bought.

use serde::{Deserialize, Serialize};

use crate::day_ahead::{Answer, Negotiation, Round, asks_to_wait};
use crate::fast_charge::{ChargingDetails, FastCharging, Offer, RateBounds};
use crate::grid::Feeder;
use crate::scenario::{Document, Scenario};
use crate::schedule::PlanDetails;
use crate::study::fast_charge::Optimize;
use crate::study::{Detailed, Study, Worker};
use crate::{Progress, Result};

impl Optimize {
    /// The present round of a negotiation: requests that earlier rounds settled keep their rates
    /// and their prices, so the budget counts what was promised.
    pub fn in_round(feeder: &Feeder, charging: &FastCharging, negotiation: &Negotiation) -> Self {
        Self::in_round_with(feeder, charging, &ChargingDetails::default(), negotiation).study
    }

    pub(super) fn in_round_with(
        feeder: &Feeder,
        charging: &FastCharging,
        details: &ChargingDetails,
        negotiation: &Negotiation,
    ) -> Detailed<Self> {
        let mut study = Self::new(feeder.clone(), charging.clone());
        let settled =
            if negotiation.answers.is_empty() { 0 } else { negotiation.round_with(feeder, charging, details).settled };
        for (position, answer) in negotiation.first_answers_to(charging, settled).into_iter().enumerate() {
            let Some(terms) = answer.map(Answer::terms) else { continue };
            study.bounds.push(RateBounds::fixed(position, terms.power_kw));
            study.charging.requests[position].price_per_kwh = Some(terms.price_per_kwh);
        }
        Detailed::new(study, PlanDetails { charging: details.clone(), ..PlanDetails::default() })
    }
}

impl Document {
    /// As [`Optimize::in_round`], with its cars, floors and weights on buses.
    pub fn optimize(&self) -> Detailed<Optimize> {
        let Scenario { feeder, fast_charging, negotiation, .. } = self.scenario();
        Optimize::in_round_with(feeder, fast_charging, self.charging_details(), negotiation)
    }

    /// The round of its fast-charging offers.
    pub fn round(&self) -> Round {
        let Scenario { feeder, fast_charging, negotiation, .. } = self.scenario();
        negotiation.round_with(feeder, fast_charging, self.charging_details())
    }

    /// Records the answer to this round's offer for the request at `position`. If its driver holds an
    /// offer from an earlier round, this is a better one, and they keep the old unless they accept.
    pub fn answer(&mut self, position: usize, offer: Offer, accepted: bool) -> Result<()> {
        let (round, is_revision) = (self.round(), self.held_by(position).is_some());
        let Scenario { fast_charging, negotiation, .. } = &mut self.scenario;
        let record = if is_revision { Negotiation::revise } else { Negotiation::record };
        record(negotiation, round, fast_charging, position, offer, accepted)
    }

    /// The offer that the driver of this request has accepted.
    pub(super) fn held_by(&self, position: usize) -> Option<Offer> {
        let Scenario { fast_charging, negotiation, .. } = self.scenario();
        let answer = (*negotiation.answers_to(fast_charging).get(position)?)?;
        answer.accepted.then_some(answer.offer)
    }
}

/// What each round of a negotiation did to the feeder and the payout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rounds {
    pub feeder: Feeder,
    pub charging: FastCharging,
    /// For each request, as from [`Negotiation::answers_to`].
    pub answers: Vec<Option<Answer>>,
    /// The present round's.
    pub offers: Vec<Offer>,
}

/// A stage of a negotiation. Cars that have not accepted by then run at their demand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RoundEffect {
    /// Such as `After round 2`.
    pub stage: String,
    pub accepted: usize,
    pub rejected: usize,
    pub h2: f64,
    pub vsi_min: f64,
    pub payout: f64,
}

impl Study for Rounds {
    type Output = Vec<RoundEffect>;
    const NAME: &'static str = "rounds";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<Vec<RoundEffect>> {
        // The offers tell each demand, which a curve may keep below the rate asked.
        let mut charging = self.charging.clone();
        charging.requests.iter_mut().zip(&self.offers).for_each(|(request, offer)| request.demand_kw = offer.demand_kw);
        let plant = charging.plant(&self.feeder)?;
        let effect = |stage: String, until: Option<u32>, otherwise: &[Offer]| {
            let counted = self.answers.iter().map(|answer| {
                let answer = answer.as_ref()?;
                Some((answer.accepted, answer.terms_after(until?)?))
            });
            let terms: Vec<Offer> = counted
                .clone()
                .zip(otherwise)
                .map(|(answer, other)| answer.map_or(*other, |(_, terms)| terms))
                .collect();
            let point =
                plant.settle(&charging.station_kw(&terms.iter().map(|offer| offer.power_kw).collect::<Vec<_>>())?)?;
            let count = |accepted| counted.clone().flatten().filter(|answer| answer.0 == accepted).count();
            Ok(RoundEffect {
                stage,
                accepted: count(true),
                rejected: count(false),
                h2: plant.lqr(&point)?.h2,
                vsi_min: plant.vsi_min(&point),
                payout: terms.iter().fold(0.0, |sum, offer| sum + offer.payout()),
            })
        };
        let asked: Vec<Offer> =
            charging.requests.iter().map(|request| charging.offer(request, request.demand_kw)).collect();
        let mut rounds: Vec<u32> =
            self.answers.iter().flatten().flat_map(Answer::history).map(|(round, _)| round).collect();
        rounds.sort_unstable();
        rounds.dedup();
        let mut effects = vec![effect("Before any answer".into(), None, &asked)?];
        for round in rounds {
            effects.push(effect(format!("After round {}", u64::from(round) + 1), Some(round), &asked)?);
        }
        if self.answers.iter().zip(&self.offers).any(|(a, offer)| a.is_none() && asks_to_wait(offer)) {
            let made = self.offers.iter().map(|offer| if asks_to_wait(offer) { *offer } else { offer.declined() });
            effects.push(effect("If the rest accept".into(), Some(u32::MAX), &made.collect::<Vec<_>>())?);
        }
        Ok(effects)
    }
}
