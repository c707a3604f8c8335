//! The summary as tables for a terminal.

use std::fmt::{self, Formatter};

use super::estimate::RunningRatio;
use super::history::{Age, Basics, History};
use super::{Observed, Point, Summary};
use crate::text::{counted, rounded};

/// Observables side by side in one table; more would not fit a terminal.
const COLUMNS: usize = 5;
/// The observables whose τ is shown when there are several temperatures.
const TIMED: [&str; 4] = ["energy", "abs_magnetization", "overlap_squared", "largest_cluster"];
const MOST_LISTED_SAMPLES: usize = 8;

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.write_heading(out)?;
        match &self.points[..] {
            _ if self.samples == 0 => {}
            points if !self.is_stationary => {
                points.iter().try_for_each(|point| write_history(out, point))?
            }
            [point] => write_point(out, point)?,
            points => write_scan(out, points)?,
        }
        write_correlations(out, &self.points)?;
        write_relaxation(out, &self.points)?;
        if let Some(tempering) = &self.tempering {
            let rows = tempering.swaps.iter().map(|pair| {
                let [from, to] = pair.temperatures.map(temperature);
                vec![from, to, rounded(pair.acceptance, 3)]
            });
            let caption = format!(
                "Tempering: {}, summed over all {} configurations (samples x temperatures x replicas)",
                counted(tempering.round_trips, "round trip"),
                tempering.configurations
            );
            write_table(out, &caption, &["T", "next T", "acceptance"], rows)?;
        }
        self.write_lowest_energy(out)?;
        if !self.warnings.is_empty() {
            writeln!(out)?;
        }
        self.warnings.iter().try_for_each(|warning| writeln!(out, "warning: {warning}"))
    }
}

impl Summary {
    fn write_heading(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}{}", self.title, if self.complete { "" } else { " (unfinished)" })?;
        let errors = match (self.samples, self.has_particular_couplings) {
            (0, _) => return Ok(()),
            (1, true) => "errors are thermal, for these couplings only",
            (1, false) if !self.is_stationary => "errors are across replicas",
            (1, false) => "errors account for autocorrelation",
            _ if self.averages_disorder => "errors are across samples, each with its own couplings",
            _ => {
                "all samples have the same couplings, so errors are thermal and this is no disorder average"
            }
        };
        let (samples, replicas) =
            (counted(self.samples as u64, "sample"), counted(self.replicas as u64, "replica"));
        let state = if self.is_stationary { "after thermalisation" } else { "out of equilibrium" };
        writeln!(
            out,
            "{samples}, {replicas}, {} {state}; {errors}",
            counted(self.sweeps, "sweep")
        )?;
        if self.discarded > 0 {
            writeln!(
                out,
                "The first {} left out",
                counted(self.discarded, "sweep") + if self.discarded == 1 { " is" } else { " are" }
            )?;
        }
        if !self.left_out.is_empty() {
            writeln!(out, "So are the totals that include them: {}", self.left_out.join(", "))?;
        }
        if self.spans {
            writeln!(
                out,
                "The boundaries are open, so wrap_x and its like say whether a cluster spans the lattice"
            )?;
        }
        self.measured_move
            .iter()
            .try_for_each(|name| writeln!(out, "Clusters are those of the {name} move"))
    }

    fn write_lowest_energy(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.lowest_energy.len() <= MOST_LISTED_SAMPLES {
            let rows = self.lowest_energy.iter().map(|lowest| {
                vec![
                    lowest.sample.to_string(),
                    rounded(lowest.per_spin, 9),
                    rounded(lowest.total, 13),
                ]
            });
            return write_table(out, "Lowest energy seen", &["sample", "per spin", "total"], rows);
        }
        let mut average = RunningRatio::default();
        self.lowest_energy.iter().for_each(|lowest| average.add(lowest.per_spin));
        writeln!(
            out,
            "\nLowest energy seen: {} per spin on average; --json lists each sample",
            average.estimate()
        )
    }
}

fn write_point(out: &mut Formatter<'_>, point: &Point) -> fmt::Result {
    let rows = (point.observables.0.iter()).map(|(name, observed)| {
        vec![name.to_string(), observed.estimate.to_string(), rounded(observed.tau, 3)]
    });
    write_table(
        out,
        &format!("T = {}", temperature(point.temperature)),
        &["observable", "mean(error)", "tau/sweeps"],
        rows,
    )
}

fn write_scan(out: &mut Formatter<'_>, points: &[Point]) -> fmt::Result {
    let names: Vec<&str> = points
        .iter()
        .take(1)
        .flat_map(|point| &point.observables.0)
        .map(|(name, _)| *name)
        .collect();
    let mut write_columns = |caption: &str, names: &[&str], cell: fn(&Observed) -> String| {
        let rows = points.iter().map(|point| {
            let cells = point
                .observables
                .0
                .iter()
                .filter(|(name, _)| names.contains(name))
                .map(|(_, value)| cell(value));
            [temperature(point.temperature)].into_iter().chain(cells).collect()
        });
        write_table(out, caption, &[&["T"], names].concat(), rows)
    };
    let tables = names.len().div_ceil(COLUMNS).max(1);
    for names in names.chunks(names.len().div_ceil(tables).max(1)) {
        write_columns("", names, |observed| observed.estimate.to_string())?;
    }
    let timed: Vec<&str> = names.into_iter().filter(|name| TIMED.contains(name)).collect();
    write_columns("Autocorrelation times in sweeps", &timed, |observed| rounded(observed.tau, 3))
}

