//! The backup file: a line that names it, and then frames.
//!
//! A frame is a kind (one byte), a length (four, big-endian), that many bytes, and the SHA-256 of the digest before it
//! and those three. So damage is found before a frame is used, and no frame can be lost or moved unnoticed.
//! The framing and the header never change. Any other change needs a new store format.

use std::io::{self, Read, Write};

use aws_lc_rs::digest::{Context, SHA256, SHA256_OUTPUT_LEN};
use bytes::Bytes;
use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::catalog::Value;
use crate::error::{Error, Result};
use crate::store::files::BlobId;
use crate::store::snapshot::{Row, Table};

pub const MAGIC: &[u8] = b"wardbase backup\n";
/// Neither database stores a larger row.
const MAX_FRAME_BYTES: u64 = 2 << 30;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    /// That of the store.
    pub format: usize,
    pub taken_at: String,
}

/// A header, each table with its rows, each blob with its bytes, and the end.
#[derive(Debug, PartialEq)]
pub enum Frame {
    Header(Header),
    Table(Table),
    Rows(Vec<Row>),
    Blob { id: BlobId, size: u64 },
    Bytes(Bytes),
    End,
}

impl Frame {
    fn encode(&self) -> io::Result<(u8, Bytes)> {
        Ok(match self {
            Self::Header(header) => (b'H', serde_json::to_vec(header)?.into()),
            Self::Table(table) => (b'T', serde_json::to_vec(table)?.into()),
            Self::Rows(rows) => {
                let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(Value::to_plain_json).collect()).collect();
                let mut packed = DeflateEncoder::new(Vec::new(), Compression::fast());
                packed.write_all(&serde_json::to_vec(&rows)?)?;
                (b'R', packed.finish()?.into())
            }
            Self::Blob { id, size } => (b'B', serde_json::to_vec(&(id.to_string(), size))?.into()),
            Self::Bytes(bytes) => (b'D', bytes.clone()),
            Self::End => (b'E', Bytes::new()),
        })
    }

    pub fn decode(kind: u8, payload: Vec<u8>) -> Option<Self> {
        Some(match kind {
            b'H' => Self::Header(serde_json::from_slice(&payload).ok()?),
            b'T' => Self::Table(serde_json::from_slice(&payload).ok()?),
            b'R' => {
                let mut text = Vec::new();
                DeflateDecoder::new(&payload[..]).take(MAX_FRAME_BYTES).read_to_end(&mut text).ok()?;
                let rows: Vec<Vec<Json>> = serde_json::from_slice(&text).ok()?;
                Self::Rows(
                    rows.iter().map(|row| row.iter().map(Value::from_plain_json).collect()).collect::<Option<_>>()?,
                )
            }
            b'B' => {
                let (id, size): (String, u64) = serde_json::from_slice(&payload).ok()?;
                Self::Blob { id: BlobId::parse(&id).ok()?, size }
            }
            b'D' => Self::Bytes(payload.into()),
            b'E' => Self::End,
            _ => return None,
        })
    }
}

#[derive(Default)]
struct Chain([u8; SHA256_OUTPUT_LEN]);

impl Chain {
    fn add(&mut self, head: &[u8], payload: &[u8]) -> &[u8] {
        let mut hash = Context::new(&SHA256);
        [&self.0[..], head, payload].into_iter().for_each(|part| hash.update(part));
        self.0.copy_from_slice(hash.finish().as_ref());
        &self.0
    }
}

pub struct Writer<W> {
    out: W,
    chain: Chain,
}

impl<W: Write> Writer<W> {
    pub fn new(mut out: W) -> Result<Self> {
        out.write_all(MAGIC).map_err(unwritable)?;
        Ok(Self { out, chain: Chain::default() })
    }

    pub fn write(&mut self, frame: &Frame) -> Result<()> {
        let (kind, payload) = frame.encode().map_err(Error::internal)?;
        let [a, b, c, d] = u32::try_from(payload.len()).map_err(Error::internal)?.to_be_bytes();
        let head = [kind, a, b, c, d];
        let parts = [&head[..], &payload, self.chain.add(&head, &payload)];
        parts.into_iter().try_for_each(|part| self.out.write_all(part)).map_err(unwritable)
    }

    pub fn finish(mut self) -> Result<()> {
        self.write(&Frame::End)?;
        self.out.flush().map_err(unwritable)
    }
}

pub struct Reader<R> {
    source: R,
    chain: Chain,
    /// How many bytes have been read.
    pub position: u64,
}

impl<R: Read> Reader<R> {
    /// Refuses a backup of a newer format.
    pub fn open(source: R) -> Result<(Self, Header)> {
        let mut reader = Self { source, chain: Chain::default(), position: 0 };
        if reader.up_to(MAGIC.len() as u64)? != MAGIC {
            return Err(Error::bad_input("This is not a Wardbase backup."));
        }
        match reader.next()? {
            Frame::Header(Header { format, .. }) if format > migration::FORMAT => Err(Error::conflict(format!(
                "The backup has format {format}, and this Wardbase knows formats up to {}. Use a newer Wardbase.",
                migration::FORMAT
            ))),
            Frame::Header(header) if header.format > 0 => Ok((reader, header)),
            _ => Err(reader.damaged()),
        }
    }

    pub fn next(&mut self) -> Result<Frame> {
        let head = self.exactly(5)?;
        let [kind, a, b, c, d] = head[..] else { return Err(self.damaged()) };
        let payload = self.exactly(u32::from_be_bytes([a, b, c, d]).into())?;
        if self.exactly(SHA256_OUTPUT_LEN as u64)? != self.chain.add(&head, &payload) {
            return Err(self.damaged());
        }
        match Frame::decode(kind, payload) {
            Some(Frame::End) if !self.up_to(1)?.is_empty() => Err(self.damaged()),
            frame => frame.ok_or_else(|| self.damaged()),
        }
    }

    pub fn damaged(&self) -> Error {
        Error::bad_input(format!("The backup is damaged within its first {} bytes.", self.position))
    }

    fn exactly(&mut self, length: u64) -> Result<Vec<u8>> {
        Some(self.up_to(length)?).filter(|bytes| bytes.len() as u64 == length).ok_or_else(|| {
            Error::bad_input(format!("The backup is cut off or damaged: it ends early, after {} bytes.", self.position))
        })
    }

    /// Takes memory only for the bytes that are there, since `length` may be damaged.
    fn up_to(&mut self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.source.by_ref().take(length.min(MAX_FRAME_BYTES)).read_to_end(&mut bytes);
        self.position += read.map_err(|error| Error::bad_input(format!("Cannot read the backup: {error}.")))? as u64;
        Ok(bytes)
    }
}

pub fn unwritable(error: io::Error) -> Error {
    Error::unavailable(format!("Cannot write the backup: {error}."))
}
