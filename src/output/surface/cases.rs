//! The triangles of marching cubes, worked out for each of the 256 ways in which a cell's corners can be inside.

use std::sync::LazyLock;

/// The corner that an edge of a cell starts at, and the axis that it runs along.
pub(super) type Edge = (usize, usize);

/// Bit n of the index says whether corner n is inside. Triangles run anticlockwise when seen from outside.
pub(super) static CASES: LazyLock<[Vec<[Edge; 3]>; 256]> = LazyLock::new(|| std::array::from_fn(triangles));

fn bit(axis: usize) -> usize {
    4 >> (axis % 3)
}

fn triangles(inside: usize) -> Vec<[Edge; 3]> {
    let (mut segments, mut all) = (segments(inside), Vec::new());
    while let Some([first, mut next]) = segments.pop() {
        let mut outline = vec![first];
        while let Some(at) = segments.iter().position(|&[from, _]| from == next) {
            outline.push(std::mem::replace(&mut next, segments.swap_remove(at)[1]));
        }
        all.extend(triangulate(&outline).into_iter().flatten());
    }
    all
}

/// Where the surface crosses the cell's faces. Each cuts off a run of corners that are outside, so the two cells at a
/// face agree, and a thread that passes diagonally stays whole.
fn segments(inside: usize) -> Vec<[Edge; 2]> {
    let mut all = Vec::new();
    for (axis, is_upper) in (0..3).flat_map(|axis| [(axis, false), (axis, true)]) {
        let (right, up) = if is_upper { (bit(axis + 2), bit(axis + 1)) } else { (bit(axis + 1), bit(axis + 2)) };
        let corners = [0, right, right | up, up].map(|corner| corner | if is_upper { bit(axis) } else { 0 });
        let is_inside = |turn: usize| inside >> corners[turn % 4] & 1 == 1;
        let edge = |turn: usize| {
            let (from, to) = (corners[turn % 4], corners[(turn + 1) % 4]);
            (from & to, 2 - (from ^ to).ilog2() as usize)
        };
        for exit in (0..4).filter(|&turn| is_inside(turn) && !is_inside(turn + 1)) {
            all.extend((exit + 1..exit + 4).find(|&turn| is_inside(turn + 1)).map(|entry| [edge(exit), edge(entry)]));
        }
    }
    all
}

/// With no diagonal in a face of the cell, where the next cell might have one too.
fn triangulate(outline: &[Edge]) -> Option<Vec<[Edge; 3]>> {
    let last = outline.len() - 1;
    if last < 2 {
        return Some(Vec::new());
    }
    let may_join = |a: usize, b: usize| b == a + 1 || !share_a_face(outline[a], outline[b]);
    (1..last).filter(|&apex| may_join(0, apex) && may_join(apex, last)).find_map(|apex| {
        let own = vec![[outline[0], outline[apex], outline[last]]];
        Some([own, triangulate(&outline[..=apex])?, triangulate(&outline[apex..])?].concat())
    })
}

fn share_a_face((a, along_a): Edge, (b, along_b): Edge) -> bool {
    (0..3).any(|axis| axis != along_a && axis != along_b && (a ^ b) & bit(axis) == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_outline_is_filled() {
        for (inside, triangles) in CASES.iter().enumerate() {
            let sides: Vec<_> = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
            let mut open: Vec<_> = sides.iter().copied().filter(|&[a, b]| !sides.contains(&[b, a])).collect();
            let mut expected = segments(inside);
            [&mut open, &mut expected].into_iter().for_each(|sides| sides.sort_unstable());
            assert_eq!(open, expected, "{inside}");
        }
    }
}
