//! The distributed union-find, which joins the clusters that touch the faces of the blocks.
//!
//! Such a cluster is a *node*, and each of its bonds to another rank is a *port*. A few rounds
//! between [`neighbours`] close the clusters that reach only over a face or a corner, which is
//! nearly all. A binomial [`tree`] joins the rest in ⌈log₂ P⌉ rounds, however far they wander.
//! The answers then go back the way that the questions came. See docs/scaling.md.

mod forest;
mod neighbours;
mod tree;
mod wire;

use super::mass::{Mass, Winding};
use crate::lattice::Grid;
use crate::network::{Message, Network};
use forest::Forest;
use neighbours::Neighbours;
use tree::Tree;

#[derive(Clone, Copy)]
struct Port {
    node: u32,
    /// What moves the node into the coordinates that both ends of the bond share.
    winding: Winding,
}

/// The communication of all merges so far, counting what is sent and what is received.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub calls: u64,
    pub rounds: u64,
    pub messages: u64,
    pub bytes: u64,
}

impl Traffic {
    pub(super) fn exchange(
        &mut self,
        network: &dyn Network,
        outgoing: &[Message],
        incoming: &mut [Message],
    ) {
        if outgoing.is_empty() && incoming.is_empty() {
            return;
        }
        network.exchange(outgoing, incoming);
        self.rounds += 1;
        for message in outgoing.iter().chain(&*incoming) {
            self.messages += 1;
            self.bytes += message.bytes.len() as u64;
        }
    }
}

pub struct Merge {
    forest: Forest,
    /// To each peer, in an order that it shares.
    ports: Vec<Vec<Port>>,
    peers: Vec<usize>,
    neighbours: Neighbours,
    tree: Tree,
    pub traffic: Traffic,
}

impl Merge {
    pub fn new(grid: &Grid, peers: &[usize]) -> Merge {
        Merge {
            forest: Forest::new(grid.extents),
            ports: vec![Vec::new(); peers.len()],
            peers: peers.to_vec(),
            neighbours: Neighbours::new(
                peers,
                grid.cuts.iter().filter(|&&ranks| ranks > 1).count(),
            ),
            tree: Tree::default(),
            traffic: Traffic::default(),
        }
    }

    /// Starts with one node for each identity. A cluster's identity is the least of its nodes'.
    /// If the nodes are `weighed`, [`Merge::load`] must follow.
    pub fn begin(&mut self, weighed: bool, identities: &[u64]) {
        self.traffic.calls += 1;
        self.forest.begin(weighed, identities);
        self.ports.iter_mut().for_each(Vec::clear);
    }

    pub fn load(&mut self, masses: impl Iterator<Item = Mass>) {
        (0..).zip(masses).for_each(|(node, mass)| self.forest.give(node, mass));
    }

    /// Joins two nodes across a seam, where `winding` moves the second next to the first.
    pub fn join(&mut self, held: u32, far: u32, winding: Winding) {
        self.forest
            .join(Port { node: held, winding: Winding::default() }, Port { node: far, winding });
    }

    pub fn add_ports(&mut self, peer: usize, nodes: &[usize], winding: Winding) {
        self.ports[peer].extend(nodes.iter().map(|&node| Port { node: node as u32, winding }));
    }

    pub fn run(&mut self, network: &dyn Network) {
        let Merge { forest, ports, peers, neighbours, tree, traffic } = self;
        if network.size() == 1 {
            return;
        }
        neighbours.contract(network, forest, ports, traffic);
        // Two ranks have no third to pass a cluster on to.
        if network.size() > 2 {
            tree.merge(network, forest, peers, ports, traffic);
            neighbours.answer(network, forest, traffic);
        }
    }

    /// Of the nodes in order, once merged.
    pub fn identities(&self) -> impl Iterator<Item = u64> {
        (0..).map(|node| self.forest.identity(node))
    }

    /// The clusters that this rank is to count. Each is counted on just one.
    pub fn masses(&self) -> impl Iterator<Item = &Mass> {
        self.forest.masses().iter().filter(|mass| mass.size > 0)
    }
}
