//! The `time` module. It carries its own database of zones, so every machine gives the same answers.

use jiff::civil::{DateTime, Time};
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::fmt::temporal::{DateTimeParser, DateTimePrinter};
use jiff::tz::{TimeZone, TimeZoneDatabase};
use jiff::{Timestamp, ZonedDateTime};

use super::bad_argument;
use crate::builtin::builtins;
use crate::value::{Object, Outcome, Str, Value, throw};

builtins! {
    pub static TIME in "time";

    /// The time that a text stands for. Without a format it reads RFC 3339, and also a date with no offset or
    /// with no time of day. The zone applies if the text gives no offset. Throws `invalidTime`.
    acts parse(text: &Str, format: Option<&Str> [named] = null, zone: &Str [named] = ("UTC")) -> f64 = parse;
    /// A time as text: RFC 3339, unless there is a format.
    acts format(time: f64, format: Option<&Str> [named] = null, zone: &Str [named] = ("UTC")) -> Str = format;
    /// `{year:, month:, day:, hour:, minute:, second:, weekday:, dayOfYear:, offset:}`, all whole numbers. Monday
    /// is weekday 1, and the offset is in seconds east of UTC.
    acts parts(time: f64, zone: &Str [named] = ("UTC")) -> Object = parts;
}

/// A double holds the times of this era to a microsecond, and its further digits are noise.
const MICROSECONDS: f64 = 1e6;

fn zone_named(name: &Str) -> Outcome<TimeZone> {
    if name.as_str() == "UTC" {
        return Ok(TimeZone::UTC);
    }
    let zone = DateTimeParser::new().parse_time_zone_with(&TimeZoneDatabase::bundled(), name.as_str());
    zone.map_err(|_| bad_argument(name.into(), "a time zone, such as UTC, Europe/Paris or +05:30"))
}

fn in_zone(time: f64, zone: &Str) -> Outcome<ZonedDateTime> {
    let seconds = libm::floor(time);
    let microseconds = libm::round((time - seconds) * MICROSECONDS) as i64;
    let microseconds = (seconds as i64).saturating_mul(MICROSECONDS as i64).saturating_add(microseconds);
    match Timestamp::from_microsecond(microseconds) {
        Ok(timestamp) if time.is_finite() => Ok(timestamp.to_zoned_datetime(zone_named(zone)?)),
        _ => Err(bad_argument(time.into(), "seconds since 1970, within the years -9999 to 9999")),
    }
}

fn parse(text: &Str, format: Option<&Str>, zone: &Str) -> Outcome<f64> {
    let zone = zone_named(zone)?;
    let parsed = match format {
        Some(format) => parse_with(text.as_str(), format.as_str(), &zone),
        None => parse_standard(text.as_str(), &zone),
    };
    match parsed {
        Ok(timestamp) => Ok(timestamp.as_duration().as_secs_f64()),
        Err(cause) => Err(throw(
            "invalidTime",
            [
                ("value", text.into()),
                ("format", format.map_or_else(|| "%Y-%m-%dT%H:%M:%S%:z".into(), Value::from)),
                ("reason", cause.to_string().as_str().into()),
            ],
        )),
    }
}

fn parse_standard(text: &str, zone: &TimeZone) -> Result<Timestamp, jiff::Error> {
    let parser = DateTimeParser::new();
    let pieces = parser.parse_pieces(text)?;
    if pieces.offset().is_some() {
        return parser.parse_timestamp(text);
    }
    let own_zone = pieces.to_time_zone_with(&TimeZoneDatabase::bundled())?;
    let civil = DateTime::from_parts(pieces.date(), pieces.time().unwrap_or(Time::midnight()));
    own_zone.as_ref().unwrap_or(zone).to_timestamp(civil)
}

fn parse_with(text: &str, format: &str, zone: &TimeZone) -> Result<Timestamp, jiff::Error> {
    let fields = strtime::parse(format, text)?;
    if fields.timestamp().is_some() || fields.offset().is_some() {
        fields.to_timestamp()
    } else if let Some(name) = fields.iana_time_zone() {
        TimeZoneDatabase::bundled().get(name)?.to_timestamp(fields.to_datetime()?)
    } else {
        zone.to_timestamp(fields.to_datetime()?)
    }
}

fn format(time: f64, format: Option<&Str>, zone: &Str) -> Outcome<Str> {
    let (time, printer) = (in_zone(time, zone)?, DateTimePrinter::new());
    let text = match format {
        Some(format) => BrokenDownTime::from(&time)
            .to_string(format.as_str())
            .map_err(|cause| bad_argument(format.into(), &format!("a strftime pattern ({cause})")))?,
        None if zone.as_str() == "UTC" => printer.timestamp_to_string(&time.timestamp()),
        None => printer.timestamp_with_offset_to_string(&time.timestamp(), time.offset()),
    };
    Ok(Str::new(&text))
}

fn parts(time: f64, zone: &Str) -> Outcome<Object> {
    let time = in_zone(time, zone)?;
    let parts: [(&str, f64); 9] = [
        ("year", time.year().into()),
        ("month", time.month().into()),
        ("day", time.day().into()),
        ("hour", time.hour().into()),
        ("minute", time.minute().into()),
        ("second", time.second().into()),
        ("weekday", time.weekday().to_monday_one_offset().into()),
        ("dayOfYear", time.day_of_year().into()),
        ("offset", time.offset().seconds().into()),
    ];
    Ok(parts.into_iter().map(|(key, number)| (key, number.into())).collect())
}
