//! The editor of a tariff.

use jiff::civil::Time;
use leptos::prelude::*;
use steadycharge::scenario::{Origin, PieceKind};
use steadycharge::schedule::rate::{Charge, Hours, Ratchet, Tier, UtilityRate};

use super::inputs::Inputs;
use crate::kit::format::clock;
use crate::kit::{Bound, NumberField, OptionalNumberField, ParsedField, Select, TextField};

/// One part of a value. A row that has been removed is read once more before its controls go, as `gone`.
fn part<T, U>(
    whole: Bound<T>,
    gone: U,
    of: impl Fn(&mut T) -> Option<&mut U> + Copy + Send + Sync + 'static,
) -> Bound<U>
where
    T: Clone + Send + Sync + 'static,
    U: Clone + PartialEq + Send + Sync + 'static,
{
    let value = Memo::new(move |_| of(&mut whole.get()).map_or_else(|| gone.clone(), |part| part.clone()));
    Bound::new(value, move |value| change(whole, |whole| of(whole).map_or((), |part| *part = value)))
}

fn change<T: Clone + Send + Sync + 'static>(bound: Bound<T>, change: impl FnOnce(&mut T)) {
    let mut value = untrack(|| bound.get());
    change(&mut value);
    bound.set(value);
}

/// A view of each item with a button that removes it, and a button that adds `new`.
fn rows<T: Clone + PartialEq + Send + Sync + 'static>(
    list: Bound<Vec<T>>,
    new: T,
    [class, add]: [&'static str; 2],
    row: impl Fn(Bound<T>) -> AnyView + Copy + Send + Sync + 'static,
) -> AnyView {
    let (count, new) = (Memo::new(move |_| list.get().len()), StoredValue::new(new));
    let item = move |k: usize| {
        let remove = move |_| change(list, |list| drop(list.drain(k..=k)));
        view! { <div class=class>{row(part(list, new.get_value(), move |list| list.get_mut(k)))}<button class="quiet" on:click=remove>"Remove"</button></div> }
    };
    view! {
        <For each=move || 0..count.get() key=|k| *k children=item />
        <div><button class="quiet" on:click=move |_| change(list, |list| list.push(new.get_value()))>"+ "{add}</button></div>
    }
    .into_any()
}

#[component]
pub(super) fn TariffEditor(inputs: Inputs) -> impl IntoView {
    // A price file can be long, and is not edited here.
    let tariff = inputs.bind(
        |months| {
            let mut tariff = months.site.tariff.clone();
            tariff.prices.iter_mut().for_each(|prices| prices.periods = Vec::new());
            tariff
        },
        |months, mut tariff: UtilityRate| {
            tariff.prices = months.site.tariff.prices.take();
            months.site.tariff = tariff;
            let name = match months.origins.get(&PieceKind::Tariff) {
                Some(Origin::Own(name)) => name.trim_end_matches(", edited"),
                Some(Origin::Example) => "the example’s",
                None => "your tariff",
            };
            months.origins.insert(PieceKind::Tariff, Origin::Own(format!("{name}, edited")));
        },
    );
    let amount = move |of: fn(&mut UtilityRate) -> Option<&mut f64>| part(tariff, 0.0, of);
    let ratchet = part(tariff, None, |tariff| Some(&mut tariff.ratchet));
    let ratchet = ratchet.convert(
        |ratchet| ratchet.map(|ratchet| 100.0 * ratchet.share),
        move |percent| {
            let mut own = ratchet.get().unwrap_or(Ratchet::new(0.0, 11));
            own.share = percent? / 100.0;
            Some(own)
        },
    );
    let lengths = [5, 15, 30, 60].map(|minutes| (minutes, format!("{minutes} minutes"))).to_vec();
    let [energy, demand] = [
        part(tariff, Vec::new(), |tariff| Some(&mut tariff.energy)),
        part(tariff, Vec::new(), |tariff| Some(&mut tariff.demand)),
    ];
    view! {
        <h3>"Energy"</h3>
        <p class="help">
            "Where two prices hold at once, the lower in the list counts. A window from 00:00 until 00:00 holds all day."
            {move || tariff.get().prices.map(|_| " These come on top of the prices of your file.")}
        </p>
        {rows(energy, Charge::new("Energy", Hours::ALWAYS, 0.0), ["charge", "Add an energy price"], |charge| charge_view(charge, "kWh"))}
        <h3>"Demand"</h3>
        <p class="help">"Each is paid every month, on the highest demand within its hours."</p>
        {rows(demand, Charge::new("Demand", Hours::ALWAYS, 0.0), ["charge", "Add a demand charge"], |charge| charge_view(charge, "kW"))}
        <div class="fields">
            <Select label="Demand is measured over" value=part(tariff, 15, |tariff| Some(&mut tariff.demand_minutes)) options=lengths />
            <OptionalNumberField label="Ratchet on earlier peaks" unit="%" value=ratchet empty="none" min=0.0 max=100.0 />
            <NumberField label="Adder per kWh" value=amount(|tariff| Some(&mut tariff.adder_per_kwh)) min=-1e6 max=1e6 />
            <OptionalNumberField label="Export price at all hours" value=part(tariff, None, |tariff| Some(&mut tariff.export_price)) empty="as above" min=-1e6 max=1e6 />
            <NumberField label="Fixed charge a month" value=amount(|tariff| Some(&mut tariff.fixed_per_month)) min=-1e9 max=1e9 />
            <NumberField label="Minimum a month" value=amount(|tariff| Some(&mut tariff.minimum_per_month)) min=0.0 max=1e9 />
        </div>
    }
}

