//! The meshes and point clouds that a scene names: from the host's memory, or else from disk.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::data::attribute::Attributes;
use crate::formats::{self, IndexedMesh, Points, limits};
use crate::scene::{BACKSLASH_HELP, Scene, closest};
use crate::{Attribute, InputError};

/// Geometry that a host passes in memory. A scene's `mesh = "name"` or `points = "name"` looks here before on disk.
///
/// ```
/// let mut assets = mpm_lite::Assets::default();
/// assets.add_mesh("ramp", &[[0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.5, 0.0]], &[[0, 1, 2]])?;
/// assets.add_points("grains", &[[0.2, 1.0, 0.2]], None)?;
/// assets.add_point_attribute("grains", "color", mpm_lite::Attribute::floats(3, vec![0.8, 0.6, 0.3]))?;
/// # Ok::<(), mpm_lite::InputError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Assets {
    pub(crate) meshes: BTreeMap<String, Arc<IndexedMesh>>,
    pub(crate) clouds: BTreeMap<String, Arc<Cloud>>,
    pub(crate) grids: BTreeMap<String, Arc<super::Grid>>,
    pub(crate) fingerprints: BTreeMap<String, String>,
}

/// Its values are finite, and it has a velocity for every point or for none.
#[derive(Clone, Debug)]
pub(crate) struct Cloud {
    pub positions: Vec<DVec3>,
    pub velocities: Option<Vec<DVec3>>,
    /// Each has a row for every point.
    pub attributes: Arc<Attributes>,
}

impl Assets {
    /// Adds a mesh, or replaces the one of that name. It may be open, inside out or self-intersecting.
    ///
    /// Refused if there are no triangles, a vertex is not finite, or an index is out of range.
    pub fn add_mesh(&mut self, name: &str, vertices: &[[f32; 3]], triangles: &[[u32; 3]]) -> Result<(), InputError> {
        let triangles = triangles.iter().map(|corners| corners.map(|index| index as usize)).collect();
        let mesh = checked(IndexedMesh { vertices: widen(vertices), triangles, ..IndexedMesh::default() })
            .map_err(|error| unusable("mesh", name, error))?;
        self.meshes.insert(name.into(), Arc::new(mesh));
        Ok(())
    }

    /// Gives the mesh `name` texture coordinates, for the output that carries it along: those of each triangle's corners.
    ///
    /// Refused unless there is such a mesh, and finite coordinates for each of its triangles.
    pub fn add_mesh_uvs(&mut self, name: &str, uvs: &[[[f32; 2]; 3]]) -> Result<(), InputError> {
        let Some(mesh) = self.meshes.get_mut(name) else {
            return Err(InputError::new(format!("there is no mesh {name:?} to give uvs to")).help("add the mesh first"));
        };
        let problem = if uvs.len() != mesh.triangles.len() {
            format!("it has {} triangles, but there are uvs for {}", mesh.triangles.len(), uvs.len())
        } else if let Some(at) = uvs.iter().position(|uvs| uvs.as_flattened().iter().any(|value| !value.is_finite())) {
            format!("the uvs of triangle {at} are not finite")
        } else {
            Arc::make_mut(mesh).uvs = Some(uvs.into());
            return Ok(());
        };
        Err(unusable("mesh", name, InputError::new(problem)))
    }

    /// Gives each vertex of the mesh `name` a colour in linear RGB, for the output that carries it along.
    ///
    /// Refused unless there is such a mesh, and a finite colour for each of its vertices.
    pub fn add_mesh_colors(&mut self, name: &str, colors: &[[f32; 3]]) -> Result<(), InputError> {
        let Some(mesh) = self.meshes.get_mut(name) else {
            let message = format!("there is no mesh {name:?} to give colours to");
            return Err(InputError::new(message).help("add the mesh first"));
        };
        let problem = if colors.len() != mesh.vertices.len() {
            format!("it has {} vertices, but there are colours for {}", mesh.vertices.len(), colors.len())
        } else if let Some(at) = colors.iter().position(|color| color.iter().any(|value| !value.is_finite())) {
            format!("the colour of vertex {at} is not finite")
        } else {
            Arc::make_mut(mesh).colors = colors.into();
            return Ok(());
        };
        Err(unusable("mesh", name, InputError::new(problem)))
    }

