//! A record of OpenEI's U.S. Utility Rate Database. Where a field leaves room, it is read as NREL's SAM reads it.

use jiff::civil::Time;
use serde_json::Value;

use super::add_hours;
use crate::error::ensure;
use crate::formats::spelling::{folded, listed, quoted};
use crate::formats::{Notes, Options};
use crate::schedule::rate::{Charge, Hours, Months, Ratchet, Tier, UtilityRate, Weekdays};
use crate::{Error, Result, Setting};

/// The fields of charges that are not modelled, and what each is.
const UNMODELLED: [(&str, &str); 5] = [
    ("demandreactivepowercharge", "reactive power"),
    ("coincidentratestructure", "demand at the time of the system's peak"),
    ("demandratchetpercentage", "the ratchet of demandratchetpercentage, which names no months to look back over"),
    ("fueladjustmentsmonthly", "the monthly fuel adjustments"),
    ("fixedchargeeaaddl", "further meters"),
];

pub(in crate::formats) fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<UtilityRate> {
    if options.time_zone.as_deref().is_none_or(|zone| zone == "UTC") {
        notes.ask(Setting::TimeZone, "the tariff's hours were taken to be in UTC: set the site's own zone");
    }
    let in_record = |error: Error| error.at("the record of the Utility Rate Database");
    let whole: Value = serde_json::from_str(text).map_err(|error| in_record(Error::new(error.to_string())))?;
    let records = whole.get("items").unwrap_or(&whole).as_array().map_or(std::slice::from_ref(&whole), Vec::as_slice);
    let record = records.first().unwrap_or(&Value::Null);
    notes.rows = records.len();
    if records.len() > 1 {
        let names = listed(records[1..].iter().map(|other| quoted(other["name"].as_str().unwrap_or(""))));
        notes.warn(format!("the first of {} tariffs was read, and not {names}", records.len()));
    }
    let rate = rate(record, notes).map_err(in_record)?;
    rate.validate().map(|()| rate).map_err(in_record)
}

fn rate(record: &Value, notes: &mut Notes) -> Result<UtilityRate> {
    let name =
        [&record["utility"], &record["name"]].into_iter().filter_map(Value::as_str).collect::<Vec<_>>().join(", ");
    let mut rate = UtilityRate { name, energy: scheduled(record, "energy")?, ..UtilityRate::default() };
    let is_free = |charge: &Charge| charge.tiers.iter().all(|tier| tier.price == 0.0);
    rate.demand =
        flat(record)?.into_iter().chain(scheduled(record, "demand")?).filter(|charge| !is_free(charge)).collect();
    ensure!(!rate.energy.is_empty() || !rate.demand.is_empty(), "it has no price for energy or for demand");
    if rate.energy.is_empty() {
        notes.warn("the record has no price for energy, which was taken to be free");
        rate.energy.push(Charge::new("Energy", Hours::ALWAYS, 0.0));
    }
    for key in ["flatdemandunit", "demandrateunit", "demandunits"].into_iter().filter(|_| !rate.demand.is_empty()) {
        match record[key].as_str().map(str::to_lowercase).as_deref() {
            None | Some("kw" | "") => {}
            Some("kva") => notes.warn("demand is charged per kVA, and was billed per kW, as at a power factor of 1"),
            Some(unit) => {
                return Err(Error::new(format!(
                    "demand is charged per {}, and only kW and kVA are known",
                    quoted(unit)
                ))
                .at(key));
            }
        }
    }
    if let Some(minutes) = number(record, "demandwindow")?.filter(|minutes| *minutes > 0.0) {
        rate.demand_minutes = minutes as u32;
    }

    let fixed = charge(record, ["fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge"], notes)?;
    rate.fixed_per_month = fixed.0 + fixed.1 / 12.0;
    (rate.minimum_per_month, rate.minimum_per_year) =
        charge(record, ["mincharge", "minchargeunits", "minmonthlycharge"], notes)?;
    rate.minimum_per_year += number(record, "annualmincharge")?.unwrap_or(0.0);
    rate.ratchet = ratchet(record)?;
    rate.unmodelled =
        UNMODELLED.iter().filter(|(key, _)| charges_anything(&record[key])).map(|(_, what)| (*what).into()).collect();

    // With no rule for generation, a record is net metered.
    let rule = record["dgrules"].as_str().filter(|rule| !rule.is_empty()).unwrap_or("Net Metering");
    for charge in &mut rate.energy {
        charge.export_price = if rule == "Net Metering" { None } else { charge.export_price.or(Some(0.0)) };
    }
    rate.unmodelled.extend(
        (rule == "Buy All Sell All")
            .then(|| "the sale of all generation, of which only the surplus is sold here".into()),
    );
    Ok(rate)
}

