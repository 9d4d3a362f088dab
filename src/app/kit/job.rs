//! Keeps a study's result up to date with its inputs.
//!
//! One request runs at a time. Of those that arrive meanwhile only the latest is run, and a slow
//! request that has been overtaken is abandoned.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use gloo_timers::callback::Timeout;
use leptos::prelude::*;
use steadycharge::study::{Study, Worker};
use steadycharge::{Error, Result};

use super::workers::Call;
use crate::worker::protocol::{FromWorker, ToWorker};

/// How long an overtaken request may go on. Letting quick ones finish keeps a drag continuous.
const PATIENCE_MS: u32 = 500;

/// A study that can be kept in signals.
pub trait PageStudy: Study<Output: Send + Sync> + PartialEq + Send + Sync + 'static {}
impl<S: Study<Output: Send + Sync> + PartialEq + Send + Sync + 'static> PageStudy for S {}

#[derive(Clone, PartialEq)]
pub(super) enum JobStatus {
    /// Nothing is asked for.
    Idle,
    Running {
        share: f64,
        step: String,
    },
    Done,
    Failed(Error),
    Cancelled,
}

/// The inputs and the output of a finished run. Their types are erased, so that the page holds
/// one copy of the machinery here rather than one for each study.
type Solved = Arc<dyn Any + Send + Sync>;

type ReadOutput = dyn Fn(&str) -> Result<Solved> + Send + Sync;

struct Task {
    worker: Worker,
    request: Box<dyn Fn() -> Result<ToWorker> + Send + Sync>,
    read: Box<ReadOutput>,
}

#[derive(Clone, Copy)]
pub(super) struct Runner {
    pub status: RwSignal<JobStatus>,
    pub solved: RwSignal<Option<Solved>>,
    state: StoredValue<State, LocalStorage>,
}

#[derive(Default)]
struct State {
    wanted: Option<Arc<Task>>,
    call: Option<Call>,
    /// Runs while the call is overtaken.
    patience: Option<Timeout>,
    /// Runs from reading the call's answer to showing it.
    pause: Option<Timeout>,
}

/// A study that runs again whenever its inputs change.
pub struct Job<S> {
    pub(super) runner: Runner,
    study: std::marker::PhantomData<fn() -> S>,
}

/// The latest result of a job that has one.
pub struct Latest<S> {
    solved: Signal<Solved>,
    status: RwSignal<JobStatus>,
    study: std::marker::PhantomData<fn() -> S>,
}

impl<S> Clone for Job<S> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<S> Copy for Job<S> {}

impl<S> Clone for Latest<S> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<S> Copy for Latest<S> {}

/// Runs the study that `request` builds, and again whenever it builds a different one.
/// `None` asks for nothing and leaves the last result standing, shown as stale.
pub fn use_study<S: PageStudy>(request: impl Fn() -> Option<S> + Send + Sync + 'static) -> Job<S> {
    let runner = Runner::new();
    let request = Memo::new(move |_| request().map(Arc::new));
    Effect::new(move || runner.want(request.get().map(Task::new)));
    Job { runner, study: std::marker::PhantomData }
}

/// Runs a study once, as for a download or an import.
pub fn run_study<S: Study + 'static>(study: &S, then: impl FnOnce(Result<S::Output>) + 'static) {
    let then = Rc::new(RefCell::new(Some(then)));
    let finish = move |result| then.take().map_or((), |then| then(result));
    // The call holds its listener and the listener holds the call, until the answer parts them.
    let held = Rc::new(RefCell::new(None));
    let listener = {
        let (held, finish) = (Rc::clone(&held), finish.clone());
        move |reply| {
            match reply {
                FromWorker::Progress { .. } => return,
                FromWorker::Done { json, .. } => finish(output_of::<S>(&json)),
                FromWorker::Failed(error) => finish(Err(error)),
            }
            held.take();
        }
    };
    match request_for(study).and_then(|request| Call::start(S::WORKER, &request, listener)) {
        Ok(call) => drop(held.replace(Some(call))),
        Err(error) => finish(Err(error)),
    }
}

impl<S: PageStudy> Job<S> {
    /// Reads the latest result, if there is one, with the request that it answers.
    pub fn with<T>(self, read: impl FnOnce(&S, &S::Output) -> T) -> Option<T> {
        self.runner.solved.get().map(|solved| read_solved(&solved, read))
    }

