//! The detail of a result, one part at a time.

use leptos::prelude::*;

use super::print::is_for_print;
use super::{Bound, Choice};

#[derive(Clone)]
pub struct Tab {
    name: &'static str,
    view: ViewFn,
    applies: Signal<bool>,
    is_printed: bool,
}

impl Tab {
    /// The view exists only while its tab is open, so any study in it runs only then.
    pub fn new(name: &'static str, view: impl Into<ViewFn>) -> Self {
        Self { name, view: view.into(), applies: Signal::stored(true), is_printed: true }
    }

    pub fn only_if(self, applies: impl Into<Signal<bool>>) -> Self {
        Self { applies: applies.into(), ..self }
    }

    /// For a tool, or a further study, which a report leaves out.
    pub fn not_printed(self) -> Self {
        Self { is_printed: false, ..self }
    }
}

#[component]
pub fn Tabs(
    tabs: Vec<Tab>,
    /// The name of the one that is open, for a screen that opens them itself. Any other stands for the first.
    #[prop(optional)]
    open: RwSignal<&'static str>,
) -> AnyView {
    if is_for_print() {
        let part = |tab: Tab| move || tab.applies.get().then(|| untrack(|| tab.view.run()));
        return tabs.into_iter().filter(|tab| tab.is_printed).map(part).collect_view().into_any();
    }
    let tabs = StoredValue::new(tabs);
    let names = Memo::new(move |_| {
        Vec::from_iter(tabs.read_value().iter().filter(|tab| tab.applies.get()).map(|tab| tab.name))
    });
    let shown = Memo::new(move |_| {
        Some(open.get()).filter(|name| names.read().contains(name)).unwrap_or_else(|| names.read()[0])
    });
    let strip = move || {
        let options = Vec::from_iter(names.get().into_iter().map(|name| (name, name)));
        untrack(
            || view! { <Choice label="Detail" bare=true value=Bound::new(shown, move |name| open.set(name)) options /> },
        )
    };
    let panel = move || {
        let name = shown.get();
        let view = tabs.read_value().iter().find(|tab| tab.name == name).map(|tab| tab.view.clone());
        view.map(|view| untrack(|| view.run()))
    };
    view! { <div class="tabs stack">{strip}<div class="panel stack">{panel}</div></div> }.into_any()
}
