//! Matrix equations and eigenproblems.
