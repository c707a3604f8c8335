//! Prints the energy and the wrapping of the fully frustrated model's clusters at a few
//! temperatures: `cargo run --release --example cooling`.

use spinweld::{Error, Job, Simulation};

const JOB: &str = r#"
model = "fully-frustrated"
size = "64x64"
temperature = [2.0, 1.0, 0.6, 0.4]
thermalize = 200
observe = "clusters"
"#;

fn main() -> Result<(), Error> {
    let job = Job::from_toml(JOB)?;
    let mut simulation = Simulation::new(&job, 0)?;
    let (mut sums, mut measurements) = (vec![[0.0; 2]; job.temperatures().len()], 0.0);
    while measurements < 2000.0 {
        if !simulation.sweep() {
            continue;
        }
        measurements += 1.0;
        for (temperature, sums) in sums.iter_mut().enumerate() {
            for (sum, name) in sums.iter_mut().zip(["energy", "wrap_any"]) {
                *sum += simulation.observable(name, temperature).expect("the job measures it")[0];
            }
        }
    }
    println!("   T   energy  wrapping");
    for (temperature, [energy, wrapping]) in job.temperatures().iter().zip(sums) {
        println!(
            "{temperature:4.1}  {:7.4}  {:8.3}",
            energy / measurements,
            wrapping / measurements
        );
    }
    Ok(())
}
