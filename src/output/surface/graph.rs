//! Diffusion of values over a shell's vertices.

use std::ops::{Add, Mul, Sub};

use glam::Vec3;
use rayon::prelude::*;

use super::shell::Fans;

/// A longer step would let the shortest waves swing from side to side, and turn a small drop inside out.
const STEP: f32 = 0.6;

/// The edges between the vertices that are not laid on a wall.
pub(super) struct Graph {
    /// Where each vertex's run in `neighbours` starts, and where the last one ends.
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

pub(super) trait Value:
    Copy + Send + Sync + Default + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self>
{
}
impl Value for f32 {}
impl Value for Vec3 {}

impl Graph {
    pub fn new(fans: &Fans, laid: &[bool]) -> Self {
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        for (vertex, &is_laid) in laid.iter().enumerate() {
            neighbours.extend(fans.neighbours(vertex).filter(|&it| !is_laid && !laid[it]).map(|it| it as u32));
            starts.push(neighbours.len() as u32);
        }
        Self { starts, neighbours }
    }

    /// One explicit step of diffusion.
    pub fn step<T: Value>(&self, values: &[T]) -> Vec<T> {
        (0..values.len()).into_par_iter().map(|at| values[at] + self.pull(values, at) * STEP).collect()
    }

    /// In cycles of the fast semi-iterative scheme, whose n steps reach as far as n² / 3 plain ones. A cycle is a box
    /// filter, and three make nearly a Gaussian.
    pub fn diffused<T: Value>(&self, mut values: Vec<T>, mobilities: &[f32], time: f32) -> Vec<T> {
        const CYCLES: f32 = 3.0;
        let steps = (3.0 * time / CYCLES / STEP).sqrt().ceil();
        let length = 3.0 * time / CYCLES / (steps * (steps + 1.0));
        for _ in 0..CYCLES as u32 {
            let mut before = values.clone();
            for step in 0..steps as u32 {
                let boost = (4 * step + 2) as f32 / (2 * step + 3) as f32;
                before.par_iter_mut().enumerate().with_min_len(4096).for_each(|(at, before)| {
                    let plain = values[at] - *before + self.pull(&values, at) * (length * mobilities[at]);
                    *before = *before + plain * boost;
                });
                std::mem::swap(&mut values, &mut before);
            }
        }
        values
    }

    /// From a vertex's value to the mean of its neighbours'.
    fn pull<T: Value>(&self, values: &[T], vertex: usize) -> T {
        let around = &self.neighbours[self.starts[vertex] as usize..self.starts[vertex + 1] as usize];
        let sum = around.iter().fold(T::default(), |sum, &other| sum + (values[other as usize] - values[vertex]));
        sum * (1.0 / around.len().max(1) as f32)
    }
}
