//! Integrate, explicitly. The implicit solve starts from the same passes, without the stress.

use fearless_simd::Level;
use fearless_simd::prelude::*;
use glam::{DVec3, IVec3, Vec3, Vec4};
use rayon::prelude::*;

use super::bin::{Bin, EDGE, Extent, place_of};
use super::constrain::{by_stack, ones};
use super::grid::{Grid, NODES, NodeVectors, Source};
use super::simd::{Eight, with_simd};
use crate::solver::Setup;
use crate::solver::boundary::Impulse;
use crate::solver::collision::contact::{Constraints, Contact};
pub(super) use crate::solver::sleep::Reaction;
use crate::solver::sleep::zone_of;

/// Nodes come row by row, so most share a zone with one of the last few. One that does not only adds an entry.
const RECENT_REACTIONS: usize = 8;

/// Adds the reaction of a node at `place` on the colliders that constrain it. See [`Constraints::share_out`].
pub(super) fn add_reaction(
    reactions: &mut Vec<Reaction>,
    constraints: &Constraints,
    place: IVec3,
    reaction: Vec3,
    mass: f32,
) {
    constraints
        .share_out(reaction, mass, |collider, momentum| add_impulse(reactions, collider, place.as_dvec3(), momentum));
}

#[inline(always)]
pub(super) fn add_impulse(reactions: &mut Vec<Reaction>, collider: u32, place: DVec3, momentum: Vec3) {
    if momentum == Vec3::ZERO {
        return;
    }
    let (impulse, zone) = (Impulse::at(place, momentum.as_dvec3()), zone_of((place + 0.5).floor().as_ivec3()));
    match reactions.iter_mut().rev().take(RECENT_REACTIONS).find(|sum| sum.collider == collider && sum.zone == zone) {
        Some(sum) => sum.impulse += impulse,
        None => reactions.push(Reaction { collider, zone, impulse }),
    }
}

impl Grid {
    /// Sums the bins' tile sums at the nodes, and steps their velocities under gravity, damping, fields and, if
    /// steps are explicit, stress.
    pub fn accelerate(&mut self, level: Level, bins: &[Bin], setup: &Setup, gravity: Vec3, dt: f32) {
        let stress_dt = if setup.has_quadratures() { 0.0 } else { dt * setup.stress_scale() };
        let (fall, kept) = (gravity.extend(0.0) * dt, setup.inertia(dt).recip());
        let [unloaded, moments] = [&mut self.unloaded, &mut self.moments].map(|blocks| {
            let mut each: Vec<_> = blocks.iter_mut().map(Some).collect();
            each.resize_with(self.sources.len(), || None);
            each
        });
        (&self.sources, &mut self.reached, &mut self.masses, &mut self.velocities, unloaded, moments)
            .into_par_iter()
            .enumerate()
            .for_each_init(
                || Box::new([Eight::default(); NODES]),
                |sums, (block, (sources, reached, masses, velocities, mut unloaded, mut moments))| {
                    if !reached.is_empty() {
                        masses.fill(0.0);
                    }
                    *reached = with_simd!(level, simd => gather(simd, sources, bins, sums));
                    for row in reached.rows() {
                        let first = Extent::BLOCK.index(row);
                        for node in first..first + reached.width() {
                            let sum = std::mem::take(&mut sums[node]).0;
                            let (momentum, force, mass) = (Vec4::from_slice(&sum), Vec4::from_slice(&sum[4..]), sum[3]);
                            let (lightness, kept) = if mass > 0.0 { (1.0 / mass, kept) } else { (0.0, 0.0) };
                            masses[node] = mass;
                            velocities[node] =
                                (((momentum + force * stress_dt) * lightness + fall) * kept).with_w(sum[7]).into();
                            if let Some(moments) = &mut moments {
                                moments[node] = force.into();
                            }
                            if let Some(unloaded) = &mut unloaded {
                                unloaded[node] = (momentum * lightness).into();
                            }
                        }
                    }
                    let pushed = self.controls.on(block).pushes.iter().zip(velocities).zip(masses);
                    for ((push, velocity), _) in pushed.filter(|(_, mass)| **mass > 0.0) {
                        push.apply(Vec3::from_slice(velocity), dt).write_to_slice(velocity);
                    }
                },
            );
    }

    /// Applies contact to the nodes' velocities. `inertia` is what damping multiplies their masses by.
    pub fn collide(&mut self, inertia: f32) -> Vec<Reaction> {
        let stacks = (&self.stacks, by_stack(&self.stacks, &mut self.velocities)).into_par_iter();
        let reactions = stacks.flat_map_iter(|(stack, velocities)| {
            let (mut reactions, origin) = (Vec::new(), self.blocks.coordinates[stack.blocks.start].truncate() * EDGE);
            for constrained in &stack.constrained_nodes {
                let free =
                    Vec3::from_slice(&velocities[constrained.copies.trailing_zeros() as usize][constrained.node]);
                let (held, mass) =
                    (Contact::resolve(&constrained.constraints, free, 1.0).velocity, constrained.mass * inertia);
                for copy in ones(constrained.copies) {
                    held.write_to_slice(&mut velocities[copy][constrained.node]);
                }
                add_reaction(
                    &mut reactions,
                    &constrained.constraints,
                    origin + place_of(constrained.node),
                    (held - free) * mass,
                    mass,
                );
            }
            reactions
        });
        reactions.collect()
    }

    /// The largest component of any node's velocity.
    pub fn speed(&self) -> f32 {
        let speeds =
            self.velocities.par_iter().zip(&self.reached).map(|(block, reached)| largest_bits(block, *reached));
        f32::from_bits(speeds.max().unwrap_or(0))
    }
}

#[inline(always)]
fn gather<S: Simd>(simd: S, sources: &[Source], bins: &[Bin], sums: &mut [Eight; NODES]) -> Extent {
    let mut reached = Extent::EMPTY;
    for source in sources {
        let tile = &bins[source.bin as usize].sums;
        let corners = tile.corners().shifted(source.shift);
        let part = corners.intersection(Extent::BLOCK);
        for row in part.rows() {
            let nodes = &tile.nodes[corners.index(row)..][..part.width()];
            for (sum, node) in sums[Extent::BLOCK.index(row)..].iter_mut().zip(nodes) {
                sum.add(node.load(simd));
            }
        }
        if !part.is_empty() {
            reached = reached.union(part);
        }
    }
    reached
}

/// The bits of the largest magnitude. Unlike `f32::max`, this lets a NaN win.
fn largest_bits(velocities: &NodeVectors, reached: Extent) -> u32 {
    let mut largest = [0; 3];
    for row in reached.rows() {
        for velocity in &velocities[Extent::BLOCK.index(row)..][..reached.width()] {
            largest = std::array::from_fn(|i| largest[i].max(velocity[i].abs().to_bits()));
        }
    }
    largest.into_iter().fold(0, u32::max)
}
