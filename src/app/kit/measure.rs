//! Follows the width of an element, so that drawings are made at their true size.

use leptos::html::Div;
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::ResizeObserver;

struct Watch {
    observer: ResizeObserver,
    _listener: Closure<dyn Fn()>,
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.observer.disconnect();
    }
}

/// The width in CSS pixels, once the element has one.
pub fn use_width(node: NodeRef<Div>) -> Memo<Option<f64>> {
    let width = RwSignal::new(0);
    Effect::new(move |_: Option<Option<Watch>>| {
        let element = node.get()?;
        let measured = element.clone();
        // Drawing changes the height, which an observer must not do within its own frame.
        let listener = Closure::<dyn Fn()>::new(move || {
            let now = measured.client_width();
            // A hidden element keeps its last drawing.
            if now > 0 {
                request_animation_frame(move || _ = width.try_set(now));
            }
        });
        let observer = ResizeObserver::new(listener.as_ref().unchecked_ref()).ok()?;
        observer.observe(&element);
        Some(Watch { observer, _listener: listener })
    });
    Memo::new(move |_| Some(f64::from(width.get())).filter(|&width| width > 0.0))
}

/// Where a pointer is, in pixels from an element's top left corner.
pub fn pointer_in(node: NodeRef<Div>, event: &web_sys::MouseEvent) -> Option<(f64, f64)> {
    let corner = node.get_untracked()?.get_bounding_client_rect();
    Some((f64::from(event.client_x()) - corner.left(), f64::from(event.client_y()) - corner.top()))
}