    /// Adds a point cloud, or replaces the one of that name. Velocities are in m/s.
    ///
    /// Refused if there are no points, a value is not finite, or the two lengths differ.
    pub fn add_points(
        &mut self,
        name: &str,
        positions: &[[f32; 3]],
        velocities: Option<&[[f32; 3]]>,
    ) -> Result<(), InputError> {
        let cloud = Cloud::new(widen(positions), velocities.map(widen))
            .and_then(Cloud::not_empty)
            .map_err(|error| unusable("points", name, error))?;
        self.clouds.insert(name.into(), Arc::new(cloud));
        Ok(())
    }

    /// Gives the cloud `points` an attribute, or replaces the one of that name. An attribute that is named like a
    /// parameter of a source's model sets it for each particle, and any other is carried through to the output.
    ///
    /// Refused unless there is such a cloud, and a row of 1 to 16 finite numbers for each of its points. The name is
    /// of ASCII letters, digits, `_` and `-`, and is not that of one of the solver's results, such as `mass`.
    pub fn add_point_attribute(&mut self, points: &str, name: &str, attribute: Attribute) -> Result<(), InputError> {
        let Some(cloud) = self.clouds.get_mut(points) else {
            let message = format!("there are no points {points:?} to give the attribute {name:?} to");
            return Err(InputError::new(message).help("add the points first"));
        };
        Arc::make_mut(cloud).add_attribute(name.into(), attribute).map_err(|error| unusable("points", points, error))
    }

    /// Whether a mesh or a cloud of this name is in memory.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.meshes.contains_key(name) || self.clouds.contains_key(name)
    }

    /// The mesh that entry `index` of `list` names. It has a triangle, finite vertices, and indices in range.
    pub(crate) fn mesh(
        &self,
        scene: &Scene,
        list: &str,
        index: usize,
        name: &str,
    ) -> Result<Arc<IndexedMesh>, InputError> {
        find(&self.meshes, scene, [list, &index.to_string(), "mesh"], name, |path, bytes| {
            checked(formats::read_mesh(path, bytes)?)
        })
    }

    /// The cloud that entry `index` of `list` names. It has a point.
    pub(crate) fn cloud(&self, scene: &Scene, list: &str, index: usize, name: &str) -> Result<Arc<Cloud>, InputError> {
        find(&self.clouds, scene, [list, &index.to_string(), "points"], name, |path, bytes| {
            Cloud::from_file(name, formats::read_points(path, bytes)?)?.not_empty()
        })
    }

    /// The same for one frame of a sequence, which may be empty.
    pub(crate) fn batch(&self, scene: &Scene, list: &str, index: usize, name: &str) -> Result<Arc<Cloud>, InputError> {
        find(&self.clouds, scene, [list, &index.to_string(), "points"], name, |path, bytes| {
            Cloud::from_file(name, formats::read_points(path, bytes)?)
        })
    }
}

fn checked(mesh: IndexedMesh) -> Result<IndexedMesh, InputError> {
    let IndexedMesh { vertices, triangles, .. } = &mesh;
    check_finite("vertex", vertices)?;
    if triangles.is_empty() {
        return Err(InputError::new("it has no triangles").help("give it faces, or use it as a source's points"));
    }
    let count = vertices.len();
    if let Some(at) = triangles.iter().position(|corners| corners.iter().any(|&index| index >= count)) {
        let message = format!("triangle {at} has the indices {:?}, but there are {count} vertices", triangles[at]);
        return Err(InputError::new(message).help("count vertices from 0"));
    }
    Ok(mesh)
}

impl Cloud {
    fn new(positions: Vec<DVec3>, velocities: Option<Vec<DVec3>>) -> Result<Self, InputError> {
        check_finite("position", &positions)?;
        if let Some(velocities) = &velocities {
            if velocities.len() != positions.len() {
                let message = format!("it has {} positions and {} velocities", positions.len(), velocities.len());
                return Err(InputError::new(message).help("give a velocity for every point, or for none"));
            }
            check_finite("velocity", velocities)?;
        }
        Ok(Self { positions, velocities, attributes: Arc::default() })
    }

