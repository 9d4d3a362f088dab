//! Views and functions whose code is downloaded only when they are first needed.
//!
//! With the `split` feature, `scripts/finish-site` moves the code that only a named part can reach
//! out of the page's first download. Without it, as in unit tests, every view is simply there.

use std::pin::Pin;

use leptos::prelude::*;

use super::{Notice, Tone};

type Build = Box<dyn Fn() -> AnyView>;

/// `load!(part, fn(Type) -> Output, function)` is a future of the function, or of `None` if its part cannot be fetched.
macro_rules! load {
    ($part:ident, $type:ty, $function:expr) => {{
        use leptos::wasm_split::SplitLoaderError;

        #[cfg_attr(feature = "split", leptos::wasm_split::wasm_split($part, wasm_split_path = leptos::wasm_split, fallible))]
        fn $part() -> Result<$type, SplitLoaderError> {
            Ok($function)
        }
        #[cfg(not(feature = "split"))]
        let $part = || std::future::ready($part());

        async move { $part().await.ok() }
    }};
}

/// `lazy!(part, || view)`, or `lazy!(part, |name: Type| view)` to hand it clones of local variables.
macro_rules! lazy {
    ($part:ident, || $view:expr) => {
        $crate::kit::lazy!($part, | | $view)
    };
    ($part:ident, |$($name:ident: $type:ty),*| $view:expr) => {{
        use leptos::prelude::{AnyView, IntoAny};

        $crate::kit::when_loaded(Box::pin(async move {
            let build = $crate::kit::load!($part, fn($($type),*) -> AnyView, |$($name),*| $view.into_any()).await?;
            Some(Box::new(move || build($(Clone::clone(&$name)),*)) as Box<dyn Fn() -> AnyView>)
        }))
    }};
}
pub(crate) use {lazy, load};

pub const NOT_LOADED: &str = "This part of the site could not be loaded. Check the connection, then reload";

pub fn when_loaded(loading: Pin<Box<dyn Future<Output = Option<Build>>>>) -> AnyView {
    let loaded = RwSignal::new_local(None);
    leptos::task::spawn_local(async move { drop(loaded.try_set(Some(loading.await))) });
    let view = move || match &*loaded.read() {
        None => view! { <div class="outcome empty" aria-busy="true"></div> }.into_any(),
        Some(Some(build)) => untrack(build),
        Some(None) => view! {
            <Notice tone=Tone::Bad>{NOT_LOADED}"."</Notice>
        }
        .into_any(),
    };
    view.into_any()
}
