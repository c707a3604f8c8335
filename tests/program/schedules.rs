//! Stages that hold or ramp the temperature and the field.

use crate::bad_input::assert_refused;
use crate::exact::{enumerate, enumerate_in_field};
use crate::program::Folder;
use crate::{TOLERANCE, exported_edges};

fn write(folder: &Folder, keys: &str, stages: &[&str]) {
    let stages: String = stages.iter().map(|stage| format!("\n[[schedule]]\n{stage}")).collect();
    folder.write("job.toml", &format!("{keys}{stages}").replace("; ", "\n"));
}

#[test]
fn each_sweep_has_the_conditions_of_its_stage() {
    let folder = Folder::new();
    let stages = [
        "sweeps = 2; temperature = 3",
        "sweeps = 3; temperature = [2, 1]; field = [0, -1]",
        "sweeps = 5; field = '1:2'; steps = 2",
        "sweeps = 3; temperature = [4, 1]; spacing = 'geometric'",
        "sweeps = 3; temperature = [1, 0.25]; spacing = 'inverse'; field = 0",
    ];
    write(
        &folder,
        "model = 'pm-j'; size = '4x4'; temperature = 9; thermalize = 4; sweeps = 18",
        &stages,
    );
    let results = folder.run(0, "job.toml");
    let temperatures =
        [3., 3., 2., 1.5, 1., 1., 1., 1., 1., 1., 4., 2., 1., 1., 0.4, 0.25, 0.25, 0.25];
    assert_eq!(results.floats("series/schedule_temperature"), temperatures);
    let fields = [0., 0., 0., -0.5, -1., 1., 1., 1., 2., 2., 2., 2., 2., 0., 0., 0., 0., 0.];
    assert_eq!(results.floats("series/schedule_field"), fields);
}

#[test]
fn a_ramp_of_beta_has_equal_steps_in_beta_and_its_record_continues() {
    let folder = Folder::new();
    let stages = [
        "sweeps = 4; beta = [0.5, 2]",
        "sweeps = 3; beta = '0.25:1'; spacing = 'geometric'",
        "sweeps = 3; beta = [1, 0.25]; spacing = 'inverse'",
        "sweeps = 1; beta = 0.1",
    ];
    write(&folder, "model = 'pm-j'; size = '4x4'", &stages);
    let whole = folder.run(0, "job.toml --sweeps 12");
    let temperatures = [2., 1., 1. / 1.5, 0.5, 4., 2., 1., 1., 2.5, 4., 10., 10.];
    for (found, meant) in whole.floats("series/schedule_temperature").iter().zip(temperatures) {
        assert!((found - meant).abs() < 1e-14, "{found} for {meant}");
    }
    for job in ["job.toml -o run.h5", "run.h5"] {
        folder.run(0, "job.toml");
        folder.succeed(0, &format!("run {job} --sweeps 12"));
        assert_eq!(whole.differences(&folder.results("run.h5")), [""; 0], "{job}");
    }
}

#[test]
fn a_stage_without_measurements_gets_a_notice_and_a_lowest_energy() {
    let folder = Folder::new();
    let stages = ["sweeps = 9; temperature = 1", "sweeps = 1; field = 0.5"];
    write(&folder, "model = 'pm-j'; size = '4x4'; samples = 2", &stages);
    let every_sweep = folder.run(0, "job.toml");
    let last_energies = [9, 19].map(|row| every_sweep.floats("series/energy")[row]);
    let longer = folder.run(0, "job.toml --measure-every 4 --sweeps 16");
    for ranks in [0, 2] {
        let job = format!(
            "run job.toml --measure-every 4 --ranks-per-lattice {} -o {ranks}.h5",
            ranks.max(1)
        );
        let said = folder.messages(ranks, &job);
        assert!(said.contains("notice: nothing is measured in stage 2 "), "{said}");
        let name = format!("{ranks}.h5");
        assert_eq!(folder.results(&name).floats("state/unquenched_energy"), last_energies);
        folder.succeed(0, &format!("run {name} --sweeps 16"));
        assert_eq!(folder.results(&name).differences(&longer), [""; 0]);
    }
    assert!(folder.succeed(0, "plan job.toml --bin-size 5").contains("mixes the end of stage 1 "));
    assert!(!folder.succeed(0, "plan job.toml").contains("notice"));
}

