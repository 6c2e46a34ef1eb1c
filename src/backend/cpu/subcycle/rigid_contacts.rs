//! The nodes of one plane that [rigid bodies](crate::solver::rigid) hold, for a row of them at a time.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;
use glam::{IVec3, Mat3A, Vec3A};

use super::contacts::{Surface, Times, against_one};
use super::stencil::Scalars;
use super::supports::Supports;
use crate::backend::cpu::row::{Row, Vectors, load, load3, set_lane};
use crate::backend::cpu::simd::{Eight, outlined};
use crate::math::{Real, Sym3, cross, dot, entry, symmetric, three};
use crate::solver::collision::contact::Constraints;
use crate::solver::rigid::spatial::{Spatial, SpatialMatrix};
use crate::solver::rigid::{RigidBody, ShellSums};
use crate::solver::subcycle::Round;

#[derive(Default)]
pub(super) struct RigidContacts {
    /// In order of collider.
    pub patches: Vec<Patch>,
}

/// One body's nodes in the plane.
pub(super) struct Patch {
    pub collider: usize,
    pub sums: ShellSums,
    held: Vec<HeldRow>,
    supported: Vec<SupportedRow>,
    /// The impulse of the pressure on those, in this round.
    pressed: Spatial,
}

/// One constraint of each node in a row. A node that has none has no mass.
#[derive(Default)]
struct HeldRow {
    row: usize,
    mass: Eight,
    arm: Vectors,
    /// Its velocity is that of a belt on the body.
    surface: Surface,
}

/// The part of a row of [`Supports`] that the body bears.
#[derive(Default)]
struct SupportedRow {
    row: usize,
    /// Among those rows.
    number: usize,
    /// The slope, and its moment about the centre of mass.
    jacobian: [Vectors; 2],
}

/// A node with constraints.
pub(super) struct ShellNode<'a> {
    pub row: usize,
    pub lane: usize,
    pub place: IVec3,
    /// With damping folded in.
    pub mass: f32,
    pub constraints: &'a Constraints,
    /// The number of its row among the [`Supports`], if it has a support.
    pub support: Option<usize>,
}

/// The velocities and the displacements of a plane.
type Motions<'a> = (&'a mut [Vectors], &'a mut [Scalars; 3]);

impl RigidContacts {
    /// Rows must come in order.
    pub fn add(&mut self, node: &ShellNode<'_>, bodies: &[RigidBody], dt: f32) {
        let &ShellNode { row, lane, constraints, .. } = node;
        for constraint in constraints.iter().filter(|constraint| constraint.is_rigid) {
            let held = &mut self.patch(constraint.collider).held;
            let with_room = held.iter().rev().take_while(|it| it.row == row).take_while(|it| it.mass.0[lane] == 0.0);
            let at = held.len() - with_room.count();
            held.extend((at == held.len()).then(|| HeldRow { row, ..HeldRow::default() }));
            held[at].mass.0[lane] = node.mass;
            held[at].surface.set(lane, constraint, dt);
            set_lane(&mut held[at].arm, lane, bodies[constraint.collider as usize].arm_to(node.place));
        }
        let (support, body) = (constraints.support, &bodies[constraints.support.collider as usize]);
        if let Some(number) = node.support.filter(|_| body.is_free()) {
            let supported = &mut self.patch(support.collider).supported;
            let mut own = supported.pop_if(|last| last.row == row).unwrap_or_default();
            set_lane(&mut own.jacobian[0], lane, support.slope);
            set_lane(&mut own.jacobian[1], lane, body.arm_to(node.place).cross(support.slope));
            supported.push(SupportedRow { row, number, ..own });
        }
    }

    fn patch(&mut self, collider: u32) -> &mut Patch {
        let collider = collider as usize;
        let at = self.patches.binary_search_by_key(&collider, |patch| patch.collider).unwrap_or_else(|at| {
            let (held, supported, pressed) = Default::default();
            self.patches.insert(at, Patch { collider, sums: ShellSums::zeroed(), held, supported, pressed });
            at
        });
        &mut self.patches[at]
    }

