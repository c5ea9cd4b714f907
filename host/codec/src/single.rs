//! One PDU at a time, on the calling thread.

use crate::aper::fast::{self, GaveUp, window};
use crate::aper::general::{Coder, Fault, decode::GeneralDecoder, encode::Packer, walk};
use crate::aper::long::Long;
use crate::batch::software::scan_in_general;
use crate::error::Step;
use crate::record::{Cursor, Writer};
use crate::schema::{self, Kind, Type};
use crate::wide::{Cpu, OVERRUN};
use crate::{Encodable, Error, Ie, Outline, Pdu};
use std::fmt;

fn zeroed<const N: usize>() -> Box<[u8; N]> {
    // Made on the heap, where zeros cost nothing until they are touched.
    let octets = vec![0; N].into_boxed_slice();
    octets
        .try_into()
        .unwrap_or_else(|_| unreachable!("the length is N"))
}

/// Decodes and scans single PDUs. Keep one, and it allocates nothing.
pub struct Decoder {
    pdu: Box<window::Pdu>,
    record: Box<window::Record>,
    /// Input that is too long for `pdu`.
    input: Vec<u8>,
    long: Long,
    general: GeneralDecoder,
    cpu: Cpu,
}

impl Decoder {
    /// A decoder with its own buffers.
    pub fn new() -> Self {
        Decoder {
            pdu: zeroed(),
            record: zeroed(),
            input: Vec::new(),
            long: Long::default(),
            general: GeneralDecoder::default(),
            cpu: Cpu::detect(),
        }
    }

    /// Decodes every field of a PDU, checking every constraint.
    pub fn decode(&mut self, pdu: &[u8]) -> Result<Pdu<'_>, Error> {
        let (at, _) = self.run(pdu, fast::decode::pdu, Long::decode, |general| {
            general.run(pdu, |c| walk::value(c, schema::pdu()))
        })?;
        Ok(Pdu { at })
    }

    /// Finds a PDU's top-level IEs without looking into them.
    pub fn scan(&mut self, pdu: &[u8]) -> Result<Outline<'_>, Error> {
        let (at, self_contained) = self.run(pdu, fast::scan::pdu, Long::scan, |general| {
            scan_in_general(general, pdu)
        })?;
        Ok(Outline::new(at, self_contained))
    }

    /// Decodes the content of an IE's open type: one that a scan found, or a transparent container
    /// that is known to hold this type. An error's bit offset counts from the start of `content`.
    ///
    /// ```
    /// use ranap_codec::{Decoder, Encoder, build, ie};
    ///
    /// let container = build::TargetRncToSourceRncTransparentContainer::new(&[0xab]).d_rnti(7);
    /// let mut encoder = Encoder::new();
    /// let octets = encoder.encode_ie(ie::TargetRncToSourceRncTransparentContainer, container)?;
    ///
    /// let mut decoder = Decoder::new();
    /// let container = decoder.decode_ie(ie::TargetRncToSourceRncTransparentContainer, octets)?;
    /// assert_eq!((container.rrc_container(), container.d_rnti()), (&[0xab][..], Some(7)));
    /// # Ok::<(), ranap_codec::Error>(())
    /// ```
    pub fn decode_ie<I: Ie>(&mut self, _: I, content: &[u8]) -> Result<I::View<'_>, Error> {
        if let Kind::Opaque = I::ty().kind {
            self.general.record.clear();
            self.general.record.string(content);
            return Ok(I::read(self.general.record.cursor()));
        }
        let (at, _) = self.run(
            content,
            |pdu, length, record| fast::decode::value(pdu, length, record, I::decode),
            |_, _, _| Err(GaveUp),
            |general| general.run(content, |c| named(c, I::ty())),
        )?;
        Ok(I::read(at))
    }

    /// Returns the result, and whether it is self-contained.
    #[inline(always)]
    fn run(
        &mut self,
        input: &[u8],
        fast: impl FnOnce(&window::Pdu, usize, &mut window::Record) -> Result<usize, GaveUp>,
        long: impl FnOnce(&mut Long, &[u8], &mut Writer) -> Result<(), GaveUp>,
        general: impl FnOnce(&mut GeneralDecoder) -> Result<(), Fault>,
    ) -> Result<(Cursor<'_>, bool), Error> {
        if input.len() <= window::OCTETS {
            self.cpu.copy(&mut self.pdu[..], input);
            if let Ok(size) = fast(&self.pdu, input.len(), &mut self.record) {
                return Ok((
                    Cursor::new(&self.record[..size], &self.pdu[..input.len()]),
                    false,
                ));
            }
        }
        std::hint::cold_path();
        if long(&mut self.long, input, &mut self.general.record).is_ok() {
            return Ok((self.general.record.cursor(), true));
        }
        if let Err(fault) = general(&mut self.general) {
            return Err(fault.error(&self.general.path).at(Some(fault.position)));
        }
        let mut at = self.general.record.cursor();
        if !self.general.self_contained {
            self.input.clear();
            self.input.extend_from_slice(input);
            at.octets = &self.input;
        }
        Ok((at, self.general.self_contained))
    }
}

