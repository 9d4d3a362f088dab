//! Examples of day-ahead booking.
