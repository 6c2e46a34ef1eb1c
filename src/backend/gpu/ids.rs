//! Typed ids of the kernels and the buffers. Each is its name in `shaders/`, in Rust's capitals.

use crate::solver::stopwatch::Work;

macro_rules! ids {
    ($(#[$doc:meta])* $name:ident { $($id:ident)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum $name {
            $($id),*
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$id),*];

            /// The one that the shaders call `name`.
            pub fn named(name: &str) -> Option<Self> {
                let (letters, ids) = (name.replace('_', ""), [$(stringify!($id)),*]);
                ids.iter().position(|id| id.eq_ignore_ascii_case(&letters)).map(|at| Self::ALL[at])
            }
        }
    };
}

macro_rules! kernels {
    ($($work:expr => [$($id:ident),* $(,)?],)*) => {
        ids! {
            /// An entry point.
            Kernel { $($($id)*)* }
        }

        impl Kernel {
            /// What the device times it as.
            pub fn work(self) -> Option<Work> {
                match self {
                    $($(Self::$id)|* => $work,)*
                }
            }
        }
    };
}

kernels! {
    Some(Work::Sort) => [
        CountParticles, ClaimRanges, PlaceParticles, LinkParticles, RankParticles, ReorderParticles,
        SurveyIfDue, SurveyNow, SurveyFacings, ChooseFields, SurveyNeeds, RenumberBlocks,
        SendLeavers, AdmitArrivals, CloseSites, OpenSites,
    ],
    Some(Work::Transfer) => [
        FindStress, DeformAndFindStress, Unload, UnloadWithStress, UnloadStress,
        RunMaterial, ScaleStrains, PredictStiffness, LoadLosses, DeformParticles, LoadAndMove, LoadAmongShapes,
        FindStrainChanges, LoadStrainGradients,
    ],
    Some(Work::Grid) => [
        KeepUnloaded, Accelerate, GatherFills, AddTension, BeginSubsteps, BeginCells, EndCells, FindFastest, JudgeStep,
    ],
    Some(Work::Substeps) => [
        StrainCells, WeighFused, PressSprings, AdvanceNodes, ResolveBodyContacts, HoldNodes,
        WeighShells, BeginRigidBodies, SumShells, AdvanceRigidBodies, HoldShells, EndRigidBodies,
    ],
    Some(Work::Contact) => [
        BeginStep, PoseColliders, ResetClosestPoints, QueryProximity, ResetSamples, SampleContacts, MergeFields,
        ConstrainByWalls, ConstrainByShapes, Collide, SumReactions, MoveAmongShapes, ReleaseParticles,
        ClearSprings, FindSprings, BeginSprings, KeepSprings, SumSpringReactions, FindBodyContacts, WeighBonds,
    ],
    // The host times the implicit solve, and the rest is no part of a step.
    None => [
        CountSubmission, PackFrame, PackPlaces,
        BeginNodes, Reconstruct, MoveNodes, AddForces, BalanceNodes, TotalBalance, AddTangents, Precondition,
        Multiply, ChooseStepLength, Descend, JudgeDescent, TurnDirection, Relax, NextColour,
        RestrictBalance, GatherBalance, TotalCoarseBalance, RestrictForce, GatherForce, JudgeCoarseDescent,
        TurnCoarseDirection,
    ],
}

ids! {
    /// A variable of `shaders/bindings.wgsl`, which says what each holds.
    Buffer {
        Step Status Submissions Blocks Needs Answers Facings StackLinks
        Page Particles Sites BlockList Quadrature SparePage Counts Ranges Entries Order Packed
        Tiles Nodes Velocities Pins Pushes
        Colliders Meshes ContactSamples Contacts LinearisedContacts Reactions Springs SpringLists Moments BodyContacts
        Bonds RigidBodies Restraints Patches RigidImpulses
        Fluxes Tangents Vectors Partials Hierarchy Coarse CornerForces
    }
}
