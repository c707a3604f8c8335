//! `Ring::draw` samples the rows that the other tests vouch for.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::oracle::assert_identity;
use super::units::{cycle, gaussians};
use crate::weights::{Ring, Signs, Table};

/// Ties, a missing edge, and the weakest edge in each place.
fn strengths() -> Vec<[f64; 4]> {
    let mut gaussian = gaussians(10);
    let mut all = vec![[1.0; 4], [0.5, 1.0, 1.0, 1.0], [1.0, 0.0, 0.4, 2.0], [1.0, 0.7, 0.2, 0.2]];
    all.push([0.9, 1.1, 0.8, 0.6]);
    all.extend((0..5).map(|_| [(); 4].map(|()| gaussian().abs())));
    all
}

/// `derive` checks its tables, but nothing checks a ring that is formed on the fly.
#[test]
fn rows_meet_the_identity_for_any_signs() {
    let mut gaussian = gaussians(11);
    let random = (0..300).map(|_| [(); 4].map(|()| gaussian().abs()));
    for strengths in strengths().into_iter().chain(random) {
        for temperature in [0.1, 0.3, 1.0, 4.0, 100.0] {
            let ring = Ring::new(strengths, temperature);
            let mut rows: Vec<_> = (0..16).map(|mask| ring.row(mask)).collect();
            rows.iter_mut().for_each(|row| row.retain(|outcome| outcome.probability != 0.0));
            let table = Table { rows, method: "ring" };
            assert_identity(&cycle(&strengths), temperature, Signs::Any, &table);
        }
    }
}

#[test]
fn draws_follow_the_rows() {
    const DRAWS: usize = 20_000;
    let mut rng = Pcg64::seed_from_u64(12);
    let (mut chi_square, mut freedom) = (0.0, 0.0);
    for strengths in strengths() {
        for temperature in [0.0, 0.7, 2.5] {
            let ring = Ring::new(strengths, temperature);
            for mask in 0..16 {
                let (mut counts, mut due) = ([0.0; 16], [0.0; 16]);
                for _ in 0..DRAWS {
                    counts[usize::from(ring.draw(mask, rng.next_u64()))] += 1.0;
                }
                for outcome in ring.row(mask) {
                    due[usize::from(outcome.bonds)] = outcome.probability * DRAWS as f64;
                }
                for (count, due) in counts.into_iter().zip(due) {
                    if due >= 10.0 {
                        chi_square += (count - due) * (count - due) / due;
                        freedom += 1.0;
                    } else {
                        // Too rare for chi-square. Chance breaks this bound less than once in 10⁴.
                        assert!(count <= if due < 1e-6 { 0.0 } else { 3.0 * due + 4.0 });
                    }
                }
                freedom -= 1.0;
            }
        }
    }
    let deviations = (chi_square - freedom) / f64::sqrt(2.0 * freedom);
    assert!(deviations.abs() < 4.0, "chi-square {chi_square} on {freedom} degrees of freedom");
}

#[test]
fn extreme_words_draw_only_what_the_row_allows() {
    for strengths in strengths() {
        for temperature in [0.0, 0.01, 1.0, 1e6] {
            let ring = Ring::new(strengths, temperature);
            for (mask, word) in (0..16).flat_map(|mask| [(mask, 0), (mask, u64::MAX)]) {
                let bonds = u16::from(ring.draw(mask, word));
                let row = ring.row(mask);
                assert!(row.iter().any(|each| each.bonds == bonds && each.probability > 0.0));
            }
        }
    }
}