fn write_history(out: &mut Formatter<'_>, point: &Point) -> fmt::Result {
    let (History { ageing, schedule }, start) = (&point.history, temperature(point.temperature));
    let cells = |basics: &Basics| {
        let conditions =
            basics.temperature.into_iter().chain(basics.field).map(|value| rounded(value, 4));
        conditions
            .chain([basics.energy, basics.magnetization].map(|it| it.to_string()))
            .collect::<Vec<_>>()
    };
    let all_titles = ["T", "field", "energy", "magnetization"];
    let rows = schedule.iter().map(|window| {
        let sweeps = format!("{}-{}", window.first_sweep, window.last_sweep);
        [vec![window.stage.to_string(), sweeps], cells(&window.basics)].concat()
    });
    let caption = format!("Means along the schedule, from T = {start}");
    write_table(out, &caption, &[&["stage", "sweeps"], &all_titles[..]].concat(), rows)?;

    let Some(last) = ageing.last() else { return Ok(()) };
    let waited: Vec<String> =
        last.two_time_overlap.iter().map(|it| format!("C(t_w={})", it.waiting_time)).collect();
    let mut titles =
        [&["sweep"], &all_titles[all_titles.len() - cells(&last.basics).len()..], &["xi_12"]]
            .concat();
    titles.extend(waited.iter().map(String::as_str));
    let is_shown = |age: &&Age| {
        age.sweep.is_power_of_two() || age.sweep == last.sweep || age.basics.field.is_some()
    };
    let rows = ageing.iter().filter(is_shown).map(|age| {
        let mark = if age.concerns.is_empty() { "" } else { "(!) " };
        // Six digits would look exact, where leaving out one replica leaves no length at all.
        let length = if age.xi_12.mean.is_finite() && age.xi_12.error.is_nan() {
            format!("{}(?)", rounded(age.xi_12.mean, 3))
        } else {
            age.xi_12.to_string()
        };
        let overlaps = age.two_time_overlap.iter().map(|it| it.estimate.to_string()).collect();
        [vec![age.sweep.to_string()], cells(&age.basics), vec![format!("{mark}{length}")], overlaps]
            .concat()
    });
    write_table(
        out,
        &format!("Ageing from T = {start}; --json has every time, and C4"),
        &titles,
        rows,
    )
}

fn write_correlations(out: &mut Formatter<'_>, points: &[Point]) -> fmt::Result {
    let rows = points.iter().flat_map(|point| {
        let shown = point
            .distributions
            .correlations
            .iter()
            .filter(|entry| entry.distance.is_power_of_two());
        shown.map(|entry| {
            let values =
                [entry.correlation, entry.connectedness, entry.parallel, entry.antiparallel];
            let labels = [
                temperature(point.temperature),
                entry.axis.to_string(),
                entry.distance.to_string(),
            ];
            labels.into_iter().chain(values.map(|value| value.to_string())).collect()
        })
    });
    let titles = ["T", "axis", "r", "correlation", "connectedness", "parallel", "antiparallel"];
    write_table(out, "Correlations at powers of two; --json has every distance", &titles, rows)
}

fn write_relaxation(out: &mut Formatter<'_>, points: &[Point]) -> fmt::Result {
    let rows = points.iter().flat_map(|point| {
        point.distributions.relaxation.iter().map(|entry| {
            let (overlap, squared) = (entry.overlap.to_string(), entry.overlap_squared.to_string());
            vec![temperature(point.temperature), entry.lag.to_string(), overlap, squared]
        })
    });
    write_table(out, "Relaxation", &["T", "lag", "q(t)", "q(t)^2"], rows)
}

/// Writes aligned columns after a blank line, or nothing if there are no rows.
fn write_table(
    out: &mut Formatter<'_>,
    caption: &str,
    titles: &[&str],
    rows: impl Iterator<Item = Vec<String>>,
) -> fmt::Result {
    let lines: Vec<Vec<String>> =
        [titles.iter().map(|title| title.to_string()).collect()].into_iter().chain(rows).collect();
    if lines.len() == 1 {
        return Ok(());
    }
    writeln!(out)?;
    if !caption.is_empty() {
        writeln!(out, "{caption}")?;
    }
    let width = |column: usize| {
        lines.iter().filter_map(|line| line.get(column)).map(String::len).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..titles.len()).map(width).collect();
    for line in &lines {
        for (column, (cell, &width)) in line.iter().zip(&widths).enumerate() {
            if column == 0 {
                write!(out, "{cell:<width$}")?
            } else {
                write!(out, "  {cell:>width$}")?
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn temperature(value: f64) -> String {
    if value.is_infinite() { "inf".into() } else { rounded(value, 7) }
}
