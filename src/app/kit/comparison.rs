//! A result that the user has kept, beside the present one.

use std::cell::RefCell;
use std::collections::BTreeMap;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Basis, Cell, Chart, ChartView, Figure, Fold, Table, TableView};
use crate::browser::{storage, stored};

thread_local! {
    /// By question. They outlast their screens here, pictures and all.
    static KEPT: RefCell<BTreeMap<&'static str, Snapshot>> = const { RefCell::new(BTreeMap::new()) };
}

/// Browser storage keeps one for each question, without its picture.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub headline: String,
    pub figures: Vec<Figure>,
    pub basis: Basis,
    /// The name and the value of each.
    pub settings: Vec<(String, String)>,
    #[serde(skip)]
    pub chart: Option<Chart>,
}

fn key(question: &str) -> String {
    format!("steadycharge.kept.{question}")
}

impl Snapshot {
    pub fn kept(question: &'static str) -> Option<Self> {
        KEPT.with_borrow(|kept| kept.get(question).cloned())
            .or_else(|| serde_json::from_str(&stored(&key(question))?).ok())
    }

    /// Where storage is full or switched off, it lasts until the page is closed.
    pub fn keep(&self, question: &'static str) {
        Self::forget(question);
        KEPT.with_borrow_mut(|kept| kept.insert(question, self.clone()));
        storage().zip(serde_json::to_string(self).ok()).map(|(storage, json)| storage.set_item(&key(question), &json));
    }

    pub fn forget(question: &'static str) {
        KEPT.with_borrow_mut(|kept| kept.remove(question));
        storage().map(|storage| storage.remove_item(&key(question)));
    }

    /// The scenario, each input and each setting, by name.
    fn conditions(&self) -> Vec<(String, String)> {
        let inputs = self.basis.inputs.iter().map(|input| (input.subject.name().into(), Basis::describe(input)));
        [("Scenario".into(), self.basis.scenario.clone())]
            .into_iter()
            .chain(inputs)
            .chain(self.settings.clone())
            .collect()
    }

    /// The figures, and then the conditions that differ.
    fn beside(&self, now: &Self) -> Table {
        let figure = |figure: &Figure| {
            let kept = self.figures.iter().find(|kept| kept.label == figure.label).map(|kept| &kept.amount);
            let change = kept.and_then(|kept| figure.amount.change_from(kept));
            let [kept, change] =
                [kept.map(|kept| kept.text()), change].map(|text| text.map_or(Cell::Empty, Cell::from));
            vec![figure.label.as_str().into(), kept, figure.amount.text().into(), change]
        };
        let before = self.conditions();
        let condition = |(name, value): (String, String)| {
            let (_, kept) = before.iter().find(|(kept_name, kept)| *kept_name == name && *kept != value)?;
            Some(vec![name.into(), kept.into(), value.into(), "other input".into()])
        };
        let rows = now.figures.iter().map(figure).chain(now.conditions().into_iter().filter_map(condition));
        Table::new("Kept and now", ["Figure", "Kept", "Now", "Change"], rows)
    }
}

#[component]
pub fn Comparison(kept: Snapshot, now: Signal<Snapshot>) -> impl IntoView {
    let (headline, has_chart, kept) = (kept.headline.clone(), kept.chart.is_some(), StoredValue::new(kept));
    let charts = Memo::new(move |_| Some(Chart::on_one_scale([kept.get_value().chart?, now.get().chart?])));
    let chart = move |side: usize, help| {
        let first = untrack(|| charts.get())?;
        let chart = Signal::derive(move || charts.read().as_ref().unwrap_or(&first)[side].clone());
        Some(view! { <ChartView chart help /> })
    };
    view! {
        <p class="help"><b>"Kept: "</b>{headline}</p>
        <TableView table=Signal::derive(move || kept.read_value().beside(&now.read())) />
        {has_chart.then(|| view! { <Fold title="The two pictures"><div class="columns">{chart(0, "Kept")}{chart(1, "Now")}</div></Fold> })}
    }
}
