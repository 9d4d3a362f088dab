//! A scenario with the details that it cannot hold itself, kept in step with it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Content, Placement, Planner, Scenario};
use crate::Result;
use crate::grid::{Branch, Feeder, FeederDetails};
use crate::schedule::{PlanDetails, Session};

/// What is saved: a [`Scenario`], with its feeders' ratings in amperes and PV, and the chargers of its sessions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Document {
    pub(crate) scenario: Scenario,
    pub(crate) details: Details,
}

/// A planner's details tell of its own feeder, if it has one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Details {
    #[serde(skip_serializing_if = "FeederDetails::is_empty")]
    feeder: FeederDetails,
    #[serde(skip_serializing_if = "PlanDetails::is_empty")]
    homes: PlanDetails,
    #[serde(skip_serializing_if = "PlanDetails::is_empty")]
    site: PlanDetails,
    #[serde(skip_serializing_if = "PlanDetails::is_empty")]
    district: PlanDetails,
}

impl Details {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    fn of(&self, planner: Planner) -> &PlanDetails {
        match planner {
            Planner::Homes => &self.homes,
            Planner::Site => &self.site,
            Planner::District => &self.district,
        }
    }

    fn of_mut(&mut self, planner: Planner) -> &mut PlanDetails {
        match planner {
            Planner::Homes => &mut self.homes,
            Planner::Site => &mut self.site,
            Planner::District => &mut self.district,
        }
    }
}

impl From<Scenario> for Document {
    fn from(scenario: Scenario) -> Self {
        Self { scenario, details: Details::default() }
    }
}

impl Document {
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// Of the feeder that a planner uses, or with none, of the scenario's.
    pub fn feeder_details(&self, planner: Option<Planner>) -> &FeederDetails {
        self.owner(planner).map_or(&self.details.feeder, |planner| &self.details.of(planner).feeder)
    }

    /// What a planner's study is to be told, or with none, a study of the scenario's feeder.
    pub fn details(&self, planner: Option<Planner>) -> PlanDetails {
        let own = planner.map(|planner| self.details.of(planner).clone()).unwrap_or_default();
        let feeder = if planner == Some(Planner::Site) {
            FeederDetails::default()
        } else {
            self.feeder_details(planner).clone()
        };
        PlanDetails { feeder, time_zone: planner.map(|_| self.scenario.time_zone.clone()), ..own }
    }

    #[doc(hidden)]
    pub fn feeder_details_mut(&mut self, planner: Option<Planner>) -> &mut FeederDetails {
        match self.owner(planner) {
            Some(planner) => &mut self.details.of_mut(planner).feeder,
            None => &mut self.details.feeder,
        }
    }

    /// Its chargers and its settings as they are saved.
    #[doc(hidden)]
    pub fn planner_details(&self, planner: Planner) -> &PlanDetails {
        self.details.of(planner)
    }

    #[doc(hidden)]
    pub fn planner_details_mut(&mut self, planner: Planner) -> &mut PlanDetails {
        self.details.of_mut(planner)
    }

