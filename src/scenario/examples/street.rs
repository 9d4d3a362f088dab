//! A synthetic street on which half the homes share one phase.

use jiff::{RoundMode, Timestamp, TimestampRound, Unit};

use super::fast_charge::kiosk;
use super::planners::night;
use crate::Result;
use crate::grid::Script;
use crate::scenario::{Document, Scenario};
use crate::schedule::generate::HomesFleet;
use crate::schedule::{Homes, Slots, VoltageBand};

/// A car at every home, each on its home's phase, and one fast charger by the transformer.
pub(super) fn document(title: &str) -> Result<Document> {
    let files = [("street.dss".to_owned(), include_bytes!("../data/street.dss").to_vec())];
    let (feeder, details, _) = Script::of_files(&files, None)?.into_feeder("Unbalanced street")?;
    let mut scenario = Scenario::new(title, feeder, kiosk());

    let night = night(&scenario.zone())?;
    let (fleet, slots) = (
        HomesFleet { v2g_share: 0.0, charger_kw: 7.4, ..HomesFleet::default() },
        Slots::of_plan(None, &night.tariff, &[])?,
    );
    let mut sessions = fleet.sessions(&details.homes(&scenario.feeder), &slots, &scenario.zone())?;
    let half_hours = TimestampRound::new().smallest(Unit::Minute).increment(30).mode(RoundMode::HalfExpand);
    let rounded = |time: Timestamp| time.round(half_hours).unwrap_or(time);
    sessions.iter_mut().for_each(|own| (own.arrival, own.departure) = (rounded(own.arrival), rounded(own.departure)));
    scenario.homes = Some(Homes { sessions, voltage_band: VoltageBand { min_pu: 0.9, max_pu: 1.1 }, ..night });

    let mut document = Document::from(scenario);
    *document.feeder_details_mut(None) = details;
    Ok(document)
}
