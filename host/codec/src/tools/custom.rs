//! Types that RANAP does not have, for tests of code that walks any value. They are never freed.

use crate::record::Writer;
use crate::schema::{Component, Kind, Members, Object, ObjectSet, Presence, Size, Slot, Type};
use crate::types::Criticality;
use crate::{Error, Value, json};

fn leak(name: &'static str, kind: Kind) -> &'static Type {
    Box::leak(Box::new(Type { name, kind }))
}

/// An extensible SEQUENCE of mandatory components.
pub fn sequence(name: &'static str, components: &[(&'static str, &'static Type)]) -> &'static Type {
    let all = components
        .iter()
        .map(|&(name, ty)| Component::new(name, ty, false));
    let members = Members {
        all: all.collect::<Vec<_>>().leak(),
        root: components.len(),
        extensible: true,
        optional: 0,
    };
    leak(name, Kind::Sequence(members))
}

/// A SEQUENCE OF.
pub fn list(element: &'static Type) -> &'static Type {
    let size = Size {
        max: Some(65535),
        ..Size::ANY
    };
    leak("list", Kind::List(element, size))
}

/// A container of mandatory IEs, each named after its type.
pub fn container(ies: &[(u16, Criticality, &'static Type)]) -> &'static Type {
    let objects = ies.iter().map(|&(id, criticality, ty)| Object {
        id,
        name: ty.name,
        presence: Presence::Mandatory,
        values: vec![(criticality, ty)].leak(),
        overlay: false,
    });
    let set = ObjectSet {
        key: "id",
        max_id: u16::MAX,
        slots: const { &[Slot::new("criticality", "value")] },
        objects: objects.collect::<Vec<_>>().leak(),
        indices: &[],
        key_label: json::Label::new("id"),
    };
    list(leak("field", Kind::Field(set)))
}

/// The value of type `ty` that `value` is the JER of.
pub fn value(ty: &'static Type, value: &serde_json::Value) -> Result<Value<'static>, Error> {
    let record: &mut Writer = Box::leak(Box::default());
    json::read(value, ty, record)?;
    Ok(Value::new(ty, record.cursor()))
}
