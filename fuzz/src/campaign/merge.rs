//! Joins the folders of shards.

use std::io;
use std::path::{Path, PathBuf};

use super::Summary;
use super::folder::{Folder, Record};

/// Adds the campaigns in `inputs` to the folder `output`, which is made if it is new.
///
/// Each cause keeps its smallest program. A shard that is given twice, or merged again later, counts once.
pub fn merge(inputs: &[PathBuf], output: &Path) -> io::Result<Summary> {
    let inputs: Vec<Folder> = inputs.iter().map(|path| Folder::read(path)).collect::<io::Result<_>>()?;
    let setup = &inputs.first().ok_or_else(|| io::Error::other("there is no folder to merge"))?.state.setup;
    inputs.iter().try_for_each(|input| input.check_setup(setup))?;
    let mut merged = Folder::open(output, setup)?;
    let size = |record: &Record| {
        (record.reduced.is_none(), record.reduced.as_ref().unwrap_or(&record.original).len(), record.seed)
    };
    for input in inputs {
        for (slug, record) in input.records {
            if merged.records.get(&slug).is_none_or(|known| size(&record) < size(known)) {
                merged.save_record(record)?;
            }
        }
        for lane in input.state.lanes {
            let position = merged.lane(lane.first, lane.step);
            if lane.programs >= merged.state.lanes[position].programs {
                merged.state.lanes[position] = lane;
            }
        }
    }
    merged.save_progress()?;
    Ok(merged.summary())
}
