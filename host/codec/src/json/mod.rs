//! The JSON encoding rules (X.697), driven by the schema's tables.

mod object_identifier;
mod read;
mod text;
mod write;

pub(crate) use read::read;
pub(crate) use text::Label;
pub(crate) use write::write;

/// The member that holds what a later release put after an extension marker. No ASN.1 identifier
/// can be spelled like this.
pub(crate) const LATER: &str = "...";
