//! Which columns hold the two sites and the weight, by their titles.

use super::words::{cells, words};

const SITES: [[&str; 2]; 17] = [
    ["i", "j"],
    ["u", "v"],
    ["a", "b"],
    ["source", "target"],
    ["src", "dst"],
    ["from", "to"],
    ["start", "end"],
    ["row", "col"],
    ["row", "column"],
    ["node1", "node2"],
    ["site1", "site2"],
    ["spin1", "spin2"],
    ["nodei", "nodej"],
    ["sitei", "sitej"],
    ["i1", "i2"],
    ["n1", "n2"],
    ["s1", "s2"],
];
pub const WEIGHTS: [&str; 12] = [
    "w",
    "wij",
    "weight",
    "weights",
    "j",
    "jij",
    "coupling",
    "couplings",
    "strength",
    "value",
    "v",
    "data",
];
/// What pandas and others call the number of a row.
const INDICES: [&str; 4] = ["", "index", "id", "unnamed0"];

#[derive(Clone)]
pub struct ColumnOrder {
    pub sites: [usize; 2],
    pub weight: usize,
    pub titles: Vec<String>,
    /// Where it parts the titles, an empty cell is a column too.
    pub delimiter: Option<char>,
}

/// `Weight (meV)` is `weight`, and `J_ij` is `jij`.
pub fn bare(title: &str) -> String {
    let name = title.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

fn delimiter_of(text: &str) -> Option<char> {
    [';', '\t', ','].into_iter().find(|&letter| text.contains(letter))
}

/// The cells of a line of titles, up to the last that is not empty.
pub fn titles(text: &str) -> Vec<&str> {
    let mut titles = match delimiter_of(text) {
        Some(delimiter) => cells(text, |letter| letter == delimiter).collect(),
        None => words(text),
    };
    while titles.pop_if(|title| title.is_empty()).is_some() {}
    titles
}

impl ColumnOrder {
    pub fn plain() -> ColumnOrder {
        ColumnOrder {
            sites: [0, 1],
            weight: 2,
            titles: ["i", "j", "w"].map(String::from).into(),
            delimiter: None,
        }
    }

    /// From a line of titles, if they are known. In a comment, which may say anything, all three must be.
    pub fn of_line(text: &str, is_comment: bool) -> Option<ColumnOrder> {
        let delimiter = delimiter_of(text);
        let mut titles = titles(text);
        // pandas saves a table without titles like this.
        if titles == ["", "0", "1", "2"] {
            titles = vec!["", "i", "j", "w"];
        }
        let may_guess = !is_comment && delimiter.is_some();
        ColumnOrder::named(&titles, may_guess).map(|columns| ColumnOrder { delimiter, ..columns })
    }

    /// With `may_guess`, the last of the three roles goes to the columns that are left.
    pub fn named(titles: &[impl AsRef<str>], may_guess: bool) -> Option<ColumnOrder> {
        let titles: Vec<String> = titles.iter().map(|title| title.as_ref().into()).collect();
        let names: Vec<String> = titles.iter().map(|title| bare(title)).collect();
        // Of `J` and `j`, the second is the site.
        let place = |name: &str| {
            titles
                .iter()
                .position(|title| title == name)
                .or_else(|| names.iter().position(|each| each == name))
        };
        // In `I,J,j` the sites are the two capitals that stand together.
        let pair_of = |&[first, second]: &[&str; 2]| {
            let start = place(first)?;
            let is_next =
                titles[start] != first && names.get(start + 1).is_some_and(|name| name == second);
            Some([start, if is_next { start + 1 } else { place(second)? }])
        };
        let pair = SITES.iter().find_map(pair_of);
        let is_free = |column: &usize| {
            !INDICES.contains(&&names[*column][..])
                && pair.is_none_or(|pair| !pair.contains(column))
        };
        let free: Vec<usize> = (0..names.len()).filter(is_free).collect();
        let (weights, others): (Vec<usize>, Vec<usize>) =
            free.iter().partition(|&&column| WEIGHTS.contains(&&names[column][..]));
        let (sites, weight) = match (pair, &weights[..], &others[..]) {
            (Some(pair), &[weight], _) => (pair, weight),
            (Some(pair), [], &[weight]) if may_guess => (pair, weight),
            (None, &[weight], &[first, second]) if may_guess => ([first, second], weight),
            _ => return None,
        };
        Some(ColumnOrder { sites, weight, titles, delimiter: None })
    }

    /// The two sites and the weight of a row, if it has these columns.
    pub fn pick<'a>(&self, text: &'a str, words: &[&'a str]) -> Option<[&'a str; 3]> {
        let (count, places) = (self.titles.len(), [self.sites[0], self.sites[1], self.weight]);
        if words.len() == count {
            return Some(places.map(|place| words[place]));
        }
        let delimiters = [';', '\t', ',']
            .into_iter()
            .filter(|&letter| self.delimiter.is_none_or(|own| own == letter));
        let mut rows = delimiters
            .filter(|_| count > 3)
            .map(|delimiter| cells(text, move |letter| letter == delimiter).collect::<Vec<_>>());
        let row =
            rows.find(|row| row.len() >= count && row[count..].iter().all(|cell| cell.is_empty()))?;
        Some(places.map(|place| row[place]))
    }

    /// The same after a first column without a title, in which R and pandas number the rows.
    pub fn after_index(&self) -> ColumnOrder {
        let titles = [String::new()].into_iter().chain(self.titles.iter().cloned()).collect();
        ColumnOrder {
            sites: self.sites.map(|place| place + 1),
            weight: self.weight + 1,
            titles,
            ..*self
        }
    }

    /// Nothing for the usual order.
    pub fn manner(&self) -> Option<String> {
        let title = |place: usize| &self.titles[place];
        (self.sites != [0, 1] || self.titles.len() > 3).then(|| {
            format!(
                "with the sites under `{}` and `{}` and the weight under `{}`",
                title(self.sites[0]),
                title(self.sites[1]),
                title(self.weight)
            )
        })
    }
}
