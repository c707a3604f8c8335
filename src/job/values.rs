//! The parsers of single values. Each error says what was expected.

use std::ops::RangeInclusive;

use toml::Value;

use super::names::one_of;

pub type Parsed<T> = Result<T, String>;

const MOST_TEMPERATURES: u64 = 10_000;

const TIMES: [char; 3] = ['x', 'X', '×'];

/// As a flag would spell it, with `separator` between the items of a list.
pub fn spelled(value: &Value, separator: &str) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            items.iter().map(|item| spelled(item, separator)).collect::<Vec<_>>().join(separator)
        }
        _ => value.to_string(),
    }
}

pub fn text(value: &Value) -> String {
    spelled(value, ",").trim().into()
}

/// Those of a list, or of a text with commas. Any other value is a list of one.
pub fn items(value: &Value) -> Vec<Value> {
    match value {
        Value::Array(list) => list.iter().flat_map(items).collect(),
        Value::String(text) if text.trim().is_empty() => Vec::new(),
        Value::String(text) => text.split(',').map(|item| item.trim().into()).collect(),
        _ => vec![value.clone()],
    }
}

/// Also takes 1e6 and 1_000_000.
pub fn whole(given: &Value, range: RangeInclusive<u64>) -> Parsed<u64> {
    let exact = |value: f64| {
        (value.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(&value)).then_some(value as u64)
    };
    let number = match *given {
        Value::Integer(number) => number.try_into().ok(),
        Value::Float(number) => exact(number),
        _ => {
            let digits = text(given).replace('_', "");
            digits.parse().ok().or_else(|| exact(digits.parse().ok()?))
        }
    };
    let expected = || format!("expected a whole number from {} to {}", range.start(), range.end());
    number.filter(|number| range.contains(number)).ok_or_else(expected)
}

pub fn real(given: &Value, range: RangeInclusive<f64>) -> Parsed<f64> {
    let number = match *given {
        Value::Integer(number) => Some(number as f64),
        Value::Float(number) => Some(number),
        // Papers and web pages have the typographic minus.
        _ => text(given).replace('\u{2212}', "-").parse().ok(),
    };
    let expected = || format!("expected a number from {} to {}", range.start(), range.end());
    // Adding zero turns −0 into 0.
    number.filter(|number| range.contains(number)).map(|number| number + 0.0).ok_or_else(expected)
}

/// `[8, 8]` is one size, and `"8x8,16x16"`, `["8x8", "16x16"]` and `[[8, 8], [16, 16]]` are two.
pub fn each_size(given: &Value) -> Vec<Value> {
    let is_size =
        |item: &Value| item.is_array() || item.as_str().is_some_and(|text| text.contains(TIMES));
    match given {
        Value::Array(list) if !list.is_empty() && list.iter().all(is_size) => {
            list.iter().flat_map(each_size).collect()
        }
        Value::String(_) if is_size(given) => items(given),
        _ => vec![given.clone()],
    }
}

pub fn size(given: &Value) -> Parsed<Vec<u64>> {
    let typed = spelled(given, "x");
    let extents: Vec<Value> =
        given.as_array().cloned().unwrap_or_else(|| typed.split(TIMES).map(Value::from).collect());
    let extent = |each: &Value| {
        whole(each, 2..=1 << 31).map_err(|problem| format!("for each extent, {problem}"))
    };
    let words: Vec<&str> = typed.split([',', ' ']).filter(|word| !word.is_empty()).collect();
    let are_numbers = words.iter().all(|word| word.parse::<u64>().is_ok());
    let is_one = |each: &&Value| whole(each, 1..=1).is_ok();
    let others: Vec<String> = extents.iter().filter(|each| !is_one(each)).map(text).collect();
    if let (3, [first, second]) = (extents.len(), &others[..]) {
        return Err(format!(
            "each extent is 2 or more; for a single layer, write two extents, as in {first}x{second}"
        ));
    }
    let example = match words[..] {
        _ if typed.contains(',') && !are_numbers => return Err("expected one size".into()),
        _ if (2..=3).contains(&extents.len()) => return extents.iter().map(extent).collect(),
        [side] if are_numbers => format!("{side}x{side} or {side}x{side}x{side}"),
        [first, second, ..] if are_numbers => format!(
            "{}. Several sizes are written {first}x{first},{second}x{second}",
            words[..words.len().min(3)].join("x")
        ),
        _ => "64x32 or 16x16x16".into(),
    };
    Err(format!("expected two or three extents, as in {example}"))
}

pub fn sizes(given: &Value) -> Parsed<Vec<Vec<u64>>> {
    let all = each_size(given).iter().map(size).collect::<Parsed<Vec<_>>>()?;
    first_repeat(&all)
        .map(|size| format!("{} is listed twice", size_text(size)))
        .map_or(Ok(all), Err)
}

fn first_repeat<T: PartialEq>(all: &[T]) -> Option<&T> {
    (1..all.len()).find(|&index| all[..index].contains(&all[index])).map(|index| &all[index])
}

pub fn size_text(extents: &[u64]) -> String {
    extents.iter().map(u64::to_string).collect::<Vec<_>>().join("x")
}

