//! Rounds in which each pair of neighbouring ranks joins the nodes on its common face.
//!
//! Both ranks see the same graph of ports, and so draw the same conclusions. A node is *open* if it
//! also has ports to a third rank. For each component of that graph:
//!
//! | open nodes    | its ports          | its mass             | its identity                   |
//! |---------------|--------------------|----------------------|--------------------------------|
//! | none          | vanish             | goes to the lower rank | is final                     |
//! | on one side   | vanish             | goes to that side    | comes back from there, later   |
//! | on both sides | shrink to just one | stays                | is found in a later round      |

use super::forest::{Forest, Port};
use super::wire::{Boundary, put, take};
use crate::clusters::mass::Mass;
use crate::clusters::traffic::Traffic;
use crate::network::{Message, Network};

const MINE: u8 = 1;
const THEIRS: u8 = 2;
/// Marks a component whose first port has been seen.
const SEEN: u8 = 4;

/// The nodes whose final identity one rank owes to the other, in an order that both share.
#[derive(Clone, Default)]
struct Debts {
    to_tell: Vec<u32>,
    to_hear: Vec<u32>,
}

#[derive(Default)]
struct Side {
    boundary: Boundary,
    /// 1 for each open node.
    open: Vec<u8>,
    /// Of the nodes that are not open.
    masses: Vec<Mass>,
}

pub struct Neighbours {
    /// By round and peer.
    debts: Vec<Vec<Debts>>,
    outgoing: Vec<Message>,
    incoming: Vec<Message>,
    mine: Vec<Side>,
    theirs: Side,
    /// For each node, how many peers it has ports to.
    peer_counts: Vec<u8>,
    places: Vec<u32>,
    /// A union-find over the nodes of both sides of one face, mine first, and who is open in each.
    components: Vec<u32>,
    openness: Vec<u8>,
    answers: Vec<u64>,
}

impl Neighbours {
    pub fn new(peers: &[usize], rounds: usize) -> Neighbours {
        let messages: Vec<Message> = peers.iter().map(|&peer| Message::empty(peer)).collect();
        Neighbours {
            debts: vec![vec![Debts::default(); peers.len()]; rounds],
            outgoing: messages.clone(),
            incoming: messages,
            mine: peers.iter().map(|_| Side::default()).collect(),
            theirs: Side::default(),
            peer_counts: Vec::new(),
            places: Vec::new(),
            components: Vec::new(),
            openness: Vec::new(),
            answers: Vec::new(),
        }
    }

    pub fn contract(
        &mut self,
        network: &dyn Network,
        forest: &mut Forest,
        ports: &mut [Vec<Port>],
        traffic: &mut Traffic,
    ) {
        for round in 0..self.debts.len() {
            self.describe_faces(forest, ports);
            traffic.exchange(network, &self.outgoing, &mut self.incoming);
            for (peer, ports) in ports.iter_mut().enumerate() {
                let mut bytes = &self.incoming[peer].bytes[..];
                self.theirs.boundary.read(&mut bytes, forest);
                take(&mut bytes, &mut self.theirs.open);
                take(&mut bytes, &mut self.theirs.masses);
                self.find_components(peer);
                if forest.weighed {
                    self.move_masses(peer, forest, network.rank() < self.incoming[peer].peer);
                }
                self.join_face(round, peer, forest, ports);
            }
        }
    }

    fn describe_faces(&mut self, forest: &mut Forest, ports: &mut [Vec<Port>]) {
        self.peer_counts.clear();
        self.peer_counts.resize(forest.len(), 0);
        for (side, ports) in self.mine.iter_mut().zip(ports) {
            ports.iter_mut().for_each(|port| *port = forest.at_root(*port));
            side.boundary.describe(forest, ports.iter().copied(), &mut self.places);
            side.boundary.nodes.iter().for_each(|&node| self.peer_counts[node as usize] += 1);
        }
        for (side, message) in self.mine.iter_mut().zip(&mut self.outgoing) {
            let nodes = &side.boundary.nodes;
            side.open.clear();
            side.open
                .extend(nodes.iter().map(|&node| u8::from(self.peer_counts[node as usize] > 1)));
            side.masses.clear();
            if forest.weighed {
                let closed = nodes.iter().zip(&side.open).filter(|(_, open)| **open == 0);
                side.masses.extend(closed.map(|(&node, _)| forest.take(node)));
            }
            message.bytes.clear();
            side.boundary.write(&mut message.bytes);
            put(&mut message.bytes, &side.open);
            put(&mut message.bytes, &side.masses);
        }
    }

    fn find_components(&mut self, peer: usize) {
        let (mine, theirs, parents) = (&self.mine[peer], &self.theirs, &mut self.components);
        self.openness.clear();
        self.openness.extend(mine.open.iter().map(|open| open * MINE));
        self.openness.extend(theirs.open.iter().map(|open| open * THEIRS));
        parents.clear();
        parents.extend(0..self.openness.len() as u32);
        for (&a, &b) in mine.boundary.places.iter().zip(&theirs.boundary.places) {
            crate::clusters::labels::join(parents, a, mine.open.len() as u32 + b);
        }
        for node in 0..parents.len() {
            parents[node] = parents[parents[node] as usize];
            self.openness[parents[node] as usize] |= self.openness[node];
        }
    }

    /// Puts the masses of the closed nodes of both sides back where the table says.
    fn move_masses(&self, peer: usize, forest: &mut Forest, is_lower: bool) {
        let (mine, theirs) = (&self.mine[peer], &self.theirs);
        for (side, first) in [(mine, 0), (theirs, mine.open.len())] {
            let closed = (0..side.open.len()).filter(|&place| side.open[place] == 0);
            for (place, &mass) in closed.zip(&side.masses) {
                let is_mine = match self.openness[self.components[first + place] as usize] {
                    0 => is_lower,
                    MINE => true,
                    THEIRS => false,
                    _ => first == 0,
                };
                if is_mine {
                    forest.give(side.boundary.nodes[place], mass);
                }
            }
        }
    }

    fn join_face(&mut self, round: usize, peer: usize, forest: &mut Forest, ports: &mut Vec<Port>) {
        let (mine, debts) = (&self.mine[peer].boundary, &mut self.debts[round][peer]);
        debts.to_tell.clear();
        debts.to_hear.clear();
        ports.clear();
        for (index, &place) in mine.places.iter().enumerate() {
            let port = mine.port(index);
            forest.join(port, self.theirs.boundary.port(index));
            match std::mem::replace(
                &mut self.openness[self.components[place as usize] as usize],
                SEEN,
            ) {
                0 | SEEN => {}
                MINE => debts.to_tell.push(port.node),
                THEIRS => debts.to_hear.push(port.node),
                _ => ports.push(port),
            }
        }
    }

    /// Settles the debts of the rounds, from the last to the first.
    pub fn answer(&mut self, network: &dyn Network, forest: &mut Forest, traffic: &mut Traffic) {
        for debts in self.debts.iter().rev() {
            for (debts, message) in debts.iter().zip(&mut self.outgoing) {
                self.answers.clear();
                self.answers.extend(debts.to_tell.iter().map(|&node| forest.identity(node)));
                message.bytes.clear();
                put(&mut message.bytes, &self.answers);
            }
            traffic.exchange(network, &self.outgoing, &mut self.incoming);
            for (debts, message) in debts.iter().zip(&self.incoming) {
                take(&mut &message.bytes[..], &mut self.answers);
                debts
                    .to_hear
                    .iter()
                    .zip(&self.answers)
                    .for_each(|(&node, &least)| forest.set_identity(node, least));
            }
        }
    }
}
