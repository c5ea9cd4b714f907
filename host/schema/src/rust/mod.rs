//! Generates the schema's part of `ranap-codec`: its tables, its specialised walk through every
//! type, and its typed views and builders.

mod builders;
mod ies;
mod limits;
mod names;
mod plain;
mod rebuild;
mod scalars;
mod shape;
mod tables;
mod views;
mod walk;

pub(crate) use limits::flaw;

use crate::Schema;
use proc_macro2::{Literal, TokenStream};
use shape::Shapes;

/// The generated files, by name.
pub fn generate(schema: &Schema) -> Vec<(&'static str, String)> {
    let shapes = Shapes::new(schema);
    [
        ("tables.rs", tables::generate(&shapes)),
        ("walk.rs", walk::generate(&shapes)),
        ("types.rs", scalars::generate(&shapes)),
        ("procedure.rs", ies::procedure_codes(&shapes)),
        ("view.rs", views::generate(&shapes)),
        ("build.rs", builders::generate(&shapes)),
        ("ie.rs", ies::generate(&shapes)),
        ("rebuild.rs", rebuild::generate(&shapes)),
    ]
    .into_iter()
    .map(|(name, items)| (name, items.iter().map(|item| format!("{item}\n")).collect()))
    .collect()
}

type Items = Vec<TokenStream>;

/// A number that takes its type from where it stands.
fn number(value: impl TryInto<i64>) -> Literal {
    Literal::i64_unsuffixed(value.try_into().unwrap_or(i64::MAX))
}
