//! Examples for the homes, site and district planners.
