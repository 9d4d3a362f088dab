//! The line that lists a screen's inputs, each marked as the user's or an example's.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use steadycharge::scenario::{Input, Subject, Whose};

/// What a screen's result rests on.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    /// Its name.
    pub scenario: String,
    pub inputs: Vec<Input>,
}

impl Basis {
    pub fn whose(&self, subject: Subject) -> Whose {
        self.inputs.iter().find(|input| input.subject == subject).map_or(Whose::Missing, |input| input.whose)
    }

    /// `IEEE 33-bus (example’s)`.
    pub(super) fn describe(input: &Input) -> String {
        mark(input.whose).map_or_else(|| input.what.clone(), |(mark, _)| format!("{} ({mark})", input.what))
    }

    pub fn line(&self) -> AnyView {
        let item = |input: &Input| {
            let mark = mark(input.whose).map(|(words, class)| view! { " " <span class=class>{words}</span> });
            view! { <li><b>{input.subject.name()}":"</b>" "{input.what.clone()}{mark}</li> }
        };
        let is_mixed = self.inputs.iter().any(Input::is_yours);
        view! { <ul class="basis" class:mixed=is_mixed aria-label="What the result rests on">{self.inputs.iter().map(item).collect_view()}</ul> }
            .into_any()
    }
}

/// Its words and its classes.
fn mark(whose: Whose) -> Option<(&'static str, &'static str)> {
    match whose {
        Whose::Yours => Some(("yours", "mark yours")),
        Whose::Example => Some(("example’s", "mark lent")),
        Whose::Assumed => Some(("assumed", "mark lent")),
        _ => None,
    }
}
