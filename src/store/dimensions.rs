//! Names the axes of datasets as HDF5 dimension scales, in the form that netCDF and xarray read.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString};

use hdf5::dataset::AllocTime;
use hdf5::types::VarLenArray;
use hdf5::{Attribute, Dataspace, Datatype, H5Type, ObjectReference1, h5check};
use hdf5_sys::h5a::{H5Acreate2, H5Awrite};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::h5t::{H5T_C_S1, H5Tcopy, H5Tset_size};

use super::attributes::put_list;
use super::layout::Dataset;
use crate::system::Dimension;

/// netCDF's mark on a scale that has no values.
const WITHOUT_VALUES: &str = "This is a netCDF dimension but not a netCDF variable.";

/// An axis that a scale belongs to.
#[derive(H5Type, Clone, Copy)]
#[repr(C)]
struct Attachment {
    dataset: ObjectReference1,
    dimension: i32,
}

/// Each dimension gets a scale of its name in the root. A dataset of that name is the scale itself.
pub fn name_dimensions(file: &hdf5::File, datasets: &[Dataset]) -> hdf5::Result<()> {
    let mut scales: BTreeMap<&str, Vec<Attachment>> = BTreeMap::new();
    for &Dimension { name, length } in datasets.iter().flat_map(|dataset| &dataset.dimensions) {
        if scales.insert(name, Vec::new()).is_some() {
            continue;
        }
        let (scale, title) = if file.link_exists(name) {
            (file.dataset(name)?, name.into())
        } else {
            // It is never written, and so takes no room.
            let builder = file.new_dataset::<u8>().no_chunk().alloc_time(Some(AllocTime::Late));
            (builder.shape(length).create(name)?, format!("{WITHOUT_VALUES}{length:10}"))
        };
        put_c_string(&scale, c"CLASS", "DIMENSION_SCALE")?;
        put_c_string(&scale, c"NAME", &title)?;
    }
    for dataset in datasets {
        if scales.contains_key(&dataset.path[..]) {
            continue;
        }
        let mut lists = Vec::new();
        for (dimension, &Dimension { name, .. }) in (0..).zip(&dataset.dimensions) {
            lists.push(VarLenArray::from_slice(&[file.reference::<ObjectReference1>(name)?]));
            let attachment = Attachment { dataset: file.reference(&dataset.path)?, dimension };
            scales.entry(name).or_default().push(attachment);
        }
        put_list(&*file.dataset(&dataset.path)?, "DIMENSION_LIST", &lists)?;
    }
    scales.iter().try_for_each(|(name, attached)| {
        put_list(&*file.dataset(name)?, "REFERENCE_LIST", attached)
    })
}

/// HDF5 knows a scale only by a null-terminated string, which the `hdf5` crate cannot write.
fn put_c_string(place: &hdf5::Location, name: &CStr, text: &str) -> hdf5::Result<()> {
    let text = CString::new(text).map_err(|error| error.to_string())?;
    let scalar = Dataspace::try_new(())?;
    // SAFETY: the handles are open, and the text is as long as its type says.
    hdf5::sync::sync(|| unsafe {
        let datatype: Datatype = hdf5::from_id(h5check(H5Tcopy(*H5T_C_S1))?)?;
        h5check(H5Tset_size(datatype.id(), text.count_bytes() + 1))?;
        let created = H5Acreate2(
            place.id(),
            name.as_ptr(),
            datatype.id(),
            scalar.id(),
            H5P_DEFAULT,
            H5P_DEFAULT,
        );
        let attribute: Attribute = hdf5::from_id(h5check(created)?)?;
        h5check(H5Awrite(attribute.id(), datatype.id(), text.as_ptr().cast())).map(drop)
    })
}
