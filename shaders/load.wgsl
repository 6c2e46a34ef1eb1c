// Load (G2P), from the nodes to one page's particles, with a thread for each.
//
// Unless the step is sub-cycled, it leaves the material to the next Unload, so that no stress lasts between the two.

// Under FLIP, leaves a particle with the part of its velocity that the grid did not catch.
@compute @workgroup_size(CELLS)
fn load_losses(thread: Thread) {
    let particle = paged_particle(thread);
    if particle != NOBODY {
        let caught = interpolate(read_position(particle), unloaded_at(0))[0].xyz;
        let motion = read_motion(particle);
        write_motion(particle, Motion(motion.velocity - caught, motion.gradient));
    }
}

// Gives the particle's move.
fn load_particle(particle: u32, position: vec4u) -> vec3f {
    let here = interpolate(position, 0);
    var motion = motion_of(here);
    var shift = motion.velocity * step.dt;
    if SUBCYCLED {
        // See `Motion::follow` in src/backend/cpu/load.rs.
        let half_turn = skew(read_spare(particle, HALF_TURN).xyz);
        let scale = 4 / (2 + contract(half_turn, half_turn));
        motion.gradient += motion.gradient * (half_turn * half_turn - half_turn) * scale;
        shift = read_spare(particle, SHIFT).xyz;
        if speed_bits(motion.velocity) > atomicLoad(&status.flow) {
            atomicMax(&status.flow, speed_bits(motion.velocity));
        }
    } else if NEEDS_PACKING {
        write_packing(particle, here[0].w);
    }
    if FLIP {
        motion.velocity += step.flip * read_motion(particle).velocity;
    }
    write_motion(particle, motion);
    return shift;
}

@compute @workgroup_size(CELLS)
fn load_and_move(thread: Thread) {
    let particle = paged_particle(thread);
    if particle != NOBODY {
        let position = read_position(particle);
        let shift = load_particle(particle, position);
        move_particle(particle, position, within_walls(start_of(position), shift));
    }
}

// It leaves the moves to conservative advancement, whose search of a mesh takes many registers.
@compute @workgroup_size(CELLS)
fn load_among_shapes(thread: Thread) {
    let particle = paged_particle(thread);
    if particle != NOBODY {
        write_spare(particle, SHIFT, vec4f(load_particle(particle, read_position(particle)), 0));
    }
}
