//! Every target's weights, kept for later.

use rayon::prelude::*;

use super::{Engine, Setting, Solution, Status};
use crate::job::filled;
use crate::{Job, Result};

#[derive(Default)]
struct Chunk {
    /// (target, where its sites and weights end, variance, status)
    entries: Vec<(usize, usize, f64, Status)>,
    sites: Vec<u32>,
    weights: Vec<f64>,
}

pub struct Record {
    chunks: Vec<Chunk>,
    /// For each target of the slab, its chunk and its entry there.
    places: Vec<Option<(u32, u32)>>,
}

impl Record {
    pub fn new(setting: Setting, job: &Job) -> Result<Record> {
        let engine = Engine::new(setting, job)?;
        let record = |number| {
            let mut chunk = Chunk::default();
            engine.solve(number, job, &mut |target, solution| {
                chunk.sites.extend_from_slice(solution.sites);
                chunk.weights.extend_from_slice(solution.weights);
                chunk.entries.push((
                    target.index,
                    chunk.sites.len(),
                    solution.variance,
                    solution.status,
                ));
            })?;
            Ok(chunk)
        };
        let range = &setting.targets.range;
        let chunks = (0..setting.targets.chunks()).into_par_iter().map(record);
        let chunks = chunks.collect::<Result<Vec<_>>>()?;
        let mut places = filled(range.len(), None)?;
        for (number, chunk) in chunks.iter().enumerate() {
            for (place, entry) in chunk.entries.iter().enumerate() {
                places[entry.0 - range.start] = Some((number as u32, place as u32));
            }
        }
        Ok(Record { chunks, places })
    }

    /// The solutions, in the order of the targets.
    pub fn solutions(&self) -> impl Iterator<Item = Solution<'_>> {
        self.places.iter().map(|place| {
            let Some((chunk, place)) = *place else {
                return Solution::none(Status::Inactive);
            };
            let Chunk { entries, sites, weights } = &self.chunks[chunk as usize];
            let (_, end, variance, status) = entries[place as usize];
            let start = entries[..place as usize].last().map_or(0, |before| before.1);
            Solution { sites: &sites[start..end], weights: &weights[start..end], variance, status }
        })
    }
}