/// A list of numbers from `least` on, as `rule` says in words, and of ladders `first:last:count[:geometric]`.
pub fn ladders(given: &Value, least: f64, rule: &str) -> Parsed<Vec<f64>> {
    let one = |each: &Value| {
        real(each, least..=f64::MAX).map_err(|_| format!("{rule}, unlike `{}`", text(each)))
    };
    let ladder = |item: &Value| {
        let parts: Vec<Value> = match item.as_str() {
            Some(text) => text.split(':').map(Value::from).collect(),
            None => vec![item.clone()],
        };
        match &parts[..] {
            [single] => Ok(vec![one(single)?]),
            [first, last, count, spacing @ ..] if spacing.len() < 2 => {
                let count = whole(count, 2..=MOST_TEMPERATURES)
                    .map_err(|problem| format!("for the count, {problem}"))?;
                let spacings = ["linear", "geometric"];
                let spacing =
                    spacing.first().map_or(Ok(0), |word| one_of(&text(word), &spacings))?;
                rungs(one(first)?, one(last)?, count, spacings[spacing] == "geometric")?
                    .iter()
                    .map(one)
                    .collect()
            }
            _ => Err("a range is first:last:count, or first:last:count:geometric".into()),
        }
    };
    let words: Vec<&str> = given.as_str().unwrap_or_default().split_whitespace().collect();
    if words.len() > 1 && words.iter().all(|&word| one(&word.into()).is_ok()) {
        return Err(format!("a list has commas, as in {}", words.join(",")));
    }
    let all = items(given).iter().map(ladder).collect::<Parsed<Vec<_>>>()?.concat();
    if !(1..=MOST_TEMPERATURES).contains(&(all.len() as u64)) {
        return Err(format!("expected 1 to {MOST_TEMPERATURES} temperatures"));
    }
    first_repeat(&all)
        .map(|value| format!("{value} is listed twice; for independent copies use --replicas"))
        .map_or(Ok(all), Err)
}

fn rungs(first: f64, last: f64, count: u64, is_geometric: bool) -> Parsed<Vec<Value>> {
    if is_geometric && first.min(last) == 0.0 {
        return Err("a geometric ladder cannot reach 0".into());
    }
    let gaps = (count - 1) as f64;
    let rung = |step: f64| match is_geometric {
        true => first * libm::pow(last / first, step / gaps),
        false => first + (last - first) / gaps * step,
    };
    // Rounding to twelve digits makes 1.0:2.0:11 hold 1.3, as typed.
    let inner = (1..count - 1).map(|step| format!("{:.11e}", rung(step as f64)).into());
    Ok([first.into()].into_iter().chain(inner).chain([last.into()]).collect())
}

/// Seconds, from `90s`, `1h30m`, `2d`, or Slurm's `MM:SS`, `HH:MM:SS`, `D-HH`, `D-HH:MM`, `D-HH:MM:SS`.
pub fn duration(text: &str) -> Parsed<f64> {
    let seconds =
        if text.contains([':', '-']) { slurm_duration(text) } else { unit_duration(text) };
    let expected = || {
        "expected a time above zero with a unit, such as 30s, 10m or 2h, or as 1-12:00:00".into()
    };
    seconds.filter(|seconds| (1e-3..1e10).contains(seconds)).ok_or_else(expected)
}

fn slurm_duration(text: &str) -> Option<f64> {
    let (days, clock) =
        text.split_once('-').map_or((None, text), |(days, clock)| (Some(days), clock));
    let number = |part: &str| part.parse::<u32>().ok().map(f64::from);
    let parts: Vec<f64> = clock.split(':').map(number).collect::<Option<_>>()?;
    let units =
        if days.is_none() && parts.len() == 2 { &[60.0, 1.0][..] } else { &[3600.0, 60.0, 1.0] };
    let clock: f64 =
        parts.iter().zip(units.get(..parts.len())?).map(|(part, unit)| part * unit).sum();
    Some(86400.0 * days.map_or(Some(0.0), number)? + clock)
}

fn unit_duration(mut text: &str) -> Option<f64> {
    let mut seconds = 0.0;
    while !text.is_empty() {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (unit, rest) =
            rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let units =
            [("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("d", 86400.0)];
        let (_, length) = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
        seconds += number.trim().parse::<f64>().ok()? * length;
        text = rest;
    }
    Some(seconds)
}

/// Bytes, from `500M` or `4GiB`, in powers of 1024 as in Slurm.
pub fn bytes(text: &str) -> Parsed<f64> {
    let number = text.trim_end_matches(['i', 'B']);
    let scaled = |(power, unit): (i32, char)| {
        Some(number.strip_suffix(unit)?.trim().parse::<f64>().ok()? * 1024f64.powi(power))
    };
    let bytes = (1..).zip(['K', 'M', 'G', 'T']).find_map(scaled);
    bytes
        .filter(|bytes| *bytes > 0.0)
        .ok_or_else(|| "expected a size with a unit, such as 500M or 4G".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_come_with_units_or_as_in_slurm() {
        let good = [
            ("30s", 30.0),
            ("1h30m", 5400.0),
            ("0.5m", 30.0),
            ("10:30", 630.0),
            ("2:00:01", 7201.0),
            ("1-12", 129600.0),
            ("1-0:30", 88200.0),
        ];
        good.into_iter()
            .for_each(|(text, seconds)| assert_eq!(duration(text), Ok(seconds), "{text}"));
        for bad in ["", "10", "0s", "-5s", "5x", "1:2:3:4", "nans", "1h30"] {
            assert!(duration(bad).is_err(), "{bad}");
        }
    }
}
