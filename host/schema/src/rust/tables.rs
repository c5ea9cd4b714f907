//! The schema as statics, for JER, dynamic values and the general coder.

use super::shape::{Shapes, table};
use super::{Items, number};
use crate::*;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

/// An object set has a table for the ids below this, and is searched for the others.
const INDEXED_IDS: u32 = 512;

pub(super) fn generate(shapes: &Shapes) -> Items {
    let schema = shapes.schema;
    let mut items: Items = (schema.types.iter().enumerate())
        .map(|(id, Type { name, kind })| {
            let (ident, kind) = (format_ident!("T{id}"), self::kind(kind));
            quote!(pub(crate) static #ident: Type = Type { name: #name, kind: #kind };)
        })
        .collect();
    let root = table(schema.root);
    items.push(quote!(pub(crate) static ROOT: &Type = #root;));
    items.push(messages(shapes));
    items
}

/// The messages, and their indices by kind and procedure code.
fn messages(shapes: &Shapes) -> TokenStream {
    let mut indices = vec![[u8::MAX; 256]; shapes.kinds().len()];
    let mut scannable = vec![[false; 256]; shapes.kinds().len()];
    let mut entries = Vec::new();
    for (index, message) in shapes.messages.iter().enumerate() {
        let code = message.object.key as usize;
        indices[message.kind][code] = index as u8;
        scannable[message.kind][code] = shapes.schema.has_containers(message.ty);
        let (kind, code, ty) = (number(message.kind), number(code), table(message.ty));
        let criticality = criticality(message.object.values[0].0);
        entries.push(quote!(MessageType {
            kind: MessageKind::ALL[#kind], procedure_code: #code, criticality: #criticality, ty: #ty
        }));
    }
    let indices = indices.iter().map(|row| quote!([#(#row),*]));
    let scannable = scannable.iter().map(|row| quote!([#(#row),*]));
    quote! {
        pub(crate) static MESSAGES: &[MessageType] = &[#(#entries),*];
        pub(crate) static MESSAGE_INDICES: [[u8; 256]; 4] = [#(#indices),*];
        pub(crate) static HAS_CONTAINERS: [[bool; 256]; 4] = [#(#scannable),*];
    }
}

fn kind(kind: &Kind) -> TokenStream {
    match kind {
        Kind::Null => quote!(Kind::Null),
        Kind::Boolean => quote!(Kind::Boolean),
        Kind::ObjectIdentifier => quote!(Kind::ObjectIdentifier),
        Kind::Opaque => quote!(Kind::Opaque),
        Kind::Integer(integer) => {
            let Integer {
                min,
                max,
                extensible,
                names,
            } = integer;
            let names = names.iter().map(|(name, value)| quote!((#name, #value)));
            quote!(Kind::Integer(Integer {
                min: #min, max: #max, extensible: #extensible, names: &[#(#names),*]
            }))
        }
        Kind::Enumerated(items) => {
            let items = members(items, 0, |name| quote!(#name));
            quote!(Kind::Enumerated(#items))
        }
        Kind::BitString(bits) => {
            let bits = size(bits);
            quote!(Kind::BitString(#bits))
        }
        Kind::OctetString(octets) => {
            let octets = size(octets);
            quote!(Kind::OctetString(#octets))
        }
        Kind::Sequence(components) => {
            let optional = components.root.iter().filter(|c| c.optional).count();
            let components = members(components, optional as u32, component);
            quote!(Kind::Sequence(#components))
        }
        Kind::Choice(alternatives) => {
            let alternatives = members(alternatives, 0, component);
            quote!(Kind::Choice(#alternatives))
        }
        Kind::List {
            element,
            size: count,
        } => {
            let (element, count) = (table(*element), size(count));
            quote!(Kind::List(#element, #count))
        }
        Kind::Field(set) => field(set),
    }
}

pub(super) fn size(size: &Size) -> TokenStream {
    let (min, extensible) = (size.min, size.extensible);
    let max = size.max.map_or(quote!(None), |max| quote!(Some(#max)));
    quote!(Size { min: #min, max: #max, extensible: #extensible })
}

fn members<T>(
    members: &Members<T>,
    optional: u32,
    member: impl Fn(&T) -> TokenStream,
) -> TokenStream {
    let (all, root, extensible) = (
        members.all().map(member),
        members.root.len(),
        members.extensible,
    );
    quote!(Members { all: &[#(#all),*], root: #root, extensible: #extensible, optional: #optional })
}

fn component(Component { name, ty, optional }: &Component) -> TokenStream {
    let ty = table(*ty);
    quote!(Component::new(#name, #ty, #optional))
}

fn criticality(criticality: Criticality) -> TokenStream {
    let name = format_ident!("{}", format!("{criticality:?}"));
    quote!(Criticality::#name)
}

fn field(field: &Field) -> TokenStream {
    let (key, max_key) = (&field.key, number(field.max_key));
    let slots = (field.slots.iter())
        .map(|Slot { criticality, value }| quote!(Slot::new(#criticality, #value)));
    let objects = field.objects.iter().map(|object| {
        let (id, name, overlay) = (number(object.key), &object.name, object.overlay);
        let presence = format_ident!("{}", format!("{:?}", object.presence));
        let values = object.values.iter().map(|&(level, ty)| {
            let (level, ty) = (criticality(level), table(ty));
            quote!((#level, #ty))
        });
        quote!(Object {
            id: #id, name: #name, presence: Presence::#presence, values: &[#(#values),*], overlay: #overlay
        })
    });
    let indices = Literal::byte_string(&object_indices(&field.objects));
    quote!(Kind::Field(ObjectSet {
        key: #key, max_id: #max_key, slots: &[#(#slots),*], objects: &[#(#objects),*],
        indices: #indices, key_label: Label::new(#key)
    }))
}

/// For each id up to the highest that is indexed, the index of its object, or their count.
fn object_indices(objects: &[Object]) -> Vec<u8> {
    let ids = objects.iter().map(|object| object.key);
    let end = ids
        .filter(|&id| id < INDEXED_IDS)
        .max()
        .map_or(0, |id| id + 1);
    let index = |id| objects.iter().take_while(|object| object.key != id).count();
    (0..end).map_while(|id| index(id).try_into().ok()).collect()
}
