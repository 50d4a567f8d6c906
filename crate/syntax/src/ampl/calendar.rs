//! MathProg's `str2time` and `time2str`. A time is the seconds since 1970 began, in the Gregorian calendar and UTC.

const DAY: i64 = 86_400;
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const YEARS: std::ops::RangeInclusive<i64> = 1..=4000;

/// Days since 1970 began. Counting years from March puts the leap day last.
fn day_number(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month <= 2 { (year - 1, month + 9) } else { (year, month - 3) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469
}

fn date(days: i64) -> (i64, i64, i64) {
    let latest = 1971 + days.div_euclid(if days < 0 { 366 } else { 365 });
    let year = (0..=latest).rev().find(|&year| day_number(year, 1, 1) <= days).unwrap_or(0);
    let month = (1..=12).rev().find(|&month| day_number(year, month, 1) <= days).unwrap_or(1);
    (year, month, days - day_number(year, month, 1) + 1)
}

pub fn format(time: f64, pattern: &str) -> Result<String, String> {
    let seconds = time.round() as i64;
    let (days, clock) = (seconds.div_euclid(DAY), seconds.rem_euclid(DAY));
    if !(day_number(*YEARS.start(), 1, 1)..=day_number(*YEARS.end(), 12, 31)).contains(&days) {
        return Err("this time is not in the years 1 to 4000".to_owned());
    }
    let ((year, month, day), weekday) = (date(days), (days + 3).rem_euclid(7));
    let (hour, minute, second) = (clock / 3600, clock / 60 % 60, clock % 60);
    let (month_name, weekday_name) = (MONTHS[month as usize - 1], WEEKDAYS[weekday as usize]);
    let day_of_year = days - day_number(year, 1, 1);
    // An ISO 8601 week belongs to the year of its Thursday.
    let thursday = days - weekday + 3;
    let week_year = date(thursday).0;
    let (mut text, mut letters) = (String::new(), pattern.chars());
    while let Some(letter) = letters.next() {
        if letter != '%' {
            text.push(letter);
            continue;
        }
        let two = |number: i64| format!("{number:02}");
        text += &match letters.next().unwrap_or(' ') {
            'a' => weekday_name[..3].to_owned(),
            'A' => weekday_name.to_owned(),
            'b' | 'h' => month_name[..3].to_owned(),
            'B' => month_name.to_owned(),
            'C' => two(year / 100),
            'd' => two(day),
            'D' => format!("{month:02}/{day:02}/{:02}", year % 100),
            'e' => format!("{day:2}"),
            'F' => format!("{year:04}-{month:02}-{day:02}"),
            'g' => two(week_year % 100),
            'G' => format!("{week_year:04}"),
            'H' => two(hour),
            'I' => two((hour + 11) % 12 + 1),
            'j' => format!("{:03}", day_of_year + 1),
            'k' => format!("{hour:2}"),
            'l' => format!("{:2}", (hour + 11) % 12 + 1),
            'm' => two(month),
            'M' => two(minute),
            'p' => if hour < 12 { "AM" } else { "PM" }.to_owned(),
            'P' => if hour < 12 { "am" } else { "pm" }.to_owned(),
            'R' => format!("{hour:02}:{minute:02}"),
            'S' => two(second),
            'T' => format!("{hour:02}:{minute:02}:{second:02}"),
            'u' => (weekday + 1).to_string(),
            'U' => two((day_of_year + 7 - (weekday + 1) % 7) / 7),
            'V' => two((thursday - day_number(week_year, 1, 1)) / 7 + 1),
            'w' => ((weekday + 1) % 7).to_string(),
            'W' => two((day_of_year + 7 - weekday) / 7),
            'y' => two(year % 100),
            'Y' => format!("{year:04}"),
            '%' => "%".to_owned(),
            other => return Err(format!("`%{other}` is not a part of a time")),
        };
    }
    Ok(text)
}

pub fn parse(text: &str, pattern: &str) -> Result<f64, String> {
    read(text, pattern).ok_or_else(|| format!("`{text:.60}` is not a time of the form `{pattern:.60}`"))
}

fn read(mut text: &str, pattern: &str) -> Option<f64> {
    let (mut year, mut month, mut day, mut clock) = (1970, 1, 1, 0);
    let mut letters = pattern.chars().filter(|&letter| letter != ' ');
    while let Some(letter) = letters.next() {
        text = text.trim_start();
        if letter != '%' {
            text = text.strip_prefix(letter)?;
            continue;
        }
        match letters.next()? {
            'b' | 'h' => {
                let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()));
                let begins = |name: &&str| word.len() >= 3 && name.to_lowercase().starts_with(&word.to_lowercase());
                (month, text) = (MONTHS.iter().position(begins)? as i64 + 1, rest);
            }
            'd' => day = digits(&mut text, 2, 1..=31)?,
            'm' => month = digits(&mut text, 2, 1..=12)?,
            'y' => year = (digits(&mut text, 2, 0..=99)? + 31) % 100 + 1969,
            'Y' => year = digits(&mut text, 4, YEARS)?,
            'H' => clock += 3600 * digits(&mut text, 2, 0..=23)?,
            'M' => clock += 60 * digits(&mut text, 2, 0..=59)?,
            'S' => clock += digits(&mut text, 2, 0..=60)?,
            'z' if text.starts_with('Z') => text = &text[1..],
            'z' => {
                let sign = if text.starts_with('-') { -1 } else { 1 };
                text = text.strip_prefix(['+', '-'])?;
                clock -= sign * 3600 * digits(&mut text, 2, 0..=23)?;
                text = text.strip_prefix(':').unwrap_or(text);
                clock -= sign * 60 * digits(&mut text, 2, 0..=59).unwrap_or(0);
            }
            '%' => text = text.strip_prefix('%')?,
            _ => return None,
        }
    }
    let days = day_number(year, month, day);
    (date(days) == (year, month, day)).then_some((days * DAY + clock) as f64)
}

fn digits(text: &mut &str, most: usize, range: std::ops::RangeInclusive<i64>) -> Option<i64> {
    let (number, rest) = text.split_at(text.bytes().take(most).take_while(u8::is_ascii_digit).count());
    *text = rest;
    number.parse().ok().filter(|number| range.contains(number))
}
