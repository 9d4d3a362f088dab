//! A table of results, in pages, with its CSV download.

use leptos::prelude::*;
use steadycharge::formats::write_csv;

use super::download::file_name;
use super::format::number;
use super::print::is_for_print;
use super::{DownloadButton, Pager};

const ROWS_ON_SCREEN: usize = 15;
const ROWS_IN_PRINT: usize = 200;

#[derive(Clone, PartialEq)]
pub enum Cell {
    Text(String),
    /// A value and the digits to show. The CSV file has all of them.
    Number(f64, usize),
    Empty,
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self::Text(text.into())
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Table {
    title: String,
    header: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// The title is for screen readers and the file's name. Headers carry the units.
    pub fn new(
        title: impl Into<String>,
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        Self {
            title: title.into(),
            header: header.into_iter().map(Into::into).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row.get(column), Some(Cell::Number(..))))
    }

    fn csv_file(&self) -> (String, String) {
        let plain = |cell: &Cell| match cell {
            Cell::Text(text) => text.clone(),
            Cell::Number(value, _) => value.to_string(),
            Cell::Empty => String::new(),
        };
        (file_name(&self.title, "csv"), write_csv(&self.header, self.rows.iter().map(|row| row.iter().map(plain))))
    }
}

#[component]
pub fn TableView(
    #[prop(into)] table: Signal<Table>,
    /// Makes each row's first cell a button that reports the row's position.
    #[prop(into, optional)]
    on_pick: Option<Callback<usize>>,
    /// Makes a last cell of controls for the row at each position.
    #[prop(into, optional)]
    actions: Option<Callback<usize, AnyView>>,
) -> impl IntoView {
    let table = Memo::new(move |_| table.get());
    let pager = Pager::new(
        Memo::new(move |_| table.read().rows.len()),
        if is_for_print() { ROWS_IN_PRINT } else { ROWS_ON_SCREEN },
    );
    let header = move || {
        let table = table.read();
        let cell = |(k, name): (usize, &String)| view! { <th scope="col" class:number=table.is_numeric(k)>{name.clone()}</th> };
        table.header.iter().enumerate().map(cell).collect_view()
    };
    // Rows outlive results, for the reason that `Outcome` gives.
    let row = move |k: usize| {
        let actions = actions.map(|actions| view! { <td class="actions">{move || actions.run(k)}</td> });
        view! { <tr>{move || cells(&table.read(), k, on_pick)}{actions}</tr> }
    };
    view! {
        <div class="table">
            <div class="scroll" tabindex="0" role="group" aria-label=move || table.read().title.clone()>
                <table><thead><tr>{header}{actions.map(|_| view! { <th scope="col"><span class="unseen">"Actions"</span></th> })}</tr></thead><tbody><For each=move || pager.in_view() key=|k| *k children=row /></tbody></table>
            </div>
            <div class="row">
                {pager.view()}
                <DownloadButton label="CSV" file=move |()| table.read_untracked().csv_file() />
            </div>
        </div>
    }
}

fn cells(table: &Table, position: usize, on_pick: Option<Callback<usize>>) -> impl IntoView + use<> {
    let cell = |(k, cell): (usize, &Cell)| {
        let text = match cell {
            Cell::Text(text) => text.clone(),
            Cell::Number(value, digits) => number(*value, *digits),
            Cell::Empty => String::new(),
        };
        let content = match on_pick.filter(|_| k == 0) {
            Some(pick) => {
                view! { <button class="quiet" on:click=move |_| pick.run(position)>{text}</button> }.into_any()
            }
            None => text.into_any(),
        };
        view! { <td data-label=table.header.get(k).filter(|_| *cell != Cell::Empty).cloned() class:number=matches!(cell, Cell::Number(..))>{content}</td> }
    };
    table.rows.get(position).into_iter().flatten().enumerate().map(cell).collect_view()
}
