//! Drivers' answers, and which request each belongs to.

use serde::{Deserialize, Serialize};

use crate::fast_charge::{Offer, Request};

/// A driver's answer. It lapses if the station, demand, energy or car of the request is edited.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Answer {
    pub station: String,
    /// Where the request stood in the list, which tells equal requests apart.
    pub position: usize,
    /// As it was made: these terms hold whatever changes later.
    pub offer: Offer,
    pub accepted: bool,
    /// Counted from 0.
    pub round: u32,
    /// The basis of the round; unset for a car that came with its own request.
    pub(crate) basis: Option<u32>,
    /// The number that such a car's driver drew.
    pub walk_in: Option<u64>,
    /// In the answer to a better offer: each earlier answer's round and terms, the oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) earlier: Vec<(u32, Offer)>,
    /// The better offer that the driver turned down. `offer` is then the one that they kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) passed_over: Option<Offer>,
}

impl Answer {
    /// What the driver gets: the offer, or their demand at the list price.
    pub fn terms(&self) -> Offer {
        if self.accepted { self.offer } else { self.offer.declined() }
    }

    /// What the driver had got by the end of a round, if they had answered by then.
    pub(crate) fn terms_after(&self, round: u32) -> Option<Offer> {
        self.history().rev().find(|&(answered, _)| answered <= round).map(|(_, terms)| terms)
    }

    pub(crate) fn history(&self) -> impl DoubleEndedIterator<Item = (u32, Offer)> {
        self.earlier.iter().copied().chain([(self.round, self.terms())])
    }

    pub(super) fn is_to(&self, request: &Request) -> bool {
        let Offer { asked_kw, demand_kw, energy_kwh, .. } = self.offer;
        (&self.station, asked_kw.unwrap_or(demand_kw), energy_kwh)
            == (&request.station, request.demand_kw, request.energy_kwh)
    }

    /// Whether this is the same driver's next answer, to a better offer.
    fn follows(&self, other: &Self) -> bool {
        (&self.station, self.position) == (&other.station, other.position)
            && self.earlier.iter().copied().eq(other.history())
    }
}

/// For each request, where its answers are: the first, and then those to better offers.
/// Answers follow their request when rows move.
pub(super) fn matches(answers: &[Answer], requests: &[Request]) -> Vec<Vec<usize>> {
    let mut found = vec![Vec::new(); requests.len()];
    let (first, later): (Vec<_>, Vec<_>) =
        answers.iter().enumerate().partition(|(_, answer)| answer.earlier.is_empty());
    let mut moved = Vec::new();
    for (k, answer) in first {
        match requests.get(answer.position) {
            Some(request) if answer.is_to(request) && found[answer.position].is_empty() => {
                found[answer.position].push(k)
            }
            _ => moved.push((k, answer)),
        }
    }
    for (k, answer) in moved {
        if let Some((free, _)) =
            found.iter_mut().zip(requests).find(|(own, request)| own.is_empty() && answer.is_to(request))
        {
            free.push(k);
        }
    }
    for (k, answer) in later {
        if let Some(own) = found.iter_mut().find(|own| own.last().is_some_and(|&last| answer.follows(&answers[last]))) {
            own.push(k);
        }
    }
    found
}