    fn not_empty(self) -> Result<Self, InputError> {
        if self.positions.is_empty() {
            return Err(InputError::new("it has no points").help("give it at least one"));
        }
        Ok(self)
    }

    fn from_file(file: &str, points: Points) -> Result<Self, InputError> {
        if !points.left_out.is_empty() {
            let names = points.left_out.join(", ");
            log::warn!(
                "points {file:?}: ignoring {names}: an attribute is a row of numbers with a plain name that is not a result's"
            );
        }
        points.warnings.iter().for_each(|warning| log::warn!("points {file:?}: {warning}"));
        let mut cloud = Self::new(points.positions, points.velocities)?;
        points.attributes.into_iter().try_for_each(|(name, attribute)| cloud.add_attribute(name, attribute))?;
        Ok(cloud)
    }

    fn add_attribute(&mut self, name: String, attribute: Attribute) -> Result<(), InputError> {
        attribute.check(&name, self.positions.len())?;
        Arc::make_mut(&mut self.attributes).insert(name, attribute);
        Ok(())
    }
}

/// Looks in memory, then reads the file. `parse` gets its path and its bytes.
fn find<T>(
    in_memory: &BTreeMap<String, Arc<T>>,
    scene: &Scene,
    key: [&str; 3],
    name: &str,
    parse: impl Fn(&Path, &[u8]) -> Result<T, InputError>,
) -> Result<Arc<T>, InputError> {
    if let Some(found) = in_memory.get(name) {
        return Ok(Arc::clone(found));
    }
    let path = scene.resolve(name);
    formats::file::read(&path, limits::GEOMETRY_BYTES, |cause| {
        InputError::new(format!("{}: {cause}", path.display())).help(where_to_look(&path, in_memory))
    })
    .and_then(|bytes| parse(&path, &bytes))
    .map(Arc::new)
    .map_err(|error| InputError { location: scene.error(&key, "").location, ..unusable(key[2], name, error) })
}

fn where_to_look<T>(path: &Path, in_memory: &BTreeMap<String, T>) -> String {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let files =
        folder.read_dir().into_iter().flatten().flatten().filter_map(|file| file.file_name().into_string().ok());
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if path.to_string_lossy().contains(char::is_control) {
        return BACKSLASH_HELP.into();
    }
    let mut known: Vec<String> = files.chain(in_memory.keys().cloned()).filter(|known| *known != name).collect();
    known.sort();
    match closest(&name, known.iter().map(String::as_str)) {
        Some(meant) => format!("did you mean {meant:?}?"),
        None => "check the path: it starts at the scene file's folder".into(),
    }
}

fn unusable(key: &str, name: &str, cause: InputError) -> InputError {
    InputError { message: format!("cannot use {key} {name:?}: {}", cause.message), ..cause }
}

fn check_finite(what: &str, values: &[DVec3]) -> Result<(), InputError> {
    let Some(at) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    Err(InputError::new(format!("{what} {at} is {}", values[at])).help("remove values that are NaN or infinite"))
}

fn widen(values: &[[f32; 3]]) -> Vec<DVec3> {
    values.iter().map(|&value| Vec3::from(value).as_dvec3()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_arrays_are_refused_by_name() {
        let (mut assets, good, nan) = (Assets::default(), [[0.0; 3]; 3], [[0.0, f32::NAN, 0.0]]);
        let refusals = [
            (assets.add_mesh("a", &good, &[]), "mesh \"a\": it has no triangles"),
            (assets.add_mesh("a", &good, &[[0, 1, 3]]), "[0, 1, 3], but there are 3 vertices"),
            (assets.add_mesh("a", &nan, &[[0, 0, 0]]), "vertex 0 is [0, NaN, 0]"),
            (assets.add_points("a", &[], None), "points \"a\": it has no points"),
            (assets.add_points("a", &nan, None), "position 0 is"),
            (assets.add_points("a", &good[..1], Some(&nan)), "velocity 0 is"),
            (assets.add_points("a", &good, Some(&good[..2])), "3 positions and 2 velocities"),
        ];
        for (result, words) in refusals {
            assert!(result.unwrap_err().message.contains(words), "{words}");
        }
    }
}
