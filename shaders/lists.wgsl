// Opens and closes sites, and keeps their lists in order.

// An insertion is quadratic, so past this many comparisons the page is sorted afresh.
const MOST_COMPARISONS = 4096u;

// This thread's site in a dispatch over the block list, or ABSENT if there is nothing to do.
fn listed_site(thread: Thread) -> u32 {
    if group_of(thread) >= page.blocks || halted() {
        return ABSENT;
    }
    return first_cell_of(atomicLoad(&block_list[group_of(thread)])) + thread.lane;
}

// Makes `particle` follow `previous` in a site's list, or head it if that is NOBODY.
fn put_after(site: u32, previous: u32, particle: u32) {
    if previous == NOBODY {
        sites[site].first = particle;
    } else {
        set_successor(previous, particle);
    }
}

// Takes the particles that have moved out off their lists, and puts each among the arrivals of its new site.
@compute @workgroup_size(CELLS)
fn send_leavers(thread: Thread) {
    let site = listed_site(thread);
    if site == ABSENT || atomicLoad(&sites[site].has_leavers) == 0 {
        return;
    }
    atomicStore(&sites[site].has_leavers, 0u);
    var previous = NOBODY;
    for (var particle = sites[site].first; particle != NOBODY; ) {
        let entry = particles[particle];
        if all(place_of(entry) == place_in_block(site)) {
            previous = particle;
        } else {
            put_after(site, previous, entry.w);
            send(particle, vec4u(entry.xyz, site / CELLS));
        }
        particle = entry.w;
    }
}

fn send(particle: u32, position: vec4u) {
    let site = cell_in(position.w, place_of(position));
    var moved = position;
    var earlier = CLOSED;
    if site != ABSENT {
        moved = in_own_block(position, site);
        earlier = atomicExchange(&sites[site].arrivals, particle);
    }
    if earlier == CLOSED {
        atomicStore(&status.strayed, 1u);
    }
    write_position(particle, moved, earlier);
}

// It also marks the blocks that Unload has work in.
@compute @workgroup_size(CELLS)
fn admit_arrivals(thread: Thread) {
    let site = listed_site(thread);
    if site == ABSENT {
        return;
    }
    var arrival = atomicLoad(&sites[site].arrivals);
    let has_arrivals = arrival != NOBODY && arrival != CLOSED;
    let entry = &block_list[group_of(thread)];
    if (atomicLoad(entry) & OCCUPIED) == 0 && (has_arrivals || sites[site].first != NOBODY) {
        atomicOr(entry, OCCUPIED);
    }
    if !has_arrivals {
        return;
    }
    atomicStore(&sites[site].arrivals, NOBODY);
    var comparisons = 0u;
    while arrival != NOBODY && comparisons < MOST_COMPARISONS {
        let id = read_id(arrival);
        let later_arrival = successor_of(arrival);
        var previous = NOBODY;
        var next = sites[site].first;
        for (; next != NOBODY && read_id(next) < id; next = successor_of(next)) {
            previous = next;
            comparisons++;
        }
        put_after(site, previous, arrival);
        set_successor(arrival, next);
        arrival = later_arrival;
    }
    if arrival != NOBODY {
        atomicStore(&status.halt, NEEDS_REGRID);
    }
}

@compute @workgroup_size(CELLS)
fn close_sites(thread: Thread) {
    if group_of(thread) < step.blocks {
        sites[index_of(thread)].first = NOBODY;
        atomicStore(&sites[index_of(thread)].arrivals, CLOSED);
        atomicStore(&sites[index_of(thread)].has_leavers, 0u);
    }
}

// Opens the sites that have all their nodes.
@compute @workgroup_size(CELLS)
fn open_sites(thread: Thread) {
    let site = listed_site(thread);
    if site == ABSENT {
        return;
    }
    for (var corner = 1u; corner < 8; corner++) {
        if neighbour(site, 2 * corner_offset(corner)) == ABSENT {
            return;
        }
    }
    atomicStore(&sites[site].arrivals, NOBODY);
}
