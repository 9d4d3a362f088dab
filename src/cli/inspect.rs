//! `inspect`: what a file holds, how it was read, and what was skipped.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;
use serde_json::{Map, Value, json};
use steadycharge::Result;
use steadycharge::formats::{Kind, Notes, Reader, SeriesKind};
use steadycharge::scenario::Content;
use steadycharge::schedule::{Period, PlanDetails, Session};

use crate::flag_values::word;
use crate::input::Files;
use crate::output::{Output, table};

/// Tables list this many skipped rows; JSON lists all.
const LISTED: usize = 50;

#[derive(clap::Args)]
pub struct Args {
    /// A file of any supported format
    file: PathBuf,
    /// Read it as feeder, stations, bookable_stations, bookings, sessions, prices, load or solar
    #[arg(long, value_parser = word::<Kind>)]
    kind: Option<Kind>,
    #[command(flatten)]
    files: Files,
}

#[derive(Serialize)]
struct Inspection {
    /// A [`Kind`], `tariff` or `wiring`.
    kind: Value,
    /// Why it was taken for that, unless the user said so.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip)]
    description: String,
    #[serde(flatten)]
    figures: Map<String, Value>,
    #[serde(flatten)]
    notes: Notes,
}

impl Args {
    pub fn run(&self, output: Output) -> Result<()> {
        let (found, mut notes) = self.files.read_with_notes(None, &self.file, |reader| self.read(reader))?;
        let Inspection { mut figures, .. } = found;
        let PlanDetails { feeder, chargers, .. } = std::mem::take(&mut notes.details);
        let details = [
            ("branches_rated_in_amperes", feeder.rated_by_current.len()),
            ("buses_with_pv", feeder.pv_kw.len()),
            ("chargers", chargers.iter().map(|charger| &charger.name).collect::<BTreeSet<_>>().len()),
        ];
        figures.extend(
            details.into_iter().filter(|(_, count)| *count > 0).map(|(name, count)| (name.into(), count.into())),
        );
        output.print(&Inspection { figures, notes, ..found }, text)
    }

    /// All but the notes.
    fn read(&self, reader: &mut Reader) -> Result<Inspection> {
        let inspection = |kind, reason, description, figures: Value| Inspection {
            kind,
            reason,
            description,
            figures: figures.as_object().cloned().unwrap_or_default(),
            notes: Notes::default(),
        };
        if self.kind.is_none() && reader.is_tariff() {
            let name = reader.utility_rate().map(String::from);
            let figures = match reader.tariff() {
                Ok(tariff) => json!({
                    "name": name,
                    "energy_charges": tariff.energy.len(),
                    "demand_charges": tariff.demand.len(),
                    "fixed_per_month": tariff.fixed_per_month,
                    "unmodelled": tariff.unmodelled,
                }),
                // A record is known for one even if no bill can be made from it.
                Err(error) if name.is_some() => {
                    reader.notes.warnings.push(error.to_string());
                    json!({ "name": name })
                }
                Err(error) => return Err(error),
            };
            return Ok(inspection("tariff".into(), None, "a tariff".into(), figures));
        }
        if self.kind.is_none() && reader.is_wiring() {
            // No figure here depends on the voltage.
            let wiring = reader.wiring(230.0)?;
            let (chargers, amperes) =
                (wiring.chargers().count(), wiring.parts.iter().map(|part| part.max_a).sum::<f64>());
            let figures =
                json!({ "chargers": chargers, "circuits": wiring.parts.len() - chargers, "sum_of_max_a": amperes });
            return Ok(inspection("wiring".into(), None, "a site's wiring".into(), figures));
        }
        let (kind, reason) = match self.kind {
            Some(kind) => (kind, None),
            None => reader.claim().map(|claim| (claim.kind, Some(claim.reason)))?,
        };
        let unit = kind.series().map_or(String::new(), |series| format!(" ({})", series.unit()));
        let content = Content::read(reader, kind, "")?;
        Ok(inspection(json!(kind), reason, format!("{}{unit}", kind.description()), figures(&content)))
    }
}