    /// Changes the scenario. Details follow a bus, branch or session that is edited, and go with one that is replaced.
    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Scenario) -> T) -> T {
        let before = (!self.details.is_empty()).then(|| self.scenario.clone());
        let outcome = change(&mut self.scenario);
        if let Some(before) = before {
            self.follow(&before);
        }
        outcome
    }

    /// As [`Scenario::import`], with the details that the reader's notes hold.
    pub fn import(&mut self, content: Content, details: &PlanDetails, placement: &Placement) -> Result<Vec<String>> {
        let (is_feeder, is_sessions) = (matches!(content, Content::Feeder(_)), matches!(content, Content::Sessions(_)));
        let is_scenario = matches!(content, Content::Scenario(_));
        let notes = self.edit(|scenario| scenario.import(content, placement))?;
        if is_scenario {
            self.details = Details::default();
        } else if is_feeder {
            *self.feeder_details_mut(placement.planner) = details.feeder.clone();
            for planner in Planner::ALL {
                if self.owner(Some(planner)) == placement.planner {
                    self.details.of_mut(planner).generation_is_pv = false;
                }
            }
        } else if let Some(planner) = placement.planner.filter(|_| is_sessions) {
            let own = self.details.of_mut(planner);
            own.chargers.clone_from(&details.chargers);
            keep_chargers_of(own, self.scenario.sessions(planner));
        }
        Ok(notes)
    }

    /// The planner, if it has a feeder of its own.
    fn owner(&self, planner: Option<Planner>) -> Option<Planner> {
        planner.filter(|&planner| self.scenario.own_feeder(planner).is_some())
    }

    fn follow(&mut self, before: &Scenario) {
        let after = &self.scenario;
        follow_feeder(&mut self.details.feeder, &before.feeder, &after.feeder);
        for planner in Planner::ALL {
            let details = self.details.of_mut(planner);
            match (before.own_feeder(planner), after.own_feeder(planner)) {
                (None, None) => {}
                (Some(old), Some(new)) if old.name == new.name => follow_feeder(&mut details.feeder, old, new),
                _ => (details.feeder, details.generation_is_pv) = Default::default(),
            }
            follow_sessions(details, before.sessions(planner), after.sessions(planner));
        }
    }
}

/// The row as it was and as it is, if the lists differ in just one.
fn edited<'a, T: PartialEq>(before: &'a [T], after: &'a [T]) -> Option<(&'a T, &'a T)> {
    let mut changed = before.iter().zip(after).filter(|(old, new)| old != new);
    changed.next().filter(|_| before.len() == after.len() && changed.next().is_none())
}

fn follow_feeder(details: &mut FeederDetails, before: &Feeder, after: &Feeder) {
    if before == after {
        return;
    }
    let ends = |branch: &Branch| (branch.from.clone(), branch.to.clone());
    let mut ratings: BTreeMap<_, _> = before.branches.iter().map(|branch| (ends(branch), branch.rating_kva)).collect();
    if let Some((old, new)) = edited(&before.branches, &after.branches)
        && details.rated_by_current.contains(&ends(old))
    {
        details.rated_by_current.insert(ends(new));
        ratings.insert(ends(new), new.rating_kva);
    }
    let is_kept = |branch: &&Branch| {
        let ends = ends(branch);
        branch.rating_kva.is_some()
            && details.rated_by_current.contains(&ends)
            && ratings.get(&ends) == Some(&branch.rating_kva)
    };
    details.rated_by_current = after.branches.iter().filter(is_kept).map(ends).collect();

    let mut generation: BTreeMap<_, _> = before.buses.iter().map(|bus| (&bus.id, bus.generation_kw)).collect();
    if let Some((old, new)) = edited(&before.buses, &after.buses)
        && let Some(pv_kw) = details.pv_kw.remove(&old.id)
    {
        // PV keeps its share of the generation.
        let scale = if old.generation_kw == new.generation_kw { 1.0 } else { new.generation_kw / old.generation_kw };
        details.pv_kw.extend(Some((new.id.clone(), pv_kw * scale)).filter(|(_, kw)| kw.is_finite() && *kw > 0.0));
        generation.insert(&new.id, new.generation_kw);
    }
    let unchanged = after.buses.iter().filter(|bus| generation.get(&bus.id) == Some(&bus.generation_kw));
    details.pv_kw = unchanged.filter_map(|bus| details.pv_kw.remove_entry(&bus.id)).collect();
}

fn follow_sessions(details: &mut PlanDetails, before: &[Session], after: &[Session]) {
    if let Some((old, new)) = edited(before, after) {
        for charger in details.chargers.iter_mut().filter(|of| (&of.session, of.arrival) == (&old.id, old.arrival)) {
            (charger.session, charger.arrival) = (new.id.clone(), new.arrival);
        }
    }
    keep_chargers_of(details, after);
}

fn keep_chargers_of(details: &mut PlanDetails, sessions: &[Session]) {
    if !details.chargers.is_empty() {
        let present: BTreeSet<_> = sessions.iter().map(|session| (&session.id, session.arrival)).collect();
        details.chargers.retain(|charger| present.contains(&(&charger.session, charger.arrival)));
    }
}
