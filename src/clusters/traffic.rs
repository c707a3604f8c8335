//! Counts what merges send.

use crate::network::{Message, Network};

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
