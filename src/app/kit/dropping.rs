//! Takes files by drop or picker.

use js_sys::{Array, Promise};
use leptos::prelude::*;
use steadycharge::formats::MAX_FILE_BYTES;
use steadycharge::study::files::Bytes;
use steadycharge::{Error, Result};
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;
use web_sys::{DragEvent, File, FileList, HtmlInputElement};

use crate::browser::{call, property};

/// The children stand in its corner.
#[component]
pub fn FileDrop(
    label: &'static str,
    hint: &'static str,
    #[prop(into)] busy: Signal<bool>,
    #[prop(into)] on_files: Callback<(Option<FileList>,)>,
    /// Takes a drop that holds a folder, as the browser's entries.
    #[prop(optional, into)]
    on_folder: Option<Callback<(Vec<JsValue>,)>>,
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
        let data = event.data_transfer();
        let entries = data.as_ref().map(|data| entries_of(data)).unwrap_or_default();
        match on_folder.filter(|_| entries.iter().any(|entry| property(entry, "isDirectory") == true)) {
            Some(on_folder) => on_folder.run((entries,)),
            None => on_files.run((data.and_then(|data| data.files()),)),
        }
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

/// Calls a method that answers through callbacks.
async fn call_back(object: &JsValue, method: &str) -> Option<JsValue> {
    let answer = Promise::new(&mut |resolve, reject| drop(call(object, method, &Array::of2(&resolve, &reject))));
    JsFuture::from(answer).await.ok()
}

/// They can be had only while the drop is being handled.
fn entries_of(data: &JsValue) -> Vec<JsValue> {
    let items = Array::from(&property(data, "items"));
    items.iter().filter_map(|item| call(&item, "webkitGetAsEntry", &Array::new()).filter(JsValue::is_object)).collect()
}

/// Each file with its path, which is its name unless a folder was chosen.
pub fn with_paths(files: Option<FileList>) -> Vec<(String, File)> {
    let files = files.iter().flat_map(|files| (0..files.length()).filter_map(|k| files.get(k)));
    let path = |file: &File| property(file, "webkitRelativePath").as_string().filter(|path| !path.is_empty());
    files.map(|file| (path(&file).unwrap_or_else(|| file.name()), file)).collect()
}

/// The files in and below dropped entries, with their paths. It stops at one more than `most`.
pub async fn files_below(mut entries: Vec<JsValue>, most: usize) -> Vec<(String, File)> {
    let mut files = Vec::new();
    while let Some(entry) = entries.pop().filter(|_| files.len() <= most) {
        let Some(reader) = call(&entry, "createReader", &Array::new()) else {
            let file = call_back(&entry, "file").await.map(JsCast::unchecked_into);
            files.extend(property(&entry, "fullPath").as_string().zip(file));
            continue;
        };
        while let Some(batch) =
            call_back(&reader, "readEntries").await.map(|batch| Array::from(&batch)).filter(|batch| batch.length() > 0)
        {
            entries.extend(batch.iter());
        }
    }
    files
}

pub async fn bytes_of(file: &File) -> Result<Bytes> {
    if file.size() > MAX_FILE_BYTES as f64 {
        return Err(Error::new(format!("the file is larger than the limit of {} MB", MAX_FILE_BYTES >> 20)));
    }
    let buffer = JsFuture::from(file.array_buffer()).await.map_err(|_| Error::new("the file cannot be read"))?;
    Ok(Bytes::new(&js_sys::Uint8Array::new(&buffer).to_vec()))
}
