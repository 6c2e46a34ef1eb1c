//! Declares a struct once, for Rust and for the shaders.

use glam::{IVec3, IVec4, Mat3A, Mat4, Vec3, Vec3A, Vec4};

/// A type that WGSL lays out as Rust does, given an offset that suits it.
pub(crate) trait WgslType {
    fn name() -> String;
}

macro_rules! names {
    ($($type:ty => $name:literal),*) => {
        $(impl WgslType for $type {
            fn name() -> String {
                $name.into()
            }
        })*
    };
}

names!(f32 => "f32", u32 => "u32", Vec3 => "vec3f", Vec4 => "vec4f", IVec3 => "vec3i", IVec4 => "vec4i", Mat4 => "mat4x4f");
names!(Vec3A => "vec3f", Mat3A => "mat3x3f");

impl<T: WgslType, const N: usize> WgslType for [T; N] {
    fn name() -> String {
        format!("array<{}, {N}>", T::name())
    }
}

/// A struct as the shaders are told of it. A test holds WGSL's own offsets to these.
pub(crate) struct Declaration {
    pub name: &'static str,
    /// The name, the WGSL type and the offset of each.
    pub members: Vec<(&'static str, String, usize)>,
    #[cfg(test)]
    pub size: usize,
}

impl Declaration {
    pub fn source(&self) -> String {
        let members: String = self.members.iter().map(|(name, kind, _)| format!("{name}: {kind}, ")).collect();
        format!("struct {} {{ {members}}}", self.name)
    }
}

/// Declares a struct with a `declaration` for the shaders. `as` gives a member another type of the same size there.
macro_rules! shared_struct {
    (@type $type:ty) => { <$type as $crate::solver::wgsl::WgslType>::name() };
    (@type $type:ty, $wgsl:literal) => { $wgsl.into() };
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$doc:meta])* $member:ident: $type:ty $(as $wgsl:literal)?,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        $visibility struct $name {
            $($(#[$doc])* pub $member: $type,)*
        }

        impl $name {
            pub fn declaration() -> $crate::solver::wgsl::Declaration {
                $crate::solver::wgsl::Declaration {
                    name: stringify!($name),
                    members: vec![$((
                        stringify!($member),
                        shared_struct!(@type $type $(, $wgsl)?),
                        std::mem::offset_of!($name, $member),
                    )),*],
                    #[cfg(test)]
                    size: size_of::<$name>(),
                }
            }
        }
    };
}

pub(crate) use shared_struct;
