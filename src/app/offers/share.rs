//! A link as a QR code and as text to copy.

use fast_qr::convert::svg::SvgBuilder;
use fast_qr::{ECL, QRBuilder};
use leptos::html;
use leptos::prelude::*;
use leptos::task::spawn_local;
use steadycharge::day_ahead::{Link, Reply};
use wasm_bindgen_futures::JsFuture;

use crate::kit::{DownloadButton, lazy};

/// A link that the operator is about to hand out.
#[derive(Clone, PartialEq)]
pub struct SharedLink {
    pub title: String,
    pub link: Link,
}

/// For a ticket or a reply. It is never 0, which stands for the driver in this browser.
pub fn random_number() -> u64 {
    let mut bytes = [0; 8];
    let crypto = window().crypto().and_then(|crypto| crypto.get_random_values_with_u8_array(&mut bytes));
    crypto.expect("every browser that runs WebAssembly has random numbers");
    (u64::from_le_bytes(bytes) & Reply::MAX_NUMBER).max(1)
}

/// `fragment` is the end of an address of this site, from `#` on.
#[component]
pub fn Share(fragment: String) -> impl IntoView {
    let address = window().location().href().unwrap_or_default();
    let url = StoredValue::new(format!("{}{fragment}", address.split(['#', '?']).next().unwrap_or_default()));
    // The picture holds nothing but squares, so it is safe as markup.
    let picture =
        QRBuilder::new(url.get_value()).ecl(ECL::L).build().ok().map(|code| SvgBuilder::default().to_str(&code));
    let note = RwSignal::new("");
    let copy = move |_| {
        let clipboard = window().navigator().clipboard();
        spawn_local(async move {
            let copied =
                !clipboard.is_undefined() && JsFuture::from(clipboard.write_text(&url.get_value())).await.is_ok();
            note.set(if copied { "Copied." } else { "Select the link, and copy it yourself." });
        });
    };
    let select = |event: leptos::ev::FocusEvent| event_target::<web_sys::HtmlInputElement>(&event).select();
    view! {
        {picture.clone().map(|picture| view! { <div class="qr" role="img" aria-label="QR code of the link" inner_html=picture></div> })}
        <input class="link" readonly aria-label="Link" value=url.get_value() on:focus=select />
        <div class="row">
            <button on:click=copy>"Copy link"</button>
            {picture.map(|picture| view! { <DownloadButton label="QR code" file=move |()| ("qr-code.svg".into(), picture.clone()) /> })}
            <small role="status">{move || note.get()}</small>
        </div>
    }
}

/// Opens whenever there is something to share.
#[component]
pub fn ShareDialog(shared: RwSignal<Option<SharedLink>>) -> impl IntoView {
    let dialog = NodeRef::<html::Dialog>::new();
    Effect::new(move || match dialog.get() {
        Some(dialog) if shared.with(Option::is_some) => drop(dialog.show_modal()),
        Some(dialog) => dialog.close(),
        None => {}
    });
    let content = |SharedLink { title, link }| {
        let help = match link {
            Link::Offer(_) => {
                "It shows this driver their own options and nothing else. It holds until the next round, or until you change an input."
            }
            Link::Station(_) => {
                "Post it at the station: drivers work out their own offer from it. It holds your prices and weights, but not your feeder or other cars."
            }
        };
        view! { <h2>{title}</h2> <p class="help">{help}</p> {lazy!(driver, |link: Link| view! { <Share fragment=link.fragment() /> })} }
    };
    view! {
        <dialog class="share card" aria-label="Link for the driver" node_ref=dialog on:close=move |_| shared.set(None)>
            <div class="stack">
                {move || shared.get().map(content)}
                <button on:click=move |_| shared.set(None)>"Close"</button>
            </div>
        </dialog>
    }
}
