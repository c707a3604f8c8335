//! Writes and reads HDF5 attributes.

use hdf5::types::VarLenUnicode;
use hdf5::{H5Type, Location};

pub fn put<T: H5Type>(place: &Location, name: &str, value: T) -> hdf5::Result<()> {
    place.new_attr::<T>().create(name)?.write_scalar(&value)
}

pub fn put_list<T: H5Type>(place: &Location, name: &str, values: &[T]) -> hdf5::Result<()> {
    place.new_attr::<T>().shape(values.len()).create(name)?.write_raw(values)
}

pub fn unicode(text: &str) -> hdf5::Result<VarLenUnicode> {
    text.parse().map_err(|_| "the text holds a null character".into())
}

/// `None` only if there is no such attribute, and not if it cannot be read.
pub fn list(place: &Location, name: &str) -> hdf5::Result<Option<Vec<u64>>> {
    let exists = place.attr_names()?.iter().any(|known| known == name);
    exists.then(|| place.attr(name)?.read_raw()).transpose()
}

/// As [`list`], for one number.
pub fn number(place: &Location, name: &str) -> hdf5::Result<Option<u64>> {
    Ok(list(place, name)?.and_then(|numbers| numbers.first().copied()))
}
