//! The one statement of what a particle holds. The CPU's columns, the GPU's planes and a checkpoint's rows follow it.
//!
//! A new field goes at the end, because a checkpoint stores them in this order. One that only some materials need takes
//! a condition, and then costs the others no memory in either back end.

use std::mem::offset_of;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::material::{Material, VARYING};

/// Where a field is in a [`Record`], in words of 32 bits.
pub(crate) struct Field {
    pub name: &'static str,
    /// Its type in Rust.
    pub kind: &'static str,
    pub words: Range<usize>,
    /// Which materials carry it, unless all do.
    pub condition: Option<fn(&Material) -> bool>,
}

macro_rules! fields {
    (@condition) => { None };
    (@condition $condition:expr) => { Some($condition) };
    ($($(#[$doc:meta])* $word:ident = $name:ident: $type:ty $(where $condition:expr)?,)*) => {
        /// A particle without its cell and its material, in the solver's units.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
        #[repr(C)]
        pub(crate) struct Record {
            $($(#[$doc])* pub $name: $type,)*
        }

        /// The first word of each field.
        pub(crate) mod word {
            use super::*;

            $(pub(crate) const $word: usize = offset_of!(Record, $name) / 4;)*
        }

        pub(crate) const FIELDS: &[Field] = &[$(Field {
            name: stringify!($name),
            kind: stringify!($type),
            words: word::$word..word::$word + size_of::<$type>() / 4,
            condition: fields!(@condition $($condition)?),
        }),*];
    };
}

fields! {
    /// See [`closest_point`](crate::solver::collision::closest_point). Every frame starts it at 0, so checkpoints store
    /// only the fields after it.
    CLEARANCE = clearance: f32,
    ID = id: u32,
    /// The fixed-point offset from the centre of [`Particle::cell`](super::Particle::cell).
    POSITION = position: [u32; 3],
    VELOCITY = velocity: [f32; 3],
    /// The velocity's derivatives by x, y and z.
    GRADIENT = gradient: [[f32; 3]; 3],
    /// See [`State`](crate::material::State) for this and the next two.
    STRAIN = strain: [f32; 6],
    PLASTIC_STRAIN = plastic_strain: f32,
    LOG_JP = log_jp: f32,
    MASS = mass: f32,
    /// At rest.
    VOLUME = volume: f32,
    /// The first of its material's coefficients, as its point cloud has set them.
    OWN_COEFFICIENTS = coefficients: [f32; VARYING] where |material| material.varies,
    /// Its number among [`Setup::frictions`](crate::solver::Setup::frictions).
    BODY = body: u32 where |material| material.has_body,
    /// The stretch of its [spring](crate::solver::collision::spring), and then its depth under its source's surface, or 0.
    SPRING = spring: [f32; 4] where |material| material.has_springs,
    /// See [`strain_gradient`](crate::material::strain_gradient).
    STRAIN_GRADIENT = strain_gradient: [[f32; 6]; 3] where |material| material.has_strain_gradient,
    /// See [`extent`](crate::material::extent).
    EXTENT = extent: [f32; 6] where |material| material.splits,
    /// Once it has been split, 1 more than the id of the particle that it began as. See [`Record::first_id`].
    ANCESTOR = ancestor: u32 where |material| material.has_ancestor,
    /// By rows. See [`deformation`](crate::material::deformation).
    DEFORMATION = deformation: [[f32; 3]; 3] where |material| material.has_deformation,
}

pub(crate) const WORDS: usize = size_of::<Record>() / 4;

impl Field {
    pub fn is_carried_by(&self, material: &Material) -> bool {
        self.condition.is_none_or(|holds| holds(material))
    }
}

/// The words of a [`Record`] that the particles of `material` carry.
pub(crate) fn carried_words(material: &Material) -> impl Iterator<Item = usize> {
    FIELDS.iter().filter(|field| field.is_carried_by(material)).flat_map(|field| field.words.clone())
}

/// Whether a frame's files can depend on a word of a [`Record`]. Most are of gradients and strains, which they cannot.
pub(crate) fn is_shown(word: usize) -> bool {
    use word::*;
    ![GRADIENT..PLASTIC_STRAIN, OWN_COEFFICIENTS..ANCESTOR].iter().any(|hidden| hidden.contains(&word))
}

impl Record {
    /// The id that its source or emitter gave it, which its attributes and its age go by.
    pub fn first_id(&self) -> u32 {
        self.ancestor.checked_sub(1).unwrap_or(self.id)
    }

    pub fn words(&self) -> &[u32; WORDS] {
        bytemuck::cast_ref(self)
    }

    pub fn from_words(words: [u32; WORDS]) -> Self {
        bytemuck::cast(words)
    }
}
