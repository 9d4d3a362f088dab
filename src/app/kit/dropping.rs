//! Takes files by drop or picker.

use leptos::prelude::*;
use steadycharge::formats::MAX_FILE_BYTES;
use steadycharge::study::files::Bytes;
use steadycharge::{Error, Result};
use wasm_bindgen_futures::JsFuture;
use web_sys::{DragEvent, File, FileList, HtmlInputElement};

/// The children stand in its corner.
#[component]
pub fn FileDrop(
    label: &'static str,
    hint: &'static str,
    #[prop(into)] busy: Signal<bool>,
    #[prop(into)] on_files: Callback<(Option<FileList>,)>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let hovering = RwSignal::new(false);
    let choose = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        on_files.run((input.files(),));
        // So that choosing the same file again, once it is mended, is a change.
        input.set_value("");
    };
    let hover = move |event: DragEvent| {
        event.prevent_default();
        hovering.set(true);
    };
    let drop = move |event: DragEvent| {
        event.prevent_default();
        hovering.set(false);
        on_files.run((event.data_transfer().and_then(|data| data.files()),));
    };
    let action = move || if busy.get() { "Reading…" } else { "Drop here or choose" };
    view! {
        <div class="drop" class:hovering=hovering on:dragover=hover on:dragleave=move |_| hovering.set(false) on:drop=drop>
            <label>
                <strong>{label}</strong>" "<span>{action}</span>" "<small>{hint}</small>
                <input class="unseen" type="file" multiple on:change=choose />
            </label>
            {children.map(|children| children())}
        </div>
    }
}

pub async fn bytes_of(file: &File) -> Result<Bytes> {
    if file.size() > MAX_FILE_BYTES as f64 {
        return Err(Error::new(format!("the file is larger than the limit of {} MB", MAX_FILE_BYTES >> 20)));
    }
    let buffer = JsFuture::from(file.array_buffer()).await.map_err(|_| Error::new("the file cannot be read"))?;
    Ok(Bytes::new(&js_sys::Uint8Array::new(&buffer).to_vec()))
}
