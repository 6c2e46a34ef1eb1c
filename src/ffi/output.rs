//! Results, as named arrays. A new attribute is a new name, and a new kind of result is one more function that
//! makes an output.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;
use std::sync::Arc;

use serde_json::{Value, json};

use super::arguments::{required, text};
use super::handles::{Object, destroy, find};
use super::status::{MpmLiteStatus, catch_errors};
use super::text::lend_json;
use crate::data::attribute::{Attributes, Numbers};
use crate::formats::ply_mesh::{NORMAL, normals_in};
use crate::output::secondary::Secondary;
use crate::output::surroundings::Surroundings;
use crate::scene::Output;
use crate::{Attribute, InputError, Mesh, Particles, Result, Simulation, Volume};

/// A result of one frame: named arrays that never change.
pub struct MpmLiteOutput {
    /// A JSON object.
    description: Value,
    arrays: Attributes,
    source: Source,
}

/// What an output keeps beside its arrays, for the calls that take it back.
enum Source {
    Particles(Arc<Surroundings>),
    Secondary(Secondary),
    Other,
}

impl Object for MpmLiteOutput {
    const KIND: &str = "MpmLiteOutput";
}

/// The type of an array's values. Later versions may add types, for new arrays only.
#[repr(i32)]
#[derive(Clone, Copy)]
pub enum MpmLiteType {
    /// `float`
    Float32 = 1,
    /// `int32_t`
    Int32 = 2,
}

/// A view of an array, valid until its output is destroyed.
#[repr(C)]
pub struct MpmLiteArray {
    /// `rows * columns` values, row after row.
    pub data: *const c_void,
    /// The number of particles, voxels or other items.
    pub rows: usize,
    /// The number of values for each item.
    pub columns: u32,
    /// What `data` points to.
    pub value_type: MpmLiteType,
}

/// Gives a JSON object with the output's single values, and the names of its arrays as the list `arrays`.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_output_describe(
    output: *const MpmLiteOutput,
    json: Option<&mut MaybeUninit<*const c_char>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        let output = find(output, "output")?;
        let mut description = output.description.clone();
        description["arrays"] = json!(output.names());
        required(json, "json")?.write(lend_json(&description));
        Ok(())
    })
}

/// Finds an array by name, without copying it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mpm_lite_output_get_array(
    output: *const MpmLiteOutput,
    name: *const c_char,
    array: Option<&mut MaybeUninit<MpmLiteArray>>,
) -> MpmLiteStatus {
    catch_errors(|| {
        // SAFETY: The header requires text that ends in NUL.
        let name = unsafe { text(name, "name") }?;
        required(array, "array")?.write(view(find(output, "output")?.array(name)?));
        Ok(())
    })
}

/// Frees the output and its arrays.
#[unsafe(no_mangle)]
pub extern "C" fn mpm_lite_output_destroy(output: *mut MpmLiteOutput) {
    destroy(output);
}

impl MpmLiteOutput {
    /// Those of the last finished frame.
    pub(super) fn particles_of(simulation: &mut Simulation) -> Result<Self> {
        Ok(Self { source: Source::Particles(simulation.surroundings()), ..simulation.particles()?.into() })
    }

    fn names(&self) -> Vec<&str> {
        self.arrays.keys().map(String::as_str).collect()
    }

    /// A copy of the particles that it was made from, and their frame's surroundings.
    pub(super) fn to_particles(&self) -> Result<(Particles, Arc<Surroundings>)> {
        let mut arrays = self.arrays.clone();
        let mut take = || {
            let [positions, velocities, masses, radii, ids, materials] =
                ["position", "velocity", "mass", "radius", "id", "material"].map(|name| arrays.remove(name));
            let vectors = |array: Attribute| Some(array.as_floats()?.as_chunks().0.to_vec());
            let Source::Particles(surroundings) = &self.source else { return None };
            let particles = Particles {
                positions: vectors(positions?)?,
                velocities: vectors(velocities?)?,
                masses: masses?.as_floats()?.into(),
                radii: radii?.as_floats()?.into(),
                ids: ids?.as_ints()?.into(),
                materials: materials?.as_ints()?.into(),
                attributes: std::mem::take(&mut arrays),
            };
            Some((particles, Arc::clone(surroundings)))
        };
        take().ok_or_else(|| InputError::new("particles is an output of another kind").into())
    }

