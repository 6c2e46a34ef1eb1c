//! Cuts a mesh into Voronoi cells, and closes each cut with faces of its own.

use glam::{DVec2, DVec3, Vec2, Vec3};
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

/// A triangle with less than this share of the area around a cut has none but by round-off.
const SLIVER: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Corner {
    pub position: DVec3,
    pub uv: Vec2,
    pub color: Vec3,
    /// Its number in the mesh, unless a cut has made it.
    pub vertex: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Face {
    pub corners: [Corner; 3],
    /// The site on the other side, if it closes a cut.
    pub facing: Option<usize>,
}

/// The space that `normal` points away from is kept.
struct Plane {
    point: DVec3,
    normal: DVec3,
}

/// The part of a mesh that is nearest to site number `own`.
pub(crate) fn cell(mesh: &[Face], sites: &[DVec3], own: usize) -> Vec<Face> {
    let (site, mut faces) = (sites[own], None::<Vec<Face>>);
    let mut others = Vec::from_iter((0..sites.len()).filter(|&other| sites[other] != site));
    others.sort_by_cached_key(|&other| sites[other].distance_squared(site).to_bits());
    let mut reach = f64::INFINITY;
    for other in others {
        if sites[other].distance(site) > 2.0 * reach {
            break;
        }
        let plane = Plane { point: site.midpoint(sites[other]), normal: (sites[other] - site).normalize() };
        let kept = plane.clip(faces.as_deref().unwrap_or(mesh), other);
        let corners = kept.iter().flat_map(|face| face.corners);
        reach = corners.map(|corner| corner.position.distance_squared(site)).fold(0.0, f64::max).sqrt();
        faces = Some(kept);
    }
    faces.unwrap_or_else(|| mesh.to_vec())
}

impl Plane {
    fn height(&self, corner: &Corner) -> f64 {
        (corner.position - self.point).dot(self.normal)
    }

    /// Where an edge from a corner that is kept leaves. The two faces along it get the same bits.
    fn crossing(&self, kept: &Corner, lost: &Corner) -> Corner {
        let share = self.height(kept) / (self.height(kept) - self.height(lost));
        let position = kept.position + (lost.position - kept.position) * share;
        let (uv, color) = (kept.uv.lerp(lost.uv, share as f32), kept.color.lerp(lost.color, share as f32));
        Corner { position, uv, color, vertex: None }
    }

    fn clip(&self, faces: &[Face], facing: usize) -> Vec<Face> {
        let (mut kept, mut rim) = (Vec::new(), Vec::new());
        for face in faces {
            let are_kept = face.corners.map(|corner| self.height(&corner) <= 0.0);
            let Some(odd) =
                (0..3).find(|&k| are_kept[k] != are_kept[(k + 1) % 3] && are_kept[k] != are_kept[(k + 2) % 3])
            else {
                kept.extend(are_kept[0].then_some(*face));
                continue;
            };
            let [a, b, c] = [0, 1, 2].map(|k| face.corners[(odd + k) % 3]);
            let with = |corners| Face { corners, ..*face };
            if are_kept[odd] {
                let (ab, ac) = (self.crossing(&a, &b), self.crossing(&a, &c));
                kept.push(with([a, ab, ac]));
                rim.push([ac.position, ab.position]);
            } else {
                let (ab, ac) = (self.crossing(&b, &a), self.crossing(&c, &a));
                kept.extend([with([ab, b, c]), with([ab, c, ac])]);
                rim.push([ab.position, ac.position]);
            }
        }
        let corner = |position| Corner { position, uv: Vec2::ZERO, color: Vec3::ONE, vertex: None };
        kept.extend(self.cap(&rim).into_iter().map(|it| Face { corners: it.map(corner), facing: Some(facing) }));
        kept
    }

    /// The triangles that fill `rim`, whose edges run anticlockwise around the solid as seen from outside.
    fn cap(&self, rim: &[[DVec3; 2]]) -> Vec<[DVec3; 3]> {
        let across = self.normal.any_orthonormal_vector();
        let up = self.normal.cross(across);
        let flat = |point: DVec3| DVec2::new((point - self.point).dot(across), (point - self.point).dot(up));
        let mut net = ConstrainedDelaunayTriangulation::<RimPoint>::new();
        for edge in rim {
            // A rim that crosses itself, or a point beyond the range of the predicates, costs only that edge.
            let [from, to] = edge.map(|position| net.insert(RimPoint { position, flat: flat(position) }).ok());
            if let Some((from, to)) = from.zip(to).filter(|&(from, to)| from != to && net.can_add_constraint(from, to))
            {
                net.add_constraint(from, to);
            }
        }
        // The winding number also tells the inside of a rim that is open, or that runs the other way.
        let rim: Vec<_> = rim.iter().map(|edge| edge.map(flat)).collect();
        let turns = |point: DVec2| {
            let angle =
                |[from, to]: &[DVec2; 2]| (from - point).perp_dot(to - point).atan2((from - point).dot(to - point));
            rim.iter().map(angle).sum::<f64>() / std::f64::consts::TAU
        };
        let area = |[a, b, c]: &[RimPoint; 3]| (b.flat - a.flat).perp_dot(c.flat - a.flat);
        let regions = regions(&net);
        let least_area = SLIVER * regions.iter().flatten().map(area).sum::<f64>();
        let mut cap = Vec::new();
        for region in regions {
            // Round-off would decide at a sliver, of which a rim with points in a row has many.
            let largest = region.iter().max_by(|a, b| area(a).total_cmp(&area(b))).filter(|it| area(it) > least_area);
            let turns = largest.map_or(0.0, |[a, b, c]| turns((a.flat + b.flat + c.flat) / 3.0));
            if turns.abs() > 0.5 {
                cap.extend(
                    region
                        .iter()
                        .map(|&[a, b, c]| if turns > 0.0 { [a, b, c] } else { [a, c, b] }.map(|it| it.position)),
                );
            }
        }
        cap
    }
}

/// The triangles, grouped into the parts that the rim divides them into.
fn regions(net: &ConstrainedDelaunayTriangulation<RimPoint>) -> Vec<Vec<[RimPoint; 3]>> {
    let (mut is_seen, mut regions) = (vec![false; net.num_all_faces()], Vec::new());
    for first in net.inner_faces() {
        let (mut pending, mut region) = (vec![first], Vec::new());
        while let Some(face) = pending.pop() {
            if !std::mem::replace(&mut is_seen[face.index()], true) {
                region.push(face.vertices().map(|vertex| *vertex.data()));
                let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
                pending.extend(open.filter_map(|edge| edge.rev().face().as_inner()));
            }
        }
        regions.extend((!region.is_empty()).then_some(region));
    }
    regions
}

#[derive(Clone, Copy)]
struct RimPoint {
    position: DVec3,
    flat: DVec2,
}

impl HasPosition for RimPoint {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.flat.x, self.flat.y))
    }
}
