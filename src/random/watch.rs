//! For tests: a list of all the keys of thermal noise that some work derives.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::noise::Counter;
use super::{Key, Stream};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Derived {
    pub key: [u64; 2],
    pub counter: Counter,
    pub stream: Stream,
}

thread_local! {
    static DERIVED: RefCell<Option<BTreeSet<Derived>>> = const { RefCell::new(None) };
}

pub(super) fn note(key: Key, counter: Counter, stream: Stream) {
    let derived = Derived { key: [key.start, key.salt], counter, stream };
    DERIVED.with_borrow_mut(|all| all.as_mut().map(|all| all.insert(derived)));
}

pub fn keys_of(work: impl FnOnce()) -> BTreeSet<Derived> {
    DERIVED.set(Some(BTreeSet::new()));
    work();
    DERIVED.take().expect("no other watch has ended this one")
}
