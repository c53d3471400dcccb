//! A column of text, as codes into its distinct labels.

use std::borrow::Cow;
use std::collections::HashMap;

use rayon::prelude::*;

use crate::cursor::content;
use crate::memory::{shortage, zeroed};
use crate::number::is_absent;
use crate::write::unguarded;
use crate::{Result, Table, Watcher};

const BLOCK_ROWS: usize = 1 << 14;

/// One code per row into `names`, which are in order of appearance. Code 0 is missing.
pub struct Labels {
    pub codes: Vec<u32>,
    pub names: Vec<String>,
}

impl Table {
    /// Each block of rows is coded by itself, in parallel, and the codes are then brought into one.
    pub fn labels(&self, column: usize, watcher: &dyn Watcher) -> Result<Labels> {
        let mut codes = zeroed(self.rows())?;
        watcher.expect(self.rows());
        let blocks: Vec<_> = (codes.par_chunks_mut(BLOCK_ROWS).enumerate())
            .map(|(block, codes)| {
                watcher.advance(codes.len())?;
                Ok(self.code_block(column, block * BLOCK_ROWS, codes))
            })
            .collect::<Result<_>>()?;
        let mut names = vec![String::new()];
        let mut known = HashMap::new();
        for (codes, fields) in codes.chunks_mut(BLOCK_ROWS).zip(blocks) {
            let room = known
                .try_reserve(fields.len())
                .and(names.try_reserve(fields.len()));
            room.map_err(|_| shortage(64 * names.len()))?;
            let mut add = |cell: &Cow<str>| {
                if is_absent(cell) || self.missing.iter().any(|c| c.eq_ignore_ascii_case(cell)) {
                    return 0;
                }
                names.push(unguarded(cell).into());
                names.len() as u32 - 1
            };
            let overall = |field| *known.entry(content(field)).or_insert_with_key(&mut add);
            let overall: Vec<u32> = fields.into_iter().map(overall).collect();
            codes
                .iter_mut()
                .for_each(|code| *code = overall[*code as usize]);
            watcher.advance(0)?;
        }
        Ok(Labels { codes, names })
    }

    /// Fills `codes` for the rows from `first`, and returns the fields that they stand for.
    fn code_block(&self, column: usize, first: usize, codes: &mut [u32]) -> Vec<&[u8]> {
        let (mut fields, mut known) = (Vec::new(), HashMap::new());
        let mut latest = None;
        for (row, code) in (first..).zip(codes) {
            let field = self.field(row, column);
            // Labels come in runs, down a hole or through a rock type.
            *code = match latest {
                Some((same, code)) if same == field => code,
                _ => *known.entry(field).or_insert_with(|| {
                    fields.push(field);
                    fields.len() as u32 - 1
                }),
            };
            latest = Some((field, *code));
        }
        fields
    }
}
