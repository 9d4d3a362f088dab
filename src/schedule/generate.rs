//! Seeded fleets.