    /// Sums the inertia of all the nodes, in every direction in which they may come to be held.
    #[inline(never)]
    pub fn weigh<S: Simd>(&mut self, simd: S) {
        outlined!(simd => for patch in &mut self.patches {
            let mut inertia = Inertia::new(simd);
            for held in &patch.held {
                let (mass, surface) = (load(simd, &held.mass), &held.surface);
                let can_grip = (load(simd, &surface.friction) + load(simd, &surface.pull)).above(0.0);
                inertia.add(simd, held, mass, Row::select(can_grip, mass, mass.zero()));
            }
            patch.sums.inertia = inertia.total();
        });
    }

    /// Sums what the nodes, which have been kicked and have drifted as if they were free, would do to the bodies.
    #[inline(never)]
    pub fn sum<S: Simd>(
        &mut self,
        simd: S,
        (velocities, displacements): Motions<'_>,
        supports: &Supports,
        bodies: &[RigidBody],
        (round, dt): (Round, f32),
    ) {
        outlined!(simd => {
            let times = Times::new(simd, round, dt);
            for patch in &mut self.patches {
                let body = &bodies[patch.collider];
                let motion = [splat(simd, body.velocity), splat(simd, body.displacement)];
                let (mut inertia, mut expected) = (Inertia::new(simd), splat(simd, Spatial::default()));
                for held in &patch.held {
                    let (mass, free) = (load(simd, &held.mass), load3(simd, &velocities[held.row]));
                    let (change, braked, is_held) = held.meet(simd, &times, motion, free, displacements);
                    if Row::<S>::any(is_held) {
                        inertia.add(simd, held, Row::select(is_held, mass, mass.zero()), mass * braked);
                    }
                    held.add_reaction(simd, &mut expected, change);
                }
                let mut pressed = splat(simd, Spatial::default());
                for SupportedRow { number, jacobian, .. } in &patch.supported {
                    let impulse = -load(simd, supports.pressure(*number)) * times.kick;
                    for (sum, jacobian) in pressed.iter_mut().zip(jacobian) {
                        *sum = three!(i => load(simd, &jacobian[i]).mul_add(impulse, sum[i]));
                    }
                }
                patch.pressed = total(pressed) * body.bearing();
                (patch.sums.inertia, patch.sums.expected) = (inertia.total(), total(expected) + patch.pressed);
            }
        });
    }

    /// Corrects those nodes, once the bodies have been advanced.
    #[inline(never)]
    pub fn hold<S: Simd>(
        &mut self,
        simd: S,
        (velocities, displacements): Motions<'_>,
        bodies: &[RigidBody],
        (round, dt): (Round, f32),
    ) {
        outlined!(simd => {
            let (times, reach) = (Times::new(simd, round, dt), Row::splat(simd, round.drift + round.lead));
            for patch in &mut self.patches {
                let body = &bodies[patch.collider];
                let motion = [splat(simd, body.velocity), splat(simd, body.earlier_displacement)];
                let mut given = splat(simd, Spatial::default());
                for held in &patch.held {
                    let (change, ..) = held.meet(simd, &times, motion, load3(simd, &velocities[held.row]), displacements);
                    three!(i => {
                        velocities[held.row][i].add(change[i].0);
                        displacements[i].0[held.row].add((change[i] * reach).0);
                    });
                    held.add_reaction(simd, &mut given, change);
                }
                patch.sums.given = total(given) + patch.pressed;
            }
        });
    }

    /// Makes the supports' `dilation` relative to the bodies.
    #[inline(never)]
    pub fn follow<S: Simd>(&self, simd: S, dilation: &mut Scalars, bodies: &[RigidBody]) {
        outlined!(simd => for patch in &self.patches {
            let [shift, turn] = splat(simd, bodies[patch.collider].displacement);
            for SupportedRow { row, jacobian: [slope, moment], .. } in &patch.supported {
                dilation.0[*row].add((-dot(load3(simd, slope), shift) - dot(load3(simd, moment), turn)).0);
            }
        });
    }
}

/// A [`Spatial`] in each lane.
type Spatials<S> = [[Row<S>; 3]; 2];

#[inline(always)]
fn splat<S: Simd>(simd: S, Spatial { linear, angular }: Spatial) -> Spatials<S> {
    [three!(i => Row::splat(simd, linear[i])), three!(i => Row::splat(simd, angular[i]))]
}

#[inline(always)]
fn total<S: Simd>([linear, angular]: Spatials<S>) -> Spatial {
    Spatial { linear: total_vector(linear), angular: total_vector(angular) }
}

