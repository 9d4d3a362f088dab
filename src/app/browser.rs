//! What the browser lends to every screen: its clock and its storage.

use std::sync::Once;

use jiff::Timestamp;
use js_sys::{Array, Function, Intl, Object, Promise, Reflect};
use leptos::prelude::window;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::Storage;

pub fn now() -> Timestamp {
    Timestamp::from_millisecond(js_sys::Date::now() as i64).unwrap_or_default()
}

/// An IANA name.
pub fn time_zone() -> Option<String> {
    property(&Intl::DateTimeFormat::new(&Array::new(), &Object::new()).resolved_options(), "timeZone").as_string()
}

/// `None` where the user has switched it off.
pub fn storage() -> Option<Storage> {
    window().local_storage().ok()?
}

pub fn stored(key: &str) -> Option<String> {
    storage()?.get_item(key).ok()?
}

/// Asks that what the site stores is not cleared to make room. Some browsers put that to the user, so it is asked once a visit.
pub fn ask_to_keep_storage() {
    static ASKED: Once = Once::new();
    ASKED.call_once(|| spawn_local(async { _ = ask_storage("persist").await }));
}

pub async fn is_storage_kept() -> bool {
    ask_storage("persisted").await
}

/// The answer is no where the page is not served securely, since nothing is there to ask.
async fn ask_storage(question: &str) -> bool {
    let Some(answer) = call(&property(&window().navigator(), "storage"), question, &Array::new()) else { return false };
    JsFuture::from(Promise::resolve(&answer)).await.is_ok_and(|answer| answer.is_truthy())
}

/// For the parts of the platform that a browser may lack.
pub fn property(object: &JsValue, name: &str) -> JsValue {
    Reflect::get(object, &name.into()).unwrap_or_default()
}

pub fn call(object: &JsValue, method: &str, arguments: &Array) -> Option<JsValue> {
    property(object, method).dyn_into::<Function>().ok()?.apply(object, arguments).ok()
}
