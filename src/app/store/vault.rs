//! Texts by key in IndexedDB, which has room for large scenarios but answers only later.

use std::cell::RefCell;

use js_sys::Promise;
use leptos::prelude::window;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{IdbDatabase, IdbObjectStore, IdbRequest, IdbTransactionMode};

const DATABASE: &str = "steadycharge";
const STORE: &str = "scenarios";

pub struct Vault(IdbDatabase);

async fn answer(request: IdbRequest) -> Option<JsValue> {
    let done = Promise::new(&mut |resolve, reject| {
        request.set_onsuccess(Some(&resolve));
        request.set_onerror(Some(&reject));
    });
    JsFuture::from(done).await.and_then(|_| request.result()).ok()
}

impl Vault {
    /// `None` where the browser has none to give.
    pub async fn open() -> Option<Self> {
        thread_local!(static OPENED: RefCell<Option<IdbDatabase>> = const { RefCell::new(None) });
        if let Some(database) = OPENED.with_borrow(Clone::clone) {
            return Some(Self(database));
        }
        let request = window().indexed_db().ok()??.open_with_u32(DATABASE, 1).ok()?;
        let upgraded = request.clone();
        let create = move || {
            upgraded.result().and_then(|new| new.unchecked_into::<IdbDatabase>().create_object_store(STORE)).is_ok()
        };
        request.set_onupgradeneeded(Some(Closure::once_into_js(create).unchecked_ref()));
        let database: IdbDatabase = answer(request.into()).await?.unchecked_into();
        // A later release that needs the database changed must not wait for this tab.
        let leave = Closure::once_into_js(|| OPENED.take().map_or((), |database| database.close()));
        database.set_onversionchange(Some(leave.unchecked_ref()));
        OPENED.set(Some(database.clone()));
        Some(Self(database))
    }

    fn store(&self, mode: IdbTransactionMode) -> Option<IdbObjectStore> {
        self.0.transaction_with_str_and_mode(STORE, mode).ok()?.object_store(STORE).ok()
    }

    pub async fn get(&self, key: &str) -> Option<String> {
        answer(self.store(IdbTransactionMode::Readonly)?.get(&key.into()).ok()?).await?.as_string()
    }

    /// Tells whether the text could then be read back. A read waits until the write before it has been committed or undone.
    pub async fn put(&self, key: &str, text: &str) -> bool {
        let written =
            self.store(IdbTransactionMode::Readwrite).map(|store| store.put_with_key(&text.into(), &key.into()));
        written.is_some_and(|request| request.is_ok()) && self.get(key).await.is_some_and(|kept| kept == text)
    }

    pub fn remove(&self, key: &str) {
        self.store(IdbTransactionMode::Readwrite).map(|store| store.delete(&key.into()));
    }
}
