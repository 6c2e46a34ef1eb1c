//! What a renderer takes: a frame's files, and the surfaces, volumes, carried meshes and secondary particles in them.

pub(crate) mod embedding;
pub(crate) mod frame;
pub(crate) mod secondary;
pub(crate) mod surface;
pub(crate) mod surroundings;
pub(crate) mod usd;
pub(crate) mod vdb;
pub(crate) mod volume;

/// Rises from 0 at `low` to 1 at `high`, with no kink at either. It falls if `high` is the lesser.
fn smoothstep(value: f32, [low, high]: [f32; 2]) -> f32 {
    let share = ((value - low) / (high - low)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
