//! Checks a plan with code that shares nothing with the solvers.
