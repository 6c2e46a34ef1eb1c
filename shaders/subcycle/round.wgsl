// The twin of src/solver/subcycle.rs. A round is a dispatch over each material's cells, and one over the nodes.
//
// The device counts the rounds in the status, so the host sends nothing between them.

struct Round {
    substep: f32,
    flow: f32,
    kick: f32,
    drift: f32,
    lead: f32,
    progress: f32,
}

fn round_of(number: u32) -> Round {
    let count = step.substeps;
    let substep = step.dt / f32(count);
    let flow = select(substep, 0, number == 0);
    let drift = select(substep, 0, number == count);
    return Round(substep, flow, (flow + drift) / 2, drift, LEAD * min(flow, drift), f32(number) / f32(count));
}

fn force_at(cell: u32, corner: u32) -> u32 {
    return in_planes(cell, corner, FORCE_PLANES);
}
