//! The scenario's long lists as tables that can be edited.

mod details;
mod records;

use jiff::Timestamp;
use jiff::civil::DateTime;
use leptos::prelude::*;
use steadycharge::car::CarCurve;
use steadycharge::formats::write_csv;
use steadycharge::grid::Role;
use steadycharge::scenario::{Document, Scenario};

use crate::fast_charge::{CAR_NAMES, CarNames};
use crate::kit::{DownloadButton, NumberField, OptionalNumberField, Pager, ParsedField, Select, TextField, file_name};
use crate::store::{Store, use_store};
use records::{Sheet, Slot};

const ROWS_A_PAGE: usize = 10;

/// What a cell holds.
#[derive(Clone, PartialEq)]
enum Value {
    Text(String),
    Number(f64),
    Optional(Option<f64>),
    Curve(Option<CarCurve>),
    Time(Timestamp),
    Absent,
}

impl Value {
    fn at(document: &Document, sheet: Sheet, row: usize, column: usize) -> Self {
        let (rows, mut value) = (sheet.rows(document.scenario()), Self::Absent);
        if let Some(column) = column.checked_sub(rows.width()) {
            return sheet.detail(document, row, column).unwrap_or(value);
        }
        rows.read(row, column, &mut |slot| {
            value = match slot {
                Slot::Text(text) => Self::Text(text.clone()),
                Slot::OptionalText(text) => Self::Text(text.clone().unwrap_or_default()),
                Slot::Number(number) => Self::Number(*number),
                Slot::Optional(number) => Self::Optional(*number),
                Slot::Time(time) => Self::Time(*time),
                Slot::Source(Role::Source { v_pu, .. }) => Self::Optional(Some(*v_pu)),
                Slot::Source(_) => Self::Optional(None),
                Slot::Absent => Self::Absent,
            }
        });
        value
    }

    fn put_at(self, document: &mut Document, sheet: Sheet, row: usize, column: usize) {
        let width = sheet.rows(document.scenario()).width();
        if let Some(column) = column.checked_sub(width) {
            sheet.set_detail(document, row, column, &self);
        } else {
            document.edit(|scenario| sheet.rows_mut(scenario).map_or((), |rows| self.put(rows.slot(row, column))));
        }
    }

    fn put(self, slot: Slot) {
        match (slot, self) {
            (Slot::Text(place), Self::Text(text)) => *place = text,
            (Slot::OptionalText(place), Self::Text(text)) => *place = Some(text).filter(|text| !text.is_empty()),
            (Slot::Number(place), Self::Number(number)) => *place = number,
            (Slot::Optional(place), Self::Optional(number)) => *place = number,
            (Slot::Time(place), Self::Time(time)) => *place = time,
            (Slot::Source(Role::Source { v_pu, .. }), Self::Optional(Some(number))) => *v_pu = number,
            (Slot::Source(role), Self::Optional(v_pu)) => {
                *role = v_pu.map_or(Role::Load, |v_pu| Role::Source { v_pu, angle_deg: 0.0 })
            }
            _ => {}
        }
    }

    fn number(&self) -> Option<f64> {
        if let Self::Number(number) | Self::Optional(Some(number)) = self { Some(*number) } else { None }
    }

    fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Time(time) => time.to_string(),
            Self::Curve(curve) => curve.as_ref().map(ToString::to_string).unwrap_or_default(),
            other => other.number().map(|number| number.to_string()).unwrap_or_default(),
        }
    }
}

#[component]
pub fn Sheets() -> impl IntoView {
    let store = use_store();
    let (sheets, chosen) = (store.select(Sheet::all), RwSignal::new(Sheet::Buses(None)));
    let is_scripted = Memo::new(
        move |_| matches!(chosen.get(), Sheet::Buses(owner) | Sheet::Branches(owner) if store.phases(owner).is_some()),
    );
    let shown =
        Memo::new(move |_| Some(chosen.get()).filter(|chosen| sheets.read().iter().any(|(sheet, _)| sheet == chosen)));
    view! {
        <div class="fields wide"><Select label="Table" value=chosen options=sheets /></div>
        <Show when=move || is_scripted.get()>
            <p class="help">"This feeder is kept as its OpenDSS script. To change it, edit the script and bring it again."</p>
        </Show>
        {move || shown.get().filter(|_| !is_scripted.get()).map(|sheet| view! { <SheetView sheet /> })}
    }
}

