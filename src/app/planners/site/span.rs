//! The choice between the Site screen's two views.

use leptos::prelude::*;

use crate::kit::{Bound, Choice};

/// `span` is whether one day is shown.
#[component]
pub fn SpanChoice(span: Bound<bool>) -> impl IntoView {
    let options = vec![(false, "Bill over months"), (true, "One day in detail")];
    view! { <div class="span-choice"><Choice label="What to plan" bare=true value=span options /></div> }
}