    pub(super) fn as_secondary(&self) -> Result<&Secondary> {
        match &self.source {
            Source::Secondary(secondary) => Ok(secondary),
            _ => Err(InputError::new("before is an output of another kind").into()),
        }
    }

    fn array(&self, name: &str) -> Result<&Attribute> {
        self.arrays.get(name).ok_or_else(|| {
            let names = self.names().join(", ");
            InputError::new(format!("the output has no array {name:?}")).help(format!("it has {names}")).into()
        })
    }
}

impl From<Particles> for MpmLiteOutput {
    fn from(particles: Particles) -> Self {
        // Taken apart, so that a new field does not compile until it has a name here.
        let Particles { positions, velocities, masses, radii, ids, materials, mut attributes } = particles;
        let description = json!({ "attributes": attributes.keys().collect::<Vec<_>>() });
        attributes.extend([
            ("position".into(), Attribute::floats(3, positions.into_flattened())),
            ("velocity".into(), Attribute::floats(3, velocities.into_flattened())),
            ("mass".into(), Attribute::floats(1, masses)),
            ("radius".into(), Attribute::floats(1, radii)),
            ("id".into(), Attribute::ints(1, ids)),
            ("material".into(), Attribute::ints(1, materials)),
        ]);
        Self { description, arrays: attributes, source: Source::Other }
    }
}

impl From<Mesh> for MpmLiteOutput {
    fn from(Mesh { positions, velocities, materials, mut attributes, triangles }: Mesh) -> Self {
        // No attribute's name has a space.
        let (corners, normal) = ("triangle corners", "vertex normal");
        let normals = normals_in(&attributes).map(|it| (normal.into(), Attribute::floats(3, it.flatten().collect())));
        attributes.retain(|name, _| !NORMAL.contains(&name.as_str()));
        let description = json!({ "attributes": attributes.keys().collect::<Vec<_>>() });
        attributes.extend([
            ("position".into(), Attribute::floats(3, positions.into_flattened())),
            ("velocity".into(), Attribute::floats(3, velocities.into_flattened())),
            ("material".into(), Attribute::ints(1, materials)),
            (corners.into(), Attribute::ints(3, bytemuck::cast_vec(triangles.into_flattened()))),
        ]);
        attributes.extend(normals);
        Self { description, arrays: attributes, source: Source::Other }
    }
}

impl From<Volume> for MpmLiteOutput {
    fn from(volume: Volume) -> Self {
        let (density_index, density): (Vec<_>, _) = volume.density().unzip();
        let (velocity_index, velocity): (Vec<_>, Vec<_>) = volume.velocity().unzip();
        let arrays = [
            ("density".into(), Attribute::floats(1, density)),
            ("density_index".into(), Attribute::ints(3, density_index.into_flattened())),
            ("velocity".into(), Attribute::floats(3, velocity.into_flattened())),
            ("velocity_index".into(), Attribute::ints(3, velocity_index.into_flattened())),
        ];
        let description = json!({ "voxel_size": volume.voxel_size(), "reference_density": volume.reference_density() });
        Self { description, arrays: arrays.into(), source: Source::Other }
    }
}

impl MpmLiteOutput {
    /// With the attributes that `output` asks for.
    pub(super) fn of_secondary(secondary: Secondary, output: &Output) -> Self {
        let mut arrays = Self::from(secondary.as_particles(output)).arrays;
        arrays.remove("mass");
        Self { description: json!({}), arrays, source: Source::Secondary(secondary) }
    }
}

fn view(array: &Attribute) -> MpmLiteArray {
    let (data, value_type) = match array.numbers() {
        Numbers::Float(values) => (values.as_ptr().cast(), MpmLiteType::Float32),
        Numbers::Int(values) => (values.as_ptr().cast(), MpmLiteType::Int32),
    };
    MpmLiteArray { data, rows: array.count() / array.columns(), columns: array.columns() as u32, value_type }
}