#[component]
fn SheetView(sheet: Sheet) -> impl IntoView {
    let store = use_store();
    let rows = store.select(move |scenario| sheet.rows(scenario).count());
    let pager = Pager::new(rows, ROWS_A_PAGE);
    let in_view = Memo::new(move |_| pager.in_view());
    let columns = Memo::new(move |_| {
        store.with_document(|document| {
            let applies = |(column, _): &(usize, _)| {
                in_view.get().any(|row| Value::at(document, sheet, row, *column) != Value::Absent)
            };
            sheet.headings(document.scenario()).into_iter().enumerate().filter(applies).collect::<Vec<_>>()
        })
    });
    let row_view = move |row: usize| {
        let delete = move |_| store.edit(|scenario| sheet.rows_mut(scenario).map_or((), |rows| rows.delete(row)));
        let cell = |(column, heading)| view! { <td>{cell_view(store, sheet, row, column, heading)}</td> };
        view! {
            <tr>
                {columns.get().into_iter().map(cell).collect_view()}
                <td><button class="quiet" aria-label=format!("Remove row {}", row + 1) on:click=delete>"✕"</button></td>
            </tr>
        }
    };
    let add = move |_| {
        store.edit(|scenario| sheet.rows_mut(scenario).map_or((), |rows| rows.add()));
        pager.turn_to_last();
    };
    let heading = |(_, heading): (usize, &'static str)| view! { <th scope="col">{heading}</th> };
    view! {
        <div class="table grid">
            <div class="scroll">
                <table aria-label=sheet.title()>
                    <thead><tr>{move || columns.get().into_iter().map(heading).collect_view()}<td></td></tr></thead>
                    <tbody>{move || in_view.get().map(row_view).collect_view()}</tbody>
                </table>
            </div>
            <div class="row">
                <button class="quiet" disabled=move || rows.get() == 0 on:click=add>"+ Add a row"</button>
                {pager.view()}
                <DownloadButton label="CSV" file=move |()| untrack(|| store.with_document(|document| csv_file(document, sheet))) />
            </div>
            <CarNames />
        </div>
    }
}

fn csv_file(document: &Document, sheet: Sheet) -> (String, String) {
    let scenario = document.scenario();
    let headings = sheet.headings(scenario);
    let row = |row| (0..headings.len()).map(move |column| Value::at(document, sheet, row, column).text());
    (file_name(&sheet.title(), "csv"), write_csv(&headings, (0..sheet.rows(scenario).count()).map(row)))
}

fn cell_view(store: Store, sheet: Sheet, row: usize, column: usize, heading: &str) -> AnyView {
    let cell = store.bind_document(
        move |document| Value::at(document, sheet, row, column),
        move |document, value| value.put_at(document, sheet, row, column),
    );
    let label = format!("{heading}, row {}", row + 1);
    let zone = move || store.with(Scenario::zone);
    let on_the_clock =
        move |value| if let Value::Time(time) = value { zone().to_datetime(time).to_string() } else { String::new() };
    let instant = move |text: String| {
        let time = text.parse::<DateTime>().and_then(|time| zone().to_timestamp(time));
        time.map_or(Value::Absent, Value::Time)
    };
    match untrack(|| cell.get()) {
        Value::Text(_) => view! { <TextField bare=true label value=cell.convert(|value| value.text(), Value::Text) /> }.into_any(),
        Value::Time(_) => view! { <TextField bare=true label kind="datetime-local" value=cell.convert(on_the_clock, instant) /> }.into_any(),
        Value::Number(_) => {
            view! { <NumberField bare=true label value=cell.convert(|value| value.number().unwrap_or(0.0), Value::Number) /> }.into_any()
        }
        Value::Optional(_) => {
            view! { <OptionalNumberField bare=true label empty="none" value=cell.convert(|value| value.number(), Value::Optional) /> }.into_any()
        }
        Value::Curve(_) => {
            let curve = cell.convert(|value| if let Value::Curve(curve) = value { curve } else { None }, Value::Curve);
            view! { <ParsedField bare=true label empty="none" list=CAR_NAMES value=curve /> }.into_any()
        }
        Value::Absent => ().into_any(),
    }
}