#[test]
fn every_move_reaches_the_equilibrium_of_each_stage() {
    for (model, updates) in [
        (
            "model = 'pm-j'; size = '4x4'",
            &["metropolis", "plaquette", "strip", "heat-bath,jorg,houdayer"][..],
        ),
        (
            "model = 'gaussian'; size = '4x2x2'; boundary = 'open'",
            &["metropolis", "bond", "plaquette", "tube"],
        ),
    ] {
        let folder = Folder::new();
        let stages = [
            "sweeps = 8000; temperature = 4",
            "sweeps = 8000; field = 0.8",
            "sweeps = 8000; temperature = 1.7; field = 0",
        ];
        write(&folder, &format!("{model}; replicas = 20"), &stages);
        let edges = exported_edges(&folder, "job.toml");
        for update in updates {
            let results = folder.run(0, &format!("job.toml --update {update}"));
            for (stage, (temperature, field)) in
                [(4.0, 0.0), (4.0, 0.8), (1.7, 0.0)].into_iter().enumerate()
            {
                let exact = enumerate_in_field(&edges, &[field; 16], temperature);
                for (name, exact) in [exact[0], exact[2]] {
                    // Blocks in time, since some moves tie the replicas together.
                    let series = results.floats(&format!("series/{name}"));
                    let block = |block: usize| {
                        let rows = series
                            .chunks(24000)
                            .flat_map(|chain| &chain[8000 * stage + 200 * block..][..200]);
                        rows.sum::<f64>() / 4000.0
                    };
                    let (mean, error) = crate::mean_and_error(&Vec::from_iter((1..40).map(block)));
                    assert!(
                        error < 0.003 && (mean - exact).abs() < TOLERANCE * error,
                        "{update}, stage {stage}: {name} {mean} ± {error}, not {exact}"
                    );
                }
            }
        }
    }
}

#[test]
fn any_ranks_and_an_extension_give_the_same_bits() {
    let folder = Folder::new();
    let stages = [
        "sweeps = 6; temperature = ['2:3:3', '1:2:3']; steps = 3",
        "sweeps = 4; field = [0.5, 0.1]",
    ];
    let keys = "model = 'pm-j'; size = '130x12'; replicas = 2; samples = 3; update = 'strip,metropolis,houdayer,plaquette,tempering'";
    write(&folder, keys, &stages);
    let whole = folder.run(0, "job.toml --sweeps 14");
    assert_eq!(
        whole.differences(&folder.run(6, "job.toml --sweeps 14 --ranks-per-lattice 3")),
        [""; 0]
    );
    folder.run(2, "job.toml");
    folder.succeed(3, "run run.h5 --sweeps 14");
    assert_eq!(whole.differences(&folder.results("run.h5")), [""; 0]);
    write(&folder, keys, &[stages[0], "sweeps = 4; field = 0.5"]);
    assert_refused(&folder, 0, "run job.toml --sweeps 14 -o run.h5", "differs in the [[schedule]]");
}

