//! OpenDSS scripts. A script is data: it runs no program, writes nothing and reaches only its own files.
//!
//! Each command edits an object, property by property and with OpenDSS's side effects (`interpreter`,
//! `objects`). The objects then become a circuit (`assembly`).

mod assembly;
mod controls;
mod geometry;
mod interpreter;
mod lines;
mod loads;
mod objects;
mod properties;
mod script;
mod settings;
mod shunts;
mod source;
mod syntax;
mod transformers;
mod value;

pub(crate) use interpreter::Model;
pub use script::Script;
