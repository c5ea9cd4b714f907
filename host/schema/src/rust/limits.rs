//! What the generated Rust can express. RANAP is within all of it; an overlay may not be.

use super::names;
use super::shape::Shapes;
use crate::{Kind, Schema};
use std::collections::BTreeMap;

/// A message's index is an octet, and one value stands for none.
const MAX_MESSAGES: usize = 255;
/// The check of a received message keeps one bit for each IE of a set or component of a SEQUENCE.
const MAX_MEMBERS: usize = 128;

/// What the generated modules import or define themselves.
const RESERVED_TYPES: &str = "Cursor Encodable FastDecoder FastEncoder From GaveUp Ie Message None Ok \
    Option PhantomData Result Sealed Self Some Type Unknown Value WriteRecord Writer";
const RESERVED_VARIANTS: &str = "Later Self";

/// Says what cannot be generated for `schema`, which extends `base`, and why.
pub(crate) fn flaw(base: &Schema, schema: &Schema) -> Option<String> {
    let shapes = Shapes::new(schema);
    (messages(&shapes).or_else(|| sizes(schema)))
        .or_else(|| spellings(&shapes))
        .or_else(|| renaming(&Shapes::new(base), &shapes))
        .map(|(name, why)| format!("{name} {why}"))
}

fn messages<'s>(shapes: &Shapes<'s>) -> Option<(&'s str, String)> {
    let all = &shapes.messages;
    all.iter().filter(|m| m.object.overlay).find_map(|message| {
        let why = if !shapes.schema.has_containers(message.ty) {
            "must be a SEQUENCE of protocolIEs, OPTIONAL protocolExtensions and `...`".to_owned()
        } else if all.iter().filter(|other| other.ty == message.ty).count() > 1 {
            "is the type of two messages".to_owned()
        } else if all.len() > MAX_MESSAGES {
            format!("is one of more than {MAX_MESSAGES} messages")
        } else {
            return None;
        };
        Some((shapes.schema.types[message.ty].name.as_str(), why))
    })
}

fn sizes(schema: &Schema) -> Option<(&str, String)> {
    let crowded = schema.types.iter().find(|ty| match &ty.kind {
        Kind::Sequence(members) => members.all().count() > MAX_MEMBERS,
        Kind::Field(field) => field.max_key > 255 && field.objects.len() > MAX_MEMBERS,
        _ => false,
    })?;
    Some((
        &crowded.name,
        format!("has more than {MAX_MEMBERS} members"),
    ))
}

/// The Rust and ASN.1 names of the structs and enums.
fn type_names<'s>(shapes: &Shapes<'s>) -> impl Iterator<Item = (String, &'s str)> {
    let types = &shapes.schema.types;
    let enums = (0..types.len())
        .filter(|&id| matches!(types[id].kind, Kind::Choice(_) | Kind::Enumerated(_)));
    let items = shapes.structs().chain(enums);
    items.map(|id| (shapes.name(id).to_string(), types[id].name.as_str()))
}

/// Programs are written against the names of `base`, so each has to stay with its type.
fn renaming<'s>(base: &Shapes, shapes: &Shapes<'s>) -> Option<(&'s str, String)> {
    let old: BTreeMap<_, _> = type_names(base).collect();
    let mut declared = (0..shapes.schema.types.len())
        .map(|id| (shapes.name(id).to_string(), &shapes.schema.types[id].name));
    let is_new = |name: &str| base.schema.types.iter().all(|ty| ty.name != name);
    declared.find_map(|(rust, name)| {
        let other = old
            .get(&rust)
            .filter(|&&other| other != name && is_new(name))?;
        Some((
            name.as_str(),
            format!("would take {rust}, the name in Rust of {other}"),
        ))
    })
}

/// Two names that differ only in hyphens and capitals are one name in Rust.
fn spellings<'s>(shapes: &Shapes<'s>) -> Option<(&'s str, String)> {
    let types = &shapes.schema.types;
    let camel = |name: &'s String| (names::camel(name).to_string(), name.as_str());
    let members = || {
        types.iter().find_map(|ty| match &ty.kind {
            Kind::Enumerated(items) => twins(items.all().map(camel), RESERVED_VARIANTS),
            Kind::Choice(members) => {
                twins(members.all().map(|c| camel(&c.name)), RESERVED_VARIANTS)
            }
            _ => None,
        })
    };
    let ids = |max_key| {
        let objects = types.iter().flat_map(|ty| match &ty.kind {
            Kind::Field(field) if field.max_key == max_key => field.objects.as_slice(),
            _ => &[],
        });
        twins(objects.map(|object| camel(&object.name)), RESERVED_TYPES)
    };
    (twins(type_names(shapes), RESERVED_TYPES).or_else(members))
        .or_else(|| ids(255))
        .or_else(|| ids(65535))
}

fn twins<'s>(
    names: impl Iterator<Item = (String, &'s str)>,
    reserved: &str,
) -> Option<(&'s str, String)> {
    let mut seen = BTreeMap::new();
    names.into_iter().find_map(|(rust, name)| {
        if reserved.split(' ').any(|word| word == rust) {
            return Some((name, format!("would be {rust} in Rust, which is reserved")));
        }
        let other = *seen.entry(rust.clone()).or_insert(name);
        (other != name).then(|| (name, format!("and {other} would both be {rust} in Rust")))
    })
}
