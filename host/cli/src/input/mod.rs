//! Files, pipes and arguments of every kind, as a stream of PDUs or of JSON values.

mod capture;
pub mod framing;
mod hex;
mod json;
mod kind;
mod limits;
mod source;
mod stream;
#[cfg(test)]
mod tests;
mod text;
mod unique;

use std::fmt;
use std::io::Read;

use anyhow::{Context, Result, bail};
use ranap_capture::{Damage, Origin};
use ranap_offload::MAX_PDU;
use serde_json::Value;

use self::json::{Objects, Parsed};
pub use self::kind::Kind;
pub use self::source::Source;
pub use self::stream::Stream;
use crate::Status;

/// Where in the input something is.
#[derive(Clone, Copy)]
#[expect(
    clippy::large_enum_variant,
    reason = "a box would be an allocation for every PDU"
)]
pub enum Place {
    /// The line where it begins, from 1.
    Line(u64),
    Frame(Origin),
}

impl Place {
    /// `line` or `frame`, and the number.
    pub fn parts(&self) -> (&'static str, u64) {
        match self {
            Self::Line(line) => ("line", *line),
            Self::Frame(origin) => ("frame", origin.frame),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, number) = self.parts();
        write!(f, "{unit} {number}")
    }
}

pub enum Item<'a> {
    Pdu(&'a [u8]),
    /// A connection's set-up or release without a PDU.
    Control,
    /// Why what should be a PDU is none.
    Unreadable(String),
    /// A fault in a layer below RANAP.
    Damage(Damage),
}

pub type Visit<'a> = &'a mut dyn FnMut(&Place, Item<'_>) -> Result<()>;

/// What is to be said once the input has been read.
#[derive(Default)]
pub struct Closing {
    pub notes: Vec<String>,
    pub status: Status,
}

/// An input whose kind is known.
pub struct Input<'a> {
    pub kind: Kind,
    stream: Stream<'a>,
}

impl<'a> Input<'a> {
    pub fn new(stream: Stream<'a>) -> Result<Self> {
        kind::identify(stream).map(|(kind, stream)| Self { kind, stream })
    }

    /// Visits the PDUs. Those of JSON are its objects' `hex` members. `closing` is filled even if there is an error.
    pub fn pdus(self, closing: &mut Closing, visit: Visit<'_>) -> Result<()> {
        match self.kind {
            Kind::Capture => capture::read(self.stream, closing, visit),
            Kind::Binary => binary(self.stream, visit),
            Kind::Hex => hex::read(self.stream, closing, visit),
            Kind::Json => {
                self.values(
                    |place, value| match value.and_then(|(value, _)| hex_member(&value)) {
                        Ok(pdu) => visit(&place, Item::Pdu(&pdu)),
                        Err(fault) => visit(&place, Item::Unreadable(fault)),
                    },
                )
            }
        }
    }

    /// Visits the top-level JSON values.
    pub fn values(self, mut visit: impl FnMut(Place, Parsed) -> Result<()>) -> Result<()> {
        match self.kind {
            Kind::Capture => bail!(
                "the input is a capture, not JSON; `ranap decode --format json` makes JSON of it"
            ),
            Kind::Binary => bail!("the input is binary, not JSON"),
            Kind::Json | Kind::Hex => {}
        }
        let mut objects = Objects::new(self.stream);
        while let Some((line, value)) = objects.next()? {
            visit(Place::Line(line), value)?;
        }
        Ok(())
    }
}

/// The JER in a top-level value: its `value` member, or all of it.
pub fn jer(value: &Value) -> Result<&Value, String> {
    let wrapper = ["hex", "error", "message", "frame", "line"]
        .iter()
        .any(|name| value.get(name).is_some());
    let mut names = value
        .as_object()
        .into_iter()
        .flat_map(|object| object.keys());
    let is_near = |name: &&String| {
        name.len() < 8 && strsim::damerau_levenshtein(&name.to_lowercase(), "value") <= 1
    };
    match value.get("value") {
        Some(jer) => Ok(jer),
        None if let Some(name) = names.find(is_near) => {
            Err(format!("{name:?} is unknown here; did you mean \"value\"?"))
        }
        None if wrapper => Err("this object has no \"value\" to encode".into()),
        None => Ok(value),
    }
}

fn hex_member(value: &Value) -> Result<Vec<u8>, String> {
    let text = value["hex"]
        .as_str()
        .ok_or("this JSON has no \"hex\" to decode; `ranap encode` takes JER")?;
    if text.len() > 2 * MAX_PDU {
        return Err(limits::pdu_too_large());
    }
    const_hex::decode(text).map_err(|error| format!("\"hex\" is not hex: {error}"))
}

/// One PDU, or several if their lengths account for every octet.
fn binary(stream: Stream<'_>, visit: Visit<'_>) -> Result<()> {
    let mut octets = Vec::new();
    stream
        .take(MAX_PDU as u64 + 1)
        .read_to_end(&mut octets)
        .context("cannot read the input")?;
    if octets.len() > MAX_PDU {
        bail!(
            "the input is no capture and no text, and as a binary PDU, {}",
            limits::pdu_too_large()
        );
    }
    let pdus = framing::several(&octets).unwrap_or_else(|| vec![&octets]);
    (1..)
        .zip(pdus)
        .try_for_each(|(number, pdu)| visit(&Place::Line(number), Item::Pdu(pdu)))
}
