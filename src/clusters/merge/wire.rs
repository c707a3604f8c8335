//! The form in which some ports, and the nodes that they are on, travel to another rank.

use bytemuck::Pod;

use super::forest::{Forest, Port};
use crate::clusters::mass::Winding;

/// Appends a list with its length.
pub fn put<T: Pod>(bytes: &mut Vec<u8>, values: &[T]) {
    bytes.extend_from_slice(&(values.len() as u32).to_le_bytes());
    bytes.extend_from_slice(bytemuck::cast_slice(values));
}

/// Reads the next list into `values`.
pub fn take<T: Pod>(bytes: &mut &[u8], values: &mut Vec<T>) {
    let (length, rest) = bytes.split_first_chunk().expect("a list begins with its length");
    values.resize(u32::from_le_bytes(*length) as usize, T::zeroed());
    let (list, rest) = rest.split_at(size_of_val(&values[..]));
    bytemuck::cast_slice_mut(values).copy_from_slice(list);
    *bytes = rest;
}

/// The clusters on a face or around a subtree: some ports, with their nodes numbered afresh.
#[derive(Default)]
pub struct Boundary {
    /// For each port, the place of its node.
    pub places: Vec<u32>,
    windings: Vec<Winding>,
    pub identities: Vec<u64>,
    /// For each place, the node in this rank's forest.
    pub nodes: Vec<u32>,
}

impl Boundary {
    /// The ports must be on roots. `places` is scratch space, which may hold anything.
    pub fn describe(
        &mut self,
        forest: &Forest,
        ports: impl ExactSizeIterator<Item = Port>,
        places: &mut Vec<u32>,
    ) {
        places.resize(forest.len().max(places.len()), 0);
        self.places.clear();
        self.windings.clear();
        self.nodes.resize(ports.len(), 0);
        let mut count = 0;
        for Port { node, winding } in ports {
            self.nodes[count as usize] = node;
            let guess = places[node as usize].min(count);
            let place =
                std::hint::select_unpredictable(self.nodes[guess as usize] == node, guess, count);
            places[node as usize] = place;
            count += u32::from(place == count);
            self.places.push(place);
            self.windings.extend(forest.weighed.then_some(winding));
        }
        self.nodes.truncate(count as usize);
        self.identities.clear();
        self.identities.extend(self.nodes.iter().map(|&node| forest.identity(node)));
    }

    pub fn write(&self, bytes: &mut Vec<u8>) {
        put(bytes, &self.places);
        put(bytes, &self.windings);
        put(bytes, &self.identities);
    }

    /// Reads another rank's boundary, and adds its nodes to the forest.
    pub fn read(&mut self, bytes: &mut &[u8], forest: &mut Forest) {
        take(bytes, &mut self.places);
        take(bytes, &mut self.windings);
        take(bytes, &mut self.identities);
        let first = forest.add(self.identities.iter().copied());
        self.nodes.clear();
        self.nodes.extend(first..forest.len() as u32);
    }

    #[inline]
    pub fn port(&self, index: usize) -> Port {
        let winding = self.windings.get(index).copied().unwrap_or_default();
        Port { node: self.nodes[self.places[index] as usize], winding }
    }
}
