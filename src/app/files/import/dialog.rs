//! The frame of the mapping step, whichever screen the file is for.

use leptos::prelude::*;
use steadycharge::Result;

use crate::kit::problem_view;

/// It closes once `on_accept` succeeds, and otherwise shows why not.
#[component]
pub fn MappingDialog(
    file_name: String,
    #[prop(into)] is_usable: Signal<bool>,
    on_accept: Callback<(), Result<()>>,
    #[prop(into)] on_close: Callback<()>,
    children: Children,
) -> impl IntoView {
    let (dialog, heading) = (NodeRef::<leptos::html::Dialog>::new(), NodeRef::<leptos::html::H2>::new());
    let (title, problem) = (format!("Check {file_name}"), RwSignal::new(None));
    Effect::new(move || {
        if let Some((dialog, heading)) = dialog.get().zip(heading.get()) {
            // Until the file is read, the first control is at the foot, and would take the focus there.
            drop(dialog.show_modal().and_then(|()| heading.focus()));
        }
    });
    let close = move || dialog.get_untracked().map_or((), |dialog| dialog.close());
    let accept = move |_| on_accept.run(()).map_or_else(|error| problem.set(Some(error)), |()| close());
    view! {
        <dialog class="review" node_ref=dialog aria-label=title.clone() on:close=move |_| on_close.run(())>
            <div class="stack">
                <h2 tabindex="-1" node_ref=heading>{title.clone()}</h2>
                {children()}
                {problem_view(problem)}
            </div>
            <div class="row verdict">
                <button on:click=move |_| close()>"Cancel"</button>
                <button class="primary" disabled=move || !is_usable.get() on:click=accept>"Use this file"</button>
            </div>
        </dialog>
    }
}