#[inline(always)]
fn total_vector<S: Simd>([x, y, z]: [Row<S>; 3]) -> Vec3A {
    Vec3A::new(x.0.reduce_sum(), y.0.reduce_sum(), z.0.reduce_sum())
}

impl HeldRow {
    /// The change that a body with this velocity and displacement makes to the velocity `free`, the share of the slip
    /// that it stops, and where it holds.
    #[inline(always)]
    fn meet<S: Simd>(
        &self,
        simd: S,
        times: &Times<Row<S>>,
        [[velocity, spin], [shift, turn]]: [Spatials<S>; 2],
        free: [Row<S>; 3],
        displacements: &[Scalars; 3],
    ) -> ([Row<S>; 3], Row<S>, <Row<S> as Real>::Mask) {
        let arm = load3(simd, &self.arm);
        let (around, turned) = (cross(spin, arm), cross(turn, arm));
        let moved = three!(i => load(simd, &displacements[i].0[self.row]) - shift[i] - turned[i]);
        let mut met = times.meet(simd, &self.surface, free, moved);
        met.velocity = three!(i => met.velocity[i] + velocity[i] + around[i]);
        let contact = against_one(&met, free);
        (three!(i => contact.velocity[i] - free[i]), contact.braked, (contact.approach + met.pull).above(0.0))
    }

    #[inline(always)]
    fn add_reaction<S: Simd>(&self, simd: S, [linear, angular]: &mut Spatials<S>, change: [Row<S>; 3]) {
        let momentum = three!(i => change[i] * load(simd, &self.mass));
        let moment = cross(load3(simd, &self.arm), momentum);
        (*linear, *angular) = (three!(i => linear[i] - momentum[i]), three!(i => angular[i] - moment[i]));
    }
}

/// A [`SpatialMatrix`] in each lane.
struct Inertia<R> {
    linear: Sym3<R>,
    /// By column.
    mixed: [[R; 3]; 3],
    angular: Sym3<R>,
}

impl<S: Simd> Inertia<Row<S>> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = Row::splat(simd, 0.0);
        Self { linear: Sym3([zero; 6]), mixed: [[zero; 3]; 3], angular: Sym3([zero; 6]) }
    }

    /// Adds nodes with `mass` along their normals, and `stuck` along the surface.
    #[inline(always)]
    fn add(&mut self, simd: S, held: &HeldRow, mass: Row<S>, stuck: Row<S>) {
        let (arm, normal) = (load3(simd, &held.arm), load3(simd, &held.surface.normal));
        let (lever, sliding) = (cross(arm, normal), mass - stuck);
        let (pushed, turned) = (three!(i => normal[i] * sliding), three!(i => lever[i] * sliding));
        self.linear = symmetric!(i, j => pushed[i].mul_add(normal[j], self.linear.at(i, j)));
        self.mixed = three!(j => three!(i => pushed[i].mul_add(lever[j], self.mixed[j][i])));
        self.angular = symmetric!(i, j => turned[i].mul_add(lever[j], self.angular.at(i, j)));
        if Row::<S>::any(stuck.above(0.0)) {
            let moment = three!(i => arm[i] * stuck);
            self.linear = self.linear.shifted(stuck);
            three!(i => {
                let (j, k) = ((i + 1) % 3, (i + 2) % 3);
                (self.mixed[j][k], self.mixed[k][j]) = (self.mixed[j][k] - moment[i], self.mixed[k][j] + moment[i]);
            });
            self.angular = symmetric!(i, j => self.angular.at(i, j) - moment[i] * arm[j]).shifted(dot(moment, arm));
        }
    }

    #[inline(always)]
    fn total(&self) -> SpatialMatrix {
        let [x, y, z] = three!(j => total_vector(self.mixed[j]));
        let (linear, angular) = (total_symmetric(&self.linear), total_symmetric(&self.angular));
        SpatialMatrix { linear, mixed: Mat3A::from_cols(x, y, z), angular }
    }
}

#[inline(always)]
fn total_symmetric<S: Simd>(lanes: &Sym3<Row<S>>) -> Mat3A {
    let sums = symmetric!(i, j => lanes.at(i, j).0.reduce_sum());
    Mat3A::from_cols_array_2d(&three!(j => three!(i => sums.0[entry(i, j)])))
}
