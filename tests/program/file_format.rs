//! Files that earlier releases wrote. Never make the fixtures anew: they stand for users' files.

use crate::program::Folder;

/// The job of `format-1.h5`, which a kill left between the two copies of a checkpoint.
const JOB: &str = include_str!("../fixtures/format-1.toml");

#[test]
fn format_version_1_opens_and_continues() {
    let folder = Folder::new();
    folder.write("job.toml", JOB);
    std::fs::write(folder.path("run.h5"), include_bytes!("../fixtures/format-1.h5")).unwrap();
    let (before, summary) = (folder.results("run.h5"), folder.summary());
    let rows = before.words("journal/progress")[1] as usize;
    assert!(
        rows > 0
            && summary["complete"] == false
            && summary["points"][0]["observables"]["energy"]["mean"].is_f64()
    );

    folder.succeed(2, "run job.toml --output run.h5");
    let after = folder.results("run.h5");
    assert_eq!(folder.summary()["complete"], true);
    assert_eq!(before.floats("series/energy")[..rows], after.floats("series/energy")[..rows]);
    // This part holds for as long as the stream version does.
    assert_eq!(after.differences(&folder.run(0, "job.toml")), [""; 0]);
}
