//! Dispatches the kernels of Newton's method, PCG and VBD.

use glam::Mat4;

use super::{Gpu, Shortage};
use crate::Result;
use crate::scene::Preconditioner;
use crate::solver::Step;
use crate::solver::multigrid::Hierarchy;
use crate::solver::newton::{Balance, Potential};
use crate::solver::pcg::{Descent, LinearSystem};
use crate::solver::vbd::COLOURS;

/// The most cell updates that are queued at once, which even a slow GPU finishes well within a second.
const MOST_QUEUED_CELLS: u32 = 1 << 25;

impl Gpu {
    fn run_on_materials(&mut self, kernel: &'static str) {
        let cells = self.cells();
        for page in self.pages.iter().filter(|page| page.first_of_material) {
            self.kernels.run(kernel, Some(page), cells);
        }
    }

    /// A kernel over the grid, and the single workgroup that adds up its sums.
    fn run_and_total(&mut self, kernel: &'static str, total: &'static str) {
        self.run_on_cells(kernel);
        self.kernels.run(total, None, 1);
    }

    /// Makes the coarse grids, unless the blocks are those that they were made for.
    fn coarsen(&mut self) -> Result<()> {
        if self.coarse_points.is_none() {
            let Hierarchy { firsts, spans, links } = Hierarchy::new(self.blocks.iter().map(|block| block.truncate()));
            let levels = [firsts.len() as u32 - 1];
            let words = [&levels, &firsts[..], spans.as_flattened(), bytemuck::cast_slice(&links)].concat();
            self.kernels.upload("hierarchy", &words)?;
            self.kernels.reserve("coarse", (size_of::<Mat4>() * spans.len().max(1)) as u64)?;
            self.coarse_points = Some(firsts[2] - firsts[1]);
        }
        Ok(())
    }

    /// Kernels over the nodes, over the first coarse grid, and in a single workgroup over the rest.
    fn climb(&mut self, [restrict, gather, total]: [&'static str; 3]) {
        self.run_on_cells(restrict);
        self.kernels.run(gather, None, self.coarse_points.unwrap_or(0));
        self.kernels.run(total, None, 1);
    }

    fn has_coarse_grids(&self) -> bool {
        self.uniform.has_coarse_grids != 0
    }
}

impl Potential for Gpu {
    fn begin(&mut self, step: Step, preconditioner: Preconditioner) -> Result<()> {
        self.uniform.has_coarse_grids = (preconditioner == Preconditioner::Multigrid).into();
        let mut shortage = None;
        self.status.steps = 0;
        loop {
            self.prepare(step)?;
            if shortage != Some(Shortage::Contacts) {
                self.unload(false);
            }
            self.accelerate();
            self.wait()?;
            shortage = self.resupply()?;
            if shortage.is_none() {
                break;
            }
        }
        if self.has_coarse_grids() {
            self.coarsen()?;
        }
        self.run_on_cells("begin_nodes");
        self.run_on_materials("reconstruct");
        Ok(())
    }

    fn evaluate(&mut self, share: f32) -> Result<Balance> {
        if share != 0.0 {
            self.uniform.share = share;
            self.kernels.upload("step", &[self.uniform])?;
            self.run_on_cells("move_nodes");
        }
        self.run_on_materials("add_forces");
        self.run_and_total("balance_nodes", "total_balance");
        if self.has_coarse_grids() {
            self.climb(["restrict_balance", "gather_balance", "total_coarse_balance"]);
        }
        let [residual, response, motion, change, slope, load] = self.wait()?.balance;
        Ok(Balance { residual, response, motion, change, slope, load })
    }

    fn linearise(&mut self, goal: f32) -> Result<()> {
        self.uniform.goal = goal;
        self.kernels.upload("step", &[self.uniform])?;
        self.run_on_materials("add_tangents");
        self.run_on_cells("precondition");
        Ok(())
    }

    fn sweep(&mut self) {
        for colour in 0..COLOURS {
            if colour > 0 {
                self.run_on_materials("add_forces");
            }
            self.kernels.run("relax", None, self.cells() / COLOURS);
            self.kernels.run("next_colour", None, 1);
        }
    }
}

impl LinearSystem for Gpu {
    fn multiply(&mut self) {
        self.run_and_total("multiply", "choose_step_length");
    }

    fn descend(&mut self) {
        if self.has_coarse_grids() {
            self.run_on_cells("descend");
            self.climb(["restrict_force", "gather_force", "judge_coarse_descent"]);
        } else {
            self.run_and_total("descend", "judge_descent");
        }
    }

    fn turn(&mut self) {
        self.run_on_cells(if self.has_coarse_grids() { "turn_coarse_direction" } else { "turn_direction" });
    }

    fn descent(&mut self) -> Result<Descent> {
        let status = self.wait()?;
        Ok(Descent {
            iterations: status.iterations,
            finished: status.finished != 0,
            residual: status.residual,
            decrement: status.decrement,
        })
    }

    /// Strides grow with the solve, so that both the waits and the idle iterations after its end stay few.
    fn stride(&self, done: u32) -> u32 {
        (done / 2).clamp(8, 128).min(MOST_QUEUED_CELLS / self.cells().max(1)).max(1)
    }
}
