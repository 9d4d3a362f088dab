//! Undo and redo.

/// The most steps that can be undone.
const DEPTH: usize = 50;
/// Changes closer together than this, such as those of a drag, are one step.
const ONE_STEP_MS: f64 = 300.0;

pub struct History<T> {
    past: Vec<T>,
    future: Vec<T>,
    last_change_ms: Option<f64>,
}

impl<T> Default for History<T> {
    fn default() -> Self {
        Self { past: Vec::new(), future: Vec::new(), last_change_ms: None }
    }
}

impl<T> History<T> {
    /// Notes the state that a change replaced. A change with no time is always a step of its own.
    pub fn record(&mut self, before: T, now_ms: Option<f64>) {
        let last = std::mem::replace(&mut self.last_change_ms, now_ms);
        if now_ms.zip(last).is_none_or(|(now, last)| now - last > ONE_STEP_MS) {
            self.past.push(before);
            self.past.drain(..self.past.len().saturating_sub(DEPTH));
        }
        self.future.clear();
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self, present: T) -> Option<T> {
        self.last_change_ms = None;
        self.past.pop().inspect(|_| self.future.push(present))
    }

    pub fn redo(&mut self, present: T) -> Option<T> {
        self.last_change_ms = None;
        self.future.pop().inspect(|_| self.past.push(present))
    }
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::History;

    #[wasm_bindgen_test]
    fn a_drag_is_one_step_and_a_new_change_ends_redo() {
        let mut history = History::default();
        for (before, now_ms) in [(0, 0.0), (1, 5000.0), (2, 5050.0), (3, 5100.0)] {
            history.record(before, Some(now_ms));
        }
        assert_eq!((history.undo(4), history.redo(1), history.undo(4)), (Some(1), Some(4), Some(1)));
        history.record(1, Some(5150.0));
        assert_eq!(
            (history.redo(7), history.undo(7), history.undo(1), history.undo(0)),
            (None, Some(1), Some(0), None)
        );
    }
}
