// What opens a step, and what decides whether it is taken.

const FAR_AWAY = vec4f(0, 0, 0, 1e9);

// The poses do not look at the halt, which the first thread may set while others run. A halted step keeps its time.
fn pose_collider(collider: u32) {
    if collider >= step.colliders {
        return;
    }
    let time = step.time + f32(status.steps) * step.dt;
    let body = colliders[collider].body;
    for (var moment = BEFORE; moment <= AFTER; moment++) {
        let pose = pose_of(body, time + f32(moment) * step.dt);
        colliders[collider].poses[moment] = pose;
        let normal = surface_of(pose, HALF_SPACE, vec3f(0)).xyz;
        let plane = vec4f(normal, -dot(normal, pose.centre));
        colliders[collider].planes[moment] = select(FAR_AWAY, plane, body.form == HALF_SPACE);
    }
}

// Again, once the rigid bodies have been moved.
@compute @workgroup_size(CELLS)
fn pose_colliders(thread: Thread) {
    pose_collider(index_of(thread));
}

@compute @workgroup_size(CELLS)
fn begin_step(thread: Thread) {
    let collider = index_of(thread);
    pose_collider(collider);
    if collider == 0 && !halted() {
        atomicStore(&status.contacts, 0u);
        atomicStore(&status.springs, 0u);
        atomicStore(&status.body_contacts, 0u);
        if has_outrun_grid() {
            atomicStore(&status.halt, NEEDS_REGRID);
        }
    }
}

fn lacks_contacts() -> bool {
    let found = vec3u(atomicLoad(&status.contacts), atomicLoad(&status.springs), atomicLoad(&status.body_contacts));
    return any(found > vec3u(step.contact_room, step.spring_room, step.body_contact_room));
}

// Abandons the step if it is too long or lacks contacts, before any particle has been changed.
@compute @workgroup_size(1)
fn judge_step() {
    let fastest = atomicExchange(&status.fastest, 0u);
    if halted() {
        return;
    }
    if lacks_contacts() {
        atomicStore(&status.halt, OUT_OF_CONTACTS);
        return;
    }
    let sound = sqrt(bitcast<f32>(atomicLoad(&status.stiffest)) * step.stress_scale);
    let unstable = EXPLICIT && sound * step.dt > 1;
    if unstable || !is_finite(bitcast<f32>(fastest)) || bitcast<f32>(fastest) * step.dt > LONGEST_MOVE {
        atomicStore(&status.halt, STEP_TOO_LONG);
        return;
    }
    // After substeps, Load finds the flow, and deforms the particles itself.
    atomicStore(&status.flow, select(fastest, 0u, SUBCYCLED));
    status.travel += (bitcast<f32>(fastest) + step.collider_speed) * step.dt;
    status.steps++;
    status.owed = select(step.dt, 0, SUBCYCLED);
    atomicStore(&status.stiffest, 0u);
}

// Ends every submission. Metal drops one that fails without a word, and the host can tell only by this count.
@compute @workgroup_size(1)
fn count_submission() {
    submissions++;
}
