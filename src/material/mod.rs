//! Constitutive models. Each is one file here, one in `shaders/material`, and one line in `register!`.

mod catalog;
pub(crate) mod cell;
pub(crate) mod deformation;
pub(crate) mod elasticity;
pub(crate) mod extent;
pub(crate) mod model;
mod parameter;
mod preset;
pub(crate) mod presets;
mod recipe;
mod resolve;
pub(crate) mod strain_gradient;
pub(crate) mod swelling;
pub(crate) mod tangent;
#[cfg(test)]
mod tests;

pub use catalog::catalog;
pub(crate) use model::{COEFFICIENTS, Model, State, VARYING};
pub(crate) use parameter::{Parameter, Values};
pub use preset::Preset;
pub(crate) use recipe::Recipe;
pub(crate) use resolve::Material;

/// Declares the models' modules, [`Kind`] and [`with_model`]. `$d` is a dollar sign for the inner macro.
macro_rules! register {
    ($d:tt $($file:ident :: $model:ident,)*) => {
        $(pub(crate) mod $file;)*

        /// Names a [`Model`] at run time.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Kind {
            $($model),*
        }

        impl Kind {
            pub const ALL: &[Self] = &[$(Self::$model),*];

            /// The WGSL twins of the model and of its elasticity.
            pub fn shaders(self) -> [&'static str; 2] {
                match self {
                    $(Self::$model => [
                        <<$file::$model as Model>::Elasticity as elasticity::Elasticity>::SHADER,
                        include_str!(concat!("../../shaders/material/", stringify!($file), ".wgsl")),
                    ]),*
                }
            }
        }

        /// Evaluates `body` with `M` as the type that a [`Kind`] names.
        macro_rules! with_model {
            ($d kind:expr, $d M:ident => $d body:expr) => {
                match $d kind {
                    $($crate::material::Kind::$model => {
                        type $d M = $crate::material::$file::$model;
                        $d body
                    })*
                }
            };
        }
        pub(crate) use with_model;
    };
}

register! {$
    hencky::Hencky,
    neo_hookean::NeoHookean,
    von_mises::VonMises,
    drucker_prager::DruckerPrager,
    cam_clay::CamClay,
    snow::Snow,
    herschel_bulkley::HerschelBulkley,
    water::Water,
}
