//! Where the hierarchy of nodes puts each of them.

use glam::DMat4;

use super::document::{Document, entry};

pub(super) struct Placements {
    /// The nodes of the default scene, each before its children.
    pub shown: Vec<usize>,
    /// For each node, from its space to the world.
    transforms: Vec<Option<DMat4>>,
}

impl Placements {
    pub fn new(document: &Document) -> Result<Self, String> {
        let mut placements = Self { shown: Vec::new(), transforms: vec![None; document.nodes.len()] };
        if document.scenes.is_empty() {
            return Ok(placements);
        }
        placements.shown = placements.place(document, &entry(&document.scenes, "scene", document.scene)?.nodes)?;

        // Some exporters leave a skeleton out of the scene.
        let mut is_root = vec![true; document.nodes.len()];
        for &child in document.nodes.iter().flat_map(|node| &node.children) {
            is_root.get_mut(child).into_iter().for_each(|is_root| *is_root = false);
        }
        for root in (0..is_root.len()).filter(|&node| is_root[node]) {
            // A flaw out there matters only if it leaves a joint without a place.
            placements.place(document, &[root]).ok();
        }
        Ok(placements)
    }

    pub fn of(&self, node: usize) -> Result<DMat4, String> {
        entry(&self.transforms, "node", node)?.ok_or_else(|| format!("node {node} is not in a sound hierarchy"))
    }

    /// Places `roots` and all below them, and lists those.
    fn place(&mut self, document: &Document, roots: &[usize]) -> Result<Vec<usize>, String> {
        let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, DMat4::IDENTITY)).collect();
        let mut placed = Vec::new();
        while let Some((index, parent)) = pending.pop() {
            let node = entry(&document.nodes, "node", index)?;
            if self.transforms[index].is_some() {
                return Err(format!("node {index} has two parents, or is its own ancestor"));
            }
            let transform = *self.transforms[index].insert(parent * node.transform());
            placed.push(index);
            pending.extend(node.children.iter().rev().map(|&child| (child, transform)));
        }
        Ok(placed)
    }
}
