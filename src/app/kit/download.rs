//! Hands a file to the user.

use gloo_timers::callback::Timeout;
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::{Blob, BlobPropertyBag, HtmlAnchorElement, Url};

/// Saves `content` under `file_name`, whose ending gives the media type.
pub fn download(file_name: &str, content: &[u8]) {
    if let Err(error) = try_download(file_name, content) {
        web_sys::console::error_1(&error);
    }
}

fn try_download(file_name: &str, content: &[u8]) -> Result<(), JsValue> {
    let options = BlobPropertyBag::new();
    options.set_type(match file_name.rsplit('.').next() {
        Some("csv") => "text/csv",
        Some("svg") => "image/svg+xml",
        Some("json") => "application/json",
        Some("ics") => "text/calendar",
        _ => "application/octet-stream",
    });
    let parts = js_sys::Array::of1(&js_sys::Uint8Array::from(content));
    let url = Url::create_object_url_with_blob(&Blob::new_with_u8_array_sequence_and_options(&parts, &options)?)?;
    let link: HtmlAnchorElement = document().create_element("a")?.unchecked_into();
    link.set_href(&url);
    link.set_download(file_name);
    link.click();
    Timeout::new(30_000, move || drop(Url::revoke_object_url(&url))).forget();
    Ok(())
}

/// A button that saves the file name and text that `file` makes when it is pressed.
#[component]
pub fn DownloadButton(label: &'static str, #[prop(into)] file: Callback<(), (String, String)>) -> impl IntoView {
    let save = move |_| {
        let (name, text) = file.run(());
        download(&name, text.as_bytes());
    };
    view! { <button class="quiet" on:click=save>"↓ " {label}</button> }
}

/// `Lowest voltage` and `csv` give `lowest-voltage.csv`.
pub fn file_name(title: &str, ending: &str) -> String {
    let words: Vec<_> = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    format!("{}.{ending}", words.join("-").to_ascii_lowercase())
}
