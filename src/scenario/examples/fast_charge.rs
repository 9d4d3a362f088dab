//! Examples of fast charging.
