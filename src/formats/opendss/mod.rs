//! OpenDSS scripts. A script is data: it runs no program, writes nothing and reaches only its own files.
//!
//! Each command edits an object, property by property and with OpenDSS's side effects (`interpreter`,
//! `objects`). The objects then become a circuit (`assembly`).

mod assembly;
mod classes;
mod controls;
mod coordinates;
mod geometry;
mod impedance;
mod interpreter;
mod lines;
mod loads;
mod model;
mod objects;
mod paths;
mod properties;
mod script;
mod settings;
mod shapes;
mod shunts;
mod source;
mod syntax;
mod transformers;
mod value;

pub(crate) use model::Model;

#[doc(inline)]
pub use crate::grid::Script;
