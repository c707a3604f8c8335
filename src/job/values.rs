//! The parsers of single values. Each error says what was expected.

use std::ops::RangeInclusive;

use super::names::one_of;

type Parsed<T> = Result<T, String>;

const MOST_TEMPERATURES: u64 = 10_000;

pub fn list<T>(item: impl Fn(&str) -> Parsed<T>) -> impl Fn(&str) -> Parsed<Vec<T>> {
    move |text| text.split(',').filter(|_| !text.is_empty()).map(|each| item(each.trim())).collect()
}

/// An item, or `item*count`.
pub fn repeated<T: Clone>(item: impl Fn(&str) -> Parsed<T>) -> impl Fn(&str) -> Parsed<Vec<T>> {
    move |text| {
        let (name, count) = text.split_once('*').unwrap_or((text, "1"));
        let count =
            whole(1..=100)(count.trim()).map_err(|problem| format!("after the *, {problem}"))?;
        Ok(vec![item(name.trim())?; count as usize])
    }
}

/// Also takes 1e6 and 1_000_000.
pub fn whole(range: RangeInclusive<u64>) -> impl Fn(&str) -> Parsed<u64> {
    move |text| {
        let exact = |value: &f64| value.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(value);
        let digits = text.replace('_', "");
        let value = digits
            .parse()
            .ok()
            .or_else(|| digits.parse().ok().filter(exact).map(|value: f64| value as u64));
        let expected =
            || format!("expected a whole number from {} to {}", range.start(), range.end());
        value.filter(|value| range.contains(value)).ok_or_else(expected)
    }
}

pub fn real(range: RangeInclusive<f64>) -> impl Fn(&str) -> Parsed<f64> {
    move |text| {
        let expected = || format!("expected a number from {} to {}", range.start(), range.end());
        // Adding zero turns −0 into 0.
        text.parse()
            .ok()
            .filter(|value| range.contains(value))
            .map(|value: f64| value + 0.0)
            .ok_or_else(expected)
    }
}

pub fn size(text: &str) -> Parsed<Vec<u64>> {
    let extent = |each: &str| {
        whole(2..=1 << 31)(each.trim()).map_err(|problem| format!("for each extent, {problem}"))
    };
    let extents: Vec<&str> = text.split(['x', 'X', '×']).collect();
    let words: Vec<&str> = text.split([',', ' ']).filter(|word| !word.is_empty()).collect();
    let are_numbers = words.iter().all(|word| word.parse::<u64>().is_ok());
    let example = match words[..] {
        _ if text.contains(',') && !are_numbers => return Err("expected one size".into()),
        _ if (2..=3).contains(&extents.len()) => return extents.into_iter().map(extent).collect(),
        [side] if are_numbers => format!("{side}x{side} or {side}x{side}x{side}"),
        [first, second, ..] if are_numbers => format!(
            "{}. Several sizes are written {first}x{first},{second}x{second}",
            words[..words.len().min(3)].join("x")
        ),
        _ => "64x32 or 16x16x16".into(),
    };
    Err(format!("expected two or three extents, as in {example}"))
}

pub fn sizes(text: &str) -> Parsed<Vec<Vec<u64>>> {
    if !text.contains(['x', 'X', '×']) {
        return Ok(vec![size(text)?]);
    }
    let all = list(size)(text)?;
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

pub fn temperatures(text: &str) -> Parsed<Vec<f64>> {
    let one = |each: &str| {
        real(0.0..=f64::MAX)(each.trim()).map_err(|_| {
            format!("a temperature is a finite number that is not negative, unlike `{each}`")
        })
    };
    ladders(text, one)
}

/// The temperatures, from their inverses.
pub fn betas(text: &str) -> Parsed<Vec<f64>> {
    let one = |each: &str| {
        real(1e-300..=f64::MAX)(each.trim()).map_err(|_| {
            format!("an inverse temperature is a finite number above 0, unlike `{each}`")
        })
    };
    Ok(ladders(text, one)?.into_iter().map(f64::recip).collect())
}

/// A list of numbers, and of ladders `first:last:count[:geometric]`.
fn ladders(text: &str, one: impl Fn(&str) -> Parsed<f64>) -> Parsed<Vec<f64>> {
    let ladder = |item: &str| match item.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [single] => Ok(vec![one(single)?]),
        [first, last, count, ref spacing @ ..] if spacing.len() < 2 => {
            let count = whole(2..=MOST_TEMPERATURES)(count)
                .map_err(|problem| format!("for the count, {problem}"))?;
            let spacings = [("linear", false), ("geometric", true)];
            let is_geometric = spacing.first().map_or(Ok(false), |word| one_of(&spacings)(word))?;
            let (first, last, gaps) = (one(first)?, one(last)?, (count - 1) as f64);
            if is_geometric && first.min(last) == 0.0 {
                return Err("a geometric ladder cannot reach 0".into());
            }
            let rung = |step: f64| match is_geometric {
                true => first * libm::pow(last / first, step / gaps),
                false => first + (last - first) / gaps * step,
            };
            // Rounding to twelve digits makes 1.0:2.0:11 hold 1.3, as typed.
            let inner = |step: u64| one(&format!("{:.11e}", rung(step as f64)));
            [Ok(first)].into_iter().chain((1..count - 1).map(inner)).chain([Ok(last)]).collect()
        }
        _ => Err("a range is first:last:count, or first:last:count:geometric".into()),
    };
    let words: Vec<&str> = text.split_whitespace().collect();
    if words.len() > 1 && words.iter().all(|word| one(word).is_ok()) {
        return Err(format!("a list has commas, as in {}", words.join(",")));
    }
    let all = list(ladder)(text)?.concat();
    if !(1..=MOST_TEMPERATURES).contains(&(all.len() as u64)) {
        return Err(format!("expected 1 to {MOST_TEMPERATURES} temperatures"));
    }
    first_repeat(&all)
        .map(|value| format!("{value} is listed twice; for independent copies use --replicas"))
        .map_or(Ok(all), Err)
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
        seconds += number.trim().parse::<f64>().ok()? * one_of(&units)(unit).ok()?;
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
    fn temperatures_come_as_lists_and_ranges() {
        assert_eq!(temperatures("1.0:1.3:4, 2").unwrap(), [1.0, 1.1, 1.2, 1.3, 2.0]);
        assert_eq!(temperatures("-0").unwrap()[0].to_bits(), 0);
        for bad in ["", "-1", "nan", "inf", "1,,2", "1:2", "1:2:1", "1:2:2.5", "1,1", "1:1:3"] {
            assert!(temperatures(bad).is_err(), "{bad}");
        }
        assert_eq!(temperatures("0.2:1.6:4:geometric").unwrap(), [0.2, 0.4, 0.8, 1.6]);
        assert_eq!(betas("0.5:2:4").unwrap(), [2.0, 1.0, 1.0 / 1.5, 0.5]);
        assert!(betas("0").is_err() && temperatures("0:1:3:geometric").is_err());
    }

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

    #[test]
    fn whole_numbers_are_exact() {
        assert_eq!(whole(0..=u64::MAX)("1e6"), Ok(1_000_000));
        assert_eq!(whole(0..=u64::MAX)("18446744073709551615"), Ok(u64::MAX));
        for bad in ["1.5", "-1", "1e19", "18446744073709551616", ""] {
            assert!(whole(0..=u64::MAX)(bad).is_err(), "{bad}");
        }
    }
}