    /// Whether the latest result answers the current inputs.
    pub fn is_current(self) -> bool {
        self.runner.status.with(|status| *status == JobStatus::Done)
    }

    /// Only for a job that has a result.
    pub(super) fn latest(self) -> Latest<S> {
        let solved = self.runner.solved;
        let solved = Signal::derive(move || solved.get().expect("a result is replaced but never removed"));
        Latest { solved, status: self.runner.status, study: self.study }
    }
}

impl<S: PageStudy> Latest<S> {
    /// Reads the result with the request that it answers, which may be older than the scenario.
    pub fn with<T>(self, read: impl FnOnce(&S, &S::Output) -> T) -> T {
        read_solved(&self.solved.get(), read)
    }

    /// Whether it answers the present inputs.
    pub fn current(self) -> Signal<bool> {
        Signal::derive(move || self.status.with(|status| *status == JobStatus::Done))
    }

    /// Something made from the result, as a component's property takes it.
    pub fn map<T: Send + Sync + 'static>(
        self,
        make: impl Fn(&S, &S::Output) -> T + Send + Sync + 'static,
    ) -> Signal<T> {
        Signal::derive(move || self.with(&make))
    }
}

fn read_solved<S: PageStudy, T>(solved: &Solved, read: impl FnOnce(&S, &S::Output) -> T) -> T {
    let (study, output) = solved.downcast_ref::<(Arc<S>, S::Output)>().expect("a job runs one type of study");
    read(study, output)
}

fn request_for<S: Study>(study: &S) -> Result<ToWorker> {
    let json = serde_json::to_string(study).map_err(|error| Error::new(error.to_string()))?;
    Ok(ToWorker { study: S::NAME.into(), json })
}

fn output_of<S: Study>(json: &str) -> Result<S::Output> {
    serde_json::from_str(json).map_err(|error| Error::new(format!("the result could not be read: {error}")))
}

impl Task {
    fn new<S: PageStudy>(study: Arc<S>) -> Arc<Self> {
        let asked = Arc::clone(&study);
        Arc::new(Self {
            worker: S::WORKER,
            request: Box::new(move || request_for(&*asked)),
            read: Box::new(move |json| Ok(Arc::new((Arc::clone(&study), output_of::<S>(json)?)))),
        })
    }
}

impl Runner {
    fn new() -> Self {
        let state = StoredValue::new_local(State::default());
        Self { status: RwSignal::new(JobStatus::Idle), solved: RwSignal::new(None), state }
    }

    fn want(self, task: Option<Arc<Task>>) {
        let mut state = self.state.write_value();
        state.wanted = task;
        if state.call.is_some() && state.wanted.is_some() {
            state.patience.get_or_insert_with(|| Timeout::new(PATIENCE_MS, move || self.restart()));
        } else {
            drop(state);
            self.restart();
        }
    }

    /// Abandons whatever is running, and runs what is wanted.
    pub fn restart(self) {
        self.stop();
        let Some(task) = self.state.with_value(|state| state.wanted.clone()) else {
            return self.status.set(JobStatus::Idle);
        };
        let (worker, request) = (task.worker, (task.request)());
        match request.and_then(|request| Call::start(worker, &request, move |reply| self.receive(&task, reply))) {
            Ok(call) => {
                self.state.write_value().call = Some(call);
                self.status.set(JobStatus::Running { share: 0.0, step: String::new() });
            }
            Err(error) => self.status.set(JobStatus::Failed(error)),
        }
    }

    pub fn cancel(self) {
        self.stop();
        self.status.set(JobStatus::Cancelled);
    }

    fn stop(self) {
        self.state.update_value(|state| (state.call, state.patience, state.pause) = (None, None, None));
    }

    fn receive(self, task: &Task, reply: FromWorker) {
        let result = match reply {
            FromWorker::Progress { share, step } => return self.status.set(JobStatus::Running { share, step }),
            FromWorker::Done { json, .. } => (task.read)(&json),
            FromWorker::Failed(error) => Err(error),
        };
        // Reading a large result and drawing it are each enough for one task.
        self.state.write_value().pause = Some(Timeout::new(0, move || self.show(result)));
    }

    fn show(self, result: Result<Solved>) {
        let status = result.map_or_else(JobStatus::Failed, |solved| {
            self.solved.set(Some(solved));
            JobStatus::Done
        });
        if self.state.with_value(|state| state.patience.is_some()) {
            self.restart();
        } else {
            self.stop();
            self.status.set(status);
        }
    }
}
