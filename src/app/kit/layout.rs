//! The frame of a screen, and the boxes and notes within it.

use leptos::prelude::*;
use steadycharge::Error;

use super::Basis;
use super::format::sentence;
use crate::route::use_route;

/// An operator's screen: results, with the controls beside them or, on a phone, after them.
#[component]
pub fn Page(
    #[prop(into)] controls: ViewFnOnce,
    #[prop(optional)] basis: Option<Memo<Basis>>,
    children: Children,
) -> impl IntoView {
    basis.into_iter().for_each(provide_context);
    let entry = use_route().screen.get_untracked().entry();
    let inputs = NodeRef::<leptos::html::Section>::new();
    let jump = move |_| inputs.get().map_or((), |inputs| inputs.scroll_into_view());
    view! {
        <h1 class="page-title">{entry.map(|entry| view! { {entry.title} " " <small>{entry.question}</small> })}</h1>
        <button class="to-inputs" on:click=jump>"Go to inputs ↓"</button>
        <div class="page">
            <div class="stack">{move || basis.map(|basis| basis.read().line())}{children()}</div>
            <section class="controls stack" aria-label="Inputs" node_ref=inputs>{controls.run()}</section>
        </div>
    }
}

/// The one sentence that states a screen's result.
#[component]
pub fn Headline(#[prop(into)] text: Signal<String>) -> impl IntoView {
    view! { <p class="headline" role="status">{move || text.get()}</p> }
}

/// Stands in for a result that lacks an input. The children are ways on.
#[component]
pub fn Missing(#[prop(into)] text: Signal<String>, help: &'static str, children: Children) -> impl IntoView {
    view! { <div class="card stack missing"><Headline text /><p>{help}</p><div class="row">{children()}</div></div> }
}

/// A key figure. Put several in a `<div class="stats">`.
#[component]
pub fn Stat(
    #[prop(into)] label: Signal<String>,
    #[prop(into)] value: Signal<String>,
    /// What it is compared with, or what it means.
    #[prop(into, optional)]
    note: Signal<String>,
) -> impl IntoView {
    view! {
        <div class="stat">
            <span class="label">{move || label.get()}</span>
            <strong>{move || value.get()}</strong>
            <small>{move || note.get()}</small>
        </div>
    }
}

#[component]
pub fn Card(title: &'static str, #[prop(optional)] help: Option<&'static str>, children: Children) -> impl IntoView {
    view! {
        <section class="card stack">
            <div><h2>{title}</h2>{help.map(|help| view! { <p class="help">{help}</p> })}</div>
            {children()}
        </section>
    }
}

/// Folds rare settings or costly results away. The children exist only while it is open.
#[component]
pub fn Fold(title: &'static str, children: ChildrenFn) -> impl IntoView {
    let open = RwSignal::new(false);
    view! {
        <details class="fold" on:toggle=move |event| open.set(event_target::<web_sys::Element>(&event).has_attribute("open"))>
            <summary>{title}</summary>
            <div class="stack">{move || open.get().then(|| untrack(|| children()))}</div>
        </details>
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Good,
    Warning,
    Bad,
}

#[component]
pub fn Notice(#[prop(default = Tone::Plain)] tone: Tone, children: Children) -> impl IntoView {
    let (class, role) = match tone {
        Tone::Plain => ("notice", "status"),
        Tone::Good => ("notice good", "status"),
        Tone::Warning => ("notice warning", "status"),
        Tone::Bad => ("notice bad", "alert"),
    };
    view! { <div class=class role=role>{children()}</div> }
}

pub fn error_notice(error: &Error) -> AnyView {
    let text = sentence(&error.to_string());
    view! { <Notice tone=Tone::Bad>{text}</Notice> }.into_any()
}

/// Why the latest action failed, if it did.
pub fn problem_view(problem: RwSignal<Option<Error>>) -> AnyView {
    (move || problem.read().as_ref().map(error_notice)).into_any()
}
