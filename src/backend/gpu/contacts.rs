//! The room for a step's contacts, whose number only the device knows. A step that needs more is tried again.

use super::Gpu;
use super::ids::Buffer;
use super::layout::{Status, StepUniform};
use crate::Result;
use crate::solver::collision::contact::MOST_CONSTRAINTS;

/// Of each kind, at first.
const FIRST_ROOM: u32 = 1 << 11;

impl Gpu {
    /// How many of each kind the last step found, and how many there is room for: at nodes, springs, and between bodies.
    fn contact_counts(&self) -> [[u32; 3]; 2] {
        let (Status { contacts, springs, body_contacts, .. }, uniform) = (self.queue.status, &self.queue.uniform);
        [[contacts, springs, body_contacts], [uniform.contact_room, uniform.spring_room, uniform.body_contact_room]]
    }

    /// As of the last wait.
    pub(super) fn lacks_contacts(&self) -> bool {
        let [found, rooms] = self.contact_counts();
        found.into_iter().zip(rooms).any(|(found, room)| found > room)
    }

    /// Grows ahead of need, because a step that runs out costs a wait.
    pub(super) fn make_room_for_contacts(&mut self) -> Result<()> {
        let [found, rooms] = self.contact_counts();
        let wanted = std::array::from_fn(|kind| match found[kind] {
            count if count > rooms[kind] / 4 * 3 => count.saturating_add(count / 2),
            _ => rooms[kind],
        });
        if wanted == rooms { Ok(()) } else { self.allocate_contacts(wanted) }
    }

    pub(super) fn allocate_first_contacts(&mut self) -> Result<()> {
        self.queue.reserve(Buffer::Bonds, 1)?;
        let kinds = [true, self.setup.has_springs(), self.setup.has_bodies()];
        self.allocate_contacts(kinds.map(|is_needed| if is_needed { FIRST_ROOM } else { 0 }))
    }

    pub(super) fn allocate_contacts(&mut self, [contact_room, spring_room, body_contact_room]: [u32; 3]) -> Result<()> {
        let queue = &mut self.queue;
        queue.reserve(Buffer::Contacts, contact_room.into())?;
        queue.reserve(Buffer::LinearisedContacts, if self.setup.is_implicit() { contact_room.into() } else { 0 })?;
        queue.reserve(Buffer::Springs, spring_room.into())?;
        queue.reserve(Buffer::BodyContacts, body_contact_room.into())?;
        let impulses = if self.setup.has_rigid_bodies { MOST_CONSTRAINTS as u64 + 1 } else { 0 };
        queue.reserve(Buffer::RigidImpulses, impulses * u64::from(contact_room))?;
        queue.uniform = StepUniform { contact_room, spring_room, body_contact_room, ..queue.uniform };
        Ok(())
    }
}
