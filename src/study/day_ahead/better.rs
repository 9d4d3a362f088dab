//! Better offers for the drivers who have accepted one: a longer wait, for more money.
//!
//! The other cars keep the rates of the present round, and no incentive falls. So the budget holds
//! whichever of these and of the open offers are taken.

use serde::{Deserialize, Serialize};

use crate::day_ahead::{Answer, differs_from};
use crate::fast_charge::{Offer, RateBounds};
use crate::scenario::{Document, Scenario};
use crate::study::fast_charge::Optimize;
use crate::study::{Detailed, Study, Worker};
use crate::{Progress, Result};

/// Gives each request's better offer, if it has one. They stand still until the next round.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BetterOffers {
    round: Detailed<Optimize>,
    /// For each request, what its driver accepted in an earlier round.
    held: Vec<Option<Answer>>,
}

impl BetterOffers {
    /// None until a driver holds an offer from an earlier round.
    pub fn of(document: &Document) -> Option<Self> {
        let Scenario { fast_charging, negotiation, .. } = document.scenario();
        negotiation.answers.first()?;
        let settled = negotiation.first_answers_to(fast_charging, document.round().settled);
        let held: Vec<_> = settled.into_iter().map(|answer| answer.filter(|answer| answer.accepted).cloned()).collect();
        held.iter().any(Option::is_some).then(|| Self { round: document.optimize(), held })
    }
}

impl Document {
    /// The offer that the driver of this request holds, if they have given no answer in this round.
    pub fn open_to_better(&self, position: usize) -> Option<Offer> {
        let Scenario { fast_charging, negotiation, .. } = self.scenario();
        let answer = (*negotiation.answers_to(fast_charging).get(position)?)?;
        (answer.accepted && answer.basis != Some(self.round().basis)).then_some(answer.offer)
    }
}

impl Study for BetterOffers {
    type Output = Vec<Option<Offer>>;
    const NAME: &'static str = "better-offers";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Vec<Option<Offer>>> {
        let start_kw = self.round.run(progress.part(0.0, 0.5))?.power_kw();
        let (_, demands) = self.round.details.charging.demands(&self.round.charging)?;
        let bounds =
            demands.iter().zip(&start_kw).zip(&self.held).enumerate().map(|(request, ((demand, kw), held))| {
                let least_kw = if held.is_some() { (demand.floor * demand.kw).abs().min(kw.abs()) } else { *kw };
                RateBounds { request, least_kw, most_kw: *kw }
            });
        let again = Optimize { bounds: bounds.collect(), start_kw: start_kw.clone(), ..self.round.study.clone() };
        let plan = Detailed::new(again, self.round.details.clone()).run(progress.part(0.5, 1.0))?;
        let better = |(offer, held): (Offer, &Option<Answer>)| {
            let held = held.as_ref()?;
            let is_new = [held.offer].iter().chain(&held.passed_over).all(|seen| differs_from(&offer, seen));
            (is_new && offer.payout() > held.offer.payout()).then_some(offer)
        };
        Ok(plan.offers().into_iter().zip(&self.held).map(better).collect())
    }
}
