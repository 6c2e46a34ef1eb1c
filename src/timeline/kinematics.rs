//! What every object of the timeline has: a name, a prescribed motion, and a period in which it acts.

use super::clock::{Clock, Cue};
use super::motion::Motion;
use super::pose::Pose;
use crate::InputError;
use crate::scene::{Entry, Force, Label, ObjectFeed, Period, Scene, from_rows};
use crate::solver::stepper::MOST_STEPS;

pub(super) struct Kinematics {
    pub name: Option<String>,
    pub label: Label,
    pub motion: Motion,
    /// In frames.
    period: [f64; 2],
    /// Unless the host says otherwise.
    is_active: bool,
}

impl Kinematics {
    pub fn of_entry(scene: &Scene, Entry { list, index, object, animation }: Entry<'_>) -> Self {
        let motion = Motion::new(scene, [object.scale, object.rotate, object.translate], &animation.keys);
        Self::new(scene, (list, index), object.name.as_deref(), motion, animation.period)
    }

    pub fn of_force(scene: &Scene, index: usize, force: &Force) -> Self {
        let motion = Motion::new(scene, [[1.0; 3], force.rotate, force.translate], &force.keys);
        Self::new(scene, ("forces", index), force.name.as_deref(), motion, force.period)
    }

    /// Of something at rest in the world, which does not act until it is switched on.
    pub fn still(scene: &Scene) -> Self {
        let (motion, label) =
            (Motion::new(scene, [[1.0; 3], [0.0; 3], [0.0; 3]], &[]), scene.label("sources", 0, None));
        Self { name: None, label, motion, period: [0.0, f64::INFINITY], is_active: false }
    }

    pub fn switch(&mut self, is_on: bool) {
        self.is_active = is_on;
    }

    fn new(scene: &Scene, (list, index): (&str, usize), name: Option<&str>, motion: Motion, period: Period) -> Self {
        let period = [period.start, period.end.unwrap_or(f64::INFINITY)].map(|time| scene.in_frames(time));
        Self { name: name.map(Into::into), label: scene.label(list, index, name), motion, period, is_active: true }
    }

    /// The part of the time between two shares of the frame in which it acts. It may be an instant.
    pub fn overlap(&self, clock: &Clock, [from, to]: [f64; 2]) -> Option<[f64; 2]> {
        let [from, to] = [from.max(self.period[0] - clock.start), to.min(self.period[1] - clock.start)];
        (self.is_active && from <= to).then_some([from, to])
    }

    /// Whether it acts in the middle of the time between two shares of the frame.
    pub fn acts(&self, clock: &Clock, [from, to]: [f64; 2]) -> bool {
        self.overlap(clock, [from.midpoint(to); 2]).is_some()
    }

    pub fn acts_in_frame(&self, clock: &Clock) -> bool {
        self.overlap(clock, [0.0, 1.0]).is_some()
    }

    /// Passes on a `speed` in cells a second, unless a frame at that speed would never end.
    pub fn check_speed(&self, clock: &Clock, speed: f64) -> Result<f64, InputError> {
        if speed * clock.length < MOST_STEPS {
            return Ok(speed);
        }
        let predicate =
            format!("is so fast that frame {} would take more than {MOST_STEPS:e} steps", clock.start + 1.0);
        Err(self.label.error(&predicate).help("check the values and units of its motion"))
    }

    pub fn check_feed(&self, cue: Cue, values: &ObjectFeed) -> Result<(), InputError> {
        let Some(rows) = values.matrix else { return Ok(()) };
        let frame = u64::from(cue.present) + u64::from(cue.is_ahead);
        let refuse = |problem, help| Err(self.label.error(&format!("has {problem} at frame {frame}")).help(help));
        match Pose::new(from_rows(rows)) {
            None => refuse("a singular transform", "keep its scale away from 0, or make it inactive"),
            Some(pose) if self.cue_to_move(cue, values).is_ahead && pose.mirrors() != self.pose_at(cue).mirrors() => {
                refuse(
                    "a transform that mirrors the one before, and so is singular on the way",
                    "keep the sign of its scale, and feed the first frame too",
                )
            }
            Some(_) => Ok(()),
        }
    }

    pub fn feed(&mut self, cue: Cue, values: &ObjectFeed) {
        if let Some(pose) = values.matrix.map(from_rows).and_then(Pose::new) {
            self.motion.matrix.feed(self.cue_to_move(cue, values), pose);
        }
        self.is_active = values.active.unwrap_or(self.is_active);
    }

    /// What is inactive, or has been until now, jumps to its place and sweeps nothing along.
    pub fn cue_to_move(&self, cue: Cue, values: &ObjectFeed) -> Cue {
        Cue { is_ahead: cue.is_ahead && self.is_active && values.active != Some(false), ..cue }
    }

    fn pose_at(&self, cue: Cue) -> Pose {
        self.motion.matrix.at(cue.present.into())
    }
}
