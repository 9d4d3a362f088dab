//! Rounds: offers stand still while drivers answer them.
//!
//! A round's offers follow from the inputs and from the answers given before it. A checksum of
//! both, the round's *basis*, is kept with each answer and each link sent. Answers that carry the
//! present basis leave the other drivers' offers alone. Any change of input changes the basis, and
//! so settles every answer and makes every unanswered link stale.

use serde::Serialize;

/// The round in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Round {
    /// Identifies the offers that stand.
    pub basis: u32,
    /// How many of the answers came before those offers were made.
    pub settled: usize,
}

impl Round {
    /// `answers` are in the order given, and `basis_of` tells in which round each was.
    /// Inputs without `details` keep the basis that their stored answers and links carry.
    pub(super) fn find<A: Serialize>(
        inputs: &impl Serialize,
        details: Option<&impl Serialize>,
        answers: &[A],
        basis_of: fn(&A) -> Option<u32>,
    ) -> Self {
        let inputs = checksum(inputs) ^ details.map_or(0, checksum);
        let after = |settled: usize| Self { basis: checksum(&(inputs, &answers[..settled])), settled };
        let latest = answers.last().and_then(basis_of);
        let unfinished = after(answers.iter().rposition(|answer| basis_of(answer) != latest).map_or(0, |k| k + 1));
        if Some(unfinished.basis) == latest { unfinished } else { after(answers.len()) }
    }
}

pub(super) fn checksum(value: &impl Serialize) -> u32 {
    crate::crc32(&serde_json::to_vec(value).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round(inputs: &str, answers: &[u32]) -> Round {
        Round::find(&inputs, None::<&()>, answers, |&basis| Some(basis))
    }

    #[test]
    fn answers_leave_the_round_alone_until_an_input_changes() {
        let first = round("a", &[]);
        assert_eq!(round("a", &[first.basis; 2]), first);
        assert_eq!(round("b", &[first.basis; 2]).settled, 2);
    }

    #[test]
    fn undoing_a_change_does_not_revive_offers_that_later_answers_overtook() {
        let first = round("a", &[]).basis;
        let second = round("b", &[first]).basis;
        let third = round("a", &[first, second]);
        assert_eq!(third.settled, 2);
        assert!(third.basis != first && third.basis != second);
    }
}
