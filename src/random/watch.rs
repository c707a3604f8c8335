//! For tests: a list of all the keys of thermal noise that some work derives.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::Key;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Derived {
    pub key: [u64; 2],
    /// What it was derived for.
    pub purpose: String,
}

thread_local! {
    static DERIVED: RefCell<Option<BTreeSet<Derived>>> = const { RefCell::new(None) };
}

pub(super) fn note(key: Key, purpose: impl std::fmt::Debug) {
    let derived = || Derived { key: [key.start, key.salt], purpose: format!("{purpose:?}") };
    DERIVED.with_borrow_mut(|all| all.as_mut().map(|all| all.insert(derived())));
}

pub fn keys_of(work: impl FnOnce()) -> BTreeSet<Derived> {
    DERIVED.set(Some(BTreeSet::new()));
    work();
    DERIVED.take().expect("no other watch has ended this one")
}
