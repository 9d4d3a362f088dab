//! Lends out Web Workers, one to each running study, and keeps a few warm between studies.

use std::cell::RefCell;
use std::rc::Rc;

use steadycharge::study::Worker as Kind;
use steadycharge::{Error, Result};
use wasm_bindgen::prelude::*;
use web_sys::{Event, MessageEvent, Worker, WorkerOptions};

use crate::worker::protocol::{FromWorker, GRID_WORKER, PLANNER_WORKER, ToWorker};

const MOST_IDLE: usize = 4;
/// WebAssembly memory never shrinks, so a worker that has grown past this is not kept.
const MOST_IDLE_BYTES: f64 = 128e6;

thread_local! {
    static IDLE: RefCell<Vec<(Kind, Worker)>> = const { RefCell::new(Vec::new()) };
}

/// A study that a worker is running. Dropping it before the answer comes stops the worker.
pub struct Call {
    busy: Rc<RefCell<Option<Worker>>>,
    _listener: Closure<dyn Fn(Event)>,
}

impl Call {
    /// `on_reply` is called later, never from within this function, and may drop the call.
    pub fn start(kind: Kind, request: &ToWorker, on_reply: impl Fn(FromWorker) + 'static) -> Result<Self> {
        let worker = idle(kind).map_or_else(|| spawn(kind), Ok).map_err(|_| stopped())?;
        let busy = Rc::new(RefCell::new(Some(worker.clone())));
        let listener = Closure::<dyn Fn(Event)>::new({
            let busy = Rc::clone(&busy);
            move |event: Event| {
                event.prevent_default();
                let message = event.dyn_ref::<MessageEvent>().map(MessageEvent::data);
                let reply = message.and_then(|message| serde_wasm_bindgen::from_value(message).ok());
                match &reply {
                    Some(FromWorker::Progress { .. }) => {}
                    Some(FromWorker::Done { memory_bytes, .. }) if *memory_bytes > MOST_IDLE_BYTES => stop(&busy),
                    Some(_) => keep(kind, &busy),
                    None => stop(&busy),
                }
                on_reply(reply.unwrap_or_else(|| FromWorker::Failed(stopped())));
            }
        });
        listen(&worker, Some(listener.as_ref().unchecked_ref()));
        let call = Self { busy, _listener: listener };
        let message = serde_wasm_bindgen::to_value(request).map_err(|_| stopped())?;
        worker.post_message(&message).map_err(|_| stopped())?;
        Ok(call)
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        stop(&self.busy);
    }
}

fn stopped() -> Error {
    Error::new("the calculation stopped unexpectedly, perhaps for lack of memory or of a connection on a first visit")
}

fn spawn(kind: Kind) -> Result<Worker, JsValue> {
    let options = WorkerOptions::new();
    options.set_name(match kind {
        Kind::Grid => GRID_WORKER,
        Kind::Planner => PLANNER_WORKER,
    });
    Worker::new_with_options("worker.js", &options)
}

fn idle(kind: Kind) -> Option<Worker> {
    IDLE.with_borrow_mut(|idle| Some(idle.remove(idle.iter().rposition(|(of, _)| *of == kind)?).1))
}

fn listen(worker: &Worker, listener: Option<&js_sys::Function>) {
    worker.set_onmessage(listener);
    worker.set_onerror(listener);
}

fn stop(busy: &RefCell<Option<Worker>>) {
    if let Some(worker) = busy.take() {
        listen(&worker, None);
        worker.terminate();
    }
}

fn keep(kind: Kind, busy: &RefCell<Option<Worker>>) {
    let Some(worker) = busy.take() else { return };
    listen(&worker, None);
    IDLE.with_borrow_mut(|idle| {
        idle.push((kind, worker));
        if idle.len() > MOST_IDLE {
            idle.remove(0).1.terminate();
        }
    });
}
