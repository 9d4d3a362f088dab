//! States and inputs by name, and the derivatives of equations written on them.

use num_dual::{Dual64, DualNum};

use crate::numerics::Matrix;

/// A state or an input of a station or of a port.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Variable {
    pub symbol: &'static str,
    pub meaning: &'static str,
}

/// Declares a struct of numbers together with the table of its [`Variable`]s. The order of the
/// fields is that of every vector and matrix, and nothing else needs to know it.
macro_rules! variables {
    (
        $(#[$table_doc:meta])* const $table:ident: $count:literal;
        $(#[$doc:meta])* struct $name:ident { $($field:ident: $meaning:literal,)+ }
    ) => {
        $(#[$table_doc])*
        pub const $table: [Variable; $count] = [$(Variable { symbol: stringify!($field), meaning: $meaning }),+];

        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub(crate) struct $name<T = f64> {
            $(pub $field: T),+
        }

        #[allow(dead_code, reason = "not every set of variables needs every conversion")]
        impl<T: Copy> $name<T> {
            /// From the first entries of `values`.
            pub fn read(values: &[T]) -> Self {
                let [$($field),+] = std::array::from_fn(|k| values[k]);
                Self { $($field),+ }
            }

            pub fn to_array(self) -> [T; $count] {
                [$(self.$field),+]
            }

            pub fn in_units(self, bases: &$name) -> Self where T: std::ops::Mul<f64, Output = T> {
                Self { $($field: self.$field * bases.$field),+ }
            }

            pub fn per_unit(self, bases: &$name) -> Self where T: std::ops::Div<f64, Output = T> {
                Self { $($field: self.$field / bases.$field),+ }
            }
        }
    };
}
pub(super) use variables;

/// A plain or a dual number.
pub(super) trait Real: DualNum<Primitive = f64> + Copy {}
impl<T: DualNum<Primitive = f64> + Copy> Real for T {}

pub(super) fn limit<T: Real>(value: T, least: f64, most: f64) -> T {
    match value {
        value if value < least => least.into(),
        value if value > most => most.into(),
        value => value,
    }
}

pub(super) fn constant(values: &[f64]) -> Vec<Dual64> {
    values.iter().copied().map(Dual64::from_re).collect()
}

/// The derivative of a function that writes `rows` results.
pub(super) fn differentiate(at: &[f64], rows: usize, f: impl Fn(&[Dual64], &mut [Dual64])) -> Matrix {
    let (mut seeded, mut results) = (constant(at), vec![Dual64::from_re(0.0); rows]);
    let mut entries = Vec::with_capacity(rows * at.len());
    for column in 0..at.len() {
        seeded[column].eps = 1.0;
        f(&seeded, &mut results);
        entries.extend(results.iter().map(|result| result.eps));
        seeded[column].eps = 0.0;
    }
    Matrix::from_vec(rows, at.len(), entries)
}