fn charge_view(charge: Bound<Charge>, unit: &'static str) -> AnyView {
    let tier = move |tier: Bound<Tier>| {
        let per_kw = part(tier, None, |tier| Some(&mut tier.up_to_per_kw));
        let label = Signal::derive(move || if tier.get().daily { "A day’s use up to" } else { "Up to" }.to_owned());
        view! {
            <NumberField label=format!("Price per {unit}") value=part(tier, 0.0, |tier| Some(&mut tier.price)) min=-1e6 max=1e6 />
            <OptionalNumberField label unit value=part(tier, None, |tier| Some(&mut tier.up_to)) empty="any" min=0.0 />
            <Show when=move || per_kw.get().is_some()><OptionalNumberField label="Up to" unit="kWh/kW" value=per_kw empty="any" min=0.0 /></Show>
        }
        .into_any()
    };
    view! {
        <div class="charge-row">
            <TextField label="Name" value=part(charge, String::new(), |charge| Some(&mut charge.name)) />
            {(unit == "kWh").then(|| view! {
                <OptionalNumberField label="Export price" value=part(charge, None, |charge| Some(&mut charge.export_price)) empty="its price" min=-1e6 max=1e6 />
            })}
        </div>
        {rows(part(charge, Vec::new(), |charge| Some(&mut charge.tiers)), Tier::new(0.0), ["charge-row", "Add a tier"], tier)}
        {rows(part(charge, Vec::new(), |charge| Some(&mut charge.hours)), Hours::ALWAYS, ["charge-row", "Add hours"], hours_view)}
    }
    .into_any()
}

fn hours_view(hours: Bound<Hours>) -> AnyView {
    let all = Hours::ALWAYS;
    let written = |time: Bound<Time>| time.convert(clock, move |text| text.parse().unwrap_or(time.get()));
    let months = part(hours, all.months, |hours| Some(&mut hours.months))
        .convert(Some, move |months| months.unwrap_or(all.months));
    let days = part(hours, all.days, |hours| Some(&mut hours.days)).convert(Some, move |days| days.unwrap_or(all.days));
    view! {
        <ParsedField label="Months" value=months empty="all" />
        <ParsedField label="Days of the week" value=days empty="all" />
        <TextField label="From" kind="time" value=written(part(hours, all.from, |hours| Some(&mut hours.from))) />
        <TextField label="Until" kind="time" value=written(part(hours, all.to, |hours| Some(&mut hours.to))) />
    }
    .into_any()
}
