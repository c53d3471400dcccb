//! Columns of text: which they are, and their codes into distinct labels.

use std::borrow::Cow;
use std::collections::HashMap;

use rayon::prelude::*;

use crate::cursor::content;
use crate::memory::{shortage, zeroed};
use crate::number::{is_absent, is_number};
use crate::write::unguarded;
use crate::{Result, Table, Watcher};

const SAMPLE_ROWS: usize = 100;
const BLOCK_ROWS: usize = if cfg!(any(test, fuzzing)) { 7 } else { 1 << 14 };

/// One code per row into `names`, which are in order of appearance. Code 0 is missing.
pub struct Labels {
    pub codes: Vec<u32>,
    pub names: Vec<String>,
}

impl Table {
    /// Each column's kind, judged from rows spread through the file: "ids" for whole numbers that
    /// would lose leading zeros or digits as doubles, else "numbers" if most are, else "text".
    pub fn kinds(&self) -> Vec<&'static str> {
        #[derive(Clone, Default)]
        struct Tally {
            filled: usize,
            numbers: usize,
            whole: usize,
            is_fragile: bool,
        }
        let mut tallies = vec![Tally::default(); self.layout.names.len()];
        let first = self.rows().min(SAMPLE_ROWS);
        for row in (0..first).chain((first..self.rows()).step_by(self.rows() / SAMPLE_ROWS + 1)) {
            for (field, tally) in self.fields(row).zip(&mut tallies) {
                let cell = content(field);
                let is_whole = !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
                tally.filled += usize::from(!is_absent(&cell));
                tally.numbers += usize::from(is_number(cell.trim_start_matches(['<', '>'])));
                tally.whole += usize::from(is_whole);
                tally.is_fragile |=
                    is_whole && (cell.len() > 15 || cell.len() > 1 && cell.starts_with('0'));
            }
        }
        let kind = |tally: &Tally| match tally {
            _ if tally.is_fragile && tally.whole == tally.filled => "ids",
            _ if 2 * tally.numbers >= tally.filled.max(1) => "numbers",
            _ => "text",
        };
        tallies.iter().map(kind).collect()
    }

    /// Each block of rows is coded by itself, in parallel, and the codes are then brought into one.
    pub fn labels(&self, column: usize, watcher: &dyn Watcher) -> Result<Labels> {
        let mut codes = zeroed(self.rows())?;
        watcher.expect(self.rows());
        let blocks: Vec<_> = (codes.par_chunks_mut(BLOCK_ROWS).enumerate().with_max_len(1))
            .map(|(block, codes)| {
                watcher.advance(codes.len())?;
                Ok(self.code_block(column, block * BLOCK_ROWS, codes))
            })
            .collect::<Result<_>>()?;
        let mut names = vec![String::new()];
        let mut known = HashMap::new();
        let mut recodings: Vec<Vec<u32>> = Vec::new();
        for fields in blocks {
            let room = known.try_reserve(fields.len()).and(names.try_reserve(fields.len()));
            room.map_err(|_| shortage(64 * names.len()))?;
            let mut add = |cell: &Cow<str>| {
                if is_absent(cell) || self.missing.iter().any(|c| c.eq_ignore_ascii_case(cell)) {
                    return 0;
                }
                names.push(unguarded(cell).into());
                names.len() as u32 - 1
            };
            let overall = |field| *known.entry(content(field)).or_insert_with_key(&mut add);
            recodings.push(fields.into_iter().map(overall).collect());
            watcher.advance(0)?;
        }
        codes.par_chunks_mut(BLOCK_ROWS).zip(recodings).for_each(|(codes, overall)| {
            codes.iter_mut().for_each(|code| *code = overall[*code as usize]);
        });
        Ok(Labels { codes, names })
    }

    /// Fills `codes` for the rows from `first`, and returns the fields that they stand for.
    fn code_block(&self, column: usize, first: usize, codes: &mut [u32]) -> Vec<&[u8]> {
        let (mut fields, mut known) = (Vec::new(), HashMap::new());
        let runs = &self.findings.contents[column].repeats;
        let mut runs = runs[runs.partition_point(|run| run.end <= first)..].iter().peekable();
        let (mut latest, mut done) = (None, 0);
        while done < codes.len() {
            let field = self.fields(first + done).nth(column).unwrap_or_default();
            // Labels come in runs, down a hole or through a rock type.
            let code = match latest {
                Some((same, code)) if same == field => code,
                _ => *known.entry(field).or_insert_with(|| {
                    fields.push(field);
                    fields.len() as u32 - 1
                }),
            };
            latest = Some((field, code));
            // The rows of a run that the parser saw need not be split.
            let run = runs.next_if(|run| run.start <= first + done + 1);
            let end = run.map_or(done + 1, |run| codes.len().min(run.end - first));
            codes[done..end].fill(code);
            done = end;
        }
        fields
    }
}