fn figures(content: &Content) -> Value {
    // Rounding hides the noise of the sum, which depends on the order of the rows.
    let total = |values: &mut dyn Iterator<Item = f64>| (values.sum::<f64>() * 1e6).round() / 1e6 + 0.0;
    match content {
        Content::Feeder(feeder) => json!({
            "buses": feeder.buses.len(),
            "branches": feeder.branches.len(),
            "load_kw": total(&mut feeder.buses.iter().map(|bus| bus.load_kw)),
        }),
        Content::Stations(charging) => json!({
            "stations": charging.stations.len(),
            "demand_kw": total(&mut charging.requests.iter().map(|request| request.demand_kw)),
            "energy_kwh": total(&mut charging.requests.iter().map(|request| request.energy_kwh)),
        }),
        Content::BookableStations(stations) => json!({
            "stations": stations.len(),
            "rating_kw": total(&mut stations.iter().map(|station| station.rating_kw)),
        }),
        Content::Bookings(bookings) => json!({
            "bookings": bookings.len(),
            "energy_kwh": total(&mut bookings.iter().map(|booking| booking.energy_kwh)),
            "start": bookings.iter().map(|booking| booking.arrival).min(),
        }),
        Content::Sessions(sessions) => json!({
            "sessions": sessions.len(),
            "energy_kwh": total(&mut sessions.iter().map(Session::wanted_kwh)),
            "start": sessions.iter().map(|session| session.arrival).min(),
            "end": sessions.iter().map(|session| session.departure).max(),
        }),
        Content::Series(kind, series) => {
            let values = || series.periods.iter().map(|period| period.value);
            let (start, end) = series.span().unzip();
            let (min, max) = (values().reduce(f64::min), values().reduce(f64::max));
            let mut figures =
                json!({ "intervals": series.periods.len(), "min": min, "max": max, "start": start, "end": end });
            if *kind == SeriesKind::Solar {
                let kwh =
                    |period: &Period| period.value * period.end.duration_since(period.start).as_secs_f64() / 3600.0;
                figures["energy_kwh"] = total(&mut series.periods.iter().map(kwh)).into();
            }
            figures
        }
        Content::Scenario(scenario) => json!({ "name": scenario.name, "buses": scenario.feeder.buses.len() }),
    }
}

fn in_words(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if !items.is_empty() => Vec::from_iter(items.iter().map(in_words)).join(", "),
        Value::Array(_) | Value::Null => "none".into(),
        _ => value.to_string(),
    }
}

fn text(Inspection { description, reason, figures, notes, .. }: &Inspection) -> String {
    let why = reason.as_ref().map_or(String::new(), |reason| format!("\nIt was taken for that since {reason}."));
    let mut parts =
        vec![format!("The file holds {description}: {} rows, {} skipped.{why}", notes.rows, notes.skipped.len())];
    parts.push(table(["figure", "value"], figures.iter().map(|(name, value)| [name.clone(), in_words(value)])));
    if !notes.columns.is_empty() {
        let or_dash = |text: &Option<String>| text.clone().unwrap_or("-".into());
        let rows =
            notes.columns.iter().map(|found| [found.field.clone(), or_dash(&found.column), or_dash(&found.unit)]);
        parts.push(table(["field", "column", "unit"], rows));
    }
    if let Some((day, count)) = notes.days.iter().max_by_key(|(_, count)| count).filter(|_| notes.days.len() > 1) {
        parts.push(format!("Cars arrive on {} days; the busiest is {day}, with {count}.", notes.days.len()));
    }
    let warnings = notes.warnings.iter().map(|warning| format!("Warning: {warning}."));
    let skipped = notes.skipped.iter().take(LISTED).map(|row| format!("Skipped line {}: {}.", row.line, row.reason));
    let more = (notes.skipped.len() > LISTED).then(|| "--json lists the other skipped rows.".to_owned());
    parts.push(warnings.chain(skipped).chain(more).collect::<Vec<_>>().join("\n"));
    parts.join("\n\n")
}
