//! Counts particles as they come and go, gives out their ids, and remembers when each was born.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// Ids rise with time and are never used again, so a few numbers for each frame tell every particle's age.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ParticleIds {
    pub alive: u64,
    next_id: u32,
    cohorts: Vec<Cohort>,
}

/// Particles that were born at a steady rate, up to the next cohort's first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Cohort {
    first_id: u32,
    /// In frames.
    born: [f64; 2],
}

impl ParticleIds {
    /// The sources' particles have the first ids, and were born at time 0.
    pub fn new(count: u32) -> Self {
        Self { alive: count.into(), next_id: count, cohorts: Vec::new() }
    }

    /// Every id so far is below this.
    pub fn next_id(&self) -> u32 {
        self.next_id
    }

    /// The ids of `count` particles that were born between two times in one frame.
    pub(super) fn admit(&mut self, count: usize, born: [f64; 2]) -> Result<Range<u32>> {
        let first_id = self.next_id;
        let Ok(end) = i32::try_from(u64::from(first_id) + count as u64) else {
            return Err(Error::Solver(format!("emitting and splitting have used up all {} particle ids", i32::MAX)));
        };
        (self.next_id, self.alive) = (end.cast_unsigned(), self.alive + count as u64);
        let lasts = |[from, to]: [f64; 2]| from < to;
        match self.cohorts.last_mut() {
            Some(last) if lasts(born) && lasts(last.born) && last.born[0].floor() == born[0].floor() => {
                last.born[1] = last.born[1].max(born[1]);
            }
            _ => self.cohorts.push(Cohort { first_id, born }),
        }
        Ok(first_id..self.next_id)
    }

    /// In frames. It is off by less than one, and by far less in a steady stream.
    pub fn birth(&self, id: u32) -> f64 {
        let next = self.cohorts.partition_point(|cohort| cohort.first_id <= id);
        let Some(&Cohort { first_id, born: [from, to] }) = self.cohorts[..next].last() else { return 0.0 };
        let end = self.cohorts.get(next).map_or(self.next_id, |cohort| cohort.first_id);
        from + (to - from) * (f64::from(id - first_id) + 0.5) / f64::from(end.saturating_sub(first_id).max(1))
    }
}
