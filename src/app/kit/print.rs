//! Paper has no buttons, so what is laid out for it shows at once what a screen pages through.

use leptos::prelude::*;

#[derive(Clone, Copy)]
struct ForPrint;

/// Holds for every view below.
pub fn lay_out_for_print() {
    provide_context(ForPrint);
}

pub fn is_for_print() -> bool {
    use_context::<ForPrint>().is_some()
}
