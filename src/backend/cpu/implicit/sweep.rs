//! A sweep of [vertex block descent](crate::solver::vbd).

use fearless_simd::Level;
use rayon::prelude::*;

use super::rows::CHUNK;
use super::{System, rows_of};
use crate::backend::cpu::row::{Row, lane_of, load, load3, set_lane, stored};
use crate::backend::cpu::simd::{Eight, with_simd};
use crate::math::{Real, Sym3, entry, symmetric, three};
use crate::solver::Setup;
use crate::solver::collision::contact::Contact;
use crate::solver::vbd::{COLOURS, MOST_OVERSHOOT};

impl System {
    /// The cells' stress must be that of the present velocities.
    pub(super) fn sweep(&mut self, level: Level, setup: &Setup) {
        for colour in 0..COLOURS {
            if colour > 0 {
                self.stress_cells(level, setup);
            }
            self.relax(level, colour as usize);
        }
    }

    fn relax(&mut self, level: Level, colour: usize) {
        let Self { ref rows, ref mass, ref free_flight, ref flux, ref preconditioner, .. } = *self;
        let lanes = Eight(std::array::from_fn(|lane| f32::from(lane % 2 == colour % 2)));
        let has_colour = |row: usize| usize::from(rows.places[row].1 & 1 | rows.places[row].1 >> 2 & 2) == colour / 2;
        let tasks = self.chunks.par_iter().zip(self.velocity.par_chunks_mut(CHUNK)).enumerate();
        tasks.for_each(|(number, (chunk, velocity))| {
            let mut contacts = chunk.contacts.iter().filter(|node| has_colour(number * CHUNK + node.row)).peekable();
            with_simd!(level, simd => for (row, velocity) in rows_of(number).zip(&mut *velocity) {
                if !has_colour(row) {
                    continue;
                }
                let (m, v, force) = (load(simd, &mass[row]), load3(simd, velocity), rows.force(simd, row, flux));
                let gradient = three!(i => m.mul_add(v[i] - load(simd, &free_flight[row][i]), force[i]));
                let inverse: Sym3<_> = symmetric!(i, j => load(simd, &preconditioner[row].inverse[entry(i, j)]));
                let own = load(simd, &preconditioner[row].error_weight).at_least(1.0).recip();
                let overshoot = (((own * (-own + 2.0)).sqrt() + 1.0).recip() * 2.0).at_most(MOST_OVERSHOOT);
                let (step, length): (_, Row<_>) = (inverse.apply(gradient), -overshoot * load(simd, &lanes));
                let before = std::mem::replace(velocity, stored(three!(i => step[i].mul_add(length, v[i]))));

                while let Some(node) = contacts.next_if(|node| node.row == row % CHUNK) {
                    if node.lane % 2 == colour % 2 {
                        let pull = lane_of(&stored(gradient), node.lane) / node.stiffest;
                        let compliance = mass[row].0[node.lane] / node.stiffest;
                        let held = Contact::resolve(&node.constraints, lane_of(&before, node.lane) - pull, compliance);
                        set_lane(velocity, node.lane, held.velocity);
                    }
                }
            });
        });
    }
}
