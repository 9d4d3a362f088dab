//! How a long computation tells its caller how far it has come.

/// A listener for progress. Reporting is cheap, so report as often as is natural.
#[derive(Clone, Copy)]
pub struct Progress<'a> {
    listener: &'a dyn Fn(f64, &str),
    start: f64,
    width: f64,
}

impl<'a> Progress<'a> {
    /// Nobody listens.
    pub const SILENT: Progress<'static> = Progress::new(&|_, _| {});

    /// The listener receives the share done, from 0 to 1, and a few words on the current step.
    pub const fn new(listener: &'a dyn Fn(f64, &str)) -> Self {
        Self { listener, start: 0.0, width: 1.0 }
    }

    pub(crate) fn report(&self, share_done: f64, step: &str) {
        (self.listener)(self.start + self.width * share_done.clamp(0.0, 1.0), step);
    }

    /// The progress of a step that spans the shares `from` to `to` of this work.
    pub(crate) fn part(&self, from: f64, to: f64) -> Self {
        Self { start: self.start + self.width * from, width: self.width * (to - from), ..*self }
    }
}
