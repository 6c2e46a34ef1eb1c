// Opens and closes sites, and keeps their lists in order.

// An insertion is quadratic, so past this many comparisons the page is sorted afresh.
const MOST_COMPARISONS = 4096u;

@compute @workgroup_size(CELLS)
fn admit_arrivals(thread: Thread) {
    let site = listed_site(thread);
    if site == ABSENT {
        return;
    }
    var arrival = atomicLoad(&sites[site].arrivals);
    if arrival == NOBODY || arrival == CLOSED {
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
