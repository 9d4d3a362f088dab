//! What a screen leads with: its sentence and its key figures, which can be kept and compared with later ones.

use leptos::prelude::*;

use super::comparison::{Comparison, Snapshot};
use super::print::is_for_print;
use super::{Basis, Chart, Figure, Headline, Stat, lazy};

#[component]
pub fn Answer(
    /// Only answers to the same question are compared. Browser storage knows a kept one by this name.
    question: &'static str,
    #[prop(into)] headline: Signal<String>,
    #[prop(into)] figures: Signal<Vec<Figure>>,
    /// The main ones, so that a comparison can say which have changed.
    #[prop(into, optional)]
    settings: Signal<Vec<(&'static str, String)>>,
    /// The picture that a comparison shows twice.
    #[prop(into, optional)]
    chart: Option<Signal<Chart>>,
    /// Whether it answers the present inputs.
    current: Signal<bool>,
) -> impl IntoView {
    let (basis, figures) = (use_context::<Memo<Basis>>(), Memo::new(move |_| figures.get()));
    let now = Signal::derive(move || Snapshot {
        headline: headline.get(),
        figures: figures.get(),
        basis: basis.map(|basis| basis.get()).unwrap_or_default(),
        settings: settings.get().into_iter().map(|(name, value)| (name.into(), value)).collect(),
        chart: chart.map(|chart| chart.get()),
    });
    let kept = RwSignal::new(Snapshot::kept(question).filter(|_| !is_for_print()));
    let keep = move |_| {
        let snapshot = now.get_untracked();
        snapshot.keep(question);
        kept.set(Some(snapshot));
    };
    let forget = move |_| {
        Snapshot::forget(question);
        kept.set(None);
    };
    let part = move |k: usize, part: fn(&Figure) -> String| {
        Signal::derive(move || figures.read().get(k).map(part).unwrap_or_default())
    };
    let stat = move |k| {
        view! { <Stat label=part(k, |of| of.label.clone()) value=part(k, |of| of.amount.text()) note=part(k, |of| of.note.clone()) /> }
    };
    let comparison = move || {
        kept.get().map(|kept| {
            let both = lazy!(operator, |kept: Snapshot, now: Signal<Snapshot>| view! { <Comparison kept now /> });
            view! { <section class="card stack comparison" aria-label="Comparison">{both}</section> }
        })
    };
    view! {
        <div class="answer">
            <Headline text=headline />
            <div class="row keep">
                <button class="quiet" disabled=move || !current.get() on:click=keep>
                    {move || if kept.read().is_some() { "Keep this instead" } else { "Keep to compare" }}
                </button>
                <button class="quiet" hidden=move || kept.read().is_none() on:click=forget>"Stop comparing"</button>
            </div>
        </div>
        <div class="stats" hidden=move || kept.read().is_some()><For each=move || 0..figures.read().len() key=|k| *k children=stat /></div>
        {comparison}
    }
}