fn named<C: Coder>(coder: &mut C, ty: &'static Type) -> Result<(), Fault> {
    coder.within(Step::Member(ty.name), |c| walk::value(c, ty))
}

/// Encodes single messages. Keep one, and it allocates nothing.
pub struct Encoder {
    scratch: Writer,
    body: Box<window::Record>,
    pdu: Box<window::Pdu>,
    long: Long,
    general: Packer,
    cpu: Cpu,
}

impl Encoder {
    /// An encoder with its own buffers.
    pub fn new() -> Self {
        Encoder {
            scratch: Writer::default(),
            body: zeroed(),
            pdu: zeroed(),
            long: Long::default(),
            general: Packer::default(),
            cpu: Cpu::detect(),
        }
    }

    /// Encodes a message in canonical APER, checking every constraint.
    #[inline]
    pub fn encode(&mut self, message: &impl Encodable) -> Result<&[u8], Error> {
        let record = message.record(&mut self.scratch);
        match encode_pdu(self.cpu, record, &mut self.body, &mut self.pdu) {
            Ok(size) => Ok(&self.pdu[..size]),
            Err(GaveUp) => match self.long.encode(record, &mut self.general.pdu) {
                Ok(()) => Ok(&self.general.pdu),
                Err(GaveUp) => encode_in_general(&mut self.general, record, &[], schema::pdu()),
            },
        }
    }

    /// Encodes an IE's value alone, as the content of its open type: for a transparent container.
    pub fn encode_ie<I: Ie>(&mut self, _: I, value: I::Build<'_>) -> Result<&[u8], Error> {
        self.scratch.clear();
        I::write(&value, &mut self.scratch);
        let record = self.scratch.cursor();
        if let Kind::Opaque = I::ty().kind {
            return Ok(record.string());
        }
        let size = stage(self.cpu, record, &mut self.body)
            .and_then(|length| fast::encode::value(&self.body, length, &mut self.pdu, I::encode));
        let content = match size {
            Ok(size) => &self.pdu[..size],
            Err(GaveUp) => encode_in_general(
                &mut self.general,
                record,
                &[Step::Member(I::ty().name)],
                I::ty(),
            )?,
        };
        // X.691 11.1.3
        Ok(if content.is_empty() { &[0] } else { content })
    }
}

fn encode_pdu(
    cpu: Cpu,
    record: Cursor,
    body: &mut window::Record,
    pdu: &mut window::Pdu,
) -> Result<usize, GaveUp> {
    let length = stage(cpu, record, body)?;
    fast::encode::pdu(body, length, pdu)
}

/// Lays a record out in its self-contained form, and returns the length.
#[inline]
fn stage(cpu: Cpu, record: Cursor, body: &mut window::Record) -> Result<usize, GaveUp> {
    let length = record.self_contained_size();
    record.write_self_contained(cpu, body.get_mut(..length + OVERRUN).ok_or(GaveUp)?);
    Ok(length)
}

#[cold]
fn encode_in_general<'p>(
    packer: &'p mut Packer,
    record: Cursor,
    prefix: &[Step],
    ty: &'static Type,
) -> Result<&'p [u8], Error> {
    match packer.run(record, ty) {
        Ok(()) => Ok(&packer.pdu),
        Err(fault) => Err(fault.error(&[prefix, &packer.path].concat())),
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").finish_non_exhaustive()
    }
}
