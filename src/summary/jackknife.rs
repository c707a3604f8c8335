//! The jackknife over groups of unequal weight: blocks of one series, or sets of samples.

use super::estimate::{Estimate, blocks, mean};

/// Weighted sums of one quantity in independent groups.
#[derive(Default)]
pub struct Groups {
    /// The first value. Sums are taken about it, so that a tiny spread survives rounding.
    origin: Option<f64>,
    groups: Vec<Group>,
}

#[derive(Clone, Copy, Default)]
struct Group {
    weight: f64,
    sum: f64,
}

impl Groups {
    pub fn from_blocks(series: &[f64], count: usize) -> Self {
        let mut groups = Self::default();
        for (index, block) in blocks(series, count).enumerate() {
            groups.add(index, mean(block), block.len() as f64);
        }
        groups
    }

    /// Adds a value to a group, unless it is undefined.
    pub fn add(&mut self, group: usize, value: f64, weight: f64) {
        if self.groups.len() <= group {
            self.groups.resize(group + 1, Group::default());
        }
        if value.is_finite() {
            self.groups[group].weight += weight;
            self.groups[group].sum += weight * (value - *self.origin.get_or_insert(value));
        }
    }

    fn total(&self) -> Group {
        let add = |total: Group, group: &Group| Group {
            weight: total.weight + group.weight,
            sum: total.sum + group.sum,
        };
        self.groups.iter().fold(Group::default(), add)
    }

    fn mean_without(&self, total: Group, omitted: Group) -> f64 {
        self.origin.unwrap_or(f64::NAN)
            + (total.sum - omitted.sum) / (total.weight - omitted.weight)
    }
}

/// A function of the means of quantities that were grouped alike, with its error.
pub fn jackknife<const N: usize>(
    quantities: [&Groups; N],
    function: impl Fn([f64; N]) -> f64,
) -> Estimate {
    jackknife_of_any(&quantities, |means| function(std::array::from_fn(|index| means[index])))
}

/// The same, where their number is not known in advance.
pub fn jackknife_of_any(quantities: &[&Groups], function: impl Fn(&[f64]) -> f64) -> Estimate {
    let totals: Vec<Group> = quantities.iter().map(|groups| groups.total()).collect();
    let without = |group: Option<usize>| {
        let means = quantities.iter().zip(&totals).map(|(quantity, &total)| {
            let omitted = group.and_then(|group| quantity.groups.get(group));
            quantity.mean_without(total, omitted.copied().unwrap_or_default())
        });
        function(&means.collect::<Vec<_>>())
    };
    let mean = without(None);
    let (mut scatter, mut count) = (0.0, 0.0);
    for (index, group) in
        quantities[0].groups.iter().enumerate().filter(|(_, group)| group.weight > 0.0)
    {
        scatter += (totals[0].weight / group.weight - 1.0) * (without(Some(index)) - mean).powi(2);
        count += 1.0;
    }
    Estimate { mean, error: if count < 2.0 { f64::NAN } else { (scatter / count).sqrt() } }
}