/// A field that may be missing. Some tools save numbers as text.
fn number(object: &Value, key: &str) -> Result<Option<f64>> {
    let value = &object[key];
    let number =
        value.as_f64().or_else(|| value.as_str()?.trim().parse().ok().filter(|number: &f64| number.is_finite()));
    ensure!(
        number.is_some() || value.is_null() || *value == "",
        "{key} is {}, not a number",
        quoted(&value.to_string())
    );
    Ok(number)
}

fn list<'a>(object: &'a Value, key: &str) -> Result<&'a [Value]> {
    ensure!(object[key].is_array() || object[key].is_null(), "{key} is not a list");
    Ok(object[key].as_array().map_or(&[], Vec::as_slice))
}

fn charges_anything(value: &Value) -> bool {
    match value {
        Value::Array(values) => values.iter().any(charges_anything),
        Value::Object(_) => charges_anything(&value["rate"]) || charges_anything(&value["adj"]),
        _ => value.as_f64().is_some_and(|amount| amount != 0.0),
    }
}

/// What is charged by the month and by the year, from the keys of an amount, its unit, and the monthly one of older records.
fn charge(record: &Value, [key, unit, monthly]: [&str; 3], notes: &mut Notes) -> Result<(f64, f64)> {
    let Some(amount) = number(record, key)? else { return Ok((number(record, monthly)?.unwrap_or(0.0), 0.0)) };
    match record[unit].as_str().unwrap_or("$/month") {
        "$/month" => Ok((amount, 0.0)),
        "$/year" => Ok((0.0, amount)),
        "$/day" => {
            notes.warn(format!("{key} is by the day, and every month was given a twelfth of 365 days"));
            Ok((amount * 365.0 / 12.0, 0.0))
        }
        other => Err(Error::new(format!("{unit} is {}, not $/day, $/month or $/year", quoted(other)))),
    }
}

fn ratchet(record: &Value) -> Result<Option<Ratchet>> {
    let Some(share) = number(record, "lookbackpercent")?.filter(|share| *share > 0.0) else { return Ok(None) };
    let counts = |(_, month): &(usize, &Value)| month.as_bool().unwrap_or_else(|| charges_anything(month));
    let months: u16 =
        list(record, "lookbackmonths")?.iter().take(12).enumerate().filter(counts).map(|(k, _)| 1 << k).sum();
    let months_back = number(record, "lookbackrange")?.filter(|range| *range >= 1.0).map_or(11, |range| range as usize);
    let share = if share > 1.0 { share / 100.0 } else { share };
    Ok(Some(Ratchet { share, months_back, of: if months == 0 { Months::ALL } else { Months(months) } }))
}

/// A charge for each period of a structure, as yet with no hours.
fn periods(record: &Value, key: &str, name: &str) -> Result<Vec<Charge>> {
    let period = |(k, tiers): (usize, &Value)| {
        let in_period = |error: Error| error.at(format!("{key}, period {k}"));
        let given = tiers.as_array().ok_or_else(|| in_period(Error::new("it is not a list of tiers")))?;
        let export_price = given.first().map_or(Ok(None), |first| number(first, "sell")).map_err(in_period)?;
        Ok(Charge {
            name: format!("{name} {k}"),
            hours: Vec::new(),
            tiers: self::tiers(given).map_err(in_period)?,
            export_price,
        })
    };
    list(record, key)?.iter().enumerate().map(period).collect()
}

