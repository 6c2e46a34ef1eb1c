//! Dispatches the kernels of Newton's method, PCG and VBD.

use super::Gpu;
use super::ids::{Buffer, Kernel};
use super::layout::RUNNING;
use crate::Result;
use crate::scene::Preconditioner;
use crate::solver::Step;
use crate::solver::multigrid::Hierarchy;
use crate::solver::newton::{Balance, Potential};
use crate::solver::pcg::{Descent, LinearSystem};
use crate::solver::step::Halt;
use crate::solver::vbd::COLOURS;

impl Gpu {
    fn run_on_cells(&mut self, kernel: Kernel) {
        self.grid.run(&mut self.queue, kernel);
    }

    fn run_on_materials(&mut self, kernel: Kernel) {
        self.pages.run_on_materials(&mut self.queue, kernel, self.grid.cells());
    }

    /// A kernel over the grid, and the single workgroup that adds up its sums.
    fn run_and_total(&mut self, kernel: Kernel, total: Kernel) {
        self.run_on_cells(kernel);
        self.queue.run(total, 1);
    }

    /// Makes the coarse grids, unless the blocks are those that they were made for.
    fn coarsen(&mut self) -> Result<()> {
        if self.grid.coarse_points.is_none() {
            let Hierarchy { firsts, spans, links } =
                Hierarchy::new(self.grid.blocks.iter().map(|block| block.truncate()));
            let levels = [firsts.len() as u32 - 1];
            let words = [&levels, &firsts[..], spans.as_flattened(), bytemuck::cast_slice(&links)].concat();
            self.queue.upload(Buffer::Hierarchy, &words)?;
            self.queue.reserve(Buffer::Coarse, spans.len().max(1) as u64)?;
            self.grid.coarse_points = Some(firsts[2] - firsts[1]);
        }
        Ok(())
    }

    /// Kernels over the nodes, over the first coarse grid, and in a single workgroup over the rest.
    fn climb(&mut self, [restrict, gather, total]: [Kernel; 3]) {
        self.run_on_cells(restrict);
        self.queue.run(gather, self.grid.coarse_points.unwrap_or(0));
        self.queue.run(total, 1);
    }

    fn has_coarse_grids(&self) -> bool {
        self.queue.uniform.has_coarse_grids != 0
    }
}

impl Potential for Gpu {
    /// A step that is short of blocks or contacts is abandoned, and the end of its batch supplies them.
    fn begin_solve(&mut self, _step: Step, preconditioner: Preconditioner) -> Result<(), Halt> {
        if self.wait()?.halt != RUNNING || self.lacks_contacts() {
            return Err(Halt::Abandoned);
        }
        self.queue.uniform.has_coarse_grids = (preconditioner == Preconditioner::Multigrid).into();
        self.queue.send_uniform()?;
        if self.has_coarse_grids() {
            self.coarsen()?;
        }
        self.run_on_cells(Kernel::BeginNodes);
        self.run_on_materials(Kernel::Reconstruct);
        Ok(())
    }

    fn evaluate(&mut self, share: f32) -> Result<Balance> {
        if share != 0.0 {
            self.queue.uniform.share = share;
            self.queue.send_uniform()?;
            self.run_on_cells(Kernel::MoveNodes);
        }
        self.run_on_materials(Kernel::AddForces);
        self.run_and_total(Kernel::BalanceNodes, Kernel::TotalBalance);
        if self.has_coarse_grids() {
            self.climb([Kernel::RestrictBalance, Kernel::GatherBalance, Kernel::TotalCoarseBalance]);
        }
        let [residual, response, motion, change, slope, load] = self.wait()?.balance;
        Ok(Balance { residual, response, motion, change, slope, load })
    }

    fn linearise(&mut self, goal: f32) -> Result<()> {
        self.queue.uniform.goal = goal;
        self.queue.send_uniform()?;
        self.run_on_materials(Kernel::AddTangents);
        self.run_on_cells(Kernel::Precondition);
        Ok(())
    }

    fn sweep(&mut self) {
        for colour in 0..COLOURS {
            if colour > 0 {
                self.run_on_materials(Kernel::AddForces);
            }
            self.queue.run(Kernel::Relax, self.grid.cells() / COLOURS);
            self.queue.run(Kernel::NextColour, 1);
        }
    }

    /// The solve works on the grid's own velocities.
    fn end_solve(&mut self) {}
}

impl LinearSystem for Gpu {
    fn multiply(&mut self) {
        self.run_and_total(Kernel::Multiply, Kernel::ChooseStepLength);
    }

    fn descend(&mut self) {
        if self.has_coarse_grids() {
            self.run_on_cells(Kernel::Descend);
            self.climb([Kernel::RestrictForce, Kernel::GatherForce, Kernel::JudgeCoarseDescent]);
        } else {
            self.run_and_total(Kernel::Descend, Kernel::JudgeDescent);
        }
    }

    fn turn(&mut self) {
        self.run_on_cells(if self.has_coarse_grids() { Kernel::TurnCoarseDirection } else { Kernel::TurnDirection });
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
        (done / 2).clamp(8, 128)
    }
}
