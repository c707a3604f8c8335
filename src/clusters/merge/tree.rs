//! The binomial tree that joins what the rounds between neighbours have left.
//!
//! A rank hands its parent only the clusters that still have ports to ranks outside its subtree.

use std::slice;

use super::forest::{Forest, Port};
use super::wire::{Boundary, put, take};
use crate::clusters::mass::Mass;
use crate::clusters::traffic::Traffic;
use crate::network::{Message, Network};

/// The lower rank of a bond, the higher, and its place among the ports between them.
type Name = [u32; 3];

#[derive(Default)]
pub struct Tree {
    ports: Vec<(Name, Port)>,
    /// The rank of each child, and the nodes that it sent.
    children: Vec<(usize, std::ops::Range<u32>)>,
    message: Message,
    boundary: Boundary,
    places: Vec<u32>,
    names: Vec<Name>,
    masses: Vec<Mass>,
    answers: Vec<u64>,
}

impl Tree {
    pub fn merge(
        &mut self,
        network: &dyn Network,
        forest: &mut Forest,
        peers: &[usize],
        ports: &[Vec<Port>],
        traffic: &mut Traffic,
    ) {
        let rank = network.rank();
        self.ports.clear();
        for (&peer, ports) in peers.iter().zip(ports) {
            let name = |place| [rank.min(peer) as u32, rank.max(peer) as u32, place];
            self.ports.extend((0..).map(name).zip(ports.iter().copied()));
        }

        self.children.clear();
        let children = (0..rank.trailing_zeros()).map(|level| rank + (1 << level));
        for child in children.take_while(|&child| child < network.size()) {
            self.message.peer = child;
            traffic.exchange(network, &[], slice::from_mut(&mut self.message));
            self.adopt(forest);
        }
        if rank > 0 {
            self.message.peer = rank & (rank - 1);
            self.describe_rest(forest);
            traffic.exchange(network, slice::from_ref(&self.message), &mut []);
            traffic.exchange(network, &[], slice::from_mut(&mut self.message));
            take(&mut &self.message.bytes[..], &mut self.answers);
            self.boundary
                .nodes
                .iter()
                .zip(&self.answers)
                .for_each(|(&node, &least)| forest.set_identity(node, least));
        }
        for (child, nodes) in self.children.iter().rev() {
            self.answers.clear();
            self.answers.extend(nodes.clone().map(|node| forest.identity(node)));
            self.message.peer = *child;
            self.message.bytes.clear();
            put(&mut self.message.bytes, &self.answers);
            traffic.exchange(network, slice::from_ref(&self.message), &mut []);
        }
    }

    /// Takes in a child's message, and joins the ports that now have both their ends here.
    fn adopt(&mut self, forest: &mut Forest) {
        let (mut bytes, first) = (&self.message.bytes[..], forest.len() as u32);
        self.boundary.read(&mut bytes, forest);
        take(&mut bytes, &mut self.names);
        take(&mut bytes, &mut self.masses);
        self.children.push((self.message.peer, first..forest.len() as u32));
        (first..).zip(&self.masses).for_each(|(node, &mass)| forest.give(node, mass));
        self.ports.extend(
            self.names.iter().enumerate().map(|(index, &name)| (name, self.boundary.port(index))),
        );

        self.ports.sort_unstable_by_key(|(name, _)| *name);
        let mut kept = 0;
        for index in 0..self.ports.len() {
            let (name, port) = self.ports[index];
            if kept > 0 && self.ports[kept - 1].0 == name {
                kept -= 1;
                forest.join(self.ports[kept].1, port);
            } else {
                self.ports[kept] = (name, port);
                kept += 1;
            }
        }
        self.ports.truncate(kept);
    }

    fn describe_rest(&mut self, forest: &mut Forest) {
        self.ports.iter_mut().for_each(|(_, port)| *port = forest.at_root(*port));
        self.boundary.describe(forest, self.ports.iter().map(|(_, port)| *port), &mut self.places);
        self.names.clear();
        self.names.extend(self.ports.iter().map(|(name, _)| *name));
        self.masses.clear();
        if forest.weighed {
            self.masses.extend(self.boundary.nodes.iter().map(|&node| forest.take(node)));
        }
        self.message.bytes.clear();
        self.boundary.write(&mut self.message.bytes);
        put(&mut self.message.bytes, &self.names);
        put(&mut self.message.bytes, &self.masses);
    }
}
