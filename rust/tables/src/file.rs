//! Moving bytes from and to files, a part at a time so that Ctrl-C can stop it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::encoding::Charset;
use crate::memory::{out_of_memory, zeroed};
use crate::pieces::{PIECE_BYTES, Piece, ScannedText};
use crate::turns::Turns;
use crate::{Error, Result, Watcher};

/// One task reads this much, which makes the cost of opening the file again negligible.
const READ_BYTES: usize = 2 << 20;
/// About this much is formatted by one task, and so stays in its cache until it is written.
const WRITE_BYTES: usize = 512 << 10;
/// So many threads format faster than one file can be written.
const MOST_WRITERS: usize = 16;
/// A stream has no size to check beforehand, so it gets a limit of its own.
const MAX_STREAM_BYTES: usize = 2_000_000_000;

/// The content of a file or a pipe.
pub fn load(path: &Path, watcher: &dyn Watcher) -> Result<ScannedText> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return Ok(read_stream(file, watcher)?.into());
    }
    let mut bytes = zeroed(usize::try_from(metadata.len()).unwrap_or(usize::MAX))?;
    let blocks = bytes.par_chunks_mut(READ_BYTES).enumerate().with_max_len(1);
    let found = blocks.map(|(index, block)| {
        watcher.advance(0)?;
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start((index * READ_BYTES) as u64))?;
        let mut pieces = Vec::new();
        for (number, part) in block.chunks_mut(PIECE_BYTES).enumerate() {
            file.read_exact(part)?;
            pieces.extend(Piece::within(part, index * READ_BYTES + number * PIECE_BYTES));
        }
        Ok(pieces)
    });
    let found: Vec<_> = found.collect::<Result<_>>()?;
    Ok(ScannedText::from_pieces(bytes, found.into_iter().flatten()))
}

fn read_stream(mut stream: File, watcher: &dyn Watcher) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while bytes.len() <= MAX_STREAM_BYTES {
        let room = bytes.try_reserve(READ_BYTES);
        room.map_err(|_| out_of_memory(bytes.len()))?;
        let mut block = Read::by_ref(&mut stream).take(READ_BYTES as u64);
        if block.read_to_end(&mut bytes)? == 0 {
            return Ok(bytes);
        }
        watcher.advance(0)?;
    }
    Err(Error::Input("a stream may hold up to 2 GB. Save it as a file.".into()))
}

/// A destination for UTF-8 text, which it stores in another encoding if asked.
pub struct EncodedWriter<'a> {
    out: &'a mut (dyn Write + Send),
    charset: Charset,
}

impl<'a> EncodedWriter<'a> {
    pub fn new(out: &'a mut (dyn Write + Send), charset: Charset) -> Result<Self> {
        out.write_all(charset.byte_order_mark())?;
        Ok(Self { out, charset })
    }

    pub fn write(&mut self, text: &[u8]) -> Result<()> {
        Ok(self.out.write_all(&self.charset.encode(text))?)
    }

    /// Formats blocks of rows in parallel. Each thread stores its own block, when its turn comes.
    pub fn write_rows(
        &mut self,
        rows: usize,
        row_bytes: usize,
        watcher: &dyn Watcher,
        format: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
    ) -> Result<()> {
        let block = (WRITE_BYTES / row_bytes.max(1)).max(1);
        let (turns, taken) = (Turns::new(self), AtomicUsize::new(0));
        watcher.expect(rows);
        let threads = rayon::current_num_threads().min(MOST_WRITERS).min(rows.div_ceil(block));
        (0..threads).into_par_iter().with_max_len(1).try_for_each(|_| {
            let mut buffer = Vec::new();
            loop {
                let number = taken.fetch_add(1, Relaxed);
                let own = number * block..rows.min((number + 1) * block);
                if own.is_empty() {
                    return Ok(());
                }
                let turn = turns.ticket(number);
                buffer.clear();
                format(own.clone(), &mut buffer);
                if !turn.take(|writer| {
                    writer.write(&buffer).and_then(|()| watcher.advance(own.len()))
                })? {
                    return Ok(());
                }
            }
        })
    }
}
