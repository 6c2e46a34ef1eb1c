//! Takes what a host feeds to the things that it is for.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::SceneTimeline;
use super::clock::Cue;
use super::kinematics::Kinematics;
use crate::InputError;
use crate::geometry::Assets;
use crate::scene::{Feed, ObjectFeed, suggest};

/// Something that a host can feed.
pub(super) trait Feedable {
    fn kinematics(&self) -> &Kinematics;

    /// What it has a use for, beyond its kinematics.
    fn channels(&self) -> Vec<Channel>;

    fn feed(&mut self, cue: Cue, values: &ObjectFeed, assets: &Assets);
}

/// One value that is fed, with the name of its object or asset.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Channel {
    Gravity,
    TimeScale,
    Matrix(String),
    Active(String),
    Velocity(String),
    Strength(String),
    Mesh(String),
    Points(String),
    Grid(String),
}

impl Channel {
    fn all_in(feed: &Feed, assets: &Assets) -> Vec<Self> {
        let mut all = vec![feed.gravity.map(|_| Self::Gravity), feed.time_scale.map(|_| Self::TimeScale)];
        for (name, ObjectFeed { matrix, active, velocity, strength }) in &feed.objects {
            all.extend([
                matrix.map(|_| Self::Matrix(name.clone())),
                active.map(|_| Self::Active(name.clone())),
                velocity.map(|_| Self::Velocity(name.clone())),
                strength.map(|_| Self::Strength(name.clone())),
            ]);
        }
        let meshes = assets.meshes.keys().cloned().map(Self::Mesh);
        let clouds = assets.clouds.keys().cloned().map(Self::Points);
        let grids = assets.grids.keys().cloned().map(Self::Grid);
        all.into_iter().flatten().chain(meshes).chain(clouds).chain(grids).collect()
    }

    /// What messages call it, and what takes it if not everything does.
    fn describe(&self) -> (String, Option<&'static str>) {
        match self {
            Self::Gravity => ("gravity".into(), None),
            Self::TimeScale => ("time_scale".into(), None),
            Self::Matrix(name) => (format!("the matrix of {name:?}"), None),
            Self::Active(name) => (format!("whether {name:?} is active"), None),
            Self::Velocity(name) => (format!("the velocity of {name:?}"), Some("emitter")),
            Self::Strength(name) => (format!("the strength of {name:?}"), Some("force")),
            Self::Mesh(name) => (
                format!("the mesh {name:?}"),
                Some("collider that is not a rigid body, pin, emitter, sink or transition"),
            ),
            Self::Points(name) => (format!("the points {name:?}"), Some("emitter with fed = true")),
            Self::Grid(name) => (format!("the grid {name:?}"), Some("force")),
        }
    }
}

impl SceneTimeline {
    /// Takes the values at `frame`, which is `present` or the one after. If it is refused, nothing has changed.
    pub fn feed(&mut self, present: u32, frame: u32, feed: &Feed, assets: &Assets) -> Result<(), InputError> {
        if frame.checked_sub(present).is_none_or(|ahead| ahead > 1) {
            let message = format!("cannot feed frame {frame}, because the simulation stands at frame {present}");
            return Err(InputError::new(message).help("feed the frame that it stands at, or the next"));
        }
        let (cue, channels) = (Cue { present, is_ahead: frame > present }, Channel::all_in(feed, assets));
        feed.validate()?;
        self.check_fed_again(cue.is_ahead.then_some(present))?;
        self.check_addresses(feed, &channels)?;
        let nothing = ObjectFeed::default();
        let values = |kinematics: &Kinematics| {
            kinematics.name.as_ref().and_then(|name| feed.objects.get(name)).unwrap_or(&nothing)
        };
        self.targets().try_for_each(|target| target.kinematics().check_feed(cue, values(target.kinematics())))?;
        self.emission.check_clouds(assets)?;

        self.targets().for_each(|target| target.feed(cue, values(target.kinematics()), assets));
        if let Some(gravity) = feed.gravity {
            self.gravity.feed(cue, gravity.into());
        }
        if let Some(time_scale) = feed.time_scale {
            self.time_scale.feed(cue, time_scale);
        }
        for channel in channels.into_iter().filter(|channel| !matches!(channel, Channel::Points(_))) {
            self.forgotten.remove(&channel);
            self.fed.insert(channel);
        }
        Ok(())
    }

    /// A checkpoint does not hold what was fed. Refuses to leave the frame `leaving` before that is known again.
    pub(super) fn check_fed_again(&self, leaving: Option<u32>) -> Result<(), InputError> {
        let Some((frame, channel)) = leaving.zip(self.forgotten.first()) else { return Ok(()) };
        let message = format!("{} was fed before the checkpoint, which does not hold it", channel.describe().0);
        Err(InputError::new(message).help(format!("resume in the host that baked it, and feed frame {frame} again")))
    }

    fn check_addresses(&mut self, feed: &Feed, channels: &[Channel]) -> Result<(), InputError> {
        let targets: Vec<_> = self.targets().collect();
        let names: Vec<_> = targets.iter().filter_map(|target| target.kinematics().name.as_deref()).collect();
        let known: HashSet<_> = names.iter().copied().collect();
        if let Some(name) = feed.objects.keys().find(|name| !known.contains(name.as_str())) {
            let message =
                format!("cannot feed {name:?}: no collider, pin, emitter, sink, transition or force has that name");
            let help =
                if names.is_empty() { "give the object a name in the scene".into() } else { suggest(name, &names) };
            return Err(InputError::new(message).help(help));
        }
        let taken: HashSet<_> = targets.iter().flat_map(|target| target.channels()).collect();
        for channel in channels.iter().filter(|channel| !taken.contains(channel)) {
            if let (what, Some(taker)) = channel.describe() {
                let message = format!("cannot feed {what}: no {taker} takes it");
                return Err(InputError::new(message).help("use the name that the scene does, or leave it out"));
            }
        }
        Ok(())
    }

    fn targets(&mut self) -> impl Iterator<Item = &mut dyn Feedable> {
        let colliders = self.colliders.iter_mut().map(|collider| collider as &mut dyn Feedable);
        let transitions = self.transitions.iter_mut().map(|transition| &mut transition.kinematic);
        let kinematics = self
            .pins
            .iter_mut()
            .chain(&mut self.sinks)
            .chain(transitions)
            .map(|kinematic| kinematic as &mut dyn Feedable);
        let emitters = self.emission.emitters.iter_mut().map(|emitter| emitter as &mut dyn Feedable);
        let forces = self.forces.iter_mut().map(|force| force as &mut dyn Feedable);
        colliders.chain(kinematics).chain(emitters).chain(forces)
    }
}
