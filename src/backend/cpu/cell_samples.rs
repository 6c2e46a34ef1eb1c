//! The contact samples that reach the nodes of one block, merged by cell.

use glam::{IVec3, Vec3A};

use super::bin::{Bin, EDGE, Extent};
use super::constrain::ones;
use super::grid::{NODES, Source};
use crate::solver::collision::sample::{ContactSample, SampleReduction};

const PLACES: Extent = Extent { low: IVec3::NEG_ONE, high: IVec3::splat(EDGE) };
const SIDE: usize = EDGE as usize + 2;

pub(super) struct CellSamples {
    /// For each of [`PLACES`], the number of its sample.
    numbers: [[[u16; SIDE]; SIDE]; SIDE],
    /// A bit for each whose sample has a closest point. Beside planes, none has.
    has_points: [[u16; SIDE]; SIDE],
    /// The first is empty.
    samples: Vec<ContactSample>,
}

impl Default for CellSamples {
    fn default() -> Self {
        Self { numbers: Default::default(), has_points: Default::default(), samples: vec![ContactSample::NONE] }
    }
}

impl CellSamples {
    /// Also marks the nodes that any reaches, in a byte a row.
    pub fn gather(&mut self, sources: &[Source], bins: &[Bin], rows: &mut [u8; NODES / 8]) {
        if self.samples.len() > 1 {
            self.samples.truncate(1);
            (self.numbers, self.has_points) = Default::default();
        }
        let mut filled = [[0u16; SIDE]; SIDE];
        for source in sources {
            let bin = &bins[source.bin as usize];
            if bin.cells.shifted(source.shift + 1).intersection(PLACES).is_empty() {
                continue;
            }
            for (node, sample) in bin.contact_samples.iter().filter(|(node, _)| PLACES.contains(node + source.shift)) {
                let [x, y, z] = (node + source.shift - PLACES.low).to_array().map(|it| it as usize);
                match &mut self.numbers[z][y][x] {
                    number @ 0 => {
                        *number = self.samples.len() as u16;
                        self.samples.push(*sample);
                    }
                    number => self.samples[usize::from(*number)].merge(sample),
                }
                filled[z][y] |= 1 << x;
                self.has_points[z][y] |= u16::from(sample.has_closest_point()) << x;
            }
        }
        for (row, marks) in rows.iter_mut().enumerate().filter(|_| self.samples.len() > 1) {
            let (y, z) = (row % EDGE as usize, row / EDGE as usize);
            let near = filled[z..z + 3].iter().fold(0, |near, plane| near | plane[y] | plane[y + 1] | plane[y + 2]);
            *marks |= (near | near >> 1 | near >> 2) as u8;
        }
    }

    /// Adds the 27 samples around a node.
    pub fn reduce_at(&self, node: IVec3, reduction: &mut SampleReduction) {
        if self.samples.len() == 1 {
            return;
        }
        let [x, y, z] = node.to_array().map(|it| it as usize % EDGE as usize);
        let sample = |number: u16| &self.samples[usize::from(number)];
        let mut walls = Vec3A::INFINITY;
        for (dz, dy) in (0..9).map(|row| (row / 3, row % 3)) {
            let numbers = &self.numbers[z + dz][y + dy][x..x + 3];
            walls = numbers.iter().fold(walls, |walls, &number| walls.min(sample(number).walls));
            for dx in ones((self.has_points[z + dz][y + dy] >> x & 7).into()) {
                reduction.add_closest_point(sample(numbers[dx]), 1.0 - Vec3A::new(dx as f32, dy as f32, dz as f32));
            }
        }
        reduction.add_walls(walls);
    }
}
