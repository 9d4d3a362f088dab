//! Takes a file by drop, picker or paste, and puts what it holds into the scenario.

mod dialog;
mod findings;
mod folder;
mod intake;
mod mapping;
mod review;
mod target;

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::study::files::ReadScript;
use web_sys::HtmlInputElement;

use super::sources::Sources;
use crate::kit::{FileDrop, Notice, Tone, lazy};
use crate::store::use_store;
pub use dialog::MappingDialog;
pub use findings::Remarks;
use folder::Folder;
use intake::{FileReceipt, Intake, Picked};
pub use mapping::{Columns, Spelling, option};
use review::Review;
pub use target::Target;

#[component]
pub fn Import(
    target: Target,
    /// Leaves out the settings of a planner's series.
    #[prop(optional)]
    bare: bool,
) -> impl IntoView {
    let (being_read, waiting, receipts) = Default::default();
    let intake = Intake { store: use_store(), target, being_read, waiting, receipts };
    let next = Memo::new(move |_| intake.waiting.read().first().cloned());
    let receipt = move |receipt| lazy!(operator, |receipt: FileReceipt, intake: Intake| receipt_view(receipt, intake));
    view! {
        <div class="stack import" aria-busy=move || (intake.being_read.get() > 0).to_string()>
            <DropZone intake />
            {move || intake.receipts.get().into_iter().map(receipt).collect_view()}
            {move || next.get().map(|file| lazy!(operator, |intake: Intake, file: Picked| view! { <Review intake file /> }))}
            {target.planner().filter(|_| !bare).map(|planner| lazy!(operator, |planner: Planner| view! { <Sources planner /> }))}
        </div>
    }
}

#[component]
fn DropZone(intake: Intake) -> impl IntoView {
    let (label, hint) = intake.target.words();
    let (pasting, pasted) = (RwSignal::new(false), RwSignal::new(String::new()));
    let choose_folder = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        intake.pick(input.files());
        input.set_value("");
    };
    let folder = intake.target.takes_feeder().then(|| {
        let input = view! { <input class="unseen" type="file" on:change=choose_folder /> };
        view! { <label class="folder">"Choose an OpenDSS folder" {input.attr("webkitdirectory", "")}</label> }
    });
    view! {
        <FileDrop label hint busy=Signal::derive(move || intake.being_read.get() > 0) on_files=move |files| intake.pick(files)
            on_folder=move |entries| intake.pick_script(Folder::Dropped(entries))>
            <button class="quiet" aria-expanded=move || pasting.get().to_string() on:click=move |_| pasting.set(!pasting.get())>
                "Paste"
            </button>
        </FileDrop>
        {folder}
        <Show when=move || pasting.get()>
            <label class="stack tight">
                <small>"Cells from a spreadsheet, or the text of a file"</small>
                <textarea rows="5" spellcheck="false" prop:value=pasted on:input=move |event| pasted.set(event_target_value(&event)) />
            </label>
            <button on:click=move |_| intake.paste(&pasted.get())>"Read pasted text"</button>
        </Show>
    }
}

fn receipt_view(receipt: FileReceipt, intake: Intake) -> AnyView {
    match receipt {
        FileReceipt::Taken(text, notes) => {
            view! { <Notice tone=Tone::Good>{text}</Notice> <Remarks notes=*notes /> }.into_any()
        }
        FileReceipt::Undecided(request, masters) => masters_view(*request, masters, intake),
        FileReceipt::Refused(error, file) => {
            let review = file.map(|file| {
                let open = move |_| {
                    intake.waiting.write().push(file.clone());
                    intake.receipts.set(Vec::new());
                };
                view! { <button on:click=open>"Check how it is read"</button> }
            });
            let text = format!("{error}. Your inputs are kept.");
            view! { <Notice tone=Tone::Bad><span>{text}</span>{review}</Notice> }.into_any()
        }
    }
}

fn masters_view(request: ReadScript, masters: Vec<String>, intake: Intake) -> AnyView {
    let request = StoredValue::new(request);
    let button = move |master: String| {
        let label = master.clone();
        let read = move |_| {
            let request = ReadScript { master: Some(master.clone()), ..request.get_value() };
            intake.receipts.set(Vec::new());
            *intake.being_read.write() += 1;
            intake.read_script(request);
        };
        view! { <button class="path" on:click=read>{label}</button> }
    };
    view! { <Notice><span>"Which file is the master?"</span>{masters.into_iter().map(button).collect_view()}</Notice> }
        .into_any()
}