fn tiers(given: &[Value]) -> Result<Vec<Tier>> {
    let mut tiers: Vec<Tier> = Vec::new();
    // A tier in kWh per kW that tiers in kWh follow is a block, which those divide.
    let mut block = None;
    for entry in given {
        ensure!(entry.is_object(), "a tier is {}, not an object", quoted(&entry.to_string()));
        let is_blank = entry.get("rate").is_some() && number(entry, "rate")?.is_none();
        ensure!(!is_blank || number(entry, "adj")?.is_some(), "a tier's rate is empty");
        let (price, end) =
            (number(entry, "rate")?.unwrap_or(0.0) + number(entry, "adj")?.unwrap_or(0.0), number(entry, "max")?);
        let unit = folded(entry["unit"].as_str().unwrap_or("").trim());
        let (daily, unit) = unit.strip_suffix(" daily").map_or((false, unit.as_str()), |unit| (true, unit));
        match unit {
            "kwh/kw" | "kwh/kva" => {
                tiers.push(Tier { price, up_to: None, up_to_per_kw: end, daily });
                block = None;
            }
            "kwh" | "kw" | "kva" | "" => {
                let is_header = |last: &mut Tier| block.is_none() && end.is_some() && last.up_to_per_kw.is_some();
                block = tiers.pop_if(is_header).and_then(|header| header.up_to_per_kw).or(block);
                tiers.push(Tier { price, up_to: end, up_to_per_kw: block, daily });
            }
            _ => return Err(Error::new(format!("tiers in {} are not known", quoted(unit)))),
        }
    }
    Ok(if tiers.is_empty() { vec![Tier::new(0.0)] } else { tiers })
}

fn period_of<'a>(charges: &'a mut [Charge], number: &Value) -> Result<&'a mut Charge> {
    let position = number.as_f64().or_else(|| number.as_str()?.trim().parse().ok());
    let (count, position) = (charges.len(), position.filter(|k| *k >= 0.0 && k.fract() == 0.0));
    let unknown = || {
        Error::new(format!("it names period {}, and there are {count}, counted from 0", quoted(&number.to_string())))
    };
    position.and_then(|k| charges.get_mut(k as usize)).ok_or_else(unknown)
}

/// The charges for energy or for demand that follow a schedule of hours.
fn scheduled(record: &Value, kind: &str) -> Result<Vec<Charge>> {
    let name = if kind == "energy" { "Energy, period" } else { "Demand, period" };
    let mut charges = periods(record, &format!("{kind}ratestructure"), name)?;
    for (week, days) in [("weekday", Weekdays::WORKING), ("weekend", Weekdays::WEEKEND)] {
        let (key, mut own) = (format!("{kind}{week}schedule"), Vec::new());
        let months = if charges.is_empty() { continue } else { list(record, &key)? };
        let is_whole =
            months.len() == 12 && months.iter().all(|hours| hours.as_array().is_some_and(|hours| hours.len() == 24));
        ensure!(is_whole, "{key} must have 12 months of 24 hours");
        // Months that are alike are taken together.
        for (month, hours) in months.iter().enumerate().filter_map(|(month, hours)| Some((month, hours.as_array()?))) {
            match own.iter_mut().find(|(other, _)| *other == hours) {
                Some((_, months)) => *months |= 1 << month,
                None => own.push((hours, 1_u16 << month)),
            }
        }
        for (hours, months) in own {
            let (clock, mut hour) = (|hour: usize| Time::constant((hour % 24) as i8, 0, 0, 0), 0);
            for run in hours.chunk_by(|one, next| one == next) {
                let window = Hours::new(Months(months), days, clock(hour), clock(hour + run.len()));
                add_hours(&mut period_of(&mut charges, &run[0]).map_err(|error| error.at(&key))?.hours, window);
                hour += run.len();
            }
        }
    }
    charges.retain(|charge| !charge.hours.is_empty());
    Ok(charges)
}

/// The charges on each month's highest demand at any time.
fn flat(record: &Value) -> Result<Vec<Charge>> {
    const KEY: &str = "flatdemandmonths";
    let (mut charges, months) = (periods(record, "flatdemandstructure", "Flat demand, period")?, list(record, KEY)?);
    if let ([only], []) = (&mut charges[..], months) {
        only.hours.push(Hours::ALWAYS);
    } else if !charges.is_empty() {
        ensure!(months.len() == 12, "{KEY} must have 12 months");
        for (month, period) in months.iter().enumerate() {
            let charge = period_of(&mut charges, period).map_err(|error| error.at(KEY))?;
            add_hours(&mut charge.hours, Hours { months: Months(1 << month), ..Hours::ALWAYS });
        }
    }
    charges.retain(|charge| !charge.hours.is_empty());
    Ok(charges)
}
