//! Collective transfers of any size, in rounds that give each rank one stripe of the file.

use super::file::{File, Route};
use super::region::Boxes;
use super::spec::Spec;
use super::stripes::{Holders, Portion, Round, Stripes};
use crate::error::Result;

/// Large enough for a file system's full speed. A rank needs up to three such buffers.
pub const STRIPE_BYTES: usize = 4 << 20;

/// Of all ranks together in one round, since Open MPI tells every rank about every piece.
pub const MOST_PIECES: usize = 1 << 18;

/// Some boxes of a dataset and the ranks that hold them. Other groups of ranks have their own.
pub struct Share<'a> {
    pub spec: &'a Spec,
    pub boxes: &'a Boxes,
    pub holders: Holders<'a>,
}

impl File {
    pub(super) fn portion(&self) -> Portion {
        Portion { bytes: STRIPE_BYTES, pieces: (MOST_PIECES / self.network.size()).max(4) }
    }

    /// A group that has fewer rounds than another sits the last ones out, with `None`.
    fn rounds(
        &self,
        share: &Share,
        stripes: &Stripes,
    ) -> impl Iterator<Item = Option<Round>> + use<> {
        let own = stripes.rounds(share.spec, share.boxes, self.portion());
        let mut most = [own.len() as u64];
        self.network.max(&mut most);
        own.into_iter().map(Some).chain(std::iter::repeat_with(|| None)).take(most[0] as usize)
    }

    /// `block` has the bytes that this rank holds. All ranks call this together.
    pub(super) fn write_share(&self, share: &Share, block: &[u8]) -> Result<()> {
        let stripes = Stripes::new(share.holders, share.spec.element);
        assert_eq!(block.len(), stripes.block_bytes(share.boxes), "{} is filled", share.spec.path);
        for round in self.rounds(share, &stripes) {
            let stripe = round.map(|round| {
                (share.boxes.cut(stripes.own(&round)), stripes.collect(&round, block))
            });
            let (boxes, bytes) = stripe.unwrap_or_default();
            self.write(share.spec, &boxes, &bytes, Route::Collective)?;
        }
        Ok(())
    }

    /// Shows `inspect` each stripe that this rank reads. If the holders say `keep`, returns the
    /// bytes of this rank's block. All ranks call this together, and get the same error.
    pub(super) fn read_share(
        &self,
        share: &Share,
        route: Route,
        keep: bool,
        mut inspect: impl FnMut(&Boxes, &[u8]),
    ) -> Result<Vec<u8>> {
        let stripes = Stripes::new(share.holders, share.spec.element);
        let mut block = vec![0; if keep { stripes.block_bytes(share.boxes) } else { 0 }];
        for round in self.rounds(share, &stripes) {
            let boxes =
                round.as_ref().map(|round| share.boxes.cut(stripes.own(round))).unwrap_or_default();
            let bytes = self.network.agree(self.read(share.spec, &boxes, route))?;
            inspect(&boxes, &bytes);
            if let Some(round) = round.filter(|_| keep) {
                stripes.distribute(&round, &bytes, &mut block);
            }
        }
        Ok(block)
    }
}
