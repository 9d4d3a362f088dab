//! What publishers leave unsaid in their files: a zone, a unit, or what a column is.

use crate::formats::Notes;
use crate::formats::spelling::quoted;
use crate::formats::table::{Heading, Row, Table};

/// Headings are given by their keys. One that ends in `*` stands for all that begin so, and one that begins with it for all that hold the rest.
struct Publisher {
    /// Its files have every one of these headings, or words of the title.
    marks: &'static str,
    zone: Option<&'static str>,
    /// Headings, and what each means. `{}` stands for the heading itself.
    meanings: &'static [(&'static str, &'static str)],
}

const PER_MWH: &str = "price per MWh";

const PUBLISHERS: [Publisher; 14] = [
    // AEMO
    Publisher { marks: "settlementdate rrp", zone: Some("Australia/Brisbane"), meanings: &[] },
    // Ausgrid
    Publisher { marks: "consumptioncategory value", zone: None, meanings: &[("value", "value kWh")] },
    // CAISO
    Publisher {
        marks: "intervalstarttimegmt lmptype",
        zone: None,
        meanings: &[("mw", PER_MWH), ("prc", PER_MWH), ("value", PER_MWH)],
    },
    // Elexon
    Publisher {
        marks: "settlementdate settlementperiod *systembuyprice",
        zone: Some("Europe/London"),
        meanings: &[("*price", "{} per MWh")],
    },
    // ERCOT
    Publisher {
        marks: "deliverydate* settlementpointprice*",
        zone: Some("America/Chicago"),
        meanings: &[("deliveryhour*", "hour ending")],
    },
    // Nord Pool's old files, and its data portal's CSV and JSON
    Publisher { marks: "elspot", zone: Some("Europe/Oslo"), meanings: &[] },
    Publisher { marks: "deliverystart* deliveryend* *price", zone: None, meanings: &[("*price", "{} per MWh")] },
    Publisher { marks: "deliverystart entryperarea*", zone: None, meanings: &[("entryperarea*", "{} price per MWh")] },
    // Octopus Energy
    Publisher {
        marks: "validfrom valueincvat",
        zone: None,
        meanings: &[("valueincvat", "price p/kWh"), ("valueexcvat", "price without VAT, p/kWh")],
    },
    // OMIE's reports, and its files with no header
    Publisher { marks: "omie", zone: Some("Europe/Madrid"), meanings: &[] },
    Publisher { marks: "marginalpdbc", zone: Some("Europe/Madrid"), meanings: &[] },
    // PVGIS
    Publisher { marks: "time p hsun", zone: Some("UTC"), meanings: &[("p", "PV (W)")] },
    // PVWatts
    Publisher { marks: "month day hour acsystemoutputw", zone: None, meanings: &[("acsystemoutputw", "PV (W)")] },
    // Tibber
    Publisher { marks: "startsat total", zone: None, meanings: &[("total", "price per kWh")] },
];

fn is(pattern: &str, key: &str) -> bool {
    match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
        (Some(part), _) => key.contains(part),
        (_, Some(start)) => key.starts_with(start),
        _ => key == pattern,
    }
}

/// Writes into a table what its publisher takes as known.
pub(in crate::formats) fn explain(table: &mut Table, notes: &mut Notes) {
    name_parts_of_dates(table);
    let has =
        |mark: &str| table.headings.iter().map(|heading| &heading.key).chain(&table.title).any(|key| is(mark, key));
    let Some(publisher) = PUBLISHERS.iter().find(|publisher| publisher.marks.split(' ').all(has)) else { return };
    table.usual_zone = publisher.zone;
    for heading in table.headings.iter_mut() {
        let has_unit = heading.mentions("kwh mwh");
        if let Some((_, meaning)) = publisher.meanings.iter().find(|(name, _)| is(name, &heading.key) && !has_unit) {
            heading.gloss(&meaning.replace("{}", &heading.text));
        }
    }
    keep_whole_prices(table, notes);
    move_to_the_hour(table);
}

fn position(table: &Table, key: &str) -> Option<usize> {
    table.headings.iter().position(|heading| heading.key == key)
}

/// With no header, a year, a month and a day are known by their size. OMIE's prices are for Portugal, then Spain.
fn name_parts_of_dates(table: &mut Table) {
    let ranges = [1970..=2199, 1..=12, 1..=31, 0..=300];
    let fits = |row: &Row| {
        ranges.iter().enumerate().all(|(k, range)| row.cell(k).parse().is_ok_and(|part: u16| range.contains(&part)))
    };
    if table.headings.iter().any(|heading| !heading.key.is_empty()) || !table.rows.iter().take(5).all(fits) {
        return;
    }
    let is_omie = table.title.iter().any(|word| word == "marginalpdbc");
    let is_counted = is_omie || table.rows.iter().any(|row| row.cell(3).parse().is_ok_and(|number: u16| number > 24));
    let names = ["year", "month", "day", if is_counted { "period" } else { "hour" }];
    let prices = ["Portugal price (EUR/MWh)", "Spain price (EUR/MWh)"].into_iter().filter(|_| is_omie);
    table
        .headings
        .iter_mut()
        .zip(names.into_iter().chain(prices))
        .for_each(|(heading, name)| *heading = Heading::new(name));
}

/// CAISO lists the parts of each price in rows of their own.
fn keep_whole_prices(table: &mut Table, notes: &mut Notes) {
    let Some(kind) = position(table, "lmptype") else { return };
    let is_whole = |row: &Row| row.cell(kind) == "LMP";
    if table.rows.iter().any(is_whole) && !table.rows.iter().all(is_whole) {
        table.rows.retain(is_whole);
        notes.warn(format!(
            "the rows whose {} is LMP were read, and not those of its parts",
            quoted(&table.headings[kind].text)
        ));
    }
}

/// PVGIS stamps each hour with the minute at which the satellite looked.
fn move_to_the_hour(table: &mut Table) {
    let Some(time) = position(table, "time").filter(|_| position(table, "hsun").is_some()) else { return };
    for row in &mut table.rows {
        if let Some((day, hour)) = row.cell(time).split_once(':').and_then(|(day, clock)| Some((day, clock.get(..2)?)))
        {
            row.set(time, &format!("{day}:{hour}00"));
        }
    }
}
