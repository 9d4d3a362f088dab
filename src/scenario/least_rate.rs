//! Least rates for sessions whose files give none.

use crate::formats::ocpp::{Rate, USUAL_VOLTS};
use crate::schedule::Session;

/// Larger chargers are DC.
const MOST_AC_KW: f64 = 22.1;
/// 32 A on one phase.
const MOST_ON_ONE_PHASE_KW: f64 = 7.4;

/// Gives each session with no least rate the one that `least_kw` finds for it, but no more than its
/// charger's rating. Returns how many got one.
#[doc(hidden)]
pub fn give_least_rates(sessions: &mut [Session], least_kw: impl Fn(&Session) -> Option<f64>) -> usize {
    let mut given = 0;
    for session in sessions.iter_mut().filter(|session| session.min_kw.is_none()) {
        session.min_kw = least_kw(session).map(|kw| kw.min(session.max_kw)).filter(|&kw| kw > 0.0);
        given += usize::from(session.min_kw.is_some());
    }
    given
}

/// The power of 6 A, if the rating is that of an AC charger: on three phases, if it is more than one can give.
#[doc(hidden)]
pub fn usual_least_kw(session: &Session) -> Option<f64> {
    let phases = if session.max_kw > MOST_ON_ONE_PHASE_KW { 3 } else { 1 };
    let least_kw = Rate::Amperes { phases, volts: USUAL_VOLTS }.least_kw();
    (least_kw..=MOST_AC_KW).contains(&session.max_kw).then_some(least_kw)
}
