//! The controls that say which column is which, and how the file is written.

use leptos::prelude::*;
use steadycharge::formats::{DateOrder, Decimal, Mapping, Notes, Options, Stamps};
use steadycharge::study::billing::files::SiteFile;
use steadycharge::study::files::Reading;

use crate::kit::{Bound, Latest, PageStudy, Select, TextField, Toggle};

/// Fields that no column was found for are folded away, unless they are among the first so many.
const MAIN_FIELDS: usize = 7;

/// What a study found in a file.
pub trait Mapped {
    fn notes(&self) -> &Notes;
    /// Its headings and its first rows.
    fn table(&self) -> (&[String], &[Vec<String>]);
}

impl Mapped for Reading {
    fn notes(&self) -> &Notes {
        &self.notes
    }

    fn table(&self) -> (&[String], &[Vec<String>]) {
        (&self.headings, &self.first_rows)
    }
}

impl Mapped for SiteFile {
    fn notes(&self) -> &Notes {
        &self.notes
    }

    fn table(&self) -> (&[String], &[Vec<String>]) {
        (&self.headings, &self.first_rows)
    }
}

/// Ties a control to one of the options.
pub fn option<T: Clone + Send + Sync + 'static>(
    options: RwSignal<Options>,
    part: fn(&mut Options) -> &mut T,
) -> Bound<T> {
    Bound::new(Signal::derive(move || part(&mut options.get()).clone()), move |value| {
        *part(&mut options.write()) = value
    })
}

#[component]
pub fn Columns<S: PageStudy<Output: Mapped>>(options: RwSignal<Options>, result: Latest<S>) -> impl IntoView {
    let show_all = RwSignal::new(false);
    let shown = Memo::new(move |_| {
        result.with(|_, reading| {
            let fields = reading.notes().columns.iter().enumerate();
            let is_shown =
                |(k, found): &(usize, &Mapping)| show_all.get() || *k < MAIN_FIELDS || found.column.is_some();
            fields.filter(is_shown).map(|(_, found)| found.field.clone()).collect::<Vec<_>>()
        })
    });
    let has_more = move || result.with(|_, reading| reading.notes().columns.len() > MAIN_FIELDS);
    view! {
        <Show when=move || !shown.read().is_empty()><h3>"Columns"</h3></Show>
        <div class="fields wide">
            <For each=move || shown.get() key=String::clone children=move |field| field_view(field, options, result) />
        </div>
        <Show when=has_more><Toggle label="Show every field" value=show_all /></Show>
        {move || result.with(|_, reading| preview(reading))}
    }
}

fn field_view<S: PageStudy<Output: Mapped>>(
    field: String,
    options: RwSignal<Options>,
    result: Latest<S>,
) -> impl IntoView {
    let (label, field) = (field.clone(), StoredValue::new(field));
    let found = result.map(move |_, reading| {
        reading.notes().columns.iter().find(|found| found.field == *field.read_value()).cloned()
    });
    let text = move |part: fn(Mapping) -> Option<String>| {
        Signal::derive(move || found.get().and_then(part).unwrap_or_default())
    };
    let column = Bound::new(text(|found| found.column), move |column| {
        drop(options.write().columns.insert(field.get_value(), column))
    });
    let unit = Bound::new(text(|found| found.unit), move |unit: String| {
        options.write().units.retain(|other, _| *other != *field.read_value());
        options.write().units.extend((!unit.is_empty()).then(|| (field.get_value(), unit)));
    });
    let listed = |none: &str, names: &[String]| {
        [(String::new(), none.to_owned())]
            .into_iter()
            .chain(names.iter().map(|name| (name.clone(), name.clone())))
            .collect::<Vec<_>>()
    };
    let columns = result.map(move |_, reading| listed("None", reading.table().0));
    let units =
        Signal::derive(move || listed("Unit not stated", &found.get().map(|found| found.units).unwrap_or_default()));
    let unit_label = Signal::derive(move || format!("Unit of {}", field.get_value()));
    view! {
        <div class="stack tight">
            <Select label value=column options=columns />
            <Show when=move || { units.read().len() > 1 && !column.get().is_empty() }>
                <Select bare=true label=unit_label value=unit options=units />
            </Show>
            <small>{text(|found| Some(found.meaning))}</small>
        </div>
    }
}

/// The first rows as they stand in the file, with the columns in use marked.
fn preview(reading: &impl Mapped) -> Option<AnyView> {
    let field_of =
        |heading: &String| reading.notes().columns.iter().find(|found| found.column.as_ref() == Some(heading));
    let heading = |heading: &String| {
        let field = field_of(heading).map(|found| found.field.clone());
        view! { <th scope="col" class:used=field.is_some()><span>{field.clone()}</span>{heading.clone()}</th> }
    };
    let cell =
        |(cell, heading): (&String, &String)| view! { <td class:used=field_of(heading).is_some()>{cell.clone()}</td> };
    let row = |row: &Vec<String>| view! { <tr>{row.iter().zip(reading.table().0).map(cell).collect_view()}</tr> };
    let table = view! {
        <div class="scroll preview" tabindex="0" role="group" aria-label="First rows">
            <table>
                <thead><tr>{reading.table().0.iter().map(heading).collect_view()}</tr></thead>
                <tbody>{reading.table().1.iter().map(row).collect_view()}</tbody>
            </table>
        </div>
        <small>"Only the marked columns are kept."</small>
    };
    (!reading.table().0.is_empty()).then(|| table.into_any())
}

#[component]
pub fn Spelling(options: RwSignal<Options>) -> impl IntoView {
    fn or_found<T>(choices: [(T, &str); 2]) -> Vec<(Option<T>, String)> {
        [(None, "As the file shows".to_owned())]
            .into_iter()
            .chain(choices.map(|(choice, name)| (Some(choice), name.into())))
            .collect()
    }
    let text = |part| {
        option(options, part)
            .convert(Option::unwrap_or_default, |text: String| Some(text).filter(|text| !text.is_empty()))
    };
    let orders = or_found([(DateOrder::DayFirst, "Day first: 31/01"), (DateOrder::MonthFirst, "Month first: 01/31")]);
    let marks = or_found([(Decimal::Point, "Point: 1,234.5"), (Decimal::Comma, "Comma: 1.234,5")]);
    let ends = or_found([(Stamps::Start, "Start of the interval"), (Stamps::End, "End of the interval")]);
    view! {
        <div class="fields wide">
            <Select label="Date order" value=option(options, |options| &mut options.date_order) options=orders />
            <Select label="Decimal mark" value=option(options, |options| &mut options.decimal) options=marks />
            <Select label="A series’ times mark the" value=option(options, |options| &mut options.stamps) options=ends />
            <TextField label="The file’s own zone" value=text(|options| &mut options.file_zone) help="Such as UTC or +10:00." />
            <TextField label="Encoding" value=text(|options| &mut options.encoding) help="Such as windows-1250." />
            <TextField label="Sheet" value=text(|options| &mut options.sheet) help="Its name in the workbook, or that of a list in JSON." />
        </div>
    }
}
