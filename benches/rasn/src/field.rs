//! IEs, IE pairs and procedures.
//!
//! rasn has no table constraints. As in the code of its own compiler, an open type is first read
//! as `Any`, and that is then decoded as the type which the key selects.

use crate::types::Criticality;
use crate::{Constructed, Read};
use rasn::error::{DecodeError, EncodeError};
use rasn::types::{Any, Constraints, Identifier, Tag};
use rasn::{AsnType, Decode, Decoder, Encode, Encoder};

/// The values that one slot of an object set can take.
pub trait OpenType: Sized {
    /// The type of the id or procedure code.
    type Key: Decode + Encode + Read + Copy;
    /// The component names of the key, the criticality and the value.
    const NAMES: [&'static str; 3];

    /// Decodes `content` as the type that `key` selects.
    fn open(key: Self::Key, content: Any) -> Result<Self, DecodeError>;
    /// Encodes the value.
    fn close(&self) -> Result<Any, EncodeError>;
    /// The key and the value.
    fn parts(&self) -> (Self::Key, &dyn Read);
    /// Whether the key is not in the object set.
    fn is_unknown(&self) -> bool;
}

/// An IE, an extension or a procedure. The value's variant gives the key.
pub struct Field<V>(pub Criticality, pub V);

/// An IE pair.
pub struct Pair<A, B>(pub Field<A>, pub Field<B>);

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct ClosedField<K> {
    key: K,
    criticality: Criticality,
    value: Any,
}

#[derive(AsnType, Decode, Encode)]
#[rasn(automatic_tags)]
struct ClosedPair {
    first: ClosedField<u16>,
    second_criticality: Criticality,
    second_value: Any,
}

impl<V: OpenType> Field<V> {
    fn close(&self) -> Result<ClosedField<V::Key>, EncodeError> {
        Ok(ClosedField {
            key: self.1.parts().0,
            criticality: self.0,
            value: self.1.close()?,
        })
    }
}

impl<V> AsnType for Field<V> {
    const TAG: Tag = Tag::SEQUENCE;
}

impl<V: OpenType> Decode for Field<V> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        let closed = ClosedField::decode_with_tag(decoder, tag)?;
        Ok(Field(
            closed.criticality,
            V::open(closed.key, closed.value)?,
        ))
    }
}

impl<V: OpenType> Encode for Field<V> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        _: Identifier,
    ) -> Result<(), E::Error> {
        self.close()?.encode_with_tag(encoder, tag)
    }
}

impl<V: OpenType> Constructed for Field<V> {
    fn members(&self, each: &mut dyn FnMut(&'static str, &dyn Read)) {
        let (key, value) = self.1.parts();
        each(V::NAMES[0], &key);
        each(V::NAMES[1], &self.0);
        each(V::NAMES[2], value);
    }

    /// The value alone, if its type is known, which is what a view gives.
    fn sum(&self) -> u64 {
        match self.1.is_unknown() {
            true => 0,
            false => self.1.parts().1.digest(),
        }
    }
}

impl<A, B> AsnType for Pair<A, B> {
    const TAG: Tag = Tag::SEQUENCE;
}

impl<A: OpenType<Key = u16>, B: OpenType<Key = u16>> Decode for Pair<A, B> {
    fn decode_with_tag_and_constraints<D: Decoder>(
        decoder: &mut D,
        tag: Tag,
        _: &Constraints,
    ) -> Result<Self, D::Error> {
        let closed = ClosedPair::decode_with_tag(decoder, tag)?;
        let (key, first) = (closed.first.key, closed.first);
        Ok(Pair(
            Field(first.criticality, A::open(key, first.value)?),
            Field(
                closed.second_criticality,
                B::open(key, closed.second_value)?,
            ),
        ))
    }
}

impl<A: OpenType<Key = u16>, B: OpenType<Key = u16>> Encode for Pair<A, B> {
    fn encode_with_tag_and_constraints<'b, E: Encoder<'b>>(
        &self,
        encoder: &mut E,
        tag: Tag,
        _: &Constraints,
        _: Identifier,
    ) -> Result<(), E::Error> {
        let closed = ClosedPair {
            first: self.0.close()?,
            second_criticality: self.1.0,
            second_value: self.1.1.close()?,
        };
        closed.encode_with_tag(encoder, tag)
    }
}

impl<A: OpenType, B: OpenType> Constructed for Pair<A, B> {
    fn members(&self, each: &mut dyn FnMut(&'static str, &dyn Read)) {
        self.0.members(each);
        self.1.members(each);
    }

    fn sum(&self) -> u64 {
        self.0.sum().wrapping_add(self.1.sum())
    }
}
