//! Installs the service worker beside this file, and offers a new version once it is complete.

use leptos::prelude::*;
use leptos::task::spawn_local;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{EventTarget, ServiceWorker, ServiceWorkerContainer, ServiceWorkerRegistration};

use crate::kit::Notice;

#[component]
pub fn UpdateNotice() -> impl IntoView {
    let waiting = RwSignal::new_local(None::<ServiceWorker>);
    // Browsers offer service workers only over HTTPS and on localhost.
    let container = window().navigator().service_worker();
    if !container.is_undefined() {
        reload_on_update(&container);
        spawn_local(register(container, waiting));
    }
    let update = move |_| drop(waiting.get_untracked().map(|worker| worker.post_message(&"update".into())));
    view! {
        <Show when=move || waiting.with(Option::is_some)>
            <div class="update">
                <Notice>
                    <span>"A new version is ready. Your work and your charges are kept."</span>
                    <button on:click=update>"Update now"</button>
                </Notice>
            </div>
        </Show>
    }
}

/// Every tab reloads when a new version takes over, so that none mixes it with the old one.
fn reload_on_update(container: &ServiceWorkerContainer) {
    let mut installed = container.controller().is_some();
    listen(container, "controllerchange", move || {
        if std::mem::replace(&mut installed, true) {
            drop(window().location().reload());
        }
    });
}

async fn register(container: ServiceWorkerContainer, waiting: RwSignal<Option<ServiceWorker>, LocalStorage>) {
    // Without it, as in a private window, the site still works online.
    let Ok(registration) = JsFuture::from(container.register("service-worker.js")).await else { return };
    let registration: ServiceWorkerRegistration = registration.unchecked_into();
    let look = {
        let registration = registration.clone();
        move || waiting.set(registration.waiting().filter(|_| registration.active().is_some()))
    };
    let follow = {
        let registration = registration.clone();
        move || {
            look();
            registration.installing().into_iter().for_each(|worker| listen(&worker, "statechange", look.clone()));
        }
    };
    follow();
    listen(&registration, "updatefound", follow);
}

fn listen(target: &EventTarget, event: &str, listener: impl FnMut() + 'static) {
    let listener = Closure::<dyn FnMut()>::new(listener).into_js_value();
    drop(target.add_event_listener_with_callback(event, listener.unchecked_ref()));
}