#[test]
fn annealing_ends_in_the_ground_state_of_the_last_field() {
    let (folder, model) =
        (Folder::new(), "model = 'gaussian'; size = '4x3x2'; boundary = 'open'; samples = 2");
    write(
        &folder,
        model,
        &[
            "sweeps = 50; temperature = 1; field = 9",
            "sweeps = 3000; temperature = [2, 0]; field = 0",
        ],
    );
    let ground = enumerate(24, &exported_edges(&folder, "job.toml"), 1.0).ground_energy;
    let results = folder.run(0, "job.toml");
    assert!((24.0 * results.floats("state/lowest_energy")[0] - ground).abs() < 1e-10);
    assert!(
        results.floats("state/lowest_energy")[1] > -2.0,
        "the second sample forgets the strong field too"
    );

    let summary = folder.summary();
    let (point, energies) = (&summary["points"][0], results.floats("series/energy"));
    let last = point["schedule"].as_array().unwrap().last().unwrap();
    assert!(last["stage"] == 2 && last["first_sweep"] == 2676 && last["last_sweep"] == 3050);
    let mean = energies.chunks(3050).flat_map(|sample| &sample[2675..]).sum::<f64>() / 750.0;
    assert!((last["energy"]["mean"].as_f64().unwrap() - mean).abs() < 1e-12);
    assert_eq!(point["observables"], serde_json::json!({}));
    assert_refused(&folder, 0, "summary run.h5 --discard 5", "only to averages in equilibrium");
}

#[test]
fn the_examples_run() {
    let folder = Folder::new();
    for (text, flags, shown) in [
        (
            include_str!("../../examples/quench.toml"),
            "--size 8x8x8 --replicas 3 --sweeps 5000",
            "xi_12",
        ),
        (include_str!("../../examples/response.toml"), "--size 8x8x8 --replicas 3", "xi_12"),
        (include_str!("../../examples/annealing.toml"), "--size 4x4x4", "along the schedule"),
    ] {
        folder.write("job.toml", text);
        folder.run(0, &format!("job.toml {flags}"));
        assert!(folder.succeed(0, "summary run.h5").contains(shown));
    }
}

#[test]
fn bad_schedules() {
    let folder = Folder::new();
    let ramp = "sweeps = 10; temperature = [2, 0]";
    for (keys, stage, cause) in [
        ("", "temperature = 1", "`sweeps` is missing"),
        ("", "sweeps = 5", "`temperature` is missing"),
        ("", "sweeps = 5; temprature = 1", "did you mean `temperature`"),
        ("", "sweeps = 5; temperature = 1; seed = 4", "go above the first [[schedule]]"),
        ("", "sweeps = 5; temperature = 1; beta = 1", "takes the place"),
        ("", "sweeps = 5; beta = [0, 1]", "above 0"),
        ("; beta = 3", ramp, "--beta would never apply"),
        ("", "sweeps = 5; temperature = -1", "not negative"),
        ("", "sweeps = 5; temperature = '2:1:5'", "A ramp is written [first, last]"),
        ("", "sweeps = 5; temperature = [3, 2, 1]", "or a ramp"),
        ("", "sweeps = 1; temperature = [2, 1]", "two or more sweeps"),
        ("", "sweeps = 5; temperature = 1; steps = 2", "only to a ramp"),
        ("", "sweeps = 5; temperature = [2, 1]; steps = 6", "more than `sweeps`"),
        ("", "sweeps = 5; temperature = [2, 0]; spacing = 'geometric'", "only a linear ramp"),
        (
            "",
            "sweeps = 5; temperature = 1; field = [0, 1]; spacing = 'linear'",
            "ramp of the temperature",
        ),
        ("; temperature = 3", ramp, "--temperature would never apply"),
        ("; field = 3", "sweeps = 5; temperature = 1; field = 1", "--field would never apply"),
        ("; sweeps = 9", ramp, "less than the 10"),
        ("; update = 'strip'", ramp, "too cold for strips"),
        ("; update = 'block'", ramp, "above 0"),
        ("; observe = 'relaxation'", ramp, "averages over the whole run"),
    ] {
        write(&folder, &format!("model = 'pm-j'; size = '8x8'{keys}"), &[stage]);
        assert_refused(&folder, 0, "run job.toml -o run.h5", cause);
    }
    folder.write("job.toml", "model = 'pm-j'\nsize = '8x8'\n[schedule]\nsweeps = 4");
    assert_refused(&folder, 2, "run job.toml -o run.h5", "under the heading [[schedule]]");
}
