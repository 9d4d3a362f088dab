//! Shows a job: its progress or its error, and its latest result, dimmed while that is stale.

use leptos::prelude::*;

use super::format::sentence;
use super::job::{JobStatus, PageStudy, Runner};
use super::{Job, Latest, Notice, Tone};

/// The children are built once, when the first result arrives, and follow later ones by signal.
///
/// A signal keeps a trace of every view that has read it, so a view that reads a lasting signal and is
/// built anew for each result would leak.
#[component]
pub fn Outcome<S, F, V>(job: Job<S>, children: F) -> impl IntoView
where
    S: PageStudy,
    F: Fn(Latest<S>) -> V + Send + Sync + 'static,
    V: IntoView + 'static,
{
    frame(job.runner, Box::new(move || children(job.latest()).into_any()))
}

/// More of a result whose progress and errors an [`Outcome`] shows elsewhere.
#[component]
pub fn WithResult<S, F, V>(job: Job<S>, children: F) -> impl IntoView
where
    S: PageStudy,
    F: Fn(Latest<S>) -> V + Send + Sync + 'static,
    V: IntoView + 'static,
{
    dimmed_while_stale(job.runner, Box::new(move || children(job.latest()).into_any()))
}

fn dimmed_while_stale(runner: Runner, result: Box<dyn Fn() -> AnyView + Send + Sync>) -> AnyView {
    let has_result = Memo::new(move |_| runner.solved.with(Option::is_some));
    view! {
        <div class="stack" class:stale=move || runner.status.with(|status| *status != JobStatus::Done)>
            {move || has_result.get().then(|| untrack(&result))}
        </div>
    }
    .into_any()
}

fn frame(runner: Runner, result: Box<dyn Fn() -> AnyView + Send + Sync>) -> AnyView {
    let status = runner.status;
    let has_result = Memo::new(move |_| runner.solved.with(Option::is_some));
    let running = Memo::new(move |_| status.with(|status| matches!(status, JobStatus::Running { .. })));
    let progress = move || match status.get() {
        JobStatus::Running { share, step } if !step.is_empty() => {
            (share, sentence(&step).trim_end_matches('.').to_owned())
        }
        _ => (0.0, "Working".to_owned()),
    };
    let trouble = move || {
        let (tone, text) = match status.get() {
            JobStatus::Failed(error) => (Tone::Bad, format!("{} Your inputs are kept.", sentence(&error.to_string()))),
            JobStatus::Cancelled => (Tone::Plain, "Cancelled. Your inputs are kept.".to_owned()),
            _ => return None,
        };
        Some(view! {
            <Notice tone>
                <span>{text} {move || has_result.get().then_some(" The result below is for earlier inputs.")}</span>
                <button on:click=move |_| runner.restart()>"Run again"</button>
            </Notice>
        })
    };
    view! {
        <div class="outcome" class:empty=move || !has_result.get() aria-busy=move || running.get().to_string()>
            <div class="busy" hidden=move || !running.get()>
                <progress aria-label="Progress" max="1" value=move || progress().0></progress>
                <span>{move || progress().1} "…"</span>
                <button on:click=move |_| runner.cancel()>"Cancel"</button>
            </div>
            {trouble}
            {dimmed_while_stale(runner, result)}
        </div>
    }
    .into_any()
}
