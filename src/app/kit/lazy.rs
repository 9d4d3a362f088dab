//! Views whose code is downloaded only when they are first shown.
//!
//! With the `split` feature, `scripts/finish-site` moves the code that only a named part can reach
//! out of the page's first download. Without it, as in unit tests, every view is simply there.

use std::pin::Pin;

use leptos::prelude::*;

use super::{Notice, Tone};

type Build = Box<dyn Fn() -> AnyView>;

/// `lazy!(part, || view)`, or `lazy!(part, |name: Type| view)` to hand it clones of local variables.
macro_rules! lazy {
    ($part:ident, || $view:expr) => {
        $crate::kit::lazy!($part, | | $view)
    };
    ($part:ident, |$($name:ident: $type:ty),*| $view:expr) => {{
        use leptos::prelude::{AnyView, IntoAny};
        use leptos::wasm_split::SplitLoaderError;

        #[cfg_attr(feature = "split", leptos::wasm_split::wasm_split($part, wasm_split_path = leptos::wasm_split, fallible))]
        fn $part() -> Result<fn($($type),*) -> AnyView, SplitLoaderError> {
            Ok(|$($name),*| $view.into_any())
        }
        #[cfg(not(feature = "split"))]
        let $part = || std::future::ready($part());

        $crate::kit::when_loaded(Box::pin(async move {
            let build = $part().await.ok()?;
            Some(Box::new(move || build($(Clone::clone(&$name)),*)) as Box<dyn Fn() -> AnyView>)
        }))
    }};
}
pub(crate) use lazy;

pub fn when_loaded(loading: Pin<Box<dyn Future<Output = Option<Build>>>>) -> AnyView {
    let loaded = RwSignal::new_local(None);
    leptos::task::spawn_local(async move { drop(loaded.try_set(Some(loading.await))) });
    let view = move || {
        match &*loaded.read() {
        None => view! { <div class="outcome empty" aria-busy="true"></div> }.into_any(),
        Some(Some(build)) => untrack(build),
        Some(None) => view! {
            <Notice tone=Tone::Bad>"This part of the site could not be loaded. Check the connection, then reload."</Notice>
        }
        .into_any(),
    }
    };
    view.into_any()
}
