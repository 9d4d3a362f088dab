//! A study together with what its own inputs cannot hold.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::{Study, Worker};
use crate::schedule::PlanDetails;
use crate::{Progress, Result};

/// A study that heeds [`PlanDetails`], such as charging curves and ratings in amperes. It reads as the study itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Detailed<S> {
    pub study: S,
    pub details: PlanDetails,
}

/// A study that can be [`Detailed`].
#[doc(hidden)]
pub trait TakesDetails: Study {
    const DETAILED_NAME: &'static str;
    const DETAILED_WORKER: Worker = Self::WORKER;

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<Self::Output>;
}

impl<S> Detailed<S> {
    pub fn new(study: S, details: PlanDetails) -> Self {
        Self { study, details }
    }
}

impl<S> From<S> for Detailed<S> {
    fn from(study: S) -> Self {
        Self::new(study, PlanDetails::default())
    }
}

impl<S> Deref for Detailed<S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.study
    }
}

impl<S: TakesDetails> Study for Detailed<S> {
    type Output = S::Output;
    const NAME: &'static str = S::DETAILED_NAME;
    const WORKER: Worker = S::DETAILED_WORKER;

    fn run(&self, progress: Progress) -> Result<S::Output> {
        self.study.run_with(&self.details, progress)
    }
}
